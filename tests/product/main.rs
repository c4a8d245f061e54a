//! The built binary, used from outside: its commands, its API and its pages. One file a screen or route.
#![cfg(test)]

mod audit;
mod commands;
mod decisions;
mod files;
mod invitations;
mod matrix;
mod members;
mod overrides;
mod presets;
mod roles;
mod routes;
mod sign_in;
mod support;
