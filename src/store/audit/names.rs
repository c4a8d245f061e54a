//! Which of the log's names a search means. A name is a key and a label in lower case, each on a
//! line.
//!
//! SQL cannot fold text as [`SearchQuery`] does. It narrows down the names that are plain ASCII,
//! and the others are all read.

use std::collections::BTreeSet;

use diesel::{
    dsl::{AsExprOf, sql},
    expression::{SqlLiteral, UncheckedBind},
    prelude::*,
    result::Error::DeserializationError,
    sql_types::{Bool, Text},
};
use itertools::Itertools;

use crate::{
    model::{EntryKind, Member, Slug, search::SearchQuery, sorted_list::Listable},
    store::{
        Conn, containing,
        query::RunQuery,
        schema::{audit_entries as log, audit_names as names},
    },
};

/// A search that finds more members than this is not for a person, and goes by the names in the log
/// alone.
pub const MAX_PEOPLE: usize = 200;

/// An actor or a target that someone is looking for.
pub(super) struct NameSearch {
    query: SearchQuery,
    /// All the names under which the log has the members whom the search finds.
    people: BTreeSet<String>,
}

impl NameSearch {
    pub fn new(conn: &mut Conn, slug: &Slug, typed: &str, members: &[String]) -> QueryResult<Self> {
        let query = SearchQuery::new(typed);
        let ids = [members, &removed_members(conn, slug, &query)?].concat();
        let theirs = log::table
            .filter(log::organization.eq(slug))
            .filter(log::target.eq_any(&ids));
        // With DISTINCT, SQLite would read the whole index of names.
        let names = theirs
            .filter(log::kind.eq(EntryKind::Member.name()))
            .select(log::target_search);
        let people: Vec<String> = if ids.is_empty() {
            Vec::new()
        } else {
            names.rows(conn)?
        };
        Ok(Self {
            query,
            people: people.into_iter().collect(),
        })
    }

    pub fn admits(&self, name: &str) -> bool {
        self.people.contains(name) || self.query.matches(&[name])
    }

    /// All that it admits on this side, `actor` or `target`.
    pub fn names(&self, conn: &mut Conn, slug: &Slug, side: &str) -> QueryResult<Vec<String>> {
        let of_side = names::table
            .filter(names::organization.eq(slug))
            .filter(names::side.eq(side));
        let mut found: Vec<String> = of_side
            .filter(may_match("name", &self.query))
            .select(names::name)
            .rows(conn)?;
        found.retain(|name| !self.people.contains(name) && self.query.matches(&[name]));
        found.extend(self.people.iter().cloned());
        Ok(found)
    }
}

type SqlCondition = SqlLiteral<Bool, UncheckedBind<SqlLiteral<Bool>, AsExprOf<String, Text>>>;

fn may_match(column: &str, query: &SearchQuery) -> SqlCondition {
    let longest = query
        .words()
        .iter()
        .max_by_key(|word| word.len())
        .map_or("", String::as_str);
    sql::<Bool>(&format!(
        "(length({column}) <> octet_length({column}) OR lower({column}) LIKE "
    ))
    .bind::<Text, _>(containing(&longest.replace('\0', "")))
    .sql(r" ESCAPE '\')")
}

/// The ids of those who had such an email when they were removed.
fn removed_members(conn: &mut Conn, slug: &Slug, query: &SearchQuery) -> QueryResult<Vec<String>> {
    if !query
        .words()
        .iter()
        .any(|word| word.contains('@') && !word.starts_with('@'))
    {
        return Ok(Vec::new());
    }
    let removals = log::table
        .filter(log::organization.eq(slug))
        .filter(log::action.eq("member.delete"));
    let candidates = removals
        .filter(may_match("before_json", query))
        .select(log::before_json);
    let mut ids = Vec::new();
    for json in candidates
        .rows::<Option<String>>(conn)?
        .into_iter()
        .flatten()
    {
        let member: Member =
            serde_json::from_str(&json).map_err(|error| DeserializationError(error.into()))?;
        ids.extend(
            query
                .is_in(&member.searchable())
                .then_some(member.id.into()),
        );
    }
    Ok(ids.into_iter().unique().take(MAX_PEOPLE).collect())
}
