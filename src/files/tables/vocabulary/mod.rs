//! The words and signs that people use in tables.
//!
//! No list here has to be complete. A word that is missing leads to a question, never to a guess.

pub mod columns;
mod field;
pub mod grid;
pub mod headings;
pub mod signs;
pub mod statuses;
pub mod vendors;
pub mod words;

pub use field::{ColumnField, TableKind};
