//! Tables in and out. An import goes from bytes to sheets, from a sheet to a layout, and from that to edits of a draft.

mod console_rows;
mod dates;
mod delimited;
mod field;
mod grants;
mod headings;
mod inherited;
mod layout;
mod lists;
mod matrix;
mod members;
mod names;
mod reading;
mod roles;
mod sheet;
#[cfg(test)]
mod tests;
mod workbook;
pub mod write;

pub use dates::DateOrder;
pub use field::{Field, Subject};
pub use layout::{Choices, Column, Layout};
pub use reading::import;
pub use sheet::{LARGEST_TABLE, Table, letters};
