//! The step that asks what a table does not settle: each question with its sample rows and its answers.

use itertools::Itertools;

use super::answers::{NEW_CONDITION, column_input, field_input, given, heading_input, mark_inputs};
use crate::{
    files::tables::{
        CodePage, ColumnField, ImportQuestion, Layout, Mark, MarkKind, QuestionTopic, SheetRow,
        Table, letters,
    },
    model::{Organization, words::capitalized},
    web::common::Fields,
};

/// With more conditions than this, the rest are chosen in the list of marks.
const CONDITIONS_OFFERED: usize = 6;
const SAMPLE_COLUMNS: usize = 7;
const MAX_OPTIONS: usize = 30;

/// A radio button, or an option of a list.
pub(super) struct AnswerOption {
    pub name: String,
    pub value: String,
    pub label: String,
    pub hint: String,
    pub is_chosen: bool,
}

impl AnswerOption {
    pub fn new(sent: &Fields, name: &str, value: impl ToString, label: impl Into<String>) -> Self {
        let value = value.to_string();
        Self {
            is_chosen: given(sent, name) == value,
            name: name.into(),
            value,
            label: label.into(),
            hint: String::new(),
        }
    }

    fn hinting(self, hint: impl Into<String>) -> Self {
        Self {
            hint: hint.into(),
            ..self
        }
    }
}

pub(super) struct TextInput {
    pub name: String,
    pub value: String,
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
    pub choices: Vec<AnswerOption>,
    /// For the test of a new condition.
    pub test: Option<TextInput>,
    /// For the heading that a column lacks.
    pub heading: Option<TextInput>,
}

impl QuestionView {
    pub fn of(
        question: &ImportQuestion,
        table: &Table,
        layout: &Layout<'_>,
        sent: &Fields,
        org: &Organization,
    ) -> Self {
        let mark = if let QuestionTopic::Mark(index) = question.topic {
            layout.marks.all().get(index)
        } else {
            None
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
        let rows = question.rows.iter().filter_map(|number| {
            layout
                .outline
                .sheet
                .rows
                .iter()
                .find(|row| row.number == *number)
        });
        let heading = |column: &usize| (letters(*column), cell(&layout.outline.header, *column));
        Self {
            text: question.text.clone(),
            headings: columns.iter().map(heading).collect(),
            samples: rows
                .map(|row| SampleRow {
                    number: row.number,
                    cells: columns.iter().map(|column| cell(row, *column)).collect(),
                })
                .collect(),
            choices: mark.map_or_else(
                || choices(&question.topic, table, layout, sent),
                |mark| meanings(mark, sent, org, CONDITIONS_OFFERED),
            ),
            test: mark
                .filter(|mark| mark.kind == MarkKind::Grid)
                .map(|mark| test_input(mark, sent)),
            heading: match question.topic {
                QuestionTopic::Heading(column) => Some(TextInput {
                    name: heading_input(column),
                    value: String::new(),
                }),
                _ => None,
            },
        }
    }
}

pub(super) fn choices(
    topic: &QuestionTopic,
    table: &Table,
    layout: &Layout<'_>,
    sent: &Fields,
) -> Vec<AnswerOption> {
    let read_as = |column: usize, field: ColumnField| {
        AnswerOption::new(sent, &column_input(column), field.key(), field.label())
            .hinting(effect_of(field))
    };
    let holder = |field: ColumnField, column: usize| {
        AnswerOption::new(
            sent,
            &field_input(field),
            column,
            format!("Column {}", layout.outline.describe(column)),
        )
    };
    match topic {
        QuestionTopic::Sheet(names) => names
            .iter()
            .map(|name| AnswerOption::new(sent, "sheet", name, name))
            .collect(),
        QuestionTopic::HeaderRow(rows) => rows
            .iter()
            .map(|row| {
                AnswerOption::new(
                    sent,
                    "header_row",
                    row,
                    format!("Use row {row} as the headings"),
                )
            })
            .collect(),
        QuestionTopic::CodePage => {
            let choice = |page: &CodePage| {
                AnswerOption::new(sent, "encoding", &page.label, page.samples.join(", "))
                    .hinting(format!("{} ({})", page.name, page.label))
            };
            table.code_pages.iter().map(choice).collect()
        }
        QuestionTopic::DateOrder => vec![
            AnswerOption::new(sent, "date_order", "day-first", "The day is first")
                .hinting("03/04/2031 is 3 April."),
            AnswerOption::new(sent, "date_order", "month-first", "The month is first")
                .hinting("03/04/2031 is 4 March."),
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
        QuestionTopic::Choice(consents, column) => {
            let given = consents.iter().map(|consent| {
                AnswerOption::new(sent, consent.key().0, consent.key().1, consent.label())
            });
            let unused = |column: usize| {
                AnswerOption::new(
                    sent,
                    &column_input(column),
                    ColumnField::Unused.key(),
                    format!("Do not use column {}", layout.outline.describe(column)),
                )
            };
            column.map(unused).into_iter().chain(given).collect()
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

pub(super) fn meanings(
    mark: &Mark,
    sent: &Fields,
    org: &Organization,
    most_conditions: usize,
) -> Vec<AnswerOption> {
    let [name, _] = &mark_inputs(mark);
    let mut choices = mark
        .kind
        .words()
        .iter()
        .map(|(word, _)| AnswerOption::new(sent, name, word, capitalized(word)))
        .collect_vec();
    if mark.kind == MarkKind::Grid {
        let conditions = org.conditions.values().take(most_conditions);
        choices.extend(conditions.map(|it| {
            AnswerOption::new(
                sent,
                name,
                format!("condition:{}", it.key),
                format!("Only if: {}", it.label),
            )
        }));
        choices.push(AnswerOption::new(
            sent,
            name,
            NEW_CONDITION,
            "A new condition",
        ));
    }
    choices
}

/// It starts with the test that such a label usually stands for.
pub(super) fn test_input(mark: &Mark, sent: &Fields) -> TextInput {
    let [_, name] = mark_inputs(mark);
    let usual = [
        ("assign", "resource.assignee is subject.id"),
        ("team", "resource.team is subject.team"),
        ("own", "resource.owner is subject.id"),
    ];
    let usual = usual
        .into_iter()
        .find(|(word, _)| mark.text.to_lowercase().contains(word))
        .map(|(_, test)| test);
    let value = Some(given(sent, &name))
        .filter(|test| !test.is_empty())
        .or(usual)
        .unwrap_or_default()
        .into();
    TextInput { name, value }
}
