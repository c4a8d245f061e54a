//! The words that people use in tables.

mod field;
pub(super) use super::headings;

pub use field::{Field, Subject};
