//! Tables in and out.
//!
//! An import runs through four stages. Each uses only those before it, and the shared `sheet`,
//! `vocabulary` and `cells`.
//!
//! | Stage | From | To |
//! |---|---|---|
//! | `decode` | A file's bytes | Cells as text |
//! | `profile` | Those cells | The headings, and the kind of values in each column |
//! | `settle` | That profile and the user's answers | What each column and mark means, or questions |
//! | `changes` | A layout with no question left | Edits of a draft |

mod cells;
#[cfg(feature = "server")]
mod changes;
mod decode;
#[cfg(feature = "server")]
pub mod export;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod profile;
#[cfg(any(test, feature = "fuzzing"))]
mod sample;
mod settle;
mod sheet;
#[cfg(test)]
#[cfg(feature = "server")]
mod tests;
mod vocabulary;

pub use cells::dates::DateOrder;
#[cfg(feature = "server")]
pub use changes::import;
pub use decode::{MAX_TABLE_BYTES, decode, recode};
pub use profile::TableLocation;
pub use settle::{
    Answers, ColumnRef, ImportChoice, ImportQuestion, InterpretedCell, Layout, Mark, MarkAnswer,
    MarkKind, MarkMeaning, QuestionTopic, Skip, settle,
};
pub use sheet::{CodePage, SheetRow, Table, letters};
pub use vocabulary::{ColumnField, TableKind};
