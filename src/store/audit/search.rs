//! Finding entries in a long log, with the two derived tables that spare reading all of it.

use std::ops::Range;

use diesel::{
    dsl::{max, min},
    prelude::*,
    sql_types::{BigInt, Text},
};
use itertools::{Itertools, iproduct};
use jiff::Timestamp;

use super::{AuditRow, names::NameSearch};
use crate::{
    model::Slug,
    store::{
        Conn,
        query::RunQuery,
        schema::{audit_entries as log, audit_spans as spans},
    },
};

/// Both databases limit the parameters of one statement.
const NAMES_AT_ONCE: usize = 5000;

/// Entries in a row of `audit_spans`. Stored data depends on it.
pub(super) const SPAN: i64 = 1024;

#[derive(Clone, Debug, Default)]
pub struct AuditFilter {
    /// A search among the actors' ids and names.
    pub actor: Option<String>,
    /// The ids of today's members whom that search finds. The log may know them by an earlier name,
    /// and has no emails.
    pub actor_ids: Vec<String>,
    /// A search among the targets' keys and names.
    pub target: Option<String>,
    pub target_ids: Vec<String>,
    /// Kind and key of exactly one target.
    pub about: Option<(String, String)>,
    pub actions: Vec<String>,
    pub from: Option<Timestamp>,
    pub until: Option<Timestamp>,
    pub after_revision: Option<i64>,
}

impl AuditFilter {
    /// For what was done to one target, such as `AuditFilter::of("member", "ada", &["update",
    /// "delete"])`.
    pub fn of(kind: &str, key: &str, verbs: &[&str]) -> Self {
        let actions = verbs.iter().map(|verb| format!("{kind}.{verb}")).collect();
        Self {
            about: Some((kind.into(), key.into())),
            actions,
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy)]
pub enum AuditCursor {
    Newest,
    Before(i64),
    After(i64),
}

/// Takes the entries behind `after` into the derived tables.
pub fn index(conn: &mut Conn, slug: &Slug, after: i64) -> QueryResult<()> {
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
        diesel::sql_query(statement)
            .bind::<Text, _>(slug)
            .bind::<BigInt, _>(after)
            .run(conn)?;
    }
    Ok(())
}

/// The `limit` matching entries nearest the cursor, nearest first.
pub fn search(
    conn: &mut Conn,
    slug: &Slug,
    filter: &AuditFilter,
    cursor: AuditCursor,
    limit: i64,
) -> QueryResult<Vec<AuditRow>> {
    let has_name = filter.actor.is_some() || filter.target.is_some();
    let has_date = filter.from.is_some() || filter.until.is_some();
    let Range { start, end } = if has_name || has_date {
        within_dates(conn, slug, filter)?
    } else {
        0..i64::MAX
    };
    let within = match cursor {
        AuditCursor::Newest => start..end,
        AuditCursor::Before(seq) => start..end.min(seq),
        AuditCursor::After(seq) => start.max(seq.saturating_add(1))..end,
    };
    let query = AuditSearch {
        slug,
        filter,
        is_forward: matches!(cursor, AuditCursor::After(_)),
        limit,
    };
    if !has_name || within.is_empty() {
        return query.load(conn, within, [None, None]);
    }
    let mut sought = |typed: &Option<String>, ids: &[String]| {
        typed
            .as_ref()
            .map(|typed| NameSearch::new(conn, slug, typed, ids))
            .transpose()
    };
    let sides = [
        sought(&filter.actor, &filter.actor_ids)?,
        sought(&filter.target, &filter.target_ids)?,
    ];
    query.by_names(conn, within, &sides)
}

/// Positions outside which no entry has one of the filter's dates.
fn within_dates(conn: &mut Conn, slug: &Slug, filter: &AuditFilter) -> QueryResult<Range<i64>> {
    let overlapping = spans::table
        .filter(spans::organization.eq(slug))
        .filter(spans::latest.ge(filter.from.map_or(i64::MIN, Timestamp::as_microsecond)))
        .filter(spans::earliest.lt(filter.until.map_or(i64::MAX, Timestamp::as_microsecond)));
    let (first, last): (Option<i64>, Option<i64>) = overlapping
        .select((min(spans::span), max(spans::span)))
        .row(conn)?;
    Ok(first
        .zip(last)
        .map_or(0..0, |(first, last)| first * SPAN..(last + 1) * SPAN))
}

struct AuditSearch<'a> {
    slug: &'a Slug,
    filter: &'a AuditFilter,
    is_forward: bool,
    limit: i64,
}

type Selection<'a> = log::BoxedQuery<'a, <Conn as Connection>::Backend>;

impl<'a> AuditSearch<'a> {
    fn by_names(
        &self,
        conn: &mut Conn,
        within: Range<i64>,
        sides: &[Option<NameSearch>; 2],
    ) -> QueryResult<Vec<AuditRow>> {
        // A common name fills the page from the entries nearby, sooner than all of its entries
        // could be listed.
        let nearby = match self.is_forward {
            true => within.start..within.end.min(within.start + 2 * SPAN),
            false => within.start.max(within.end - 2 * SPAN)..within.end,
        };
        let listed = self.selection(nearby.clone()).select((
            log::seq,
            log::actor_search,
            log::target_search,
        ));
        let admitted = listed
            .rows::<(i64, String, String)>(conn)?
            .into_iter()
            .filter(|(_, actor, target)| {
                sides
                    .iter()
                    .zip([actor, target])
                    .all(|(side, name)| side.as_ref().is_none_or(|side| side.admits(name)))
            });
        let found = admitted
            .map(|(seq, ..)| seq)
            .take(self.limit as usize)
            .collect_vec();
        if nearby == within || found.len() as i64 == self.limit {
            return self
                .selection(nearby)
                .filter(log::seq.eq_any(found))
                .select(AuditRow::as_select())
                .rows(conn);
        }

        let mut names = |side: &Option<NameSearch>, name: &str| {
            side.as_ref()
                .map(|it| it.names(conn, self.slug, name))
                .transpose()
        };
        let (actors, targets) = (names(&sides[0], "actor")?, names(&sides[1], "target")?);
        let mut rows = Vec::new();
        for (actors, targets) in iproduct!(batches(&actors), batches(&targets)) {
            rows.extend(self.load(conn, within.clone(), [actors, targets])?);
        }
        rows.sort_by_key(|row| if self.is_forward { row.seq } else { -row.seq });
        rows.truncate(self.limit as usize);
        Ok(rows)
    }

    fn load(
        &self,
        conn: &mut Conn,
        within: Range<i64>,
        names: [Option<&'a [String]>; 2],
    ) -> QueryResult<Vec<AuditRow>> {
        // The subquery leads the planner to the rows through the index of names. A bound outside it
        // would invite a scan.
        let again = diesel::alias!(log as again);
        let positions = again
            .filter(again.field(log::organization).eq(self.slug))
            .select(again.field(log::seq));
        let positions = positions.filter(
            again
                .field(log::seq)
                .between(within.start, within.end.saturating_sub(1)),
        );
        let mut query = self.selection(if names == [None, None] {
            within
        } else {
            0..i64::MAX
        });
        match names {
            [actors, Some(targets)] => {
                query = query.filter(
                    log::seq
                        .eq_any(positions.filter(again.field(log::target_search).eq_any(targets))),
                );
                if let Some(actors) = actors {
                    query = query.filter(log::actor_search.eq_any(actors));
                }
            }
            [Some(actors), None] => {
                query = query.filter(
                    log::seq
                        .eq_any(positions.filter(again.field(log::actor_search).eq_any(actors))),
                );
            }
            [None, None] => {}
        }
        query
            .select(AuditRow::as_select())
            .limit(self.limit)
            .rows(conn)
    }

    /// The entries that pass all of the filter but its names, nearest first.
    fn selection(&self, within: Range<i64>) -> Selection<'a> {
        let Self { slug, filter, .. } = *self;
        let mut query = log::table.filter(log::organization.eq(slug)).into_boxed();
        // A bound that says nothing would still draw the planner away from a better index.
        if within.start > 0 {
            query = query.filter(log::seq.ge(within.start));
        }
        if within.end < i64::MAX {
            query = query.filter(log::seq.lt(within.end));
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
        if self.is_forward {
            query.order(log::seq)
        } else {
            query.order(log::seq.desc())
        }
    }
}

/// A side that the filter leaves open is one batch without names.
fn batches(names: &Option<Vec<String>>) -> Vec<Option<&[String]>> {
    names.as_ref().map_or_else(
        || vec![None],
        |names| names.chunks(NAMES_AT_ONCE).map(Some).collect(),
    )
}
