//! Creating, editing, moving and deleting a resource.

use std::collections::BTreeSet;

use askama::Template;

use super::{named, placement, target, visible_parents};
use crate::{
    change::ChangeOutcome,
    error::{Error, OnField, Result},
    model::{
        Action, Attributes, EntryKind, Member, Resource, ResourceRef,
        validate::{self, text},
    },
    web::common::{ConfirmPage, Fields, Form, OrgContext, Picker, Reply, count, some_of, values},
};

const INPUTS: &[&str] = &["name", "type", "ref=id", "parents=parent", "attributes"];

#[derive(Template)]
#[template(path = "resources/details.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    stored: Option<&'a Resource>,
    /// `None` where the type of a new resource is free text.
    types: Option<Picker>,
    parents: Picker,
}

#[derive(Template)]
#[template(path = "resources/parent.html")]
struct ParentField<'a> {
    form: &'a Form,
    parents: Picker,
}

impl Page<'_> {
    fn known_types(&self) -> BTreeSet<&str> {
        let visible = self.ctx.lookup().resources_where(|resource| {
            self.ctx
                .rights()
                .may_at(Action::ResourcesView, &resource.reference)
        });
        let of_roles = self
            .ctx
            .org()
            .roles
            .values()
            .filter_map(|role| role.at.as_deref());
        let declared = self
            .ctx
            .org()
            .resource_types
            .values()
            .map(|kind| kind.key.as_str());
        visible
            .into_iter()
            .map(|resource| resource.reference.kind())
            .chain(of_roles)
            .chain(declared)
            .collect()
    }
}

fn render(ctx: &OrgContext<'_>, stored: Option<&Resource>, form: &Form) -> Result<Reply> {
    let page = match stored {
        Some(resource) => Page {
            ctx,
            form,
            stored,
            types: None,
            parents: placement::further_parents(ctx, resource),
        },
        None => {
            let types = placement::types(ctx);
            let chosen = types
                .as_ref()
                .and_then(Picker::fixed)
                .map_or(form.get("type"), |only| &only.value);
            Page {
                ctx,
                form,
                stored,
                parents: placement::parents_for_new(ctx, chosen),
                types,
            }
        }
    };
    // Choosing a type asks for the parents that suit it.
    if ctx.wants_fragment && ctx.query.has("type") {
        Reply::html(&ParentField {
            form,
            parents: page.parents,
        })
    } else {
        form.reply(&page)
    }
}

pub fn show_new(ctx: &OrgContext<'_>) -> Result<Reply> {
    let parent = ctx.query.get("parent").parse::<ResourceRef>().ok();
    let suited = parent
        .as_ref()
        .map(|parent| placement::types_inside(ctx, parent))
        .unwrap_or_default();
    let only = if let [only] = suited[..] {
        only.key.as_str()
    } else {
        ""
    };
    let kind = ctx.query.optional("type").unwrap_or(only);
    // The parent that "Add inside" proposed is dropped once a type is chosen that cannot go there.
    let is_unsuited = ctx.query.has("type")
        && placement::is_bound(ctx)
        && !suited.iter().any(|it| it.key == kind);
    render(
        ctx,
        None,
        &ctx.new_form([
            ("type", kind),
            (
                "parent",
                if is_unsuited {
                    ""
                } else {
                    ctx.query.get("parent")
                },
            ),
        ]),
    )
}

/// Types are case-sensitive, so a “Site” would miss every role that is held at a “site”.
fn refuse_other_spelling(ctx: &OrgContext<'_>, typed: &str) -> Result<(), String> {
    let of_roles = ctx
        .org()
        .roles
        .values()
        .filter_map(|role| role.at.as_deref());
    let declared = ctx
        .org()
        .resource_types
        .values()
        .map(|kind| kind.key.as_str());
    let known = of_roles.chain(declared).chain(
        ctx.org()
            .resources
            .values()
            .map(|resource| resource.reference.kind()),
    );
    let alike: BTreeSet<&str> = known
        .filter(|kind| kind.eq_ignore_ascii_case(typed))
        .collect();
    match alike.first() {
        Some(kind) if !alike.contains(typed) => {
            Err(format!("Types are case-sensitive. Did you mean “{kind}”?"))
        }
        _ => Ok(()),
    }
}

pub fn create(ctx: &OrgContext<'_>) -> Result<Reply> {
    let attempt = || {
        let name = ctx
            .form
            .owned("name")
            .ok_or_else(|| Error::invalid("name", "Give the resource a name."))?;
        text::resource_type(ctx.form.get("type")).on_field("type")?;
        refuse_other_spelling(ctx, ctx.form.get("type")).on_field("type")?;
        let is_taken = |id: &str| {
            ctx.org()
                .resource(&format!("{}:{id}", ctx.form.get("type")))
                .is_some()
        };
        let id = ctx
            .form
            .owned("id")
            .unwrap_or_else(|| text::key_from(&name, ctx.form.get("type"), is_taken));
        text::identifier(&id)
            .and_then(|()| text::visible(&id))
            .on_field("id")?;
        let reference: ResourceRef = format!("{}:{id}", ctx.form.get("type"))
            .parse()
            .on_field("id")?;
        let (parents, attributes) = (
            ctx.lookup().place("parent")?.into_iter().collect(),
            values::read_attributes(&ctx.form, &Attributes::new())?,
        );
        let mut notice = format!("{name} was created as {reference}.");
        let resource = Resource {
            reference: reference.clone(),
            name,
            parents,
            attributes,
        };
        let done = ctx.submit(|draft, _| draft.create(resource, "id"))?;
        let after = ctx.after(&done);
        let mut own_roles = after
            .org()
            .member(&ctx.me.id)
            .into_iter()
            .flat_map(|me| &me.roles);
        let given = own_roles.find(|held| held.at.as_ref() == Some(&reference));
        if let Some(held) = given {
            notice += &format!(
                " As its creator you hold {} there.",
                after.org().role_name(&held.role)
            );
            notice.extend(
                held.until
                    .map(|_| format!(" {}.", ctx.names().dates(held.window()))),
            );
        }
        let has_roles = ctx
            .org()
            .roles
            .values()
            .any(|role| role.at.as_deref() == Some(reference.kind()));
        let is_out_of_hand = given.is_none()
            && after
                .org()
                .resource(reference.as_str())
                .is_some_and(|new| !super::members::may_add(&after, new));
        let no_role = (has_roles && is_out_of_hand)
            .then(|| "Creating it gives you no role there; ask an admin for one.".into());
        let caveat = misfit(&done).or(no_role);
        Ok(Reply::done_with_caveat(
            after
                .url_of(EntryKind::Resource, reference.as_str())
                .unwrap_or_else(|| ctx.urls().page("")),
            notice,
            caveat,
        ))
    };
    attempt().or_else(|error| render(ctx, None, &ctx.failed(error, INPUTS)?))
}

/// Why a resource that the change created or moved does not fit the declared types.
fn misfit<T>(done: &ChangeOutcome<T>) -> Option<String> {
    let mut warnings = validate::warnings(done.after.org(), &done.records).into_iter();
    let doubt = warnings.find(|doubt| {
        doubt
            .target
            .as_ref()
            .is_some_and(|target| target.kind == EntryKind::Resource)
    })?;
    Some(format!(
        "It does not fit the declared types. {}",
        doubt.message
    ))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(ctx)?;
    let fields = values::fill_attributes(
        Fields::from([("name", resource.name.as_str())]),
        &resource.attributes,
    );
    render(ctx, Some(resource), &ctx.new_form(fields))
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = named(ctx)?;
    let attempt = || {
        let kept = stored
            .parents
            .iter()
            .filter(|parent| !ctx.form.includes("leave", parent.as_str()))
            .cloned();
        let resource = Resource {
            reference: stored.reference.clone(),
            name: ctx.form.get("name").into(),
            parents: kept.chain(ctx.lookup().place("parent")?).collect(),
            attributes: values::read_attributes(&ctx.form, &stored.attributes)?,
        };
        let done = ctx.submit_on(target(stored), |draft, _| {
            draft.put(resource);
            Ok(())
        })?;
        let page = ctx
            .after(&done)
            .url_of(EntryKind::Resource, stored.reference.as_str());
        Ok(Reply::done_with_caveat(
            page.unwrap_or_else(|| ctx.urls().page("")),
            "The resource is saved.".into(),
            misfit(&done),
        ))
    };
    attempt().or_else(|error| render(ctx, Some(stored), &ctx.failed(error, INPUTS)?))
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (org, resource) = (ctx.org(), named(ctx)?);
    let here = Some(&resource.reference);
    let tell = |effect: &str, names_them: bool, touched: &dyn Fn(&Member) -> bool| {
        let members: Vec<&str> = org
            .members
            .values()
            .filter(|member| touched(member))
            .map(|member| member.name.as_str())
            .collect();
        let names = if names_them {
            format!(": {}", some_of(members.iter().copied()))
        } else {
            String::new()
        };
        (!members.is_empty()).then(|| {
            format!(
                "{} will lose {effect}{names}.",
                count(members.len(), "member")
            )
        })
    };
    let sees_access = ctx.rights().may(Action::AccessView);
    let children = org
        .resources
        .values()
        .filter(|other| other.parents.contains(&resource.reference))
        .count();
    let effects = [
        tell(
            "a role held here",
            super::members::may_see(ctx, resource),
            &|it| {
                org.assignments(it)
                    .any(|(held, _)| held.at.as_ref() == here)
            },
        ),
        tell("a direct allow here", sees_access, &|it| {
            it.overrides.iter().any(|direct| direct.at.as_ref() == here)
        }),
        tell("it as a scope, and stay restricted", sees_access, &|it| {
            it.scopes.iter().flatten().any(|scope| Some(scope) == here)
        }),
        (children > 0).then(|| {
            format!(
                "{} directly inside it will stay, without this parent.",
                count(children, "resource")
            )
        }),
        Some("Creating it again later brings nothing back.".into()),
    ];
    ConfirmPage::deletion(
        ctx,
        target(resource),
        &resource.name,
        "resources",
        effects.into_iter().flatten().collect(),
    )
}
