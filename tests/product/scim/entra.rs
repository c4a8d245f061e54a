//! What Microsoft Entra sends.

use super::{Directory, ENTERPRISE, values};
use crate::support::*;

#[test]
fn a_capitalized_op_with_false_as_a_string_deactivates_and_the_user_is_still_returned() {
    let it = Directory::new();
    it.app.add([person("tom", "reader")]);
    let tom = it.app.client("tom");
    let set_active = |value: &str| {
        it.patch(
            "Users/tom",
            json!([{ "op": "Replace", "path": "active", "value": value }]),
        )
    };
    assert_eq!(set_active("False").expect(200).json()["active"], false);
    assert_eq!(it.app.reason("tom", "doc.read"), "inactive-member");
    tom.get("me").expect(403);
    assert_eq!(
        (
            it.get("Users/tom")["active"].clone(),
            it.find("Users", "userName eq \"tom@example.com\"")
        ),
        (json!(false), vec!["tom".into()])
    );
    it.app.unchanged(|| set_active("No")).expect(400);
    set_active("True").expect(200);
    assert_eq!(
        (
            it.app.reason("tom", "doc.read").as_str(),
            tom.get("me").text("h1").as_str()
        ),
        ("allowed", "Sign in")
    );
}

#[test]
fn removing_members_by_a_list_removes_those_and_not_all() {
    let it = Directory::new();
    it.crew(&["a", "b", "c"]);
    let remove = |value: Value| {
        it.patch(
            "Groups/crew",
            json!([{ "op": "Remove", "path": "members", "value": value }]),
        )
        .expect(204)
    };
    remove(json!([{ "$ref": null, "value": "b" }, { "value": "long-gone" }]));
    remove(json!([]));
    assert_eq!(
        (it.writers(), it.app.reason("b", "doc.write")),
        (vec!["a".into(), "c".into()], "not-granted".into())
    );
}

#[test]
fn a_replace_without_a_path_takes_dotted_keys_and_skips_what_is_not_supported() {
    let it = Directory::new();
    let id = it.create(json!({ "userName": "kim", "name": { "givenName": "K", "familyName": "Lee" }, ENTERPRISE: { "department": "Pit" } }));
    let value = json!({
        "name.givenName": "Kim", "emails[type eq \"work\"].value": "kim@example.com", "active": "False",
        "title": "Fitter", "addresses[type eq \"work\"].locality": "Perth", format!("{ENTERPRISE}:department"): "Shop", ENTERPRISE: {},
    });
    it.patch(
        &format!("Users/{id}"),
        json!([{ "op": "Replace", "value": value }]),
    )
    .expect(200);
    let member = it.app.entry("members", &id);
    assert_eq!(
        [&member["name"], &member["email"], &member["status"]],
        ["Kim Lee", "kim@example.com", "suspended"]
    );
}

#[test]
fn a_user_name_need_not_be_an_email_and_a_work_email_can_be_patched_in() {
    let it = Directory::new();
    assert_eq!(
        it.create(
            json!({ "userName": "Test_User_ab64", "roles": [], "meta": { "resourceType": "User" } })
        ),
        "test_user_ab64"
    );
    assert_eq!(
        it.app.entry("members", "test_user_ab64")["email"],
        Value::Null
    );
    for (op, email) in [
        ("Add", "first@example.com"),
        ("Replace", "second@example.com"),
    ] {
        let patched = it
            .patch(
                "Users/test_user_ab64",
                json!([{ "op": op, "path": "emails[type eq \"work\"].value", "value": email }]),
            )
            .json();
        assert_eq!(
            (&patched["userName"], &patched["emails"]),
            (
                &json!("Test_User_ab64"),
                &json!([{ "value": email, "type": "work" }])
            )
        );
        assert_eq!(it.app.entry("members", "test_user_ab64")["email"], email);
    }
}

#[test]
fn filters_find_by_user_name_external_id_work_email_and_display_name() {
    let it = Directory::new();
    let emails = json!([{ "value": "home@example.com", "primary": true }, { "value": "Kim@example.com", "type": "work" }]);
    let id = it.create(
        json!({ "userName": "KLee", "externalId": "Ab-1", "displayName": "Kim [x].\"Lee\"", "emails": emails }),
    );
    for (filter, is_found) in [
        (r#"userName eq "klee""#, true),
        (r#"externalId eq "Ab-1""#, true),
        (r#"externalId eq "ab-1""#, false),
        (r#"emails[type eq "work"].value eq "kim@example.com""#, true),
        (
            r#"emails[type eq "work"].value eq "home@example.com""#,
            false,
        ),
        (
            r#"emails[type eq "work" and value eq "kim@example.com"]"#,
            true,
        ),
        (r#"displayName eq "Kim [x].\"Lee\"""#, true),
        (
            r#"emails[type eq "work"].value eq "kim@example.com" and USERNAME Eq "KLee""#,
            true,
        ),
        (r#"userName eq "KLee" and externalId eq "other""#, false),
    ] {
        assert_eq!(
            it.find("Users", filter),
            Vec::from_iter(is_found.then(|| id.clone())),
            "{filter}"
        );
    }
}

#[test]
fn groups_are_read_without_their_members() {
    let it = Directory::new();
    it.crew(&["a"]);
    let listed = it.get("Groups?excludedAttributes=members&filter=displayName+eq+%22crew%22");
    assert_eq!(values(&listed["Resources"], "displayName"), ["Crew"]);
    assert!(
        listed["Resources"][0].get("members").is_none()
            && it
                .get("Groups/crew?excludedAttributes=members")
                .get("members")
                .is_none()
    );
    assert_eq!(
        ["a", "ada"].map(|id| it
            .find(
                "Groups",
                &format!("id eq \"crew\" and members[value eq \"{id}\"]")
            )
            .len()),
        [1, 0]
    );
}
