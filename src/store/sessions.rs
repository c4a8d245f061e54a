//! Sign-in sessions, by the hash of their id.

use diesel::prelude::*;

use super::{Conn, query::RunQuery, schema::sessions};

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = sessions, treat_none_as_default_value = false)]
pub struct Session {
    pub hash: String,
    pub account_id: String,
    pub state: String,
    pub created_at: i64,
    pub seen_at: i64,
}

pub fn insert(conn: &mut Conn, session: &Session) -> QueryResult<()> {
    diesel::insert_into(sessions::table)
        .values(session)
        .run(conn)
        .map(drop)
}

pub fn find(conn: &mut Conn, hash: &str) -> QueryResult<Option<Session>> {
    sessions::table
        .find(hash)
        .select(Session::as_select())
        .row(conn)
        .optional()
}

/// Does nothing to a session that has ended, so that a request in flight cannot bring it back.
pub fn set_state(conn: &mut Conn, hash: &str, state: &str) -> QueryResult<()> {
    diesel::update(sessions::table.find(hash))
        .set(sessions::state.eq(state))
        .run(conn)
        .map(drop)
}

pub fn touch(conn: &mut Conn, hash: &str, now: i64) -> QueryResult<()> {
    diesel::update(sessions::table.find(hash))
        .set(sessions::seen_at.eq(now))
        .run(conn)
        .map(drop)
}

pub fn delete(conn: &mut Conn, hash: &str) -> QueryResult<()> {
    diesel::delete(sessions::table.find(hash))
        .run(conn)
        .map(drop)
}

pub fn delete_for_account(conn: &mut Conn, account: &str) -> QueryResult<()> {
    diesel::delete(sessions::table.filter(sessions::account_id.eq(account)))
        .run(conn)
        .map(drop)
}

pub fn delete_unseen_since(conn: &mut Conn, since: i64) -> QueryResult<()> {
    diesel::delete(sessions::table.filter(sessions::seen_at.lt(since)))
        .run(conn)
        .map(drop)
}

pub fn of_account(conn: &mut Conn, account: &str) -> QueryResult<Vec<Session>> {
    let own = sessions::table.filter(sessions::account_id.eq(account));
    own.order(sessions::created_at.desc())
        .select(Session::as_select())
        .rows(conn)
}
