//! Rolebook: an access-control console and decision API in one binary. See `docs/architecture.md`.

mod api;
mod auth;
mod change;
mod cli;
mod clock;
mod engine;
mod error;
mod files;
mod mail;
mod model;
mod org_cache;
mod oversight;
mod public_url;
mod requirements;
mod store;
mod telemetry;
mod web;

fn main() -> std::process::ExitCode {
    cli::main()
}
