//! Imports, by the command and in the console.

mod console;
mod grants;
mod members;
mod questions;
mod roles;

use crate::support::*;

/// Imports, checks that a second time changes nothing, and returns what the first said.
#[track_caller]
fn import(app: &App, subject: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> String {
    let args = [
        &[
            "import",
            subject,
            app.write("table", content),
            "--org",
            "acme",
        ],
        flags,
    ]
    .concat();
    let ran = app.attempt(&args);
    assert_eq!(ran.status, 0, "{}", ran.err);
    assert_has(&app.unchanged(|| app.run(&args)), "No changes");
    format!("{}\n{}", ran.out, ran.err)
}

#[track_caller]
fn refused(app: &App, subject: &str, content: impl AsRef<[u8]>) -> String {
    app.refused(&[
        "import",
        subject,
        app.write("table", content),
        "--org",
        "acme",
    ])
}

fn fixture_bytes(path: &str) -> Vec<u8> {
    std::fs::read(format!(
        "{}/tests/fixtures/{path}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

fn fleet() -> App {
    let app = App::empty();
    app.apply(json!({
        "organization": { "slug": "acme", "preset": "fleet", "time_zone": "Europe/Berlin" },
        "resources": [{ "ref": "site:north", "name": "North pit" }, { "ref": "site:south" }],
        "groups": [{ "key": "night", "name": "Night, late" }, { "key": "day" }],
    }));
    app
}
