//! The rows of a matrix that stand for a console action or a managed role.
//!
//! Their Permission cell reads "Console action: members.view" or "Managed role: technician". No
//! permission has a space in its key, so a catalog with a key `members.view` of its own cannot be
//! mistaken for them.

use foldhash::HashMap;
use itertools::Itertools;

use super::{inherited::SkippedCells, role_editor::RoleEditor, table_reader::TableReader};
use crate::{
    engine::{
        Engine,
        console_access::{ConsoleRight, MANAGES},
    },
    files::tables::{
        cells::matrix::{ACTION, MANAGED_ROLE, is_inherited},
        settle::{Layout, MarkMeaning},
        sheet::{ABSENT, SheetRow},
        vocabulary::ColumnField,
    },
    model::{Role, RoleKey},
};

/// Each subject here is a key such as `members.view` or `manages:technician`.
#[derive(Default)]
pub struct ConsoleRows {
    /// The row in which each subject stands.
    rows: HashMap<String, usize>,
    /// The roles' keys and the subjects that the table takes from them.
    taken: Vec<(RoleKey, String)>,
}

impl ConsoleRows {
    /// Edits the roles, whose keys are given by column, and returns whether it was such a row.
    pub fn read<'a>(
        &mut self,
        reading: &mut TableReader<'a>,
        row: &'a SheetRow,
        roles: &HashMap<usize, RoleKey>,
        editing: &mut RoleEditor<'_>,
        skipped: &mut SkippedCells,
    ) -> bool {
        let Some(named) = reading
            .cell(row, ColumnField::Permission)
            .and_then(|cell| subject_named(cell, editing))
        else {
            return false;
        };
        let once = named.and_then(
            |subject| match self.rows.insert(subject.clone(), row.number) {
                Some(first) => Err(format!(
                    "Row {first} is about the same thing. Keep one of the two."
                )),
                None => Ok(subject),
            },
        );
        let Some(subject) = reading.check(row, ColumnField::Permission, once) else {
            return true;
        };
        let before = editing.before;
        let is_held = |role: &Role| {
            before
                .console_subject(&subject)
                .is_ok_and(|it| before.console_cell(role, it).is_some())
        };
        skipped.read(row, roles, before, is_held);
        for (column, role) in roles.iter().sorted() {
            if let Err(cause) =
                self.read_cell(reading.layout, (row, *column), role, &subject, editing)
            {
                reading.fault_at(row.number, Some(*column), cause);
            }
        }
        true
    }

    fn read_cell(
        &mut self,
        layout: &Layout<'_>,
        (row, column): (&SheetRow, usize),
        role: &RoleKey,
        subject: &str,
        editing: &mut RoleEditor<'_>,
    ) -> Result<(), String> {
        let cell = row.get(column);
        let Some(edited) = editing
            .role_mut(role)
            .filter(|_| !is_inherited(cell) && cell != ABSENT)
        else {
            return Ok(());
        };
        let is_yes = match layout.meaning(row, column) {
            None | Some(MarkMeaning::No) => false,
            Some(MarkMeaning::Yes)
                if layout
                    .column(ColumnField::Condition)
                    .is_none_or(|column| row.get(column).is_empty()) =>
            {
                true
            }
            _ => {
                return Err(format!(
                    "“{cell}” is not a plain yes or no. A console action or a managed role cannot have a condition."
                ));
            }
        };
        match (subject.strip_prefix(MANAGES), is_yes) {
            (Some(key), true) => edited.manages.insert(key.into()),
            (Some(key), false) => edited.manages.remove(key),
            (None, true) => edited.console.insert(subject.into()),
            (None, false) => edited.console.remove(subject),
        };
        if !is_yes {
            self.taken.push((role.clone(), subject.into()));
        }
        Ok(())
    }

    /// Says where a role keeps what its cell takes away. It runs once the draft has the edited
    /// roles.
    pub fn note_kept(&self, reading: &mut TableReader<'_>, editing: &RoleEditor<'_>) {
        if self.taken.is_empty() {
            return;
        }
        let after = Engine::new(editing.draft.org().clone());
        for (role, subject) in &self.taken {
            let Some((role, kept)) = after
                .org()
                .role(role)
                .zip(after.console_subject(subject).ok())
            else {
                continue;
            };
            if let Some(row) = self
                .rows
                .get(subject)
                .filter(|_| after.console_cell(role, kept).is_some())
            {
                let cause = "an included role, a bound permission or full access";
                reading.note(
                    *row,
                    &format!(
                        "{} still has “{}”, through {cause}.",
                        role.name,
                        kept.name()
                    ),
                );
            }
        }
    }
}

/// `None` for a cell that names a permission.
fn subject_named(cell: &str, editing: &RoleEditor<'_>) -> Option<Result<String, String>> {
    // The roles export has the same words in the plural.
    let (start, rest) = cell.split_once(':')?;
    let start = start.trim_end().trim_end_matches(['s', 'S']);
    let behind = |prefix: &str| start.eq_ignore_ascii_case(prefix).then(|| rest.trim());
    let action = |key: &str| {
        editing
            .before
            .console_subject(&key.to_lowercase())
            .map(ConsoleRight::question_key)
    };
    let managed = |named: &str| {
        editing
            .role_names
            .require(named)
            .map(|key| format!("{MANAGES}{key}"))
    };
    behind(ACTION)
        .map(action)
        .or_else(|| behind(MANAGED_ROLE).map(managed))
}
