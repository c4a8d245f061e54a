use super::{Directory, values};
use crate::support::*;

#[test]
fn pages_and_filters_cover_every_person_and_no_service() {
    let it = Directory::new();
    it.crew(&["b", "c", "d"]);
    let page = it.get("Users?startIndex=2&count=2&attributes=userName");
    assert_eq!(
        (values(&page["Resources"], "id"), &page["totalResults"]),
        (vec!["b".into(), "c".into()], &json!(4))
    );
    assert_eq!(page["Resources"][0].as_object().unwrap().len(), 3);
    assert_eq!(
        it.get("Users?startIndex=-1&count=-1")["Resources"],
        json!([])
    );
    assert_eq!(
        it.find(
            "Users",
            r#"(userName gt "b" or emails pr) and not (userName sw "D")"#
        ),
        ["ada", "c"]
    );
    it.app.unchanged(|| {
        ["GET", "DELETE"].map(|method| it.key.scim(method, "Users/sync", Value::Null).expect(404))
    });
}

#[test]
fn a_bad_request_names_its_cause_and_changes_nothing() {
    let it = Directory::new();
    let rename = json!({ "op": "replace", "path": "displayName", "value": "Renamed" });
    let patch = |second: Value| it.patch("Users/ada", json!([rename, second]));
    let get = |path: &str| it.key.scim("GET", path, Value::Null);
    it.app.unchanged(|| {
        for (page, scim_type) in [
            (patch(json!({ "op": "move" })), "invalidSyntax"),
            (patch(json!({ "op": "remove" })), "noTarget"),
            (
                patch(json!({ "op": "replace", "path": "emails" })),
                "invalidValue",
            ),
            (
                patch(json!({ "op": "remove", "path": "userName" })),
                "mutability",
            ),
            (
                patch(json!({ "op": "add", "path": "emails[", "value": 1 })),
                "invalidPath",
            ),
            (
                patch(json!({ "op": "replace", "path": "emails.value", "value": "no email" })),
                "invalidValue",
            ),
            (
                patch(json!({ "op": "add", "path": "externalId", "value": "a\0b" })),
                "invalidValue",
            ),
            (
                it.patch(
                    "Groups/crew",
                    json!([{ "op": "add", "path": "members", "value": [{ "display": "No id" }] }]),
                ),
                "invalidValue",
            ),
            (it.key.scim("POST", "Users", json!([])), "invalidSyntax"),
            (get("Users?filter=userName+is+1"), "invalidFilter"),
            (
                get("Users?filter=meta.lastModified+gt+%222020%22"),
                "invalidFilter",
            ),
            (get("Users?filter=phoneNumbers+pr"), "invalidFilter"),
            (
                get("Users?filter=userName+eq+%22ada%22+or+not+(shoeSize+eq+9)"),
                "invalidFilter",
            ),
            (
                get("Users?filter=name.middleName+eq+%22x%22"),
                "invalidFilter",
            ),
            (
                get("Users?filter=emails%5Bdisplay+eq+%22x%22%5D"),
                "invalidFilter",
            ),
            (
                get("Users?filter=urn:example:User:department+pr"),
                "invalidFilter",
            ),
            (get("Groups?filter=userName+pr"), "invalidFilter"),
            (
                it.key
                    .scim("POST", ".search", json!({ "filter": "shoeSize pr" })),
                "invalidFilter",
            ),
            (
                it.patch(
                    "Groups/crew",
                    json!([{ "op": "remove", "path": "members[shoeSize eq 9]" }]),
                ),
                "invalidFilter",
            ),
            (get("Users?count=many"), "invalidValue"),
        ] {
            assert_eq!(page.header("Content-Type"), "application/scim+json");
            assert_eq!(page.expect(400).json()["scimType"], scim_type);
        }
        get("Users/a%00b").expect(404);
    });
}

#[test]
fn emails_are_cleaned_checked_and_compared_as_everywhere_else() {
    let it = Directory::new();
    let user =
        |name: &str, email: &str| json!({ "userName": name, "emails": [{ "value": email }] });
    assert_eq!(
        it.create(user("kim", "Kim <mailto:Kim@bücher.example>\u{200b}")),
        "kim@bücher.example"
    );
    assert_eq!(
        it.app.entry("members", "kim@bücher.example")["email"],
        "Kim@bücher.example"
    );
    assert_eq!(
        it.find("Users", r#"emails.value eq "kim@xn--bcher-kva.example""#),
        ["kim@bücher.example"]
    );
    it.app.unchanged(|| {
        it.post(user("twin", "KIM@xn--bcher-kva.example"))
            .expect(409);
        it.post(user("dots", "a..b@example.com")).expect(400);
    });
}

#[test]
fn it_acts_as_the_keys_member_within_the_guards() {
    let it = Directory::new();
    let actions = [
        "members.view",
        "members.invite",
        "members.edit",
        "roles.assign",
    ];
    it.app.apply(json!({
        "permissions": [{ "key": "people" }],
        "console": actions.into_iter().map(|action| (action, "people")).collect::<Value>(),
        "roles": [{ "key": "hr", "permissions": ["people", "doc.read"] }],
        "members": [person("hr", "hr"), person("tom", "reader")],
    }));
    let (hr, tom) = (it.app.admin("hr"), it.app.admin("tom"));
    let patch = |path: &str, value: Value| {
        hr.scim(
            "PATCH",
            path,
            json!({ "Operations": [{ "op": "add", "value": value }] }),
        )
    };
    it.app.unchanged(|| {
        it.app
            .admin_with("")
            .scim("GET", "Users", Value::Null)
            .expect(401);
        tom.scim("GET", "Users", Value::Null).expect(403);
        patch("Groups/crew", json!({ "members": [{ "value": "tom" }] })).expect(403);
        hr.scim("DELETE", "Users/tom", Value::Null).expect(403);
        for change in [
            json!({ "active": false }),
            json!({ "externalId": "mine" }),
            json!({ "userName": "mine" }),
        ] {
            patch("Users/ada", change).expect(403);
        }
    });
    it.app
        .admin_with(it.app.key())
        .scim("GET", "Users", Value::Null)
        .expect(403);
    patch("Users/tom", json!({ "active": false })).expect(200);
    assert_has(
        &it.app.client("ada").get("members/tom/history").text("main"),
        "by provisioning",
    );
}

#[test]
fn a_deleted_user_or_group_leaves_nothing_for_its_successor() {
    let it = Directory::new();
    it.create(json!({ "userName": "kim", "externalId": "1" }));
    let group =
        json!({ "displayName": "夜勤", "externalId": "2", "members": [{ "value": "kim" }] });
    let id = it
        .key
        .scim("POST", "Groups", group.clone())
        .expect(201)
        .json()["id"]
        .as_str()
        .unwrap()
        .to_owned();
    it.key.scim("POST", "Groups", group).expect(409);
    for path in ["Users/kim".into(), format!("Groups/{id}")] {
        it.key.scim("DELETE", &path, Value::Null).expect(204);
    }
    it.app
        .apply(json!({ "members": [{ "id": "kim" }], "groups": [{ "key": id }] }));
    assert_eq!(
        [
            it.find("Users", "externalId pr"),
            it.find("Groups", "externalId pr")
        ],
        [[""; 0]; 2]
    );
}
