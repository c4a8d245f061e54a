//! Gives a layout its marks: from its cells, from any legend around the table, and from the user's
//! answers.

use itertools::Itertools;

use super::{
    answers::{Answers, ImportChoice},
    layout::{Layout, Skip},
    marks::Marks,
    meaning::MarkMeaning,
    questions::{ImportQuestion, QuestionTopic},
};
use crate::{
    error::Result,
    files::tables::{
        profile::KnownNames,
        sheet::{ABSENT, SheetRow, Table},
        vocabulary::ColumnField,
    },
    model::Organization,
};

/// More would bury the first. The rest are asked once these are answered.
const MAX_QUESTIONS: usize = 20;
const MAX_LINES: usize = 10_000;

pub(super) fn settle(
    layout: &mut Layout<'_>,
    table: &Table,
    answers: &Answers,
    org: &Organization,
    registry: &KnownNames,
) -> Result<()> {
    let around = text_around(layout, table);
    let [id, email] = [ColumnField::Id, ColumnField::Email].map(|field| layout.column(field));
    let is_new_member = |row: &SheetRow| {
        id.and_then(|id| org.member(row.get(id)))
            .or_else(|| org.member_by_email(row.get(email?)))
            .is_none()
    };
    let marks_of = |layout: &Layout<'_>, is_wanted: fn(&ColumnField) -> bool| {
        let fields = layout
            .fields
            .iter()
            .filter(|(_, field)| is_wanted(field))
            .map(|(column, field)| (*column, *field));
        let mut marks = Marks::new(layout.subject, fields);
        let rows = layout.rows().filter(|row| {
            !layout.repeats_the_roles(row) && layout.outline.stray_cell(row).is_none()
        });
        marks.count(
            rows,
            answers.has(ImportChoice::SkipStruckOut),
            is_new_member,
        );
        marks.guess(registry, layout.outline.vendor, &around);
        marks.answer(&answers.marks, registry).map(|()| marks)
    };
    // What stands in a row that is not used needs no meaning, so those rows go first.
    let filters = marks_of(layout, |field| *field == ColumnField::UseRow)?;
    skip_unwanted(layout, &filters);
    layout.marks = filters.joined(marks_of(layout, |field| *field != ColumnField::UseRow)?);
    layout.marks.refuse_unclear(&answers.marks)?;

    let open = layout
        .marks
        .all()
        .iter()
        .enumerate()
        .filter(|(_, mark)| mark.meaning.is_none());
    for (index, mark) in open.take(MAX_QUESTIONS) {
        let text = mark.question(&layout.outline.describe(mark.first_column));
        layout.questions.push(
            ImportQuestion::new(QuestionTopic::Mark(index), text)
                .showing(mark.rows.iter().copied()),
        );
    }
    Ok(())
}

/// Titles, notes, prose and other tables, in which a legend may stand.
fn text_around(layout: &Layout<'_>, table: &Table) -> Vec<String> {
    let is_aside = |row: &&SheetRow| {
        is_lone_cell(layout, row) || layout.skipped.get(&row.number) == Some(&Skip::Aside)
    };
    let left_out = layout.outline.left_out.iter().flat_map(|sheet| &sheet.rows);
    let rows = layout
        .outline
        .preamble()
        .chain(layout.outline.body().iter().filter(is_aside))
        .chain(left_out);
    let lines = rows.map(|row| row.filled().map(|(_, text)| text).join(" "));
    lines
        .chain(table.prose.iter().cloned())
        .take(MAX_LINES)
        .collect()
}

/// In a matrix, such a row is a module's heading or a note, and gives nothing.
fn is_lone_cell(layout: &Layout<'_>, row: &SheetRow) -> bool {
    layout.subject.is_about_roles() && row.cells.len() == 1
}

fn skip_unwanted(layout: &mut Layout<'_>, filters: &Marks) {
    let columns = layout.columns(ColumnField::UseRow).collect_vec();
    let is_unwanted = |row: &&SheetRow| {
        columns.iter().any(|column| match row.get(*column) {
            "" => !is_lone_cell(layout, row),
            ABSENT => false,
            text => filters
                .find(*column, text)
                .is_some_and(|mark| mark.meaning == Some(MarkMeaning::No)),
        })
    };
    let unwanted = layout
        .rows()
        .filter(is_unwanted)
        .map(|row| (row.number, Skip::Unwanted))
        .collect_vec();
    layout.skipped.extend(unwanted);
}
