//! A few rows as they are going to be read, for someone to check.

use itertools::Itertools;

use super::{
    layout::{Layout, Skip},
    marks::Mark,
};
use crate::{
    files::tables::{
        cells::{keys, names::NameLookup},
        sheet::{ABSENT, SheetRow},
        vocabulary::ColumnField,
    },
    model::{EntryKind, Organization},
};

pub struct InterpretedRow<'a> {
    pub number: usize,
    pub skip: Option<Skip>,
    pub cells: Vec<InterpretedCell<'a>>,
}

pub enum InterpretedCell<'a> {
    /// With the keys that it stands for, where those are not the text itself.
    Text(&'a str, Vec<String>),
    Mark(&'a Mark),
    /// An empty cell of a matrix.
    No,
}

impl Layout<'_> {
    pub fn understood(
        &self,
        columns: &[usize],
        most_rows: usize,
        org: &Organization,
    ) -> Vec<InterpretedRow<'_>> {
        let stored = NameLookup::of(org, EntryKind::Permission);
        let mut resource = "";
        let mut rows = Vec::new();
        for row in self.outline.body().iter().take(most_rows) {
            let is_heading = row.cells.len() == 1 || self.repeats_the_roles(row);
            let own = self
                .column(ColumnField::Resource)
                .map_or(if is_heading { &row.cells[0].1 } else { "" }, |column| {
                    row.get(column)
                });
            resource = if own.is_empty() { resource } else { own };
            let cell = |column: &usize| {
                self.understand(row, *column, (!is_heading).then_some(resource), &stored)
            };
            rows.push(InterpretedRow {
                number: row.number,
                skip: self.skipped.get(&row.number).copied(),
                cells: columns.iter().map(cell).collect(),
            });
        }
        rows
    }

    /// A module's heading has no `resource`.
    fn understand<'a>(
        &'a self,
        row: &'a SheetRow,
        column: usize,
        resource: Option<&str>,
        stored: &NameLookup,
    ) -> InterpretedCell<'a> {
        let text = Some(row.get(column)).filter(|text| *text != ABSENT);
        match (
            self.mark(row, column),
            self.field(column),
            text.zip(resource),
        ) {
            (Some(mark), ..) if !self.skipped.contains_key(&row.number) => {
                InterpretedCell::Mark(mark)
            }
            (_, field, Some(_)) if field.is_grid() && !self.skipped.contains_key(&row.number) => {
                InterpretedCell::No
            }
            (_, ColumnField::Action, Some((actions, resource))) => InterpretedCell::Text(
                actions,
                keys::actions(actions)
                    .iter()
                    .map(|action| keys::composed(resource, action))
                    .collect(),
            ),
            (_, ColumnField::Permission, _) => {
                let keys = keys::listed(text.unwrap_or_default(), stored)
                    .into_iter()
                    .filter(|keys| keys.len() > 1)
                    .concat();
                InterpretedCell::Text(text.unwrap_or_default(), keys)
            }
            _ => InterpretedCell::Text(text.unwrap_or_default(), Vec::new()),
        }
    }
}
