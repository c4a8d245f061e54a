//! Puts a workbook's cells into sheets, and spreads merged cells over their ranges.

use std::{collections::BTreeMap, ops::RangeInclusive};

use super::{
    cell::DisplayedCell,
    refusals::{MAX_MERGES, MAX_SHEETS, damaged},
};
use crate::files::tables::{
    decode::budget::{MAX_UNPACKED_BYTES, SizeBudget, within},
    sheet::{Sheet, SheetRow},
};

/// Rows count from 1 and columns from 0, as in a [`SheetRow`].
#[derive(Clone, PartialEq)]
pub struct CellRange {
    pub rows: RangeInclusive<usize>,
    pub columns: RangeInclusive<usize>,
}

#[derive(Default)]
pub struct SheetBuilder {
    finished: Vec<Sheet>,
    sheet: Sheet,
    spreads: Vec<Spread>,
    /// Of all sheets.
    spread_count: usize,
    budget: SizeBudget,
    /// The bytes of text so far. Unlike the budget it counts white space, which also takes time to
    /// go through.
    handled: usize,
}

/// A range in which every cell says what the first one does.
#[derive(PartialEq)]
struct Spread {
    range: CellRange,
    is_merge: bool,
}

impl SheetBuilder {
    /// Cells must come in the order of reading.
    pub fn put(
        &mut self,
        number: usize,
        column: usize,
        cell: &DisplayedCell,
    ) -> Result<(), String> {
        self.count_text(cell.text.len())?;
        self.budget
            .add(&mut self.sheet, (number, column), &cell.text)?;
        let is_kept = |row: &&mut SheetRow| {
            row.number == number && row.cells.last().is_some_and(|last| last.0 == column)
        };
        if let Some(row) = self.sheet.rows.last_mut().filter(is_kept)
            && cell.is_struck
            && row.struck.last() != Some(&column)
        {
            row.struck.push(column);
        }
        Ok(())
    }

    pub fn count_text(&mut self, bytes: usize) -> Result<(), String> {
        self.handled += bytes;
        within(
            self.handled,
            2 * MAX_UNPACKED_BYTES,
            "bytes of text and white space",
        )
    }

    pub fn require_room(&self, rows: usize, cells: usize) -> Result<(), String> {
        self.budget.require_room(rows, cells)
    }

    pub fn merge(&mut self, range: CellRange) -> Result<(), String> {
        self.spread(Spread {
            range,
            is_merge: true,
        })
    }

    /// Gives every cell of the range the text of the first, though they are not merged.
    pub fn repeat(&mut self, range: CellRange) -> Result<(), String> {
        self.spread(Spread {
            range,
            is_merge: false,
        })
    }

    fn spread(&mut self, spread: Spread) -> Result<(), String> {
        let CellRange { rows, columns } = &spread.range;
        if rows.is_empty() || columns.is_empty() {
            return Err(damaged("a range of cells ends before it starts"));
        }
        if rows.start() != rows.end() || columns.start() != columns.end() {
            self.spreads.push(spread);
        }
        self.spread_count += 1;
        within(self.spread_count, MAX_MERGES, "merged ranges")
    }

    pub fn finish_sheet(&mut self, name: &str) -> Result<(), String> {
        within(self.finished.len() + 1, MAX_SHEETS, "sheets")?;
        self.apply_spreads()?;
        self.finished.push(Sheet {
            name: name.into(),
            ..std::mem::take(&mut self.sheet)
        });
        Ok(())
    }

    pub fn into_sheets(self) -> Vec<Sheet> {
        self.finished
    }

    /// Goes down the rows once, keeping the ranges that reach the present row.
    ///
    /// A range adds no rows, and no columns to the right of the sheet's last. They would say
    /// nothing new, and a title may well be merged over the whole width of a sheet.
    fn apply_spreads(&mut self) -> Result<(), String> {
        let mut spreads = std::mem::take(&mut self.spreads);
        spreads.sort_by_key(|spread| (*spread.range.rows.start(), *spread.range.columns.start()));
        spreads.dedup();
        let rows = &mut self.sheet.rows;
        let last_column = rows
            .iter()
            .filter_map(|row| Some(row.cells.last()?.0))
            .max()
            .unwrap_or(0);
        let size = |Spread { range, .. }: &Spread| {
            let above = rows.partition_point(|row| row.number < *range.rows.start());
            let height = rows[above..].partition_point(|row| row.number <= *range.rows.end());
            height
                * (last_column.min(*range.columns.end()) + 1).saturating_sub(*range.columns.start())
        };
        self.budget
            .require_room(0, spreads.iter().map(size).fold(0, usize::saturating_add))?;
        let (mut coming, mut open) = (spreads.into_iter().peekable(), Vec::new());
        for row in rows.iter_mut() {
            while let Some(spread) =
                coming.next_if(|spread| *spread.range.rows.start() <= row.number)
            {
                let (top, left) = (*spread.range.rows.start(), *spread.range.columns.start());
                let text = if top == row.number { row.get(left) } else { "" };
                let first = DisplayedCell {
                    text: text.into(),
                    is_struck: row.struck.binary_search(&left).is_ok(),
                };
                self.budget.add_merged(0, text)?;
                open.extend((left <= last_column).then_some((spread, first)));
            }
            open.retain(|(spread, _)| spread.range.rows.contains(&row.number));
            let mut covered = BTreeMap::new();
            for (Spread { range, is_merge }, first) in &open {
                for column in *range.columns.start()..=last_column.min(*range.columns.end()) {
                    self.budget.add_merged(column, &first.text)?;
                    if covered
                        .insert(
                            column,
                            (first, *is_merge && column > *range.columns.start()),
                        )
                        .is_some()
                    {
                        return Err(damaged(format!(
                            "merged cells overlap in row {}",
                            row.number
                        )));
                    }
                }
            }
            cover(row, &covered);
        }
        rows.retain(|row| !row.cells.is_empty());
        Ok(())
    }
}

/// Replaces the covered cells, each with the first cell of its range and whether it only repeats
/// its left neighbour. A file can keep old values under a merged cell, where nobody sees them.
fn cover(row: &mut SheetRow, covered: &BTreeMap<usize, (&DisplayedCell, bool)>) {
    if covered.is_empty() {
        return;
    }
    row.cells
        .retain(|(column, _)| !covered.contains_key(column));
    row.struck.retain(|column| !covered.contains_key(column));
    for (&column, (first, repeats)) in covered
        .iter()
        .filter(|(_, (first, _))| !first.text.is_empty())
    {
        row.cells.push((column, first.text.as_str().into()));
        row.struck.extend(first.is_struck.then_some(column));
        row.merged.extend(repeats.then_some(column));
    }
    row.cells.sort_by_key(|cell| cell.0);
    row.struck.sort_unstable();
}
