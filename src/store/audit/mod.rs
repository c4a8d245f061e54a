//! The audit log: appended to, read and never changed.

pub mod past;
mod search;

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

pub use self::search::{Cursor, Filter, index, search};
use super::{Conn, schema::audit_entries as log};

#[derive(Clone, Debug, Default, Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = log, treat_none_as_default_value = false)]
pub struct Row {
    pub organization: String,
    pub seq: i64,
    pub revision: i64,
    pub recorded_at: i64,
    /// A member's id; `None` is the operator.
    pub actor: Option<String>,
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

pub fn append(conn: &mut Conn, row: &Row) -> QueryResult<()> {
    diesel::insert_into(log::table).values(row).execute(conn).map(drop)
}

pub fn find(conn: &mut Conn, slug: &str, seq: i64) -> QueryResult<Option<Row>> {
    log::table.find((slug, seq)).select(Row::as_select()).get_result(conn).optional()
}

/// Up to `limit` entries that follow `seq`, oldest first.
pub fn after(conn: &mut Conn, slug: &str, seq: i64, limit: i64) -> QueryResult<Vec<Row>> {
    let later = log::table.filter(log::organization.eq(slug)).filter(log::seq.gt(seq));
    later.order(log::seq).limit(limit).select(Row::as_select()).load(conn)
}
