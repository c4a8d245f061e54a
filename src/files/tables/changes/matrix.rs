//! A matrix: permissions down, roles across. It settles the cells that it has, and leaves all others.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{
    console_rows::ConsoleRows,
    inherited::SkippedCells,
    reading::Reading,
    roles::{Editing, Want},
};
use crate::files::tables::{
    Field,
    cells::{
        matrix::{is_inherited, matrix_cell},
        names::loosely,
    },
    sheet::Row,
};
use crate::model::Organization;

const TICKS: [&str; 8] = ["✓", "✔", "✅", "☑", "√", "●", "•", "🗸"];
const CROSSES: [&str; 4] = ["x", "X", "×", "☒"];
const YES: [&str; 10] = ["yes", "y", "1", "true", "ja", "oui", "wahr", "allow", "allowed", "granted"];
const NO: [&str; 20] = [
    "no", "n", "0", "false", "nein", "non", "falsch", "deny", "denied", "none", "n/a", "-", "–", "—", "✗", "✘", "❌",
    "☐", "○", "✕",
];

/// Yes or no, in the usual ways.
pub fn mark(cell: &str) -> Option<bool> {
    // An emoji may bring its variation selector.
    let word = Some(cell.trim_end_matches(['\u{fe0e}', '\u{fe0f}'])).filter(|word| word.len() < 10)?.to_lowercase();
    let is_among = |marks: &[&str]| marks.contains(&word.as_str());
    if is_among(&TICKS) || is_among(&CROSSES) || is_among(&YES) { Some(true) } else { is_among(&NO).then_some(false) }
}

/// A yes whose no is an empty cell.
pub fn is_symbol(cell: &str) -> bool {
    is_tick(cell) || CROSSES.contains(&cell)
}

fn is_tick(cell: &str) -> bool {
    TICKS.iter().any(|tick| cell.starts_with(tick))
}

pub fn yes_or_no(cell: &str) -> Result<bool, String> {
    mark(cell).ok_or_else(|| format!("“{cell}” is not yes or no."))
}

/// Whether the text could stand in a role's column.
pub fn is_cell(cell: &str, org: &Organization) -> bool {
    let names = |name: &String| name.eq_ignore_ascii_case(cell);
    mark(cell).is_some() || is_inherited(cell) || org.conditions.values().any(|it| names(&it.key) || names(&it.label))
}

pub fn read<'a>(reading: &mut Reading<'a>, rows: &[&'a Row], editing: &mut Editing<'_>) {
    let roles = role_columns(reading, editing);
    refuse_doubtful_x(reading, rows, &roles);
    let (mut listed, mut module) = (HashMap::<String, &Row>::default(), None);
    let (mut console_rows, mut skipped) = (ConsoleRows::default(), SkippedCells::default());
    for &row in rows {
        if console_rows.read(reading, row, &roles, editing, &mut skipped) {
            continue;
        }
        if let Some(heading) = heading(reading, row, editing) {
            module = Some(heading);
            continue;
        }
        let is_total = |cell: &str| {
            ["total", "totals", "sum"].contains(&&*loosely(cell)) && editing.permissions.find(cell) == Ok(None)
        };
        if reading.cell(row, Field::Permission).or(reading.cell(row, Field::Module)).is_some_and(is_total) {
            continue;
        }
        // People write a module once, beside its first row.
        module = reading.cell(row, Field::Module).or(module);
        let named = reading.cell(row, Field::Permission).ok_or_else(|| "The permission is missing.".to_owned());
        let Some(key) = reading
            .check(row, Field::Permission, named)
            .and_then(|named| editing.permission(reading, row, named, module))
        else {
            continue;
        };
        let marks = |row: &Row| {
            row.filled()
                .filter(|(column, _)| roles.contains_key(column))
                .map(|(column, cell)| (column, loosely(cell)))
                .collect_vec()
        };
        if let Some(first) = listed.insert(key.clone(), row).filter(|first| marks(first) != marks(row)) {
            reading.check(
                row,
                Field::Permission,
                Err::<(), _>(format!("“{key}” is also in row {}, with other marks.", first.number)),
            );
        }
        let (before, bit) = (editing.before, editing.before.org().permissions.get_index_of(key.as_str()));
        skipped.read(row, &roles, before, |role| bit.is_some_and(|bit| before.cell(role, bit).is_some()));
        for (column, cell, role) in row.filled().filter_map(|(column, cell)| Some((column, cell, roles.get(&column)?)))
        {
            match want(editing, role, &key, cell) {
                Ok(want) => want.into_iter().for_each(|want| editing.want(role, &key, want)),
                Err(cause) => reading.fault_at(row.number, Some(column), cause),
            }
        }
    }
    let keys: HashSet<&str> = listed.keys().map(String::as_str).collect();
    for (role, kept) in editing.finish(|key| keys.contains(key)) {
        let row = kept.iter().filter_map(|key| listed.get(key)).map(|row| row.number).min().unwrap_or_default();
        let more = if kept.len() > 1 { format!(" and {} more", kept.len() - 1) } else { String::new() };
        let cause = if role.all { "it has full access" } else { "a role that it includes holds it" };
        reading.note(row, &format!("{} still holds {}{more}, because {cause}.", role.name, kept[0]));
    }
    console_rows.note_kept(reading, editing);
    skipped.note(reading);
}

/// The key of each column's role.
fn role_columns(reading: &mut Reading<'_>, editing: &mut Editing<'_>) -> HashMap<usize, String> {
    let (layout, mut roles, mut seen) = (reading.layout, HashMap::default(), HashSet::default());
    for column in layout.fields.iter().filter(|(_, field)| **field == Field::RoleColumn).map(|(column, _)| *column) {
        match editing.role(reading, layout.header.get(column), false, (layout.header.number, Some(column))) {
            Ok(key) if seen.insert(key.clone()) => drop(roles.insert(column, key)),
            Ok(key) => {
                reading.fault_at(layout.header.number, Some(column), format!("The role “{key}” has two columns."))
            }
            Err(cause) => reading.fault_at(layout.header.number, Some(column), cause),
        }
    }
    roles
}

/// An x usually means yes. But where it is the only mark beside ticks, and no cell is empty, it may well mean no.
fn refuse_doubtful_x(reading: &mut Reading<'_>, rows: &[&Row], roles: &HashMap<usize, String>) {
    let cells = || {
        rows.iter().flat_map(|row| {
            row.filled().filter(|(column, _)| roles.contains_key(column)).map(|cell| (row.number, cell))
        })
    };
    let is_full = cells().counts_by(|(row, _)| row).values().all(|count| *count == roles.len());
    let is_only_other = is_full && cells().all(|(_, (_, cell))| is_symbol(cell));
    let doubtful = cells().find(|(_, (_, cell))| CROSSES.contains(cell) && (is_only_other || !cell.is_ascii()));
    if let Some((row, (column, cell))) = doubtful.filter(|_| cells().any(|(_, (_, cell))| is_tick(cell))) {
        reading.fault_at(
            row,
            Some(column),
            format!("Beside ticks, {cell} could mean yes or no. Replace each with one of those words."),
        );
    }
}

/// A row with one cell is a module's heading, unless it names a permission that no role holds.
fn heading<'a>(reading: &Reading<'a>, row: &'a Row, editing: &Editing<'_>) -> Option<&'a str> {
    let is_used = |(column, _): &(usize, &str)| reading.layout.fields.get(column) != Some(&Field::Unused);
    let (column, text) = row.filled().filter(is_used).exactly_one().ok()?;
    let org = editing.before.org();
    let is_key =
        !text.contains(char::is_whitespace) && text.trim_end_matches([':', '.']).contains(['.', ':', '/', '_']);
    let is_module = || org.permissions.values().any(|permission| loosely(&permission.module) == loosely(text));
    let is_permission =
        org.permissions.contains_key(text) || is_key || (editing.permissions.find(text) != Ok(None) && !is_module());
    match reading.layout.fields.get(&column)? {
        Field::Permission if is_permission => None,
        Field::Permission | Field::Module | Field::PermissionName => Some(text.trim_end_matches(':')),
        _ => None,
    }
}

/// `None` is a no.
fn want(editing: &Editing<'_>, role: &str, key: &str, cell: &str) -> Result<Option<Want>, String> {
    let org = editing.before.org();
    let exported = org
        .role(role)
        .zip(org.permissions.get_index_of(key))
        .map(|(role, bit)| matrix_cell(editing.before.cell(role, bit)));
    if is_inherited(cell) || exported.is_some_and(|exported| exported == cell) {
        return Ok(Some(Want::AsItIs));
    }
    match mark(cell) {
        Some(is_yes) => Ok(is_yes.then(Want::outright)),
        None => editing.under_conditions(key, cell).map(Some).map_err(|cause| {
            format!("{cause} A cell holds yes, no or a condition of the organization, which must be created first.")
        }),
    }
}
