//! The answers about a table, as the review page's form sends them.

use itertools::Itertools;

use super::inputs::{Answer, ChoiceAnswers, KeyedAnswers};
use crate::{
    error::{Error, Result},
    files::tables::{
        Answers, ColumnRef, DateOrder, ImportChoice, Mark, MarkAnswer, Table, TableLocation,
    },
    web::common::{
        OrgContext,
        forms::{List, form},
    },
};

/// The meaning of a mark that comes with the test of a new condition.
pub(super) const NEW_CONDITION: &str = "new";

form! {
    pub(super) struct TableAnswers {
        sheet: Answer,
        header_row: Answer,
        /// The sheet and the header row that the form showed. A program may leave them out.
        shown_sheet: List,
        shown_row: List,
        encoding: Answer,
        date_order: Answer,
        choices: ChoiceAnswers,
        /// What each column is read as, by its index.
        columns as "column_": KeyedAnswers,
        /// The headings that columns lack, by their index.
        headings as "heading_": KeyedAnswers,
        /// The index of the column that holds a field, by the field's key.
        holders as "field_": KeyedAnswers,
        /// What each mark means, by [`mark_key`].
        marks as "mark_": KeyedAnswers,
        /// The test of each mark that means a new condition, by [`mark_key`].
        tests as "test_": KeyedAnswers,
    }
}

/// The mark's column and its text, such as `3_own only`.
pub(super) fn mark_key(mark: &Mark) -> String {
    let text = mark.name().to_lowercase().split_whitespace().join(" ");
    format!("{}_{text}", mark.group)
}

pub(super) fn date_order_key(order: DateOrder) -> &'static str {
    match order {
        DateOrder::DayFirst => "day-first",
        DateOrder::MonthFirst => "month-first",
    }
}

/// Whether the answer names something else than the form showed.
fn differs(answer: &Answer, shown: &List) -> bool {
    let both = answer.optional().zip(shown.all().first());
    both.is_some_and(|(answer, shown)| answer.trim() != shown.trim())
}

impl TableAnswers {
    /// The answers in the query that still apply.
    pub fn from_query(ctx: &OrgContext<'_>) -> Self {
        let mut answers: Self = ctx.query();
        answers.drop_outdated();
        // From here on, the column's own list carries the answer.
        for (field, column) in answers.holders.iter() {
            if let Ok(column) = column.parse::<usize>() {
                answers.columns.set(column, field);
            }
        }
        answers
    }

    /// What is said about the columns and marks of one sheet and header means nothing for another.
    fn drop_outdated(&mut self) {
        let is_other_sheet = differs(&self.sheet, &self.shown_sheet);
        if is_other_sheet || differs(&self.header_row, &self.shown_row) {
            self.columns.clear();
            self.headings.clear();
            self.holders.clear();
            self.marks.clear();
            self.tests.clear();
        }
        if is_other_sheet {
            self.header_row.value.clear();
        }
    }

    /// The label of the chosen code page, if it is one that the table could be in.
    pub fn code_page(&self, table: &Table) -> Option<&str> {
        let chosen = self.encoding.value.trim();
        let is_offered = table.code_pages.iter().any(|page| page.label == chosen);
        is_offered.then_some(chosen)
    }

    pub fn parse(&self, table: &Table) -> Result<Answers> {
        let column = |(index, field): (&str, &str)| {
            let column = ColumnRef::At(index.parse().ok()?);
            Some((column, table.subject.field(field)?))
        };
        let heading = |(index, heading): (&str, &str)| {
            Some((ColumnRef::At(index.parse().ok()?), heading.into()))
        };
        let mark = |(key, meaning)| self.mark_answer(key, meaning);
        let date_order = [DateOrder::DayFirst, DateOrder::MonthFirst]
            .into_iter()
            .find(|order| date_order_key(*order) == self.date_order.value);
        let choices = ImportChoice::ALL
            .into_iter()
            .filter(|choice| self.choices.includes(*choice));
        Ok(Answers {
            location: self.location()?,
            has_code_page: self.code_page(table).is_some(),
            headings: self.headings.iter().filter_map(heading).collect(),
            columns: self.columns.iter().filter_map(column).collect(),
            marks: self.marks.iter().filter_map(mark).collect(),
            date_order,
            choices: choices.collect(),
        })
    }

    fn location(&self) -> Result<TableLocation> {
        let unreadable = |_| {
            Error::invalid(
                &self.header_row.name,
                "Write the row as a number, such as 1.",
            )
        };
        let header_row = self.header_row.optional().map(|row| row.trim().parse());
        Ok(TableLocation {
            sheet: self.sheet.optional().map(String::from),
            header_row: header_row.transpose().map_err(unreadable)?,
        })
    }

    fn mark_answer(&self, key: &str, meaning: &str) -> Option<MarkAnswer> {
        let (column, mark) = key.split_once('_')?;
        let meaning = match meaning {
            NEW_CONDITION => format!("new:{}", self.tests.get(key).value),
            other => other.into(),
        };
        Some(MarkAnswer {
            column: Some(column.parse().ok()?),
            mark: mark.into(),
            meaning,
        })
    }
}
