//! The cells of a matrix that are marked "(inherited)". An import skips them, because what a role
//! inherits is settled in the column of the role that it comes from.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::table_reader::TableReader;
use crate::{
    engine::Engine,
    files::tables::{cells::matrix::is_inherited, sheet::SheetRow},
    model::{Role, RoleKey},
};

/// Marked cells whose role does not hold their row, as in a column that was copied to make a new
/// role.
#[derive(Default)]
pub struct SkippedCells {
    /// The numbers of their rows, by column.
    rows: BTreeMap<usize, Vec<usize>>,
}

impl SkippedCells {
    /// `roles` has the key of each column's role, and `is_held` says whether a stored role holds
    /// this row.
    pub fn read(
        &mut self,
        row: &SheetRow,
        roles: &HashMap<usize, RoleKey>,
        before: &Engine,
        is_held: impl Fn(&Role) -> bool,
    ) {
        for (column, _) in row.filled().filter(|(_, cell)| is_inherited(cell)) {
            if roles
                .get(&column)
                .is_some_and(|key| !before.org().role(key).is_some_and(&is_held))
            {
                self.rows.entry(column).or_default().push(row.number);
            }
        }
    }

    pub fn note(&self, reading: &mut TableReader<'_>) {
        for (column, rows) in &self.rows {
            let (role, count) = (reading.layout.outline.header.get(*column), rows.len());
            let (cells, they_stand) = if count == 1 {
                ("cell", "it stands")
            } else {
                ("cells", "they stand")
            };
            let note = format!(
                "{role} has {count} {cells} marked (inherited), but does not inherit what {they_stand} for. \
                 An import skips cells with that mark. To give the access, write yes instead."
            );
            reading.note(rows[0], &note);
        }
    }
}
