//! What is particular to PostgreSQL: timeouts, isolation and its lock for migrations.

use std::time::Duration;

use anyhow::anyhow;
use diesel::{
    connection::{AnsiTransactionManager, SimpleConnection, TransactionManager},
    dsl::sql,
    prelude::*,
    sql_types::Bool,
};
use diesel_migrations::MigrationHarness;

use super::database::{LOCK_TIMEOUT, MIGRATIONS, is_behind};

/// How long to wait for a connection, new or pooled.
pub const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// So that a host which has gone silent ends in an error. The URL's own parameters come later, and
/// win.
const DEFAULTS: &str = "application_name=rolebook&connect_timeout=5&tcp_user_timeout=10000&keepalives_idle=5&keepalives_interval=2&keepalives_count=3";

pub fn connect(url: &str) -> ConnectionResult<PgConnection> {
    let (base, own) = url
        .split_once('?')
        .map_or((url, String::new()), |(base, own)| {
            (base, format!("&{own}"))
        });
    let connected = PgConnection::establish(&format!("{base}?{DEFAULTS}{own}"));
    let mut conn = connected.map_err(|error| {
        ConnectionError::BadConnection(without_password(&error.to_string(), url))
    })?;
    // Writers queue on a row and must then see what the one before them wrote, which is READ
    // COMMITTED. The idle timeout frees that row from a node that has vanished in the middle of a
    // change.
    let settings = format!(
        "SET default_transaction_isolation = 'read committed'; SET lock_timeout = {}; \
         SET idle_in_transaction_session_timeout = '2min'; SET client_min_messages = error",
        LOCK_TIMEOUT.as_millis()
    );
    conn.batch_execute(&settings)
        .map_err(ConnectionError::CouldntSetupConfiguration)?;
    for (test, cause) in [
        (
            "pg_is_in_recovery()",
            "it is a standby, whose answers could be stale; connect to the primary",
        ),
        (
            "current_setting('server_encoding') <> 'UTF8'",
            "its encoding is not UTF8",
        ),
    ] {
        if diesel::select(sql::<Bool>(test))
            .get_result(&mut conn)
            .map_err(ConnectionError::CouldntSetupConfiguration)?
        {
            return Err(ConnectionError::BadConnection(cause.into()));
        }
    }
    Ok(conn)
}

/// libpq quotes what it cannot read of a URL, and takes pieces of a badly escaped password for the
/// host or the database.
fn without_password(message: &str, url: &str) -> String {
    let before_host = url
        .split_once("://")
        .and_then(|(_, rest)| rest.rsplit_once('@'))
        .map_or("", |(user, _)| user);
    let was_read = ["connection to server", "could not translate host"]
        .iter()
        .any(|phrase| message.contains(phrase));
    if !was_read || before_host.contains(['@', '/', '?', '#']) {
        return "the URL cannot be used; check its parameters, and percent-encode the user and password".into();
    }
    message.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn prepare(url: &str) -> anyhow::Result<()> {
    connect(url)?.transaction(|conn| {
        // Nodes that start together take turns, however long a migration takes. The number spells
        // "rolebook".
        conn.batch_execute(
            "SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock(x'726f6c65626f6f6b'::bigint)",
        )?;
        if is_behind(conn)? {
            conn.run_pending_migrations(MIGRATIONS)
                .map_err(|error| anyhow!(error))?;
        }
        Ok(())
    })
}

/// Inside a change there is no need: its lock keeps the organization still.
pub fn keep_snapshot(conn: &mut PgConnection) -> QueryResult<()> {
    let depth = AnsiTransactionManager::transaction_manager_status_mut(conn).transaction_depth()?;
    if depth.is_some_and(|depth| depth.get() == 1) {
        conn.batch_execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")?;
    }
    Ok(())
}
