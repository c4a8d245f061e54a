//! Finding entries in a long log, with the two derived tables that spare reading all of it.

use std::ops::Range;

use diesel::{
    dsl::{max, min},
    prelude::*,
    sql_types::{BigInt, Text},
};
use jiff::Timestamp;

use super::Row;
use crate::store::{
    Conn, containing,
    schema::{audit_entries as log, audit_names as names, audit_spans as spans},
};

/// Entries in a row of `audit_spans`. Stored data depends on it.
pub(super) const SPAN: i64 = 1024;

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

impl Filter {
    /// For what was done to one target, such as `Filter::of("member", "ada", &["update", "delete"])`.
    pub fn of(kind: &str, key: &str, verbs: &[&str]) -> Self {
        let actions = verbs.iter().map(|verb| format!("{kind}.{verb}")).collect();
        Self { about: Some((kind.into(), key.into())), actions, ..Self::default() }
    }
}

#[derive(Clone, Copy)]
pub enum Cursor {
    Newest,
    Before(i64),
    After(i64),
}

/// Takes the entries behind `after` into the derived tables.
pub fn index(conn: &mut Conn, slug: &str, after: i64) -> QueryResult<()> {
    const NEW: &str = "FROM audit_entries WHERE organization = $1 AND seq > $2";
    let add_names = |side: &str| {
        format!(
            "INSERT INTO audit_names SELECT DISTINCT organization, '{side}', {side}_search {NEW} ON CONFLICT DO NOTHING"
        )
    };
    let widen_spans = format!(
        "INSERT INTO audit_spans AS old SELECT organization, seq / {SPAN}, MIN(recorded_at), MAX(recorded_at) {NEW} \
        GROUP BY organization, seq / {SPAN} ON CONFLICT (organization, span) DO UPDATE SET \
        earliest = CASE WHEN old.earliest < excluded.earliest THEN old.earliest ELSE excluded.earliest END, \
        latest = CASE WHEN old.latest > excluded.latest THEN old.latest ELSE excluded.latest END"
    );
    for statement in [add_names("actor"), add_names("target"), widen_spans] {
        diesel::sql_query(statement).bind::<Text, _>(slug).bind::<BigInt, _>(after).execute(conn)?;
    }
    Ok(())
}

/// The `limit` matching entries nearest the cursor, nearest first.
pub fn search(conn: &mut Conn, slug: &str, filter: &Filter, cursor: Cursor, limit: i64) -> QueryResult<Vec<Row>> {
    let has_name = filter.actor.is_some() || filter.target.is_some();
    let has_date = filter.from.is_some() || filter.until.is_some();
    let Range { start, end } = if has_name || has_date { within_dates(conn, slug, filter)? } else { 0..i64::MAX };
    let within = match cursor {
        Cursor::Newest => start..end,
        Cursor::Before(seq) => start..end.min(seq),
        Cursor::After(seq) => start.max(seq.saturating_add(1))..end,
    };
    let query = Query { slug, filter, is_forward: matches!(cursor, Cursor::After(_)), limit };
    if !has_name || within.is_empty() || within.end - within.start <= 2 * SPAN {
        return query.load(conn, within, false);
    }
    // A common name fills the page from the entries nearby, sooner than all of its entries could be listed.
    let nearby =
        if query.is_forward { within.start..within.start + 2 * SPAN } else { within.end - 2 * SPAN..within.end };
    let rows = query.load(conn, nearby, false)?;
    if rows.len() as i64 == limit { Ok(rows) } else { query.load(conn, within, true) }
}

/// Positions outside which no entry has one of the filter's dates.
fn within_dates(conn: &mut Conn, slug: &str, filter: &Filter) -> QueryResult<Range<i64>> {
    let overlapping = spans::table
        .filter(spans::organization.eq(slug))
        .filter(spans::latest.ge(filter.from.map_or(i64::MIN, Timestamp::as_microsecond)))
        .filter(spans::earliest.lt(filter.until.map_or(i64::MAX, Timestamp::as_microsecond)));
    let (first, last): (Option<i64>, Option<i64>) =
        overlapping.select((min(spans::span), max(spans::span))).get_result(conn)?;
    Ok(first.zip(last).map_or(0..0, |(first, last)| first * SPAN..(last + 1) * SPAN))
}

struct Query<'a> {
    slug: &'a str,
    filter: &'a Filter,
    is_forward: bool,
    limit: i64,
}

impl Query<'_> {
    /// `by_name` changes only the way to the rows: through the names that match, in place of a scan.
    fn load(&self, conn: &mut Conn, within: Range<i64>, by_name: bool) -> QueryResult<Vec<Row>> {
        let Self { slug, filter, .. } = *self;
        let own = log::table.filter(log::organization.eq(slug));
        let mut query = own.select(Row::as_select()).limit(self.limit).into_boxed();
        // A bound that says nothing would still draw the planner away from a better index.
        if within.start > 0 {
            query = query.filter(log::seq.ge(within.start));
        }
        if within.end < i64::MAX {
            query = query.filter(log::seq.lt(within.end));
        }
        let named = |side: &'static str, text: &str| {
            let of_side = names::table.filter(names::organization.eq(slug)).filter(names::side.eq(side));
            of_side.filter(names::name.like(containing(text)).escape('\\')).select(names::name)
        };
        let again = diesel::alias!(log as again);
        let positions = again.filter(again.field(log::organization).eq(slug)).select(again.field(log::seq));
        if let Some(target) = filter.target.as_ref().filter(|_| by_name) {
            let is_named = again.field(log::target_search).eq_any(named("target", target));
            query = query.filter(log::seq.eq_any(positions.filter(is_named)));
        } else if let Some(actor) = filter.actor.as_ref().filter(|_| by_name) {
            let is_named = again.field(log::actor_search).eq_any(named("actor", actor));
            query = query.filter(log::seq.eq_any(positions.filter(is_named)));
        }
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

        if self.is_forward { query.order(log::seq) } else { query.order(log::seq.desc()) }.load(conn)
    }
}
