//! Limits password guessing. It counts what was typed, whether or not such an account exists.

use jiff::{SignedDuration, Timestamp};

use super::token;
use crate::{
    error::{Error, Result},
    model::email,
    store::{Conn, server, throttles},
};

const WINDOW: SignedDuration = SignedDuration::from_mins(15);

/// An attempt is counted before the password is checked, so that parallel guesses cannot outrun the
/// count.
pub struct Attempt {
    /// Each counter with its limit. The tight one is for an email from one address, so that
    /// a stranger elsewhere cannot shut its owner out with a few guesses.
    buckets: [(String, i64); 3],
}

impl Attempt {
    pub fn begin(conn: &mut Conn, email: &str, address: &str, now: Timestamp) -> Result<Self> {
        let email = token::hash(&email::canonical(email));
        Self::count(
            conn,
            [
                (format!("{email} {address}"), 5),
                (email, 50),
                (address.into(), 100),
            ],
            now,
        )
    }

    /// Whoever gets this far knows the password, and a code has only six digits.
    pub fn begin_code(
        conn: &mut Conn,
        account: &str,
        address: &str,
        now: Timestamp,
    ) -> Result<Self> {
        let account = format!("code {account}");
        Self::count(
            conn,
            [
                (format!("{account} {address}"), 5),
                (account, 10),
                (address.into(), 100),
            ],
            now,
        )
    }

    /// Limits the reset mails that strangers can have sent.
    pub fn begin_reset(
        conn: &mut Conn,
        email: &str,
        address: &str,
        now: Timestamp,
    ) -> Result<Self> {
        let email = format!("reset {}", token::hash(&email::canonical(email)));
        Self::count(
            conn,
            [
                (format!("{email} {address}"), 3),
                (email, 5),
                (format!("reset {address}"), 20),
            ],
            now,
        )
    }

    fn count(conn: &mut Conn, buckets: [(String, i64); 3], now: Timestamp) -> Result<Self> {
        let attempt = Self { buckets };
        // A refused attempt takes no write lock.
        attempt.refuse_if_spent(conn, now)?;
        server::with_lock(conn, |conn| {
            attempt.refuse_if_spent(conn, now)?;
            throttles::clear_ended(conn, now.as_microsecond())?;
            for (bucket, _) in &attempt.buckets {
                throttles::count(conn, bucket, (now + WINDOW).as_microsecond())?;
            }
            Ok::<_, Error>(())
        })?;
        Ok(attempt)
    }

    fn refuse_if_spent(&self, conn: &mut Conn, now: Timestamp) -> Result<()> {
        for (bucket, limit) in &self.buckets {
            if let Some((attempts, resets_at)) =
                throttles::find(conn, bucket, now.as_microsecond())?
                && attempts >= *limit
            {
                return Err(Error::Throttled {
                    minutes: (resets_at - now.as_microsecond() - 1) / 60_000_000 + 1,
                });
            }
        }
        Ok(())
    }

    pub fn succeeded(self, conn: &mut Conn) -> Result<()> {
        let [(own, _), wider @ ..] = &self.buckets;
        server::with_lock(conn, |conn| {
            throttles::clear(conn, own)?;
            wider
                .iter()
                .try_for_each(|(bucket, _)| throttles::adjust(conn, bucket, -1).map(drop))?;
            Ok(())
        })
    }
}
