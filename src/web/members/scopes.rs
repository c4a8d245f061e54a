//! The Scopes tab: where a member is restricted to, their automatic scopes, and their attributes.

use askama::Template;

use super::MemberHeader;
use crate::{
    engine::{ChangePreview, Lineage},
    error::{Error, Result},
    model::{
        Action, Attributes, Condition, EntryId, EntryKind, Field, Member, Organization, ResourceRef,
    },
    requirements,
    web::common::{
        ConfirmPage, Edit, Form, OrgContext, Picker, Reply, filters,
        forms::{Text, form, values::AttributeRows},
        some_of, urls,
    },
};

form! {
    struct ScopeForm {
        scope: Text => ["scopes"],
    }
}

/// A condition to which a role confines the member.
struct AutomaticScope<'a> {
    condition: &'a Condition,
    roles: String,
    /// The attributes that it reads and the member lacks.
    lacking: String,
}

impl<'a> AutomaticScope<'a> {
    fn new(ctx: &OrgContext<'_>, member: &Member, condition: &'a Condition) -> Self {
        let confines = |role: &str| {
            let rights = ctx.engine().rights(role);
            rights.is_some_and(|rights| rights.confines.contains(&condition.key))
        };
        let roles = ctx
            .org()
            .assignments(member)
            .filter(|(held, _)| confines(&held.role))
            .map(|(held, _)| ctx.org().role_name(&held.role));
        let lacks = |name: &str| member.attributes.get(name).is_none_or(|value| value == "");
        let lacking = condition.fields().filter_map(|field| match field {
            Field::Subject(name) if lacks(name) => Some(name.as_str()),
            _ => None,
        });
        Self {
            condition,
            roles: some_of(roles),
            lacking: some_of(lacking),
        }
    }

    fn all(ctx: &'a OrgContext<'_>, member: &Member) -> Vec<Self> {
        let conditions = ctx.org().conditions.values();
        conditions
            .filter(|condition| {
                ctx.engine()
                    .confines(member)
                    .any(|key| key == condition.key)
            })
            .map(|condition| Self::new(ctx, member, condition))
            .collect()
    }
}

#[derive(Template)]
#[template(path = "members/scopes.html")]
struct ScopesPage<'a> {
    ctx: &'a OrgContext<'a>,
    header: MemberHeader<'a>,
    adding: &'a Form<ScopeForm>,
    attributes: &'a Form<AttributeRows>,
    automatic_scopes: Vec<AutomaticScope<'a>>,
    may_see: bool,
    /// Members may narrow their own scopes without the right to edit anyone's.
    may_narrow: bool,
    may_edit: bool,
}

impl ScopesPage<'_> {
    fn resource_url(&self, scope: &ResourceRef) -> Option<String> {
        self.ctx.urls().of(EntryKind::Resource, scope.as_str())
    }

    fn removal_url(&self, scope: &ResourceRef) -> String {
        let path = format!("scopes/{}/remove", urls::segment(scope.as_str()));
        self.ctx.urls().member(&self.header.member.id, &path)
    }

    /// The first resource has no parent, so a right at some place is not enough.
    fn may_create_first_resource(&self) -> bool {
        self.ctx.rights().may(Action::ResourcesCreate)
    }

    /// Everyone may see their own scopes.
    fn shows_scopes(&self) -> bool {
        self.may_see || self.header.member.id == self.ctx.me.id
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
fn render(
    ctx: &OrgContext<'_>,
    adding: Option<Form<ScopeForm>>,
    attributes: Option<Form<AttributeRows>>,
) -> Result<Reply> {
    let header = MemberHeader::new(ctx)?;
    let member = header.member;
    let adding = &adding.unwrap_or_else(|| Form::new(ctx, ScopeForm::default()));
    let attributes = &attributes.unwrap_or_else(|| {
        let stored = AttributeRows::of(&visible_attributes(ctx, member));
        Form::posting_to(ctx, &format!("{}/attributes", ctx.path), stored)
    });
    let posted = if adding.meta.has_errors() {
        &adding.meta
    } else {
        &attributes.meta
    };
    posted.reply(&ScopesPage {
        ctx,
        header,
        adding,
        attributes,
        automatic_scopes: AutomaticScope::all(ctx, member),
        may_see: ctx.rights().may(Action::AccessView),
        may_narrow: ctx.rights().meets(requirements::NARROW_SCOPES),
        may_edit: ctx.rights().meets(requirements::EDIT_SCOPES),
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, None, None)
}

fn tab(ctx: &OrgContext<'_>, member: &Member) -> String {
    ctx.urls().member(&member.id, "scopes")
}

/// Whether the place is in no scope and holds none. Only a record with a parent on each side is
/// then within both.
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

/// Its value is the scope that it adds.
fn scope_edit<'a>(ctx: &OrgContext<'_>, member: &'a Member) -> Result<Edit<'a, ResourceRef>> {
    let form: ScopeForm = ctx.posted();
    let scope = ctx.lookup().place(&form.scope)?;
    let scope = scope.ok_or_else(|| form.scope.invalid("Choose a resource."))?;
    Ok(Edit::new(move |draft, _| {
        draft.edit_member(&member.id, |member, _| {
            member.scopes.get_or_insert_default().push(scope.clone());
            Ok(())
        })?;
        Ok(scope)
    }))
}

pub fn preview_scope(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    scope_edit(ctx, ctx.member()?)?.preview(ctx)
}

pub fn add(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let done = match scope_edit(ctx, member).and_then(|edit| edit.submit(ctx)) {
        Ok(done) => done,
        Err(error) => return render(ctx, Some(Form::failed(ctx, error)?), None),
    };
    let verb = if member.scopes.is_some() {
        "now also reaches"
    } else {
        "is now restricted to"
    };
    let notice = format!(
        "{} {verb} {}.",
        member.name,
        ctx.org().place_name(&done.value)
    );
    let caveat = role_outside_scopes(&ctx.after(&done));
    Ok(Reply::done_with_caveat(tab(ctx, member), notice, caveat))
}

/// A warning about the member's first role whose place their scopes do not reach.
fn role_outside_scopes(ctx: &OrgContext<'_>) -> Option<String> {
    let org = ctx.org();
    let member = ctx.member().ok()?;
    let is_outside = |place: &ResourceRef| is_outside_scopes(org, member, place);
    let (held, _) = org.assignments(member).find(|(held, _)| {
        !held.window().has_ended(ctx.now) && held.at.as_ref().is_some_and(is_outside)
    })?;
    let name = org.assignment_name(held);
    Some(format!("Their role {name} lies outside their scopes."))
}

/// Asks, and then sets the member's scopes. Only `None` lifts the restriction.
fn confirm(
    ctx: &OrgContext<'_>,
    member: &Member,
    step: ConfirmPage,
    scopes: Option<Vec<ResourceRef>>,
    notice: String,
) -> Result<Reply> {
    let edit = Edit::new(|draft, _| {
        if scopes.is_none() {
            draft.lift(&member.id);
        }
        draft.put(Member {
            scopes,
            ..draft.member(&member.id)?
        });
        Ok(())
    })
    .based_on(EntryId::member(&member.id));
    let page = ConfirmPage {
        cancel: tab(ctx, member),
        ..step
    };
    page.then_submit(ctx, edit, |_| Ok(Reply::done(tab(ctx, member), notice)))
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
    let gone = gone
        .first()
        .ok_or_else(|| Error::NotFound("That scope was removed meanwhile.".into()))?;
    let name = ctx.org().place_name(gone);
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
    let widening = "This widens their access: their roles and direct permissions will reach as \
        far as those go.";
    let mut effects = vec![widening.into(), "Their list of scopes is deleted.".into()];
    if ctx.engine().confines(member).next().is_some() {
        effects.push("The automatic scope of their role stays.".into());
    }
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

fn attributes_edit<'a>(ctx: &'a OrgContext<'_>, member: &'a Member) -> Edit<'a> {
    let rows: AttributeRows = ctx.posted();
    Edit::new(move |draft, _| {
        draft.edit_member(&member.id, |member, _| {
            let shown = visible_attributes(ctx, member);
            member
                .attributes
                .retain(|name, _| !shown.contains_key(name));
            member.attributes.extend(rows.attributes(&shown)?);
            Ok(())
        })
    })
    .based_on(EntryId::member(&member.id))
}

pub fn preview_attributes(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    attributes_edit(ctx, ctx.member()?).preview(ctx)
}

pub fn save_attributes(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    match attributes_edit(ctx, member).submit(ctx) {
        Ok(_) => Ok(Reply::done(tab(ctx, member), "The attributes are saved.")),
        Err(error) => render(ctx, None, Some(Form::failed(ctx, error)?)),
    }
}
