//! The designer's "Console access" card, as it works without JavaScript.

use crate::support::*;

/// `hr` sees members and manages `tech`, and `lead` includes `hr`.
fn world() -> (App, Client) {
    let app = App::empty();
    app.apply(json!({
        "permissions": [{ "key": "doc.read" }, { "key": "doc.write" }, { "key": "qc.run", "plugin": "qc" }],
        "roles": [
            { "key": "admin", "all": true },
            { "key": "deputy", "includes": ["admin"] },
            { "key": "tech", "name": "Tech", "permissions": ["doc.write"] },
            { "key": "hr", "name": "People", "console": ["members.view"], "manages": ["tech"] },
            { "key": "lead", "name": "Lead", "includes": ["hr"] },
            { "key": "qc", "plugin": "qc" },
        ],
        "members": [person("ada", "admin")],
    }));
    let ada = app.client("ada");
    (app, ada)
}

fn ticked(page: &Page, name: &str) -> Vec<String> {
    page.attributes(&format!("[name={name}][checked]"), "value")
}

fn stored(app: &App, role: &str) -> Value {
    let role = app.entry("roles", role);
    json!([role["console"], role["manages"]])
}

#[test]
fn a_ready_choice_replaces_the_ticks_and_saves_nothing_by_itself() {
    let (app, ada) = world();
    let blank = ada.get("roles/new");
    assert_eq!(blank.text("#console-access:not([open]) .count"), "0 / 34");
    assert_eq!(blank.texts("[name=console]").len(), 34);
    let chosen = app.unchanged(|| {
        blank
            .submit(&[("name", "Plans"), ("choice", "hr")])
            .submit(&[("choice", "planner")])
    });
    assert_eq!(ticked(&chosen, "console"), ["matrix.view"]);
    assert_eq!(
        chosen.attributes("#console-access[open] [aria-pressed=true]", "value"),
        ["planner"]
    );
    assert_eq!(
        [
            chosen.text("#selected"),
            chosen.text("#unsaved:not([hidden])")
        ],
        ["Selected: 0 / 3", "Unsaved changes"]
    );
    let saved = chosen.submit(&[("+manages", "tech")]);
    assert_has(
        &saved.notice(),
        "It holds 0 permissions and 1 console action, and manages 1 role.",
    );
    assert_eq!(stored(&app, "plans"), json!([["matrix.view"], ["tech"]]));
    saved
        .submit(&[("choice", "none")])
        .submit(&[("-manages", "tech")])
        .expect(200);
    assert_eq!(stored(&app, "plans"), json!([null, null]));
}

#[test]
fn the_auditor_choice_has_no_dangerous_action_and_an_unknown_choice_is_not_found() {
    let (_app, ada) = world();
    let page = ada.get("roles/new?choice=auditor");
    assert_eq!(page.text("#console-access .count"), "11 / 34");
    assert_eq!(
        page.texts("[name=console][checked] + span .dangerous")
            .len(),
        0
    );
    assert_eq!(page.texts("[name=console] + span .dangerous").len(), 12);
    ada.get("roles/new?choice=boss").expect(404);
}

#[test]
fn the_catalogs_buttons_and_a_form_without_the_card_leave_it_as_stored() {
    let (app, ada) = world();
    let kept = json!([["members.view"], ["tech"]]);
    for button in [
        ("select", "everything"),
        ("clear", "everything"),
        ("refresh", "yes"),
    ] {
        ada.get("roles/hr")
            .submit(&[button, ("q", "doc")])
            .submit(&[])
            .expect(200);
        assert_eq!(stored(&app, "hr"), kept);
    }
    ada.post(
        "roles/hr",
        &[("name", "Renamed"), ("permission", "doc.read")],
    )
    .expect(200);
    assert_eq!(
        (stored(&app, "hr"), &app.entry("roles", "hr")["name"]),
        (kept, &json!("Renamed"))
    );
}

#[test]
fn saving_after_a_conflict_does_not_bring_back_what_the_other_took_away() {
    let (app, ada) = world();
    let (first, second) = (ada.get("roles/hr"), ada.get("roles/hr"));
    first
        .submit(&[("-console", "members.view"), ("-manages", "tech")])
        .expect(200);
    app.unchanged(|| second.submit(&[("+console", "matrix.view")]))
        .expect(409)
        .submit(&[])
        .expect(200);
    assert_eq!(stored(&app, "hr"), json!([["matrix.view"], null]));
}

#[test]
fn what_included_roles_give_is_marked_and_shown_wherever_the_role_is() {
    let (_app, ada) = world();
    let lead = ada.get("roles/lead");
    assert_eq!(
        lead.texts("[data-action] .inherited:not(:empty)"),
        ["From People"]
    );
    assert_eq!(
        lead.text("[data-action='members.view'] .inherited"),
        "From People"
    );
    assert_eq!(
        lead.text("#managed-through-includes"),
        "Through included roles it also manages Tech."
    );
    let marks = ["Console access", "Manages 1 role"];
    assert_eq!(lead.texts(".titled .badge"), marks);
    assert_eq!(ada.get("roles").texts("[data-role=hr] th .badge"), marks);
    assert_eq!(
        ada.get("matrix?role=hr&role=tech").texts("thead .sub"),
        marks
    );
    assert_has(
        &ada.get("roles/tech/delete").text(".effects"),
        "These roles will no longer manage it: People.",
    );
}

#[test]
fn only_roles_that_can_be_managed_are_offered() {
    let (app, ada) = world();
    let form = ada.get("roles/new");
    assert_eq!(
        form.attributes("[name=manages]", "value"),
        ["tech", "hr", "lead", "qc"]
    );
    assert_eq!(
        form.text("[name=manages][value=hr] + span"),
        "Manages People (only with Tech)"
    );
    for (key, words) in [
        ("deputy", "gives full access"),
        ("hr", "only if it manages Tech too"),
    ] {
        let refused = app
            .unchanged(|| form.submit(&[("name", "Desk"), ("+manages", key)]))
            .expect(422);
        assert_has(&refused.text(".problems a[href='#manages']"), words);
        assert_eq!(ticked(&refused, "manages"), [key]);
    }

    app.apply(json!({ "roles": (0..30).map(|n| json!({ "key": format!("r{n}"), "name": format!("Job {n}") })).collect::<Value>() }));
    let many = ada.get("roles/hr");
    assert_eq!(many.attributes("[name=manages]", "value"), ["tech"]);
    let search = |typed: &str| {
        ada.get(&format!(
            "{}&manage={typed}",
            many.attributes("#manage", "hx-get")[0]
        ))
    };
    assert_eq!(
        [
            search("deputy").texts("option"),
            search("29").texts("option")
        ],
        [vec![], vec!["Job 29"]]
    );
    many.submit(&[("manage", "Job 29"), ("refresh", "yes")])
        .submit(&[])
        .expect(200);
    assert_eq!(app.entry("roles", "hr")["manages"], json!(["r29", "tech"]));
}

#[test]
fn managed_roles_are_read_only_without_lasting_full_access() {
    let (app, _) = world();
    app.add([person("temp", "admin")]);
    let temp = app.client("temp");
    app.add([with(
        person("temp", ""),
        json!({ "roles": [{ "role": "admin", "until": "2099-01-01" }] }),
    )]);
    let form = temp.get("roles/hr");
    assert_eq!(
        form.attributes("[name=manages]", "value"),
        form.attributes("[name=manages][checked][disabled]", "value")
    );
    assert_has(
        &form.text("#manages-locked"),
        "full access with no end date",
    );
    assert_has(
        &app.unchanged(|| form.submit(&[("+manages", "qc")]))
            .expect(403)
            .complaint(),
        "no end date",
    );
    form.submit(&[("description", "Hires.")]).expect(200);
    assert_eq!(stored(&app, "hr"), json!([["members.view"], ["tech"]]));
    form.follow("Clone").submit(&[]).expect(200);
    assert_eq!(
        stored(&app, "copy-of-people"),
        json!([["members.view"], null])
    );
}

#[test]
fn a_plugins_role_has_the_card_only_to_empty_it() {
    let (app, ada) = world();
    assert_eq!(ada.get("roles/qc").texts("#console-access").len(), 0);
    let refused = app
        .unchanged(|| {
            ada.get("roles/new?choice=planner")
                .submit(&[("plugin", "qc")])
        })
        .expect(422);
    assert_has(
        &refused.text(".problems a[href='#console-actions']"),
        "A plugin role cannot give console actions",
    );
    refused.submit(&[("-console", "matrix.view")]).expect(200);
    assert_eq!(
        (
            stored(&app, "planner"),
            &app.entry("roles", "planner")["plugin"]
        ),
        (json!([null, null]), &json!("qc"))
    );
}
