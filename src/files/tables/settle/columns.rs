//! The fields of a table's columns while they are being worked out, and the ways to pick a column
//! for a field.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::{
    answers::{Answers, ImportChoice},
    questions::{ImportQuestion, QuestionTopic},
};
use crate::{
    error::{Error, OnField, Result},
    files::tables::{
        profile::{ColumnProfiles, Outline},
        sheet::ABSENT,
        vocabulary::{
            ColumnField, TableKind,
            columns::is_harmless,
            headings::{goes_by, rank},
            signs::effect,
        },
    },
};

/// More would bury the first. The rest are asked once these are answered.
const MAX_QUESTIONS: usize = 30;

pub(super) struct Columns<'a> {
    pub subject: TableKind,
    pub outline: &'a Outline<'a>,
    pub profile: &'a ColumnProfiles<'a>,
    fields: BTreeMap<usize, ColumnField>,
    chosen: BTreeSet<usize>,
    /// Those that a question is about.
    asked: BTreeSet<usize>,
    /// The fields for which several columns compete.
    contested: Vec<ColumnField>,
    questions: Vec<ImportQuestion>,
}

impl<'a> Columns<'a> {
    pub fn new(
        subject: TableKind,
        outline: &'a Outline<'a>,
        profile: &'a ColumnProfiles<'a>,
        answers: &Answers,
    ) -> Result<Self> {
        let mut fields = BTreeMap::new();
        for (column, field) in &answers.columns {
            fields.insert(column.find(outline).on_field("column")?, *field);
        }
        if let Some(field) = fields
            .values()
            .filter(|field| !field.may_repeat(subject))
            .duplicates()
            .next()
        {
            return Err(Error::invalid(
                "column",
                format!("Only one column can be read as “{}”.", field.label()),
            ));
        }
        let chosen = fields.keys().copied().collect();
        if answers.has(ImportChoice::SkipStruckOut) && subject.is_about_roles() {
            outline
                .header
                .struck
                .iter()
                .for_each(|column| _ = fields.entry(*column).or_insert(ColumnField::Unused));
        }
        let (asked, contested, questions) = Default::default();
        Ok(Self {
            subject,
            outline,
            profile,
            fields,
            chosen,
            asked,
            contested,
            questions,
        })
    }

    pub fn heading(&self, column: usize) -> &'a str {
        self.outline.header.get(column)
    }

    pub fn column(&self, field: ColumnField) -> Option<usize> {
        self.fields
            .iter()
            .find(|(_, known)| **known == field)
            .map(|(column, _)| *column)
    }

    pub fn has(&self, field: ColumnField) -> bool {
        self.column(field).is_some() || self.contested.contains(&field)
    }

    pub fn is_chosen(&self, column: usize) -> bool {
        self.chosen.contains(&column)
    }

    pub fn set(&mut self, column: usize, field: ColumnField) {
        self.fields.insert(column, field);
    }

    /// Changes an earlier guess, but never the user's choice.
    pub fn revise(&mut self, column: Option<usize>, field: ColumnField) {
        if let Some(column) = column.filter(|column| !self.is_chosen(*column)) {
            self.set(column, field);
        }
    }

    /// The columns that nothing is known or asked about yet.
    pub fn free(&self) -> Vec<usize> {
        self.profile
            .columns()
            .filter(|column| !self.fields.contains_key(column) && !self.asked.contains(column))
            .collect()
    }

    pub fn free_where(&self, fits: impl Fn(usize) -> bool) -> Vec<usize> {
        self.free()
            .into_iter()
            .filter(|column| fits(*column))
            .collect()
    }

    /// `names` are folded.
    pub fn named(&self, names: &[&str]) -> Vec<usize> {
        self.free_where(|column| goes_by(self.heading(column), names))
    }

    /// Of the free columns that fit, those whose headings name the field best.
    pub fn best_where(&self, field: ColumnField, fits: impl Fn(usize) -> bool) -> Vec<usize> {
        let ranked = self
            .free()
            .into_iter()
            .filter_map(|column| Some((rank(field, self.heading(column))?, column)));
        // Google's "New Status" is empty in an export, and its "Status" is not.
        let ranked = ranked
            .filter(|(_, column)| fits(*column))
            .min_set_by_key(|(rank, column)| (self.profile.is_empty(*column), *rank));
        ranked.into_iter().map(|(_, column)| column).collect()
    }

    pub fn best(&self, field: ColumnField) -> Vec<usize> {
        self.best_where(field, |_| true)
    }

    /// The columns of allow and deny. "Type" and "Action" can mean much, so the values decide.
    pub fn effects(&self) -> Vec<usize> {
        self.free_where(|column| {
            !is_harmless(self.heading(column))
                && self.profile.mostly(column, |text| effect(text).is_some())
        })
    }

    pub fn holds_marks(&self, column: usize) -> bool {
        self.profile
            .mostly(column, |text| self.profile.registry.is_mark(text))
    }

    /// In a matrix, the first of two columns alike is the field. The second is a role that has that
    /// name.
    pub fn first_named(&self, field: ColumnField) -> Vec<usize> {
        self.best_where(field, |column| !self.holds_marks(column))
            .into_iter()
            .take(1)
            .collect()
    }

    pub fn by_heading(&mut self, fields: &[ColumnField]) {
        fields
            .iter()
            .for_each(|field| self.take(*field, self.best(*field)));
    }

    /// Takes the one of `columns`, or asks which. Empty ones and copies do not count as rivals.
    pub fn take(&mut self, field: ColumnField, columns: Vec<usize>) {
        if field.may_repeat(self.subject) {
            return columns
                .into_iter()
                .for_each(|column| self.set(column, field));
        }
        let Some(&first) = columns.first().filter(|_| !self.has(field)) else {
            return;
        };
        let filled = columns
            .into_iter()
            .filter(|column| !self.profile.is_empty(*column))
            .take(10)
            .collect_vec();
        let body = self.outline.body();
        let agree = |a: &usize, b: &usize| {
            body.iter()
                .all(|row| row.get(*a).eq_ignore_ascii_case(row.get(*b)))
        };
        if filled.iter().tuple_windows().all(|(a, b)| agree(a, b)) {
            filled
                .iter()
                .for_each(|copy| self.set(*copy, ColumnField::Unused));
            return self.set(filled.first().copied().unwrap_or(first), field);
        }
        let named = filled
            .iter()
            .map(|column| self.outline.describe(*column))
            .join(" and ");
        let text = format!(
            "The columns {named} could each be the {}.",
            field.label().to_lowercase()
        );
        self.contested.push(field);
        self.asked.extend(&filled);
        self.questions.push(
            ImportQuestion::new(QuestionTopic::Which(field, filled), text)
                .showing(body.iter().map(|row| row.number)),
        );
    }

    /// Asks about a column, and shows rows with different values in it.
    pub fn ask(&mut self, column: usize, topic: QuestionTopic, text: &str) {
        self.asked.insert(column);
        if self.questions.len() < MAX_QUESTIONS {
            let filled = self
                .outline
                .body()
                .iter()
                .filter(|row| !matches!(row.get(column), "" | ABSENT));
            let rows = filled
                .unique_by(|row| row.get(column))
                .map(|row| row.number);
            let text = format!("Column {} {text}", self.outline.describe(column));
            self.questions
                .push(ImportQuestion::new(topic, text).showing(rows));
        }
    }

    /// The fields of `offered` that are still to be had.
    pub fn offer(&self, offered: &[ColumnField]) -> Vec<ColumnField> {
        let is_open = |field: &ColumnField| field.may_repeat(self.subject) || !self.has(*field);
        offered
            .iter()
            .copied()
            .filter(|field| self.subject.fields().contains(field))
            .filter(is_open)
            .collect()
    }

    /// Asks for the first of `fields`, unless the table has one of them.
    pub fn require(&mut self, fields: &[ColumnField], what: &str) {
        if !fields.iter().any(|field| self.has(*field)) {
            let text = match self.outline.header.number {
                0 => format!("No column holds {what}. Add a row of headings."),
                row => {
                    format!(
                        "No column holds {what}, with row {row} as the header. A table needs a row of headings."
                    )
                }
            };
            let rows = self.outline.body().iter().map(|row| row.number);
            self.questions
                .push(ImportQuestion::new(QuestionTopic::Missing(fields[0]), text).showing(rows));
        }
    }

    /// Whether the table lacks a column that it needs, so that other questions would only distract.
    pub fn is_lacking(&self) -> bool {
        self.questions
            .iter()
            .any(|question| matches!(question.topic, QuestionTopic::Missing(_)))
    }

    pub fn has_open_columns(&self) -> bool {
        !self.asked.is_empty()
    }

    pub fn finish(mut self) -> (BTreeMap<usize, ColumnField>, Vec<ImportQuestion>) {
        self.profile
            .columns()
            .for_each(|column| _ = self.fields.entry(column).or_insert(ColumnField::Unused));
        (self.fields, self.questions)
    }
}
