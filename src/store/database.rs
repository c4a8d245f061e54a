//! Opening the database: which kind it is, the migrations and the pool.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    thread,
    time::Duration,
};

use anyhow::{Context, anyhow, bail};
use diesel::{
    backend::Backend,
    connection::InstrumentationEvent,
    migration::MigrationSource,
    prelude::*,
    r2d2::{self, R2D2Connection},
};
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

#[cfg(feature = "postgres")]
use super::postgres;
use super::sqlite;

pub(super) const MIGRATIONS: EmbeddedMigrations = embed_migrations!();

/// How long to wait for another writer.
pub(super) const LOCK_TIMEOUT: Duration = Duration::from_secs(15);

static QUERIES: AtomicU64 = AtomicU64::new(0);

/// By this process, so far.
pub fn queries_made() -> u64 {
    QUERIES.load(Relaxed)
}

#[derive(diesel::MultiConnection)]
pub enum Conn {
    Sqlite(SqliteConnection),
    #[cfg(feature = "postgres")]
    Postgres(PgConnection),
}

#[derive(Clone)]
pub enum DatabaseLocation {
    File(String),
    #[cfg(feature = "postgres")]
    Postgres(String),
}

impl DatabaseLocation {
    /// Errors repeat no more than the scheme, since the rest may hold a password.
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        if text.starts_with("postgres://") || text.starts_with("postgresql://") {
            #[cfg(feature = "postgres")]
            return Ok(Self::Postgres(text.into()));
            #[cfg(not(feature = "postgres"))]
            bail!(
                "this build cannot open PostgreSQL; install it with `cargo install --locked --features postgres`"
            );
        }
        // A drive letter's is the one colon that a path plausibly has.
        let has_scheme = text
            .split_once(':')
            .is_some_and(|(before, _)| before.len() != 1 && !before.contains('\\'));
        let is_slip = text.to_lowercase().starts_with("postgres") && text.contains("//");
        if text.trim().is_empty()
            || has_scheme
            || is_slip
            || text.starts_with('$')
            || ["host=", "dbname="].iter().any(|key| text.contains(key))
        {
            bail!(
                "the database must be the path of a SQLite file, without a colon, or a URL that begins with postgres://"
            );
        }
        Ok(Self::File(text.into()))
    }

    pub fn file(&self) -> Option<&str> {
        match self {
            Self::File(path) => Some(path),
            #[cfg(feature = "postgres")]
            Self::Postgres(_) => None,
        }
    }

    /// The derived `establish` would try each backend and hide the real error.
    pub fn connect(&self, lock_timeout: Duration) -> ConnectionResult<Conn> {
        let mut conn = match self {
            Self::File(path) => Conn::Sqlite(sqlite::connect(path, lock_timeout)?),
            #[cfg(feature = "postgres")]
            Self::Postgres(url) => Conn::Postgres(postgres::connect(url)?),
        };
        conn.set_instrumentation(|event: InstrumentationEvent<'_>| {
            if matches!(event, InstrumentationEvent::StartQuery { .. }) {
                QUERIES.fetch_add(1, Relaxed);
            }
        });
        Ok(conn)
    }
}

pub struct Database {
    pool: r2d2::Pool<DatabaseLocation>,
    pub location: DatabaseLocation,
}

impl Database {
    /// Creates a SQLite file if need be, and migrates.
    pub fn open(location: &str) -> anyhow::Result<Self> {
        let location = DatabaseLocation::parse(location)?;
        let pool = r2d2::Pool::builder()
            .min_idle(Some(0))
            .error_handler(Box::new(r2d2::NopErrorHandler));
        let pool = match &location {
            DatabaseLocation::File(path) => {
                sqlite::prepare(path)
                    .with_context(|| format!("cannot open the database {path}"))?;
                pool.max_size(8)
                    .test_on_check_out(false)
                    .connection_timeout(LOCK_TIMEOUT)
            }
            #[cfg(feature = "postgres")]
            DatabaseLocation::Postgres(url) => {
                postgres::prepare(url).context("cannot open the PostgreSQL database")?;
                pool.max_size(12)
                    .test_on_check_out(true)
                    .connection_timeout(postgres::CONNECT_TIMEOUT)
            }
        };
        Ok(Self {
            pool: pool.build(location.clone())?,
            location,
        })
    }

    pub fn conn(&self) -> anyhow::Result<r2d2::PooledConnection<DatabaseLocation>> {
        self.pool
            .get()
            .context("there is no connection to the database")
    }
}

impl r2d2::ManageConnection for DatabaseLocation {
    type Connection = Conn;
    type Error = r2d2::Error;

    fn connect(&self) -> Result<Conn, r2d2::Error> {
        Self::connect(self, LOCK_TIMEOUT).map_err(r2d2::Error::ConnectionError)
    }

    fn is_valid(&self, conn: &mut Conn) -> Result<(), r2d2::Error> {
        conn.ping().map_err(r2d2::Error::QueryError)
    }

    fn has_broken(&self, conn: &mut Conn) -> bool {
        thread::panicking() || conn.is_broken()
    }
}

/// Runs reads that all see the database at one moment.
pub fn in_read_snapshot<T, E: From<diesel::result::Error>>(
    conn: &mut Conn,
    read: impl FnOnce(&mut Conn) -> Result<T, E>,
) -> Result<T, E> {
    conn.transaction(|conn| {
        #[cfg(feature = "postgres")]
        if let Conn::Postgres(conn) = conn {
            postgres::keep_snapshot(conn)?;
        }
        read(conn)
    })
}

/// Whether there are migrations to run. It refuses a database that has one which this version
/// lacks.
pub(super) fn is_behind<Db: Backend>(conn: &mut impl MigrationHarness<Db>) -> anyhow::Result<bool> {
    let known = MigrationSource::<Db>::migrations(&MIGRATIONS).map_err(|error| anyhow!(error))?;
    let applied = conn.applied_migrations().map_err(|error| anyhow!(error))?;
    if let Some(newer) = applied
        .iter()
        .find(|version| !known.iter().any(|it| it.name().version() == **version))
    {
        bail!("it was written by a newer version of Rolebook (migration {newer})");
    }
    Ok(applied.len() < known.len())
}

/// What is wrong with the database, where an error is its doing, in words that any user may see.
pub fn outage_message(error: &anyhow::Error) -> Option<&'static str> {
    let is_ours = |cause: &&(dyn std::error::Error + 'static)| {
        cause.is::<diesel::result::Error>()
            || cause.is::<r2d2::PoolError>()
            || cause.is::<ConnectionError>()
    };
    let said = error.chain().find(is_ours)?.to_string();
    let says = |phrases: &[&str]| phrases.iter().any(|phrase| said.contains(phrase));
    Some(match () {
        () if says(&["is locked", "lock timeout", "deadlock"]) => {
            "The database is locked by another writer. Nothing was saved. Try again in a moment."
        }
        () if says(&["disk is full", "disk I/O", "No space left"]) => {
            "The database cannot be written; its disk may be full. Nothing was saved."
        }
        () => "The database is not available at the moment.",
    })
}
