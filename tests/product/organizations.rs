//! Creating organizations, switching between them, and their settings.

use crate::support::*;

#[test]
fn the_operator_creates_organizations_and_can_let_others() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let (operator, tom) = (app.operator(), app.client("tom"));
    let create = |client: &Client, name: &str| {
        client.post(
            "/organizations/new",
            &[
                ("organization", name),
                ("time_zone", "UTC"),
                ("preset", "lab"),
            ],
        )
    };
    assert_eq!(create(&operator, "Second").url, "/o/second/members");
    let taken = [
        ("organization", "Third"),
        ("slug", "acme"),
        ("time_zone", "UTC"),
    ];
    assert_has(
        &app.unchanged(|| operator.post("/organizations/new", &taken))
            .expect(422)
            .complaint(),
        "is taken",
    );
    operator.get("members").expect(404);
    create(&tom, "Own").expect(403);
    let server = operator
        .get("/server")
        .submit_form("#allow", &[("email", "TOM@example.com")]);
    assert_eq!(
        create(&tom, "Own").texts(".switcher a"),
        ["Acme", "Own", "New organization"]
    );
    assert_eq!(
        [
            tom.get("members").status,
            tom.get("/o/own/roles").status,
            tom.get("/server").status
        ],
        [403, 200, 403]
    );
    assert_has(
        &server.submit(&[("withdraw", "yes")]).text("tbody"),
        "tom@example.com may no longer create",
    );
    create(&tom, "More").expect(403);
}

#[test]
fn a_switch_turns_a_permission_on_and_off() {
    let app = App::new("fleet");
    app.add([person("pat", "planner")]);
    let page = app.client("ada").get("settings");
    assert_eq!(
        app.unchanged(|| page.submit(&[])).notice(),
        "Nothing changed."
    );
    let on = page.submit(&[("on:planner-approval", "on")]);
    assert_eq!(app.reason("pat", "schedule-task.approve"), "allowed");
    app.unchanged(|| page.submit(&[("name", "Stale")]))
        .expect(409);
    on.submit(&[("-on:planner-approval", "on")]).expect(200);
    assert_eq!(app.reason("pat", "schedule-task.approve"), "not-granted");
}

#[test]
fn settings_of_every_kind_are_added_kept_changed_and_deleted() {
    let app = App::new("assets");
    app.apply(json!({ "settings": { "odd": ["a, b", 1, true], "limit": 5 } }));
    let page = app.client("ada").get("settings");
    let added = [
        ("new_key", "regions"),
        ("new_kind", "list"),
        ("new_value", "north, south"),
        ("value:limit", "7.5"),
        ("default_role", "auditor"),
    ];
    let page = page.submit(&added).expect(200);
    assert_eq!(
        app.export()["settings"],
        json!({ "odd": ["a, b", 1, true], "limit": 7.5, "regions": ["north", "south"] })
    );
    assert_eq!(app.export()["organization"]["default_role"], "auditor");
    assert_has(
        &app.unchanged(|| page.submit(&[("value:limit", "many")]))
            .expect(422)
            .complaint(),
        "not a number",
    );
    assert_has(
        &app.unchanged(|| page.submit(&[("time_zone", "Mars")]))
            .expect(422)
            .complaint(),
        "not a time zone",
    );
    page.follow("Delete odd").confirm().expect(200);
    assert!(app.export()["settings"]["odd"].is_null());
}

#[test]
fn one_role_cannot_be_turned_on_over_members_with_several() {
    let app = App::new("assets");
    app.add([
        json!({ "id": "tom", "roles": [{ "role": "auditor" }, { "role": "audit-planner" }] }),
    ]);
    let page = app.client("ada").get("settings");
    assert_has(
        &app.unchanged(|| page.submit(&[("one_role", "on")]))
            .expect(422)
            .complaint(),
        "For the member “tom”",
    );
}
