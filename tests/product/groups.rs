//! Groups, and plugin roles.

use crate::support::*;

#[test]
fn a_group_gives_its_roles_to_its_members() {
    let app = App::new("sites");
    app.apply(json!({ "resources": [{ "ref": "site:a" }, { "ref": "site:b" }], "members": [{ "id": "tom", "name": "Tom Lee" }] }));
    let ada = app.client("ada");
    let reaches =
        || ["site:a", "site:b"].map(|at| app.reason_at("tom", "ticket.read", at) == "allowed");
    let group = ada
        .get("groups/new")
        .submit(&[("name", "Crew")])
        .submit(&[("member", "tom lee")])
        .expect(200);
    assert_has(
        &app.unchanged(|| group.follow("Roles").submit(&[("role", "technician")]))
            .expect(422)
            .complaint(),
        "is held at one site",
    );
    let roles = group
        .follow("Roles")
        .submit(&[("role", "technician"), ("at", "site:a")]);
    assert_eq!(reaches(), [true, false]);
    let roles = roles
        .follow("Edit Technician at site:a")
        .submit(&[("at", "site:*")]);
    roles
        .follow("Edit")
        .submit(&[("name", "Night crew")])
        .expect(200);
    assert_eq!(reaches(), [true, true]);
    assert_has(
        &ada.get("members/tom").text("tbody"),
        "Through the group Night crew",
    );
    group.follow("Remove Tom Lee").confirm().expect(200);
    assert_eq!(reaches(), [false, false]);
    group.submit(&[("member", "tom")]);
    roles
        .follow("Remove Technician at every site")
        .confirm()
        .expect(200);
    assert_eq!(reaches(), [false, false]);
    assert_eq!(group.follow("History").texts(".sentence").len(), 5);
    group.follow("Delete").confirm().expect(200);
    assert!(
        app.entry("members", "tom")["groups"]
            .as_array()
            .is_none_or(Vec::is_empty)
    );
}

#[test]
fn plugin_roles_stand_apart_and_hold_only_their_plugins_permissions() {
    let app = App::new("lab");
    app.add([person("tom", "viewer")]);
    let ada = app.client("ada");
    ada.get("permissions/new")
        .submit(&[("key", "qc.sign-off"), ("plugin", "qc")])
        .expect(200);
    let design = |key: &str| {
        ada.get("roles/new")
            .submit(&[("name", "QC lead"), ("plugin", "qc"), ("+permission", key)])
    };
    assert_has(
        &app.unchanged(|| design("users.manage"))
            .expect(422)
            .complaint(),
        "not part of the plugin",
    );
    design("qc.sign-off").expect(200);
    let page = ada.get("members/tom").submit(&[("role", "qc-lead")]);
    assert_eq!(
        page.texts("main > h2, tbody .name"),
        ["Viewer", "Plugin roles", "QC lead"]
    );
    assert_eq!(
        ada.get("roles").texts("#results h2, h2 + .card .name"),
        ["Roles of the plugin qc", "QC lead"]
    );
}
