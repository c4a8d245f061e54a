//! The result of an import in short.

use itertools::Itertools;
use jiff::tz::TimeZone;

pub use crate::files::tables::sample::{now, organization};
use crate::{
    change::would_accept,
    engine::Engine,
    error::{Error, Result},
    files::tables::{Answers, TableKind, cells::lists, changes::edit_draft, decode, settle},
    model::{Entry, Organization, Status},
};

/// `cashier: invoice.read invoice.refund?own`, or `ana@x.org (Ana Reis): suspended reader;
/// +finance; in site:north`.
fn in_short(entry: &Entry, subject: TableKind) -> Option<String> {
    match entry {
        Entry::Role(role) => {
            let conditional = role
                .when
                .iter()
                .flat_map(|(when, keys)| keys.iter().map(move |key| format!("{key}?{when}")));
            Some(
                format!(
                    "{}: {}",
                    role.key,
                    role.permissions
                        .iter()
                        .map(String::from)
                        .chain(conditional)
                        .sorted()
                        .join(" ")
                )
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
            let roles = member
                .roles
                .iter()
                .map(|held| lists::written_assignment(held, &TimeZone::UTC));
            let groups = member.groups.iter().map(|group| format!("+{group}"));
            let scopes = member
                .scopes
                .iter()
                .map(|scopes| format!("in {}", scopes.iter().join(" ")));
            let direct = member.overrides.iter().map(|it| {
                let place = it
                    .at
                    .as_ref()
                    .map(|place| format!("@{place}"))
                    .unwrap_or_default();
                format!(
                    "{} {}{place}{}",
                    it.effect.key(),
                    it.permission,
                    if it.until.is_some() {
                        " for a time"
                    } else {
                        ""
                    }
                )
            });
            Some(format!(
                "{}{name}: {}",
                member.id,
                status
                    .into_iter()
                    .chain(roles)
                    .chain(groups)
                    .chain(scopes)
                    .chain(direct)
                    .join("; ")
            ))
        }
        Entry::Permission(it) if subject == TableKind::Catalog => Some(format!(
            "{} ({}) in {}{}",
            it.key,
            it.name,
            it.module,
            if it.dangerous { "!" } else { "" }
        )),
        _ => None,
    }
}

/// What changes, the notes, and the organization afterwards.
pub fn run(
    org: &Organization,
    subject: TableKind,
    text: &str,
    answers: &Answers,
) -> Result<(Vec<String>, String, Organization)> {
    let table = decode(subject, text.as_bytes(), None)?;
    let layout = settle(&table, answers, org, now())?;
    let mut outcome = None;
    would_accept(&Engine::new(org.clone()), &"1".into(), now(), |draft| {
        outcome = Some(edit_draft(&layout, draft).and_then(|notes| {
            Error::from_problems(draft.problems())?;
            let changed = draft
                .records()
                .into_iter()
                .filter_map(|record| in_short(&record.after?, subject));
            Ok((
                changed.sorted().collect(),
                notes.join("\n"),
                draft.org().clone(),
            ))
        }));
    });
    outcome.unwrap()
}
