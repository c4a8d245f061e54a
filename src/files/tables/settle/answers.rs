//! What the user has said about a table, in the console's form or by flags. It always wins over a
//! guess.

use itertools::Itertools;

use crate::{
    error::{Error, OnField, Result},
    files::tables::{
        cells::dates::DateOrder,
        profile::{Outline, TableLocation},
        sheet::letters,
        vocabulary::ColumnField,
    },
    model::suggestion,
};

#[derive(Clone, Default)]
pub struct Answers {
    pub location: TableLocation,
    /// Whether the user has said which code page the text is in.
    pub has_code_page: bool,
    pub headings: Vec<(ColumnRef, String)>,
    pub columns: Vec<(ColumnRef, ColumnField)>,
    pub marks: Vec<MarkAnswer>,
    pub date_order: Option<DateOrder>,
    pub choices: Vec<ImportChoice>,
}

#[derive(Clone)]
pub enum ColumnRef {
    At(usize),
    /// By its heading, or else its letter.
    Named(String),
}

#[derive(Clone)]
pub struct MarkAnswer {
    /// `None` if the mark may start with a column's letter and a colon, as in `C:x`.
    pub column: Option<usize>,
    pub mark: String,
    /// Such as `yes`, a condition, or `new:resource.owner is subject.id`.
    pub meaning: String,
}

/// An answer that needs no value of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImportChoice {
    SkipStruckOut,
    ReadStruckOut,
    EmptyMatrix,
    ReplaceMembers,
    SkipDatedGroups,
    KeepDatedGroups,
    SkipUnderTitles,
    ReadUnderTitles,
}

impl ImportChoice {
    pub const ALL: [Self; 8] = [
        Self::SkipStruckOut,
        Self::ReadStruckOut,
        Self::EmptyMatrix,
        Self::ReplaceMembers,
        Self::SkipDatedGroups,
        Self::KeepDatedGroups,
        Self::SkipUnderTitles,
        Self::ReadUnderTitles,
    ];

    /// The name of its flag and of its input, and its value. Two with one name exclude each other.
    pub fn key(self) -> (&'static str, &'static str) {
        match self {
            Self::SkipStruckOut => ("struck-out", "skip"),
            Self::ReadStruckOut => ("struck-out", "read"),
            Self::EmptyMatrix => ("empty-matrix", "accept"),
            Self::ReplaceMembers => ("other-person", "replace"),
            Self::SkipDatedGroups => ("dated-groups", "skip"),
            Self::KeepDatedGroups => ("dated-groups", "keep"),
            Self::SkipUnderTitles => ("limiting-titles", "skip"),
            Self::ReadUnderTitles => ("limiting-titles", "read"),
        }
    }

    /// What the choices of one name are about.
    pub fn title(self) -> &'static str {
        match self {
            Self::SkipStruckOut | Self::ReadStruckOut => "Text that is struck out",
            Self::EmptyMatrix => "A matrix with no marks",
            Self::ReplaceMembers => "Ids of other people",
            Self::SkipDatedGroups | Self::KeepDatedGroups => "Dates and groups",
            Self::SkipUnderTitles | Self::ReadUnderTitles => "Headings that may limit access",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::SkipStruckOut => "Skip what is struck out",
            Self::ReadStruckOut => "Read what is struck out like the rest",
            Self::EmptyMatrix => "Read every cell as no",
            Self::ReplaceMembers => "Replace the names and emails of members with these ids",
            Self::SkipDatedGroups => "Do not put members with dates into groups",
            Self::KeepDatedGroups => {
                "Put members with dates into their groups, with no start or end"
            }
            Self::SkipUnderTitles => "Skip the rows under such headings",
            Self::ReadUnderTitles => "Read the rows under such headings like the rest",
        }
    }
}

impl Answers {
    pub(super) fn has(&self, choice: ImportChoice) -> bool {
        self.choices.contains(&choice)
    }

    pub(super) fn rename_columns(&self, outline: &mut Outline<'_>) -> Result<()> {
        let found: Vec<_> = self
            .headings
            .iter()
            .map(|(column, _)| column.find(outline).on_field("column"))
            .try_collect()?;
        for (column, (_, heading)) in found.into_iter().zip(&self.headings) {
            if heading.trim().is_empty() {
                return Err(Error::invalid(
                    "column",
                    format!("The heading for column {} is empty.", letters(column)),
                ));
            }
            let cells = &mut outline.header.cells;
            cells.retain(|cell| cell.0 != column);
            cells.insert(
                cells.partition_point(|cell| cell.0 < column),
                (column, heading.trim().into()),
            );
        }
        Ok(())
    }
}

impl ColumnRef {
    pub(super) fn find(&self, outline: &Outline<'_>) -> Result<usize, String> {
        let header = &outline.header;
        let last = outline
            .sheet
            .rows
            .iter()
            .filter_map(|row| Some(row.cells.last()?.0))
            .max()
            .unwrap_or(0);
        let name = match self {
            Self::At(column) if *column <= last => return Ok(*column),
            Self::At(_) => return Err(format!("The table ends with column {}.", letters(last))),
            Self::Named(name) => name.trim(),
        };
        let alike = header
            .filled()
            .filter(|(_, heading)| heading.to_lowercase() == name.to_lowercase());
        match alike.map(|(column, _)| column).collect_vec()[..] {
            [column] => Ok(column),
            [first, _, ..] => Err(format!(
                "Several columns are headed “{name}”. Give a letter, such as {}.",
                letters(first)
            )),
            [] => (0..=last)
                .find(|column| letters(*column).eq_ignore_ascii_case(name))
                .ok_or_else(|| {
                    let hint = suggestion(name, header.filled().map(|cell| cell.1));
                    format!(
                        "The table has no heading “{name}”, and no column with that letter.{hint}"
                    )
                }),
        }
    }
}
