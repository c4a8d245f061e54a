//! What the members' pages and the admin API offer to someone who manages roles or offboards.

use crate::support::*;

/// `hr` holds what `reader` gives and manages `tech`. `gate` can only see members and offboard
/// them.
fn world() -> App {
    let app = App::empty();
    let hr = [
        "members.view",
        "members.invite",
        "members.edit",
        "members.remove",
        "roles.assign",
    ];
    app.apply(json!({
        "permissions": [{ "key": "doc.read" }, { "key": "doc.write" }, { "key": "pay.run" }],
        "roles": [
            { "key": "admin", "all": true },
            { "key": "reader", "permissions": ["doc.read"] },
            { "key": "tech", "permissions": ["doc.write"] },
            { "key": "finance", "permissions": ["pay.run"] },
            { "key": "hr", "permissions": ["doc.read"], "console": hr, "manages": ["tech"] },
            { "key": "gate", "console": ["members.view", "members.offboard"] },
        ],
        "groups": [{ "key": "crew" }],
        "members": [
            person("ada", "admin"),
            person("boss", "admin"),
            person("hr", "hr"),
            person("gate", "gate"),
            person("tom", "tech"),
            person("fin", "finance"),
        ],
    }));
    app
}

fn offered(page: &Page, input: &str) -> Vec<String> {
    page.attributes(&format!("#{input} option:not([value=''])"), "value")
}

fn menu(client: &Client, id: &str) -> Vec<String> {
    client
        .get(&format!("members/{id}"))
        .expect(200)
        .texts(".heading .menu-list a, .heading form button")
}

#[test]
fn role_pickers_offer_what_a_delegate_holds_or_manages() {
    let app = world();
    let (hr, ada) = (app.client("hr"), app.client("ada"));
    let pickers = [
        ("members/new", "role"),
        ("members/tom", "role"),
        ("members/tom/role", "new_role"),
        ("members", "give"),
        ("groups/crew/roles", "role"),
    ];
    for (path, input) in pickers {
        assert_eq!(
            offered(&hr.get(path), input),
            ["hr", "reader", "tech"],
            "{path}"
        );
        assert_eq!(offered(&ada.get(path), input).len(), 6, "{path}");
    }
    assert_eq!(offered(&hr.get("members/hr"), "role"), ["hr", "reader"]);
    assert_eq!(offered(&hr.get("members"), "role").len(), 6);
    assert_eq!(
        hr.get("members/tom").texts("td.actions a"),
        ["Edit", "Remove"]
    );
    assert!(hr.get("members/fin").texts("td.actions a").is_empty());
}

#[test]
fn a_member_narrows_their_own_scope_however_they_hold_the_action() {
    let by_role =
        json!({ "roles": [{ "key": "lead", "console": ["scopes.edit", "resources.view"] }] });
    let by_binding = json!({
        "permissions": [{ "key": "staff" }],
        "console": { "scopes.edit": "staff", "resources.view": "staff" },
        "roles": [{ "key": "lead", "permissions": ["staff"] }],
    });
    for lead in [by_role, by_binding] {
        let app = world();
        let scoped = |id: &str, role: &str| json!({ "id": id, "email": format!("{id}@example.com"), "roles": [{ "role": role }], "scopes": ["site:a"] });
        app.apply(lead);
        app.apply(json!({
            "resources": [
                { "ref": "site:a" },
                { "ref": "hall:1", "parents": ["site:a"] },
                { "ref": "room:1", "parents": ["hall:1"] },
            ],
            "members": [scoped("mia", "lead"), scoped("ned", "reader")],
        }));
        let (api, ned) = (app.admin("mia"), app.admin("ned"));
        let put = |actor: &Admin, id: &str, scopes: Value| {
            actor
                .put(&format!("members/{id}/scopes"), json!({ "scopes": scopes }))
                .status
        };
        assert_eq!(
            [
                put(&api, "ned", json!(["hall:1"])),
                put(&ned, "ned", json!(["hall:1"]))
            ],
            [403, 403]
        );
        assert_eq!(put(&api, "mia", json!(["hall:1"])), 200);
        assert_eq!(
            [
                put(&api, "mia", json!(["site:a"])),
                put(&api, "mia", json!("all"))
            ],
            [403, 403]
        );
        api.patch("members/mia", json!({ "attributes": { "team": "a" } }))
            .expect(403);

        let mia = app.client("mia");
        mia.get("members/ned/scopes").expect(403);
        let added = mia
            .get("account")
            .follow("Narrow your scopes")
            .submit(&[("scope", "room:1")])
            .expect(200);
        added.follow("Remove hall:1").confirm().expect(200);
        assert_eq!(
            api.get("members/mia/scopes").json()["scopes"],
            json!(["room:1"])
        );
    }
}

#[test]
fn a_refusal_says_why_managing_a_role_does_not_help() {
    let app = world();
    app.client("tom");
    app.apply(json!({
        "resources": [{ "ref": "site:a" }],
        "members": [{ "id": "local", "email": "local@example.com", "roles": [{ "role": "hr", "at": "site:a" }] }],
    }));
    let hr = app.admin("hr");
    let refusal = |answer: Page| {
        answer.expect(403).json()["detail"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let give = |id: &str, role: &str| {
        refusal(hr.post(&format!("members/{id}/roles"), json!({ "role": role })))
    };
    assert_has(
        &give("hr", "tech"),
        "You manage tech to give it to others, never to yourself.",
    );
    assert_has(
        &give("tom", "finance"),
        "finance is not among the roles that you manage.",
    );
    assert_has(
        &refusal(hr.patch("members/tom", json!({ "email": "t@example.com" }))),
        "a sign-in that they already have",
    );
    assert_has(
        &refusal(app.admin("local").get("members")),
        "yours is limited to a part of it",
    );
}

#[test]
fn suspending_or_removing_an_admin_names_the_keys_that_they_made() {
    let app = world();
    app.client("boss")
        .get("keys")
        .submit(&[("name", "Billing")])
        .expect(200);
    for step in ["suspend", "remove"] {
        let asked = app.client("ada").get(&format!("members/boss/{step}"));
        assert_has(
            &asked.texts(".effects").concat(),
            "go on working until you revoke them: Billing.",
        );
    }
}

#[test]
fn the_directory_set_up_does_not_propose_a_role_that_people_hold() {
    let app = world();
    let actions = [
        "members.view",
        "members.invite",
        "members.edit",
        "members.remove",
        "members.offboard",
        "roles.assign",
    ];
    let first_step = || {
        app.client("ada")
            .get("provisioning")
            .texts("#provisioning li a")
            .remove(0)
    };
    app.apply(json!({ "roles": [{ "key": "hr", "console": actions }] }));
    assert_eq!(first_step(), "Create a Directory role");
    app.apply(json!({ "roles": [{ "key": "sync", "console": actions }] }));
    assert_eq!(first_step(), "Check the roles that sync manages");
}

#[test]
fn a_long_picker_searches_among_the_same_roles() {
    let app = world();
    let job = |n: usize| json!({ "key": format!("job{n}"), "permissions": [if n < 30 { "doc.read" } else { "pay.run" }] });
    app.apply(json!({ "roles": (0..40).map(job).collect::<Value>() }));
    let hr = app.client("hr");
    let search = |path: &str, typed: &str| {
        hr.get(&format!(
            "{}&role={typed}",
            hr.get(path).attributes("#role", "hx-get")[0]
        ))
        .attributes("option", "value")
    };
    assert_eq!(search("members/new", "job3"), ["job3"]);
    assert_eq!(
        [search("members/tom", "tech"), search("members/hr", "tech")],
        [vec!["tech"], vec![]]
    );
}

#[test]
fn the_manage_menu_leaves_out_what_the_guards_would_refuse() {
    let app = world();
    let (hr, ada) = (app.client("hr"), app.admin("ada"));
    assert_eq!(
        menu(&hr, "tom"),
        ["New invitation link", "Edit details", "Suspend", "Remove"]
    );
    for id in ["tom", "fin"] {
        let offers = |step: &str| menu(&hr, id).iter().any(|it| it == step);
        assert_eq!(
            ["New invitation link", "Suspend", "Remove"].map(offers),
            [id == "tom"; 3]
        );
        ada.patch(&format!("members/{id}"), json!({ "status": "suspended" }))
            .expect(200);
        assert_eq!(offers("Reactivate"), id == "tom");
    }
}

#[test]
fn offboarding_suspends_anyone_from_the_pages_and_never_reactivates() {
    let app = world();
    let (gate, _) = (app.client("gate"), app.client("ada"));
    assert_eq!(menu(&gate, "boss"), ["Suspend"]);
    let asked = gate.get("members/boss").follow("Suspend");
    assert_has(&asked.text(".effects"), "You cannot undo this");
    assert_has(&asked.confirm().notice(), "boss is suspended now.");
    assert_eq!(menu(&gate, "boss"), [""; 0]);
    assert_eq!(offered(&gate.get("members"), "operation"), ["suspend"]);
    let bulk = |operation: &str| {
        gate.post(
            "members",
            &[
                ("operation", operation),
                ("member", "tom"),
                ("member", "fin"),
            ],
        )
    };
    assert_has(
        &bulk("suspend").confirm().notice(),
        "2 of 2 members changed",
    );
    app.unchanged(|| {
        bulk("reactivate").expect(403);
        for step in ["reactivate", "remove", "edit"] {
            gate.post(
                &format!("members/tom/{step}"),
                &[("confirmed", "yes"), ("name", "T")],
            )
            .expect(403);
        }
        assert_has(
            &gate
                .get("members/ada/suspend")
                .confirm()
                .expect(409)
                .complaint(),
            "lock everyone out",
        );
    });
    assert_eq!(
        ["boss", "tom", "fin"].map(|id| app.reason(id, "doc.write")),
        ["inactive-member"; 3]
    );
}

#[test]
fn offboarding_suspends_by_patch_and_put_and_changes_nothing_else() {
    let app = world();
    let gate = app.admin("gate");
    let suspended = json!({ "status": "suspended" });
    let whole = |id: &str, fields: Value| {
        gate.put(
            &format!("members/{id}"),
            with(gate.get(&format!("members/{id}")).json(), fields),
        )
    };
    app.unchanged(|| {
        for fields in [
            json!({ "status": "suspended", "name": "B" }),
            json!({ "status": "invited" }),
            json!({ "email": "b@example.com" }),
        ] {
            gate.patch("members/boss", fields.clone()).expect(403);
            whole("boss", fields).expect(403);
        }
        whole("boss", json!({ "status": "suspended", "roles": [] })).expect(403);
    });
    gate.patch("members/boss", suspended.clone()).expect(200);
    whole("fin", suspended).expect(200);
    app.unchanged(|| {
        gate.patch("members/boss", json!({ "status": "active" }))
            .expect(403);
        whole("fin", json!({ "status": "active" })).expect(403);
    });
    assert_eq!(
        ["boss", "fin"].map(|id| app.entry("members", id)["status"].take()),
        ["suspended"; 2]
    );
}

#[test]
fn the_bindings_page_says_that_roles_give_actions_too() {
    let app = world();
    assert_has(
        &app.client("ada").get("bindings").text("#other-ways"),
        "a role can give these actions directly",
    );
}
