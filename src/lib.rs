//! Rolebook's access decisions, inside your own program.
//!
//! Load an [organization file](Organization::load), then ask it to [decide](Organization::decide),
//! to [explain](Organization::explain) a decision, or for a [filter](Organization::filter) that
//! selects the records a member may see. The answers come from the code that answers the server's
//! HTTP API. Nothing here does I/O or reads the clock: you pass the text and the time.
//!
//! Turn the default features off, since they build the whole server.
//!
//! ```
//! use rolebook::{Organization, Request, Resource, Timestamp};
//! use serde_json::json;
//!
//! let file = r#"
//!     format = 1
//!     organization = { slug = "workshop" }
//!     permissions = [{ key = "order.read" }]
//!     roles = [{ key = "technician", permissions = ["order.read"] }]
//!     resources = [{ ref = "site:mill" }, { ref = "site:port" }]
//!     members = [{ id = "tomas", roles = [{ role = "technician" }], scopes = ["site:mill"] }]
//! "#;
//! let now = Timestamp::now();
//! let org = Organization::load("workshop.toml", file, now)?;
//! let request = Request::new("user", "tomas", "order.read");
//!
//! let near = Resource::new("order", "17").with_properties(json!({ "parents": ["site:mill"] }))?;
//! assert!(org.decide(&request, &near, now).is_allowed());
//!
//! let far = Resource::new("order", "18").with_properties(json!({ "parents": ["site:port"] }))?;
//! let why = org.explain(&request, &far, now);
//! assert_eq!(why.decision.reason(), "out-of-scope");
//! for step in &why.steps {
//!     println!("{}", step.detail);
//! }
//!
//! let filter = org.filter(&request, "order", Some(&["site"]), now)?;
//! assert_eq!(
//!     serde_json::to_value(&filter)?,
//!     json!({ "op": "parent", "places": ["site:mill"], "types": [] }),
//! );
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

#[cfg_attr(
    not(feature = "server"),
    allow(dead_code, unused_imports, reason = "only the server uses all of it")
)]
mod engine;
#[cfg_attr(
    not(feature = "server"),
    allow(dead_code, unused_imports, reason = "only the server uses all of it")
)]
mod error;
#[cfg_attr(
    not(feature = "server"),
    allow(dead_code, unused_imports, reason = "only the server uses all of it")
)]
mod files;
mod library;
#[cfg_attr(
    not(feature = "server"),
    allow(dead_code, unused_imports, reason = "only the server uses all of it")
)]
mod model;

#[cfg(feature = "server")]
mod api;
#[cfg(feature = "server")]
mod auth;
#[cfg(feature = "server")]
mod change;
#[cfg(feature = "server")]
mod cli;
#[cfg(feature = "server")]
mod clock;
#[cfg(feature = "server")]
mod http_status;
#[cfg(feature = "server")]
mod mail;
#[cfg(feature = "server")]
mod org_cache;
#[cfg(feature = "server")]
mod oversight;
#[cfg(feature = "server")]
mod public_url;
#[cfg(feature = "server")]
mod requirements;
#[cfg(feature = "server")]
mod store;
#[cfg(feature = "server")]
mod telemetry;
#[cfg(feature = "server")]
mod web;

/// Loading a file takes a draft. The rest of `change` needs the database.
#[cfg(not(feature = "server"))]
#[allow(dead_code, unused_imports, reason = "only the server uses all of it")]
mod change {
    mod cascade;
    mod draft;

    pub use draft::Draft;
}

pub use jiff::Timestamp;
pub use library::{Decision, Error, Explanation, Filter, Organization, Request, Resource, Step};

/// For `src/main.rs` alone. It can change in any release.
#[cfg(feature = "server")]
#[doc(hidden)]
pub use cli::main as run_command_line;

/// For the targets in `fuzz/` alone. It can change in any release.
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing {
    pub use crate::files::{
        convert::fuzzing::{convert_casbin, convert_keycloak},
        tables::fuzzing::{read_table, settle_table},
    };
}
