//! Reading the two tables that are derived from the log, to check them against it.

use diesel::{
    prelude::*,
    sql_types::{BigInt, Text},
};

use super::search::SPAN;
use crate::{
    model::Slug,
    store::{Conn, query::RunQuery, schema::audit_spans as spans},
};

/// The row of `audit_spans` that covers the entry at `seq`.
pub fn span_of(seq: i64) -> i64 {
    seq / SPAN
}

/// Each span with its earliest and its latest time.
pub fn spans(conn: &mut Conn, slug: &Slug) -> QueryResult<Vec<(i64, (i64, i64))>> {
    let own = spans::table.filter(spans::organization.eq(slug));
    own.select((spans::span, (spans::earliest, spans::latest)))
        .rows(conn)
}

#[derive(QueryableByName)]
struct NameRow {
    #[diesel(sql_type = Text)]
    name: String,
}

fn names(conn: &mut Conn, query: String, slug: &Slug, limit: i64) -> QueryResult<Vec<String>> {
    let found: Vec<NameRow> = diesel::sql_query(query)
        .bind::<Text, _>(slug)
        .bind::<BigInt, _>(limit)
        .rows(conn)?;
    Ok(found.into_iter().map(|row| row.name).collect())
}

/// Up to `limit` names that the log has on this side, `actor` or `target`, and that `audit_names`
/// lacks.
pub fn missing_names(
    conn: &mut Conn,
    slug: &Slug,
    side: &'static str,
    limit: i64,
) -> QueryResult<Vec<String>> {
    let query = format!(
        "SELECT DISTINCT e.{side}_search AS name FROM audit_entries e WHERE e.organization = $1 AND NOT EXISTS (\
        SELECT 1 FROM audit_names n WHERE n.organization = $1 AND n.side = '{side}' AND n.name = e.{side}_search) \
        LIMIT $2"
    );
    names(conn, query, slug, limit)
}

/// Up to `limit` names that `audit_names` has on this side and that the log lacks.
pub fn stray_names(
    conn: &mut Conn,
    slug: &Slug,
    side: &'static str,
    limit: i64,
) -> QueryResult<Vec<String>> {
    let query = format!(
        "SELECT n.name AS name FROM audit_names n WHERE n.organization = $1 AND n.side = '{side}' AND NOT EXISTS (\
        SELECT 1 FROM audit_entries e WHERE e.organization = $1 AND e.{side}_search = n.name) LIMIT $2"
    );
    names(conn, query, slug, limit)
}
