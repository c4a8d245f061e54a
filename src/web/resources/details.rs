//! Creating, editing, moving and deleting a resource.

use std::collections::BTreeSet;

use askama::Template;

use super::{entry_id, members, named, placement, visible_parents};
use crate::{
    change::ChangeOutcome,
    engine::ChangePreview,
    error::Result,
    model::{
        Action, Attributes, EntryKind, Member, Organization, Resource, ResourceRef,
        validate::{self, text},
    },
    web::common::{
        ConfirmPage, Edit, Form, OrgContext, Picker, Reply, count,
        forms::{self, List, Text, form, values::AttributeRows},
        some_of,
    },
};

form! {
    struct ResourceForm {
        name: Text,
        kind as "type": Text,
        id: Text => ["ref"],
        /// A parent to add.
        parent: Text => ["parents"],
        /// The parents to take it out of.
        leave: List,
        attributes: AttributeRows,
    }
}

form! {
    /// What is already chosen for a new resource.
    struct NewResourceQuery {
        kind as "type": Text,
        parent: Text,
    }
}

#[derive(Template)]
#[template(path = "resources/details.html")]
struct DetailsPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<ResourceForm>,
    stored: Option<&'a Resource>,
    /// `None` where the type of a new resource is free text.
    types: Option<Picker>,
    parents: Picker,
}

#[derive(Template)]
#[template(path = "resources/parent.html")]
struct ParentField<'a> {
    form: &'a Form<ResourceForm>,
    parents: Picker,
}

impl DetailsPage<'_> {
    fn present_parents(&self, resource: &Resource) -> Vec<&Resource> {
        visible_parents(self.ctx, resource)
    }

    /// The types to suggest. A resource that the visitor may not see does not give its type away.
    fn known_types(&self) -> BTreeSet<&str> {
        let rights = self.ctx.rights();
        let is_visible = |it: &Resource| rights.may_at(Action::ResourcesView, &it.reference);
        let visible = self.ctx.lookup().resources_where(is_visible).into_iter();
        visible
            .map(|resource| resource.reference.kind())
            .chain(configured_types(self.ctx.org()))
            .collect()
    }
}

/// The types that are declared, or at which a role is held.
fn configured_types(org: &Organization) -> impl Iterator<Item = &str> {
    let of_roles = org.roles.values().filter_map(|role| role.at.as_deref());
    let declared = org.resource_types.values().map(|kind| kind.key.as_str());
    of_roles.chain(declared)
}

fn render(
    ctx: &OrgContext<'_>,
    stored: Option<&Resource>,
    form: &Form<ResourceForm>,
) -> Result<Reply> {
    let (types, parents) = match stored {
        Some(resource) => (None, placement::further_parents(ctx, resource)),
        None => {
            let types = placement::types(ctx);
            let only = types.as_ref().and_then(Picker::fixed);
            let chosen = only.map_or(form.kind.value(), |only| &only.value);
            let parents = placement::parents_for_new(ctx, chosen);
            (types, parents)
        }
    };
    // Choosing a type asks for the parents that suit it.
    if ctx.wants_fragment && ctx.query::<NewResourceQuery>().kind.is_set() {
        return Reply::html(&ParentField { form, parents });
    }
    form.reply(&DetailsPage {
        ctx,
        form,
        stored,
        types,
        parents,
    })
}

/// The form for a new resource in `parent`, if the visitor may create one there.
pub(super) fn add_inside_url(ctx: &OrgContext<'_>, parent: &ResourceRef) -> Option<String> {
    let mut query = NewResourceQuery::default();
    query.parent.set(parent);
    let url = forms::url(&ctx.urls().page("resources/new"), &query);
    placement::may_add_inside(ctx, parent).then_some(url)
}

pub fn show_new(ctx: &OrgContext<'_>) -> Result<Reply> {
    let query: NewResourceQuery = ctx.query();
    let suited = match query.parent.value().parse::<ResourceRef>() {
        Ok(parent) => placement::types_inside(ctx, &parent),
        Err(_) => Vec::new(),
    };
    let kind = match (query.kind.optional(), suited.as_slice()) {
        (Some(chosen), _) => chosen,
        (None, [only]) => only.key.as_str(),
        (None, _) => "",
    };
    // The parent that "Add inside" proposed is dropped once a type is chosen that cannot go there.
    let is_unsuited =
        query.kind.is_set() && placement::is_bound(ctx) && !suited.iter().any(|it| it.key == kind);
    let mut inputs = ResourceForm::default();
    inputs.kind.set(kind);
    if !is_unsuited {
        inputs.parent.set(query.parent.value());
    }
    render(ctx, None, &Form::new(ctx, inputs))
}

/// Types are case-sensitive, so a “Site” would miss every role that is held at a “site”.
fn refuse_other_spelling(org: &Organization, typed: &str) -> Result<(), String> {
    let in_use = org.resources.values().map(|it| it.reference.kind());
    let alike: BTreeSet<&str> = configured_types(org)
        .chain(in_use)
        .filter(|kind| kind.eq_ignore_ascii_case(typed))
        .collect();
    match alike.first() {
        Some(kind) if !alike.contains(typed) => {
            Err(format!("Types are case-sensitive. Did you mean “{kind}”?"))
        }
        _ => Ok(()),
    }
}

fn read_new(ctx: &OrgContext<'_>, form: &ResourceForm) -> Result<Resource> {
    let name = form.name.required("Give the resource a name.")?;
    let kind = form.kind.value();
    form.kind.check(text::resource_type(kind))?;
    form.kind.check(refuse_other_spelling(ctx.org(), kind))?;
    let is_taken = |id: &str| ctx.org().resource(&format!("{kind}:{id}")).is_some();
    let id = form
        .id
        .owned()
        .unwrap_or_else(|| text::key_from(name, kind, is_taken));
    form.id.check(text::identifier(&id))?;
    form.id.check(text::visible(&id))?;
    Ok(Resource {
        reference: form.id.check(format!("{kind}:{id}").parse())?,
        name: name.into(),
        parents: ctx.lookup().place(&form.parent)?.into_iter().collect(),
        attributes: form.attributes.attributes(&Attributes::new())?,
    })
}

pub fn create(ctx: &OrgContext<'_>) -> Result<Reply> {
    try_create(ctx).or_else(|error| render(ctx, None, &Form::failed(ctx, error)?))
}

fn try_create(ctx: &OrgContext<'_>) -> Result<Reply> {
    let form: ResourceForm = ctx.posted();
    let resource = read_new(ctx, &form)?;
    let edit = Edit::new(|draft, _| draft.create(resource.clone(), form.id.name()));
    // The only gain is the creator's role there, which the organization has set up beforehand.
    let done = edit.without_confirmation().submit(ctx)?;

    let after = ctx.after(&done);
    let reference = &resource.reference;
    let mut notice = format!("{} was created as {reference}.", resource.name);
    let me = after.org().member(&ctx.me.id);
    let given = me.and_then(|me| {
        me.roles
            .iter()
            .find(|held| held.at.as_ref() == Some(reference))
    });
    let mut caveat = placement_warning(&done);
    if let Some(held) = given {
        let role = after.org().role_name(&held.role);
        notice += &format!(" As its creator you hold {role} there.");
        if held.until.is_some() {
            notice += &format!(" {}.", ctx.names().dates(held.window()));
        }
    } else if caveat.is_none() && needs_an_admin(&after, reference) {
        caveat = Some("Creating it gives you no role there; ask an admin for one.".into());
    }
    Ok(Reply::done_with_caveat(
        onward(&after, reference),
        notice,
        caveat,
    ))
}

/// Whether there are roles for this type of resource, and the visitor can give none of them here.
fn needs_an_admin(ctx: &OrgContext<'_>, reference: &ResourceRef) -> bool {
    let org = ctx.org();
    let has_roles = org
        .roles
        .values()
        .any(|role| role.at.as_deref() == Some(reference.kind()));
    let resource = org.resource(reference.as_str());
    has_roles && resource.is_some_and(|resource| !members::may_add(ctx, resource))
}

/// The resource's page, or the start if the visitor may not open that.
fn onward(ctx: &OrgContext<'_>, reference: &ResourceRef) -> String {
    let page = ctx.urls().of(EntryKind::Resource, reference.as_str());
    page.unwrap_or_else(|| ctx.urls().page(""))
}

/// Why a resource that the change created or moved does not fit the declared types.
fn placement_warning<T>(done: &ChangeOutcome<T>) -> Option<String> {
    let mut warnings = validate::warnings(done.after.org(), &done.records).into_iter();
    let warning = warnings.find(|warning| {
        warning
            .target
            .as_ref()
            .is_some_and(|target| target.kind == EntryKind::Resource)
    })?;
    Some(format!(
        "It does not fit the declared types. {}",
        warning.message
    ))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(ctx)?;
    let mut inputs = ResourceForm {
        attributes: AttributeRows::of(&resource.attributes),
        ..ResourceForm::default()
    };
    inputs.name.set(&resource.name);
    render(ctx, Some(resource), &Form::new(ctx, inputs))
}

fn edit(ctx: &OrgContext<'_>, stored: &Resource) -> Result<Edit<'static>> {
    let form: ResourceForm = ctx.posted();
    let kept = stored
        .parents
        .iter()
        .filter(|parent| !form.leave.includes(parent.as_str()))
        .cloned();
    let resource = Resource {
        reference: stored.reference.clone(),
        name: form.name.value().into(),
        parents: kept.chain(ctx.lookup().place(&form.parent)?).collect(),
        attributes: form.attributes.attributes(&stored.attributes)?,
    };
    let edit = Edit::new(|draft, _| {
        draft.put(resource);
        Ok(())
    });
    Ok(edit.based_on(entry_id(stored)))
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    edit(ctx, named(ctx)?)?.preview(ctx)
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = named(ctx)?;
    match edit(ctx, stored).and_then(|edit| edit.submit(ctx)) {
        Ok(done) => Ok(Reply::done_with_caveat(
            onward(&ctx.after(&done), &stored.reference),
            "The resource is saved.".into(),
            placement_warning(&done),
        )),
        Err(error) => render(ctx, Some(stored), &Form::failed(ctx, error)?),
    }
}

/// Says how many members will lose `what`, if any will.
fn loss(
    org: &Organization,
    what: &str,
    shows_names: bool,
    loses_it: impl Fn(&Member) -> bool,
) -> Option<String> {
    let affected = org.members.values().filter(|member| loses_it(member));
    let names: Vec<&str> = affected.map(|member| member.name.as_str()).collect();
    if names.is_empty() {
        return None;
    }
    let many = count(names.len(), "member");
    Some(if shows_names {
        format!("{many} will lose {what}: {}.", some_of(names.into_iter()))
    } else {
        format!("{many} will lose {what}.")
    })
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let org = ctx.org();
    let resource = named(ctx)?;
    let here = Some(&resource.reference);
    let sees_holders = members::may_see(ctx, resource);
    let sees_access = ctx.rights().may(Action::AccessView);
    let losses = [
        loss(org, "a role held here", sees_holders, |it| {
            org.assignments(it)
                .any(|(held, _)| held.at.as_ref() == here)
        }),
        loss(org, "a direct allow here", sees_access, |it| {
            it.overrides.iter().any(|direct| direct.at.as_ref() == here)
        }),
        loss(
            org,
            "it as a scope, and stay restricted",
            sees_access,
            |it| it.scopes.iter().flatten().any(|scope| Some(scope) == here),
        ),
    ];
    let mut effects: Vec<String> = losses.into_iter().flatten().collect();
    let children = org
        .resources
        .values()
        .filter(|other| other.parents.contains(&resource.reference))
        .count();
    if children > 0 {
        let many = count(children, "resource");
        effects.push(format!(
            "{many} directly inside it will stay, without this parent."
        ));
    }
    effects.push("Creating it again later brings nothing back.".into());
    ConfirmPage::deletion(
        ctx,
        entry_id(resource),
        &resource.name,
        "resources",
        effects,
    )
}
