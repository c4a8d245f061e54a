//! The audit log: appended to, read and never changed.

pub mod derived;
mod names;
pub mod past;
mod search;

use diesel::{
    dsl::{max, sql},
    prelude::*,
    sql_types::{BigInt, Nullable},
};
use serde::{Deserialize, Serialize};

pub use self::{
    names::MAX_PEOPLE,
    search::{AuditCursor, AuditFilter, index, search},
};
use super::{Conn, query::RunQuery, schema::audit_entries as log};
use crate::model::{MemberId, Slug};

/// The kind of the entries about exports, which record that something was read and change nothing.
pub const EXPORT_KIND: &str = "export";

#[derive(Clone, Debug, Default, Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = log, treat_none_as_default_value = false)]
pub struct AuditRow {
    pub organization: Slug,
    pub seq: i64,
    pub revision: i64,
    pub recorded_at: i64,
    /// A member's id; `None` is the operator.
    pub actor: Option<MemberId>,
    pub actor_name: String,
    pub source: String,
    pub action: String,
    pub kind: String,
    pub target: String,
    pub target_name: String,
    pub actor_search: String,
    pub target_search: String,
    pub previous_hash: String,
    pub hash: String,
    pub before_json: Option<String>,
    pub after_json: Option<String>,
}

pub fn append(conn: &mut Conn, row: &AuditRow) -> QueryResult<()> {
    diesel::insert_into(log::table)
        .values(row)
        .run(conn)
        .map(drop)
}

pub fn find(conn: &mut Conn, slug: &Slug, seq: i64) -> QueryResult<Option<AuditRow>> {
    log::table
        .find((slug, seq))
        .select(AuditRow::as_select())
        .row(conn)
        .optional()
}

/// Up to `limit` entries that follow `seq`, oldest first.
pub fn after(conn: &mut Conn, slug: &Slug, seq: i64, limit: i64) -> QueryResult<Vec<AuditRow>> {
    let later = log::table
        .filter(log::organization.eq(slug))
        .filter(log::seq.gt(seq));
    later
        .order(log::seq)
        .limit(limit)
        .select(AuditRow::as_select())
        .rows(conn)
}

/// The highest number that an entry with this action has as its target, or 0. All its targets must
/// be numbers.
pub fn highest_number(conn: &mut Conn, slug: &Slug, action: &str) -> QueryResult<i64> {
    let entries = log::table
        .filter(log::organization.eq(slug))
        .filter(log::action.eq(action));
    let highest = entries.select(sql::<Nullable<BigInt>>("MAX(CAST(target AS BIGINT))"));
    Ok(highest.row::<Option<i64>>(conn)?.unwrap_or(0))
}

/// The position of the newest entry with this action and target.
pub fn last_position(
    conn: &mut Conn,
    slug: &Slug,
    action: &str,
    target: &str,
) -> QueryResult<Option<i64>> {
    let about = log::table
        .filter(log::organization.eq(slug))
        .filter(log::target.eq(target));
    about
        .filter(log::action.eq(action))
        .select(max(log::seq))
        .row(conn)
}

/// The targets of the entries with this action that follow `seq`.
pub fn targets_after(
    conn: &mut Conn,
    slug: &Slug,
    action: &str,
    seq: i64,
) -> QueryResult<Vec<String>> {
    let entries = log::table
        .filter(log::organization.eq(slug))
        .filter(log::action.eq(action));
    entries
        .filter(log::seq.gt(seq))
        .select(log::target)
        .rows(conn)
}

/// The revision of the newest entry, up to the position `seq`, that is not about an export.
pub fn revision_without_exports(conn: &mut Conn, slug: &Slug, seq: i64) -> QueryResult<i64> {
    let so_far = log::table
        .filter(log::organization.eq(slug))
        .filter(log::seq.le(seq));
    so_far
        .filter(log::kind.ne(EXPORT_KIND))
        .order(log::seq.desc())
        .select(log::revision)
        .limit(1)
        .row(conn)
}
