//! The first rows of a table as they were understood, so that a wrong guess can be seen.

use itertools::Itertools;

use crate::{
    files::tables::{
        ColumnField, InterpretedCell, Layout, Mark, MarkMeaning, QuestionTopic, Skip, letters,
    },
    model::{Organization, words::capitalized},
};

const COLUMNS_SHOWN: usize = 12;
const ROWS_SHOWN: usize = 8;
const KEYS_SHOWN: usize = 6;

/// Stands for the meaning of a column or a mark while a question about it is open.
pub(super) const UNSETTLED: &str = "Not settled yet";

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

#[derive(Default)]
pub(super) struct InterpretedCellView {
    pub text: String,
    /// The class of its badge, if it is a mark.
    pub tone: &'static str,
    pub keys: String,
}

impl InterpretedTableView {
    pub fn of(layout: &Layout<'_>, org: &Organization) -> Self {
        let is_read = |column: &usize| {
            layout.field(*column) != ColumnField::Unused || is_in_question(layout, *column)
        };
        let read = layout.fields.keys().copied().filter(is_read).collect_vec();
        let columns = &read[..read.len().min(COLUMNS_SHOWN)];
        let cell = |cell: InterpretedCell<'_>| InterpretedCellView::of(cell, layout, org);
        let rows = layout
            .understood(columns, ROWS_SHOWN, org)
            .into_iter()
            .filter(|row| row.skip != Some(Skip::Aside))
            .map(|row| InterpretedRowView {
                number: row.number,
                is_skipped: row.skip.is_some(),
                cells: row.cells.into_iter().map(cell).collect(),
            });
        let heading = |column: &usize| heading_with_field(layout, *column);
        Self {
            headings: columns.iter().map(heading).collect(),
            rows: rows.collect(),
            is_whole: read.len() <= COLUMNS_SHOWN && layout.outline.body().len() <= ROWS_SHOWN,
        }
    }
}

impl InterpretedCellView {
    fn of(cell: InterpretedCell<'_>, layout: &Layout<'_>, org: &Organization) -> Self {
        // A yes is good news only where it gives access.
        let is_bad_news = |mark: &Mark| {
            mark.meaning == Some(MarkMeaning::Yes)
                && matches!(
                    layout.field(mark.group),
                    ColumnField::Dangerous | ColumnField::Blocked | ColumnField::Denied
                )
        };
        match cell {
            InterpretedCell::Text(text, keys) => Self {
                text: format!("{text:.60}"),
                tone: "",
                keys: keys.iter().take(KEYS_SHOWN).join(", "),
            },
            InterpretedCell::Mark(mark) if is_plain_blank(mark) => Self::default(),
            InterpretedCell::Mark(mark) if is_bad_news(mark) => Self::badge("Yes", "denied"),
            InterpretedCell::Mark(mark) => Self::of_mark(mark, org),
            InterpretedCell::No => Self::badge("No", "plain"),
        }
    }

    /// What the mark means, in words.
    pub fn of_mark(mark: &Mark, org: &Organization) -> Self {
        let word = |meaning: &MarkMeaning| capitalized(mark.kind.word(meaning).unwrap_or_default());
        match &mark.meaning {
            None => Self::badge(format!("{:.30}?", mark.name()), "warned"),
            Some(meaning @ MarkMeaning::Yes) => Self::badge(word(meaning), "allowed"),
            Some(meaning @ MarkMeaning::No) => Self::badge(word(meaning), "plain"),
            Some(meaning @ MarkMeaning::Invited) => Self::badge(word(meaning), "invited"),
            Some(MarkMeaning::Condition(key)) => Self::badge(org.condition_label(key), "inherited"),
            Some(MarkMeaning::NewCondition(_) | MarkMeaning::AsWritten) => {
                Self::badge(format!("{:.40}", mark.text), "inherited")
            }
        }
    }

    fn badge(text: impl Into<String>, tone: &'static str) -> Self {
        Self {
            text: text.into(),
            tone,
            keys: String::new(),
        }
    }
}

/// Whether it is an empty cell that stands for nothing else.
pub(super) fn is_plain_blank(mark: &Mark) -> bool {
    mark.text.is_empty() && mark.meaning == Some(MarkMeaning::AsWritten)
}

/// Whether an open question is about what the column holds.
pub(super) fn is_in_question(layout: &Layout<'_>, column: usize) -> bool {
    let mut topics = layout.questions.iter().map(|question| &question.topic);
    topics.any(|topic| match topic {
        QuestionTopic::Column(asked, _) | QuestionTopic::Heading(asked) => *asked == column,
        QuestionTopic::Which(_, rivals) => rivals.contains(&column),
        _ => false,
    })
}

pub(super) fn heading_of(layout: &Layout<'_>, column: usize) -> String {
    let heading = layout.outline.header.get(column);
    match layout.outline.owners.get(&column) {
        Some(owner) => format!("{owner}: {heading}"),
        None => heading.into(),
    }
}

/// The heading, and what the column is read as unless the heading says so itself.
fn heading_with_field(layout: &Layout<'_>, column: usize) -> (String, &'static str) {
    let field = match layout.field(column) {
        _ if is_in_question(layout, column) => UNSETTLED,
        ColumnField::RoleColumn => "Role",
        ColumnField::PermissionColumn => "Permission",
        ColumnField::ActionColumn | ColumnField::Action => "Action",
        ColumnField::Resource => "Resource",
        ColumnField::Section => "Module",
        field => field.label(),
    };
    match heading_of(layout, column).as_str() {
        "" => (format!("Column {}", letters(column)), field),
        heading if heading.eq_ignore_ascii_case(field) => (format!("{heading:.40}"), ""),
        heading => (format!("{heading:.40}"), field),
    }
}
