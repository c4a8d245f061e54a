//! Keeping access honest over time: requests, reviews, and what needs attention. Pages and the admin API share it.

pub mod letters;
pub mod overview;
pub mod requests;
pub mod reviews;

use crate::error::{Error, Result};

/// The number of a request or review, from a path.
fn number(what: &str, text: &str) -> Result<i64> {
    text.parse().map_err(|_| Error::no_such(what, text))
}
