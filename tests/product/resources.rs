//! The tree of resources, and a resource's members.

use crate::support::*;

fn placed(id: &str, system_role: &str, role: &str, at: &str) -> Value {
    with(
        person(id, system_role),
        json!({ "roles": [{ "role": role, "at": at }, { "role": system_role }] }),
    )
}

fn lab() -> App {
    let app = App::new("lab");
    app.apply(json!({
        "resources": [{ "ref": "project:p" }, { "ref": "project:q" }, { "ref": "experiment:e", "parents": ["project:p"] }],
        "members": [placed("ed", "viewer", "project-editor", "project:p"), placed("oz", "member", "project-owner", "project:p"), person("tom", "viewer")],
    }));
    app
}

fn tree(page: &Page) -> Vec<String> {
    let depths = page.attributes("[data-depth]", "data-depth");
    depths
        .iter()
        .zip(page.attributes("[data-resource]", "data-resource"))
        .map(|(depth, name)| format!("{depth} {name}"))
        .collect()
}

#[test]
fn the_tree_shows_each_only_what_they_may_see() {
    let app = App::new("sites");
    let technician = |id: &str, at: &str| {
        with(
            person(id, ""),
            json!({ "roles": [{ "role": "technician", "at": at }] }),
        )
    };
    app.apply(json!({
        "resources": [
            { "ref": "region:west" },
            { "ref": "site:a", "parents": ["region:west"] },
            { "ref": "site:b", "name": "Secret" },
            { "ref": "asset:pump", "parents": ["site:a", "site:b"] },
        ],
        "members": [technician("tom", "site:a"), technician("una", "site:b")],
    }));
    let (ada, tom) = (app.client("ada"), app.client("tom"));
    assert_eq!(
        tree(&ada.get("resources")),
        ["0 region:west", "1 site:a", "2 asset:pump", "0 site:b"]
    );
    assert_eq!(
        tree(&ada.get("resources?q=pump")),
        ["0 region:west", "1 site:a", "2 asset:pump"]
    );
    assert_eq!(
        tree(&ada.get("resources?within=site:b")),
        ["0 site:b", "1 asset:pump"]
    );
    let own = tom.get("resources?within=site:b");
    assert_eq!(tree(&own), ["0 site:a", "1 asset:pump"]);
    assert_eq!(
        [
            own.attributes("#within[readonly]", "value"),
            tom.get("me").attributes("#at[readonly]", "value")
        ],
        [["site:a (site)"]; 2]
    );
    assert_eq!(
        tom.get("resources/site:b").expect(403).complaint(),
        tom.get("resources/site:none")
            .complaint()
            .replace("none", "b")
    );
    for path in [
        "resources",
        "resources/asset:pump",
        "resources/asset:pump/members",
        "members",
        "members/una",
        "pick/places",
        "search?q=site",
    ] {
        assert!(!tom.get(path).expect(200).body.contains("Secret"), "{path}");
    }
}

#[test]
fn a_resource_is_created_moved_and_deleted() {
    let app = lab();
    let ada = app.client("ada");
    let fields = [
        ("name", "Run 7"),
        ("type", "experiment"),
        ("attribute", "stage"),
        ("attribute_value", "draft"),
    ];
    let page = ada
        .get("resources/project:p")
        .follow("Add inside")
        .submit(&fields)
        .expect(200);
    let expected = json!({ "ref": "experiment:run-7", "name": "Run 7", "parents": ["project:p"], "attributes": { "stage": "draft" } });
    assert_eq!(app.entry("resources", "experiment:run-7"), expected);
    assert_eq!(
        app.reason_at("ed", "experiments.edit", "experiment:run-7"),
        "allowed"
    );
    page.follow("Edit")
        .submit(&[("leave", "project:p"), ("parent", "project:q")])
        .expect(200);
    assert_eq!(
        app.reason_at("ed", "experiments.edit", "experiment:run-7"),
        "not-granted"
    );
    let looped = app.unchanged(|| {
        ada.get("resources/project:p/edit")
            .submit(&[("parent", "experiment:e")])
    });
    assert_has(
        &looped.expect(422).complaint(),
        "project:p → experiment:e → project:p",
    );
    let asked = ada.get("resources/project:p/delete");
    assert_has(
        &asked.text(".effects"),
        "2 members will lose a role held here: ed, oz.",
    );
    asked.confirm().expect(200);
    ada.get("resources/new")
        .submit(&[("name", "P"), ("type", "project")])
        .expect(200);
    assert_eq!(
        app.reason_at("ed", "experiments.edit", "project:p"),
        "not-granted"
    );
}

#[test]
fn moving_needs_the_right_on_both_parents() {
    let app = lab();
    let form = app.client("oz").get("resources/experiment:e/edit");
    assert_has(
        &app.unchanged(|| form.submit(&[("parent", "project:q")]))
            .expect(403)
            .complaint(),
        "experiments.edit",
    );
    form.submit(&[("name", "Renamed")]).expect(200);
}

#[test]
fn an_editor_invites_into_their_own_project_and_never_above_themselves() {
    let app = lab();
    let ed = app.client("ed");
    let tab = ed.get("resources/project:p/members");
    assert_eq!(
        tab.texts("#role option"),
        ["Choose…", "Project editor", "Project viewer"]
    );
    assert_eq!(
        (
            tab.texts(".actions a").len(),
            ed.get("resources/project:q/members").texts("#invite").len()
        ),
        (0, 0)
    );
    let tom = |role| [("email", "TOM@example.com"), ("role", role)];
    app.unchanged(|| {
        for role in ["project-owner", "admin"] {
            tab.submit(&tom(role)).expect(403);
        }
        ed.post("resources/project:q/members", &tom("project-viewer"))
            .expect(403);
        ed.post(
            "members/tom",
            &[("role", "project-viewer"), ("at", "project:p")],
        )
        .expect(403);
    });
    let page = tab.submit(&[&tom("project-editor")[..], &[("at", "project:q")]].concat());
    assert_eq!(
        page.attributes("[data-member]", "data-member"),
        ["ed", "oz", "tom"]
    );
    assert_eq!(
        ["experiment:e", "project:q"].map(|at| app.reason_at("tom", "experiments.edit", at)),
        ["allowed", "not-granted"]
    );
}

#[test]
fn newcomers_come_in_only_where_the_organization_allows_it() {
    let app = lab();
    let (ada, ed) = (app.client("ada"), app.client("ed"));
    let invite = |client: &Client| {
        client.get("resources/project:p/members").submit(&[
            ("email", "new@example.com"),
            ("role", "project-viewer"),
            ("message", "Hi"),
        ])
    };
    for client in [&ada, &ed] {
        assert_has(
            &app.unchanged(|| invite(client)).expect(422).complaint(),
            "is not a member",
        );
    }
    ada.get("settings").submit(&[("outside_invitations", "on")]);
    let first = invite(&ed).value("secret");
    assert_eq!(app.stranger().get(&first).text("blockquote"), "Hi");
    let second = ed
        .get("resources/project:p/members")
        .submit_form(".actions form", &[])
        .value("secret");
    app.stranger().join(&second).expect(200);
    assert_eq!(
        app.entry("members", "new@example.com")["roles"],
        json!([{ "role": "project-viewer", "at": "project:p" }, { "role": "viewer" }])
    );
    app.unchanged(|| ed.post("resources/project:p/members/tom/invite", &[]))
        .expect(404);

    ada.get("resources/project:p/members")
        .submit(&[("email", "guest@example.com"), ("role", "project-viewer")]);
    assert!(
        ed.get("resources/project:p/members")
            .texts("[data-member='guest@example.com'] form")
            .is_empty()
    );
    app.unchanged(|| ed.post("resources/project:p/members/guest@example.com/invite", &[]))
        .expect(403);
}

#[test]
fn an_owner_manages_members_and_an_experiment_has_its_own() {
    let app = lab();
    let oz = app.client("oz");
    let page = oz
        .get("resources/experiment:e/members")
        .submit(&[("email", "tom@example.com"), ("until", "2099-01-01")]);
    assert_eq!(
        page.texts("tbody td:first-of-type"),
        [
            "Experiment collaborator",
            "Project editor Held at project:p",
            "Project owner Held at project:p"
        ]
    );
    assert_eq!(
        ["experiment:e", "project:p"].map(|at| app.reason_at("tom", "experiments.edit", at)),
        ["allowed", "not-granted"]
    );
    page.follow("Remove tom").confirm().expect(200);
    oz.get("resources/project:p/members")
        .follow("Edit the role of ed")
        .submit(&[("role", "project-viewer")])
        .expect(200);
    assert_eq!(
        ["tom", "ed"].map(|id| app.reason_at(id, "experiments.edit", "experiment:e")),
        ["not-granted"; 2]
    );
}
