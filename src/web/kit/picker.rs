//! Pickers. A short list is a plain select; a long one is a text field that searches as you type.

use askama::Template;

use super::{Console, Reply, Search};
use crate::{
    error::{OnField, Result},
    model::{Action, Action::*, Ref, Role},
};

/// The most options that a picker ever renders.
pub const FEW: usize = 25;

pub const SEE_ROLES: &[Action] = &[RolesView, MembersView, MatrixView, RolesAssign, RolesCreate, RolesEdit];
pub const SEE_PERMISSIONS: &[Action] = &[AccessView, OverridesEdit, RolesView, MatrixView];

#[derive(Clone)]
pub struct Choice {
    pub value: String,
    pub label: String,
}

impl Choice {
    pub fn new(value: &str, label: &str) -> Self {
        Self { value: value.into(), label: label.into() }
    }
}

pub struct Picker {
    pub choices: Vec<Choice>,
    /// Where to search, when the choices are only the first of many.
    pub search_url: Option<String>,
    /// What choosing nothing means; `None` when a choice is required.
    pub blank: Option<&'static str>,
}

impl Picker {
    pub fn new(c: &Console<'_>, source: &str, choices: impl Iterator<Item = Choice>) -> Self {
        let mut choices: Vec<Choice> = choices.take(FEW + 1).collect();
        let search_url = (choices.len() > FEW).then(|| c.at(&format!("pick/{source}")));
        choices.truncate(FEW);
        Self { choices, search_url, blank: None }
    }

    /// A list that is always short enough to show whole.
    pub fn of(choices: impl IntoIterator<Item = Choice>) -> Self {
        Self { choices: choices.into_iter().collect(), search_url: None, blank: None }
    }

    pub fn or(self, blank: &'static str) -> Self {
        Self { blank: Some(blank), ..self }
    }

    pub fn roles(c: &Console<'_>, offered: impl Fn(&Role) -> bool) -> Self {
        Self::new(c, "roles", role_choices(c, &Search::new(""), offered))
    }

    /// Always a text field, since a pattern is not among the choices.
    pub fn permissions(c: &Console<'_>) -> Self {
        Self {
            search_url: Some(c.at("pick/permissions")),
            ..Self::new(c, "permissions", permission_choices(c, &Search::new("")))
        }
    }

    pub fn groups(c: &Console<'_>) -> Self {
        Self::new(c, "groups", group_choices(c, &Search::new("")))
    }

    /// The resources that this member may see, and "every site" and the like.
    pub fn places(c: &Console<'_>) -> Self {
        Self::new(c, "places", place_choices(c, &Search::new("")).into_iter())
    }

    /// The choice, when there is no other.
    pub fn fixed(&self) -> Option<&Choice> {
        self.choices.first().filter(|_| self.choices.len() == 1 && self.blank.is_none() && self.search_url.is_none())
    }

    pub fn placeholder(&self) -> &str {
        self.blank.filter(|blank| !blank.is_empty()).unwrap_or("Type to search")
    }

    /// A value that the list lacks must still be shown, or saving would silently change it.
    pub fn lacks(&self, value: &str) -> bool {
        !value.is_empty() && !self.choices.iter().any(|choice| choice.value == value)
    }
}

fn role_choices<'a>(
    c: &'a Console<'_>,
    search: &'a Search,
    offered: impl Fn(&Role) -> bool,
) -> impl Iterator<Item = Choice> {
    let roles = c.org().roles.values().filter(move |role| offered(role) && search.matches(&[&role.name, &role.key]));
    roles.map(|role| match (&role.at, &role.plugin) {
        (_, Some(plugin)) => Choice::new(&role.key, &format!("{} (plugin {plugin})", role.name)),
        (Some(kind), _) => Choice::new(&role.key, &format!("{} (at one {kind} or all)", role.name)),
        _ => Choice::new(&role.key, &role.name),
    })
}

fn permission_choices<'a>(c: &'a Console<'_>, search: &'a Search) -> impl Iterator<Item = Choice> {
    let matching =
        c.org().permissions.values().filter(|permission| search.matches(&[&permission.name, &permission.key]));
    matching.map(|permission| Choice::new(&permission.key, &permission.name))
}

fn group_choices<'a>(c: &'a Console<'_>, search: &'a Search) -> impl Iterator<Item = Choice> {
    let matching = c.org().groups.values().filter(|group| search.matches(&[&group.name, &group.key]));
    matching.map(|group| Choice::new(&group.key, &group.name))
}

fn place_choices(c: &Console<'_>, search: &Search) -> Vec<Choice> {
    let visible = c.visible_resources();
    let kinds = visible.iter().map(|resource| resource.reference.kind());
    let kinds: std::collections::BTreeSet<&str> =
        kinds.chain(c.org().roles.values().filter_map(|role| role.at.as_deref())).collect();
    let every = kinds.into_iter().map(|kind| Choice::new(&format!("{kind}:*"), &format!("Every {kind}")));
    let each =
        visible.iter().map(|it| Choice::new(it.reference.as_str(), &format!("{} ({})", it.name, it.reference.kind())));
    every.chain(each).filter(|choice| search.matches(&[&choice.label, &choice.value])).take(FEW + 1).collect()
}

impl Console<'_> {
    /// By name. Whoever hands out roles, permissions or scopes everywhere needs to see every place.
    pub fn visible_resources(&self) -> Vec<&crate::model::Resource> {
        let sees_all = [RolesAssign, OverridesEdit, ScopesEdit].into_iter().any(|action| self.may(action));
        let all = self.org().resources.values().map(AsRef::as_ref);
        let mut visible: Vec<&crate::model::Resource> =
            all.filter(|it| sees_all || self.may_at(ResourcesView, &it.reference)).collect();
        visible.sort_by_cached_key(|resource| (resource.name.to_lowercase(), &resource.reference));
        visible
    }

    /// The key of the role that was picked or typed: its key, or a name that only one role has.
    pub fn picked_role(&self, typed: &str) -> String {
        let mut named = self.org().roles.values().filter(|role| role.name.to_lowercase() == typed.to_lowercase());
        match (self.org().role(typed), named.next(), named.next()) {
            (None, Some(only), None) => only.key.clone(),
            _ => typed.into(),
        }
    }

    pub fn picked_place(&self, input: &str) -> Result<Option<Ref>> {
        self.form.optional(input).map(str::parse).transpose().on_field(input)
    }
}

#[derive(Template)]
#[template(path = "parts/options.html")]
struct Options {
    choices: Vec<Choice>,
}

/// htmx sends the field's own name and value, and names the field in `input`.
fn typed(c: &Console<'_>) -> Search {
    Search::new(c.query.get(c.query.get("input")))
}

fn options(choices: impl Iterator<Item = Choice>) -> Result<Reply> {
    Reply::html(&Options { choices: choices.take(FEW).collect() })
}

pub fn roles(c: &Console<'_>) -> Result<Reply> {
    options(role_choices(c, &typed(c), |_| true))
}

pub fn permissions(c: &Console<'_>) -> Result<Reply> {
    options(permission_choices(c, &typed(c)))
}

pub fn groups(c: &Console<'_>) -> Result<Reply> {
    options(group_choices(c, &typed(c)))
}

pub fn places(c: &Console<'_>) -> Result<Reply> {
    options(place_choices(c, &typed(c)).into_iter())
}
