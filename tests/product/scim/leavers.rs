//! A directory without full access must never leave a leaver active.

use super::Directory;
use crate::support::*;

/// `sync` has these console actions and nothing else. `boss` has full access, and `idle` holds
/// nothing.
fn directory(actions: &[&str]) -> Directory {
    let directory = Directory::new();
    directory.app.apply(json!({
        "roles": [{ "key": "directory", "console": actions }],
        "members": [{ "id": "sync", "kind": "service", "roles": [{ "role": "directory" }] }, person("boss", "admin"), { "id": "idle" }],
    }));
    directory
}

fn delete(directory: &Directory, id: &str) -> Page {
    directory
        .key
        .scim("DELETE", &format!("Users/{id}"), Value::Null)
}

#[test]
fn a_key_that_may_offboard_but_not_remove_suspends() {
    let directory = directory(&["members.view", "members.offboard"]);
    for _ in 0..2 {
        delete(&directory, "idle").expect(204);
    }
    assert_eq!(
        directory.app.entry("members", "idle")["status"],
        "suspended"
    );
    delete(&directory, "nobody").expect(404);
    let activate = json!([{ "op": "replace", "path": "active", "value": true }]);
    directory
        .app
        .unchanged(|| directory.patch("Users/idle", activate))
        .expect(403);
}

#[test]
fn offboarding_alone_deactivates_but_sets_no_names() {
    let directory = directory(&["members.view", "members.offboard"]);
    let leave = json!({ "op": "replace", "path": "active", "value": false });
    let rename = json!({ "op": "replace", "path": "externalId", "value": "other" });
    directory
        .patch("Users/idle", json!([leave, rename]))
        .expect(403);
    assert_eq!(
        directory.app.entry("members", "idle")["status"],
        "suspended"
    );
    assert_eq!(
        directory
            .patch("Users/idle", json!([leave]))
            .expect(200)
            .json()["externalId"],
        Value::Null
    );
}

#[test]
fn without_offboarding_a_refused_deletion_stays_refused() {
    let directory = directory(&["members.view", "members.edit", "members.remove"]);
    directory
        .app
        .unchanged(|| delete(&directory, "boss"))
        .expect(403);
    delete(&directory, "idle").expect(204);
    assert_eq!(directory.app.entry("members", "idle"), Value::Null);
}

#[test]
fn a_leaver_who_holds_more_than_the_key_is_suspended() {
    let directory = directory(&[
        "members.view",
        "members.edit",
        "members.remove",
        "members.offboard",
    ]);
    delete(&directory, "boss").expect(204);
    assert_eq!(directory.app.reason("boss", "doc.read"), "inactive-member");
}

#[test]
fn a_suspended_user_can_be_renamed_but_not_brought_back() {
    let directory = directory(&["members.view", "members.edit", "members.offboard"]);
    let set = |path: &str, value: Value| {
        directory.patch(
            "Users/boss",
            json!([{ "op": "replace", "path": path, "value": value }]),
        )
    };
    directory
        .app
        .unchanged(|| set("externalId", json!("gone-1")))
        .expect(403);
    directory.app.add([with(
        person("boss", "admin"),
        json!({ "status": "suspended" }),
    )]);
    set("externalId", json!("gone-1")).expect(200);
    directory
        .app
        .unchanged(|| set("active", json!(true)))
        .expect(403);
}
