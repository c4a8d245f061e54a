//! A matrix with permissions down and roles across, or a catalog with no roles. It settles the
//! cells that it has, and leaves all others.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{
    console_rows::ConsoleRows, finish::note_kept, inherited::SkippedCells, pairs::takes_back,
    role_editor::RoleEditor, table_reader::TableReader,
};
use crate::{
    files::tables::{
        cells::names::loosely,
        settle::{MarkMeaning, Skip},
        sheet::{ABSENT, SheetRow},
        vocabulary::{ColumnField, grid},
    },
    model::{PermissionKey, RoleKey},
};

pub(super) fn read<'a>(
    reading: &mut TableReader<'a>,
    rows: &[&'a SheetRow],
    editing: &mut RoleEditor<'_>,
) {
    let roles = role_columns(reading, editing);
    let names = || {
        rows.iter()
            .filter_map(|row| reading.cell(row, ColumnField::Permission))
    };
    let is_list_of_names = roles.is_empty()
        && 2 * names().filter(|name| grid::is_key(name)).count() <= names().count();
    // The rows of each permission. It has several where the tables of a page have different roles.
    let mut listed = HashMap::<PermissionKey, Vec<&SheetRow>>::default();
    let (mut console_rows, mut skipped) = (ConsoleRows::default(), SkippedCells::default());
    let (mut module, mut resource) = (None, None);
    let mut sound = rows.iter().peekable();
    for row in reading.layout.outline.body() {
        let is_read = sound.next_if(|next| std::ptr::eq(**next, row)).is_some();
        if is_read && console_rows.read(reading, row, &roles, editing, &mut skipped) {
            continue;
        }
        if reading.layout.skipped.get(&row.number) == Some(&Skip::Aside) {
            continue;
        }
        if let Some(heading) = heading(reading, row, editing, is_list_of_names) {
            module = Some(heading);
            resource = module;
            continue;
        }
        // People write a module or a resource once, beside its first row, and that row may be a
        // skipped one.
        resource = reading.cell(row, ColumnField::Resource).or(resource);
        module = reading
            .cell(row, ColumnField::Module)
            .or(reading.cell(row, ColumnField::Section))
            .or(module);
        if !is_read {
            continue;
        }
        let field = if reading.has(ColumnField::Action) {
            ColumnField::Action
        } else {
            ColumnField::Permission
        };
        if reading.cell(row, field).is_none() {
            reading.check::<()>(row, field, Err("The permission is missing.".into()));
        }
        let is_refused = takes_back(reading, row);
        for key in editing.permissions_of(reading, row, resource, module.or(resource)) {
            let earlier = listed.entry(key.clone()).or_default();
            if let Some(first) = earlier
                .iter()
                .find(|first| disagree(reading, &roles, first, row))
            {
                reading.check::<()>(
                    row,
                    field,
                    Err(format!(
                        "“{key}” is also in row {}, with other marks.",
                        first.number
                    )),
                );
            }
            let is_news = |column: &usize| {
                row.get(*column) != ABSENT
                    && earlier.iter().all(|other| other.get(*column) == ABSENT)
            };
            if earlier.is_empty() || roles.keys().any(is_news) {
                earlier.push(row);
            }
            let (before, bit) = (
                editing.before,
                editing.before.org().permissions.get_index_of(key.as_str()),
            );
            skipped.read(row, &roles, before, |role| {
                bit.is_some_and(|bit| before.cell(role, bit).is_some())
            });
            for (column, role) in row
                .filled()
                .filter_map(|(column, _)| Some((column, roles.get(&column)?)))
            {
                match editing.marked(reading, (row, column), role, &key) {
                    Ok(want) => want
                        .into_iter()
                        .filter(|_| !is_refused)
                        .for_each(|want| editing.want(role, &key, want)),
                    Err(cause) => reading.fault_at(row.number, Some(column), cause),
                }
            }
        }
    }
    let columns: HashMap<&RoleKey, usize> =
        roles.iter().map(|(column, role)| (role, *column)).collect();
    let row_of = |role: &RoleKey, key: &PermissionKey| {
        let column = *columns.get(role)?;
        listed
            .get(key)?
            .iter()
            .find(|row| row.get(column) != ABSENT)
            .map(|row| row.number)
    };
    let kept = editing.finish(|role, key| row_of(role, key).is_some());
    note_kept(reading, kept, row_of);
    console_rows.note_kept(reading, editing);
    skipped.note(reading);
}

/// The key of each column's role.
fn role_columns(
    reading: &mut TableReader<'_>,
    editing: &mut RoleEditor<'_>,
) -> HashMap<usize, RoleKey> {
    let (layout, mut roles, mut seen) = (reading.layout, HashMap::default(), HashSet::default());
    let header = &layout.outline.header;
    for column in layout.columns(ColumnField::RoleColumn) {
        match editing.role(
            reading,
            header.get(column),
            false,
            (header.number, Some(column)),
        ) {
            Ok(key) if seen.insert(key.clone()) => drop(roles.insert(column, key)),
            Ok(key) => reading.fault_at(
                header.number,
                Some(column),
                format!("The role “{key}” has two columns."),
            ),
            Err(cause) => reading.fault_at(header.number, Some(column), cause),
        }
    }
    roles
}

/// Whether two rows of one permission say different things about a role that both have a cell for.
fn disagree(
    reading: &TableReader<'_>,
    roles: &HashMap<usize, RoleKey>,
    one: &SheetRow,
    other: &SheetRow,
) -> bool {
    let said = |row: &SheetRow, column: usize| match reading
        .layout
        .meaning(row, column)
        .unwrap_or(&MarkMeaning::No)
    {
        MarkMeaning::AsWritten => (MarkMeaning::AsWritten, loosely(row.get(column))),
        meaning => (meaning.clone(), String::new()),
    };
    let limits = [
        ColumnField::Denied,
        ColumnField::Effect,
        ColumnField::Allowed,
        ColumnField::Condition,
    ]
    .map(|field| reading.columns(field))
    .concat();
    let filled = one.filled().chain(other.filled()).map(|(column, _)| column);
    let mut shared = filled.filter(|column| {
        (roles.contains_key(column) || limits.contains(column))
            && one.get(*column) != ABSENT
            && other.get(*column) != ABSENT
    });
    shared.any(|column| said(one, column) != said(other, column))
}

/// A row with one cell is a module's heading, unless it names a permission that no role holds.
fn heading<'a>(
    reading: &TableReader<'a>,
    row: &'a SheetRow,
    editing: &RoleEditor<'_>,
    is_list_of_names: bool,
) -> Option<&'a str> {
    let layout = reading.layout;
    let repeats_roles = layout.repeats_the_roles(row);
    let is_own = |(column, text): &(usize, &str)| {
        let is_heading = repeats_roles && *text == layout.outline.header.get(*column);
        *text != ABSENT
            && !is_heading
            && !matches!(
                layout.field(*column),
                ColumnField::Unused | ColumnField::Section
            )
            && Some(*column) != layout.outline.section
    };
    let (column, text) = row.filled().filter(is_own).exactly_one().ok()?;
    let org = editing.before.org();
    let is_key = grid::is_key(text)
        || (!text.contains(char::is_whitespace)
            && text.trim_end_matches([':', '.']).contains(['/', '_']));
    let is_module = || {
        org.permissions
            .values()
            .any(|permission| loosely(&permission.module) == loosely(text))
    };
    let is_permission = !repeats_roles
        && (org.permissions.contains_key(text)
            || is_key
            || (is_list_of_names && !text.ends_with(':'))
            || (editing.permissions.knows(text) && !is_module()));
    match layout.field(column) {
        ColumnField::Permission if is_permission => None,
        // An action that nobody has stands alone in its row too.
        ColumnField::Action
            if !repeats_roles
                && (reading.has(ColumnField::Resource) || grid::starts_with_verb(text)) =>
        {
            None
        }
        ColumnField::Permission
        | ColumnField::Action
        | ColumnField::Resource
        | ColumnField::Module
        | ColumnField::PermissionName => Some(text.trim_end_matches(':')),
        _ => None,
    }
}
