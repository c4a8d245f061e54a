//! Resource types: their pages, their part of the admin API, and what they make of the New resource
//! form.

use crate::support::*;

fn holder(id: &str, system_role: &str, role: &str, at: &str) -> Value {
    with(
        person(id, ""),
        json!({ "roles": [{ "role": role, "at": at }, { "role": system_role }] }),
    )
}

/// `ed` may create experiments in `p`, `mia` projects, and `oz` both.
fn lab() -> App {
    let app = App::new("lab");
    app.apply(json!({
        "resources": [
            { "ref": "project:p", "name": "P" },
            { "ref": "project:q", "name": "Q" },
            { "ref": "experiment:e", "parents": ["project:p"] },
        ],
        "members": [
            holder("ed", "viewer", "project-editor", "project:p"),
            holder("oz", "member", "project-owner", "project:p"),
            person("mia", "member"),
            person("val", "viewer"),
        ],
    }));
    app
}

/// The TOML examples of the page about the organization file.
fn documented() -> Vec<&'static str> {
    let blocks = include_str!("../../docs/organization-file.md")
        .split("```toml\n")
        .skip(1);
    blocks
        .map(|block| block.split("```").next().unwrap())
        .collect()
}

#[test]
fn a_type_is_declared_edited_and_deleted() {
    let app = lab();
    app.apply(json!({ "roles": [{ "key": "keeper", "at": "freezer" }], "resources": [{ "ref": "freezer:a" }] }));
    let ada = app.client("ada");
    let list = ada.get("permissions").follow("Resource types");
    assert_eq!(
        list.texts("[data-type=experiment] td"),
        ["Inside Project", "No role", "4 of its own", "1 resource"]
    );
    let form = list.follow("Declare freezer");
    assert_eq!(form.texts("#creator_role option"), ["No role", "keeper"]);
    for (fields, input, words) in [
        (&[("placement", "inside")][..], "parents", "Tick the types"),
        (&[("key", "project")], "key", "exists already"),
        (&[("key", "a:b")], "key", ""),
        (
            &[("creator_role", "project-owner")],
            "creator_role",
            "held at the type freezer",
        ),
        (
            &[
                ("resources.edit", "projects.edti"),
                ("resources.create", "projects.create"),
            ],
            "resources.edit",
            "projects.edit",
        ),
    ] {
        let refused = app.unchanged(|| form.submit(fields)).expect(422);
        assert_has(
            &refused.texts(&format!(".problems a[href='#{input}']"))[0],
            words,
        );
    }
    let fields = [
        ("placement", "inside"),
        ("parents", "project"),
        ("creator_role", "keeper"),
        ("resources.view", "View projects"),
    ];
    let saved = form.submit(&fields);
    assert_has(&saved.notice(), "1 resource does not fit it");
    let expected = json!({ "key": "freezer", "name": "Freezer", "parents": ["project"], "creator_role": "keeper", "console": { "resources.view": "projects.view" } });
    assert_eq!(app.entry("resource_types", "freezer"), expected);
    app.client("val").get("resources/freezer:a").expect(200);

    let form = saved.follow("Freezer");
    form.submit(&[
        ("placement", "anywhere"),
        ("creator_role", ""),
        ("resources.view", ""),
    ])
    .expect(200);
    assert_eq!(
        app.entry("resource_types", "freezer"),
        json!({ "key": "freezer", "name": "Freezer" })
    );
    app.unchanged(|| form.submit(&[("name", "Stale")]))
        .expect(409);
    let asked = form.follow("Delete");
    assert_has(&asked.text(".effects"), "Its 1 resource will stay.");
    assert_eq!(
        asked.confirm().notice(),
        "The resource type Freezer was deleted."
    );
    assert_eq!(app.entry("resource_types", "freezer"), Value::Null);
}

#[test]
fn seeing_types_needs_full_access_and_changing_them_no_end_date() {
    let app = lab();
    app.add([person("temp", "admin")]);
    app.client("ada");
    let (temp, temp_key, mia) = (app.client("temp"), app.admin("temp"), app.admin("mia"));
    app.add([with(
        person("temp", ""),
        json!({ "roles": [{ "role": "admin", "until": "2099-01-01" }] }),
    )]);
    assert_eq!(
        temp.get("resource-types")
            .expect(200)
            .texts("main .button")
            .len(),
        0
    );
    assert_eq!(
        temp.get("resource-types/project")
            .texts("main button, fieldset.card:not([disabled])")
            .len(),
        0
    );
    assert_eq!(
        temp_key.list("resource-types", "key"),
        ["experiment", "project"]
    );
    app.unchanged(|| {
        for (path, fields) in [
            ("project", [("name", "P"), ("placement", "top")]),
            ("project/delete", [("confirmed", "yes"); 2]),
        ] {
            assert_has(
                &temp
                    .post(&format!("resource-types/{path}"), &fields)
                    .expect(403)
                    .complaint(),
                "no end date",
            );
        }
        temp_key
            .put("resource-types/project", json!({}))
            .problem(403, "needs-full-access");
        temp_key
            .delete("resource-types/none")
            .problem(403, "needs-full-access");
        mia.get("resource-types").problem(403, "needs-full-access");
    });
}

#[test]
fn the_admin_api_has_them_under_both_spellings() {
    let app = lab();
    let ada = app.admin("ada");
    let created = ada
        .post(
            "resource_types",
            json!({ "key": "sample", "parents": ["rack"] }),
        )
        .expect(201);
    assert_eq!(
        created.header("Location"),
        "/o/acme/api/v1/resource-types/sample"
    );
    assert_eq!(
        created.header("Rolebook-Warning"),
        "There is no resource type \"rack\"."
    );
    assert_eq!(
        ada.get("resource_types/sample").json(),
        json!({ "key": "sample", "name": "sample", "parents": ["rack"] })
    );
    let replace = || {
        ada.send(
            "PUT",
            "resource-types/sample",
            &[("If-Match", created.header("ETag"))],
            json!({ "parents": [] }),
        )
    };
    assert_eq!(replace().expect(200).header("Rolebook-Warning"), "");
    replace().problem(412, "precondition-failed");
    ada.put(
        "resource-types/sample",
        json!({ "console": { "audit.view": "users.view" } }),
    )
    .problem(422, "invalid");
    ada.delete("resource-types/sample").expect(204);
    assert_eq!(ada.list("resource_types", "key"), ["experiment", "project"]);
    let document = app.stranger().get("/openapi.json").json();
    assert_eq!(
        document["paths"]["/o/{slug}/api/v1/resource-types/{key}"]["put"]["summary"],
        "Put a resource type"
    );
}

#[test]
fn the_form_offers_the_types_and_parents_that_would_go_through() {
    let app = lab();
    let [ed, mia, oz, val] = ["ed", "mia", "oz", "val"].map(|id| app.client(id));
    let fixed =
        |page: &Page| page.attributes("[type=hidden]:is([name=type], [name=parent])", "value");
    assert_eq!(
        fixed(&ed.get("resources").follow("New resource")),
        ["experiment", "project:p"]
    );
    assert_eq!(fixed(&mia.get("resources/new")), ["project"]);
    assert_eq!(mia.get("resources/new").texts("#parent").len(), 0);

    let inside = oz.get("resources/project:p").follow("Add inside");
    assert_eq!(inside.texts("#type option"), ["Project", "Experiment"]);
    assert_eq!(
        inside.attributes("#type [selected]", "value"),
        ["experiment"]
    );
    assert_eq!(
        oz.get("resources/new").texts("#parent option"),
        ["None", "P (project)"]
    );
    let parent_field = |kind: &str| {
        let url = format!("{}&type={kind}", inside.attributes("#type", "hx-get")[0]);
        oz.send(&url, &[("HX-Request", "true")], None)
            .attributes("input[name]", "value")
    };
    assert_eq!(
        [parent_field("project"), parent_field("experiment")],
        [vec![], vec!["project:p"]]
    );

    let adds = |client: &Client, at: &str| {
        client
            .get(&format!("resources/{at}"))
            .text("main")
            .contains("Add inside")
    };
    assert_eq!(
        ["project:p", "project:q", "experiment:e"].map(|at| adds(&oz, at)),
        [true, false, false]
    );
    assert!(!adds(&mia, "project:p"));
    let tree = val.get("resources");
    assert_eq!(
        tree.texts("main .primary, .tree .badge"),
        ["Project", "Experiment", "Project"]
    );
    inside.submit(&[("name", "Run")]).expect(200);
    assert_eq!(
        app.entry("resources", "experiment:run")["parents"],
        json!(["project:p"])
    );
}

#[test]
fn a_long_list_of_parents_is_searched_among_the_types_that_fit() {
    let app = lab();
    let projects: Value = (0..30)
        .map(|n| json!({ "ref": format!("project:e{n}") }))
        .collect();
    app.apply(json!({ "resources": projects, "members": [holder("ed", "viewer", "project-editor", "project:*")] }));
    let ed = app.client("ed");
    let search = ed
        .get("resources/new")
        .attributes("#parent", "hx-get")
        .remove(0);
    let found = |typed: &str| {
        ed.get(&format!("{search}&parent={typed}"))
            .attributes("option", "value")
    };
    assert_eq!(
        [found("e29"), found("experiment")],
        [vec!["project:e29"], vec![]]
    );
}

#[test]
fn a_creator_is_told_their_role_and_a_misfit_is_refused() {
    let app = lab();
    let form = app.client("mia").get("resources/new");
    let created = form.submit(&[("name", "Own")]);
    assert_eq!(
        created.notice(),
        "Own was created as project:own. As its creator you hold Project owner there."
    );
    assert_eq!(
        app.reason_at("mia", "projects.delete", "project:own"),
        "allowed"
    );
    let refused = app
        .unchanged(|| form.submit(&[("name", "Sub"), ("parent", "project:own")]))
        .expect(422);
    assert_has(&refused.complaint(), "cannot be inside another resource");
}

#[test]
fn an_experiment_without_a_project_is_told_that_it_needs_one() {
    let app = lab();
    let oz = app.client("oz");
    let refused = app
        .unchanged(|| oz.post("resources/new", &[("name", "X"), ("type", "experiment")]))
        .expect(422);
    assert_has(
        &refused.text("[data-field=parent]"),
        "Choose the project that it belongs to",
    );
    let by_api = app
        .admin("oz")
        .post("resources", json!({ "ref": "experiment:x" }))
        .expect(422);
    assert_has(&by_api.body, "Choose the project that it belongs to");
}

#[test]
fn full_access_types_freely_and_is_warned_of_a_misfit() {
    let app = lab();
    let (ada, key) = (app.client("ada"), app.admin("ada"));
    let form = ada.get("resources/new");
    let notice = |page: Page| page.text(".notice.caution");
    assert_has(
        &notice(form.submit(&[("name", "B"), ("type", "banana")])),
        "“banana” is not one of",
    );
    assert_eq!(
        form.submit(&[("name", "R"), ("type", "project")]).notice(),
        "R was created as project:r."
    );
    let edit =
        |fields: &[(&str, &str)]| notice(ada.get("resources/experiment:e/edit").submit(fields));
    assert_has(
        &edit(&[("leave", "project:p")]),
        "must be inside one of the type project",
    );
    assert_eq!(edit(&[("name", "Renamed")]), "");

    let warning = |page: Page| page.header("Rolebook-Warning").to_owned();
    assert_has(
        &warning(
            key.post("resources", json!({ "ref": "pear:1" }))
                .expect(201),
        ),
        "\"pear\" is not one of",
    );
    assert_has(
        &warning(key.put("resources/project:q", json!({ "parents": ["project:p"] }))),
        "inside another",
    );
    assert_eq!(
        warning(key.put("resources/project:s", json!({})).expect(201)),
        ""
    );
    let bulk = |reference: &str| {
        key.post(
            "resources/bulk",
            json!({ "resources": [{ "ref": reference }] }),
        )
        .json()
    };
    assert_eq!(
        bulk("project:t"),
        json!({ "created": 1, "updated": 0, "deleted": 0 })
    );
    let warned = &bulk("experiment:loose")["warnings"][0];
    assert_eq!(
        [&warned["entry"], &warned["field"]],
        ["experiment:loose", "parents"]
    );
}

#[test]
fn the_documented_lines_bring_a_lab_without_types_up_to_date() {
    let app = lab();
    let (preset, ed, mia) = (
        app.export()["resource_types"].take(),
        app.admin("ed"),
        app.admin("mia"),
    );
    app.run(&[
        "apply",
        "--prune",
        app.file(json!({ "resource_types": [] })),
    ]);
    app.apply(json!({ "console": {
        "resources.view": "projects.view",
        "resources.create": "projects.create",
        "resources.edit": "projects.delete",
        "resources.delete": "projects.delete",
    } }));
    let creates = |key: &Admin, id: &str| {
        key.put(
            &format!("resources/experiment:{id}"),
            json!({ "parents": ["project:p"] }),
        )
        .status
    };
    assert_eq!([creates(&mia, "1"), creates(&ed, "2")], [201, 403]);
    app.run(&["apply", app.write("lab.toml", documented().last().unwrap())]);
    assert_eq!(app.export()["resource_types"], preset);
    assert_eq!([creates(&mia, "3"), creates(&ed, "4")], [403, 201]);
}

#[test]
fn the_documented_examples_do_what_they_say() {
    let app = App::empty();
    app.run(&[
        "apply",
        app.write(
            "harbour.toml",
            documented()[..3].join("\n").replace("harbour", "acme"),
        ),
    ]);
    app.add([person("hr", "hr"), person("rui", "reader")]);
    app.admin("hr")
        .post(
            "members",
            with(person("new", "cashier"), json!({ "status": "invited" })),
        )
        .expect(201);
    let rui = app.admin("rui");
    rui.post(
        "resources",
        json!({ "ref": "till:1", "parents": ["office:porto"] }),
    )
    .expect(201);
    rui.put(
        "resources/till:1",
        json!({ "name": "Front", "parents": ["office:porto"] }),
    )
    .expect(200);
}

#[test]
fn a_plan_tells_an_empty_list_of_parents_from_none() {
    let app = App::empty();
    app.apply(json!({ "resource_types": [{ "key": "site" }] }));
    let file = json!({ "format": 1, "organization": { "slug": "acme" }, "resource_types": [{ "key": "site", "parents": [] }] });
    let plan = app.attempt(&["plan", app.write("top.json", file.to_string().as_bytes())]);
    assert_has(&plan.out, "parents: + none (always at the top)");
}
