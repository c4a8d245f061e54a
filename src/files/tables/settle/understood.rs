//! A few rows as they are going to be read, for someone to check.

use itertools::Itertools;

use super::{
    layout::{Layout, Skip},
    marks::Mark,
};
use crate::{
    files::tables::{
        cells::{keys, names::Names},
        sheet::{ABSENT, Row},
        vocabulary::Field,
    },
    model::{Kind, Organization},
};

pub struct UnderstoodRow<'a> {
    pub number: usize,
    pub skip: Option<Skip>,
    pub cells: Vec<Understood<'a>>,
}

pub enum Understood<'a> {
    /// With the keys that it stands for, where those are not the text itself.
    Text(&'a str, Vec<String>),
    Mark(&'a Mark),
    /// An empty cell of a matrix.
    No,
}

impl Layout<'_> {
    pub fn understood(&self, columns: &[usize], most_rows: usize, org: &Organization) -> Vec<UnderstoodRow<'_>> {
        let stored = Names::of(org, Kind::Permission);
        let mut resource = "";
        let mut rows = Vec::new();
        for row in self.outline.body().iter().take(most_rows) {
            let is_heading = row.cells.len() == 1 || self.repeats_the_roles(row);
            let own = self
                .column(Field::Resource)
                .map_or(if is_heading { &row.cells[0].1 } else { "" }, |column| row.get(column));
            resource = if own.is_empty() { resource } else { own };
            let cell = |column: &usize| self.understand(row, *column, (!is_heading).then_some(resource), &stored);
            rows.push(UnderstoodRow {
                number: row.number,
                skip: self.skipped.get(&row.number).copied(),
                cells: columns.iter().map(cell).collect(),
            });
        }
        rows
    }

    /// A module's heading has no `resource`.
    fn understand<'a>(&'a self, row: &'a Row, column: usize, resource: Option<&str>, stored: &Names) -> Understood<'a> {
        let text = Some(row.get(column)).filter(|text| *text != ABSENT);
        match (self.mark(row, column), self.field(column), text.zip(resource)) {
            (Some(mark), ..) if !self.skipped.contains_key(&row.number) => Understood::Mark(mark),
            (_, field, Some(_)) if field.is_grid() && !self.skipped.contains_key(&row.number) => Understood::No,
            (_, Field::Action, Some((actions, resource))) => Understood::Text(
                actions,
                keys::actions(actions).iter().map(|action| keys::composed(resource, action)).collect(),
            ),
            (_, Field::Permission, _) => {
                let keys =
                    keys::listed(text.unwrap_or_default(), stored).into_iter().filter(|keys| keys.len() > 1).concat();
                Understood::Text(text.unwrap_or_default(), keys)
            }
            _ => Understood::Text(text.unwrap_or_default(), Vec::new()),
        }
    }
}
