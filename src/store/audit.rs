//! The audit log: appended to, read and never changed.

use diesel::prelude::*;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Conn, containing, schema::audit_entries as log};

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

#[derive(Clone, Debug, Default)]
pub struct Filter {
    /// Part of the actor's id or name.
    pub actor: Option<String>,
    /// Part of the target's key or name.
    pub target: Option<String>,
    /// Kind and key of exactly one target.
    pub about: Option<(String, String)>,
    pub actions: Vec<String>,
    pub from: Option<Timestamp>,
    pub until: Option<Timestamp>,
    pub after_revision: Option<i64>,
}

#[derive(Clone, Copy)]
pub enum Cursor {
    Newest,
    Before(i64),
    After(i64),
}

/// The `limit` matching entries nearest the cursor, nearest first.
pub fn search(conn: &mut Conn, slug: &str, filter: &Filter, cursor: Cursor, limit: i64) -> QueryResult<Vec<Row>> {
    let mut query = log::table.filter(log::organization.eq(slug)).select(Row::as_select()).limit(limit).into_boxed();
    if let Some(actor) = &filter.actor {
        query = query.filter(log::actor_search.like(containing(actor)).escape('\\'));
    }
    if let Some(target) = &filter.target {
        query = query.filter(log::target_search.like(containing(target)).escape('\\'));
    }
    if let Some((kind, key)) = &filter.about {
        query = query.filter(log::target.eq(key)).filter(log::kind.eq(kind));
    }
    if !filter.actions.is_empty() {
        query = query.filter(log::action.eq_any(&filter.actions));
    }
    if let Some(from) = filter.from {
        query = query.filter(log::recorded_at.ge(from.as_microsecond()));
    }
    if let Some(until) = filter.until {
        query = query.filter(log::recorded_at.lt(until.as_microsecond()));
    }
    if let Some(revision) = filter.after_revision {
        query = query.filter(log::revision.gt(revision));
    }
    match cursor {
        Cursor::Newest => query.order(log::seq.desc()),
        Cursor::Before(seq) => query.filter(log::seq.lt(seq)).order(log::seq.desc()),
        Cursor::After(seq) => query.filter(log::seq.gt(seq)).order(log::seq),
    }
    .load(conn)
}
