//! An id is never given to a second person or group, and a new one is safe in a URL.

use super::{Directory, members, replace, values};
use crate::support::*;

const JS: &str = "js@example.com";

/// Whatever a directory may still send about the leaver who had the id `JS`.
fn send_late_requests(it: &Directory) {
    let (before, path) = (it.app.export(), format!("Users/{JS}"));
    it.key.scim("GET", &path, Value::Null).expect(404);
    it.key
        .scim(
            "PUT",
            &path,
            json!({ "userName": JS, "displayName": "Leaver" }),
        )
        .expect(404);
    it.patch(&path, replace("active", false)).expect(404);
    it.delete(&path).expect(404);
    for op in ["add", "remove"] {
        it.patch("Groups/crew", json!([members(op, &[JS])]))
            .expect(204);
        assert_eq!(it.app.export(), before);
    }
    assert_eq!(it.find("Users", &format!("id eq \"{JS}\"")), [""; 0]);
}

#[test]
fn a_newcomer_from_the_directory_gets_an_id_that_nobody_has_had() {
    let it = Directory::new();
    for expected in [JS, "js@example.com-2"] {
        assert_eq!(it.create(json!({ "userName": "JS@example.com" })), expected);
        it.key.delete(&format!("members/{expected}")).expect(204);
    }
    assert_eq!(it.create(json!({ "userName": JS })), "js@example.com-3");
    assert_eq!(it.app.reason("js@example.com-3", "doc.read"), "allowed");
    send_late_requests(&it);
}

#[test]
fn a_newcomer_by_another_route_is_out_of_reach_of_the_old_id_and_can_be_adopted() {
    let newcomer = json!({ "id": JS, "email": JS, "roles": [{ "role": "reader" }] });
    let routes: [&dyn Fn(&Directory); 3] = [
        &|it| it.app.add([newcomer.clone()]),
        &|it| drop(it.key.post("members", newcomer.clone()).expect(201)),
        &|it| {
            drop(it.app.run(&[
                "import",
                "members",
                it.app.write("new.csv", format!("email\n{JS}\n")),
                "--org",
                "acme",
            ]))
        },
    ];
    for add in routes {
        let it = Directory::new();
        it.delete(&format!("Users/{}", it.create(json!({ "userName": JS }))))
            .expect(204);
        add(&it);
        send_late_requests(&it);
        assert_has(
            &it.notes().join(" "),
            "If they are the same person, suspend them.",
        );

        let id = it.create(json!({ "userName": JS, "externalId": "2" }));
        assert_eq!(
            it.find("Users", &format!("userName eq \"{JS}\"")),
            ["js-example-com"]
        );
        it.patch("Groups/crew", json!([members("add", &[&id])]))
            .expect(204);
        assert_eq!(
            values(&it.get("Groups/crew")["members"], "value"),
            [id.as_str()]
        );
        assert_eq!(it.app.entry("members", JS)["groups"], json!(["crew"]));
        send_late_requests(&it);
        it.patch(&format!("Users/{id}"), replace("active", false))
            .expect(200);
        assert_eq!(
            (it.app.entry("members", JS)["status"].clone(), it.notes()),
            (json!("suspended"), vec![])
        );
    }
}

#[test]
fn an_alias_is_not_given_out_again_either() {
    let it = Directory::new();
    let id_of = |id: &str| {
        it.app.add([person(id, "reader")]);
        it.find("Users", &format!("userName eq \"{id}@example.com\""))
            .remove(0)
    };
    for expected in ["kim", "kim-2", "kim-3"] {
        assert_eq!(id_of("kim"), expected);
        it.delete(&format!("Users/{expected}")).expect(204);
    }
    assert_eq!(
        [id_of("kim-2"), it.create(json!({ "userName": "kim" }))],
        ["kim-2-2", "kim-4"]
    );
}

#[test]
fn a_late_request_for_a_group_leaves_its_namesake_alone() {
    let it = Directory::new();
    it.crew(&["a"]);
    it.delete("Groups/crew").expect(204);
    let made = it
        .key
        .scim("POST", "Groups", json!({ "displayName": "Crew" }))
        .expect(201)
        .json();
    assert_eq!(made["id"], "crew-2");
    it.app
        .apply(json!({ "groups": [{ "key": "crew", "name": "By hand" }] }));
    it.app.unchanged(|| {
        it.delete("Groups/crew").expect(404);
        it.patch("Groups/crew", json!([members("add", &["a"])]))
            .expect(404);
    });
    assert_eq!(it.find("Groups", "displayName eq \"By hand\""), ["crew-3"]);
    it.patch("Groups/crew-3", json!([members("add", &["a"])]))
        .expect(204);
    assert_eq!(it.app.entry("members", "a")["groups"], json!(["crew"]));
    assert_eq!(values(&it.get("Users/a")["groups"], "value"), ["crew-3"]);
}

#[test]
fn a_new_id_can_be_put_into_a_url_as_it_is_and_an_old_one_goes_on_working() {
    let it = Directory::new();
    for (user_name, expected) in [
        (
            "ada_gmail.com#EXT#@acme.onmicrosoft.com",
            "ada_gmail.com-ext-@acme.onmicrosoft.com",
        ),
        ("CORP\\Kim Lee", "corp-kim-lee"),
        ("a/../b?c%2f", "a-..-b-c-2f"),
        ("..", "user"),
        ("ki\u{200b}m", "kim"),
        ("O'Neil+x@Example.com", "o'neil+x@example.com"),
    ] {
        assert_eq!(it.create(json!({ "userName": user_name })), expected);
        assert_eq!(it.get(&format!("Users/{expected}"))["userName"], user_name);
    }
    it.app.add([json!({ "id": "old#ext#@example.com" })]);
    assert_eq!(
        it.patch("Users/old%23ext%23@example.com", replace("active", false))
            .json()["id"],
        "old#ext#@example.com"
    );
}
