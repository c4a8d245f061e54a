//! A file's cells as text, whatever its format.

use std::{ops::RangeInclusive, panic};

use serde::{Deserialize, Serialize};

use super::{Subject, delimited, headings, workbook, write};
use crate::error::{Error, OnField, Result};

pub const LARGEST_TABLE: usize = 64 << 20;
const MOST_ROWS: usize = 1_000_000;
const MOST_COLUMNS: usize = 16_384;
const MOST_CELLS: usize = 10_000_000;

/// For what an xlsx unpacks to, and for the text of its cells, which can share one long string.
pub(super) const LARGEST_UNPACKED: usize = 256 << 20;

#[derive(Serialize, Deserialize)]
pub struct Table {
    pub subject: Subject,
    pub sheets: Vec<Sheet>,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sheet {
    pub name: String,
    /// Only those that hold something.
    pub rows: Vec<Row>,
    /// Whether it is text that ends without a line break.
    pub ends_abruptly: bool,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    /// From 1, as a spreadsheet shows it.
    pub number: usize,
    /// In a text file, how many cells it has, empty ones included.
    pub width: Option<usize>,
    /// Only those that hold something, by column.
    pub cells: Vec<(usize, Box<str>)>,
}

impl Row {
    pub fn get(&self, column: usize) -> &str {
        self.cells.binary_search_by_key(&column, |cell| cell.0).map_or("", |index| &self.cells[index].1)
    }

    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.cells.iter().map(|(column, text)| (*column, &**text))
    }
}

/// "A", "Z", "AA"
pub fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", letters(column / 26 - 1)) }
}

/// Without the spaces, visible or not, that typing and pasting leave around a value.
pub(super) fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}'))
}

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
            sheet.rows.push(Row { number, width: None, cells: Vec::new() });
            self.rows += 1;
        }
        self.count(column, text)?;
        sheet.rows.last_mut().into_iter().for_each(|row| row.cells.push((column, write::unguarded(text).into())));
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

impl Table {
    pub fn read(subject: Subject, bytes: &[u8]) -> Result<Self> {
        let mut sheets = sheets(subject, bytes).on_field("file")?;
        sheets.retain(|sheet| !sheet.rows.is_empty());
        if sheets.is_empty() {
            return Err(Error::invalid("file", "The file is empty."));
        }
        if subject != Subject::Roles {
            sheets.iter_mut().for_each(|sheet| drop_passwords(sheet, subject));
        }
        Ok(Self { subject, sheets })
    }
}

fn sheets(subject: Subject, bytes: &[u8]) -> Result<Vec<Sheet>, String> {
    match bytes {
        _ if bytes.len() > LARGEST_TABLE => Err(format!("The file is over the limit of {} MiB.", LARGEST_TABLE >> 20)),
        // The library's arithmetic on a damaged sheet's cell addresses can overflow.
        [b'P', b'K', 3, 4, ..] => {
            panic::catch_unwind(|| workbook::read(bytes)).unwrap_or_else(|_| Err("The workbook is damaged.".into()))
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Err("This is an old .xls workbook, or one with a password. Save it as xlsx or CSV, without a password."
                .into())
        }
        [0x1f, 0x8b, ..] => Err("This file is compressed with gzip. Unpack it first.".into()),
        [b'%', b'P', b'D', b'F', ..] => Err("This is a PDF. Save the table as xlsx or CSV.".into()),
        _ => delimited::read(subject, bytes).map(|sheet| vec![sheet]),
    }
}

/// Directories export passwords beside their users. Those must not reach a page, an error or the database.
fn drop_passwords(sheet: &mut Sheet, subject: Subject) {
    let widest =
        || sheet.rows.iter().take(headings::DEEPEST_HEADER).enumerate().rev().max_by_key(|(_, row)| row.cells.len());
    let header = headings::find_header(sheet, subject).map(|(index, _)| index).or_else(|| Some(widest()?.0));
    let Some((header, body)) = header.and_then(|index| sheet.rows[index..].split_first_mut()) else { return };
    let secret: Vec<usize> =
        header.filled().filter(|(_, text)| headings::is_secret(text)).map(|(column, _)| column).collect();
    for row in body.iter_mut().filter(|_| !secret.is_empty()) {
        // In a row with a stray separator the password may have slipped to the right.
        let slip = row.width.zip(header.width).map_or(0, |(own, right)| own.saturating_sub(right));
        let is_secret = |column: usize| secret.iter().any(|first| (*first..=first + slip).contains(&column));
        row.cells.retain(|(column, _)| !is_secret(*column));
    }
    sheet.rows.retain(|row| !row.cells.is_empty());
}
