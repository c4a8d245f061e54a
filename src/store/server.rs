//! Values and the lock that belong to the server as a whole.

use diesel::prelude::*;

use super::{Conn, query::RunQuery, schema::server_values as values};

/// Runs `work` in a transaction that no other such transaction overlaps.
pub fn with_lock<T, E: From<diesel::result::Error>>(
    conn: &mut Conn,
    work: impl FnOnce(&mut Conn) -> Result<T, E>,
) -> Result<T, E> {
    conn.transaction(|conn| {
        lock(conn)?;
        work(conn)
    })
}

/// Holds until the transaction ends. On SQLite it must come before the transaction's first read.
pub fn lock(conn: &mut Conn) -> QueryResult<()> {
    diesel::update(values::table.find("lock"))
        .set(values::content.eq(""))
        .run(conn)
        .map(drop)
}

pub fn value(conn: &mut Conn, name: &str) -> QueryResult<Option<String>> {
    values::table
        .find(name)
        .select(values::content)
        .row(conn)
        .optional()
}

pub fn set_value(conn: &mut Conn, name: &str, content: &str) -> QueryResult<()> {
    with_lock(conn, |conn| {
        diesel::delete(values::table.find(name)).run(conn)?;
        diesel::insert_into(values::table)
            .values((values::name.eq(name), values::content.eq(content)))
            .run(conn)
            .map(drop)
    })
}

/// The stored value; `fresh` becomes it when there is none yet.
pub fn value_or(conn: &mut Conn, name: &str, fresh: String) -> QueryResult<String> {
    with_lock(conn, |conn| {
        value(conn, name)?.map_or_else(|| set_value(conn, name, &fresh).map(|()| fresh), Ok)
    })
}
