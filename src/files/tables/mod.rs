//! Tables in and out.

mod cells;
mod changes;
mod decode;
pub mod export;
pub(super) mod headings;
mod layout;
mod sheet;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use cells::dates::DateOrder;
pub use changes::reading::import;
pub use decode::{LARGEST_TABLE, decode, recode};
pub use layout::{Choices, Column, Layout};
pub use sheet::{Table, letters};
pub use vocabulary::{Field, Subject};
