//! Counters of recent attempts.

use diesel::prelude::*;

use super::{Conn, query::RunQuery, schema::throttles};

/// Attempts so far, and when the count starts again.
pub fn find(conn: &mut Conn, bucket: &str, now: i64) -> QueryResult<Option<(i64, i64)>> {
    let running = throttles::table
        .find(bucket)
        .filter(throttles::resets_at.gt(now));
    running
        .select((throttles::attempts, throttles::resets_at))
        .row(conn)
        .optional()
}

/// Needs the server's lock, since two first attempts would both insert.
pub fn count(conn: &mut Conn, bucket: &str, resets_at: i64) -> QueryResult<()> {
    if adjust(conn, bucket, 1)? == 0 {
        let row = (
            throttles::bucket.eq(bucket),
            throttles::attempts.eq(1),
            throttles::resets_at.eq(resets_at),
        );
        diesel::insert_into(throttles::table)
            .values(row)
            .run(conn)?;
    }
    Ok(())
}

pub fn adjust(conn: &mut Conn, bucket: &str, by: i64) -> QueryResult<usize> {
    diesel::update(throttles::table.find(bucket))
        .set(throttles::attempts.eq(throttles::attempts + by))
        .run(conn)
}

pub fn clear(conn: &mut Conn, bucket: &str) -> QueryResult<()> {
    diesel::delete(throttles::table.find(bucket))
        .run(conn)
        .map(drop)
}

pub fn clear_ended(conn: &mut Conn, now: i64) -> QueryResult<()> {
    diesel::delete(throttles::table.filter(throttles::resets_at.le(now)))
        .run(conn)
        .map(drop)
}
