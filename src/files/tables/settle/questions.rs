//! What a table does not settle. The console shows a control for each topic, and the command names
//! a flag.

use itertools::Itertools;

use super::answers::{Answers, ImportChoice};
use crate::files::tables::{profile::Outline, sheet::Table, vocabulary::ColumnField};

pub struct ImportQuestion {
    pub topic: QuestionTopic,
    pub text: String,
    /// The numbers of a few rows that show what it is about.
    pub rows: Vec<usize>,
}

pub enum QuestionTopic {
    /// With the sheets that fit.
    Sheet(Vec<String>),
    /// With the rows that could hold the headings.
    HeaderRow(Vec<usize>),
    CodePage,
    DateOrder,
    /// What a column holds, with the likeliest answers. It can always be left unused.
    Column(usize, Vec<ColumnField>),
    /// What the heading of a column of marks is.
    Heading(usize),
    /// Which of several columns holds a field.
    Which(ColumnField, Vec<usize>),
    /// Which column holds a field that is needed.
    Missing(ColumnField),
    /// What a mark means, by its index in the layout's marks.
    Mark(usize),
    /// One of these, or that a column is not used.
    Choice(Vec<ImportChoice>, Option<usize>),
}

impl ImportQuestion {
    pub(super) const SAMPLES: usize = 3;

    pub(super) fn new(topic: QuestionTopic, text: impl Into<String>) -> Self {
        Self {
            topic,
            text: text.into().replace(char::is_control, " "),
            rows: Vec::new(),
        }
    }

    pub(super) fn showing(self, rows: impl IntoIterator<Item = usize>) -> Self {
        Self {
            rows: rows.into_iter().take(Self::SAMPLES).collect(),
            ..self
        }
    }
}

/// `“a”, “b”` for the first few, each cut short.
pub(super) fn quoted<'t>(texts: impl IntoIterator<Item = &'t str>) -> String {
    texts
        .into_iter()
        .take(ImportQuestion::SAMPLES)
        .map(|text| format!("“{text:.40}”"))
        .join(", ")
}

pub(super) fn about_the_file(
    table: &Table,
    outline: &Outline<'_>,
    answers: &Answers,
) -> Vec<ImportQuestion> {
    let mut questions = Vec::new();
    if !table.code_pages.is_empty() && !answers.has_code_page {
        let text = "The file does not say which code page it is in, and its names read differently in each. Which is right?";
        questions.push(ImportQuestion::new(QuestionTopic::CodePage, text));
    }
    if !outline.rival_sheets.is_empty() {
        let noun = if table.is_document {
            "tables"
        } else {
            "sheets"
        };
        let names = outline
            .rival_sheets
            .iter()
            .take(10)
            .map(|name| format!("“{name:.60}”"))
            .join(", ");
        let text = format!(
            "Several {noun} could hold the {}: {names}.",
            table.subject.key()
        );
        questions.push(ImportQuestion::new(
            QuestionTopic::Sheet(outline.rival_sheets.clone()),
            text,
        ));
    }
    if let Some(upper) = outline.rival_header {
        let rows = [upper, outline.header.number];
        let text = format!(
            "The headings take two rows. Does row {upper} name the roles, or row {}?",
            rows[1]
        );
        questions
            .push(ImportQuestion::new(QuestionTopic::HeaderRow(rows.into()), text).showing(rows));
    }
    questions
}
