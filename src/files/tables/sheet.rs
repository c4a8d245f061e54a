//! A file's cells as text. Decoding makes them, and every later stage reads them.

use serde::{Deserialize, Serialize};

use super::vocabulary::TableKind;

/// The text of a formula's cell when the workbook stores no value for it.
pub(super) const UNCOMPUTED: &str = "#UNCOMPUTED!";

/// Also a value that its format hides, as in `#HIDDEN:1`, and an unknown sign of a symbol font, as
/// in `#Wingdings:Y`.
pub(super) fn is_unreadable(text: &str) -> bool {
    text == UNCOMPUTED
        || text
            .strip_prefix('#')
            .and_then(|rest| rest.split_once(':'))
            .is_some_and(|(label, _)| label.starts_with(char::is_uppercase) && !label.contains(' '))
}

pub(super) fn is_formula_error(text: &str) -> bool {
    [
        "#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", UNCOMPUTED,
    ]
    .contains(&text)
}

/// The text of a cell that a joined table lacks, because its own table had no such column.
pub(super) const ABSENT: &str = "(not in this table)";

#[derive(Serialize, Deserialize)]
pub struct Table {
    pub subject: TableKind,
    /// A workbook's sheets, a document's tables, or the one table of a CSV file.
    pub sheets: Vec<Sheet>,
    /// Whether it is a Markdown page. Each sheet is then named after the heading above it, or has
    /// an empty name.
    #[serde(default)]
    pub is_document: bool,
    /// The lines of a document outside its tables. They may explain its marks.
    #[serde(default)]
    pub prose: Vec<String>,
    /// The code pages in which the text could be written, likeliest first. It was read in the
    /// first. There are none when the encoding is certain.
    #[serde(default)]
    pub code_pages: Vec<CodePage>,
}

impl Table {
    pub(super) fn new(subject: TableKind, sheets: Vec<Sheet>) -> Self {
        Self {
            subject,
            sheets,
            is_document: false,
            prose: Vec::new(),
            code_pages: Vec::new(),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct CodePage {
    /// Such as `windows-1250`.
    pub label: String,
    /// Such as "Central European".
    pub name: String,
    /// A few of the table's names, as they read in this code page.
    pub samples: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sheet {
    pub name: String,
    /// Only those that hold something.
    pub rows: Vec<SheetRow>,
    /// Whether it is text that ends without a line break.
    pub ends_abruptly: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SheetRow {
    /// From 1, as a spreadsheet shows it. In a document it is the number of the line.
    pub number: usize,
    /// In a text file, how many cells it has, empty ones included.
    pub width: Option<usize>,
    /// Only those that hold something, by column.
    pub cells: Vec<(usize, Box<str>)>,
    /// The columns whose text is struck out, wholly or in part.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub struck: Vec<usize>,
    /// The columns that only repeat the cell to their left, because the two are merged.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub merged: Vec<usize>,
}

impl SheetRow {
    pub fn get(&self, column: usize) -> &str {
        self.cells
            .binary_search_by_key(&column, |cell| cell.0)
            .map_or("", |index| &self.cells[index].1)
    }

    /// The cell as the file has it.
    pub fn shown(&self, column: usize) -> &str {
        Some(self.get(column))
            .filter(|text| *text != ABSENT)
            .unwrap_or_default()
    }

    /// Whether the row is one cell that is merged across several columns, as a title is.
    pub fn is_banner(&self) -> bool {
        !self.merged.is_empty() && self.merged.len() + 1 == self.cells.len()
    }

    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.cells.iter().map(|(column, text)| (*column, &**text))
    }
}

/// "A", "Z", "AA"
pub fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 {
        last.into()
    } else {
        format!("{}{last}", letters(column / 26 - 1))
    }
}

/// Without the spaces, visible or not, that typing and pasting leave around a value.
pub(super) fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
    })
}
