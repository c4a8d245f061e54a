//! The console and the APIs show the same member the same facts.

use crate::support::*;

/// `eve` has the role `probe`. Each fact about `tom` and the rest has a text that occurs nowhere
/// else.
fn world() -> App {
    let app = App::empty();
    let direct =
        |reason: &str| json!([{ "permission": "doc.write", "effect": "deny", "reason": reason }]);
    app.apply(json!({
        "settings": { "motto": "setting-value" },
        "conditions": [{ "key": "own", "tests": [{ "field": "resource.tested-field", "op": "is", "other": "subject.id" }] }],
        "permissions": [{ "key": "doc.read" }, { "key": "doc.write", "name": "Permission-name", "description": "permission-text" }],
        "roles": [
            { "key": "admin", "all": true },
            { "key": "probe" },
            { "key": "reader", "name": "Role-name", "description": "role-text", "permissions": ["doc.read"], "when": { "own": ["doc.write"] } },
        ],
        "resources": [
            { "ref": "site:place-id", "name": "Place-name", "attributes": { "tier": "place-attribute" } },
            { "ref": "site:scope", "name": "Scope-name" },
            { "ref": "room:1", "parents": ["site:place-id"] },
        ],
        "groups": [{ "key": "crew", "name": "Group-name", "description": "group-text" }],
        "separations": [{ "key": "apart", "name": "Separation-name", "permissions": ["doc.read", "doc.write"] }],
        "members": [
            person("ada", "admin"),
            with(person("eve", "probe"), json!({ "overrides": direct("own-reason"), "attributes": { "team": "own-attribute" } })),
            with(person("tom", "reader"), json!({
                "name": "Member-name", "roles": [{ "role": "reader", "at": "site:place-id" }], "groups": ["crew"],
                "overrides": direct("override-reason"), "scopes": ["site:scope"], "attributes": { "team": "member-attribute" },
            })),
        ],
    }));
    app
}

/// What it is, the texts of which any gives it away, the pages and the API paths that could have
/// it, and the console actions of which each alone shows it. `*` is every member.
type Fact = (
    &'static str,
    &'static str,
    &'static str,
    &'static str,
    &'static str,
);

#[rustfmt::skip]
const FACTS: &[Fact] = &[
    ("a member's name", "Member-name", "members pick/members", "members names/members scim:Users scim:Groups", "members.view access.view roles.assign reviews.manage"),
    ("a directory's names for a member", "user-name user-id", "members/tom", "scim:Users/tom", "members.view"),
    ("a directory's id for a group", "group-id", "groups/crew", "scim:Groups/crew", "roles.assign"),
    ("a member's roles", "reader Role-name", "members/tom", "members/tom members/tom/roles", "members.view"),
    ("a member's groups", "Group-name", "members/tom", "members/tom/summary scim:Users/tom", "members.view"),
    ("a member's direct permissions", "override-reason", "members/tom/permissions", "members/tom members/tom/overrides", "access.view"),
    ("a member's scopes", "[\"site:scope\"] >Scope-name</span>", "members/tom/scopes", "members/tom members/tom/scopes", "access.view"),
    ("a member's attributes", "member-attribute", "members/tom/scopes", "members/tom members/tom/attributes", "access.view"),
    ("a member's effective access", "doc.read", "members/tom/access", "members/tom/access", "access.view"),
    ("one's own direct permissions", "own-reason", "me", "members/eve/overrides", "*"),
    ("one's own attributes", "own-attribute", "me", "members/eve", "*"),
    ("one's own console actions", "theme.edit", "me", "members/eve/console-access", "*"),
    ("a place", "Place-name place-id", "members/tom members resources pick/resources", "members/tom members members/tom/roles resources names/resources", "access.view roles.assign overrides.edit scopes.edit resources.view"),
    ("a resource's attributes", "place-attribute", "resources/site:place-id", "resources/site:place-id", "resources.view"),
    ("a resource's members", "Member-name", "resources/room:1/members", "resources/room:1/members", ""),
    ("a role's name", "Role-name", "pick/roles", "names/roles", "*"),
    ("a role's definition", "role-text", "roles", "roles", "roles.view"),
    ("a permission's name", "Permission-name", "pick/permissions", "names/permissions", "*"),
    ("a permission's description", "permission-text", "matrix roles/reader members/tom/access", "permissions", "access.view roles.view matrix.view"),
    ("a condition's tests", "tested-field", "matrix roles/reader why?member=tom&permission=doc.write", "conditions", "access.view roles.view matrix.view"),
    ("the matrix", "Role-name", "matrix", "matrix", "matrix.view"),
    ("a group's name", "Group-name", "groups pick/groups", "groups names/groups scim:Groups", "members.view roles.assign reviews.manage"),
    ("a group's definition", "group-text", "groups groups/crew", "groups", "roles.assign"),
    ("separations", "Separation-name", "separations", "separations", "access.view"),
    ("settings", "setting-value", "settings", "settings", "settings.view settings.edit"),
    ("history", "override-reason", "audit members/tom/history", "audit", "audit.view"),
    ("sign-ins", "127.0.0.1", "sign-ins", "sign-ins", "sign-ins.view"),
    ("the overview", "Conflicts conflicts", "overview", "overview", "access.view"),
    ("others' requests", "request-reason", "requests", "requests", "requests.decide"),
    ("reviews", "Review-name", "reviews", "reviews", "reviews.manage"),
];

#[test]
fn each_console_action_alone_shows_the_same_facts_on_both_sides() {
    let app = world();
    let (ada, eve, api) = (app.admin("ada"), app.client("eve"), app.admin("eve"));
    app.admin("tom")
        .post(
            "requests",
            json!({ "permission": "doc.read", "hours": 1, "reason": "request-reason" }),
        )
        .expect(201);
    ada.post(
        "reviews",
        json!({ "name": "Review-name", "role": "reader" }),
    )
    .expect(201);
    for (entry, path, value) in [
        ("Users/tom", "userName", "user-name"),
        ("Users/tom", "externalId", "user-id"),
        ("Groups/crew", "externalId", "group-id"),
    ] {
        let patch = json!({ "Operations": [{ "op": "replace", "path": path, "value": value }] });
        assert!(ada.scim("PATCH", entry, patch).status < 300);
    }
    let all = ada.get("members/ada/console-access").json()["actions"].take();
    let actions: Vec<&str> = all
        .as_array()
        .unwrap()
        .iter()
        .map(|action| action["key"].as_str().unwrap())
        .collect();
    assert!(actions.len() >= 34);
    let through_api = |path: &str| match path.strip_prefix("scim:") {
        Some(path) => api.scim("GET", path, Value::Null),
        None => api.get(path),
    };
    let mut faults = Vec::new();
    for action in actions {
        ada.put("roles/probe", json!({ "console": [action] }))
            .expect(200);
        for (fact, texts, pages, paths, shown_to) in FACTS {
            let has_it = |page: Page| {
                assert!(
                    matches!(page.status, 200 | 403),
                    "{action}: {} is {}",
                    page.url,
                    page.status
                );
                page.status == 200 && texts.split(' ').any(|text| page.body.contains(text))
            };
            let in_console = pages.split_whitespace().any(|page| has_it(eve.get(page)));
            let in_api = paths
                .split_whitespace()
                .any(|path| has_it(through_api(path)));
            let expected = shown_to.split(' ').any(|it| it == "*" || it == action);
            if [in_console, in_api] != [expected; 2] {
                faults.push(format!(
                    "{action}, {fact}: console {in_console}, API {in_api}, expected {expected}"
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn editing_direct_permissions_or_scopes_does_not_show_them() {
    let app = world();
    app.apply(json!({ "roles": [{ "key": "probe", "console": ["members.view", "overrides.edit", "scopes.edit"] }] }));
    let (eve, api) = (app.client("eve"), app.admin("eve"));
    let tom = api.get("members/tom").json();
    assert_eq!(
        json!([
            tom.get("overrides"),
            tom.get("scopes"),
            tom.get("attributes")
        ]),
        json!([null, null, null])
    );
    assert!(eve.get("members/tom/scopes").texts("#scopes li").is_empty());
    let import = eve.upload("import", "members", "id,scopes\ntom,none\n");
    assert_has(&import.expect(403).complaint(), "access.view");
    assert_eq!(
        app.unchanged(|| api.put("members/tom", tom.clone()))
            .expect(200)
            .json(),
        tom
    );
    api.put(
        "members/tom",
        with(tom, json!({ "attributes": { "desk": 7 } })),
    )
    .expect(200);
    assert_eq!(
        app.entry("members", "tom")["attributes"],
        json!({ "desk": 7, "team": "member-attribute" })
    );
}

#[test]
fn a_place_out_of_sight_is_hidden_on_both_sides_and_survives_being_sent_back() {
    let app = world();
    app.apply(json!({
        "roles": [{ "key": "probe", "console": ["members.view"] }, { "key": "keeper", "console": ["resources.view", "resources.edit"] }],
        "members": [with(person("eve", "probe"), json!({ "roles": [{ "role": "probe" }, { "role": "keeper", "at": "room:1" }] }))],
    }));
    let (eve, api) = (app.client("eve"), app.admin("eve"));
    assert_has(
        &eve.get("resources/room:1/members")
            .text("[data-member=tom]"),
        "Held at another site",
    );
    let listed = api.get("resources/room:1/members").json()["items"].take();
    assert_eq!(
        [
            &listed[0]["assignment"]["at"],
            &listed[1]["assignment"]["at"]
        ],
        ["room:1", "site:(hidden)"]
    );

    let room = api.get("resources/room:1").json();
    assert_eq!(
        (
            &room["parents"],
            eve.get("resources/room:1").texts(".dotted a").len()
        ),
        (&json!(["site:(hidden)"]), 0)
    );
    api.put(
        "resources/room:1",
        with(room.clone(), json!({ "name": "One" })),
    )
    .expect(200);
    api.post(
        "resources/bulk",
        json!({ "resources": [with(room, json!({ "name": "Uno" }))] }),
    )
    .expect(200);
    let stored = app.entry("resources", "room:1");
    assert_eq!(
        json!([stored["name"], stored["parents"]]),
        json!(["Uno", ["site:place-id"]])
    );

    app.apply(
        json!({ "roles": [{ "key": "probe", "console": ["members.view", "members.edit"] }] }),
    );
    let tom = api.get("members/tom").json();
    assert_eq!(tom["roles"][0]["at"], "site:(hidden)");
    api.put("members/tom", with(tom, json!({ "name": "Tomas" })))
        .expect(200);
    assert_eq!(
        app.entry("members", "tom")["roles"],
        json!([{ "role": "reader", "at": "site:place-id" }])
    );
}

#[test]
fn everyone_reads_their_own_access_as_it_is_now() {
    let app = world();
    let tom = app.admin("tom");
    let own = tom.get("members/tom/access").expect(200).json()["items"].take();
    assert_eq!(
        json!([own[0]["sources"][0]["at"], own[1]["denied_by"]]),
        json!(["site:place-id", "doc.write"])
    );
    for path in [
        "members/tom/access?as_of=2040-01-01",
        "members/eve/access",
        "members/eve/console-access",
    ] {
        tom.get(path).expect(403);
    }
}
