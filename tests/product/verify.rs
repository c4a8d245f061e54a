//! `audit verify` compares what is stored with the log. Its checks of the chain are in `commands`.

use crate::support::*;

const VERIFY: &[&str] = &["audit", "verify", "--org", "acme"];

/// `ann` reads, has a key and a waiting request. The key `old` went with its member.
fn world() -> App {
    let app = App::empty();
    app.apply(json!({
        "permissions": [{ "key": "doc.read" }],
        "roles": [{ "key": "admin", "all": true }, { "key": "reader", "permissions": ["doc.read"] }, { "key": "spare" }],
        "groups": [{ "key": "crew" }],
        "members": [person("ada", "admin"), person("ann", "reader"), person("old", "reader")],
    }));
    app.admin("old");
    app.sql("CREATE TABLE old_keys AS SELECT * FROM api_keys; CREATE TABLE old_entries AS SELECT * FROM entries");
    app.admin("ada").delete("members/old").expect(204);
    app.admin("ann")
        .post(
            "requests",
            json!({ "role": "spare", "hours": 1, "reason": "Cover" }),
        )
        .expect(201);
    assert!(
        app.run(VERIFY)
            .starts_with("The audit log of acme is intact: ")
    );
    app
}

const PROMOTE: &str =
    "UPDATE entries SET body = replace(body, '\"reader\"', '\"admin\"') WHERE entry_key = 'ann'";

#[track_caller]
fn assert_found(app: &App, fault: &str) {
    let ran = app.attempt(VERIFY);
    assert_eq!(ran.status, 1, "{fault}: {}{}", ran.out, ran.err);
    assert_has(&ran.out, fault);
}

#[test]
fn an_edited_added_or_deleted_row_is_named() {
    for (tampering, fault) in [
        (
            PROMOTE,
            "The stored member “ann” differs from entry 8: in roles it has admin and lacks reader.",
        ),
        (
            "INSERT INTO entries SELECT * FROM old_entries WHERE entry_key = 'old'",
            "The member “old” is stored, but",
        ),
        (
            "DELETE FROM entries WHERE entry_key = 'spare'",
            "The role “spare” is not stored",
        ),
        (
            "UPDATE entries SET entry_key = 'eve' WHERE entry_key = 'ann'",
            "The member “eve” is stored, but",
        ),
        (
            "UPDATE entries SET body = replace(body, '\"id\":\"ann', '\"id\":\"eve') WHERE entry_key = 'ann'",
            "in id it has eve",
        ),
        (
            "UPDATE entries SET body = '{' WHERE entry_key = 'ann'",
            "The stored member “ann” cannot be read",
        ),
        (
            "UPDATE entries SET kind = 'thing' WHERE entry_key = 'crew'",
            "the unknown kind “thing”",
        ),
        (
            "UPDATE entries SET created_seq = 0 WHERE entry_key = 'spare'",
            "The stored role “spare” is out of order",
        ),
    ] {
        let app = world();
        app.sql(tampering);
        assert_found(&app, fault);
    }
}

#[test]
fn derived_tables_keys_mappings_and_requests_are_checked() {
    for (tampering, fault) in [
        (
            "UPDATE organizations SET revision = 99",
            "stored at revision 99",
        ),
        ("DELETE FROM audit_spans", "audit_spans lacks span 0"),
        (
            "UPDATE audit_spans SET latest = earliest",
            "other times for span 0",
        ),
        (
            "INSERT INTO audit_spans VALUES ('acme', 7, 0, 0)",
            "has a span 7",
        ),
        (
            "DELETE FROM audit_names WHERE side = 'actor' AND name LIKE 'ada%'",
            "lacks the actor “ada, ada”",
        ),
        (
            "INSERT INTO audit_names VALUES ('acme', 'target', 'ghost')",
            "has the target “ghost”",
        ),
        (
            "INSERT INTO api_keys SELECT * FROM old_keys",
            "The API key “old” is stored, but",
        ),
        (
            "UPDATE api_keys SET name = 'planted' WHERE name = 'ann'",
            "The API key “planted” is stored, but",
        ),
        (
            "UPDATE api_keys SET member_id = 'ada' WHERE name = 'ann'",
            "in its member.",
        ),
        (
            "UPDATE api_keys SET expires_at = 5 WHERE name = 'ann'",
            "in its expiry.",
        ),
        (
            "DELETE FROM api_keys WHERE name = 'ann'",
            "The API key “ann” is not stored",
        ),
        (
            "INSERT INTO mapped_groups (organization, group_key, claim_value) VALUES ('acme', 'crew', 'x')",
            "is stored, but not in the log",
        ),
        (
            "UPDATE requests SET wish_key = 'admin', hours = 99",
            "in its role, duration.",
        ),
    ] {
        let app = world();
        app.sql(tampering);
        assert_found(&app, fault);
    }
}

#[test]
fn an_edit_stays_visible_after_the_row_is_written_again() {
    let app = world();
    app.sql(PROMOTE);
    app.add([with(person("ann", "admin"), json!({ "name": "Anne" }))]);
    assert_found(
        &app,
        "found the member “ann” otherwise than entry 8 left it: in roles it has admin and lacks reader.",
    );
}

#[test]
fn another_spelling_of_the_same_entry_is_intact() {
    let app = world();
    let before = app.run(VERIFY);
    app.sql("UPDATE entries SET body = replace(body, '\":', '\": ')");
    assert_eq!(app.run(VERIFY), before);
}

#[test]
fn every_row_of_a_large_organization_is_read_and_a_long_list_is_cut() {
    let app = App::empty();
    app.apply(json!({ "resources": (0..1200).map(|n| json!({ "ref": format!("room:{n}") })).collect::<Value>() }));
    app.run(VERIFY);
    app.sql("UPDATE entries SET body = replace(body, '\"name\":\"', '\"name\":\"x') WHERE entry_key = 'room:999'");
    assert_found(&app, "The stored resource “room:999” differs");
    app.sql("DELETE FROM entries WHERE kind = 'resource'");
    let said = app.attempt(VERIFY).out;
    assert_eq!(
        (said.lines().count(), said.lines().last()),
        (102, Some("- There are more differences than these."))
    );
}
