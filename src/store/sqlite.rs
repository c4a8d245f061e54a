//! What is particular to SQLite: its file, its settings and its lock for migrations.

use std::{fs::OpenOptions, io::ErrorKind, thread, time::Duration};

use anyhow::anyhow;
use diesel::{connection::SimpleConnection, prelude::*};
use diesel_migrations::MigrationHarness;

use super::database::{LOCK_TIMEOUT, MIGRATIONS, is_behind};

pub fn connect(path: &str, lock_timeout: Duration) -> ConnectionResult<SqliteConnection> {
    let mut conn = SqliteConnection::establish(path)?;
    // `synchronous = FULL` keeps an acknowledged change through a power cut.
    let settings = format!(
        "PRAGMA busy_timeout = {}; PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL;",
        lock_timeout.as_millis()
    );
    conn.batch_execute(&settings)
        .map_err(ConnectionError::CouldntSetupConfiguration)?;
    Ok(conn)
}

pub fn prepare(path: &str) -> anyhow::Result<()> {
    create_private_file(path)?;
    let conn = &mut connect(path, LOCK_TIMEOUT)?;
    let needs_migrating = is_behind(conn)?;
    use_write_ahead_log(conn)?;
    if needs_migrating {
        // Under the write lock, a second process that starts at the same moment finds nothing left
        // to do.
        conn.immediate_transaction(|conn| {
            conn.run_pending_migrations(MIGRATIONS)
                .map(drop)
                .map_err(|error| anyhow!(error))
        })?;
    }
    Ok(())
}

/// SQLite gives its journal files the mode of the main file.
fn create_private_file(path: &str) -> anyhow::Result<()> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    match options.write(true).create_new(true).open(path) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error.into()),
        // An empty file was made ahead, as for a container's mount, and nobody has chosen its mode.
        #[cfg(unix)]
        Err(_) if std::fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() == 0) => {
            Ok(std::fs::set_permissions(
                path,
                std::os::unix::fs::PermissionsExt::from_mode(0o600),
            )?)
        }
        _ => Ok(()),
    }
}

/// The switch ignores `busy_timeout` when two processes attempt it together.
#[expect(
    clippy::disallowed_methods,
    reason = "SQLite has no way to wait for this lock, and the retries are bounded"
)]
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
