//! What the log says about the entries of an organization at an earlier position.

use std::ops::Range;

use diesel::{
    dsl::min,
    prelude::*,
    sql_types::{BigInt, Nullable, Text},
};
use jiff::Timestamp;

use super::search::SPAN;
use crate::{
    model::Slug,
    store::{
        Conn,
        query::RunQuery,
        schema::{audit_entries as log, audit_spans as spans},
    },
};

/// Kind, key, and the entry as JSON unless there was none.
pub type EntryVersion = (String, String, Option<String>);

/// The position and previous hash of the first audit entry that is later than `at`.
pub fn first_after(
    conn: &mut Conn,
    slug: &Slug,
    at: Timestamp,
) -> QueryResult<Option<(i64, String)>> {
    let later = spans::table
        .filter(spans::organization.eq(slug))
        .filter(spans::latest.gt(at.as_microsecond()));
    let Some(span) = later.select(min(spans::span)).row::<Option<i64>>(conn)? else {
        return Ok(None);
    };
    let from_there = log::table
        .filter(log::organization.eq(slug))
        .filter(log::seq.ge(span * SPAN));
    let later = from_there.filter(log::recorded_at.gt(at.as_microsecond()));
    later
        .order(log::seq)
        .select((log::seq, log::previous_hash))
        .limit(1)
        .row(conn)
        .optional()
}

/// Every entry that changed within these positions, as it was before.
pub fn before_first(
    conn: &mut Conn,
    slug: &Slug,
    within: Range<i64>,
) -> QueryResult<Vec<EntryVersion>> {
    versions(conn, slug, within, "MIN", "before_json")
}

/// Every entry that changed within these positions, as it was afterwards.
pub fn after_last(
    conn: &mut Conn,
    slug: &Slug,
    within: Range<i64>,
) -> QueryResult<Vec<EntryVersion>> {
    versions(conn, slug, within, "MAX", "after_json")
}

#[derive(QueryableByName)]
struct VersionRow {
    #[diesel(sql_type = Text)]
    kind: String,
    #[diesel(sql_type = Text)]
    target: String,
    #[diesel(sql_type = Nullable<Text>)]
    body: Option<String>,
}

fn versions(
    conn: &mut Conn,
    slug: &Slug,
    within: Range<i64>,
    pick: &str,
    side: &str,
) -> QueryResult<Vec<EntryVersion>> {
    let query = format!(
        "SELECT kind, target, {side} AS body FROM audit_entries WHERE organization = $1 AND seq IN (\
        SELECT {pick}(seq) FROM audit_entries WHERE organization = $1 AND seq >= $2 AND seq < $3 \
        AND action IN (kind || '.create', kind || '.update', kind || '.delete') GROUP BY kind, target) ORDER BY seq"
    );
    let query = diesel::sql_query(query)
        .bind::<Text, _>(slug)
        .bind::<BigInt, _>(within.start)
        .bind::<BigInt, _>(within.end);
    Ok(query
        .rows(conn)?
        .into_iter()
        .map(|VersionRow { kind, target, body }| (kind, target, body))
        .collect())
}
