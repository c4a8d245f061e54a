//! The built binary, used from outside: its commands, its API and its pages. One file a screen or route.
#![cfg(test)]

mod access;
mod account;
mod admin_api;
mod audit;
mod authzen;
mod backups;
mod catalog;
mod commands;
mod connect;
mod decisions;
mod escalation;
mod exports;
mod faults;
mod files;
mod formats;
mod groups;
mod imports;
mod invitations;
mod keys;
mod mail;
mod matrix;
mod members;
mod nodes;
mod operating;
mod organizations;
mod overrides;
mod oversight;
mod presets;
mod resets;
mod resources;
mod roles;
mod routes;
mod scopes;
mod sign_in;
mod support;
