//! Writes an accepted change: its entries, its audit entries and the new head.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde_json::json;
use sha2::{Digest, Sha256};

use super::{AuditEvent, Change, chain, follow_ups};
use crate::{
    engine::Engine,
    error::Result,
    model::{EntryChange, MemberId},
    org_cache::{self, KEY_KIND, Snapshot},
    store::{self, Conn, audit::AuditRow, organizations},
};

/// How far the writing of a change has come, for another thread to show.
#[derive(Default)]
pub struct WriteProgress {
    written: AtomicUsize,
    total: AtomicUsize,
}

impl WriteProgress {
    /// Entries written and entries in all; `None` while the change is still being checked.
    pub fn get(&self) -> Option<(usize, usize)> {
        Some((self.written.load(Relaxed), self.total.load(Relaxed))).filter(|(_, total)| *total > 0)
    }
}

/// The same for two changes only if they do the same to the same entries.
pub fn digest(records: &[EntryChange]) -> String {
    let add = |digest: Sha256, record: &EntryChange| {
        digest.chain_update(json!([record.before, record.after]).to_string())
    };
    hex::encode(records.iter().fold(Sha256::new(), add).finalize())
}

pub(super) fn commit(
    conn: &mut Conn,
    change: &Change,
    before: &Snapshot,
    engine: Engine,
    records: &[EntryChange],
    mut events: Vec<AuditEvent>,
) -> Result<Snapshot> {
    let slug = &change.slug;
    let mut head = before.head.clone();
    if records.is_empty() && events.is_empty() {
        return Ok(Snapshot {
            head,
            engine,
            keys: before.keys.clone(),
        });
    }
    head.revision += 1;
    let actor = change.actor.member_id();
    let known = actor.and_then(|id| before.org().member(id).or_else(|| engine.org().member(id)));
    let common = AuditRow {
        organization: slug.into(),
        revision: head.revision,
        recorded_at: change.now.as_microsecond(),
        actor: actor.cloned(),
        actor_name: known
            .map_or(actor.map_or("The operator", MemberId::as_str), |member| {
                &member.name
            })
            .into(),
        source: change.source.name().into(),
        ..AuditRow::default()
    };
    change.progress.total.store(records.len(), Relaxed);
    for record in records {
        change.progress.written.fetch_add(1, Relaxed);
        let (kind, key) = (record.target.kind.name(), record.target.key.as_str());
        let row = AuditRow {
            before_json: record
                .before
                .as_ref()
                .map(serde_json::to_string)
                .transpose()?,
            after_json: record
                .after
                .as_ref()
                .map(serde_json::to_string)
                .transpose()?,
            ..about(&common, kind, record.verb(), key, record.label())
        };
        match (&record.before, &row.after_json) {
            (None, Some(body)) => {
                organizations::insert_entry(conn, (slug, kind, key), head.audit_length + 1, body)?
            }
            (Some(_), Some(body)) => organizations::update_entry(conn, (slug, kind, key), body)?,
            (_, None) => organizations::delete_entry(conn, (slug, kind, key))?,
        }
        chain::append(conn, &mut head, row)?;
        follow_ups::run(conn, before, record, common.recorded_at, &mut events)?;
    }
    for event in &events {
        let row = about(
            &common,
            event.kind,
            event.verb,
            &event.target,
            &event.target_name,
        );
        chain::append(
            conn,
            &mut head,
            AuditRow {
                after_json: event.detail.as_ref().map(ToString::to_string),
                ..row
            },
        )?;
    }
    organizations::set_head(conn, slug, &head)?;
    store::audit::index(conn, slug, before.head.audit_length)?;
    let keys_changed = events.iter().any(|event| event.kind == KEY_KIND);
    let keys = if keys_changed {
        org_cache::load_keys(conn, slug)?
    } else {
        before.keys.clone()
    };
    Ok(Snapshot { head, engine, keys })
}

fn about(common: &AuditRow, kind: &str, verb: &str, target: &str, target_name: &str) -> AuditRow {
    let action = format!("{kind}.{verb}");
    AuditRow {
        action,
        kind: kind.into(),
        target: target.into(),
        target_name: target_name.into(),
        ..common.clone()
    }
}
