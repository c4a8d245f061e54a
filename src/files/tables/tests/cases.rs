//! The tables in `tests/fixtures/tables`, each with the question that it raises and the result that it gives.

use std::collections::BTreeMap;

use itertools::Itertools;
use jiff::{Timestamp, tz::TimeZone};
use serde::Deserialize;
use serde_json::json;

use crate::{
    change::would_accept,
    engine::{Engine, tests::arbitrary::entry},
    error::Result,
    files::tables::{Answers, Column, Consent, MarkAnswer, Subject, cells::lists, changes::edit_draft, decode, settle},
    model::{Entry, Kind, Organization, Status},
};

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
    /// Every role and member that changes, as [`in_short`] writes them. For a catalog, every permission.
    gives: Option<Vec<String>>,
    /// A part of one of the notes.
    notes: Option<String>,
}

fn organization() -> Organization {
    let mut org = Organization::empty("acme");
    std::sync::Arc::make_mut(&mut org.profile).default_role = Some("reader".into());
    let own = json!([{ "field": "resource.owner", "op": "is", "other": "subject.id" }]);
    let person = |id: &str, email: &str, name: &str, role: &str| json!({ "id": id, "email": email, "name": name, "roles": [{ "role": role }] });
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
        (Kind::Member, person("1", "root@x.org", "Root Admin", "admin")),
        (Kind::Member, person("ines", "ines@x.org", "Inês Paz", "reader")),
    ];
    entries.into_iter().for_each(|(kind, value)| org.put(entry(kind, &value)));
    org
}

/// `cashier: invoice.read invoice.refund?own`, or `ana@x.org (Ana Reis): suspended reader; +finance; in site:north`.
fn in_short(entry: &Entry, subject: Subject) -> Option<String> {
    match entry {
        Entry::Role(role) => {
            let conditional =
                role.when.iter().flat_map(|(when, keys)| keys.iter().map(move |key| format!("{key}?{when}")));
            Some(
                format!("{}: {}", role.key, role.permissions.iter().cloned().chain(conditional).sorted().join(" "))
                    .trim_end()
                    .into(),
            )
        }
        Entry::Member(member) => {
            let name = Some(&member.name)
                .filter(|name| name.contains(' '))
                .map(|name| format!(" ({name})"))
                .unwrap_or_default();
            let status = (member.status != Status::Active).then(|| member.status.key().to_owned());
            let roles = member.roles.iter().map(|held| lists::written_assignment(held, &TimeZone::UTC));
            let groups = member.groups.iter().map(|group| format!("+{group}"));
            let scopes = member.scopes.iter().map(|scopes| format!("in {}", scopes.iter().join(" ")));
            let direct = member.overrides.iter().map(|it| {
                let place = it.at.as_ref().map(|place| format!("@{place}")).unwrap_or_default();
                format!(
                    "{} {}{place}{}",
                    it.effect.key(),
                    it.permission,
                    if it.until.is_some() { " for a time" } else { "" }
                )
            });
            Some(format!(
                "{}{name}: {}",
                member.id,
                status.into_iter().chain(roles).chain(groups).chain(scopes).chain(direct).join("; ")
            ))
        }
        Entry::Permission(it) if subject == Subject::Catalog => {
            Some(format!("{} ({}) in {}{}", it.key, it.name, it.module, if it.dangerous { "!" } else { "" }))
        }
        _ => None,
    }
}

/// What changes, the notes, and the organization afterwards.
fn run(
    org: &Organization,
    subject: Subject,
    text: &str,
    answers: &Answers,
) -> Result<(Vec<String>, String, Organization)> {
    let now: Timestamp = "2030-01-01T00:00:00Z".parse().unwrap();
    let table = decode(subject, text.as_bytes(), None)?;
    let layout = settle(&table, answers, org, now)?;
    let mut outcome = None;
    would_accept(&Engine::new(org.clone()), "1", now, |draft| {
        outcome = Some(edit_draft(&layout, draft).and_then(|notes| {
            crate::error::Error::unless_empty(draft.problems())?;
            let changed = draft.records().into_iter().filter_map(|record| in_short(&record.after?, subject));
            Ok((changed.sorted().collect(), notes.join("\n"), draft.org().clone()))
        }));
    });
    outcome.unwrap()
}

fn judge(subject: Subject, case: &Case) -> Result<(), String> {
    let org = organization();
    let unanswered = run(&org, subject, &case.table, &Answers::default());
    match (&case.asks, &unanswered) {
        (Some(part), Err(error)) if error.to_string().contains(part) => {}
        (_, Err(error)) => return Err(format!("it met: {error}")),
        (Some(_), Ok((changed, ..))) => return Err(format!("it was not asked about, and gave {changed:?}")),
        (None, Ok(_)) => assert!(case.gives.is_some(), "a case says what it asks or gives"),
    }
    let Some(expected) = &case.gives else { return Ok(()) };
    let answers = Answers {
        columns: case
            .columns
            .iter()
            .map(|(name, field)| (Column::Named(name.clone()), subject.field(field).unwrap()))
            .collect(),
        headings: case.headings.iter().map(|(name, text)| (Column::Named(name.clone()), text.clone())).collect(),
        marks: case
            .marks
            .iter()
            .map(|(mark, meaning)| MarkAnswer { column: None, mark: mark.clone(), meaning: meaning.clone() })
            .collect(),
        consents: Consent::ALL
            .into_iter()
            .filter(|it| case.consent.as_ref().is_some_and(|(name, value)| it.key() == (name, value)))
            .collect(),
        ..Answers::default()
    };
    let (changed, notes, after) =
        run(&org, subject, &case.table, &answers).map_err(|error| format!("answered, it met: {error}"))?;
    let again =
        run(&after, subject, &case.table, &answers).map(|(changed, ..)| changed).map_err(|error| error.to_string());
    match () {
        () if changed != expected.iter().cloned().sorted().collect_vec() => Err(format!("it gave {changed:?}")),
        () if case.notes.as_ref().is_some_and(|part| !notes.contains(part)) => Err(format!("it noted: {notes}")),
        () if again != Ok(Vec::new()) => Err(format!("a second time, it gave {again:?}")),
        () => Ok(()),
    }
}

#[test]
fn each_table_is_read_exactly_or_asked_about() {
    let mut failures = Vec::new();
    for subject in Subject::ALL {
        let path = format!("{}/tests/fixtures/tables/{}.toml", env!("CARGO_MANIFEST_DIR"), subject.key());
        let cases: BTreeMap<String, Case> = toml::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
        assert!(!cases.is_empty());
        failures
            .extend(cases.iter().filter_map(|(name, case)| Some(format!("{name}: {}", judge(subject, case).err()?))));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}
