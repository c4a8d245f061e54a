//! An organization as it was, from its audit log.

use std::collections::VecDeque;

use jiff::Timestamp;
use parking_lot::Mutex;

use super::{OrgCache, Snapshot};
use crate::{
    engine::Engine,
    error::Result,
    model::{Entry, EntryId, EntryKind, Organization},
    store::{Conn, audit::past},
};

/// Enough to compare two dates, and to page through either.
const MAX_CACHED_STATES: usize = 2;

/// Past states, by the hash of their last audit entry. One is rebuilt at a time, which bounds the
/// memory.
#[derive(Default)]
pub(super) struct HistoryCache(Mutex<VecDeque<(String, Engine)>>);

impl HistoryCache {
    pub fn forget(&self) {
        self.0.lock().clear();
    }
}

impl OrgCache {
    /// The organization before its first change that is later than `at`. For the future, that is
    /// the present one.
    pub fn as_of(&self, present: &Snapshot, at: Timestamp, now: Timestamp) -> Result<Engine> {
        let slug = &present.org().profile.slug;
        if at >= now {
            return Ok(present.engine.clone());
        }
        let later = past::first_after(&mut *self.database.conn()?, slug, at)?;
        let Some((seq, previous_hash)) = later.filter(|(seq, _)| *seq <= present.head.audit_length)
        else {
            return Ok(present.engine.clone());
        };
        let (name, mut recalled) = (format!("{slug} {previous_hash}"), self.past.0.lock());
        let known = recalled
            .iter()
            .position(|(known, _)| *known == name)
            .and_then(|position| recalled.remove(position));
        recalled.truncate(MAX_CACHED_STATES - 1);
        let engine = match known {
            Some((_, engine)) => engine,
            None => present
                .engine
                .advance(rebuild(&mut *self.database.conn()?, present, seq)?),
        };
        recalled.push_front((name, engine.clone()));
        Ok(engine)
    }
}

/// The state just before the entry `seq`, from whichever end of the log is nearer.
fn rebuild(conn: &mut Conn, present: &Snapshot, seq: i64) -> Result<Organization> {
    let (now, length) = (present.org(), present.head.audit_length);
    let (mut org, versions) = if seq > length / 2 {
        (
            now.clone(),
            past::before_first(conn, &now.profile.slug, seq..length + 1)?,
        )
    } else {
        let mut empty = Organization::empty(&now.profile.slug);
        empty.profile = now.profile.clone();
        (empty, past::after_last(conn, &now.profile.slug, 1..seq)?)
    };
    let version = |(kind, key, json): past::EntryVersion| {
        Some((
            EntryId {
                kind: EntryKind::from_name(&kind)?,
                key,
            },
            json,
        ))
    };
    let mut versions: Vec<_> = versions.into_iter().filter_map(version).collect();
    // Pages list roles and permissions in the order that they have today.
    versions.sort_by_cached_key(|(EntryId { kind, key }, _)| match kind {
        EntryKind::Role => now.roles.get_index_of(key.as_str()).unwrap_or(usize::MAX),
        EntryKind::Permission => now
            .permissions
            .get_index_of(key.as_str())
            .unwrap_or(usize::MAX),
        _ => 0,
    });
    for (target, json) in versions {
        org.set(
            &target,
            json.map(|json| Entry::from_json(target.kind, &json))
                .transpose()?,
        );
    }
    Ok(org)
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use proptest::{collection::vec, prelude::*, sample::Index};
    use serde_json::json;

    use super::*;
    use crate::{
        change::{Actor, Change, ChangeSource},
        engine::tests::arbitrary::{check, entry, instant, organization, questions},
    };

    fn entries(org: &Organization) -> Vec<Entry> {
        let all = EntryKind::ALL
            .iter()
            .filter(|kind| **kind != EntryKind::Organization)
            .flat_map(|kind| org.entries(*kind));
        all.sorted_by_key(Entry::target).collect()
    }

    /// Validation wants a plugin's role to hold only that plugin's permissions.
    fn valid(given: &Entry) -> Entry {
        let mut json = json!(given);
        json.as_object_mut().unwrap().remove("plugin");
        entry(given.target().kind, &json)
    }

    #[test]
    fn every_moment_of_a_random_history_is_recalled() {
        let (steps, changes) = (
            vec((any::<Index>(), prop::bool::weighted(0.25)), 40),
            std::cell::Cell::new(0),
        );
        check(
            12,
            (organization(), organization(), steps, questions()),
            |(first, other, steps, questions)| {
                let folder = tempfile::tempdir().unwrap();
                let cache =
                    OrgCache::open(&folder.path().join("test.db").display().to_string()).unwrap();
                let change = |second: i64| Change {
                    may_create: true,
                    ..Change::new(
                        &"acme".into(),
                        Actor::Operator,
                        ChangeSource::File,
                        instant(second),
                    )
                };
                let founded = change(1).submit(&cache, |draft, _| {
                    entries(&first).iter().for_each(|it| draft.put(valid(it)));
                    Ok(())
                });
                let Ok(founded) = founded else { return };
                let (mut states, pool) = (
                    vec![founded.after],
                    [entries(&first), entries(&other)].concat(),
                );
                for (second, (pick, deletes)) in (2..).zip(steps) {
                    let done = change(second).submit(&cache, |draft, _| {
                        draft.allows_lifting_confinement = true;
                        if deletes {
                            draft.delete(vec![pick.get(&pool).target()])
                        } else {
                            draft.put(valid(pick.get(&pool)))
                        }
                        Ok(())
                    });
                    changes.set(
                        changes.get()
                            + usize::from(done.as_ref().is_ok_and(|done| !done.records.is_empty())),
                    );
                    states.push(
                        done.map_or_else(|_| states[states.len() - 1].clone(), |done| done.after),
                    );
                }
                let as_of = |second: i64| {
                    cache
                        .as_of(&states[states.len() - 1], instant(second), instant(100))
                        .unwrap()
                };
                assert_eq!(entries(as_of(0).org()), []);
                for (second, state) in (1..).zip(&states) {
                    let recalled = as_of(second);
                    assert_eq!(
                        entries(recalled.org()),
                        entries(state.org()),
                        "at second {second}"
                    );
                    questions.iter().for_each(|asked| {
                        assert_eq!(asked.decide(&recalled), asked.decide(&state.engine))
                    });
                }
            },
        );
        assert!(
            changes.get() > 100,
            "only {} changes went through",
            changes.get()
        );
    }
}
