//! From a table to what its columns and marks mean, with a user who answers every question.

use std::hint::black_box;

use itertools::Itertools;

use super::cells::read_cells;
use crate::{
    files::tables::{
        cells::dates::DateOrder,
        decode::decode,
        sample::{now, organization},
        settle::{Answers, ColumnRef, Layout, MarkAnswer, QuestionTopic, settle},
        sheet::Table,
        vocabulary::{ColumnField, TableKind},
    },
    model::Organization,
};

const ROUNDS: usize = 4;

thread_local! {
    static ORGANIZATION: Organization = organization();
}

/// The bits of the first byte pick the answers. The rest is the file, which is read as a table
/// about each subject.
pub fn settle_table(input: &[u8]) {
    let Some((picks, file)) = input.split_first() else {
        return;
    };
    let tables = TableKind::ALL
        .into_iter()
        .filter_map(|subject| decode(subject, file, None).ok())
        .collect_vec();
    ORGANIZATION.with(|org| {
        let rows = tables
            .iter()
            .flat_map(|table| &table.sheets)
            .flat_map(|sheet| &sheet.rows);
        read_cells(
            rows.flat_map(|row| row.filled())
                .map(|(_, text)| text)
                .unique(),
            org,
        );
        tables
            .iter()
            .for_each(|table| interview(table, *picks, org));
    });
}

fn interview(table: &Table, picks: u8, org: &Organization) {
    let mut answers = Answers::default();
    let mut bits = (0..8).cycle().map(|bit| (picks >> bit) & 1 == 1);
    for _ in 0..ROUNDS {
        let Ok(layout) = settle(table, &answers, org, now()) else {
            return;
        };
        black_box(layout.understood(&layout.fields.keys().copied().collect_vec(), 20, org));
        if layout.questions.is_empty() {
            return check_settled(&layout);
        }
        for (question, takes_last) in layout.questions.iter().zip(&mut bits) {
            answer(&question.topic, takes_last, &layout, &mut answers);
        }
    }
}

fn check_settled(layout: &Layout<'_>) {
    for mark in layout.marks.all() {
        assert!(
            mark.meaning.is_some(),
            "with no question left, the mark {:?} has a meaning",
            mark.text
        );
    }
}

/// Gives the first or the last of the answers that the question offers.
fn answer(topic: &QuestionTopic, takes_last: bool, layout: &Layout<'_>, answers: &mut Answers) {
    fn pick<T: Clone>(options: &[T], takes_last: bool) -> T {
        if takes_last {
            options.last()
        } else {
            options.first()
        }
        .expect("a question offers an answer")
        .clone()
    }
    let mut read_as = |column: usize, field: ColumnField| {
        answers
            .columns
            .retain(|(known, _)| !matches!(known, ColumnRef::At(at) if *at == column));
        answers.columns.push((ColumnRef::At(column), field));
    };
    match topic {
        QuestionTopic::Sheet(names) => answers.location.sheet = Some(pick(names, takes_last)),
        QuestionTopic::HeaderRow(rows) => {
            answers.location.header_row = Some(pick(rows, takes_last))
        }
        QuestionTopic::CodePage => answers.has_code_page = true,
        QuestionTopic::DateOrder => {
            answers.date_order = Some(pick(
                &[DateOrder::DayFirst, DateOrder::MonthFirst],
                takes_last,
            ))
        }
        QuestionTopic::Column(column, fields) => read_as(
            *column,
            pick(&[&fields[..], &[ColumnField::Unused]].concat(), takes_last),
        ),
        QuestionTopic::Heading(column) | QuestionTopic::Choice(_, Some(column)) if takes_last => {
            read_as(*column, ColumnField::Unused)
        }
        QuestionTopic::Heading(column) => answers
            .headings
            .push((ColumnRef::At(*column), format!("Role {column}"))),
        QuestionTopic::Which(field, columns) => read_as(pick(columns, takes_last), *field),
        QuestionTopic::Missing(field) => {
            let mut columns = layout.fields.keys().copied();
            read_as(
                if takes_last {
                    columns.next_back()
                } else {
                    columns.next()
                }
                .unwrap_or_default(),
                *field,
            );
        }
        QuestionTopic::Mark(index) => {
            let mark = &layout.marks.all()[*index];
            let meaning = pick(mark.kind.words(), takes_last).0.into();
            answers.marks.push(MarkAnswer {
                column: Some(mark.group),
                mark: mark.name().into(),
                meaning,
            });
        }
        QuestionTopic::Choice(choices, _) => answers.choices.push(pick(choices, takes_last)),
    }
}
