//! What a browser has sent, held for a while: files until their import, and unsaved forms until
//! they are shown again.

use diesel::prelude::*;

use super::{Conn, query::RunQuery, schema::uploads};
use crate::model::Slug;

/// The ids of forms begin with this. Those of files never hold a colon.
pub const FORM: &str = "form:";

#[derive(Clone, Queryable, Selectable, Insertable)]
#[diesel(table_name = uploads, treat_none_as_default_value = false)]
pub struct Upload {
    pub id: String,
    pub organization: Slug,
    pub account_id: String,
    pub name: String,
    pub created_at: i64,
    pub started_at: Option<i64>,
    pub outcome: Option<String>,
}

/// Drops all that were made before `expired`, and all but this account's newest `kept` of the same
/// kind.
pub fn insert(
    conn: &mut Conn,
    upload: &Upload,
    content: &str,
    expired: i64,
    kept: usize,
) -> QueryResult<()> {
    diesel::insert_into(uploads::table)
        .values((upload, uploads::content.eq(content)))
        .run(conn)?;
    let own = uploads::table
        .filter(uploads::account_id.eq(&upload.account_id))
        .order(uploads::created_at.desc());
    let mut ids: Vec<String> = own.select(uploads::id).rows(conn)?;
    ids.retain(|id| id.starts_with(FORM) == upload.id.starts_with(FORM));
    let stale = uploads::created_at
        .lt(expired)
        .or(uploads::id.eq_any(ids.iter().skip(kept)));
    diesel::delete(uploads::table.filter(stale))
        .run(conn)
        .map(drop)
}

/// Finds files only.
pub fn find(conn: &mut Conn, id: &str) -> QueryResult<Option<Upload>> {
    let found = uploads::table
        .find(id)
        .select(Upload::as_select())
        .row(conn)
        .optional()?;
    Ok(found.filter(|upload| !upload.id.starts_with(FORM)))
}

/// The content of a form of this account, unless it was made before `expired`.
pub fn form(conn: &mut Conn, id: &str, account: &str, expired: i64) -> QueryResult<Option<String>> {
    let own = uploads::table
        .find(id)
        .filter(uploads::account_id.eq(account));
    own.filter(uploads::created_at.ge(expired))
        .select(uploads::content)
        .row(conn)
        .optional()
}

pub fn delete(conn: &mut Conn, id: &str) -> QueryResult<()> {
    diesel::delete(uploads::table.find(id)).run(conn).map(drop)
}

pub fn content(conn: &mut Conn, id: &str) -> QueryResult<String> {
    uploads::table.find(id).select(uploads::content).row(conn)
}

/// `false` when it has been started since `abandoned`, and has not ended.
pub fn start(conn: &mut Conn, id: &str, now: i64, abandoned: i64) -> QueryResult<bool> {
    let is_free = uploads::started_at
        .is_null()
        .or(uploads::started_at.lt(abandoned));
    let started = (
        uploads::started_at.eq(now),
        uploads::outcome.eq(None::<String>),
    );
    Ok(diesel::update(uploads::table.find(id).filter(is_free))
        .set(started)
        .run(conn)?
        == 1)
}

/// It stays started, so it cannot be applied again.
pub fn succeed(conn: &mut Conn, id: &str, outcome: &str) -> QueryResult<()> {
    diesel::update(uploads::table.find(id))
        .set((uploads::content.eq(""), uploads::outcome.eq(outcome)))
        .run(conn)
        .map(drop)
}

pub fn fail(conn: &mut Conn, id: &str, outcome: &str) -> QueryResult<()> {
    let failed = (
        uploads::started_at.eq(None::<i64>),
        uploads::outcome.eq(outcome),
    );
    diesel::update(uploads::table.find(id))
        .set(failed)
        .run(conn)
        .map(drop)
}
