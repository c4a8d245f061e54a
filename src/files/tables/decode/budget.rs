//! The limits on a file's size, which every reader counts its cells against.

use std::ops::RangeInclusive;

use crate::files::tables::{
    cells::formulas,
    sheet::{Row, Sheet, trimmed},
};

pub const LARGEST_TABLE: usize = 64 << 20;
const MOST_ROWS: usize = 1_000_000;
const MOST_COLUMNS: usize = 16_384;
const MOST_CELLS: usize = 10_000_000;

/// For what an xlsx unpacks to, and for the text of its cells, which can share one long string.
pub(super) const LARGEST_UNPACKED: usize = 256 << 20;

/// Counts what all sheets of a file hold against the limits.
#[derive(Default)]
pub(super) struct Budget {
    rows: usize,
    cells: usize,
    text: usize,
}

impl Budget {
    /// Cells must come in the order of reading.
    pub fn add(&mut self, sheet: &mut Sheet, (number, column): (usize, usize), text: &str) -> Result<(), String> {
        let text = trimmed(text);
        if text.is_empty() {
            return Ok(());
        }
        let last = sheet.rows.last().and_then(|row| Some((row.number, row.cells.last()?.0)));
        if last.is_some_and(|last| last >= (number, column)) {
            return Err("The file is damaged: its cells are out of order.".into());
        }
        if last.is_none_or(|last| last.0 != number) {
            sheet.rows.push(Row { number, ..Row::default() });
            self.rows += 1;
        }
        self.count(column, text)?;
        sheet.rows.last_mut().into_iter().for_each(|row| row.cells.push((column, formulas::unguarded(text).into())));
        Ok(())
    }

    /// A cell that is merged over several rows speaks for each, though the file has its text in the first alone.
    pub fn fill_down(
        &mut self,
        sheet: &mut Sheet,
        numbers: RangeInclusive<usize>,
        column: usize,
    ) -> Result<(), String> {
        let first = sheet.rows.partition_point(|row| row.number < *numbers.start());
        let top = sheet.rows.get(first).filter(|row| row.number == *numbers.start());
        let Some(text) = top.map(|row| Box::<str>::from(row.get(column))).filter(|text| !text.is_empty()) else {
            return Ok(());
        };
        for row in sheet.rows[first..].iter_mut().take_while(|row| numbers.contains(&row.number)) {
            self.count(column, &text)?;
            if let Err(place) = row.cells.binary_search_by_key(&column, |cell| cell.0) {
                row.cells.insert(place, (column, text.clone()));
            }
        }
        Ok(())
    }

    fn count(&mut self, column: usize, text: &str) -> Result<(), String> {
        (self.cells, self.text) = (self.cells + 1, self.text + text.len());
        let counts = [
            (self.rows, MOST_ROWS, "rows"),
            (column + 1, MOST_COLUMNS, "columns"),
            (self.cells, MOST_CELLS, "filled cells"),
            (self.text, LARGEST_UNPACKED, "bytes of text"),
        ];
        if let Some((_, limit, noun)) = counts.into_iter().find(|(count, limit, _)| count > limit) {
            return Err(format!("The file is over the limit of {limit} {noun}. Split it."));
        }
        Ok(())
    }
}
