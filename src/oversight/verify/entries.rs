//! Replays the log's changes of members, roles and every other kind of entry, and compares the
//! stored rows.
//!
//! For each entry it keeps two short hashes and two positions, whatever the entry's size. Where a
//! hash does not match, it reads that one version back from the log and compares the meaning, since
//! a later release may spell the same entry in another way.

use std::collections::BTreeMap;

use anyhow::anyhow;
use itertools::Itertools;
use jiff::tz::TimeZone;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::{Differences, MAX_DIFFERENCES};
use crate::{
    change::describe::{self, Difference},
    error::Result,
    model::{Entry, EntryId, EntryKind, Slug},
    store::{self, Conn, audit::AuditRow, organizations::StoredEntry},
};

const ROWS_AT_ONCE: i64 = 500;

type Hash = [u8; 16];

fn hash(text: &str) -> Hash {
    let digest = Sha256::digest(text);
    std::array::from_fn(|index| digest[index])
}

fn id(target: &EntryId) -> Hash {
    hash(&format!("{} {}", target.kind.name(), target.key))
}

/// What the log has last said about an entry that exists.
#[derive(Clone, Copy)]
struct LoggedEntry {
    body: Hash,
    created_seq: i64,
    changed_seq: i64,
}

pub struct EntryReplay<'a> {
    slug: &'a Slug,
    entries: BTreeMap<Hash, LoggedEntry>,
}

impl<'a> EntryReplay<'a> {
    pub fn new(slug: &'a Slug) -> Self {
        Self {
            slug,
            entries: BTreeMap::new(),
        }
    }

    /// An entry's `before` is what was stored at the time. So an edit of a row shows here even
    /// after a later change has written the row again.
    pub fn take(
        &mut self,
        conn: &mut Conn,
        row: &AuditRow,
        differences: &mut Differences,
    ) -> Result<()> {
        let changes_entry = matches!(
            row.action.rsplit_once('.'),
            Some((_, "create" | "update" | "delete"))
        );
        let Some(kind) = EntryKind::from_name(&row.kind).filter(|_| changes_entry) else {
            return Ok(());
        };
        let (target, seq) = (EntryId::new(kind, &row.target), row.seq);
        let last = self.entries.remove(&id(&target));
        match (last, &row.before_json) {
            (None, None) => {}
            (None, Some(_)) => {
                differences.add(&format!(
                    "Entry {seq} changes the {target}, which the log had not created."
                ));
            }
            (Some(_), None) => {
                differences.add(&format!(
                    "Entry {seq} creates the {target}, which the log had not deleted."
                ));
            }
            (Some(last), Some(before)) => {
                if let Some(fields) = self.departure(conn, kind, last, before)? {
                    let earlier = last.changed_seq;
                    differences.add(&format!(
                        "Entry {seq} found the {target} otherwise than entry {earlier} left it: {fields}."
                    ));
                }
            }
        }
        if let Some(after) = &row.after_json {
            let created_seq = last
                .filter(|_| row.before_json.is_some())
                .map_or(seq, |last| last.created_seq);
            self.entries.insert(
                id(&target),
                LoggedEntry {
                    body: hash(after),
                    created_seq,
                    changed_seq: seq,
                },
            );
        }
        Ok(())
    }

    pub fn compare(mut self, conn: &mut Conn, differences: &mut Differences) -> Result<()> {
        for name in store::organizations::stored_kinds(conn, self.slug)? {
            let Some(kind) = EntryKind::from_name(&name) else {
                differences.add(&format!(
                    "There are stored entries of the unknown kind “{name}”."
                ));
                continue;
            };
            let mut after = None;
            loop {
                if differences.is_full() {
                    return Ok(());
                }
                let mut rows = store::organizations::stored_entries(
                    conn,
                    (self.slug, &name),
                    after.as_deref(),
                    ROWS_AT_ONCE,
                )?;
                for row in &rows {
                    self.compare_row(conn, kind, row, differences)?;
                }
                after = rows.pop().map(|row| row.entry_key);
                if after.is_none() {
                    break;
                }
            }
        }
        // What is left has no row.
        for seq in self
            .entries
            .values()
            .map(|logged| logged.changed_seq)
            .k_smallest(MAX_DIFFERENCES + 1)
        {
            let AuditRow { kind, target, .. } = self.row(conn, seq)?;
            let kind = kind.replace('-', " ");
            differences.add(&format!(
                "The {kind} “{target}” is not stored, though entry {seq} left it in place."
            ));
        }
        Ok(())
    }

    fn compare_row(
        &mut self,
        conn: &mut Conn,
        kind: EntryKind,
        row: &StoredEntry,
        differences: &mut Differences,
    ) -> Result<()> {
        let target = EntryId::new(kind, &row.entry_key);
        let Some(logged) = self.entries.remove(&id(&target)) else {
            differences.add(&format!(
                "The {target} is stored, but the log has not created it, or has deleted it."
            ));
            return Ok(());
        };
        if let Err(error) = Entry::from_json(kind, &row.body) {
            differences.add(&format!("The stored {target} cannot be read: {error}."));
        } else if let Some(fields) = self.departure(conn, kind, logged, &row.body)? {
            differences.add(&format!(
                "The stored {target} differs from entry {}: {fields}.",
                logged.changed_seq
            ));
        }
        if row.created_seq != logged.created_seq {
            differences.add(&format!(
                "The stored {target} is out of order: its created_seq is {}, and entry {} created it.",
                row.created_seq, logged.created_seq
            ));
        }
        Ok(())
    }

    fn row(&self, conn: &mut Conn, seq: i64) -> Result<AuditRow> {
        Ok(store::audit::find(conn, self.slug, seq)?
            .ok_or_else(|| anyhow!("audit entry {seq} could not be read again"))?)
    }

    /// In words, how `found` departs from the logged version. `None` when they mean the same.
    fn departure(
        &self,
        conn: &mut Conn,
        kind: EntryKind,
        logged: LoggedEntry,
        found: &str,
    ) -> Result<Option<String>> {
        if hash(found) == logged.body {
            return Ok(None);
        }
        let expected = self
            .row(conn, logged.changed_seq)?
            .after_json
            .unwrap_or_default();
        Ok(
            match (
                Entry::from_json(kind, &expected),
                Entry::from_json(kind, found),
            ) {
                (Ok(expected), Ok(found)) => (expected != found).then(|| fields(&expected, &found)),
                (Err(error), _) | (_, Err(error)) => {
                    Some(format!("one of the two cannot be read ({error})"))
                }
            },
        )
    }
}

/// "in roles it has admin and lacks reader"
fn fields(expected: &Entry, found: &Entry) -> String {
    let (expected, found) = (json!(expected), json!(found));
    let in_words = |Difference {
                        field,
                        before,
                        after,
                        ..
                    }: &Difference| {
        let sides = [("has", after), ("lacks", before)]
            .into_iter()
            .filter(|(_, items)| !items.is_empty());
        format!(
            "in {field} it {}",
            sides
                .map(|(verb, items)| format!("{verb} {:.300}", items.join(", ")))
                .join(" and ")
        )
    };
    let described = describe::differences(&expected, &found, &TimeZone::UTC);
    // Words leave out some differences, such as one of order or of a fraction of a minute.
    let names = [&expected, &found]
        .into_iter()
        .filter_map(|side| side.as_object())
        .flat_map(|side| side.keys());
    let others = names.unique().filter(|name| {
        expected[name] != found[name]
            && described
                .iter()
                .all(|difference| difference.field != **name)
    });
    described
        .iter()
        .map(in_words)
        .chain(others.map(|name| format!("{name} is not the same")))
        .join("; ")
}
