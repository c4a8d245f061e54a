//! A matrix whose columns stand for permissions or actions: roles down the side, rows with View and
//! Edit columns, and headings that take two rows.

use foldhash::HashMap;
use indexmap::IndexSet;
use itertools::Itertools;

use super::{
    finish::note_kept,
    pairs::{named_roles, takes_back},
    permissions::NamedPermission,
    role_editor::RoleEditor,
    table_reader::TableReader,
};
use crate::{
    files::tables::{
        settle::MarkMeaning,
        sheet::{ABSENT, SheetRow},
        vocabulary::ColumnField,
    },
    model::{PermissionKey, RoleKey},
};

/// Empty cells count here, since each is a no.
const MAX_CELLS: usize = 10_000_000;

/// What each role's cells have said so far.
#[derive(Default)]
struct RoleCells<'a> {
    keys: IndexSet<PermissionKey>,
    /// By role and the index of the key: the row's number and the meaning.
    said: HashMap<RoleKey, HashMap<usize, (usize, &'a MarkMeaning)>>,
}

impl RoleCells<'_> {
    fn row(&self, role: &RoleKey, key: &PermissionKey) -> Option<usize> {
        Some(self.said.get(role)?.get(&self.keys.get_index_of(key)?)?.0)
    }
}

pub(super) fn read<'a>(
    reading: &mut TableReader<'a>,
    rows: &[&'a SheetRow],
    editing: &mut RoleEditor<'_>,
) {
    let (layout, header) = (reading.layout, &reading.layout.outline.header);
    let columns = layout
        .fields
        .iter()
        .filter(|(_, field)| field.is_grid())
        .map(|(column, _)| *column)
        .collect_vec();
    if rows.len() * columns.len() > MAX_CELLS {
        return reading.fault_at(
            header.number,
            None,
            format!("The matrix is over the limit of {MAX_CELLS} cells. Split it."),
        );
    }
    let rows = rows
        .iter()
        .copied()
        .filter(|row| !layout.repeats_the_roles(row))
        .collect_vec();
    let has_roles_down = reading.has(ColumnField::Role);
    let rows: Vec<(&SheetRow, Option<RoleKey>)> = match has_roles_down {
        true => named_roles(reading, &rows, editing)
            .into_iter()
            .map(|(row, role)| (row, Some(role)))
            .collect(),
        false => rows.into_iter().map(|row| (row, None)).collect(),
    };
    let (mut cells, mut module, mut keys_of_column) = (
        RoleCells::default(),
        None,
        HashMap::<usize, Vec<PermissionKey>>::default(),
    );
    for (row, own_role) in rows {
        let resource = reading
            .cell(row, ColumnField::Resource)
            .or(reading.cell(row, ColumnField::Permission));
        module = reading
            .cell(row, ColumnField::Module)
            .or(reading.cell(row, ColumnField::Section))
            .or(module.filter(|_| !has_roles_down));
        if !has_roles_down && row.cells.len() == 1 && resource.is_none() {
            continue;
        }
        for &column in columns.iter().filter(|column| row.get(**column) != ABSENT) {
            let (heading, owner) = (
                header.get(column),
                layout.outline.owners.get(&column).map(String::as_str),
            );
            let role = match (&own_role, owner) {
                (Some(role), _) => Ok(role.clone()),
                (None, Some(owner)) => {
                    editing.role(reading, owner, false, (header.number, Some(column)))
                }
                (None, None) => Err("No row or heading says which role this column is for.".into()),
            };
            let keys = match (
                layout.field(column),
                resource.or(owner.filter(|_| has_roles_down)),
            ) {
                (ColumnField::ActionColumn, Some(resource)) => {
                    let named = NamedPermission::composed(resource, heading);
                    Ok(Vec::from_iter(editing.permission(
                        reading,
                        row,
                        &named,
                        module.or(Some(resource)),
                    )))
                }
                (ColumnField::PermissionColumn, None) => {
                    keys_of_column.get(&column).cloned().map_or_else(
                        || {
                            let named = editing.listed(heading)?;
                            let keys = named.iter().filter_map(|named| {
                                editing.permission(reading, row, named, module)
                            });
                            Ok(keys_of_column
                                .entry(column)
                                .or_insert(keys.collect())
                                .clone())
                        },
                        Ok,
                    )
                }
                (ColumnField::ActionColumn, None) => Err("The action has no resource.".to_owned()),
                _ => Err(
                    "This column does not fit the others. Read it as an action, or not at all."
                        .into(),
                ),
            };
            let read = role.and_then(|role| {
                keys?.iter().try_for_each(|key| {
                    cell(reading, editing, &mut cells, (row, column), &role, key)
                })
            });
            read.unwrap_or_else(|cause| reading.fault_at(row.number, Some(column), cause));
        }
    }
    // With a row for each role and resource, a role's rows are all that it has, as with a row for
    // each permission. The tables of a page are each a matrix, though.
    let is_whole = has_roles_down
        && reading.has(ColumnField::Resource)
        && layout.column(ColumnField::Resource) != layout.outline.section;
    let kept = editing.finish(|role, key| is_whole || cells.row(role, key).is_some());
    note_kept(reading, kept, |role, key| cells.row(role, key));
}

fn cell<'a>(
    reading: &TableReader<'a>,
    editing: &mut RoleEditor<'_>,
    cells: &mut RoleCells<'a>,
    (row, column): (&'a SheetRow, usize),
    role: &RoleKey,
    key: &PermissionKey,
) -> Result<(), String> {
    let is_refused = takes_back(reading, row);
    let meaning = reading
        .layout
        .meaning(row, column)
        .filter(|_| !is_refused)
        .unwrap_or(&MarkMeaning::No);
    let index = cells.keys.insert_full(key.clone()).0;
    let (first, said) = *cells
        .said
        .entry(role.clone())
        .or_default()
        .entry(index)
        .or_insert((row.number, meaning));
    if said != meaning {
        return Err(format!(
            "Row {first} has another mark for “{key}” in the role “{role}”."
        ));
    }
    if let Some(want) = editing
        .marked(reading, (row, column), role, key)?
        .filter(|_| !is_refused)
    {
        editing.want(role, key, want);
    }
    Ok(())
}
