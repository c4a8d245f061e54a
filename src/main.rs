//! Rolebook: an access-control console and decision API in one binary. See `docs/architecture.md`.

mod api;
mod auth;
mod org_cache;
mod change;
mod cli;
mod clock;
mod engine;
mod error;
mod files;
mod mail;
mod model;
mod telemetry;
mod oversight;
mod public_url;
mod store;
mod web;

fn main() -> std::process::ExitCode {
    cli::main()
}
