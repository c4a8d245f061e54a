//! From the designer's form to a role.
//!
//! A large catalog is never in the page whole, so the form cannot list what the role should hold.
//! Each row that was shown says what it was and what it is now, and only the difference is applied:
//! a permission that was filtered out, collapsed or never loaded stays as it is.
//! Console actions and managed roles are posted in the same way, so a form without them leaves them as stored.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
};

use super::console_choices::{self, ConsoleChoice};
use crate::{
    error::{Error, Result},
    model::{EntryKind, Role},
    web::common::{Fields, OrgContext},
};

/// How a role names one permission: not at all, outright (no conditions), or under any of some conditions.
pub type PermissionState = Option<Vec<String>>;

pub fn state_of(role: &Role, key: &str) -> PermissionState {
    if role.permissions.contains(key) {
        return Some(Vec::new());
    }
    let conditions: Vec<String> = role
        .when
        .iter()
        .filter(|(_, keys)| keys.contains(key))
        .map(|(key, _)| key.clone())
        .collect();
    (!conditions.is_empty()).then_some(conditions)
}

fn set_state(role: &mut Role, key: &str, state: PermissionState) {
    for keys in role.when.values_mut().chain([&mut role.permissions]) {
        keys.remove(key);
    }
    if state.as_ref().is_some_and(Vec::is_empty) {
        role.permissions.insert(key.into());
    }
    for condition in state.into_iter().flatten() {
        role.when.entry(condition).or_default().insert(key.into());
    }
}

/// What the designer starts from: the stored role, a clone, a starting point, a ready console choice or a blank.
pub fn base<'a>(ctx: &'a OrgContext<'_>) -> Result<Cow<'a, Role>> {
    if ctx.params.key.is_set() {
        super::named(ctx).map(Cow::Borrowed)
    } else {
        unsaved(ctx).map(Cow::Owned)
    }
}

fn unsaved(ctx: &OrgContext<'_>) -> Result<Role> {
    let org = ctx.org();
    if let Some(key) = ctx.query.optional("clone") {
        ctx.rights().require(crate::model::Action::RolesView)?;
        let original = org.role(key).ok_or_else(|| Error::no_such("role", key))?;
        // Someone who cannot choose managed roles could neither save them nor take them off the copy.
        let manages = if ctx.rights().has_lasting_full_access() {
            original.manages.clone()
        } else {
            BTreeSet::new()
        };
        return Ok(Role {
            key: String::new(),
            name: format!("Copy of {}", original.name),
            manages,
            ..original.clone()
        });
    }
    let blank = Role {
        includes: org.profile.base_role.iter().cloned().collect(),
        ..Role::default()
    };
    if let Some(key) = ctx.query.optional("choice") {
        let choice = ConsoleChoice::find(key).ok_or_else(|| Error::no_such("ready choice", key))?;
        return Ok(Role {
            name: choice.name.into(),
            description: choice.description.into(),
            console: choice.keys(),
            ..if choice.is_for_service {
                Role::default()
            } else {
                blank
            }
        });
    }
    let Some(key) = ctx.query.optional("start") else {
        return Ok(blank);
    };
    let point = org
        .starting_points
        .get(key)
        .ok_or_else(|| Error::no_such("starting point", key))?;
    Ok(Role {
        name: point.name.clone(),
        description: point.description.clone(),
        permissions: point.permissions.clone(),
        ..if point.without_base_role {
            Role::default()
        } else {
            blank
        }
    })
}

pub fn values(role: &Role) -> Fields {
    let optional = |value: &Option<String>| value.clone().unwrap_or_default();
    let mut values = Fields::from([
        ("name", role.name.as_str()),
        ("description", &role.description),
    ])
    .with_flag("all", role.all)
    .with("at", optional(&role.at))
    .with("confine", optional(&role.confine))
    .with("plugin", optional(&role.plugin));
    role.includes
        .iter()
        .for_each(|key| values.add("includes", key));
    role.console
        .iter()
        .for_each(|key| values.add("console", key));
    role.manages
        .iter()
        .for_each(|key| values.add("manages", key));
    values
}

/// `base` as the posted form leaves it.
pub fn edited(ctx: &OrgContext<'_>, base: &Role) -> Role {
    let form = &ctx.form;
    let key = match form.owned("key") {
        _ if !base.key.is_empty() => base.key.clone(),
        Some(key) => key,
        None => ctx.org().key_for(EntryKind::Role, form.get("name")),
    };
    let added = form
        .optional("include")
        .map(|typed| ctx.lookup().role(typed));
    let mut role = Role {
        key,
        name: form.get("name").into(),
        description: form.prose("description"),
        all: form.has("all"),
        at: form.owned("at"),
        confine: form.owned("confine"),
        plugin: form.owned("plugin"),
        includes: form.all("includes").iter().cloned().chain(added).collect(),
        console: match form.get("choice") {
            console_choices::NONE => BTreeSet::new(),
            key => ConsoleChoice::find(key).map_or_else(
                || ticked(&base.console, form, "console"),
                ConsoleChoice::keys,
            ),
        },
        manages: ticked(&base.manages, form, "manages"),
        ..base.clone()
    };
    role.manages.extend(
        form.optional("manage")
            .map(|typed| ctx.lookup().role(typed)),
    );
    for (key, (_, now)) in rows(form).into_iter().filter(|(_, (was, now))| was != now) {
        set_state(&mut role, key, now);
    }
    for (button, state) in [("select", Some(Vec::new())), ("clear", None)] {
        for key in super::cards::reached_by(ctx, form.exact(button)) {
            if state_of(&role, key).is_some() != state.is_some() {
                set_state(&mut role, key, state.clone());
            }
        }
    }
    role
}

/// `stored` with the difference between the boxes called `name` and what the form says they were when it was shown.
fn ticked(stored: &BTreeSet<String>, form: &Fields, name: &str) -> BTreeSet<String> {
    let posted = |name: &str| form.all(name).iter().cloned().collect::<BTreeSet<String>>();
    let (was, now) = (posted(&format!("{name}_was")), posted(name));
    &(stored - &(&was - &now)) | &(&now - &was)
}

/// Each posted row's state when shown, and now. Keys hold no white space, so spaces can separate them.
fn rows(form: &Fields) -> BTreeMap<&str, (PermissionState, PermissionState)> {
    let mut rows: BTreeMap<&str, (PermissionState, PermissionState)> = BTreeMap::new();
    for was in form.all("was") {
        let mut words = was.split_whitespace();
        if let Some(key) = words.next() {
            rows.entry(key).or_default().0 = Some(words.map(Into::into).collect());
        }
    }
    for key in form.all("permission") {
        rows.entry(key).or_default().1 = Some(
            form.get(&format!("when:{key}"))
                .split_whitespace()
                .map(Into::into)
                .collect(),
        );
    }
    rows
}
