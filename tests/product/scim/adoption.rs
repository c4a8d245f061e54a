//! Creating a user whose email a member has already.

use super::{Directory, replace};
use crate::support::*;

fn user(name: &str, email: &str) -> Value {
    json!({ "userName": name, "active": true, "emails": [{ "value": email, "primary": true }] })
}

#[test]
fn an_unclaimed_member_is_adopted_once_and_keeps_what_they_have() {
    let it = Directory::without_full_access();
    it.app.add([with(
        person("alice", "writer"),
        json!({ "name": "Alice Ng", "groups": ["crew"] }),
    )]);
    let before = it.app.entry("members", "alice");
    assert_eq!(it.create(user("a.ng", "ALICE@example.com")), "alice");
    it.key
        .scim(
            "PUT",
            "Users/alice",
            with(
                user("a.ng", "ALICE@example.com"),
                json!({ "displayName": "Alice Ng" }),
            ),
        )
        .expect(200);
    assert_eq!(it.app.entry("members", "alice"), before);
    let log = it.app.client("ada").get("audit?action=member.adopt");
    assert_eq!(
        log.texts(".sentence"),
        ["sync linked a user of the directory to the existing member Alice Ng"]
    );

    it.app
        .unchanged(|| it.post(user("another", "alice@example.com")))
        .expect(409);
    it.patch("Users/alice", replace("active", false))
        .expect(200);
    assert_eq!(it.app.reason("alice", "doc.write"), "inactive-member");
}

#[test]
fn adoption_lets_nobody_in() {
    let it = Directory::new();
    for status in ["suspended", "invited"] {
        it.app
            .add([with(person(status, "reader"), json!({ "status": status }))]);
        assert_eq!(
            it.create(user(status, &format!("{status}@example.com"))),
            status
        );
        assert_eq!(it.app.entry("members", status)["status"], status);
    }
    assert_has(&it.notes().join(" "), "suspended before it knew them");
}

#[test]
fn services_look_alikes_and_those_above_the_key_are_not_adopted() {
    let it = Directory::without_full_access();
    it.app.add([
        json!({ "id": "bot", "kind": "service", "email": "bot@example.com" }),
        person("fin", "reader"),
    ]);
    for email in [
        "bot@example.com",
        "\u{fb01}n@example.com",
        "boss@example.com",
    ] {
        assert_eq!(
            it.app
                .unchanged(|| it.post(user("new", email)))
                .expect(409)
                .json()["scimType"],
            "uniqueness"
        );
    }
}

#[test]
fn a_leaver_who_was_suspended_instead_of_deleted_is_not_adopted() {
    let it = Directory::new();
    let console = [
        "members.view",
        "members.invite",
        "members.edit",
        "members.offboard",
    ];
    it.app.apply(json!({
        "roles": [{ "key": "directory", "console": console }],
        "members": [{ "id": "sync", "kind": "service", "roles": [{ "role": "directory" }] }, person("js", "reader")],
    }));
    it.delete("Users/js").expect(204);
    it.app
        .unchanged(|| it.post(user("successor", "js@example.com")))
        .expect(409);
}

#[test]
fn stored_twins_are_never_guessed_between_and_stay_editable() {
    let it = Directory::new();
    it.app.add([
        json!({ "id": "one", "email": "kim@bücher.example" }),
        json!({ "id": "two", "email": "kim@other.example" }),
    ]);
    // As an earlier version could have left them. The new server reads the rows afresh.
    it.app
        .sql("UPDATE entries SET body = replace(body, 'other.example', 'xn--bcher-kva.example')");
    let server = it.app.start("serve");
    let key = it.key.at(&server.url);
    let refused = it
        .app
        .unchanged(|| key.scim("POST", "Users", user("kim", "kim@bücher.example")))
        .expect(409);
    assert_has(&refused.body, "“one” and “two”");
    key.scim(
        "PATCH",
        "Users/two",
        json!({ "Operations": replace("displayName", "Kim") }),
    )
    .expect(200);
}

#[test]
fn a_stored_email_that_is_malformed_stops_no_update() {
    let it = Directory::new();
    it.app.add([person("kim.lee", "reader")]);
    it.app
        .sql("UPDATE entries SET body = replace(body, 'kim.lee@', 'kim..lee@')");
    let server = it.app.start("serve");
    let same = with(
        user("kim", "kim..lee@example.com"),
        json!({ "active": false }),
    );
    let shown = it
        .key
        .at(&server.url)
        .scim("PUT", "Users/kim.lee", same)
        .expect(200)
        .json();
    assert_eq!(
        json!([shown["userName"], shown["active"]]),
        json!(["kim", false])
    );
}
