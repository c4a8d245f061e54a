//! A table with everything that is known about how to read it.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::{
    answers::{Answers, Consent},
    marks::{Mark, Marks},
    meaning::Meaning,
    questions::Question,
};
use crate::files::tables::{
    cells::dates::DateOrder,
    profile::Outline,
    sheet::Row,
    vocabulary::{Field, Subject},
};

pub struct Layout<'a> {
    pub subject: Subject,
    pub outline: Outline<'a>,
    /// Every column that has a heading or a value.
    pub fields: BTreeMap<usize, Field>,
    pub marks: Marks,
    /// By the row's number.
    pub skipped: BTreeMap<usize, Skip>,
    pub date_order: Option<DateOrder>,
    /// Whether some date can be read day first or month first.
    pub has_doubtful_dates: bool,
    pub consents: Vec<Consent>,
    /// The instant that tells a date that has passed from one that is still to come.
    pub now: Timestamp,
    /// While there is one, nothing is imported.
    pub questions: Vec<Question>,
}

/// Why a row is not imported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skip {
    /// It repeats the headings, adds up the rows above or explains the marks.
    Aside,
    StruckOut,
    /// Its cell under [`Field::UseRow`] says no, or it stands under a title that limits it.
    Unwanted,
    /// A directory's group, computer, contact or bot.
    NotAPerson,
    /// A directory's account without an email, such as the built-in Guest.
    NoEmail,
}

impl<'a> Layout<'a> {
    pub(super) fn new(
        subject: Subject,
        outline: Outline<'a>,
        fields: BTreeMap<usize, Field>,
        answers: &Answers,
        now: Timestamp,
    ) -> Self {
        let (marks, skipped, questions) = Default::default();
        let (date_order, consents) = (answers.date_order, answers.consents.clone());
        Self {
            subject,
            outline,
            fields,
            marks,
            skipped,
            date_order,
            has_doubtful_dates: false,
            consents,
            now,
            questions,
        }
    }

    pub fn field(&self, column: usize) -> Field {
        self.fields.get(&column).copied().unwrap_or(Field::Unused)
    }

    pub fn columns(&self, field: Field) -> impl Iterator<Item = usize> + Clone {
        self.fields.iter().filter(move |(_, known)| **known == field).map(|(column, _)| *column)
    }

    pub fn column(&self, field: Field) -> Option<usize> {
        self.columns(field).next()
    }

    /// The rows that are imported.
    pub fn rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.outline.body().iter().filter(|row| !self.skipped.contains_key(&row.number))
    }

    pub fn unused(&self) -> Vec<String> {
        self.columns(Field::Unused).map(|column| self.outline.describe(column)).collect()
    }

    /// The mark in a cell. There is none in an empty cell, unless its column gives that a meaning.
    pub fn mark(&self, row: &Row, column: usize) -> Option<&Mark> {
        let is_struck = row.struck.contains(&column) && self.consents.contains(&Consent::SkipStruckOut);
        self.marks.find(column, row.get(column)).filter(|_| !is_struck)
    }

    /// `None` for an empty cell, and for one whose meaning is still open.
    pub fn meaning(&self, row: &Row, column: usize) -> Option<&Meaning> {
        self.mark(row, column)?.meaning.as_ref()
    }

    /// Whether the row says that what follows belongs to a module, and repeats the names of the roles beside that.
    pub fn repeats_the_roles(&self, row: &Row) -> bool {
        let mut grid = row.filled().filter(|(column, _)| self.field(*column).is_grid()).peekable();
        grid.peek().is_some() && grid.all(|(column, text)| text == self.outline.header.get(column))
    }
}
