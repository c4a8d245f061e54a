//! The organization file and the presets.

mod apply;
pub mod backup;
pub mod convert;
mod encoding;
mod export;
mod format;
mod locate;
mod member;
pub mod presets;
mod read;
pub mod tables;

pub use apply::{ApplyOptions, apply, apply_if};
pub use export::{Syntax, export, export_event, exported};
pub use format::{OrganizationFile, WrittenDate};
pub use member::{MemberEntry, Scopes};
pub use read::{Document, MAX_FILE_BYTES, with_suggestion};
