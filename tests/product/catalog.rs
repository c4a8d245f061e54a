//! Permissions, modules, conditions and console bindings.

use crate::support::*;

#[test]
fn a_permission_is_created_flagged_moved_and_deleted() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let fields = [
        ("key", "fuel/log"),
        ("name", "Log fuel"),
        ("module", "Fuel"),
        ("dangerous", "on"),
    ];
    let list = ada.get("permissions/new").submit(&fields).expect(200);
    assert_eq!(app.reason("ada", "fuel/log"), "allowed");
    assert_has(
        &app.unchanged(|| ada.get("permissions/new").submit(&fields))
            .expect(422)
            .complaint(),
        "exists already",
    );
    let form = list.follow("Log fuel");
    form.submit(&[("only_when", "own")]).expect(200);
    assert_eq!(app.reason("ada", "fuel/log"), "not-granted");
    app.unchanged(|| form.submit(&[("name", "Stale")]))
        .expect(409);
    list.follow("Rename Fuel")
        .submit(&[("name", "Energy")])
        .expect(200);
    assert_eq!(
        app.entry("permissions", "fuel/log"),
        json!({ "key": "fuel/log", "module": "Energy", "name": "Log fuel", "dangerous": true, "only_when": "own" })
    );
    form.follow("Delete").confirm().expect(200);
    assert_eq!(app.reason("ada", "fuel/log"), "unknown-permission");
    assert_has(
        &app.unchanged(|| ada.get("permissions/member.manage/delete").confirm())
            .expect(422)
            .complaint(),
        "cannot be deleted",
    );
}

#[test]
fn a_condition_is_put_together_from_choices() {
    let app = App::new("fleet");
    let form = app.client("ada").get("conditions/new");
    let rows = [
        ["resource.", "team", "is", "subject.", "team"],
        ["resource.", "state", "is-not", "list", "closed, void"],
        ["subject.belongs", "", "is", "yes", ""],
    ];
    let cells = rows.iter().flat_map(|row| {
        [
            "+source",
            "+source_name",
            "+op",
            "+against",
            "+against_text",
        ]
        .into_iter()
        .zip(*row)
    });
    form.submit(&cells.chain([("label", "Own team")]).collect::<Vec<_>>())
        .expect(200);
    let tests = json!([
        { "field": "resource.team", "op": "is", "other": "subject.team" },
        { "field": "resource.state", "op": "is-not", "value": ["closed", "void"] },
        { "field": "subject.belongs", "op": "is", "value": true },
    ]);
    assert_eq!(app.entry("conditions", "own-team")["tests"], tests);
    for (fields, words) in [
        (&[][..], "at least one test"),
        (
            &[("source", "resource.")],
            "Test 1: Name the resource property",
        ),
        (
            &[("source_name", "team")],
            "Test 1: Choose what it looks at",
        ),
        (&[("source", "resource.id")], "Test 1: Enter the value"),
    ] {
        assert_has(
            &app.unchanged(|| form.submit(&[fields, &[("label", "Half")]].concat()))
                .expect(422)
                .complaint(),
            words,
        );
    }
}

#[test]
fn every_form_saved_as_it_is_changes_nothing() {
    let app = App::new("lab");
    let tests = json!([
        { "field": "context.a.b", "op": "is-not", "value": [1, "x,y"] },
        { "field": "action.size", "op": "is", "value": 2.5 },
        { "field": "subject.email", "op": "is", "other": "resource.id" },
    ]);
    let attributes = json!({ "n": 1, "flag": false, "list": ["a, b"], "text": " 1 ", "empty": "" });
    app.apply(json!({
        "conditions": [{ "key": "odd", "tests": tests }],
        "resources": [{ "ref": "project:p", "attributes": attributes }],
        "members": [{ "id": "tom", "attributes": attributes }],
    }));
    let ada = app.client("ada");
    for path in [
        "conditions/odd",
        "conditions/belongs",
        "permissions/projects.delete",
        "bindings",
        "roles/member",
        "resource-types/project",
        "resource-types/experiment",
        "resources/project:p/edit",
    ] {
        app.unchanged(|| ada.get(path).submit(&[])).expect(200);
    }
    app.unchanged(|| {
        ada.get("members/tom/scopes")
            .submit_form("form[action$=attributes]", &[])
    })
    .expect(200);
}

#[test]
fn a_binding_opens_and_closes_a_page() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let (form, tom) = (app.client("ada").get("bindings"), app.client("tom"));
    let failed = app
        .unchanged(|| form.submit(&[("roles.view", "vehicle.raed")]))
        .expect(422);
    assert_has(
        &failed.text(".problems a[href='#roles.view']"),
        "Did you mean “vehicle.read”?",
    );
    let saved = failed.submit(&[("roles.view", "View vehicles")]);
    assert_eq!(tom.get("roles/planner").expect(200).texts("#save").len(), 0);
    assert_has(
        &app.unchanged(|| saved.submit(&[("audit.view", "ai-conversation.read")]))
            .expect(409)
            .complaint(),
        "lock everyone out",
    );
    saved.submit(&[("roles.view", "")]);
    tom.get("roles").expect(403);
}
