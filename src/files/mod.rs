//! The organization file and the presets.

mod apply;
mod export;
mod format;
mod locate;
pub mod presets;
mod read;

pub use apply::{Options, apply};
pub use export::{Syntax, export};
pub use read::{Document, LARGEST_FILE};
