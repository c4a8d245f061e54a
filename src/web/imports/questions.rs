//! The step that asks what a table does not settle: each question with its sample rows and its answers.

use itertools::Itertools;

use super::answers::{NEW_CONDITION, column_input, field_input, given, heading_input, mark_inputs};
use crate::{
    files::tables::{CodePage, Field, Layout, Mark, MarkKind, Question, Row, Table, Topic, letters},
    model::{Organization, words::capitalized},
    web::kit::Fields,
};

/// With more conditions than this, the rest are chosen in the list of marks.
const CONDITIONS_OFFERED: usize = 6;
const SAMPLE_COLUMNS: usize = 7;
const MOST_OPTIONS: usize = 30;

/// A radio button, or an option of a list.
pub(super) struct Choice {
    pub name: String,
    pub value: String,
    pub label: String,
    pub hint: String,
    pub is_chosen: bool,
}

impl Choice {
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
        Self { hint: hint.into(), ..self }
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

pub(super) struct Asked {
    pub text: String,
    /// Each with the letters of its column.
    pub headings: Vec<(String, SampleCell)>,
    pub samples: Vec<SampleRow>,
    pub choices: Vec<Choice>,
    /// For the test of a new condition.
    pub test: Option<TextInput>,
    /// For the heading that a column lacks.
    pub heading: Option<TextInput>,
}

impl Asked {
    pub fn of(question: &Question, table: &Table, layout: &Layout<'_>, sent: &Fields, org: &Organization) -> Self {
        let mark = if let Topic::Mark(index) = question.topic { layout.marks.all().get(index) } else { None };
        let meant = match &question.topic {
            Topic::Column(column, _) | Topic::Heading(column) | Topic::Consent(_, Some(column)) => vec![*column],
            Topic::Which(_, columns) => columns.clone(),
            _ => Vec::from_iter(mark.map(|mark| mark.first_column)),
        };
        let columns =
            meant.iter().chain(layout.fields.keys()).copied().unique().take(SAMPLE_COLUMNS).sorted().collect_vec();
        let is_meant = |row: &Row, column: usize| match mark {
            Some(mark) => layout.mark(row, column).is_some_and(|own| std::ptr::eq(own, mark)),
            None => meant.contains(&column),
        };
        let cell = |row: &Row, column: usize| SampleCell {
            text: format!("{:.60}", row.shown(column)),
            is_meant: is_meant(row, column),
            is_struck: row.struck.contains(&column),
        };
        let rows = question
            .rows
            .iter()
            .filter_map(|number| layout.outline.sheet.rows.iter().find(|row| row.number == *number));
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
            test: mark.filter(|mark| mark.kind == MarkKind::Grid).map(|mark| test_input(mark, sent)),
            heading: match question.topic {
                Topic::Heading(column) => Some(TextInput { name: heading_input(column), value: String::new() }),
                _ => None,
            },
        }
    }
}

pub(super) fn choices(topic: &Topic, table: &Table, layout: &Layout<'_>, sent: &Fields) -> Vec<Choice> {
    let read_as = |column: usize, field: Field| {
        Choice::new(sent, &column_input(column), field.key(), field.label()).hinting(effect_of(field))
    };
    let holder = |field: Field, column: usize| {
        Choice::new(sent, &field_input(field), column, format!("Column {}", layout.outline.describe(column)))
    };
    match topic {
        Topic::Sheet(names) => names.iter().map(|name| Choice::new(sent, "sheet", name, name)).collect(),
        Topic::HeaderRow(rows) => rows
            .iter()
            .map(|row| Choice::new(sent, "header_row", row, format!("Use row {row} as the headings")))
            .collect(),
        Topic::CodePage => {
            let choice = |page: &CodePage| {
                Choice::new(sent, "encoding", &page.label, page.samples.join(", "))
                    .hinting(format!("{} ({})", page.name, page.label))
            };
            table.code_pages.iter().map(choice).collect()
        }
        Topic::DateOrder => vec![
            Choice::new(sent, "date_order", "day-first", "The day is first").hinting("03/04/2031 is 3 April."),
            Choice::new(sent, "date_order", "month-first", "The month is first").hinting("03/04/2031 is 4 March."),
        ],
        Topic::Column(column, fields) => {
            fields.iter().chain([&Field::Unused]).map(|field| read_as(*column, *field)).collect()
        }
        Topic::Heading(column) => vec![read_as(*column, Field::Unused)],
        Topic::Which(field, columns) => columns.iter().map(|column| holder(*field, *column)).collect(),
        Topic::Missing(field) => {
            layout.fields.keys().take(MOST_OPTIONS).map(|column| holder(*field, *column)).collect()
        }
        Topic::Consent(consents, column) => {
            let given =
                consents.iter().map(|consent| Choice::new(sent, consent.key().0, consent.key().1, consent.label()));
            let unused = |column: usize| {
                Choice::new(
                    sent,
                    &column_input(column),
                    Field::Unused.key(),
                    format!("Do not use column {}", layout.outline.describe(column)),
                )
            };
            column.map(unused).into_iter().chain(given).collect()
        }
        Topic::Mark(_) => Vec::new(),
    }
}

/// What choosing a field does, where its label does not say.
fn effect_of(field: Field) -> &'static str {
    match field {
        Field::Unused => "The rows count whatever it says.",
        Field::UseRow => "A row with a no is skipped.",
        Field::Enabled => "A no suspends the member.",
        Field::Blocked => "A yes suspends the member.",
        Field::Status => "Active, invited or suspended.",
        Field::Allowed => "A no is a deny.",
        Field::Denied => "A yes is a deny.",
        Field::Place => "What the row gives holds only there.",
        Field::Scopes => "The member sees only these places.",
        Field::Until => "What the row gives ends then.",
        Field::From => "What the row gives starts then.",
        Field::Condition => "The row holds only under it.",
        _ => "",
    }
}

pub(super) fn meanings(mark: &Mark, sent: &Fields, org: &Organization, most_conditions: usize) -> Vec<Choice> {
    let [name, _] = &mark_inputs(mark);
    let mut choices =
        mark.kind.words().iter().map(|(word, _)| Choice::new(sent, name, word, capitalized(word))).collect_vec();
    if mark.kind == MarkKind::Grid {
        let conditions = org.conditions.values().take(most_conditions);
        choices.extend(
            conditions
                .map(|it| Choice::new(sent, name, format!("condition:{}", it.key), format!("Only if: {}", it.label))),
        );
        choices.push(Choice::new(sent, name, NEW_CONDITION, "A new condition"));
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
    let usual = usual.into_iter().find(|(word, _)| mark.text.to_lowercase().contains(word)).map(|(_, test)| test);
    let value = Some(given(sent, &name)).filter(|test| !test.is_empty()).or(usual).unwrap_or_default().into();
    TextInput { name, value }
}
