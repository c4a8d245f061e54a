//! The second stage: where a table's headings and rows are, and what kind of values each column
//! has.

mod document;
mod outline;
mod two_rows;
mod values;

pub use outline::{Outline, TableLocation, outline};
pub use values::{ColumnProfiles, KnownNames, ValueKind};
