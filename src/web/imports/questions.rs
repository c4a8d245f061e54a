//! The step that asks what a table does not settle: each question with its sample rows and its
//! possible answers.

use itertools::Itertools;

use super::{
    answers::{NEW_CONDITION, TableAnswers, date_order_key, mark_key},
    inputs::Answer,
};
use crate::{
    files::tables::{
        CodePage, ColumnField, DateOrder, ImportChoice, ImportQuestion, Layout, Mark, MarkKind,
        QuestionTopic, SheetRow, Table, letters,
    },
    model::{Organization, words::capitalized},
};

/// With more conditions than this, the rest are chosen in the list of marks.
const CONDITIONS_OFFERED: usize = 6;
const SAMPLE_COLUMNS: usize = 7;
const MAX_OPTIONS: usize = 30;

/// A word in a mark, and the test that such a mark usually stands for.
const USUAL_TESTS: [(&str, &str); 3] = [
    ("assign", "resource.assignee is subject.id"),
    ("team", "resource.team is subject.team"),
    ("own", "resource.owner is subject.id"),
];

/// A radio button, or an option of a list.
#[derive(Default)]
pub(super) struct AnswerOption {
    pub name: String,
    pub value: String,
    pub label: String,
    pub hint: String,
    pub is_chosen: bool,
}

impl AnswerOption {
    pub fn new(answer: &Answer, value: impl ToString, label: impl Into<String>) -> Self {
        let value = value.to_string();
        Self {
            is_chosen: answer.value == value,
            name: answer.name.clone(),
            value,
            label: label.into(),
            hint: String::new(),
        }
    }

    fn with_hint(self, hint: impl Into<String>) -> Self {
        Self {
            hint: hint.into(),
            ..self
        }
    }
}

pub(super) struct SampleRow {
    pub number: usize,
    pub cells: Vec<SampleCell>,
}

pub(super) struct SampleCell {
    pub text: String,
    /// Whether the question is about it.
    pub is_meant: bool,
    pub is_struck: bool,
}

pub(super) struct QuestionView {
    pub text: String,
    /// Each with the letters of its column.
    pub headings: Vec<(String, SampleCell)>,
    pub samples: Vec<SampleRow>,
    pub options: Vec<AnswerOption>,
    /// For the test of a new condition.
    pub test: Option<Answer>,
    /// For the heading that a column lacks.
    pub heading: Option<Answer>,
}

impl QuestionView {
    pub fn of(
        question: &ImportQuestion,
        table: &Table,
        layout: &Layout<'_>,
        sent: &TableAnswers,
        org: &Organization,
    ) -> Self {
        let mark = match question.topic {
            QuestionTopic::Mark(index) => layout.marks.all().get(index),
            _ => None,
        };
        let meant = match &question.topic {
            QuestionTopic::Column(column, _)
            | QuestionTopic::Heading(column)
            | QuestionTopic::Choice(_, Some(column)) => vec![*column],
            QuestionTopic::Which(_, columns) => columns.clone(),
            _ => Vec::from_iter(mark.map(|mark| mark.first_column)),
        };
        let columns = meant
            .iter()
            .chain(layout.fields.keys())
            .copied()
            .unique()
            .take(SAMPLE_COLUMNS)
            .sorted()
            .collect_vec();
        let is_meant = |row: &SheetRow, column: usize| match mark {
            Some(mark) => layout
                .mark(row, column)
                .is_some_and(|own| std::ptr::eq(own, mark)),
            None => meant.contains(&column),
        };
        let cell = |row: &SheetRow, column: usize| SampleCell {
            text: format!("{:.60}", row.shown(column)),
            is_meant: is_meant(row, column),
            is_struck: row.struck.contains(&column),
        };
        let sample = |number: &usize| {
            let mut rows = layout.outline.sheet.rows.iter();
            let row = rows.find(|row| row.number == *number)?;
            Some(SampleRow {
                number: row.number,
                cells: columns.iter().map(|column| cell(row, *column)).collect(),
            })
        };
        let heading = |column: &usize| (letters(*column), cell(&layout.outline.header, *column));
        Self {
            text: question.text.clone(),
            headings: columns.iter().map(heading).collect(),
            samples: question.rows.iter().filter_map(sample).collect(),
            options: match mark {
                Some(mark) => meanings(mark, sent, org, CONDITIONS_OFFERED),
                None => options(&question.topic, table, layout, sent),
            },
            test: mark
                .filter(|mark| mark.kind == MarkKind::Grid)
                .map(|mark| test_input(mark, sent)),
            heading: match question.topic {
                QuestionTopic::Heading(column) => Some(sent.headings.get(column)),
                _ => None,
            },
        }
    }
}

/// The possible answers on a topic. Those for a mark come from [`meanings`].
pub(super) fn options(
    topic: &QuestionTopic,
    table: &Table,
    layout: &Layout<'_>,
    sent: &TableAnswers,
) -> Vec<AnswerOption> {
    let sheet = |name: &String| AnswerOption::new(&sent.sheet, name, name);
    let header_row = |row: &usize| {
        let label = format!("Use row {row} as the headings");
        AnswerOption::new(&sent.header_row, row, label)
    };
    let code_page = |page: &CodePage| {
        AnswerOption::new(&sent.encoding, &page.label, page.samples.join(", "))
            .with_hint(format!("{} ({})", page.name, page.label))
    };
    let date_order = |order: DateOrder, label: &str| {
        AnswerOption::new(&sent.date_order, date_order_key(order), label)
    };
    let read_as = |column: usize, field: ColumnField| {
        AnswerOption::new(&sent.columns.get(column), field.key(), field.label())
            .with_hint(effect_of(field))
    };
    let holder = |field: ColumnField, column: usize| {
        let label = format!("Column {}", layout.outline.describe(column));
        AnswerOption::new(&sent.holders.get(field.key()), column, label)
    };
    let unused = |column: usize| {
        let label = format!("Do not use column {}", layout.outline.describe(column));
        AnswerOption::new(&sent.columns.get(column), ColumnField::Unused.key(), label)
    };
    let choice = |choice: &ImportChoice| {
        let (_, value) = choice.key();
        AnswerOption::new(&sent.choices.get(*choice), value, choice.label())
    };
    match topic {
        QuestionTopic::Sheet(names) => names.iter().map(sheet).collect(),
        QuestionTopic::HeaderRow(rows) => rows.iter().map(header_row).collect(),
        QuestionTopic::CodePage => table.code_pages.iter().map(code_page).collect(),
        QuestionTopic::DateOrder => vec![
            date_order(DateOrder::DayFirst, "The day is first").with_hint("03/04/2031 is 3 April."),
            date_order(DateOrder::MonthFirst, "The month is first")
                .with_hint("03/04/2031 is 4 March."),
        ],
        QuestionTopic::Column(column, fields) => fields
            .iter()
            .chain([&ColumnField::Unused])
            .map(|field| read_as(*column, *field))
            .collect(),
        QuestionTopic::Heading(column) => vec![read_as(*column, ColumnField::Unused)],
        QuestionTopic::Which(field, columns) => columns
            .iter()
            .map(|column| holder(*field, *column))
            .collect(),
        QuestionTopic::Missing(field) => layout
            .fields
            .keys()
            .take(MAX_OPTIONS)
            .map(|column| holder(*field, *column))
            .collect(),
        QuestionTopic::Choice(choices, column) => {
            let choices = choices.iter().map(choice);
            column.map(unused).into_iter().chain(choices).collect()
        }
        QuestionTopic::Mark(_) => Vec::new(),
    }
}

/// What choosing a field does, where its label does not say.
fn effect_of(field: ColumnField) -> &'static str {
    match field {
        ColumnField::Unused => "The rows count whatever it says.",
        ColumnField::UseRow => "A row with a no is skipped.",
        ColumnField::Enabled => "A no suspends the member.",
        ColumnField::Blocked => "A yes suspends the member.",
        ColumnField::Status => "Active, invited or suspended.",
        ColumnField::Allowed => "A no is a deny.",
        ColumnField::Denied => "A yes is a deny.",
        ColumnField::Place => "What the row gives holds only there.",
        ColumnField::Scopes => "The member sees only these places.",
        ColumnField::Until => "What the row gives ends then.",
        ColumnField::From => "What the row gives starts then.",
        ColumnField::Condition => "The row holds only under it.",
        _ => "",
    }
}

/// What a mark could mean.
pub(super) fn meanings(
    mark: &Mark,
    sent: &TableAnswers,
    org: &Organization,
    most_conditions: usize,
) -> Vec<AnswerOption> {
    let answer = &sent.marks.get(mark_key(mark));
    let words = mark.kind.words().iter();
    let mut options = words
        .map(|(word, _)| AnswerOption::new(answer, word, capitalized(word)))
        .collect_vec();
    if mark.kind == MarkKind::Grid {
        for condition in org.conditions.values().take(most_conditions) {
            let value = format!("condition:{}", condition.key);
            let label = format!("Only if: {}", condition.label);
            options.push(AnswerOption::new(answer, value, label));
        }
        options.push(AnswerOption::new(answer, NEW_CONDITION, "A new condition"));
    }
    options
}

/// The test of a mark's new condition. It starts as the usual one for such a mark.
pub(super) fn test_input(mark: &Mark, sent: &TableAnswers) -> Answer {
    let mut answer = sent.tests.get(mark_key(mark));
    let text = mark.text.to_lowercase();
    if !answer.is_given()
        && let Some((_, test)) = USUAL_TESTS
            .into_iter()
            .find(|(word, _)| text.contains(word))
    {
        answer.value = test.into();
    }
    answer
}
