//! The organization file and the presets.

#[cfg(feature = "server")]
mod apply;
#[cfg(feature = "server")]
pub mod backup;
#[cfg(any(feature = "server", feature = "fuzzing"))]
pub mod convert;
mod encoding;
mod export;
mod format;
mod locate;
mod member;
mod overlay;
pub mod presets;
mod read;
#[cfg(any(feature = "server", feature = "fuzzing"))]
pub mod tables;

#[cfg(feature = "server")]
pub use apply::{ApplyOptions, apply, apply_if};
#[cfg(feature = "server")]
pub use export::export_event;
pub use export::{Syntax, export, exported};
pub use format::{OrganizationFile, WrittenDate};
pub use member::{MemberEntry, Scopes};
pub use overlay::load;
pub use read::{Document, MAX_FILE_BYTES, with_suggestion};
