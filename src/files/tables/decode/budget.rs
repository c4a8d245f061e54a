//! The limits on a file's size, which every reader counts its cells against.

use crate::files::tables::{
    cells::formulas,
    sheet::{Sheet, SheetRow, trimmed},
};

pub const MAX_TABLE_BYTES: usize = 64 << 20;
const MAX_ROWS: usize = 1_000_000;
pub(super) const MAX_COLUMNS: usize = 16_384;
pub(super) const MAX_CELLS: usize = 10_000_000;

/// For what a workbook unpacks to, and for the text of its cells, which can share one long string.
pub(super) const MAX_UNPACKED_BYTES: usize = 256 << 20;

/// Counts what all sheets of a file hold against the limits.
#[derive(Default)]
pub(super) struct SizeBudget {
    rows: usize,
    cells: usize,
    text: usize,
}

impl SizeBudget {
    /// Cells must come in the order of reading.
    pub fn add(
        &mut self,
        sheet: &mut Sheet,
        (number, column): (usize, usize),
        text: &str,
    ) -> Result<(), String> {
        let text = trimmed(text);
        if text.is_empty() {
            return Ok(());
        }
        let last = sheet
            .rows
            .last()
            .and_then(|row| Some((row.number, row.cells.last()?.0)));
        if last.is_some_and(|last| last >= (number, column)) {
            return Err("The file is damaged: its cells are out of order.".into());
        }
        if last.is_none_or(|last| last.0 != number) {
            sheet.rows.push(SheetRow {
                number,
                ..SheetRow::default()
            });
            self.rows += 1;
        }
        self.count(column, text)?;
        sheet
            .rows
            .last_mut()
            .into_iter()
            .for_each(|row| row.cells.push((column, formulas::unguarded(text).into())));
        Ok(())
    }

    /// Counts a cell that a merged range covers.
    pub fn add_merged(&mut self, column: usize, text: &str) -> Result<(), String> {
        self.count(column, text)
    }

    /// Refuses rows and cells that a file only describes, such as "this row, a billion times",
    /// before they are made.
    pub fn require_room(&self, rows: usize, cells: usize) -> Result<(), String> {
        within(self.rows.saturating_add(rows), MAX_ROWS, "rows")?;
        within(self.cells.saturating_add(cells), MAX_CELLS, "filled cells")
    }

    fn count(&mut self, column: usize, text: &str) -> Result<(), String> {
        (self.cells, self.text) = (self.cells + 1, self.text + text.len());
        within(self.rows, MAX_ROWS, "rows")?;
        within(column.saturating_add(1), MAX_COLUMNS, "columns")?;
        within(self.cells, MAX_CELLS, "filled cells")?;
        within(self.text, MAX_UNPACKED_BYTES, "bytes of text")
    }
}

/// Refuses a count that is past its limit, as in "The file is over the limit of 16384 columns."
pub(super) fn within(count: usize, limit: usize, noun: &str) -> Result<(), String> {
    if count > limit {
        Err(format!(
            "The file is over the limit of {limit} {noun}. Split it."
        ))
    } else {
        Ok(())
    }
}
