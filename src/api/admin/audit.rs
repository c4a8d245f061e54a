//! The audit log as a feed. Entries are numbered under the organization's lock, without gaps and
//! in the order of their commits, so a reader who follows the cursor misses none.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::value::RawValue;

use super::{
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    paging::{PageCursor, PageQuery},
};
use crate::{
    error::{Error, Result},
    model::{MemberId, Slug},
    requirements,
    store::{self, Conn, audit::AuditRow},
};

/// One entry can hold a role with thousands of permissions, so a page also ends at this many bytes.
const MAX_PAGE_BYTES: usize = 8 << 20;
const ROWS_AT_ONCE: usize = 50;

pub fn endpoints() -> Vec<Endpoint> {
    vec![Endpoint::new(
        (Method::GET, "/audit"),
        "audit",
        "Follow the audit log",
        feed,
    )]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Feed")]
struct AuditFeed {
    /// Oldest first.
    items: Vec<AuditEntry>,
    /// Always there. Keep it, and ask again later for what has happened since.
    next_cursor: String,
    has_more: bool,
}

#[derive(Serialize, JsonSchema)]
struct AuditEntry {
    /// From 1, without gaps.
    seq: i64,
    /// The entries of one change share it.
    revision: i64,
    #[schemars(extend("format" = "date-time"))]
    time: String,
    /// A member's id; `null` is the operator.
    actor: Option<MemberId>,
    actor_name: String,
    source: String,
    /// Such as `member.update`.
    action: String,
    kind: String,
    target: String,
    target_name: String,
    before: Option<Box<RawValue>>,
    after: Option<Box<RawValue>>,
    previous_hash: String,
    hash: String,
}

impl AuditEntry {
    fn of(row: AuditRow) -> Result<Self> {
        let AuditRow {
            seq,
            revision,
            actor,
            actor_name,
            source,
            action,
            kind,
            target,
            target_name,
            previous_hash,
            hash,
            ..
        } = row;
        let [before, after] = [row.before_json, row.after_json]
            .map(|json| json.map(RawValue::from_string).transpose());
        let (before, after, time) = (before?, after?, store::instant(row.recorded_at).to_string());
        Ok(Self {
            seq,
            revision,
            time,
            actor,
            actor_name,
            source,
            action,
            kind,
            target,
            target_name,
            before,
            after,
            previous_hash,
            hash,
        })
    }
}

fn place(seq: i64, hash: &str) -> String {
    format!("{seq} {}", hash.get(..12).unwrap_or(hash))
}

/// A cursor names its entry's hash too, so that one from before a restore cannot pass for a place
/// in the new log.
fn last_read(conn: &mut Conn, slug: &Slug, PageCursor(cursor): &PageCursor) -> Result<i64> {
    if cursor.is_empty() {
        return Ok(0);
    }
    let seq = cursor
        .split(' ')
        .next()
        .and_then(|seq| seq.parse().ok())
        .unwrap_or(0);
    let row =
        store::audit::find(conn, slug, seq)?.filter(|row| place(row.seq, &row.hash) == *cursor);
    let foreign = || {
        Error::Conflict(
            "This log has no such entry as the cursor names. Start again without one.".into(),
        )
    };
    row.map(|row| row.seq).ok_or_else(foreign)
}

fn feed(
    ctx: &ApiContext,
    PageQuery { cursor, limit }: PageQuery,
    (): (),
) -> Result<ApiReply<AuditFeed>> {
    ctx.require(requirements::VIEW_AUDIT_LOG)?;
    let conn: &mut Conn = &mut *ctx.cache.database.conn()?;
    let mut last = last_read(conn, ctx.slug(), &cursor)?;
    let (mut items, mut weight) = (Vec::new(), 0);
    while items.len() < limit.0 && weight < MAX_PAGE_BYTES {
        let rows = store::audit::after(
            conn,
            ctx.slug(),
            last,
            ROWS_AT_ONCE.min(limit.0 - items.len()) as i64,
        )?;
        let Some(newest) = rows.last() else { break };
        last = newest.seq;
        for row in rows {
            weight += [&row.before_json, &row.after_json]
                .into_iter()
                .flatten()
                .map(String::len)
                .sum::<usize>();
            items.push(AuditEntry::of(row)?);
        }
    }
    let next_cursor = PageCursor::behind(
        &items
            .last()
            .map_or(cursor.0, |entry| place(entry.seq, &entry.hash)),
    );
    Ok(ApiReply::of(AuditFeed {
        items,
        next_cursor,
        has_more: last < ctx.snapshot.head.audit_length,
    }))
}
