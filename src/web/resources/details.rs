//! Creating, editing, moving and deleting a resource.

use std::collections::BTreeSet;

use askama::Template;

use super::{named, placement, target, visible_parents};
use crate::{
    change::ChangeOutcome,
    error::{Error, OnField, Result},
    model::{
        Action, Attributes, EntryKind, Member, ResourceRef, Resource,
        validate::{self, text},
    },
    web::kit::{ConfirmPage, OrgContext, Fields, Form, Picker, Reply, count, some_of, values},
};

const INPUTS: &[&str] = &["name", "type", "ref=id", "parents=parent", "attributes"];

#[derive(Template)]
#[template(path = "resources/details.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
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
        let visible = self.c.resources_where(|resource| self.c.may_at(Action::ResourcesView, &resource.reference));
        let of_roles = self.c.org().roles.values().filter_map(|role| role.at.as_deref());
        let declared = self.c.org().resource_types.values().map(|kind| kind.key.as_str());
        visible.into_iter().map(|resource| resource.reference.kind()).chain(of_roles).chain(declared).collect()
    }
}

fn render(c: &OrgContext<'_>, stored: Option<&Resource>, form: &Form) -> Result<Reply> {
    let page = match stored {
        Some(resource) => Page { c, form, stored, types: None, parents: placement::further_parents(c, resource) },
        None => {
            let types = placement::types(c);
            let chosen = types.as_ref().and_then(Picker::fixed).map_or(form.get("type"), |only| &only.value);
            Page { c, form, stored, parents: placement::parents_for_new(c, chosen), types }
        }
    };
    // Choosing a type asks for the parents that suit it.
    if c.wants_fragment && c.query.has("type") {
        Reply::html(&ParentField { form, parents: page.parents })
    } else {
        form.reply(&page)
    }
}

pub fn show_new(c: &OrgContext<'_>) -> Result<Reply> {
    let parent = c.query.get("parent").parse::<ResourceRef>().ok();
    let suited = parent.as_ref().map(|parent| placement::types_inside(c, parent)).unwrap_or_default();
    let only = if let [only] = suited[..] { only.key.as_str() } else { "" };
    let kind = c.query.optional("type").unwrap_or(only);
    // The parent that "Add inside" proposed is dropped once a type is chosen that cannot go there.
    let is_unsuited = c.query.has("type") && placement::is_bound(c) && !suited.iter().any(|it| it.key == kind);
    render(c, None, &c.new_form([("type", kind), ("parent", if is_unsuited { "" } else { c.query.get("parent") })]))
}

/// Types are case-sensitive, so a “Site” would miss every role that is held at a “site”.
fn refuse_other_spelling(c: &OrgContext<'_>, typed: &str) -> Result<(), String> {
    let of_roles = c.org().roles.values().filter_map(|role| role.at.as_deref());
    let declared = c.org().resource_types.values().map(|kind| kind.key.as_str());
    let known = of_roles.chain(declared).chain(c.org().resources.values().map(|resource| resource.reference.kind()));
    let alike: BTreeSet<&str> = known.filter(|kind| kind.eq_ignore_ascii_case(typed)).collect();
    match alike.first() {
        Some(kind) if !alike.contains(typed) => Err(format!("Types are case-sensitive. Did you mean “{kind}”?")),
        _ => Ok(()),
    }
}

pub fn create(c: &OrgContext<'_>) -> Result<Reply> {
    let attempt = || {
        let name = c.form.owned("name").ok_or_else(|| Error::invalid("name", "Give the resource a name."))?;
        text::resource_type(c.form.get("type")).on_field("type")?;
        refuse_other_spelling(c, c.form.get("type")).on_field("type")?;
        let is_taken = |id: &str| c.org().resource(&format!("{}:{id}", c.form.get("type"))).is_some();
        let id = c.form.owned("id").unwrap_or_else(|| text::key_from(&name, c.form.get("type"), is_taken));
        text::identifier(&id).and_then(|()| text::visible(&id)).on_field("id")?;
        let reference: ResourceRef = format!("{}:{id}", c.form.get("type")).parse().on_field("id")?;
        let (parents, attributes) =
            (c.picked_place("parent")?.into_iter().collect(), values::read_attributes(&c.form, &Attributes::new())?);
        let mut notice = format!("{name} was created as {reference}.");
        let resource = Resource { reference: reference.clone(), name, parents, attributes };
        let done = c.submit(|draft, _| draft.create(resource, "id"))?;
        let after = c.after(&done);
        let mut own_roles = after.org().member(&c.me.id).into_iter().flat_map(|me| &me.roles);
        let given = own_roles.find(|held| held.at.as_ref() == Some(&reference));
        if let Some(held) = given {
            notice += &format!(" As its creator you hold {} there.", after.org().role_name(&held.role));
            notice.extend(held.until.map(|_| format!(" {}.", c.dates(held.window()))));
        }
        let has_roles = c.org().roles.values().any(|role| role.at.as_deref() == Some(reference.kind()));
        let is_out_of_hand = given.is_none()
            && after.org().resource(reference.as_str()).is_some_and(|new| !super::members::may_add(&after, new));
        let no_role =
            (has_roles && is_out_of_hand).then(|| "Creating it gives you no role there; ask an admin for one.".into());
        let caveat = misfit(&done).or(no_role);
        Ok(Reply::noting(after.url_of(EntryKind::Resource, reference.as_str()).unwrap_or_else(|| c.at("")), notice, caveat))
    };
    attempt().or_else(|error| render(c, None, &c.failed(error, INPUTS)?))
}

/// Why a resource that the change created or moved does not fit the declared types.
fn misfit<T>(done: &ChangeOutcome<T>) -> Option<String> {
    let mut doubts = validate::doubts(done.after.org(), &done.records).into_iter();
    let doubt = doubts.find(|doubt| doubt.target.as_ref().is_some_and(|target| target.kind == EntryKind::Resource))?;
    Some(format!("It does not fit the declared types. {}", doubt.message))
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(c)?;
    let fields = values::fill_attributes(Fields::from([("name", resource.name.as_str())]), &resource.attributes);
    render(c, Some(resource), &c.new_form(fields))
}

pub fn save(c: &OrgContext<'_>) -> Result<Reply> {
    let stored = named(c)?;
    let attempt = || {
        let kept = stored.parents.iter().filter(|parent| !c.form.includes("leave", parent.as_str())).cloned();
        let resource = Resource {
            reference: stored.reference.clone(),
            name: c.form.get("name").into(),
            parents: kept.chain(c.picked_place("parent")?).collect(),
            attributes: values::read_attributes(&c.form, &stored.attributes)?,
        };
        let done = c.submit_on(target(stored), |draft, _| {
            draft.put(resource);
            Ok(())
        })?;
        let page = c.after(&done).url_of(EntryKind::Resource, stored.reference.as_str());
        Ok(Reply::noting(page.unwrap_or_else(|| c.at("")), "The resource is saved.".into(), misfit(&done)))
    };
    attempt().or_else(|error| render(c, Some(stored), &c.failed(error, INPUTS)?))
}

pub fn delete(c: &OrgContext<'_>) -> Result<Reply> {
    let (org, resource) = (c.org(), named(c)?);
    let here = Some(&resource.reference);
    let tell = |effect: &str, names_them: bool, touched: &dyn Fn(&Member) -> bool| {
        let members: Vec<&str> =
            org.members.values().filter(|member| touched(member)).map(|member| member.name.as_str()).collect();
        let names = if names_them { format!(": {}", some_of(members.iter().copied())) } else { String::new() };
        (!members.is_empty()).then(|| format!("{} will lose {effect}{names}.", count(members.len(), "member")))
    };
    let sees_access = c.may(Action::AccessView);
    let children = org.resources.values().filter(|other| other.parents.contains(&resource.reference)).count();
    let effects = [
        tell("a role held here", super::members::may_see(c, resource), &|it| {
            org.assignments(it).any(|(held, _)| held.at.as_ref() == here)
        }),
        tell("a direct allow here", sees_access, &|it| it.overrides.iter().any(|direct| direct.at.as_ref() == here)),
        tell("it as a scope, and stay restricted", sees_access, &|it| {
            it.scopes.iter().flatten().any(|scope| Some(scope) == here)
        }),
        (children > 0)
            .then(|| format!("{} directly inside it will stay, without this parent.", count(children, "resource"))),
        Some("Creating it again later brings nothing back.".into()),
    ];
    ConfirmPage::deletion(c, target(resource), &resource.name, "resources", effects.into_iter().flatten().collect())
}
