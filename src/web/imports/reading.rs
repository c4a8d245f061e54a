//! How a table was read: its first rows as they were understood, and each column and mark with a way to correct it.

use itertools::Itertools;

use super::{
    answers::{NEW_CONDITION, column_input, given, heading_input, mark_inputs},
    questions::{AnswerOption, QuestionView, TextInput, choices, meanings, test_input},
};
use crate::{
    files::tables::{
        ColumnField, DateOrder, ImportChoice, InterpretedCell, Layout, Mark, MarkMeaning,
        QuestionTopic, Skip, Table, TableKind, letters,
    },
    model::{
        Organization,
        words::{capitalized, count},
    },
    web::common::Fields,
};

/// A matrix can have thousands. The others keep their guess.
const COLUMNS_SHOWN: usize = 100;
const MARKS_SHOWN: usize = 40;
const UNDERSTOOD_COLUMNS: usize = 12;
const UNDERSTOOD_ROWS: usize = 8;

pub(super) struct LayoutView {
    pub subject: TableKind,
    pub sheet: String,
    /// 0 for a list without headings.
    pub header_row: usize,
    /// A page's joined tables each have a header of their own.
    pub is_joined: bool,
    pub rows: usize,
    pub questions: Vec<QuestionView>,
    pub columns: Vec<LayoutLine>,
    pub more_columns: usize,
    pub marks: Vec<LayoutLine>,
    /// The sheet, the code page and other choices about the whole file that are not open questions.
    pub settings: Vec<LayoutSetting>,
    pub unused: Vec<String>,
    pub understood: InterpretedTableView,
}

/// A column or a mark, with the list of what it could be.
pub(super) struct LayoutLine {
    pub id: String,
    pub letters: String,
    pub title: String,
    pub examples: String,
    pub name: String,
    pub choices: Vec<AnswerOption>,
    /// The heading that was given to a column, or the test of a mark's new condition.
    pub text: Option<TextInput>,
}

pub(super) struct LayoutSetting {
    pub title: &'static str,
    pub name: String,
    pub choices: Vec<AnswerOption>,
}

pub(super) struct InterpretedTableView {
    /// Each heading with what it is read as.
    pub headings: Vec<(String, &'static str)>,
    pub rows: Vec<InterpretedRowView>,
    pub is_whole: bool,
}

pub(super) struct InterpretedRowView {
    pub number: usize,
    pub is_skipped: bool,
    pub cells: Vec<InterpretedCellView>,
}

pub(super) struct InterpretedCellView {
    pub text: String,
    /// The class of its badge, if it is a mark.
    pub tone: &'static str,
    pub keys: String,
}

impl LayoutView {
    pub fn of(table: &Table, layout: &Layout<'_>, sent: &Fields, org: &Organization) -> Self {
        let outline = &layout.outline;
        let is_open = |column: usize| {
            layout
                .questions
                .iter()
                .any(|question| match &question.topic {
                    QuestionTopic::Column(asked, _) | QuestionTopic::Heading(asked) => {
                        *asked == column
                    }
                    QuestionTopic::Which(_, rivals) => rivals.contains(&column),
                    _ => false,
                })
        };
        // An answer has to stay in the form, also for a column or a mark that is past those shown.
        let is_answered = |column: usize| {
            [column_input(column), heading_input(column)]
                .iter()
                .any(|name| !given(sent, name).is_empty())
        };
        let columns = layout
            .fields
            .keys()
            .enumerate()
            .filter(|(index, column)| *index < COLUMNS_SHOWN || is_answered(**column));
        let columns = columns
            .map(|(_, column)| column_line(layout, *column, is_open(*column), sent))
            .collect_vec();
        let marks =
            layout.marks.all().iter().filter(|mark| {
                mark.meaning != Some(MarkMeaning::AsWritten) || !mark.text.is_empty()
            });
        let marks = marks
            .enumerate()
            .filter(|(index, mark)| *index < MARKS_SHOWN || mark.is_answered);
        Self {
            subject: table.subject,
            sheet: outline.sheet_name.clone(),
            header_row: outline.header.number,
            is_joined: outline.sheets.is_empty(),
            rows: outline.body().len(),
            questions: layout
                .questions
                .iter()
                .map(|question| QuestionView::of(question, table, layout, sent, org))
                .collect(),
            more_columns: layout.fields.len() - columns.len(),
            columns,
            marks: marks
                .map(|(index, mark)| mark_line(layout, index, mark, sent, org))
                .collect(),
            settings: settings(table, layout, sent),
            unused: layout.unused(),
            understood: understood(layout, &is_open, org),
        }
    }
}

/// The guess is chosen under an empty value, so that it stays a guess.
fn with_guess(
    mut choices: Vec<AnswerOption>,
    guess: Option<&str>,
    label: &str,
) -> Vec<AnswerOption> {
    if choices.iter().any(|choice| choice.is_chosen) && guess.is_some() {
        return choices;
    }
    choices
        .iter_mut()
        .for_each(|choice| choice.is_chosen = false);
    let place = choices
        .iter()
        .position(|choice| Some(choice.value.as_str()) == guess);
    let label = place.map_or(label.into(), |place| choices.remove(place).label);
    let guessed = AnswerOption {
        name: String::new(),
        value: String::new(),
        label,
        hint: String::new(),
        is_chosen: true,
    };
    choices.insert(place.unwrap_or(0), guessed);
    choices
}

fn column_line(layout: &Layout<'_>, column: usize, is_open: bool, sent: &Fields) -> LayoutLine {
    let name = column_input(column);
    let values = layout
        .outline
        .body()
        .iter()
        .take(200)
        .map(|row| row.shown(column))
        .filter(|text| !text.is_empty());
    let fields = [&ColumnField::Unused]
        .into_iter()
        .chain(layout.subject.fields());
    let choices = fields
        .map(|field| AnswerOption::new(sent, &name, field.key(), field.label()))
        .collect();
    let heading = TextInput {
        name: heading_input(column),
        value: given(sent, &heading_input(column)).into(),
    };
    LayoutLine {
        id: name.clone(),
        letters: letters(column),
        title: format!("{:.80}", heading_of(layout, column)),
        examples: values
            .unique()
            .take(3)
            .map(|text| format!("{text:.40}"))
            .join(" · "),
        choices: with_guess(
            choices,
            (!is_open).then(|| layout.field(column).key()),
            "Not settled yet",
        ),
        text: Some(heading).filter(|heading| !heading.value.is_empty()),
        name,
    }
}

fn heading_of(layout: &Layout<'_>, column: usize) -> String {
    layout
        .outline
        .owners
        .get(&column)
        .map(String::as_str)
        .into_iter()
        .chain([layout.outline.header.get(column)])
        .join(": ")
}

fn mark_line(
    layout: &Layout<'_>,
    index: usize,
    mark: &Mark,
    sent: &Fields,
    org: &Organization,
) -> LayoutLine {
    let [name, _] = mark_inputs(mark);
    let guess = mark
        .meaning
        .as_ref()
        .map(|meaning| mark.kind.word(meaning).unwrap_or("as written"));
    let label = mark
        .meaning
        .as_ref()
        .map_or("Not settled yet".into(), |_| meaning_in_words(mark, org).0);
    let place = if layout.field(mark.group).is_grid() {
        "the matrix".into()
    } else {
        format!("column {}", layout.outline.describe(mark.group))
    };
    LayoutLine {
        id: format!("mark-{index}"),
        letters: String::new(),
        title: format!("{:.80}", mark.name()),
        examples: format!("{} in {place}", count(mark.count, "cell")),
        choices: with_guess(meanings(mark, sent, org, usize::MAX), guess, &label),
        text: (mark.meaning.is_some() && given(sent, &name) == NEW_CONDITION)
            .then(|| test_input(mark, sent)),
        name,
    }
}

/// With the class of its badge.
fn meaning_in_words(mark: &Mark, org: &Organization) -> (String, &'static str) {
    let word = |meaning: &MarkMeaning| capitalized(mark.kind.word(meaning).unwrap_or_default());
    match &mark.meaning {
        None => (format!("{:.30}?", mark.name()), "warned"),
        Some(meaning @ MarkMeaning::Yes) => (word(meaning), "allowed"),
        Some(meaning @ MarkMeaning::No) => (word(meaning), "plain"),
        Some(meaning @ MarkMeaning::Invited) => (word(meaning), "invited"),
        Some(MarkMeaning::Condition(key)) => (org.condition_label(key).to_string(), "inherited"),
        Some(MarkMeaning::NewCondition(_) | MarkMeaning::AsWritten) => {
            (format!("{:.40}", mark.text), "inherited")
        }
    }
}

fn settings(table: &Table, layout: &Layout<'_>, sent: &Fields) -> Vec<LayoutSetting> {
    let outline = &layout.outline;
    let mut settings = Vec::new();
    let mut add = |title: &'static str, topic: QuestionTopic, guess: Option<&str>| {
        let choices = choices(&topic, table, layout, sent);
        let is_open =
            |other: &QuestionTopic| std::mem::discriminant(other) == std::mem::discriminant(&topic);
        let is_asked = !matches!(topic, QuestionTopic::Choice(..))
            && layout
                .questions
                .iter()
                .any(|question| is_open(&question.topic));
        let Some(name) = choices
            .first()
            .map(|choice| choice.name.clone())
            .filter(|_| !is_asked)
        else {
            return;
        };
        let choices = match topic {
            QuestionTopic::Choice(..) if !choices.iter().any(|choice| choice.is_chosen) => return,
            QuestionTopic::Choice(..) => [AnswerOption::new(sent, &name, "", "Ask again")]
                .into_iter()
                .chain(choices)
                .collect(),
            _ => with_guess(choices, guess, ""),
        };
        settings.push(LayoutSetting {
            title,
            name,
            choices,
        });
    };
    if outline.sheets.len() > 1 {
        add(
            if table.is_document { "Table" } else { "Sheet" },
            QuestionTopic::Sheet(outline.sheets.clone()),
            Some(&outline.sheet_name),
        );
    }
    add(
        "Names read as",
        QuestionTopic::CodePage,
        table.code_pages.first().map(|page| page.label.as_str()),
    );
    if layout.has_doubtful_dates {
        add(
            "Order of dates",
            QuestionTopic::DateOrder,
            layout.date_order.map(|order| {
                if order == DateOrder::DayFirst {
                    "day-first"
                } else {
                    "month-first"
                }
            }),
        );
    }
    for alike in ImportChoice::ALL.chunk_by(|a, b| a.key().0 == b.key().0) {
        add(
            alike[0].title(),
            QuestionTopic::Choice(alike.to_vec(), None),
            None,
        );
    }
    settings
}

fn understood(
    layout: &Layout<'_>,
    is_open: &dyn Fn(usize) -> bool,
    org: &Organization,
) -> InterpretedTableView {
    let read = layout
        .fields
        .keys()
        .copied()
        .filter(|column| layout.field(*column) != ColumnField::Unused || is_open(*column))
        .collect_vec();
    let columns = &read[..read.len().min(UNDERSTOOD_COLUMNS)];
    let heading = |column: &usize| {
        let field = match layout.field(*column) {
            _ if is_open(*column) => "Not settled yet",
            ColumnField::RoleColumn => "Role",
            ColumnField::PermissionColumn => "Permission",
            ColumnField::ActionColumn | ColumnField::Action => "Action",
            ColumnField::Resource => "Resource",
            ColumnField::Section => "Module",
            field => field.label(),
        };
        let heading = heading_of(layout, *column);
        let field = if heading.eq_ignore_ascii_case(field) {
            ""
        } else {
            field
        };
        (
            if heading.is_empty() {
                format!("Column {}", letters(*column))
            } else {
                format!("{heading:.40}")
            },
            field,
        )
    };
    let cell = |cell: InterpretedCell<'_>| {
        let ((text, tone), keys) = match cell {
            InterpretedCell::Text(text, keys) => {
                ((format!("{text:.60}"), ""), keys.iter().take(6).join(", "))
            }
            InterpretedCell::Mark(mark)
                if mark.text.is_empty() && mark.meaning == Some(MarkMeaning::AsWritten) =>
            {
                Default::default()
            }
            // A yes is good news only where it gives access.
            InterpretedCell::Mark(mark)
                if mark.meaning == Some(MarkMeaning::Yes)
                    && matches!(
                        layout.field(mark.group),
                        ColumnField::Dangerous | ColumnField::Blocked | ColumnField::Denied
                    ) =>
            {
                (("Yes".into(), "denied"), String::new())
            }
            InterpretedCell::Mark(mark) => (meaning_in_words(mark, org), String::new()),
            InterpretedCell::No => (("No".into(), "plain"), String::new()),
        };
        InterpretedCellView { text, tone, keys }
    };
    let rows = layout
        .understood(columns, UNDERSTOOD_ROWS, org)
        .into_iter()
        .filter(|row| row.skip != Some(Skip::Aside));
    InterpretedTableView {
        headings: columns.iter().map(heading).collect(),
        rows: rows
            .map(|row| InterpretedRowView {
                number: row.number,
                is_skipped: row.skip.is_some(),
                cells: row.cells.into_iter().map(cell).collect(),
            })
            .collect(),
        is_whole: read.len() <= UNDERSTOOD_COLUMNS
            && layout.outline.body().len() <= UNDERSTOOD_ROWS,
    }
}
