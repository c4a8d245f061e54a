//! A table with everything that is known about how to read it.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::{
    answers::{Answers, ImportChoice},
    marks::{Mark, Marks},
    meaning::MarkMeaning,
    questions::ImportQuestion,
};
use crate::files::tables::{
    cells::dates::DateOrder,
    profile::Outline,
    sheet::SheetRow,
    vocabulary::{ColumnField, TableKind},
};

pub struct Layout<'a> {
    pub subject: TableKind,
    pub outline: Outline<'a>,
    /// Every column that has a heading or a value.
    pub fields: BTreeMap<usize, ColumnField>,
    pub marks: Marks,
    /// By the row's number.
    pub skipped: BTreeMap<usize, Skip>,
    pub date_order: Option<DateOrder>,
    /// Whether some date can be read day first or month first.
    pub has_doubtful_dates: bool,
    pub choices: Vec<ImportChoice>,
    /// The instant that tells a date that has passed from one that is still to come.
    pub now: Timestamp,
    /// While there is one, nothing is imported.
    pub questions: Vec<ImportQuestion>,
}

/// Why a row is not imported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skip {
    /// It repeats the headings, adds up the rows above or explains the marks.
    Aside,
    StruckOut,
    /// Its cell under [`ColumnField::UseRow`] says no, or it stands under a title that limits it.
    Unwanted,
    /// A directory's group, computer, contact or bot.
    NotAPerson,
    /// A directory's account without an email, such as the built-in Guest.
    NoEmail,
}

impl<'a> Layout<'a> {
    pub(super) fn new(
        subject: TableKind,
        outline: Outline<'a>,
        fields: BTreeMap<usize, ColumnField>,
        answers: &Answers,
        now: Timestamp,
    ) -> Self {
        let (marks, skipped, questions) = Default::default();
        let (date_order, choices) = (answers.date_order, answers.choices.clone());
        Self {
            subject,
            outline,
            fields,
            marks,
            skipped,
            date_order,
            has_doubtful_dates: false,
            choices,
            now,
            questions,
        }
    }

    pub fn field(&self, column: usize) -> ColumnField {
        self.fields
            .get(&column)
            .copied()
            .unwrap_or(ColumnField::Unused)
    }

    pub fn columns(&self, field: ColumnField) -> impl Iterator<Item = usize> + Clone {
        self.fields
            .iter()
            .filter(move |(_, known)| **known == field)
            .map(|(column, _)| *column)
    }

    pub fn column(&self, field: ColumnField) -> Option<usize> {
        self.columns(field).next()
    }

    /// The rows that are imported.
    pub fn rows(&self) -> impl Iterator<Item = &SheetRow> + Clone {
        self.outline
            .body()
            .iter()
            .filter(|row| !self.skipped.contains_key(&row.number))
    }

    pub fn unused(&self) -> Vec<String> {
        self.columns(ColumnField::Unused)
            .map(|column| self.outline.describe(column))
            .collect()
    }

    /// The mark in a cell. There is none in an empty cell, unless its column gives that a meaning.
    pub fn mark(&self, row: &SheetRow, column: usize) -> Option<&Mark> {
        let is_struck =
            row.struck.contains(&column) && self.choices.contains(&ImportChoice::SkipStruckOut);
        self.marks
            .find(column, row.get(column))
            .filter(|_| !is_struck)
    }

    /// `None` for an empty cell, and for one whose meaning is still open.
    pub fn meaning(&self, row: &SheetRow, column: usize) -> Option<&MarkMeaning> {
        self.mark(row, column)?.meaning.as_ref()
    }

    /// Whether the row says that what follows belongs to a module, and repeats the names of the
    /// roles beside that.
    pub fn repeats_the_roles(&self, row: &SheetRow) -> bool {
        let mut grid = row
            .filled()
            .filter(|(column, _)| self.field(*column).is_grid())
            .peekable();
        grid.peek().is_some() && grid.all(|(column, text)| text == self.outline.header.get(column))
    }
}
