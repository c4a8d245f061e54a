//! The roles and permissions that a table edits, whatever its shape.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use itertools::Itertools;

use super::table_reader::{TableReader, set_text};
use crate::{
    change::Draft,
    engine::Engine,
    files::tables::{
        cells::{lists, names::NameLookup},
        settle::MarkMeaning,
        sheet::SheetRow,
        vocabulary::ColumnField,
    },
    model::{
        Condition, EntryId, EntryKind, Permission, PermissionKey, Role, RoleKey, suggestion,
        validate::text,
    },
};

/// How a role is to hold a permission.
pub enum WantedHold {
    AsItIs,
    /// As it is if the role names it, and else outright.
    Somehow,
    /// `None` stands for outright.
    Exactly(BTreeSet<Option<String>>),
}

impl WantedHold {
    pub fn outright() -> Self {
        Self::Exactly([None].into())
    }
}

pub struct RoleEditor<'d> {
    pub before: &'d Engine,
    pub permissions: NameLookup,
    pub draft: &'d mut Draft,
    pub role_names: NameLookup,
    pub conditions: NameLookup,
    /// The permissions as the file spells them. Where it has both `a.httpFilters` and
    /// `a.httpfilters`, those are two keys.
    pub spelled: HashSet<String>,
    /// Each with the module under which the file has it.
    pub catalog: IndexMap<PermissionKey, (Permission, Option<String>)>,
    pub roles: IndexMap<RoleKey, (Role, HashMap<PermissionKey, WantedHold>)>,
    /// The first row that gives a role's console actions, or its managed roles.
    first_rows: HashMap<(RoleKey, ColumnField), usize>,
}

impl<'d> RoleEditor<'d> {
    /// Creates the conditions that the table's marks were mapped to.
    pub fn new<'a>(
        reading: &mut TableReader<'a>,
        rows: &[&'a SheetRow],
        before: &'d Engine,
        draft: &'d mut Draft,
    ) -> Self {
        let [permissions, role_names, mut conditions] =
            [EntryKind::Permission, EntryKind::Role, EntryKind::Condition]
                .map(|kind| NameLookup::of(before.org(), kind));
        for mark in reading.layout.marks.all() {
            let Some(MarkMeaning::NewCondition(tests)) = &mark.meaning else {
                continue;
            };
            let place = (mark.rows[0], Some(mark.first_column));
            match conditions
                .find(&mark.text)
                .map(|key| draft.org().conditions.get(key?))
            {
                Ok(None) => {
                    let key = text::key_from(&mark.text, "condition", |key| conditions.knows(key));
                    conditions.add(&key, &mark.text);
                    reading
                        .sources
                        .insert(EntryId::new(EntryKind::Condition, &key), place);
                    draft.put(Condition {
                        key,
                        label: mark.text.clone(),
                        tests: tests.clone(),
                    });
                }
                Ok(Some(stored)) if stored.tests == *tests => {}
                _ => reading.fault_at(
                    place.0,
                    place.1,
                    format!(
                        "A condition “{}” exists already, with other tests.",
                        mark.text
                    ),
                ),
            }
        }
        reading.note_denies_in_roles();
        let spelled = rows
            .iter()
            .filter_map(|row| reading.cell(row, ColumnField::Permission))
            .unique()
            .map(String::from)
            .collect();
        let (catalog, roles, first_rows) = Default::default();
        Self {
            before,
            permissions,
            draft,
            role_names,
            conditions,
            spelled,
            catalog,
            roles,
            first_rows,
        }
    }
}

impl RoleEditor<'_> {
    /// The key of the role, which is created if need be. A heading such as "Team lead" gives the
    /// key `team-lead`.
    pub fn role(
        &mut self,
        reading: &mut TableReader<'_>,
        named: &str,
        is_key: bool,
        source: (usize, Option<usize>),
    ) -> Result<RoleKey, String> {
        let is_name = named.contains(char::is_whitespace)
            || (!is_key
                && named.starts_with(char::is_uppercase)
                && !named.contains(['.', '/', ':']));
        let made = if is_name {
            self.role_names.key_for(named)
        } else {
            named.into()
        };
        let key = self
            .role_names
            .find(named)?
            .map_or(made.into(), RoleKey::from);
        if !self.roles.contains_key(&key) {
            text::key(&key)?;
            let stored = self.before.org().role(&key).cloned();
            let role = stored.unwrap_or_else(|| {
                // In a large catalog, many keys are near each other.
                let few = self
                    .before
                    .org()
                    .roles
                    .keys()
                    .map(AsRef::as_ref)
                    .filter(|_| self.before.org().roles.len() <= 100);
                let hint = if self.roles.len() < 100 {
                    suggestion(&key, few)
                } else {
                    String::new()
                };
                (!hint.is_empty())
                    .then(|| reading.note(source.0, &format!("“{named}” is a new role.{hint}")));
                self.role_names.add(&key, named);
                Role {
                    key: key.clone(),
                    name: named.into(),
                    ..Role::default()
                }
            });
            reading
                .sources
                .insert(EntryId::new(EntryKind::Role, &key), source);
            self.roles.insert(key.clone(), (role, HashMap::default()));
        }
        Ok(key)
    }

    /// A role whose key `role` has returned, as it is so far.
    pub fn role_mut(&mut self, key: &str) -> Option<&mut Role> {
        self.roles.get_mut(key).map(|(role, _)| role)
    }

    pub fn describe_role<'a>(
        &mut self,
        reading: &mut TableReader<'a>,
        row: &'a SheetRow,
        key: &RoleKey,
    ) {
        let Some((role, _)) = self.roles.get_mut(key) else {
            return;
        };
        set_text(&mut role.name, reading.cell(row, ColumnField::RoleName));
        set_text(
            &mut role.description,
            reading.cell(row, ColumnField::RoleDescription),
        );
        role.all = reading
            .is_yes(row, ColumnField::FullAccess)
            .unwrap_or(role.all);
        if let Some(includes) = reading.read(row, ColumnField::Includes, |cell| {
            lists::keys(cell, &self.role_names)
        }) {
            role.includes = includes.into_iter().map(RoleKey::from).collect();
        }
        let console = reading.read(row, ColumnField::Console, lists::actions);
        let manages = reading.read(row, ColumnField::Manages, |cell| {
            lists::keys(cell, &self.role_names)
        });
        // An export repeats the list on each of a role's rows. Taking one of two could undo an edit
        // unseen.
        let mut is_first = |field: ColumnField, is_same: bool| {
            let first = *self
                .first_rows
                .entry((key.clone(), field))
                .or_insert(row.number);
            if first != row.number && !is_same {
                let clash = format!(
                    "Row {first} has another list for “{key}”. Make them the same, or leave one empty."
                );
                reading.check::<()>(row, field, Err(clash));
            }
            first == row.number
        };
        if let Some(read) = console.map(BTreeSet::from_iter)
            && is_first(ColumnField::Console, read == role.console)
        {
            role.console = read;
        }
        if let Some(read) =
            manages.map(|keys| keys.into_iter().map(RoleKey::from).collect::<BTreeSet<_>>())
            && is_first(ColumnField::Manages, read == role.manages)
        {
            role.manages = read;
        }
        let confine = reading.read(row, ColumnField::Confine, |cell| {
            self.conditions.require(cell)
        });
        let limits = [
            (&mut role.at, reading.cell(row, ColumnField::HeldAt)),
            (&mut role.plugin, reading.cell(row, ColumnField::Plugin)),
            (&mut role.confine, confine),
        ];
        for (limit, cell) in limits {
            *limit = cell.map(String::from).or(limit.take());
        }
    }

    /// Ways to hold a permission add up.
    pub fn want(&mut self, role: &RoleKey, key: &PermissionKey, want: WantedHold) {
        let Some((_, wants)) = self.roles.get_mut(role) else {
            return;
        };
        match (wants.get_mut(key), want) {
            (Some(WantedHold::Exactly(ways)), WantedHold::Exactly(more)) => ways.extend(more),
            (_, want) => drop(wants.insert(key.clone(), want)),
        }
    }

    /// Takes back what earlier rows wanted. Returns whether there was anything.
    pub fn withdraw(&mut self, role: &RoleKey, key: &PermissionKey) -> bool {
        self.roles
            .get_mut(role)
            .is_some_and(|(_, wants)| wants.remove(key).is_some())
    }
}
