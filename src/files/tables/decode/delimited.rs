//! CSV and its kin. The `csv` crate cannot report a quote that never closes, which would swallow
//! the rows behind it unnoticed, nor read a quoted cell behind a space. So the splitting is done
//! here.

use std::borrow::Cow;

use super::budget::SizeBudget;
use crate::files::tables::{
    sheet::{Sheet, SheetRow, letters},
    vocabulary::{
        TableKind,
        headings::{self, MAX_HEADER_ROW},
    },
};

/// Of two that fit equally well, the later wins.
const SEPARATORS: [char; 4] = ['|', '\t', ';', ','];

/// No text holds this, so splitting at it gives one column.
const NO_SEPARATOR: char = '\0';

/// A line with more separators than this is a row of a table, and not an item with commas in it.
const MAX_PARTS_OF_ITEM: usize = 20;

/// A text with its likeliest separator, and its first rows as that splits them.
pub(super) struct Delimited<'a> {
    text: &'a str,
    separator: char,
    sample: Sheet,
    /// The index and merit of the sample's header.
    header: Option<(usize, usize)>,
}

impl<'a> Delimited<'a> {
    /// Takes the separator that gives the best header, and else the widest row.
    pub fn guess(subject: TableKind, text: &'a str) -> Self {
        let (first_line, rest) = text.split_once('\n').unwrap_or((text, ""));
        // Excel's way to name the separator.
        if let Some(named) = first_line
            .trim_matches('"')
            .strip_prefix("sep=")
            .and_then(|named| named.parse().ok())
        {
            return Self::sampled(subject, rest, named);
        }
        let merit = |it: &Self| {
            (
                it.header.map(|(_, score)| score),
                it.header_width().unwrap_or_else(|| it.widest()),
            )
        };
        let guesses = SEPARATORS
            .into_iter()
            .map(|separator| Self::sampled(subject, text, separator));
        let best = guesses
            .max_by_key(merit)
            .filter(|best| !best.is_list_of_items());
        best.unwrap_or_else(|| Self::sampled(subject, text, NO_SEPARATOR))
    }

    fn sampled(subject: TableKind, text: &'a str, separator: char) -> Self {
        let mut sample = Sheet::default();
        // A wrong separator makes stray quotes. The rows before a fault are still judged, so that
        // the right separator wins and `read` reports the fault.
        split(&mut sample, text, separator, MAX_HEADER_ROW + 5).ok();
        Self {
            text,
            separator,
            header: headings::find_header(&sample, subject),
            sample,
        }
    }

    fn widths(&self) -> impl Iterator<Item = usize> {
        self.sample.rows.iter().map(width)
    }

    fn widest(&self) -> usize {
        self.widths().max().unwrap_or(0)
    }

    fn header_width(&self) -> Option<usize> {
        self.widths().nth(self.header?.0)
    }

    /// One item a line, of which a few hold a comma: "Create, edit and delete users".
    fn is_list_of_items(&self) -> bool {
        let split_lines = self.widths().filter(|width| *width > 1).count();
        self.header.is_none()
            && self.separator != '\t'
            && 2 * split_lines < self.sample.rows.len()
            && self.widest() <= MAX_PARTS_OF_ITEM
    }

    /// Whether it has a row of several headings, with something other than pipes between them.
    pub fn is_csv(&self) -> bool {
        self.has_headings() && self.separator != '|'
    }

    fn has_headings(&self) -> bool {
        self.header_width().is_some_and(|width| width > 1)
    }

    /// Whether nothing at its top speaks for several columns.
    pub fn is_one_column(&self) -> bool {
        !self.has_headings() && self.widths().next() == Some(1)
    }

    /// Whether it is a spreadsheet's even rows, whatever Markdown their cells may hold.
    pub fn is_spreadsheet(&self) -> bool {
        let rows = &self.sample.rows[self
            .header
            .map_or(0, |(index, _)| index)
            .min(self.sample.rows.len())..];
        let [first, _, ..] = rows else { return false };
        self.separator != '|'
            && (self.header.is_some()
                || self.separator == '\t' && first.get(0).chars().count() != 1)
            && width(first) > 1
            && rows
                .iter()
                .all(|row| width(row) == width(first) && !row.get(0).starts_with('|'))
            && !first.filled().any(|(_, heading)| heading.contains(" | "))
    }

    pub fn read(&self) -> Result<Sheet, String> {
        if self
            .text
            .chars()
            .all(|c| c.is_whitespace() || c == '"' || SEPARATORS.contains(&c))
        {
            return Ok(Sheet::default());
        }
        let mut sheet = Sheet {
            ends_abruptly: !self.text.ends_with('\n'),
            ..Sheet::default()
        };
        split(&mut sheet, self.text, self.separator, usize::MAX).map(|()| sheet)
    }
}

/// A row that a fault has cut short counts as far as it was read.
fn width(row: &SheetRow) -> usize {
    row.width
        .unwrap_or_else(|| row.cells.last().map_or(0, |cell| cell.0 + 1))
}

fn split(sheet: &mut Sheet, text: &str, separator: char, most_rows: usize) -> Result<(), String> {
    let (mut budget, mut rest, mut number, mut column) = (SizeBudget::default(), text, 1, 0);
    while column > 0 || sheet.rows.len() <= most_rows {
        let Some((cell, behind)) = next_cell(rest, separator) else {
            return Err(format!(
                "Row {number}, column {}: a quote opens here and does not close.",
                letters(column)
            ));
        };
        budget.add(sheet, (number, column), &cell)?;
        column += 1;
        if let Some(more) = behind.strip_prefix(separator) {
            rest = more;
            continue;
        }
        sheet
            .rows
            .last_mut()
            .filter(|row| row.number == number)
            .into_iter()
            .for_each(|row| row.width = Some(column));
        let Some(more) = behind.strip_prefix('\n') else {
            break;
        };
        (rest, number, column) = (more, number + 1, 0);
    }
    Ok(())
}

/// A cell and what follows it, from its separator on. `None` for a quote that does not close.
fn next_cell(text: &str, separator: char) -> Option<(Cow<'_, str>, &str)> {
    let is_padding = |c: char| c != separator && c != '\n' && c.is_whitespace();
    let plain = || text.split_at(text.find([separator, '\n']).unwrap_or(text.len()));
    let Some(quoted) = text.trim_start_matches(is_padding).strip_prefix('"') else {
        return Some((plain().0.into(), plain().1));
    };
    let mut end = quoted.find('"')?;
    while quoted[end + 1..].starts_with('"') {
        end += 2 + quoted[end + 2..].find('"')?;
    }
    let (cell, behind) = (
        &quoted[..end],
        quoted[end + 1..].trim_start_matches(is_padding),
    );
    if behind.is_empty() || behind.starts_with([separator, '\n']) {
        return Some((cell.replace("\"\"", "\"").into(), behind));
    }
    // As in `"Red" Adair`, the quotes are part of the text.
    (!cell.contains([separator, '\n'])).then(|| (plain().0.into(), plain().1))
}
