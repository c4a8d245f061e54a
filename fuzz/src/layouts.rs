//! From a table to what its columns and marks mean, with a user who answers every question.

use std::{hint::black_box, sync::Arc};

use itertools::Itertools;
use jiff::Timestamp;
use serde_json::json;

use crate::{
    cells::read_cells,
    files::tables::{
        cells::dates::DateOrder,
        decode::decode,
        settle::{Answers, Column, Layout, MarkAnswer, Topic, settle},
        sheet::Table,
        vocabulary::{Field, Subject},
    },
    model::{Assignment, Entry, Kind, Member, Organization},
};

const ROUNDS: usize = 4;

thread_local! {
    static ORGANIZATION: Organization = organization();
}

/// The bits of the first byte pick the answers. The rest is the file, which is read as a table about each subject.
pub fn settle_table(input: &[u8]) {
    let Some((picks, file)) = input.split_first() else { return };
    let tables = Subject::ALL.into_iter().filter_map(|subject| decode(subject, file, None).ok()).collect_vec();
    ORGANIZATION.with(|org| {
        let rows = tables.iter().flat_map(|table| &table.sheets).flat_map(|sheet| &sheet.rows);
        read_cells(rows.flat_map(|row| row.filled()).map(|(_, text)| text).unique(), org);
        tables.iter().for_each(|table| interview(table, *picks, org));
    });
}

fn interview(table: &Table, picks: u8, org: &Organization) {
    let now: Timestamp = "2030-01-01T00:00:00Z".parse().expect("the instant is well formed");
    let (mut answers, mut bits) = (Answers::default(), (0..8).cycle().map(|bit| (picks >> bit) & 1 == 1));
    for _ in 0..ROUNDS {
        let Ok(layout) = settle(table, &answers, org, now) else { return };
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
        assert!(mark.meaning.is_some(), "with no question left, the mark {:?} has a meaning", mark.text);
    }
}

/// Gives the first or the last of the answers that the question offers.
fn answer(topic: &Topic, takes_last: bool, layout: &Layout<'_>, answers: &mut Answers) {
    fn pick<T: Clone>(options: &[T], takes_last: bool) -> T {
        if takes_last { options.last() } else { options.first() }.expect("a question offers an answer").clone()
    }
    let mut read_as = |column: usize, field: Field| {
        answers.columns.retain(|(known, _)| !matches!(known, Column::At(at) if *at == column));
        answers.columns.push((Column::At(column), field));
    };
    match topic {
        Topic::Sheet(names) => answers.whereabouts.sheet = Some(pick(names, takes_last)),
        Topic::HeaderRow(rows) => answers.whereabouts.header_row = Some(pick(rows, takes_last)),
        Topic::CodePage => answers.has_code_page = true,
        Topic::DateOrder => answers.date_order = Some(pick(&[DateOrder::DayFirst, DateOrder::MonthFirst], takes_last)),
        Topic::Column(column, fields) => read_as(*column, pick(&[&fields[..], &[Field::Unused]].concat(), takes_last)),
        Topic::Heading(column) | Topic::Consent(_, Some(column)) if takes_last => read_as(*column, Field::Unused),
        Topic::Heading(column) => answers.headings.push((Column::At(*column), format!("Role {column}"))),
        Topic::Which(field, columns) => read_as(pick(columns, takes_last), *field),
        Topic::Missing(field) => {
            let mut columns = layout.fields.keys().copied();
            read_as(if takes_last { columns.next_back() } else { columns.next() }.unwrap_or_default(), *field);
        }
        Topic::Mark(index) => {
            let mark = &layout.marks.all()[*index];
            let meaning = pick(mark.kind.words(), takes_last).0.into();
            answers.marks.push(MarkAnswer { column: Some(mark.company), mark: mark.name().into(), meaning });
        }
        Topic::Consent(consents, _) => answers.consents.push(pick(consents, takes_last)),
    }
}

/// It has the names that the tables in `tests/fixtures/tables` use.
fn organization() -> Organization {
    let mut org = Organization::empty("acme");
    Arc::make_mut(&mut org.profile).default_role = Some("reader".into());
    let own = json!([{ "field": "resource.owner", "op": "is", "other": "subject.id" }]);
    let entries = [
        (Kind::Permission, json!({ "key": "invoice.read" })),
        (Kind::Permission, json!({ "key": "invoice.refund" })),
        (Kind::Permission, json!({ "key": "invoice.delete" })),
        (Kind::Condition, json!({ "key": "own", "label": "Own only", "tests": own })),
        (Kind::Role, json!({ "key": "admin", "all": true })),
        (Kind::Role, json!({ "key": "reader", "permissions": ["invoice.read"] })),
        (Kind::Role, json!({ "key": "cashier", "permissions": ["invoice.read", "invoice.refund"] })),
        (Kind::Resource, json!({ "ref": "site:north", "name": "North" })),
        (Kind::Resource, json!({ "ref": "site:south", "name": "South" })),
        (Kind::Group, json!({ "key": "finance", "roles": [{ "role": "cashier" }] })),
        (Kind::Group, json!({ "key": "choir" })),
    ];
    for (kind, value) in entries {
        org.put(Entry::from_json(kind, &value.to_string()).expect("the entry is well formed"));
    }
    for (id, email, name, role) in
        [("1", "root@x.org", "Root Admin", "admin"), ("ines", "ines@x.org", "Inês Paz", "reader")]
    {
        let roles = vec![Assignment::of(role)];
        org.put(
            Member { id: id.into(), email: Some(email.into()), name: name.into(), roles, ..Member::default() }.into(),
        );
    }
    org
}
