//! A deactivation, or a removal from a group, takes effect even when the rest of its request
//! cannot.

use super::{Directory, members, replace};
use crate::support::*;

#[test]
fn a_deactivation_outlives_any_fault_beside_it() {
    let it = Directory::without_full_access();
    let leave = json!({ "op": "Replace", "path": "active", "value": "False" });
    let put = |more: Value| {
        (
            "PUT",
            with(
                json!({ "userName": "eve", "displayName": "Gone", "active": false }),
                more,
            ),
        )
    };
    let patch = |other: Value| ("PATCH", json!({ "Operations": [other, leave, other] }));
    let many: Value = (0..1001).map(|_| leave.clone()).collect();
    for ((method, body), status) in [
        (
            put(json!({ "emails": [{ "value": "ada@example.com" }] })),
            409,
        ),
        (put(json!({ "userName": "ada@example.com" })), 409),
        (put(json!({ "emails": [{ "value": "no email" }] })), 400),
        (put(json!({ "displayName": "a\u{0}b" })), 400),
        (put(json!({ "userName": null })), 400),
        (patch(json!({ "op": "move" })), 400),
        (
            patch(json!({ "op": "add", "path": "emails[\u{0}", "value": 1 })),
            400,
        ),
        (
            patch(json!({ "op": "replace", "path": "id", "value": "other" })),
            400,
        ),
        (
            (
                "PATCH",
                json!({ "Operations": [{ "op": "replace", "value": { "name": 1, "active": false } }] }),
            ),
            400,
        ),
        (("PATCH", json!({ "Operations": many })), 400),
    ] {
        it.app
            .add([with(person("eve", "reader"), json!({ "status": "active" }))]);
        let expected = with(
            it.app.entry("members", "eve"),
            json!({ "status": "suspended" }),
        );
        assert_has(
            &it.key
                .scim(method, "Users/eve?count=many", body)
                .expect(status)
                .body,
            "The user is deactivated",
        );
        assert_eq!(it.app.entry("members", "eve"), expected);
    }
    let ada = it.app.client("ada");
    assert_has(
        &ada.get("members/eve").text("#directory"),
        "the rest of that request was refused",
    );
    assert_has(
        &ada.get("members/eve/history").text("main"),
        "only partly carried out",
    );
    it.patch("Users/eve", replace("displayName", "Eve"))
        .expect(200);
    assert_eq!(it.notes(), [""; 0]);
}

#[test]
fn a_deactivation_that_is_taken_back_or_refused_does_not_happen() {
    let it = Directory::new();
    let ada = it.app.client("ada");
    it.crew(&["kim"]);
    let [leave, stay] = [false, true].map(|active| replace("active", active)[0].take());
    it.app.unchanged(|| {
        it.patch("Users/kim", json!([leave, stay, { "op": "move" }]))
            .expect(400);
        it.patch("Users/ada", json!([leave])).expect(403);
        assert_has(
            &it.patch("Users/ada", json!([leave, { "op": "move" }]))
                .expect(400)
                .body,
            "is not deactivated",
        );
    });
    assert_has(
        &ada.get("provisioning").text("#directory-notes"),
        "could not deactivate or delete this member",
    );
}

#[test]
fn a_removal_outlives_any_fault_beside_it() {
    let it = Directory::without_full_access();
    it.app
        .apply(json!({ "groups": [{ "key": "taken", "name": "Taken" }] }));
    it.crew(&["ana", "bo"]);
    it.create(json!({ "userName": "new" }));
    let patch = |other: Value| {
        (
            "PATCH",
            json!({ "Operations": [members("add", &["new"]), other, members("remove", &["ana"])] }),
        )
    };
    let mut many: Vec<Value> = (0..1001)
        .map(|_| replace("externalId", "1")[0].take())
        .collect();
    many.push(json!({ "op": "remove", "path": "members[value eq \"ana\"]" }));
    for ((method, body), status) in [
        (patch(replace("displayName", "taken")[0].take()), 409),
        (patch(json!({ "op": "move" })), 400),
        (
            patch(json!({ "op": "add", "path": "members", "value": [7] })),
            400,
        ),
        (
            patch(json!({ "op": "replace", "path": "members", "value": "unreadable" })),
            400,
        ),
        (("PATCH", json!({ "Operations": many })), 400),
        (
            (
                "PUT",
                json!({ "displayName": "Taken", "members": [{ "value": "bo" }, { "value": "new" }] }),
            ),
            409,
        ),
    ] {
        it.patch("Groups/crew", json!([members("add", &["ana"])]))
            .expect(204);
        assert_has(
            &it.key.scim(method, "Groups/crew", body).expect(status).body,
            "Of 1 removal in the request, 1 took effect.",
        );
        assert_eq!(it.writers(), ["bo"]);
    }
    it.app
        .unchanged(|| {
            it.key
                .scim("PUT", "Groups/crew", json!({ "name": "Not a group" }))
        })
        .expect(400);
}

#[test]
fn a_guard_that_refuses_one_removal_does_not_stop_the_others() {
    let it = Directory::new();
    let held = |member: Value| with(member, json!({ "groups": ["held"] }));
    it.app.apply(json!({
        "conditions": [{ "key": "own", "tests": [{ "field": "resource.owner", "op": "is", "other": "subject.id" }] }],
        "roles": [{ "key": "confined", "confine": "own" }],
        "groups": [{ "key": "held", "roles": [{ "role": "confined" }] }],
        "members": [held(json!({ "id": "a" })), held(person("b", "reader")), held(json!({ "id": "c" }))],
    }));
    let groups = |id: &str| it.app.entry("members", id)["groups"].clone();
    let refused = it
        .patch(
            "Groups/held",
            json!([{ "op": "remove", "path": "members" }]),
        )
        .expect(403);
    assert_has(
        &refused.body,
        "Of 3 removals in the request, 2 took effect.",
    );
    assert_eq!(
        ["a", "b", "c"].map(groups),
        [Value::Null, json!(["held"]), Value::Null]
    );
    let notes = it
        .app
        .client("ada")
        .get("groups/held")
        .text("#directory-notes");
    assert_has(&notes, "out of this group. b would keep other access");

    it.delete("Users/b").expect(204);
    assert!(!it.notes().join(" ").contains("could not take"));
}

#[test]
fn a_guard_that_refuses_an_addition_does_not_stop_a_removal() {
    let it = Directory::new();
    it.crew(&["ana"]);
    it.app.apply(json!({
        "separations": [{ "key": "both", "permissions": ["doc.write", "doc.sign"], "mode": "block" }],
        "permissions": [{ "key": "doc.sign" }],
        "roles": [{ "key": "signer", "permissions": ["doc.sign"] }],
        "members": [person("sam", "signer")],
    }));
    it.patch(
        "Groups/crew",
        json!([members("add", &["sam"]), members("remove", &["ana"])]),
    )
    .expect(403);
    assert_eq!(it.writers(), [""; 0]);
}

#[test]
fn unknown_ids_and_groups_are_skipped_and_noted_once() {
    let it = Directory::new();
    it.app.apply(
        json!({ "groups": [{ "key": "inner" }, { "key": "both" }], "members": [{ "id": "both" }] }),
    );
    it.crew(&["ana"]);
    it.create(json!({ "userName": "bo" }));
    let nested =
        json!({ "op": "add", "path": "members", "value": [{ "value": "both", "type": "Group" }] });
    for _ in 0..2 {
        let added = members("add", &["bo", "gone", "inner", "sync"]);
        it.patch(
            "Groups/crew",
            json!([members("remove", &["ana"]), added, nested]),
        )
        .expect(204);
    }
    assert_eq!(it.writers(), ["bo"]);
    let logged = it.key.logged("group.skip");
    assert_eq!(
        (logged.len(), &logged[0]["after"]["skipped_ids"]),
        (1, &json!(["both", "gone", "inner", "sync"]))
    );
    let ada = it.app.client("ada");
    let listed = ada.get("groups/crew").texts("#directory-notes li");
    assert_has(
        &listed[1],
        "“gone” was not added to this group. No user has that id.",
    );
    assert_has(&listed[2], "a group cannot hold other groups");

    it.patch("Groups/crew", json!([members("remove", &["gone"])]))
        .expect(204);
    let page = ada.get("provisioning");
    assert_eq!(page.texts("#directory-notes li").len(), 3);
    it.patch("Groups/crew", json!([members("add", &["later"])]))
        .expect(204);
    assert_eq!(
        page.submit_form("#dismiss", &[]).notice(),
        "Dismissed 3 notes."
    );
    assert_eq!(it.notes().len(), 1);
}

#[test]
fn the_notes_of_a_group_are_bounded_and_go_with_it() {
    let it = Directory::new();
    for round in 0..2 {
        let ids: Vec<String> = (0..300)
            .map(|n| format!("{round}-{n}\u{0}{}", "x".repeat(1000)))
            .collect();
        it.patch(
            "Groups/crew",
            json!([members(
                "add",
                &ids.iter().map(String::as_str).collect::<Vec<_>>()
            )]),
        )
        .expect(204);
    }
    assert_eq!(it.notes().len(), 20);
    assert_eq!(
        it.key.logged("group.skip")[1]["after"]["number_skipped"],
        300
    );
    it.delete("Groups/crew").expect(204);
    assert_eq!(it.notes(), [""; 0]);
}
