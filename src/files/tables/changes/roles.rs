//! Roles and the catalog from a table: one role and permission a row, and what that shares with a matrix.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    grants,
    matrix::{self, yes_or_no},
    reading::{Reading, set_text},
};
use crate::files::tables::{
    Field,
    cells::{
        lists,
        names::{Names, loosely},
    },
    sheet::Row,
};
use crate::{
    change::Draft,
    engine::{Engine, Hold},
    model::{Effect, Kind, Permission, Role, Target, suggestion, validate::text},
};

/// How a role is to hold a permission.
pub enum Want {
    AsItIs,
    /// As it is if the role names it, and else outright.
    Somehow,
    /// `None` stands for outright.
    Exactly(BTreeSet<Option<String>>),
}

impl Want {
    pub fn outright() -> Self {
        Self::Exactly([None].into())
    }
}

pub struct Editing<'d> {
    pub before: &'d Engine,
    pub permissions: Names,
    pub draft: &'d mut Draft,
    pub role_names: Names,
    conditions: Names,
    /// The permissions as the file spells them. Where it has both `a.httpFilters` and `a.httpfilters`, those are two keys.
    spelled: HashSet<String>,
    /// Each with the module under which the file has it.
    catalog: IndexMap<String, (Permission, Option<String>)>,
    roles: IndexMap<String, (Role, HashMap<String, Want>)>,
    /// The first row that gives a role's console actions, or its managed roles.
    first_rows: HashMap<(String, Field), usize>,
}

pub fn read<'a>(reading: &mut Reading<'a>, rows: &[&'a Row], draft: &mut Draft) {
    let before = &draft.before().clone();
    let [permissions, role_names, conditions] =
        [Kind::Permission, Kind::Role, Kind::Condition].map(|kind| Names::of(before.org(), kind));
    let spelled =
        rows.iter().filter_map(|row| reading.cell(row, Field::Permission)).unique().map(String::from).collect();
    let (catalog, roles, first_rows) = Default::default();
    let mut editing =
        Editing { before, permissions, draft, role_names, conditions, spelled, catalog, roles, first_rows };
    if reading.has(Field::Role) {
        pairs(reading, rows, &mut editing)
    } else {
        matrix::read(reading, rows, &mut editing)
    }
}

/// Each role that is named ends up with exactly the permissions in its rows.
fn pairs<'a>(reading: &mut Reading<'a>, rows: &[&'a Row], editing: &mut Editing<'_>) {
    let mut named = Vec::new();
    for &row in rows {
        let role = reading.cell(row, Field::Role).ok_or_else(|| "The role is missing.".to_owned());
        let role = role.and_then(|role| editing.role(reading, role, reading.has(Field::RoleName), (row.number, None)));
        named.extend(reading.check(row, Field::Role, role).map(|role| (row, role)));
    }
    // Only now, since a role may include one that comes later.
    for (row, role) in named {
        editing.describe_role(reading, row, &role);
        let holds = grants::marked_effect(reading, row) != Some(Effect::Deny);
        for named in reading.cell(row, Field::Permission).map(|cell| editing.several(cell)).unwrap_or_default() {
            let Some(key) = editing.permission(reading, row, named, reading.cell(row, Field::Module)) else { continue };
            let conditions = reading.read(row, Field::Condition, |cell| lists::keys(cell, &editing.conditions));
            let want = match conditions.filter(|keys| !keys.is_empty()) {
                Some(keys) => Want::Exactly(keys.into_iter().map(Some).collect()),
                None if reading.has(Field::Condition) => Want::outright(),
                None => Want::Somehow,
            };
            holds.then(|| editing.want(&role, &key, want));
        }
    }
    editing.finish(|_| true);
}

impl Editing<'_> {
    /// The key of the role, which is created if need be. A heading such as "Team lead" gives the key `team-lead`.
    pub fn role(
        &mut self,
        reading: &mut Reading<'_>,
        named: &str,
        is_key: bool,
        source: (usize, Option<usize>),
    ) -> Result<String, String> {
        let is_name = named.contains(char::is_whitespace)
            || (!is_key && named.starts_with(char::is_uppercase) && !named.contains(['.', '/', ':']));
        let made = if is_name { self.role_names.key_for(named) } else { named.into() };
        let key = self.role_names.find(named)?.map_or(made, String::from);
        if !self.roles.contains_key(&key) {
            text::key(&key)?;
            let stored = self.before.org().role(&key).cloned();
            let role = stored.unwrap_or_else(|| {
                // In a large catalog, many keys are near each other.
                let few =
                    self.before.org().roles.keys().map(AsRef::as_ref).filter(|_| self.before.org().roles.len() <= 100);
                let hint = if self.roles.len() < 100 { suggestion(&key, few) } else { String::new() };
                (!hint.is_empty()).then(|| reading.note(source.0, &format!("“{named}” is a new role.{hint}")));
                self.role_names.add(&key, named);
                Role { key: key.clone(), name: named.into(), ..Role::default() }
            });
            reading.sources.insert(Target::new(Kind::Role, &key), source);
            self.roles.insert(key.clone(), (role, HashMap::default()));
        }
        Ok(key)
    }

    /// A role whose key `role` has returned, as it is so far.
    pub fn role_mut(&mut self, key: &str) -> Option<&mut Role> {
        self.roles.get_mut(key).map(|(role, _)| role)
    }

    fn describe_role<'a>(&mut self, reading: &mut Reading<'a>, row: &'a Row, key: &str) {
        let Some((role, _)) = self.roles.get_mut(key) else { return };
        set_text(&mut role.name, reading.cell(row, Field::RoleName));
        set_text(&mut role.description, reading.cell(row, Field::RoleDescription));
        role.all = reading.read(row, Field::FullAccess, yes_or_no).unwrap_or(role.all);
        if let Some(includes) = reading.read(row, Field::Includes, |cell| lists::keys(cell, &self.role_names)) {
            role.includes = includes.into_iter().collect();
        }
        let console = reading.read(row, Field::Console, lists::actions);
        let manages = reading.read(row, Field::Manages, |cell| lists::keys(cell, &self.role_names));
        for (field, list, read) in
            [(Field::Console, &mut role.console, console), (Field::Manages, &mut role.manages, manages)]
        {
            let Some(read) = read.map(BTreeSet::from_iter) else { continue };
            // An export repeats the list on each of a role's rows. Taking one of two could undo an edit unseen.
            let first = *self.first_rows.entry((key.into(), field)).or_insert(row.number);
            if first == row.number {
                *list = read;
            } else if *list != read {
                let clash =
                    format!("Row {first} has another list for “{key}”. Make them the same, or leave one empty.");
                reading.check::<()>(row, field, Err(clash));
            }
        }
        let confine = reading.read(row, Field::Confine, |cell| self.conditions.require(cell));
        let limits = [
            (&mut role.at, reading.cell(row, Field::HeldAt)),
            (&mut role.plugin, reading.cell(row, Field::Plugin)),
            (&mut role.confine, confine),
        ];
        for (limit, cell) in limits {
            *limit = cell.map(String::from).or(limit.take());
        }
    }

    /// A cell may list several keys.
    fn several<'c>(&self, cell: &'c str) -> Vec<&'c str> {
        let keys = cell.split([',', ';', '\n']).map(str::trim).filter(|key| !key.is_empty()).collect_vec();
        let is_list =
            keys.len() > 1 && self.permissions.find(cell) == Ok(None) && !keys.iter().any(|key| key.contains(' '));
        if is_list { keys } else { vec![cell] }
    }

    /// The key of the row's permission, which is created or described as the row says. `module` is for a new one.
    pub fn permission<'a>(
        &mut self,
        reading: &mut Reading<'a>,
        row: &'a Row,
        named: &str,
        module: Option<&str>,
    ) -> Option<String> {
        let key = reading.check(row, Field::Permission, self.permission_key(named))?;
        if let Some((_, first)) = self.catalog.get(&key) {
            let others = first.as_deref().zip(module).filter(|(first, module)| loosely(first) != loosely(module));
            let clash = others.map(|(first, module)| {
                format!("“{named}” stands under both {first} and {module}. Give each permission a key of its own.")
            });
            return reading.check(row, Field::Permission, clash.map_or(Ok(key), Err));
        }
        let file_module = module.map(String::from);
        let mut permission = self.before.org().permissions.get(key.as_str()).map_or_else(
            || Permission {
                key: key.clone(),
                name: named.into(),
                module: module.unwrap_or_default().into(),
                ..Permission::default()
            },
            |stored| Permission::clone(stored),
        );
        let module = reading.cell(row, Field::Module).filter(|cell| loosely(cell) != loosely(&permission.module));
        set_text(&mut permission.module, module);
        set_text(&mut permission.name, reading.cell(row, Field::PermissionName));
        set_text(&mut permission.description, reading.cell(row, Field::Description));
        if reading.has(Field::Flags) {
            let cell = reading.cell(row, Field::Flags).unwrap_or_default().to_lowercase();
            let flags = cell.split([' ', ',', ';', '|', '\n']).filter(|flag| !flag.is_empty()).collect_vec();
            let unknown = flags.iter().find(|flag| !matches!(**flag, "dangerous" | "shared"));
            reading.check(
                row,
                Field::Flags,
                unknown.map_or(Ok(()), |flag| Err(format!("“{flag}” is not a flag; write dangerous or shared."))),
            );
            (permission.dangerous, permission.shared) = (flags.contains(&"dangerous"), flags.contains(&"shared"));
        }
        if reading.has(Field::Dangerous) {
            permission.dangerous = reading.read(row, Field::Dangerous, yes_or_no).unwrap_or_default();
        }
        reading.sources.insert(Target::new(Kind::Permission, &key), (row.number, None));
        self.catalog.insert(key.clone(), (permission, file_module));
        Some(key)
    }

    fn permission_key(&self, named: &str) -> Result<String, String> {
        let is_twin = |key: &&str| {
            *key != named
                && key.eq_ignore_ascii_case(named)
                && self.spelled.contains(*key)
                && named.starts_with(char::is_lowercase)
        };
        if let Some(key) = self.permissions.find(named)?.filter(|key| !is_twin(key)) {
            return Ok(key.into());
        }
        let key = if named.contains(char::is_whitespace) { self.permissions.key_for(named) } else { named.into() };
        text::key(&key).map(|()| key)
    }

    /// From "Assigned only or Own only". The permission's `only_when` binds anyway, so alone it means outright.
    pub fn under_conditions(&self, key: &str, cell: &str) -> Result<Want, String> {
        let only_when = self.before.org().permissions.get(key).and_then(|permission| permission.only_when.as_deref());
        let suffix = only_when.map(|condition| format!(", and {}", self.before.org().condition_label(condition)));
        let cell = suffix.and_then(|suffix| cell.strip_suffix(&suffix)).unwrap_or(cell);
        let list = if self.conditions.find(cell) == Ok(None) { cell.replace(" or ", "\n") } else { cell.into() };
        let keys = lists::keys(&list, &self.conditions)?.into_iter();
        Ok(Want::Exactly(keys.map(|key| Some(key).filter(|key| Some(key.as_str()) != only_when)).collect()))
    }

    /// Ways to hold a permission add up.
    pub fn want(&mut self, role: &str, key: &str, want: Want) {
        let Some((_, wants)) = self.roles.get_mut(role) else { return };
        match (wants.get_mut(key), want) {
            (Some(Want::Exactly(ways)), Want::Exactly(more)) => ways.extend(more),
            (_, want) => drop(wants.insert(key.into(), want)),
        }
    }

    /// Edits the draft. A role loses each permission that `is_listed` and was not wanted.
    /// Returns the roles that hold more than was wanted all the same, with those permissions.
    pub fn finish(&mut self, is_listed: impl Fn(&str) -> bool) -> Vec<(Role, Vec<String>)> {
        self.catalog.drain(..).for_each(|(_, (permission, _))| self.draft.put(permission));
        let mut edited = self.draft.org().clone();
        for (role, wants) in self.roles.values_mut() {
            let stored = role.clone();
            let stays = |key: &String| !is_listed(key) || matches!(wants.get(key), Some(Want::AsItIs | Want::Somehow));
            role.when.values_mut().chain([&mut role.permissions]).for_each(|keys| keys.retain(stays));
            for (key, want) in wants.iter() {
                match want {
                    Want::Somehow if ways(&stored, key).next().is_none() => _ = way(role, None).insert(key.clone()),
                    Want::Exactly(ways) => ways.iter().for_each(|it| _ = way(role, it.as_deref()).insert(key.clone())),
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
                let is_outright = || engine.rights(&role.key).is_some_and(|rights| rights.outright.contains(*bit));
                is_listed(key)
                    && wants.get(key).is_none_or(
                        |want| matches!(want, Want::Exactly(ways) if !ways.contains(&None) && is_outright()),
                    )
            };
            let held = engine.rights(&role.key).map(|rights| rights.held()).unwrap_or_default();
            let beyond = held.ones().filter(exceeds).map(|bit| engine.org().permissions[bit].key.clone()).collect_vec();
            kept.extend((!beyond.is_empty()).then(|| (role.clone(), beyond)));
            self.draft.put(role);
        }
        kept
    }
}

/// The role's own permissions under a condition, or outright.
fn way<'r>(role: &'r mut Role, condition: Option<&str>) -> &'r mut BTreeSet<String> {
    match condition {
        Some(condition) => role.when.entry(condition.into()).or_default(),
        None => &mut role.permissions,
    }
}

fn ways<'r>(role: &'r Role, key: &'r str) -> impl Iterator<Item = Option<&'r str>> {
    let conditions =
        role.when.iter().filter(move |(_, keys)| keys.contains(key)).map(|(condition, _)| Some(condition.as_str()));
    role.permissions.contains(key).then_some(None).into_iter().chain(conditions)
}

/// A table shows what a role holds by any route. What it inherits must not be added as its own too.
fn drop_inherited(engine: &Engine, role: &mut Role, stored: Option<&Role>) {
    let (all, included) = (role.all, role.includes.iter().filter_map(|key| engine.rights(key)).collect_vec());
    let is_needed = |key: &str, condition: Option<&str>| {
        let inherits = |bit: usize| {
            included.iter().any(|rights| match rights.hold(bit) {
                Hold::When(conditions) => condition.is_some_and(|condition| conditions.contains(&condition)),
                hold => hold == Hold::Outright,
            })
        };
        stored.is_some_and(|stored| ways(stored, key).contains(&condition))
            || !(all || engine.org().permissions.get_index_of(key).is_some_and(inherits))
    };
    role.permissions.retain(|key| is_needed(key, None));
    role.when.iter_mut().for_each(|(condition, keys)| keys.retain(|key| is_needed(key, Some(condition))));
}
