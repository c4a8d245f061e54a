//! The only place that reads the wall clock; `clippy.toml` bans it everywhere else.

use jiff::Timestamp;

#[allow(clippy::disallowed_methods)]
pub fn now() -> Timestamp {
    Timestamp::now()
}
