//! The roles and permissions that a table edits, whatever its shape.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use itertools::Itertools;

use super::reading::{Reading, set_text};
use crate::{
    change::Draft,
    engine::{Engine, Hold},
    files::tables::{
        cells::{
            keys, lists,
            matrix::{is_inherited, matrix_cell},
            names::{Names, loosely},
        },
        settle::Meaning,
        sheet::{ABSENT, Row},
        vocabulary::{Field, grid::is_key},
    },
    model::{Condition, Kind, Permission, Role, Target, suggestion, validate::text, words::capitalized},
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

/// A permission as a table names it.
pub struct Named {
    /// Its key, or its name.
    text: String,
    /// The name that it gets if it is new.
    name: String,
    /// Whether the row is about it alone, so that the row's name for a permission is its own.
    is_alone: bool,
}

impl Named {
    pub fn composed(resource: &str, action: &str) -> Self {
        let text = keys::composed(resource, action);
        Self { text, name: format!("{}: {}", capitalized(resource), action.to_lowercase()), is_alone: false }
    }
}

impl<'d> Editing<'d> {
    /// Creates the conditions that the table's marks were mapped to.
    pub fn new<'a>(reading: &mut Reading<'a>, rows: &[&'a Row], before: &'d Engine, draft: &'d mut Draft) -> Self {
        let [permissions, role_names, mut conditions] =
            [Kind::Permission, Kind::Role, Kind::Condition].map(|kind| Names::of(before.org(), kind));
        for mark in reading.layout.marks.all() {
            let Some(Meaning::NewCondition(tests)) = &mark.meaning else { continue };
            let place = (mark.rows[0], Some(mark.first_column));
            match conditions.find(&mark.text).map(|key| draft.org().conditions.get(key?)) {
                Ok(None) => {
                    let key = text::key_from(&mark.text, "condition", |key| conditions.knows(key));
                    conditions.add(&key, &mark.text);
                    reading.sources.insert(Target::new(Kind::Condition, &key), place);
                    draft.put(Condition { key, label: mark.text.clone(), tests: tests.clone() });
                }
                Ok(Some(stored)) if stored.tests == *tests => {}
                _ => reading.fault_at(
                    place.0,
                    place.1,
                    format!("A condition “{}” exists already, with other tests.", mark.text),
                ),
            }
        }
        reading.note_denies_in_roles();
        let spelled =
            rows.iter().filter_map(|row| reading.cell(row, Field::Permission)).unique().map(String::from).collect();
        let (catalog, roles, first_rows) = Default::default();
        Self { before, permissions, draft, role_names, conditions, spelled, catalog, roles, first_rows }
    }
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

    pub fn describe_role<'a>(&mut self, reading: &mut Reading<'a>, row: &'a Row, key: &str) {
        let Some((role, _)) = self.roles.get_mut(key) else { return };
        set_text(&mut role.name, reading.cell(row, Field::RoleName));
        set_text(&mut role.description, reading.cell(row, Field::RoleDescription));
        role.all = reading.is_yes(row, Field::FullAccess).unwrap_or(role.all);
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

    /// The permissions that a cell names by key, by name or in shorthand.
    pub fn listed(&self, cell: &str) -> Result<Vec<Named>, String> {
        let texts = keys::listed(cell, &self.permissions)?;
        let is_alone = texts.len() == 1;
        Ok(texts.into_iter().map(|text| Named { name: text.clone(), text, is_alone }).collect())
    }

    /// The keys of the row's permissions, from its Permission cell, or from `resource` and its Action cell.
    pub fn permissions_of<'a>(
        &mut self,
        reading: &mut Reading<'a>,
        row: &'a Row,
        resource: Option<&str>,
        module: Option<&str>,
    ) -> Vec<String> {
        let named = match (reading.cell(row, Field::Action), resource) {
            (Some(actions), Some(resource)) => {
                let actions = keys::actions(actions);
                let is_alone = actions.len() == 1;
                Some(
                    actions.into_iter().map(|action| Named { is_alone, ..Named::composed(resource, action) }).collect(),
                )
            }
            (Some(_), None) => reading.check(row, Field::Resource, Err("The action has no resource.".into())),
            (None, _) => reading.read(row, Field::Permission, |cell| self.listed(cell)),
        };
        named.iter().flatten().filter_map(|named| self.permission(reading, row, named, module)).collect()
    }

    /// The key of a permission, which is created or described as the row says. `module` is for a new one.
    pub fn permission<'a>(
        &mut self,
        reading: &mut Reading<'a>,
        row: &'a Row,
        named: &Named,
        module: Option<&str>,
    ) -> Option<String> {
        let field =
            [Field::Action, Field::Resource].into_iter().find(|field| reading.has(*field)).unwrap_or(Field::Permission);
        let key = reading.check(row, field, self.permission_key(&named.text))?;
        let is_first = !self.catalog.contains_key(&key);
        let (permission, first_module) = self.catalog.entry(key.clone()).or_insert_with(|| {
            let stored = self.before.org().permissions.get(key.as_str()).map(|stored| Permission::clone(stored));
            let (name, own) = (named.name.clone(), module.unwrap_or_default().into());
            (
                stored.unwrap_or(Permission { key: key.clone(), name, module: own, ..Permission::default() }),
                module.map(String::from),
            )
        });
        // A name such as "Read" under two modules is two permissions. A key is one, wherever it stands.
        let others = first_module.as_deref().zip(module).filter(|(first, module)| loosely(first) != loosely(module));
        if let Some((first, module)) = others.filter(|_| !is_key(&named.text) || reading.has(Field::Action)) {
            let clash = format!(
                "“{}” stands under both {first} and {module}. Give each permission a key of its own.",
                named.text
            );
            return reading.check(row, field, Err(clash));
        }
        if is_first {
            reading.sources.insert(Target::new(Kind::Permission, &key), (row.number, None));
        }
        describe(reading, row, permission, named.is_alone, is_first);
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

    /// How the role is to hold the permission, by the mark in a cell. `None` is a no.
    pub fn marked(
        &self,
        reading: &Reading<'_>,
        (row, column): (&Row, usize),
        role: &str,
        key: &str,
    ) -> Result<Option<Want>, String> {
        let Some(mark) = reading.layout.mark(row, column) else { return Ok(None) };
        let (org, meaning) = (self.before.org(), mark.meaning.as_ref().unwrap_or(&Meaning::No));
        let condition = reading.columns(Field::Condition).first().and_then(|column| reading.layout.mark(row, *column));
        let condition = condition.filter(|mark| mark.meaning != Some(Meaning::Yes));
        // A cell that says what an export would leaves the role as it is, whichever way it holds the permission.
        let stored = org.role(role).zip(org.permissions.get_index_of(key));
        let is_as_exported =
            stored.map(|(role, bit)| matrix_cell(self.before.cell(role, bit))).is_some_and(|exported| {
                (!mark.is_answered && exported == mark.text) || (*meaning == Meaning::Yes && exported == "yes")
            });
        if is_inherited(&mark.text) || (is_as_exported && condition.is_none()) {
            return Ok(Some(Want::AsItIs));
        }
        match (meaning, condition) {
            (Meaning::Yes, Some(condition)) => {
                self.meant(condition.meaning.as_ref().unwrap_or(&Meaning::No), &condition.text, key)
            }
            (Meaning::No, _) | (_, None) => self.meant(meaning, &mark.text, key),
            (_, Some(condition)) => Err(format!(
                "The row has two conditions, “{}” and “{}”. Make one condition of both.",
                mark.text, condition.text
            )),
        }
    }

    /// How a permission is to be held under the row's Condition cell. `None` is a no.
    pub fn conditioned(&self, reading: &Reading<'_>, row: &Row, key: &str) -> Result<Option<Want>, String> {
        let Some(&column) = reading.columns(Field::Condition).first() else { return Ok(Some(Want::Somehow)) };
        match reading.layout.mark(row, column).map(|mark| (mark.meaning.as_ref().unwrap_or(&Meaning::No), &mark.text)) {
            None => Ok(Some(Want::outright())),
            Some((Meaning::AsWritten, text)) => {
                Ok(Some(Want::Exactly(self.conditions_in(text)?.into_iter().map(Some).collect())))
            }
            Some((meaning, text)) => self.meant(meaning, text, key),
        }
    }

    fn meant(&self, meaning: &Meaning, text: &str, key: &str) -> Result<Option<Want>, String> {
        let under = |condition: &str| Some(Want::Exactly([Some(condition.into())].into()));
        Ok(match meaning {
            Meaning::No | Meaning::Invited => None,
            Meaning::Yes => Some(Want::outright()),
            Meaning::Condition(condition) => under(condition),
            Meaning::NewCondition(_) => under(self.conditions.require(text)?),
            Meaning::AsWritten => Some(self.under_conditions(key, text)?),
        })
    }

    fn conditions_in(&self, cell: &str) -> Result<Vec<String>, String> {
        let list = if self.conditions.knows(cell) { cell.into() } else { cell.replace(" or ", "\n") };
        lists::keys(&list, &self.conditions)
    }

    /// From "Assigned only or Own only". The permission's `only_when` binds anyway, so alone it means outright.
    fn under_conditions(&self, key: &str, cell: &str) -> Result<Want, String> {
        let only_when = self.before.org().permissions.get(key).and_then(|permission| permission.only_when.as_deref());
        let suffix = only_when.map(|condition| format!(", and {}", self.before.org().condition_label(condition)));
        let cell = suffix.and_then(|suffix| cell.strip_suffix(&suffix)).unwrap_or(cell);
        let keys = self.conditions_in(cell)?.into_iter();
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

    /// Takes back what earlier rows wanted. Returns whether there was anything.
    pub fn withdraw(&mut self, role: &str, key: &str) -> bool {
        self.roles.get_mut(role).is_some_and(|(_, wants)| wants.remove(key).is_some())
    }

    /// Edits the draft. A role loses each permission that `is_listed` for it and was not wanted.
    /// Returns the roles that hold more than was wanted all the same, with those permissions.
    pub fn finish(&mut self, is_listed: impl Fn(&str, &str) -> bool) -> Vec<(Role, Vec<String>)> {
        self.catalog.drain(..).for_each(|(_, (permission, _))| self.draft.put(permission));
        let mut edited = self.draft.org().clone();
        for (role, wants) in self.roles.values_mut() {
            let stored = role.clone();
            let stays = |key: &String| {
                !is_listed(&stored.key, key) || matches!(wants.get(key), Some(Want::AsItIs | Want::Somehow))
            };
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
                is_listed(&role.key, key)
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

/// A permission's first row settles its flags. A later one, as in another table of a page, can only add to it.
fn describe<'a>(reading: &mut Reading<'a>, row: &'a Row, permission: &mut Permission, is_alone: bool, is_first: bool) {
    let is_stated = |field: Field| reading.columns(field).first().is_some_and(|column| row.get(*column) != ABSENT);
    let (has_flags, has_danger) = (is_stated(Field::Flags), is_stated(Field::Dangerous));
    if is_first {
        let module = reading.cell(row, Field::Module).filter(|cell| loosely(cell) != loosely(&permission.module));
        set_text(&mut permission.module, module);
        set_text(&mut permission.name, reading.cell(row, Field::PermissionName).filter(|_| is_alone));
    }
    if is_first || permission.description.is_empty() {
        set_text(&mut permission.description, reading.cell(row, Field::Description));
    }
    let was_dangerous = !is_first && permission.dangerous;
    if has_flags && is_first {
        let cell = reading.cell(row, Field::Flags).unwrap_or_default().to_lowercase();
        let flags = cell.split([' ', ',', ';', '|', '\n']).filter(|flag| !flag.is_empty()).collect_vec();
        if let Some(flag) = flags.iter().find(|flag| !matches!(**flag, "dangerous" | "shared")) {
            reading.check::<()>(row, Field::Flags, Err(format!("“{flag}” is not a flag; write dangerous or shared.")));
        }
        (permission.dangerous, permission.shared) = (flags.contains(&"dangerous"), flags.contains(&"shared"));
    }
    if has_danger {
        permission.dangerous = was_dangerous || reading.is_yes(row, Field::Dangerous) == Some(true);
    }
}

/// Says where a role holds more than its cells give it. `row_of` has the row of a role's cell for a permission.
pub fn note_kept(
    reading: &mut Reading<'_>,
    kept: Vec<(Role, Vec<String>)>,
    row_of: impl Fn(&str, &str) -> Option<usize>,
) {
    for (role, keys) in kept {
        let keys = keys.iter().filter_map(|key| Some((row_of(&role.key, key)?, key))).sorted().collect_vec();
        let Some((row, key)) = keys.first() else { continue };
        let more = if keys.len() > 1 { format!(" and {} more", keys.len() - 1) } else { String::new() };
        let cause = if role.all { "it has full access" } else { "a role that it includes holds it" };
        reading.note(*row, &format!("{} still holds {key}{more}, because {cause}.", role.name));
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
