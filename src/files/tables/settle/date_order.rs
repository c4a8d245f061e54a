//! Whether a date such as 03/04/2031 has the day first or the month.

use itertools::Itertools;
use jiff::tz::TimeZone;

use super::{
    layout::Layout,
    questions::{ImportQuestion, QuestionTopic},
};
use crate::{
    files::tables::{
        cells::dates::{self, DateOrder},
        vocabulary::{ColumnField, TableKind},
    },
    model::time::Edge,
};

/// One date such as 25/12/2031 settles the order for all.
pub(super) fn settle(layout: &mut Layout<'_>) {
    let columns = [ColumnField::From, ColumnField::Until, ColumnField::Expires]
        .into_iter()
        .flat_map(|field| layout.columns(field))
        .collect_vec();
    let cells = || {
        layout.rows().flat_map(|row| {
            columns
                .iter()
                .map(move |column| (row.number, *column, row.get(*column)))
        })
    };
    // A member's start makes no difference if it has passed in either order.
    let has_passed = |column: usize, text: &str| {
        let start = |order: DateOrder| dates::parse(text, Edge::From, Some(order), &TimeZone::UTC);
        layout.subject == TableKind::Members
            && layout.field(column) == ColumnField::From
            && [DateOrder::DayFirst, DateOrder::MonthFirst]
                .map(start)
                .iter()
                .all(|it| matches!(it, Ok(Some(start)) if *start < layout.now))
    };
    let shown = cells()
        .filter_map(|(.., text)| dates::order_shown(text))
        .all_equal_value()
        .ok();
    let doubtful =
        cells().find(|(_, column, text)| dates::is_doubtful(text) && !has_passed(*column, text));
    let question = doubtful.map(|(row, column, text)| {
        let place = format!("row {row}, column {}", layout.outline.describe(column));
        let text = format!(
            "The date {text} in {place} is ambiguous: the day could be first, or the month."
        );
        ImportQuestion::new(QuestionTopic::DateOrder, text).showing([row])
    });
    (layout.has_doubtful_dates, layout.date_order) =
        (question.is_some(), layout.date_order.or(shown));
    layout
        .questions
        .extend(question.filter(|_| layout.date_order.is_none()));
}
