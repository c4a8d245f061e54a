//! Each route to more access, taken through the pages by a manager who lacks `asset.delete`.

use crate::support::*;

const CONSOLE: [&str; 14] = [
    "user.read",
    "user.create",
    "user.update",
    "user.delete",
    "user.reset-password",
    "user.impersonate",
    "permission.read",
    "permission.assign-direct",
    "role.read",
    "role.create",
    "role.update",
    "role.delete",
    "role.assign",
    "app-settings.update",
];

fn world() -> (App, Client) {
    let app = App::new("assets");
    let test =
        |field: &str, right: Value| json!([with(json!({ "field": field, "op": "is" }), right)]);
    let high = |id: &str, fields: Value| with(person(id, "deleter"), fields);
    let bound = [
        "scopes.edit",
        "resources.view",
        "resources.edit",
        "resources.delete",
        "resources.invite",
    ];
    app.apply(json!({
        "settings": { "open": false },
        "console": bound.into_iter().map(|action| (action.to_owned(), json!("user.update"))).collect::<serde_json::Map<_, _>>(),
        "conditions": [
            { "key": "team", "tests": test("resource.team", json!({ "other": "subject.team" })) },
            { "key": "open", "tests": test("setting.open", json!({ "value": true })) },
        ],
        "roles": [
            { "key": "manager", "permissions": CONSOLE },
            { "key": "blank" },
            { "key": "deleter", "permissions": ["asset.delete"] },
            { "key": "sometimes", "when": { "team": ["asset.delete"], "open": ["asset.delete"] } },
        ],
        "resources": [{ "ref": "site:a" }, { "ref": "site:b" }],
        "groups": [{ "key": "high", "roles": [{ "role": "deleter" }] }, { "key": "low" }],
        "starting_points": [{ "key": "reader", "overrides": [{ "effect": "allow", "permission": "*.read" }] }],
        "members": [
            person("mia", "manager"),
            person("ned", "blank"),
            high("dee", json!({})),
            high("away", json!({ "status": "suspended" })),
            high("asked", json!({ "status": "invited" })),
            high("denied", json!({ "overrides": [{ "effect": "deny", "permission": "asset.delete" }] })),
            high("scoped", json!({ "scopes": ["site:a"] })),
            high("placed", json!({ "roles": [{ "role": "deleter", "at": "site:a" }] })),
            with(person("teamed", "sometimes"), json!({ "attributes": { "team": "a" } })),
        ],
    }));
    app.client("ada");
    app.client("dee");
    let mia = app.client("mia");
    (app, mia)
}

#[track_caller]
fn assert_refused(app: &App, words: &str, steps: &[&dyn Fn() -> Page]) {
    for (number, step) in steps.iter().enumerate() {
        let page = app.unchanged(step);
        assert!(
            page.status == 403 && page.complaint().contains(words),
            "step {number}: {} {}",
            page.status,
            page.complaint()
        );
    }
}

#[test]
fn nothing_is_handed_out_that_the_giver_lacks() {
    let (app, mia) = world();
    let submit = |path: &str, fields: &[(&str, &str)]| mia.get(path).submit(fields);
    let attribute = [("attribute", "team"), ("attribute_value", "a")];
    assert_refused(
        &app,
        "asset.delete",
        &[
            &|| submit("members/ned", &[("role", "deleter")]),
            &|| submit("members/mia", &[("role", "deleter")]),
            &|| submit("members/ned/role", &[("new_role", "deleter")]),
            &|| {
                submit(
                    "members",
                    &[
                        ("member", "ned"),
                        ("operation", "assign"),
                        ("give", "deleter"),
                    ],
                )
                .confirm()
            },
            &|| {
                submit(
                    "members/new",
                    &[("email", "new@example.com"), ("role", "deleter")],
                )
            },
            &|| {
                submit(
                    "members/new",
                    &[("arrival", "service"), ("name", "Bot"), ("role", "deleter")],
                )
            },
            &|| {
                submit(
                    "resources/site:a/members",
                    &[("email", "ned@example.com"), ("role", "deleter")],
                )
            },
            &|| submit("roles/blank", &[("+permission", "asset.delete")]),
            &|| submit("roles/manager", &[("+includes", "deleter")]),
            &|| submit("roles/new?clone=deleter", &[]),
            &|| submit("groups/high", &[("member", "ned")]),
            &|| submit("groups/low/roles", &[("role", "deleter")]),
            &|| submit("members/ned/permissions", &[("permission", "asset.delete")]),
            &|| {
                submit(
                    "members/ned/permissions/grid",
                    &[("choice:asset.delete", "allow")],
                )
            },
            &|| {
                submit(
                    "members/denied/permissions/grid",
                    &[("choice:asset.delete", "inherit")],
                )
            },
            &|| {
                mia.get("members/denied/permissions")
                    .follow("Remove asset.delete")
                    .confirm()
            },
            &|| {
                mia.get("members/denied/permissions")
                    .follow("Edit asset.delete")
                    .submit(&[("until", "2099-01-01")])
            },
            &|| submit("members/scoped/scopes", &[("scope", "site:b")]),
            &|| mia.get("members/scoped/scopes/lift").confirm(),
            &|| {
                mia.get("members/teamed/scopes")
                    .submit_form("form[action$=attributes]", &[("attribute_value", "b")])
            },
            &|| submit("resources/site:b/edit", &attribute),
            &|| submit("resources/site:b/edit", &[("parent", "site:a")]),
            &|| submit("settings", &[("on:open", "on")]),
            &|| submit("settings", &[("default_role", "deleter")]),
            &|| mia.post("members/asked/invite", &[]),
            &|| mia.get("members/away/reactivate").confirm(),
            &|| submit("members/asked/edit", &[("email", "mia2@example.com")]),
        ],
    );
    assert_refused(
        &app,
        "full access",
        &[
            &|| submit("members/ned", &[("role", "super-admin")]),
            &|| submit("roles/blank", &[("all", "on")]),
            &|| submit("members/ned/permissions", &[("permission", "user.rea*")]),
            &|| mia.post("bindings", &[("audit.view", "user.read")]),
            &|| mia.post("keys", &[("name", "mine"), ("member", "ada")]),
            &|| {
                mia.post(
                    "settings",
                    &[
                        ("name", "Acme"),
                        ("time_zone", "UTC"),
                        ("subject_type", "person"),
                    ],
                )
            },
        ],
    );
    assert_refused(
        &app,
        "This would give",
        &[&|| submit("members/ned/permissions/start/reader", &[])],
    );
}

#[test]
fn nobody_reaches_up() {
    let (app, mia) = world();
    let confirm = |path: &str| mia.post(path, &[("confirmed", "yes")]);
    let role_removal = app
        .client("ada")
        .get("members/dee")
        .attributes("[aria-label='Remove deleter']", "href")
        .remove(0);
    assert_refused(
        &app,
        "holds what you lack",
        &[
            &|| confirm("members/dee/suspend"),
            &|| confirm("members/dee/remove"),
            &|| confirm("members/dee/scopes/restrict"),
            &|| confirm("members/dee/view-as"),
            &|| confirm("members/dee/reset-password"),
            &|| confirm("members/dee/end-sessions"),
            &|| confirm("roles/deleter/delete"),
            &|| confirm(&role_removal),
            &|| {
                mia.get("members/dee/permissions")
                    .submit(&[("effect", "deny"), ("permission", "asset.delete")])
            },
        ],
    );
    assert_eq!(
        mia.get("members/dee").texts("main .menu a"),
        ["Edit details"]
    );
}

#[test]
fn nothing_outlasts_an_admin_with_an_end_date() {
    let (app, mia) = world();
    app.add([with(
        person("mia", ""),
        json!({ "roles": [{ "role": "super-admin", "until": "2099-01-01" }] }),
    )]);
    let submit = |path: &str, fields: &[(&str, &str)]| mia.get(path).submit(fields);
    assert_refused(
        &app,
        "end",
        &[
            &|| submit("members/ned", &[("role", "deleter")]),
            &|| {
                mia.get("members/mia")
                    .follow("Edit Super admin")
                    .submit(&[("until_choice", "remove")])
            },
            &|| submit("keys", &[("name", "mine")]),
            &|| submit("keys", &[("name", "mine"), ("until", "2099-01-02")]),
            &|| mia.post("members/dee/reset-password", &[("confirmed", "yes")]),
            &|| submit("bindings", &[("audit.view", "user.read")]),
        ],
    );
    submit("keys", &[("name", "mine"), ("until", "2099-01-01")]).expect(200);
    submit(
        "members/ned",
        &[("role", "deleter"), ("until", "2099-01-01")],
    )
    .expect(200);
}
