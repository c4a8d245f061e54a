//! Changes that are refused in one step must not go through in several: by keys, links, freezes or
//! deleted names.

use crate::support::*;

const END: &str = "2099-01-31";

pub fn member(id: &str, roles: Value) -> Value {
    with(person(id, ""), json!({ "roles": roles }))
}

/// `ada` is an admin who can sign in. The sections are laid over two permissions and the role
/// `reader`.
pub fn organization(app: App, sections: Value) -> App {
    app.apply(json!({
        "permissions": [{ "key": "doc.read" }, { "key": "doc.write" }, { "key": "pay.run" }],
        "roles": [{ "key": "admin", "all": true }, { "key": "reader", "permissions": ["doc.read"] }],
        "members": [person("ada", "admin")],
    }));
    app.apply(sections);
    app
}

fn with_temporary_admin() -> App {
    let until = |role: &str| json!([{ "role": role, "until": END }]);
    let members = [
        member("temp", until("admin")),
        member("intern", until("reader")),
    ];
    organization(
        App::empty(),
        json!({ "organization": { "slug": "acme", "default_role": "reader" }, "members": members }),
    )
}

fn file(sections: Value) -> Value {
    with(
        json!({ "format": 1, "organization": { "slug": "acme" } }),
        sections,
    )
}

#[test]
fn a_temporary_admins_key_is_for_nobody_who_outlasts_them_and_ends_when_that_changes() {
    let app = with_temporary_admin();
    let ([_, temp], ada) = (["ada", "temp"].map(|id| app.client(id)), app.admin("ada"));
    // The invitation by which they signed in gave the role for good.
    app.add([member("temp", json!([{ "role": "admin", "until": END }]))]);
    let make = |name: &str, member: &str| {
        temp.get("keys")
            .submit(&[("name", name), ("member", member), ("until", END)])
    };
    assert_has(
        &app.unchanged(|| make("k", "ada")).expect(403).complaint(),
        "full access",
    );
    let [interns, plain] = [("interns", "intern"), ("plain", "")]
        .map(|(name, id)| app.admin_with(&make(name, id).value("secret")));
    interns.get("members/intern").expect(200);
    let promoted = ada
        .post("members/intern/roles", json!({ "role": "admin" }))
        .expect(201);
    assert_has(
        promoted.header("Rolebook-Warning"),
        "This revokes the API key interns",
    );
    interns.get("members/intern").expect(401);
    assert_eq!(plain.allows("ada", "doc.read"), Ok(true));
    ada.delete("members/temp").expect(204);
    assert_eq!(plain.allows("ada", "doc.read"), Err(401));
    assert_eq!(
        ada.get("audit?limit=1000")
            .body
            .matches("could not make it again")
            .count(),
        2
    );
}

#[test]
fn a_lasting_admins_key_goes_on_when_they_leave_and_the_overview_lists_it() {
    let app = organization(
        App::empty(),
        json!({ "members": [person("bob", "admin"), person("sync", "reader")] }),
    );
    let (ada, api) = (app.client("ada"), app.admin("ada"));
    let key = app
        .client("bob")
        .get("keys")
        .submit(&[("name", "billing"), ("member", "sync")])
        .value("secret");
    assert_has(&ada.get("keys").text("main"), "by bob");
    assert!(api.list("overview/keys", "name").is_empty());
    api.delete("members/bob").expect(204);
    // A later member with the same id is someone else.
    api.post("members", person("bob", "admin")).expect(201);
    app.admin_with(&key).get("members/sync").expect(200);
    assert_eq!(api.list("overview/keys", "name"), ["billing"]);
    assert_eq!(ada.get("overview").follow("billing").text("h1"), "API keys");
    app.apply(json!({ "roles": [{ "key": "reader", "console": ["access.view"] }] }));
    app.admin_with(&key).get("overview/keys").expect(403);
}

#[test]
fn the_default_role_is_not_widened_while_nobody_holds_it() {
    let app = with_temporary_admin();
    let temp = app.admin("temp");
    temp.post("roles", json!({ "key": "x" })).expect(201);
    temp.post(
        "apply",
        file(json!({ "organization": { "slug": "acme", "default_role": "x" } })),
    )
    .expect(200);
    app.unchanged(|| temp.put("roles/x", json!({ "all": true })))
        .problem(403, "escalation");
}

#[test]
fn a_permission_that_is_deleted_and_created_again_counts_as_edited() {
    let app = with_temporary_admin();
    let temp = app.admin("temp");
    temp.delete("permissions/pay.run").expect(204);
    let refused = app
        .unchanged(|| temp.put("permissions/pay.run", json!({ "shared": true })))
        .problem(403, "escalation");
    assert_has(refused["detail"].as_str().unwrap(), "existed before");
    temp.put("permissions/pay.run", json!({})).expect(201);
}

#[test]
fn a_frozen_admin_is_not_reset_by_the_help_desk() {
    let desk = json!({ "key": "desk", "console": ["members.view", "members.reset-password"] });
    let app = organization(
        App::empty(),
        json!({ "roles": [desk], "members": [person("desk", "desk"), person("boss", "admin")] }),
    );
    let [desk, ..] = ["desk", "boss", "ada"].map(|id| app.client(id));
    app.admin("ada")
        .put("members/boss/scopes", json!({ "scopes": [] }))
        .expect(200);
    let refused =
        app.unchanged(|| desk.post("members/boss/reset-password", &[("confirmed", "yes")]));
    assert_has(&refused.expect(403).complaint(), "full access");
}

fn with_registrar() -> App {
    let actions = [
        "resources.view",
        "resources.create",
        "resources.edit",
        "resources.delete",
    ];
    organization(
        App::empty(),
        json!({
            "roles": [{ "key": "registrar", "console": actions }, { "key": "owner", "at": "project", "permissions": ["doc.write"] }],
            "resource_types": [{ "key": "project", "creator_role": "owner" }, { "key": "folder" }],
            "resources": [{ "ref": "project:mine" }, { "ref": "project:secret" }, { "ref": "folder:payroll", "parents": ["project:secret"] }],
            "members": [member("reg", json!([{ "role": "registrar" }, { "role": "reader", "at": "project:mine" }]))],
        }),
    )
}

#[test]
fn a_resource_is_not_moved_by_deleting_and_creating_it() {
    let app = with_registrar();
    let (reg, folder) = (
        app.admin("reg"),
        |parent: &str| json!({ "ref": "folder:payroll", "parents": [parent] }),
    );
    reg.delete("resources/folder:payroll").expect(204);
    let refused = app
        .unchanged(|| reg.post("resources", folder("project:mine")))
        .problem(403, "escalation");
    assert_has(refused["detail"].as_str().unwrap(), "existed before");
    reg.post("resources", folder("project:secret")).expect(201);
}

#[test]
fn creating_a_resource_again_makes_only_its_former_owner_the_owner() {
    let app = with_registrar();
    let reg = app.admin("reg");
    reg.post(
        "resources/bulk",
        json!({ "delete": ["folder:payroll", "project:secret"] }),
    )
    .expect(200);
    app.unchanged(|| reg.post("resources", json!({ "ref": "project:secret" })))
        .problem(403, "escalation");
    for _ in 0..2 {
        reg.post("resources", json!({ "ref": "project:own" }))
            .expect(201);
        assert_eq!(app.reason_at("reg", "doc.write", "project:own"), "allowed");
        reg.delete("resources/project:own").expect(204);
    }
}

#[test]
fn a_deny_is_not_lifted_while_the_default_role_is_off() {
    let denied = json!({ "overrides": [{ "permission": "doc.read", "effect": "deny" }] });
    let app = organization(
        App::empty(),
        json!({
            "organization": { "slug": "acme", "default_role": "reader" },
            "roles": [{ "key": "desk", "console": ["members.view", "roles.assign", "overrides.edit"] }],
            "members": [person("desk", "desk"), with(person("ann", "reader"), denied)],
        }),
    );
    let desk = app.admin("desk");
    desk.delete("members/ann/roles/reader").expect(204);
    desk.delete("members/ann/overrides/doc.read?effect=deny")
        .problem(403, "escalation");
    desk.post("members/ann/roles", json!({ "role": "reader" }))
        .expect(201);
    assert_eq!(app.reason("ann", "doc.read"), "denied");
}

#[test]
fn an_attribute_is_not_widened_while_its_condition_sleeps() {
    let tests = json!([
        { "field": "resource.desk", "op": "is", "other": "subject.desk" },
        { "field": "setting.refunds-open", "op": "is", "value": true },
    ]);
    let app = organization(
        App::empty(),
        json!({
            "settings": { "refunds-open": false },
            "conditions": [{ "key": "own-desk", "tests": tests }],
            "roles": [{ "key": "cashier", "console": ["scopes.edit"], "when": { "own-desk": ["doc.write"] } }],
            "members": [with(person("lead", "cashier"), json!({ "attributes": { "desk": "north" } }))],
        }),
    );
    app.admin("lead")
        .patch(
            "members/lead",
            json!({ "attributes": { "desk": ["north", "vault"] } }),
        )
        .problem(403, "escalation");
}

#[test]
fn a_separation_warns_of_a_reduction_that_it_would_otherwise_block() {
    let rule =
        json!({ "key": "four-eyes", "permissions": ["doc.read", "doc.write"], "mode": "block" });
    let app = organization(
        App::empty(),
        json!({ "separations": [rule], "members": [person("adm", "admin")] }),
    );
    let denied = app.admin("ada").post(
        "members/adm/overrides",
        json!({ "permission": "*.run", "effect": "deny" }),
    );
    assert_eq!(denied.expect(201).header("Rolebook-Conflicts"), "four-eyes");
    assert_eq!(app.reason("adm", "pay.run"), "denied");
}

#[test]
fn previews_and_compare_see_an_attribute_a_deleted_leaf_and_a_console_action() {
    let of_team = |id: &str| {
        with(
            person(id, "editor"),
            json!({ "attributes": { "team": id } }),
        )
    };
    let app = organization(
        App::empty(),
        json!({
            "conditions": [{ "key": "team", "tests": [{ "field": "resource.team", "op": "is", "other": "subject.team" }] }],
            "roles": [{ "key": "editor", "when": { "team": ["doc.write"] } }],
            "resources": [{ "ref": "site:x", "attributes": { "team": "a" } }, { "ref": "room:1", "parents": ["site:x"] }],
            "members": [of_team("a"), of_team("b"), of_team("c"), member("d", json!([{ "role": "reader", "at": "site:x" }]))],
        }),
    );
    let (api, ada, start) = (app.admin("ada"), app.client("ada"), now());
    let moved = |impact: &Value, list: &str| {
        let first = |side: &str| &impact[side][list][0];
        ["gains", "losses"].map(|side| json!([first(side)["key"], first(side)["members"]]))
    };
    let part = |key: &str, id: &str| json!([key, [{ "id": id, "extent": "part" }]]);
    let reassigned =
        file(json!({ "resources": [{ "ref": "site:x", "attributes": { "team": "b" } }] }));
    let expected = [part("doc.write", "b"), part("doc.write", "a")];
    assert_eq!(
        moved(
            &api.post("plan", reassigned.clone()).json()["impact"],
            "permissions"
        ),
        expected
    );
    api.post("apply", reassigned).expect(200);
    assert_eq!(
        moved(
            &api.get(&format!("compare?from={start}")).json(),
            "permissions"
        ),
        expected
    );

    assert_has(
        &ada.get("resources/room:1/delete").text(".impact"),
        "1 member loses 1 permission",
    );
    api.delete("resources/room:1").expect(204);
    let compared = api.get(&format!("compare?from={start}&member=d")).json();
    assert_eq!(moved(&compared, "permissions")[1], part("doc.read", "d"));

    let planner = json!({ "key": "editor", "when": { "team": ["doc.write"] }, "console": ["matrix.view"], "manages": ["reader"] });
    let gains = &api.post("plan", file(json!({ "roles": [planner] }))).json()["impact"]["gains"];
    let keys: Value = gains["console"]
        .as_array()
        .unwrap()
        .iter()
        .map(|moved| moved["key"].clone())
        .collect();
    assert_eq!(
        json!([gains["member_count"], gains["permission_count"], keys]),
        json!([3, 0, ["manages:reader", "matrix.view"]])
    );
}
