//! The list of resource types, and the form for one.

use std::collections::{BTreeMap, BTreeSet};

use askama::Template;
use itertools::Itertools;

use crate::{
    error::{Error, Result},
    model::{Action, EntryId, EntryKind, Organization, Problem, ResourceType},
    web::common::{ConfirmPage, Fields, Form, OrgContext, Picker, Reply, capitalized, count, urls},
};

const SECTION: &str = "resource-types";

/// The actions that a type can bind, each of which is an input of the form under its own key.
fn actions() -> impl Iterator<Item = Action> {
    Action::ALL
        .iter()
        .copied()
        .filter(|action| action.is_on_resources())
}

fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a ResourceType> {
    let key = ctx.params.key.exact();
    ctx.org()
        .resource_types
        .get(key)
        .map(AsRef::as_ref)
        .ok_or_else(|| Error::no_such("resource type", key))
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

    fn placement(&self, kind: &ResourceType) -> String {
        match &kind.parents {
            None => "Anywhere".into(),
            Some(parents) if parents.is_empty() => "At the top".into(),
            Some(parents) => format!(
                "Inside {}",
                parents
                    .iter()
                    .map(|key| self.ctx.names().resource_type(key))
                    .join(" or ")
            ),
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
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    stored: Option<&'a ResourceType>,
}

impl Page<'_> {
    /// The types that are declared, in use or ticked already.
    fn parent_types(&self) -> BTreeSet<&str> {
        let org = self.ctx.org();
        let declared = org.resource_types.values().map(|kind| kind.key.as_str());
        declared
            .chain(counts(org).into_keys())
            .chain(self.form.all("parents").iter().map(String::as_str))
            .collect()
    }

    /// The roles that are held at this type. While its key is not known, those held at any undeclared type.
    fn creator_roles(&self) -> Picker {
        let key = self
            .stored
            .map(|stored| stored.key.as_str())
            .or(self.form.optional("key"));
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

fn values(kind: &ResourceType) -> Fields {
    let placement = kind.parents.as_ref().map_or("anywhere", |parents| {
        if parents.is_empty() { "top" } else { "inside" }
    });
    let mut values = Fields::from([
        ("name", kind.name.as_str()),
        ("key", &kind.key),
        ("placement", placement),
        (
            "creator_role",
            kind.creator_role.as_deref().unwrap_or_default(),
        ),
    ]);
    kind.parents
        .iter()
        .flatten()
        .for_each(|key| values.add("parents", key));
    kind.console
        .iter()
        .for_each(|(action, permission)| values.add(action, permission));
    values
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = ctx.params.key.is_set().then(|| named(ctx)).transpose()?;
    let proposed = ctx.query.get("key");
    let blank = ResourceType {
        key: proposed.into(),
        name: capitalized(proposed),
        ..ResourceType::default()
    };
    Reply::html(&Page {
        ctx,
        form: &ctx.new_form(values(stored.unwrap_or(&blank))),
        stored,
    })
}

fn posted(ctx: &OrgContext<'_>, stored: Option<&ResourceType>) -> Result<ResourceType> {
    let form = &ctx.form;
    let name = form
        .owned("name")
        .ok_or_else(|| Error::invalid("name", "Give the type a name."))?;
    let key = stored
        .map(|stored| stored.key.clone())
        .or(form.owned("key"))
        .unwrap_or_else(|| ctx.org().key_for(EntryKind::ResourceType, &name));
    let parents = match (form.get("placement"), form.all("parents")) {
        ("anywhere", _) => None,
        ("top", _) => Some(BTreeSet::new()),
        ("inside", []) => {
            return Err(Error::invalid(
                "parents",
                "Tick the types that it can be inside.",
            ));
        }
        ("inside", ticked) => Some(ticked.iter().cloned().collect()),
        _ => return Err(Error::invalid("parents", "Choose where it can be.")),
    };
    let binding = |action: Action| {
        Some((
            action.key().to_owned(),
            ctx.lookup().permission(form.optional(action.key())?),
        ))
    };
    let creator_role = form
        .optional("creator_role")
        .map(|typed| ctx.lookup().role(typed));
    Ok(ResourceType {
        key,
        name,
        parents,
        creator_role,
        console: actions().filter_map(binding).collect(),
    })
}

fn attempt(ctx: &OrgContext<'_>, stored: Option<&ResourceType>) -> Result<Reply> {
    let kind = posted(ctx, stored)?;
    ctx.save(kind.clone())
        .map_err(|error| at_action_inputs(ctx, &kind, error))?;
    let mut org = ctx.org().clone();
    org.put(kind.clone().into());
    let misfits = org
        .resources
        .values()
        .filter(|it| it.reference.kind() == kind.key && org.placement_problem(it).is_some());
    let caveat = match misfits.count() {
        0 => None,
        1 => Some("1 resource does not fit it, and stays where it is.".into()),
        many => Some(format!(
            "{} do not fit it, and stay where they are.",
            count(many, "resource")
        )),
    };
    Ok(Reply::done_with_caveat(
        ctx.urls().page(SECTION),
        format!("The resource type {} is saved.", kind.name),
        caveat,
    ))
}

/// Validation reports unknown permissions on the field `console`, in the order of their actions.
fn at_action_inputs(ctx: &OrgContext<'_>, kind: &ResourceType, mut error: Error) -> Error {
    if let Error::Invalid(problems) = &mut error {
        let unknown = kind
            .console
            .iter()
            .filter(|(_, key)| !ctx.org().permissions.contains_key(key.as_str()));
        for (Problem { field, .. }, (action, _)) in problems
            .iter_mut()
            .filter(|it| it.field == "console")
            .zip(unknown)
        {
            field.clone_from(action);
        }
    }
    error
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    const INPUTS: &[&str] = &[
        "name",
        "key",
        "parents",
        "creator_role",
        "resources.view",
        "resources.create",
        "resources.edit",
        "resources.delete",
        "resources.invite",
        "resources.manage-members",
    ];
    let stored = ctx.params.key.is_set().then(|| named(ctx)).transpose()?;
    attempt(ctx, stored).or_else(|error| {
        let form = &ctx.failed(error, INPUTS)?;
        form.reply(&Page { ctx, form, stored })
    })
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (org, kind) = (ctx.org(), named(ctx)?);
    let inside = org
        .resource_types
        .values()
        .filter(|other| other.key != kind.key);
    let inside = inside.filter(|other| {
        other
            .parents
            .as_ref()
            .is_some_and(|parents| parents.contains(&kind.key))
    });
    let effects = [
        counts(org).get(kind.key.as_str()).map(|many| format!("Its {} will stay.", count(*many, "resource"))),
        (!kind.console.is_empty())
            .then(|| "The organization's console actions will decide who may see and change its resources.".into()),
        super::listing("These types will still name it as their parent", inside.map(|other| other.name.as_str())),
        Some(match org.resource_types.len() {
            1 => "It is the last type, so whoever may create resources can then create them of any type.".into(),
            _ => "Only someone with full access can then create or move one.".into(),
        }),
    ];
    let target = EntryId::new(EntryKind::ResourceType, &kind.key);
    ConfirmPage::deletion(
        ctx,
        target,
        &kind.name,
        SECTION,
        effects.into_iter().flatten().collect(),
    )
}
