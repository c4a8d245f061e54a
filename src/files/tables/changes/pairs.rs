//! One role and permission a row. Each role that is named ends up with exactly the permissions in
//! its rows.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{finish::note_kept, role_editor::RoleEditor, table_reader::TableReader};
use crate::{
    files::tables::{
        settle::MarkMeaning,
        sheet::SheetRow,
        vocabulary::{ColumnField, grid::is_role_name},
    },
    model::RoleKey,
};

pub(super) fn read<'a>(
    reading: &mut TableReader<'a>,
    rows: &[&'a SheetRow],
    editing: &mut RoleEditor<'_>,
) {
    let mut refused = IndexMap::new();
    for (row, role) in named_roles(reading, rows, editing) {
        let resource = reading.cell(row, ColumnField::Resource);
        let module = reading
            .cell(row, ColumnField::Module)
            .or(resource)
            .or(reading.cell(row, ColumnField::Section));
        let allowed = reading.columns(ColumnField::Allowed).first().copied();
        if reading.has(ColumnField::Effect)
            && reading.is_yes(row, ColumnField::Effect).is_none()
            && reading
                .cell(row, ColumnField::Permission)
                .or(resource)
                .is_some()
        {
            reading.check::<()>(row, ColumnField::Effect, Err("Write allow or deny.".into()));
        }
        for key in editing.permissions_of(reading, row, resource, module) {
            let want = match allowed {
                _ if says_no(reading, row) => Ok(None),
                Some(column) if reading.layout.meaning(row, column) != Some(&MarkMeaning::Yes) => {
                    editing.marked(reading, (row, column), &role, &key)
                }
                _ => editing.conditioned(reading, row, &key),
            };
            match reading.check(row, ColumnField::Condition, want) {
                Some(Some(want)) => editing.want(&role, &key, want),
                _ => _ = refused.insert((role.clone(), key), row.number),
            }
        }
    }
    for ((role, key), row) in &refused {
        if editing.withdraw(role, key) {
            reading.note(
                *row,
                &format!(
                    "Another row gives “{key}” to “{role}”. This one says no, and the no wins."
                ),
            );
        }
    }
    let kept = editing.finish(|_, _| true);
    note_kept(reading, kept, |role, key| {
        refused.get(&(role.to_owned(), key.to_owned())).copied()
    });
}

/// Whether a column about the whole row of a matrix takes back what its marks give.
pub(super) fn takes_back<'a>(reading: &TableReader<'a>, row: &'a SheetRow) -> bool {
    let is_allowed = !reading.has(ColumnField::Allowed)
        || reading.meanings(row, ColumnField::Allowed).next() == Some(&MarkMeaning::Yes);
    !is_allowed || says_no(reading, row)
}

fn says_no<'a>(reading: &TableReader<'a>, row: &'a SheetRow) -> bool {
    reading.is_yes(row, ColumnField::Effect) == Some(false)
        || reading.is_yes(row, ColumnField::Denied) == Some(true)
}

/// Each row with the key of its role, which is created and described as the rows say.
pub(super) fn named_roles<'a>(
    reading: &mut TableReader<'a>,
    rows: &[&'a SheetRow],
    editing: &mut RoleEditor<'_>,
) -> Vec<(&'a SheetRow, RoleKey)> {
    let mut named = Vec::new();
    for &row in rows {
        let Some(cell) = reading.cell(row, ColumnField::Role) else {
            reading.check::<()>(row, ColumnField::Role, Err("The role is missing.".into()));
            continue;
        };
        // “Owner, Manager” is two roles, but “Nights, weekends” may be the name of one.
        let pieces = cell.split([',', ';']).map(str::trim).collect_vec();
        let is_list = pieces.len() > 1
            && !editing.role_names.knows(cell)
            && pieces
                .iter()
                .all(|piece| editing.role_names.knows(piece) || is_role_name(piece));
        for role in if is_list { pieces } else { vec![cell] } {
            let role = editing.role(
                reading,
                role,
                reading.has(ColumnField::RoleName),
                (row.number, None),
            );
            named.extend(
                reading
                    .check(row, ColumnField::Role, role)
                    .map(|role| (row, role)),
            );
        }
    }
    // Only now, since a role may include one that comes later.
    named
        .iter()
        .for_each(|(row, role)| editing.describe_role(reading, row, role));
    named
}
