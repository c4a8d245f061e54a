//! Rules that hold on every route: unique names, free keys, and accepting an invitation.

use crate::support::*;

#[test]
fn a_second_role_or_group_of_one_name_is_refused_in_the_console_and_gets_a_warning_elsewhere() {
    let app = App::new("fleet");
    app.apply(
        json!({ "groups": [{ "key": "night", "name": "Équipe de nuit" }, { "key": "day" }] }),
    );
    let (ada, api) = (app.client("ada"), app.admin("ada"));
    app.unchanged(|| {
        for page in ["groups/new", "groups/day/edit"] {
            let refused = ada
                .get(page)
                .submit(&[("name", "e\u{301}quipe  DE nuit")])
                .expect(422);
            assert_has(&refused.complaint(), "Another group is called");
        }
        assert_has(
            &ada.get("roles/new")
                .submit(&[("name", "VIEWER")])
                .expect(422)
                .complaint(),
            "Another role is called",
        );
        api.scim("POST", "Groups", json!({ "displayName": "équipe de nuit" }))
            .expect(409);
    });
    let applied = app.attempt(&[
        "apply",
        app.file(json!({ "roles": [{ "key": "second", "name": "Viewer" }] })),
    ]);
    assert_eq!(applied.status, 0);
    assert_has(&applied.err, "Another role is called Viewer already.");
    let created = api
        .post("groups", json!({ "key": "second", "name": "Day" }))
        .expect(201);
    assert_eq!(
        created.header("Rolebook-Warning"),
        "Another group is called Day already."
    );
    ada.get("roles/second")
        .submit(&[("description", "Still editable")])
        .expect(200);
}

#[test]
fn a_key_that_is_made_from_a_name_is_a_free_one() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    for name in ["C++ team", "C# team", "???"] {
        ada.get("roles/new").submit(&[("name", name)]).expect(200);
        ada.get("groups/new").submit(&[("name", name)]).expect(200);
        ada.get("resources/new")
            .submit(&[("name", name), ("type", "site")])
            .expect(200);
        ada.get("members/new")
            .submit(&[("name", name), ("arrival", "service")])
            .expect(200);
    }
    for (section, second, third) in [
        ("roles", "c-team-2", "role"),
        ("groups", "c-team-2", "group"),
        ("resources", "site:c-team-2", "site:site"),
        ("members", "c-team-2", "member"),
    ] {
        assert_eq!(
            [
                &app.entry(section, second)["name"],
                &app.entry(section, third)["name"]
            ],
            ["C# team", "???"]
        );
    }
    let operator = app.operator();
    assert_eq!(
        operator
            .get("/organizations/new")
            .submit(&[("organization", "Acme")])
            .url,
        "/o/acme-2/members"
    );
}

#[test]
fn two_roles_of_a_table_whose_names_give_one_key_stay_two() {
    let app = App::new("fleet");
    let table = app.write(
        "roles.csv",
        "Permission,C++ team,C# team\nvehicle.read,x,\nvehicle.write,,x\n",
    );
    for _ in 0..2 {
        app.run(&["import", "roles", table, "--org", "acme"]);
        let held = ["c-team", "c-team-2"].map(|key| app.entry("roles", key)["permissions"].clone());
        assert_eq!(held, [json!(["vehicle.read"]), json!(["vehicle.write"])]);
    }
}

#[test]
fn an_invited_member_stays_invited_through_a_suspension_by_every_route_until_they_accept() {
    let app = App::new("fleet");
    app.add([with(
        person("noor", "admin"),
        json!({ "status": "invited" }),
    )]);
    let (_ada, api) = (app.client("ada"), app.admin("ada"));
    let by_api = |status: &str| {
        drop(
            api.patch("members/noor", json!({ "status": status }))
                .expect(200),
        )
    };
    let by_file =
        |status: &str| app.add([with(person("noor", "admin"), json!({ "status": status }))]);
    let by_import = |status: &str| {
        app.run(&[
            "import",
            "members",
            app.write("t.csv", format!("id,status\nnoor,{status}\n")),
            "--org",
            "acme",
        ]);
    };
    let by_scim = |status: &str| {
        let operation = json!({ "op": "replace", "path": "active", "value": status == "active" });
        api.scim("PATCH", "Users/noor", json!({ "Operations": [operation] }))
            .expect(200);
    };
    for set in [&by_api as &dyn Fn(&str), &by_file, &by_import, &by_scim] {
        set("suspended");
        set("active");
        app.unchanged(|| set("active"));
        assert_eq!(app.entry("members", "noor")["status"], "invited");
    }
    assert_has(
        api.patch("members/noor", json!({ "status": "active" }))
            .header("Rolebook-Warning"),
        "stays invited",
    );
    app.client("noor");
    by_api("suspended");
    by_api("active");
    assert_eq!(app.reason("noor", "vehicle.read"), "allowed");
}

#[test]
fn the_api_says_that_a_dated_role_replaces_the_only_role_for_good() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let added = app.admin("ada").post(
        "members/tom/roles",
        json!({ "role": "planner", "until": "2031-06-30" }),
    );
    assert_has(
        added.expect(201).header("Rolebook-Warning"),
        "The earlier role does not come back.",
    );
}
