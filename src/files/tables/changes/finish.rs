//! Puts the edited roles into the draft, and finds what they keep through other roles.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{
    role_editor::{RoleEditor, WantedHold},
    table_reader::TableReader,
};
use crate::{
    engine::{Engine, Hold},
    model::{PermissionKey, Role, RoleKey},
};

impl RoleEditor<'_> {
    /// Edits the draft. A role loses each permission that `is_listed` for it and was not wanted.
    /// Returns the roles that hold more than was wanted all the same, with those permissions.
    pub fn finish(
        &mut self,
        is_listed: impl Fn(&RoleKey, &PermissionKey) -> bool,
    ) -> Vec<(Role, Vec<PermissionKey>)> {
        self.catalog
            .drain(..)
            .for_each(|(_, (permission, _))| self.draft.put(permission));
        let mut edited = self.draft.org().clone();
        for (role, wants) in self.roles.values_mut() {
            let stored = role.clone();
            let stays = |key: &PermissionKey| {
                !is_listed(&stored.key, key)
                    || matches!(
                        wants.get(key),
                        Some(WantedHold::AsItIs | WantedHold::Somehow)
                    )
            };
            role.when
                .values_mut()
                .chain([&mut role.permissions])
                .for_each(|keys| keys.retain(stays));
            for (key, want) in wants.iter() {
                match want {
                    WantedHold::Somehow if ways(&stored, key).next().is_none() => {
                        _ = way(role, None).insert(key.clone())
                    }
                    WantedHold::Exactly(ways) => ways
                        .iter()
                        .for_each(|it| _ = way(role, it.as_deref()).insert(key.clone())),
                    _ => {}
                }
            }
            edited.put(role.clone().into());
        }
        let engine = Engine::new(edited);
        let mut kept = Vec::new();
        for (mut role, wants) in std::mem::take(&mut self.roles).into_values() {
            let stored = self.before.org().role(&role.key);
            drop_inherited(&engine, &mut role, stored);
            let exceeds = |bit: &usize| {
                let key = &engine.org().permissions[*bit].key;
                let is_outright = || {
                    engine
                        .rights(&role.key)
                        .is_some_and(|rights| rights.outright.contains(*bit))
                };
                is_listed(&role.key, key)
                    && wants.get(key).is_none_or(
                        |want| matches!(want, WantedHold::Exactly(ways) if !ways.contains(&None) && is_outright()),
                    )
            };
            let held = engine
                .rights(&role.key)
                .map(|rights| rights.held())
                .unwrap_or_default();
            let beyond = held
                .ones()
                .filter(exceeds)
                .map(|bit| engine.org().permissions[bit].key.clone())
                .collect_vec();
            kept.extend((!beyond.is_empty()).then(|| (role.clone(), beyond)));
            self.draft.put(role);
        }
        kept
    }
}

/// Says where a role holds more than its cells give it. `row_of` has the row of a role's cell for a
/// permission.
pub fn note_kept(
    reading: &mut TableReader<'_>,
    kept: Vec<(Role, Vec<PermissionKey>)>,
    row_of: impl Fn(&RoleKey, &PermissionKey) -> Option<usize>,
) {
    for (role, keys) in kept {
        let keys = keys
            .iter()
            .filter_map(|key| Some((row_of(&role.key, key)?, key)))
            .sorted()
            .collect_vec();
        let Some((row, key)) = keys.first() else {
            continue;
        };
        let more = if keys.len() > 1 {
            format!(" and {} more", keys.len() - 1)
        } else {
            String::new()
        };
        let cause = if role.all {
            "it has full access"
        } else {
            "a role that it includes holds it"
        };
        reading.note(
            *row,
            &format!("{} still holds {key}{more}, because {cause}.", role.name),
        );
    }
}

/// The role's own permissions under a condition, or outright.
fn way<'r>(role: &'r mut Role, condition: Option<&str>) -> &'r mut BTreeSet<PermissionKey> {
    match condition {
        Some(condition) => role.when.entry(condition.into()).or_default(),
        None => &mut role.permissions,
    }
}

fn ways<'r>(role: &'r Role, key: &'r str) -> impl Iterator<Item = Option<&'r str>> {
    let conditions = role
        .when
        .iter()
        .filter(move |(_, keys)| keys.contains(key))
        .map(|(condition, _)| Some(condition.as_str()));
    role.permissions
        .contains(key)
        .then_some(None)
        .into_iter()
        .chain(conditions)
}

/// A table shows what a role holds by any route. What it inherits must not be added as its own too.
fn drop_inherited(engine: &Engine, role: &mut Role, stored: Option<&Role>) {
    let (all, included) = (
        role.all,
        role.includes
            .iter()
            .filter_map(|key| engine.rights(key))
            .collect_vec(),
    );
    let is_needed = |key: &str, condition: Option<&str>| {
        let inherits = |bit: usize| {
            included.iter().any(|rights| match rights.hold(bit) {
                Hold::When(conditions) => {
                    condition.is_some_and(|condition| conditions.contains(&condition))
                }
                hold => hold == Hold::Outright,
            })
        };
        stored.is_some_and(|stored| ways(stored, key).contains(&condition))
            || !(all
                || engine
                    .org()
                    .permissions
                    .get_index_of(key)
                    .is_some_and(inherits))
    };
    role.permissions.retain(|key| is_needed(key, None));
    role.when
        .iter_mut()
        .for_each(|(condition, keys)| keys.retain(|key| is_needed(key, Some(condition))));
}
