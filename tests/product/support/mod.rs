//! `App` is a database with the commands and, once needed, a server. `Client` is a browser without
//! JavaScript.

mod admin;
mod app;
mod client;
mod database;
mod provider;
mod smtp;
mod wait;

pub use admin::Admin;
pub use app::{App, PASSWORD};
pub use client::{Client, Page};
pub use database::Database;
pub use provider::Provider;
pub use serde_json::{Value, json};
pub use smtp::Smtp;
pub use wait::{DEADLINE, output_of, wait_for_exit, wait_until};

/// A member entry whose email is `ID@example.com`.
pub fn person(id: &str, role: &str) -> Value {
    json!({ "id": id, "name": id, "email": format!("{id}@example.com"), "roles": [{ "role": role }] })
}

/// `entry` with `fields` laid over it.
pub fn with(mut entry: Value, fields: Value) -> Value {
    entry
        .as_object_mut()
        .unwrap()
        .extend(fields.as_object().unwrap().clone());
    entry
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "“{part}” is not in “{text}”");
}

#[expect(
    clippy::disallowed_methods,
    reason = "the server under test reads the real clock"
)]
pub fn now() -> jiff::Timestamp {
    jiff::Timestamp::now()
}

/// What an authenticator app shows.
pub fn one_time_code(secret: &str, steps_ahead: u64) -> String {
    let secret = totp_rs::Secret::try_from_base32(secret).unwrap();
    let generator = totp_rs::Builder::new().with_secret(secret).build().unwrap();
    generator
        .generate(now().as_second() as u64 + 30 * steps_ahead)
        .to_string()
}

pub fn fixture(path: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/tests/fixtures/{path}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}
