//! Every Diesel query, and nothing else. Queries go through one multi-backend connection type,
//! so that they stay within what SQLite and PostgreSQL share.

pub mod accounts;
pub mod audit;
pub mod backup;
mod columns;
mod database;
pub mod exposures;
pub mod identities;
pub mod keys;
pub mod links;
pub mod organizations;
#[cfg(feature = "postgres")]
mod postgres;
pub mod provisioned;
mod query;
pub mod requests;
pub mod reviews;
mod schema;
pub mod server;
pub mod sessions;
pub mod sign_in_rules;
pub mod sign_ins;
mod sqlite;
pub mod states;
pub mod throttles;
pub mod uploads;

pub use database::{
    Conn, Database, DatabaseLocation, in_read_snapshot, outage_message, queries_made,
};
use jiff::Timestamp;

/// Instants are stored as microseconds since 1970.
pub fn instant(microseconds: i64) -> Timestamp {
    Timestamp::from_microsecond(microseconds).unwrap_or(Timestamp::UNIX_EPOCH)
}

/// A `LIKE` pattern, escaped with a backslash, for lower-cased text that contains `text`.
fn containing(text: &str) -> String {
    format!(
        "%{}%",
        text.to_lowercase()
            .replace('\\', r"\\")
            .replace('%', r"\%")
            .replace('_', r"\_")
    )
}
