//! The admin API.

mod entries;
mod file;
mod protocol;
mod rights;

use crate::support::*;

/// Each console action is bound to a permission of the same name. `ada` has full access, and `tom`
/// reads.
fn world() -> (App, Admin) {
    let app = App::empty();
    let actions = [
        "members.view",
        "members.invite",
        "members.edit",
        "members.remove",
        "access.view",
        "roles.view",
        "roles.create",
        "roles.edit",
        "roles.delete",
        "roles.assign",
        "overrides.edit",
        "scopes.edit",
        "resources.view",
        "resources.create",
        "resources.edit",
        "resources.delete",
        "resources.manage-members",
        "audit.view",
        "settings.view",
        "settings.edit",
    ];
    let keys = actions.iter().chain(&["doc.read", "doc.delete"]);
    app.apply(json!({
        "organization": { "slug": "acme", "time_zone": "Europe/Berlin" },
        "permissions": keys.map(|key| json!({ "key": key })).collect::<Value>(),
        "console": actions.iter().map(|action| (*action, *action)).collect::<Value>(),
        "conditions": [{ "key": "own", "tests": [{ "field": "resource.owner", "op": "is", "other": "subject.id" }] }],
        "roles": [
            { "key": "admin", "all": true },
            { "key": "reader", "permissions": ["doc.read"] },
            { "key": "broker", "confine": "own" },
        ],
        "resources": [{ "ref": "site:a" }, { "ref": "site:b" }],
        "groups": [{ "key": "crew", "roles": [{ "role": "reader" }] }],
        "members": [person("ada", "admin"), person("tom", "reader")],
    }));
    let ada = app.admin("ada");
    (app, ada)
}

/// A service with a key and these permissions.
fn holder(app: &App, id: &str, permissions: &[&str], more: Value) -> Admin {
    let member = with(
        json!({ "id": id, "kind": "service", "roles": [{ "role": id }] }),
        more,
    );
    app.apply(json!({ "roles": [{ "key": id, "permissions": permissions }], "members": [member] }));
    app.admin(id)
}
