//! What Okta sends.

use super::{Directory, USER};
use crate::support::*;

fn kim() -> Value {
    json!({
        "schemas": [USER], "userName": "kim@example.com", "name": { "givenName": "Kim", "familyName": "Lee" },
        "emails": [{ "primary": true, "value": "kim@example.com", "type": "work" }], "locale": "en-US",
        "externalId": "00u1", "groups": [], "password": "a placeholder 4711", "active": true,
    })
}

#[test]
fn a_user_is_looked_up_then_created_once_and_the_password_is_ignored() {
    let it = Directory::new();
    let look_up =
        || it.get("Users?filter=userName%20eq%20%22kim%40example.com%22&startIndex=1&count=100");
    assert_eq!(
        (&look_up()["totalResults"], &look_up()["Resources"]),
        (&json!(0), &json!([]))
    );
    let created = it.key.scim("POST", "Users", kim()).expect(201);
    assert_eq!(
        created.json()["meta"]["location"],
        created.header("Location")
    );
    assert_eq!(
        (
            &look_up()["Resources"][0],
            it.app.reason("kim@example.com", "doc.read")
        ),
        (&created.json(), "allowed".into())
    );
    assert!(!it.app.stores("placeholder") && !created.body.contains("password"));
    it.app
        .stranger()
        .sign_in("kim@example.com", "a placeholder 4711")
        .expect(422);
    for twin in [
        json!({}),
        json!({ "userName": "KIM@example.com", "emails": [] }),
        json!({ "userName": "other" }),
        json!({ "userName": "ada@example.com", "emails": [{ "value": "other@example.com" }] }),
    ] {
        assert_eq!(
            it.app
                .unchanged(|| it.key.scim("POST", "Users", with(kim(), twin)))
                .expect(409)
                .json()["scimType"],
            "uniqueness"
        );
    }
}

#[test]
fn a_full_put_updates_the_person_and_leaves_their_access_alone() {
    let it = Directory::new();
    let id = it.create(kim());
    it.patch(
        "Groups/crew",
        json!([{ "op": "add", "path": "members", "value": [{ "value": id, "display": "kim" }] }]),
    )
    .expect(204);
    let changes = json!({ "id": id, "userName": "kp@example.com", "name": { "givenName": "Kim", "familyName": "Park" }, "emails": [{ "value": "kp@example.com" }] });
    it.key
        .scim("PUT", &format!("Users/{id}"), with(kim(), changes))
        .expect(200);
    let member = it.app.entry("members", &id);
    assert_eq!(
        [
            &member["name"],
            &member["email"],
            &member["roles"][0]["role"]
        ],
        ["Kim Park", "kp@example.com", "reader"]
    );
    assert_eq!(
        (
            it.writers(),
            it.find("Users", "userName eq \"kim@example.com\"")
        ),
        (vec![id], vec![])
    );
    assert_eq!(it.create(kim()), "kim@example.com-2");
}

#[test]
fn a_patch_without_a_path_or_a_put_deactivates() {
    let it = Directory::new();
    let id = it.create(kim());
    let (path, reason) = (format!("Users/{id}"), || it.app.reason(&id, "doc.read"));
    it.patch(
        &path,
        json!([{ "op": "replace", "value": { "active": false } }]),
    )
    .expect(200);
    assert_eq!(reason(), "inactive-member");
    for (active, expected) in [
        (Value::Null, "inactive-member"),
        (json!(true), "allowed"),
        (json!(false), "inactive-member"),
    ] {
        it.key
            .scim("PUT", &path, with(kim(), json!({ "active": active })))
            .expect(200);
        assert_eq!(reason(), expected);
    }
}

#[test]
fn a_group_is_renamed_with_its_id_repeated_and_a_member_is_removed_by_filter() {
    let it = Directory::new();
    it.crew(&["a", "b"]);
    let rename = |id: &str| {
        it.patch(
            "Groups/crew",
            json!([{ "op": "replace", "value": { "id": id, "displayName": "Night crew" } }]),
        )
    };
    assert_eq!(
        it.app.unchanged(|| rename("other")).expect(400).json()["scimType"],
        "mutability"
    );
    rename("crew").expect(204);
    it.patch(
        "Groups/crew",
        json!([{ "op": "remove", "path": "members[value eq \"a\"]" }]),
    )
    .expect(204);
    assert_eq!(
        (&it.app.entry("groups", "crew")["name"], it.writers()),
        (&json!("Night crew"), vec!["b".into()])
    );
    it.patch(
        "Groups/crew",
        json!([{ "op": "replace", "path": "members", "value": [{ "value": "a" }] }]),
    )
    .expect(204);
    assert_eq!(
        (it.writers(), &it.app.entry("members", "sync")["groups"]),
        (vec!["a".into()], &json!(["crew"]))
    );
}
