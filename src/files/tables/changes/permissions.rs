//! The permissions that a table's rows name, create and describe.

use itertools::Itertools;

use super::{
    role_editor::RoleEditor,
    table_reader::{TableReader, set_text},
};
use crate::{
    files::tables::{
        cells::{keys, names::loosely},
        sheet::{ABSENT, SheetRow},
        vocabulary::{ColumnField, grid::is_key},
    },
    model::{EntryId, EntryKind, Permission, PermissionKey, validate::text, words::capitalized},
};

/// A permission as a table names it.
pub struct NamedPermission {
    /// Its key, or its name.
    text: String,
    /// The name that it gets if it is new.
    name: String,
    /// Whether the row is about it alone, so that the row's name for a permission is its own.
    is_alone: bool,
}

impl NamedPermission {
    pub fn composed(resource: &str, action: &str) -> Self {
        let text = keys::composed(resource, action);
        Self {
            text,
            name: format!("{}: {}", capitalized(resource), action.to_lowercase()),
            is_alone: false,
        }
    }
}

impl RoleEditor<'_> {
    /// The permissions that a cell names by key, by name or in shorthand.
    pub fn listed(&self, cell: &str) -> Result<Vec<NamedPermission>, String> {
        let texts = keys::listed(cell, &self.permissions)?;
        let is_alone = texts.len() == 1;
        Ok(texts
            .into_iter()
            .map(|text| NamedPermission {
                name: text.clone(),
                text,
                is_alone,
            })
            .collect())
    }

    /// The keys of the row's permissions, from its Permission cell, or from `resource` and its
    /// Action cell.
    pub fn permissions_of<'a>(
        &mut self,
        reading: &mut TableReader<'a>,
        row: &'a SheetRow,
        resource: Option<&str>,
        module: Option<&str>,
    ) -> Vec<PermissionKey> {
        let named = match (reading.cell(row, ColumnField::Action), resource) {
            (Some(actions), Some(resource)) => {
                let actions = keys::actions(actions);
                let is_alone = actions.len() == 1;
                Some(
                    actions
                        .into_iter()
                        .map(|action| NamedPermission {
                            is_alone,
                            ..NamedPermission::composed(resource, action)
                        })
                        .collect(),
                )
            }
            (Some(_), None) => reading.check(
                row,
                ColumnField::Resource,
                Err("The action has no resource.".into()),
            ),
            (None, _) => reading.read(row, ColumnField::Permission, |cell| self.listed(cell)),
        };
        named
            .iter()
            .flatten()
            .filter_map(|named| self.permission(reading, row, named, module))
            .collect()
    }

    /// The key of a permission, which is created or described as the row says. `module` is for a
    /// new one.
    pub fn permission<'a>(
        &mut self,
        reading: &mut TableReader<'a>,
        row: &'a SheetRow,
        named: &NamedPermission,
        module: Option<&str>,
    ) -> Option<PermissionKey> {
        let field = [ColumnField::Action, ColumnField::Resource]
            .into_iter()
            .find(|field| reading.has(*field))
            .unwrap_or(ColumnField::Permission);
        let key = reading.check(row, field, self.permission_key(&named.text))?;
        let is_first = !self.catalog.contains_key(&key);
        let (permission, first_module) = self.catalog.entry(key.clone()).or_insert_with(|| {
            let stored = self
                .before
                .org()
                .permissions
                .get(key.as_str())
                .map(|stored| Permission::clone(stored));
            let (name, own) = (named.name.clone(), module.unwrap_or_default().into());
            (
                stored.unwrap_or(Permission {
                    key: key.clone(),
                    name,
                    module: own,
                    ..Permission::default()
                }),
                module.map(String::from),
            )
        });
        // A name such as "Read" under two modules is two permissions. A key is one, wherever it
        // stands.
        let others = first_module
            .as_deref()
            .zip(module)
            .filter(|(first, module)| loosely(first) != loosely(module));
        if let Some((first, module)) =
            others.filter(|_| !is_key(&named.text) || reading.has(ColumnField::Action))
        {
            let clash = format!(
                "“{}” stands under both {first} and {module}. Give each permission a key of its own.",
                named.text
            );
            return reading.check(row, field, Err(clash));
        }
        if is_first {
            reading.sources.insert(
                EntryId::new(EntryKind::Permission, &key),
                (row.number, None),
            );
        }
        describe(reading, row, permission, named.is_alone, is_first);
        Some(key)
    }

    fn permission_key(&self, named: &str) -> Result<PermissionKey, String> {
        let differs_only_in_case = |key: &&str| {
            *key != named
                && key.eq_ignore_ascii_case(named)
                && self.spelled.contains(*key)
                && named.starts_with(char::is_lowercase)
        };
        if let Some(key) = self
            .permissions
            .find(named)?
            .filter(|key| !differs_only_in_case(key))
        {
            return Ok(key.into());
        }
        if named.starts_with(['!', '-']) && is_key(named) {
            return Err(format!(
                "“{named}” seems to take a permission away. Leave it out, or write no in a column of its own."
            ));
        }
        let key = if named.contains(char::is_whitespace) {
            self.permissions.key_for(named)
        } else {
            named.into()
        };
        text::key(&key).map(|()| key.into())
    }
}

/// A permission's first row settles its flags. A later one, as in another table of a page, can only
/// add to it.
fn describe<'a>(
    reading: &mut TableReader<'a>,
    row: &'a SheetRow,
    permission: &mut Permission,
    is_alone: bool,
    is_first: bool,
) {
    let is_stated = |field: ColumnField| {
        reading
            .columns(field)
            .first()
            .is_some_and(|column| row.get(*column) != ABSENT)
    };
    let (has_flags, has_danger) = (
        is_stated(ColumnField::Flags),
        is_stated(ColumnField::Dangerous),
    );
    if is_first {
        let module = reading
            .cell(row, ColumnField::Module)
            .filter(|cell| loosely(cell) != loosely(&permission.module));
        set_text(&mut permission.module, module);
        set_text(
            &mut permission.name,
            reading
                .cell(row, ColumnField::PermissionName)
                .filter(|_| is_alone),
        );
    }
    if is_first || permission.description.is_empty() {
        set_text(
            &mut permission.description,
            reading.cell(row, ColumnField::Description),
        );
    }
    let was_dangerous = !is_first && permission.dangerous;
    if has_flags && is_first {
        let cell = reading
            .cell(row, ColumnField::Flags)
            .unwrap_or_default()
            .to_lowercase();
        let flags = cell
            .split([' ', ',', ';', '|', '\n'])
            .filter(|flag| !flag.is_empty())
            .collect_vec();
        if let Some(flag) = flags
            .iter()
            .find(|flag| !matches!(**flag, "dangerous" | "shared"))
        {
            reading.check::<()>(
                row,
                ColumnField::Flags,
                Err(format!(
                    "“{flag}” is not a flag; write dangerous or shared."
                )),
            );
        }
        (permission.dangerous, permission.shared) =
            (flags.contains(&"dangerous"), flags.contains(&"shared"));
    }
    if has_danger {
        permission.dangerous =
            was_dangerous || reading.is_yes(row, ColumnField::Dangerous) == Some(true);
    }
}
