//! The tables in `tests/fixtures/tables`, each with the question that it raises and the result that
//! it gives.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Deserialize;

use super::support::{organization, run};
use crate::files::tables::{Answers, ColumnRef, ImportChoice, MarkAnswer, TableKind};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    table: String,
    /// A part of the question or the error that the table meets without answers.
    asks: Option<String>,
    #[serde(default)]
    columns: BTreeMap<String, String>,
    #[serde(default)]
    headings: BTreeMap<String, String>,
    #[serde(default)]
    marks: BTreeMap<String, String>,
    consent: Option<(String, String)>,
    /// Every role and member that changes, as `support` writes them. For a catalog, every
    /// permission.
    gives: Option<Vec<String>>,
    /// A part of one of the notes.
    notes: Option<String>,
}

fn judge(subject: TableKind, case: &Case) -> Result<(), String> {
    let org = organization();
    let unanswered = run(&org, subject, &case.table, &Answers::default());
    match (&case.asks, &unanswered) {
        (Some(part), Err(error)) if error.to_string().contains(part) => {}
        (_, Err(error)) => return Err(format!("it met: {error}")),
        (Some(_), Ok((changed, ..))) => {
            return Err(format!("it was not asked about, and gave {changed:?}"));
        }
        (None, Ok(_)) => assert!(case.gives.is_some(), "a case says what it asks or gives"),
    }
    let Some(expected) = &case.gives else {
        return Ok(());
    };
    let answers = Answers {
        columns: case
            .columns
            .iter()
            .map(|(name, field)| {
                (
                    ColumnRef::Named(name.clone()),
                    subject.field(field).unwrap(),
                )
            })
            .collect(),
        headings: case
            .headings
            .iter()
            .map(|(name, text)| (ColumnRef::Named(name.clone()), text.clone()))
            .collect(),
        marks: case
            .marks
            .iter()
            .map(|(mark, meaning)| MarkAnswer {
                column: None,
                mark: mark.clone(),
                meaning: meaning.clone(),
            })
            .collect(),
        choices: ImportChoice::ALL
            .into_iter()
            .filter(|it| {
                case.consent
                    .as_ref()
                    .is_some_and(|(name, value)| it.key() == (name, value))
            })
            .collect(),
        ..Answers::default()
    };
    let (changed, notes, after) = run(&org, subject, &case.table, &answers)
        .map_err(|error| format!("answered, it met: {error}"))?;
    let again = run(&after, subject, &case.table, &answers)
        .map(|(changed, ..)| changed)
        .map_err(|error| error.to_string());
    match () {
        () if changed != expected.iter().cloned().sorted().collect_vec() => {
            Err(format!("it gave {changed:?}"))
        }
        () if case
            .notes
            .as_ref()
            .is_some_and(|part| !notes.contains(part)) =>
        {
            Err(format!("it noted: {notes}"))
        }
        () if again != Ok(Vec::new()) => Err(format!("a second time, it gave {again:?}")),
        () => Ok(()),
    }
}

#[test]
fn each_table_is_read_exactly_or_asked_about() {
    let mut failures = Vec::new();
    for subject in TableKind::ALL {
        let path = format!(
            "{}/tests/fixtures/tables/{}.toml",
            env!("CARGO_MANIFEST_DIR"),
            subject.key()
        );
        let cases: BTreeMap<String, Case> =
            toml::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
        assert!(!cases.is_empty());
        failures.extend(
            cases.iter().filter_map(|(name, case)| {
                Some(format!("{name}: {}", judge(subject, case).err()?))
            }),
        );
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}
