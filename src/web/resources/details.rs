//! Creating, editing, moving and deleting a resource.

use std::collections::BTreeSet;

use askama::Template;

use super::{named, target, visible_parents};
use crate::{
    error::{Error, OnField, Result},
    model::{Action, Attributes, Kind, Member, Ref, Resource, validate::text},
    web::kit::{Confirm, Console, Fields, Form, Picker, Reply, count, some_of, values},
};

const INPUTS: &[&str] = &["name", "type", "ref=id", "parents=parent", "attributes"];

#[derive(Template)]
#[template(path = "resources/details.html")]
struct Page<'a> {
    c: &'a Console<'a>,
    form: &'a Form,
    stored: Option<&'a Resource>,
    parents: Picker,
}

impl Page<'_> {
    fn known_types(&self) -> BTreeSet<&str> {
        let visible = self.c.resources_where(|resource| self.c.may_at(Action::ResourcesView, &resource.reference));
        let of_roles = self.c.org().roles.values().filter_map(|role| role.at.as_deref());
        visible.into_iter().map(|resource| resource.reference.kind()).chain(of_roles).collect()
    }
}

fn render(c: &Console<'_>, stored: Option<&Resource>, form: &Form) -> Result<Reply> {
    let action = if stored.is_some() { Action::ResourcesEdit } else { Action::ResourcesCreate };
    let is_other =
        |place: &Ref| stored.is_none_or(|stored| stored.reference != *place && !stored.parents.contains(place));
    let parents = Picker::resources(c, |it| is_other(&it.reference) && c.may_at(action, &it.reference));
    let parents = if stored.is_some() || c.may(action) { parents.or("None") } else { parents };
    form.reply(&Page { c, form, stored, parents })
}

pub fn show_new(c: &Console<'_>) -> Result<Reply> {
    render(c, None, &c.new_form([("parent", c.query.get("parent"))]))
}

/// Types are case-sensitive, so a “Site” would miss every role that is held at a “site”.
fn refuse_other_spelling(c: &Console<'_>, typed: &str) -> Result<(), String> {
    let of_roles = c.org().roles.values().filter_map(|role| role.at.as_deref());
    let known = of_roles.chain(c.org().resources.values().map(|resource| resource.reference.kind()));
    let alike: BTreeSet<&str> = known.filter(|kind| kind.eq_ignore_ascii_case(typed)).collect();
    match alike.first() {
        Some(kind) if !alike.contains(typed) => Err(format!("Types are case-sensitive. Did you mean “{kind}”?")),
        _ => Ok(()),
    }
}

pub fn create(c: &Console<'_>) -> Result<Reply> {
    let attempt = || {
        let name = c.form.owned("name").ok_or_else(|| Error::invalid("name", "Give the resource a name."))?;
        text::resource_type(c.form.get("type")).on_field("type")?;
        refuse_other_spelling(c, c.form.get("type")).on_field("type")?;
        let id = c.form.owned("id").unwrap_or_else(|| text::slugify(&name));
        text::identifier(&id).on_field("id")?;
        let reference: Ref = format!("{}:{id}", c.form.get("type")).parse().on_field("id")?;
        let (parents, attributes) =
            (c.picked_place("parent")?.into_iter().collect(), values::read_attributes(&c.form, &Attributes::new())?);
        let notice = format!("{name} was created as {reference}.");
        let done = c.submit(|draft, _| {
            draft.create(Resource { reference: reference.clone(), name, parents, attributes }, "id")
        })?;
        let after = c.after(&done);
        let has_roles = c.org().roles.values().any(|role| role.at.as_deref() == Some(reference.kind()));
        let is_out_of_hand =
            after.org().resource(reference.as_str()).is_some_and(|new| !super::members::may_add(&after, new));
        let caveat =
            (has_roles && is_out_of_hand).then(|| "Creating it gives you no role there; ask an admin for one.".into());
        Ok(Reply::noting(after.url_of(Kind::Resource, reference.as_str()).unwrap_or_else(|| c.at("")), notice, caveat))
    };
    attempt().or_else(|error| render(c, None, &c.failed(error, INPUTS)?))
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let resource = named(c)?;
    let fields = values::fill_attributes(Fields::from([("name", resource.name.as_str())]), &resource.attributes);
    render(c, Some(resource), &c.new_form(fields))
}

pub fn save(c: &Console<'_>) -> Result<Reply> {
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
        let page = c.after(&done).url_of(Kind::Resource, stored.reference.as_str());
        Ok(Reply::done(page.unwrap_or_else(|| c.at("")), "The resource is saved."))
    };
    attempt().or_else(|error| render(c, Some(stored), &c.failed(error, INPUTS)?))
}

pub fn delete(c: &Console<'_>) -> Result<Reply> {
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
    Confirm::deletion(c, target(resource), &resource.name, "resources", effects.into_iter().flatten().collect())
}
