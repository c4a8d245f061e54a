//! A directory that was set up as the Provisioning page says, without full access.

use super::{Directory, USER, replace};
use crate::support::*;

/// Its role manages `reader` and `writer`. `ada` and `boss` are admins.
fn set_up() -> Directory {
    let Directory { app, .. } = Directory::new();
    app.add([person("boss", "admin")]);
    let ada = app.client("ada");
    let designer = ada.get("provisioning").follow("Create a Directory role");
    designer
        .submit(&[("+manages", "reader"), ("+manages", "writer")])
        .expect(200);
    let card = ada.get("provisioning");
    card.follow("Check the roles that Directory manages")
        .expect(200);
    card.follow("Add a service member")
        .submit(&[("name", "Entra")])
        .expect(200);
    assert_eq!(
        app.entry("members", "entra")["roles"],
        json!([{ "role": "directory" }])
    );
    let key = card
        .follow("Create an API key")
        .submit(&[("name", "SCIM"), ("member", "entra")])
        .value("secret");
    Directory {
        key: app.admin_with(&key),
        app,
    }
}

#[test]
fn the_directory_choice_is_enough_for_all_that_scim_does() {
    let it = set_up();
    it.crew(&["kim", "lee"]);
    assert_eq!(it.writers(), ["kim", "lee"]);
    let renamed = json!({ "userName": "kim2", "externalId": "7", "displayName": "Kim", "emails": [{ "value": "kim@example.com" }] });
    it.key
        .scim(
            "PUT",
            "Users/kim",
            with(json!({ "schemas": [USER] }), renamed),
        )
        .expect(200);
    assert_eq!(
        it.find("Users", r#"emails.value eq "kim@example.com""#),
        ["kim"]
    );
    for (is_active, reason) in [(false, "inactive-member"), (true, "allowed")] {
        it.patch("Users/kim", replace("active", is_active))
            .expect(200);
        assert_eq!(it.app.reason("kim", "doc.write"), reason);
    }
    it.patch(
        "Groups/crew",
        json!([{ "op": "remove", "path": "members[value eq \"lee\"]" }]),
    )
    .expect(204);
    assert_eq!(it.writers(), ["kim"]);
    it.key
        .scim(
            "POST",
            "Groups",
            json!({ "displayName": "Night", "members": [{ "value": "lee" }] }),
        )
        .expect(201);
    it.patch("Groups/night", replace("displayName", "Late"))
        .expect(204);
    for path in ["Groups/night", "Users/kim"] {
        it.key.scim("DELETE", path, Value::Null).expect(204);
        it.key.scim("GET", path, Value::Null).expect(404);
    }
}

#[test]
fn a_deactivation_changes_nothing_else_of_a_member_that_no_directory_made() {
    let it = set_up();
    let members = ["reader", "admin"].into_iter().flat_map(|role| {
        let roles = json!([{ "role": role }]);
        [
            json!({ "id": format!("{role}-1"), "email": format!("{role}.Mixed@Example.com"), "name": "Named", "roles": roles }),
            json!({ "id": format!("{role}-2@example.com"), "name": "No email", "roles": roles }),
        ]
    });
    let members: Vec<Value> = members.collect();
    it.app.add(members.clone());
    for id in members.iter().map(|member| member["id"].as_str().unwrap()) {
        let expected = with(
            it.app.entry("members", id),
            json!({ "status": "suspended" }),
        );
        for _ in 0..2 {
            it.patch(&format!("Users/{id}"), replace("active", false))
                .expect(200);
            assert_eq!(it.app.entry("members", id), expected);
        }
    }
}

#[test]
fn details_that_it_may_not_change_do_not_keep_a_leaver_active() {
    let it = set_up();
    let expected = with(
        it.app.entry("members", "boss"),
        json!({ "status": "suspended" }),
    );
    let put = |is_active: bool| {
        let user = json!({ "userName": "b@example.com", "externalId": "9", "displayName": "B", "active": is_active });
        it.key.scim(
            "PUT",
            "Users/boss",
            with(json!({ "schemas": [USER] }), user),
        )
    };
    it.app.unchanged(|| put(true)).expect(403);
    let shown = put(false).expect(200).json();
    assert_eq!(
        json!([shown["userName"], shown["externalId"], shown["active"]]),
        json!(["boss@example.com", null, false])
    );
    assert_eq!(it.app.entry("members", "boss"), expected);
    assert_has(&it.notes()[0], "changes to their details were ignored");
    it.app
        .unchanged(|| it.patch("Users/boss", replace("active", true)))
        .expect(403);

    it.crew(&["kim"]);
    let covered = json!({ "schemas": [USER], "userName": "kim", "displayName": "Kim (left)", "active": false });
    it.key.scim("PUT", "Users/kim", covered).expect(200);
    let kim = it.app.entry("members", "kim");
    assert_eq!([&kim["name"], &kim["status"]], ["Kim (left)", "suspended"]);
}
