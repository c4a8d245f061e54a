//! Previews, the past, separations, requests, reviews and the overview.

mod overview;
mod past;
mod previews;
mod requests;
mod reviews;
mod separations;
mod widening;

use crate::support::*;

/// `ada` has full access, `lee` leads and decides requests, `tom` reads and `cat` reads through
/// `crew`.
fn world() -> App {
    furnish(App::empty())
}

fn furnish(app: App) -> App {
    let actions = [
        "members.view",
        "access.view",
        "roles.assign",
        "overrides.edit",
        "requests.decide",
        "reviews.manage",
    ];
    let keys = actions.iter().chain(&[
        "audit.view",
        "doc.read",
        "doc.write",
        "doc.approve",
        "doc.delete",
    ]);
    app.apply(json!({
        "permissions": keys.map(|key| json!({ "key": key, "dangerous": *key == "doc.delete" })).collect::<Value>(),
        "console": actions.iter().chain(&["audit.view"]).map(|action| (*action, *action)).collect::<Value>(),
        "roles": [
            { "key": "admin", "all": true },
            { "key": "reader", "permissions": ["doc.read"] },
            { "key": "writer", "permissions": ["doc.read", "doc.write"] },
            { "key": "approver", "permissions": ["doc.approve"] },
            { "key": "shredder", "permissions": ["doc.delete"] },
            { "key": "lead", "includes": ["writer"], "permissions": actions },
        ],
        "resources": [{ "ref": "site:a" }],
        "groups": [{ "key": "crew", "roles": [{ "role": "reader" }] }],
        "members": [
            person("ada", "admin"),
            person("lee", "lead"),
            person("tom", "reader"),
            with(person("cat", "approver"), json!({ "groups": ["crew"] })),
        ],
    }));
    app
}

/// The instant that many days from now.
fn in_days(days: i64) -> String {
    (now() + jiff::SignedDuration::from_hours(24 * days)).to_string()
}

fn allows_at(app: &App, member: &str, permission: &str, at: &str) -> bool {
    let ran = app.attempt(&["check", "--org", "acme", member, permission, "--at", at]);
    assert!(ran.status < 2, "{}", ran.err);
    ran.status == 0
}
