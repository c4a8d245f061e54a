//! Keeping access honest over time: requests, reviews, what needs attention, and checking the audit
//! log.

pub mod emails;
pub mod fingerprints;
pub mod overview;
pub mod requests;
pub mod reviews;
pub mod verify;

use crate::error::{Error, Result};

/// The number of a request or review, from a path.
fn number(what: &str, text: &str) -> Result<i64> {
    text.parse().map_err(|_| Error::no_such(what, text))
}
