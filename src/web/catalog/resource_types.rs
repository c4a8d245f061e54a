//! The list of resource types, and the pages that edit and delete one.

use std::collections::{BTreeMap, BTreeSet};

use askama::Template;
use itertools::Itertools;

use super::{listing, resource_type_form::ResourceTypeForm};
use crate::{
    engine::ChangePreview,
    error::{Error, Result},
    model::{EntryId, EntryKind, Organization, ResourceType},
    web::common::{
        ConfirmPage, Edit, Form, OrgContext, Picker, Reply, capitalized, count, filters,
        forms::{self, Text, form},
    },
};

const SECTION: &str = "resource-types";

form! {
    struct NewTypeQuery {
        /// A type that is in use, for the form to declare.
        key: Text,
    }
}

/// The type that the path names.
fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a ResourceType> {
    let key = ctx.params.key.exact();
    ctx.org()
        .resource_types
        .get(key)
        .map(AsRef::as_ref)
        .ok_or_else(|| Error::no_such("resource type", key))
}

/// The type that is being edited, or `None` for a new one.
fn stored<'a>(ctx: &'a OrgContext<'_>) -> Result<Option<&'a ResourceType>> {
    ctx.params.key.is_set().then(|| named(ctx)).transpose()
}

/// How many resources there are of each type, declared or not.
fn counts(org: &Organization) -> BTreeMap<&str, usize> {
    org.resources
        .values()
        .counts_by(|resource| resource.reference.kind())
        .into_iter()
        .collect()
}

#[derive(Template)]
#[template(path = "catalog/resource_types.html")]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
    counts: BTreeMap<&'a str, usize>,
}

impl ListPage<'_> {
    fn resources(&self, key: &str) -> usize {
        self.counts.get(key).copied().unwrap_or_default()
    }

    fn undeclared(&self) -> Vec<&str> {
        self.counts
            .keys()
            .copied()
            .filter(|key| !self.ctx.org().resource_types.contains_key(*key))
            .collect()
    }

    fn declaration_url(&self, key: &str) -> String {
        let mut query = NewTypeQuery::default();
        query.key.set(key);
        forms::url(&self.ctx.urls().page("resource-types/new"), &query)
    }

    fn placement(&self, kind: &ResourceType) -> String {
        match &kind.parents {
            None => "Anywhere".into(),
            Some(parents) if parents.is_empty() => "At the top".into(),
            Some(parents) => {
                let names = self.ctx.names();
                let mut parents = parents.iter().map(|key| names.resource_type(key));
                format!("Inside {}", parents.join(" or "))
            }
        }
    }
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&ListPage {
        ctx,
        counts: counts(ctx.org()),
    })
}

#[derive(Template)]
#[template(path = "catalog/resource_type.html")]
struct TypePage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<ResourceTypeForm>,
    stored: Option<&'a ResourceType>,
}

impl TypePage<'_> {
    /// The types that are declared, in use or ticked already.
    fn parent_types(&self) -> BTreeSet<&str> {
        let org = self.ctx.org();
        let declared = org.resource_types.values().map(|kind| kind.key.as_str());
        declared
            .chain(counts(org).into_keys())
            .chain(self.form.parents.all().iter().map(String::as_str))
            .collect()
    }

    /// The roles that are held at this type. While its key is not known, they are those held at
    /// any undeclared type.
    fn creator_roles(&self) -> Picker {
        let key = self
            .stored
            .map(|stored| stored.key.as_str())
            .or(self.form.key.optional());
        let suits = |at: &str| {
            key.map_or_else(
                || !self.ctx.org().resource_types.contains_key(at),
                |key| key == at,
            )
        };
        let roles =
            Picker::roles(self.ctx, |role| role.at.as_deref().is_some_and(suits)).or("No role");
        if key.is_some() {
            roles.held_at(key)
        } else {
            roles
        }
    }

    fn permissions(&self) -> Picker {
        Picker::permissions(self.ctx).or("As for the organization")
    }
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    let query: NewTypeQuery = ctx.query();
    let blank = ResourceType {
        key: query.key.value().into(),
        name: capitalized(query.key.value()),
        ..ResourceType::default()
    };
    let form = &Form::new(ctx, ResourceTypeForm::of(stored.unwrap_or(&blank)));
    Reply::html(&TypePage { ctx, form, stored })
}

/// The type that was posted, and the edit that saves it.
fn posted_edit(
    ctx: &OrgContext<'_>,
    stored: Option<&ResourceType>,
) -> Result<(ResourceType, Edit<'static>)> {
    let form: ResourceTypeForm = ctx.posted();
    let kind = form.resource_type(ctx, stored)?;
    let edit = Edit::save_entry(ctx, kind.clone());
    Ok((kind, edit))
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    let (_, edit) = posted_edit(ctx, stored(ctx)?)?;
    edit.preview(ctx)
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    try_save(ctx, stored).or_else(|error| {
        let form = &Form::<ResourceTypeForm>::failed(ctx, error)?;
        form.reply(&TypePage { ctx, form, stored })
    })
}

fn try_save(ctx: &OrgContext<'_>, stored: Option<&ResourceType>) -> Result<Reply> {
    let (kind, edit) = posted_edit(ctx, stored)?;
    edit.submit(ctx)
        .map_err(|error| at_action_inputs(ctx, &kind, error))?;
    Ok(Reply::done_with_caveat(
        ctx.urls().page(SECTION),
        format!("The resource type {} is saved.", kind.name),
        misfit_caveat(ctx, &kind),
    ))
}

/// Says how many resources are somewhere that `kind` does not allow.
fn misfit_caveat(ctx: &OrgContext<'_>, kind: &ResourceType) -> Option<String> {
    let mut org = ctx.org().clone();
    org.put(kind.clone().into());
    let misplaced = org
        .resources
        .values()
        .filter(|it| it.reference.kind() == kind.key && org.placement_problem(it).is_some());
    match misplaced.count() {
        0 => None,
        1 => Some("1 resource does not fit it, and stays where it is.".into()),
        many => Some(format!(
            "{} do not fit it, and stay where they are.",
            count(many, "resource")
        )),
    }
}

/// Moves each problem with an unknown permission to the input of its action. Validation reports
/// them all on the field `console`, in the order of their actions.
fn at_action_inputs(ctx: &OrgContext<'_>, kind: &ResourceType, mut error: Error) -> Error {
    if let Error::Invalid(problems) = &mut error {
        let unknown = kind
            .console
            .iter()
            .filter(|(_, key)| !ctx.org().permissions.contains_key(key.as_str()));
        let about_console = problems.iter_mut().filter(|it| it.field == "console");
        for (problem, (action, _)) in about_console.zip(unknown) {
            problem.field.clone_from(action);
        }
    }
    error
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let kind = named(ctx)?;
    let entry = EntryId::new(EntryKind::ResourceType, &kind.key);
    let effects = deletion_effects(ctx.org(), kind);
    ConfirmPage::deletion(ctx, entry, &kind.name, SECTION, effects)
}

fn deletion_effects(org: &Organization, kind: &ResourceType) -> Vec<String> {
    let mut effects = Vec::new();
    if let Some(resources) = counts(org).get(kind.key.as_str()) {
        effects.push(format!("Its {} will stay.", count(*resources, "resource")));
    }
    if !kind.console.is_empty() {
        let effect =
            "The organization's console actions will decide who may see and change its resources.";
        effects.push(effect.into());
    }
    let children = org
        .resource_types
        .values()
        .filter(|other| other.key != kind.key)
        .filter(|other| other.parents.iter().flatten().any(|key| *key == kind.key))
        .map(|other| other.name.as_str());
    effects.extend(listing(
        "These types will still name it as their parent",
        children,
    ));
    let creating = if org.resource_types.len() == 1 {
        "It is the last type, so whoever may create resources can then create them of any type."
    } else {
        "Only someone with full access can then create or move one."
    };
    effects.push(creating.into());
    effects
}
