//! The answers about a table, as the review page's form sends them.
//!
//! A question's radio buttons and the lists under "Change how it is read" can share a name. The option that stands for a guess has
//! an empty value, so that sending the form answers nothing by itself.

use crate::{
    error::{Error, Result},
    files::tables::{
        Answers, ColumnField, ColumnRef, DateOrder, ImportChoice, Mark, MarkAnswer, Table,
        TableLocation,
    },
    web::common::Fields,
};

/// The meaning of a mark that comes with the test of a new condition.
pub(super) const NEW_CONDITION: &str = "new";

/// The first value that is not empty.
pub(super) fn given<'f>(fields: &'f Fields, name: &str) -> &'f str {
    fields
        .all(name)
        .iter()
        .map(String::as_str)
        .find(|value| !value.trim().is_empty())
        .unwrap_or_default()
}

pub(super) fn column_input(column: usize) -> String {
    format!("column_{column}")
}

pub(super) fn heading_input(column: usize) -> String {
    format!("heading_{column}")
}

/// Its value is the column that holds the field.
pub(super) fn field_input(field: ColumnField) -> String {
    format!("field_{}", field.key())
}

/// The inputs for a mark's meaning, and for the test if that is a new condition.
pub(super) fn mark_inputs(mark: &Mark) -> [String; 2] {
    let text = mark
        .name()
        .to_lowercase()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    ["mark", "test"].map(|prefix| format!("{prefix}_{}_{text}", mark.group))
}

/// What the form says about the columns and marks of one sheet and header means nothing for another.
pub(super) fn still_meant(sent: &Fields) -> Fields {
    let is_other = |name: &str, shown: &str| {
        !given(sent, name).is_empty()
            && !sent.all(shown).is_empty()
            && given(sent, name).trim() != sent.get(shown)
    };
    let has_moved = is_other("sheet", "shown_sheet") || is_other("header_row", "shown_row");
    let is_outdated = |name: &str| {
        (has_moved
            && ["column_", "heading_", "field_", "mark_", "test_"]
                .iter()
                .any(|prefix| name.starts_with(prefix)))
            || (name == "header_row" && is_other("sheet", "shown_sheet"))
    };
    let mut fields = Fields::default();
    for (name, value) in sent
        .pairs()
        .filter(|(name, value)| !value.is_empty() && !is_outdated(name))
    {
        // From here on, the column's own list carries the answer.
        match name.strip_prefix("field_").zip(value.parse::<usize>().ok()) {
            Some((field, column)) => fields.set(&column_input(column), field),
            None => fields.add(name, value),
        }
    }
    fields
}

/// `fields` are those that are [`still_meant`].
pub(super) fn read(fields: &Fields, table: &Table) -> Result<Answers> {
    let optional = |name: &str| Some(given(fields, name)).filter(|value| !value.is_empty());
    let header_row = optional("header_row")
        .map(|row| row.trim().parse())
        .transpose();
    let mut answers = Answers {
        location: TableLocation {
            sheet: optional("sheet").map(String::from),
            header_row: header_row.map_err(|_| {
                Error::invalid("header_row", "Write the row as a number, such as 1.")
            })?,
        },
        has_code_page: table
            .code_pages
            .iter()
            .any(|page| page.label == fields.get("encoding")),
        date_order: match given(fields, "date_order") {
            "day-first" => Some(DateOrder::DayFirst),
            "month-first" => Some(DateOrder::MonthFirst),
            _ => None,
        },
        choices: ImportChoice::ALL
            .into_iter()
            .filter(|it| given(fields, it.key().0) == it.key().1)
            .collect(),
        ..Answers::default()
    };
    for (name, value) in fields
        .pairs()
        .filter(|(name, value)| given(fields, name) == *value)
    {
        let mut parts = name.splitn(3, '_');
        match (
            parts.next(),
            parts.next().and_then(|column| column.parse().ok()),
            parts.next(),
        ) {
            (Some("column"), Some(column), None) => answers.columns.extend(
                table
                    .subject
                    .field(value)
                    .map(|field| (ColumnRef::At(column), field)),
            ),
            (Some("heading"), Some(column), None) => {
                answers.headings.push((ColumnRef::At(column), value.into()))
            }
            (Some("mark"), Some(column), Some(mark)) => {
                let test = || format!("new:{}", given(fields, &format!("test_{column}_{mark}")));
                let meaning = if value == NEW_CONDITION {
                    test()
                } else {
                    value.into()
                };
                answers.marks.push(MarkAnswer {
                    column: Some(column),
                    mark: mark.into(),
                    meaning,
                });
            }
            _ => {}
        }
    }
    Ok(answers)
}
