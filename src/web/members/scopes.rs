//! The Scopes tab: where a member is restricted to, their automatic scopes, and their attributes.

use askama::Template;

use super::MemberHeader;
use crate::{
    engine::Lineage,
    error::{Error, Result},
    model::{
        Action, Attributes, Condition, EntryId, EntryKind, Field, Member, Organization, ResourceRef,
    },
    web::common::{ConfirmPage, Fields, Form, OrgContext, Picker, Reply, some_of, urls, values},
};

/// A condition to which a role confines the member.
struct AutomaticScope<'a> {
    condition: &'a Condition,
    roles: String,
    /// The attributes that it reads and the member lacks.
    lacking: String,
}

#[derive(Template)]
#[template(path = "members/scopes.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    header: MemberHeader<'a>,
    adding: &'a Form,
    attributes: &'a Form,
}

impl Page<'_> {
    fn automatic(&self) -> Vec<AutomaticScope<'_>> {
        let (engine, org, member) = (self.ctx.engine(), self.ctx.org(), self.header.member);
        let describe = |condition: &'_ Condition| {
            let confines = |key: &&String| {
                engine
                    .rights(key)
                    .is_some_and(|rights| rights.confines.contains(&condition.key))
            };
            let roles = org
                .assignments(member)
                .map(|(held, _)| &held.role)
                .filter(confines)
                .map(|key| org.role_name(key));
            let lacking = condition.fields().filter_map(|field| match field {
                Field::Subject(name)
                    if member.attributes.get(name).is_none_or(|value| value == "") =>
                {
                    Some(name.as_str())
                }
                _ => None,
            });
            (some_of(roles), some_of(lacking))
        };
        let conditions = org
            .conditions
            .values()
            .filter(|condition| engine.confines(member).any(|key| key == condition.key));
        conditions
            .map(|condition| (condition, describe(condition)))
            .map(|(condition, (roles, lacking))| AutomaticScope {
                condition,
                roles,
                lacking,
            })
            .collect()
    }

    /// Everyone may see their own scopes.
    fn shows_scopes(&self) -> bool {
        self.ctx.rights().may(Action::AccessView) || self.header.member.id == self.ctx.me.id
    }

    fn places(&self) -> Picker {
        let own = self
            .header
            .member
            .scopes
            .iter()
            .flatten()
            .filter(|_| self.shows_scopes());
        Picker::resources(self.ctx, |resource| {
            !own.clone().any(|scope| *scope == resource.reference)
        })
    }
}

/// Whoever may edit attributes but not see them is shown none, and can only add or overwrite.
fn visible_attributes(ctx: &OrgContext<'_>, member: &Member) -> Attributes {
    if ctx.rights().may(Action::AccessView) {
        member.attributes.clone()
    } else {
        Attributes::new()
    }
}

/// Each is the failed form, if that one was posted.
fn render(ctx: &OrgContext<'_>, adding: Option<Form>, attributes: Option<Form>) -> Result<Reply> {
    let header = MemberHeader::new(ctx)?;
    let stored =
        values::fill_attributes(Fields::default(), &visible_attributes(ctx, header.member));
    let adding = &adding.unwrap_or_else(|| ctx.new_form([]));
    let attributes = &attributes
        .unwrap_or_else(|| ctx.new_form_for(&format!("{}/attributes", ctx.path), stored));
    let posted = if adding.errors.is_empty() {
        attributes
    } else {
        adding
    };
    posted.reply(&Page {
        ctx,
        header,
        adding,
        attributes,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, None, None)
}

fn tab(ctx: &OrgContext<'_>, member: &Member) -> String {
    ctx.urls().member(&member.id, "scopes")
}

/// Whether the place is in no scope and holds none. Only a record with a parent on each side is then within both.
pub fn is_outside_scopes(org: &Organization, member: &Member, place: &ResourceRef) -> bool {
    let touches = |scope: &ResourceRef| {
        Lineage::stored(org, place).is_within(scope) || Lineage::stored(org, scope).is_within(place)
    };
    !place.is_wildcard()
        && member
            .scopes
            .as_ref()
            .is_some_and(|scopes| !scopes.iter().any(touches))
}

pub fn add(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let attempt = || {
        let scope = ctx
            .lookup()
            .place("scope")?
            .ok_or_else(|| Error::invalid("scope", "Choose a resource."))?;
        let verb = if member.scopes.is_some() {
            "now also reaches"
        } else {
            "is now restricted to"
        };
        let notice = format!("{} {verb} {}.", member.name, ctx.org().place_name(&scope));
        let done = ctx.submit(|draft, _| {
            draft.edit_member(&member.id, |member, _| {
                member.scopes.get_or_insert_default().push(scope);
                Ok(())
            })
        })?;
        let org = done.after.org();
        let stranded = org.member(&member.id).and_then(|saved| {
            let mut roles = org
                .assignments(saved)
                .map(|(held, _)| held)
                .filter(|held| !held.window().has_ended(ctx.now));
            roles.find(|held| {
                held.at
                    .as_ref()
                    .is_some_and(|place| is_outside_scopes(org, saved, place))
            })
        });
        let caveat = stranded.map(|held| {
            format!(
                "Their role {} lies outside their scopes.",
                org.assignment_name(held)
            )
        });
        Ok(Reply::done_with_caveat(tab(ctx, member), notice, caveat))
    };
    attempt().or_else(|error| render(ctx, Some(ctx.failed(error, &["scopes=scope"])?), None))
}

/// Asks, and then sets the member's scopes. Only `None` lifts the restriction.
fn confirm(
    ctx: &OrgContext<'_>,
    member: &Member,
    step: ConfirmPage,
    scopes: Option<Vec<ResourceRef>>,
    notice: String,
) -> Result<Reply> {
    ConfirmPage {
        cancel: tab(ctx, member),
        previews: true,
        ..step
    }
    .then(ctx, || {
        ctx.submit_on(EntryId::member(&member.id), |draft, _| {
            if scopes.is_none() {
                draft.lift(&member.id);
            }
            draft.put(Member {
                scopes,
                ..draft.member(&member.id)?
            });
            Ok(())
        })?;
        Ok(Reply::done(tab(ctx, member), notice))
    })
}

const NOTHING_LEFT: &str =
    "They will be restricted with no scope, and reach nothing but shared permissions.";

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let (gone, kept): (Vec<ResourceRef>, Vec<ResourceRef>) = member
        .scopes
        .iter()
        .flatten()
        .cloned()
        .partition(|it| it.as_str() == ctx.params.held.exact());
    let name = ctx.org().place_name(
        gone.first()
            .ok_or_else(|| Error::NotFound("That scope was removed meanwhile.".into()))?,
    );
    let effect = if kept.is_empty() {
        NOTHING_LEFT.into()
    } else {
        format!("They lose {name} and what is inside it, unless another scope covers it.")
    };
    let step = ConfirmPage {
        title: format!("Take {name} from {}?", member.name),
        effects: vec![effect],
        button: "Remove scope".into(),
        ..ConfirmPage::default()
    };
    confirm(
        ctx,
        member,
        step,
        Some(kept),
        format!("{name} is no longer a scope of {}.", member.name),
    )
}

pub fn restrict(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let title = format!("Restrict {} to nothing?", member.name);
    let step = ConfirmPage {
        title,
        effects: vec![NOTHING_LEFT.into()],
        button: "Restrict to nothing".into(),
        ..ConfirmPage::default()
    };
    confirm(
        ctx,
        member,
        step,
        Some(Vec::new()),
        format!("{} is restricted, with no scope.", member.name),
    )
}

pub fn lift(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let mut effects =
        vec!["This widens their access: their roles and direct permissions will reach as far as those go.".into()];
    effects.push("Their list of scopes is deleted.".into());
    effects.extend(
        ctx.engine()
            .confines(member)
            .next()
            .map(|_| "The automatic scope of their role stays.".into()),
    );
    let step = ConfirmPage {
        title: format!("Lift the restriction of {}?", member.name),
        effects,
        button: "Lift restriction".into(),
        ..ConfirmPage::default()
    };
    confirm(
        ctx,
        member,
        step,
        None,
        format!("{} is no longer restricted to scopes.", member.name),
    )
}

pub fn save_attributes(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let saved = ctx.submit_on(EntryId::member(&member.id), |draft, _| {
        draft.edit_member(&member.id, |member, _| {
            let shown = visible_attributes(ctx, member);
            member
                .attributes
                .retain(|name, _| !shown.contains_key(name));
            member
                .attributes
                .extend(values::read_attributes(&ctx.form, &shown)?);
            Ok(())
        })
    });
    let saved = saved.map(|_| Reply::done(tab(ctx, member), "The attributes are saved."));
    saved.or_else(|error| render(ctx, None, Some(ctx.failed(error, &["attributes"])?)))
}
