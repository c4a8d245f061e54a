//! Opening the database: the file, its settings, the migrations and the pool.

use std::{fs::OpenOptions, io::ErrorKind, thread, time::Duration};

use anyhow::{Context, anyhow, bail};
use diesel::{
    connection::SimpleConnection,
    migration::MigrationSource,
    prelude::*,
    r2d2::{self, R2D2Connection},
    sqlite::Sqlite,
};
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

const MIGRATIONS: EmbeddedMigrations = embed_migrations!();

/// How long to wait for another writer, or for a pooled connection.
const PATIENCE: Duration = Duration::from_secs(15);

#[derive(diesel::MultiConnection)]
pub enum Conn {
    Sqlite(SqliteConnection),
}

pub struct Database {
    pool: r2d2::Pool<Connector>,
    connector: Connector,
}

impl Database {
    /// Creates the database if need be, and migrates it.
    pub fn open(location: &str) -> anyhow::Result<Self> {
        if location.trim().is_empty() || location == ":memory:" || location.starts_with("file:") {
            bail!("the database must be the path of a SQLite file, not “{location}”");
        }
        // Only the scheme is repeated: the rest of a URL may hold a password.
        if let Some((scheme, _)) = location.split_once("://") {
            bail!("this build cannot open a {scheme}:// database; give the path of a SQLite file");
        }
        let connector = Connector { path: location.into() };
        create_private_file(location)
            .and_then(|()| migrate(&mut connector.sqlite(PATIENCE)?))
            .with_context(|| format!("cannot open the database {location}"))?;
        let pool = r2d2::Pool::builder().max_size(8).min_idle(Some(0)).test_on_check_out(false);
        Ok(Self { pool: pool.connection_timeout(PATIENCE).build(connector.clone())?, connector })
    }

    pub fn conn(&self) -> anyhow::Result<r2d2::PooledConnection<Connector>> {
        self.pool.get().context("no database connection is free")
    }

    /// A connection that fails at once where another would wait for a lock.
    pub fn impatient_conn(&self) -> anyhow::Result<Conn> {
        Ok(Conn::Sqlite(self.connector.sqlite(Duration::ZERO)?))
    }
}

#[derive(Clone)]
pub struct Connector {
    path: String,
}

impl Connector {
    fn sqlite(&self, patience: Duration) -> Result<SqliteConnection, r2d2::Error> {
        let mut conn = SqliteConnection::establish(&self.path).map_err(r2d2::Error::ConnectionError)?;
        // `synchronous = FULL` keeps an acknowledged change through a power cut.
        let settings = format!(
            "PRAGMA busy_timeout = {}; PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL;",
            patience.as_millis()
        );
        conn.batch_execute(&settings).map_err(r2d2::Error::QueryError)?;
        Ok(conn)
    }
}

/// The derived `establish` would try each backend in turn and hide the real error.
impl r2d2::ManageConnection for Connector {
    type Connection = Conn;
    type Error = r2d2::Error;

    fn connect(&self) -> Result<Conn, r2d2::Error> {
        self.sqlite(PATIENCE).map(Conn::Sqlite)
    }

    fn is_valid(&self, conn: &mut Conn) -> Result<(), r2d2::Error> {
        conn.ping().map_err(r2d2::Error::QueryError)
    }

    fn has_broken(&self, conn: &mut Conn) -> bool {
        thread::panicking() || conn.is_broken()
    }
}

/// SQLite gives its journal files the mode of the main file.
fn create_private_file(path: &str) -> anyhow::Result<()> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    match options.write(true).create_new(true).open(path) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error.into()),
        _ => Ok(()),
    }
}

fn migrate(conn: &mut SqliteConnection) -> anyhow::Result<()> {
    let known = MigrationSource::<Sqlite>::migrations(&MIGRATIONS).map_err(|error| anyhow!(error))?;
    let applied = conn.applied_migrations().map_err(|error| anyhow!(error))?;
    if let Some(newer) = applied.iter().find(|version| !known.iter().any(|it| it.name().version() == **version)) {
        bail!("it was written by a newer version of Rolebook (migration {newer})");
    }
    use_write_ahead_log(conn)?;
    if applied.len() < known.len() {
        // Under the write lock, a second process that starts at the same moment finds nothing left to do.
        conn.immediate_transaction(|conn| {
            conn.run_pending_migrations(MIGRATIONS).map(drop).map_err(|error| anyhow!(error))
        })?;
    }
    Ok(())
}

/// The switch ignores `busy_timeout` when two processes attempt it together.
fn use_write_ahead_log(conn: &mut SqliteConnection) -> QueryResult<()> {
    let mut switch = || conn.batch_execute("PRAGMA journal_mode = WAL");
    for _ in 0..50 {
        if switch().is_ok() {
            return Ok(());
        }
        thread::sleep(Duration::from_millis(20));
    }
    switch()
}
