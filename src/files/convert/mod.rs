//! Turns a Casbin policy or a Keycloak realm export into an organization file.
//!
//! One law binds both readers: the result never allows what the source refuses. Whatever would give
//! more access if it were left out is an error, and whatever gives less is a note. Nothing here
//! does I/O.

mod budget;
pub mod casbin;
mod conversion;
mod fit;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod input;
pub mod keycloak;
mod notes;
mod role_graph;
#[cfg(any(test, feature = "fuzzing"))]
#[cfg_attr(not(test), allow(dead_code, reason = "the fuzzers use a part of it"))]
#[allow(clippy::unwrap_used, reason = "a panic is how tests and fuzzers fail")]
mod testing;
mod write;

pub use input::MAX_SOURCE_BYTES;
pub use write::Preamble;
