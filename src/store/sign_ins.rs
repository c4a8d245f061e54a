//! The log of sign-ins and refused actions.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Conn, query::RunQuery, schema::sign_ins as log, states::SignInOutcome};
use crate::model::Slug;

#[derive(Clone, Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = log, treat_none_as_default_value = false)]
pub struct SignInRow {
    pub id: String,
    /// Empty for the server's own log.
    pub organization: Slug,
    pub outcome: SignInOutcome,
    pub recorded_at: i64,
    /// A member's id; in the server's log, an account's email.
    pub who: String,
    pub address: String,
    pub detail: String,
    pub repeats: i64,
}

pub fn insert(conn: &mut Conn, row: &SignInRow) -> QueryResult<()> {
    diesel::insert_into(log::table)
        .values(row)
        .run(conn)
        .map(drop)
}

/// The rows since `since` that have the organization, outcome and person of `like`.
pub fn recent(conn: &mut Conn, like: &SignInRow, since: i64) -> QueryResult<Vec<SignInRow>> {
    let same_log = log::table
        .filter(log::organization.eq(&like.organization))
        .filter(log::outcome.eq(&like.outcome));
    same_log
        .filter(log::recorded_at.gt(since))
        .filter(log::who.eq(&like.who))
        .select(SignInRow::as_select())
        .rows(conn)
}

pub fn repeat(conn: &mut Conn, id: &str) -> QueryResult<()> {
    diesel::update(log::table.find(id))
        .set(log::repeats.eq(log::repeats + 1))
        .run(conn)
        .map(drop)
}

/// Deletes all but the newest `kept` rows that have the organization and outcome of `like`.
pub fn trim(conn: &mut Conn, like: &SignInRow, kept: i64) -> QueryResult<()> {
    let same_log = || {
        log::table
            .filter(log::organization.eq(&like.organization))
            .filter(log::outcome.eq(&like.outcome))
    };
    let newest_gone = same_log()
        .order(log::recorded_at.desc())
        .select(log::recorded_at)
        .offset(kept)
        .limit(1)
        .row::<i64>(conn)
        .optional()?;
    newest_gone.map_or(Ok(()), |at| {
        diesel::delete(same_log().filter(log::recorded_at.le(at)))
            .run(conn)
            .map(drop)
    })
}

/// Newest first.
pub fn of_organization(conn: &mut Conn, slug: &Slug) -> QueryResult<Vec<SignInRow>> {
    log::table
        .filter(log::organization.eq(slug))
        .order(log::recorded_at.desc())
        .select(SignInRow::as_select())
        .rows(conn)
}
