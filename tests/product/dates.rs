//! Dates, times and numbers as people type them.

use crate::support::*;

const FORM: &str = "form:has(#until)";

/// A fleet, which has one role a member, where `tom` is a viewer.
fn fleet() -> (App, Client) {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let ada = app.client("ada");
    (app, ada)
}

fn give(app: &App, direct: Value) {
    let direct = with(
        json!({ "permission": "part.manage", "effect": "allow" }),
        direct,
    );
    app.add([with(
        person("tom", "viewer"),
        json!({ "overrides": [direct] }),
    )]);
}

fn direct(app: &App) -> Value {
    app.entry("members", "tom")["overrides"][0].clone()
}

fn roles(app: &App) -> Value {
    app.entry("members", "tom")["roles"].clone()
}

#[test]
fn an_unreadable_date_is_refused_kept_and_explained() {
    let (app, ada) = fleet();
    let page = ada.get("members/tom/permissions");
    for (input, text, words) in [
        ("until", "06312031", "June 2031 has 30 days"),
        ("until", "0630", "it has no year"),
        ("until", "03/04/2091", "3 April or 4 March"),
        ("until", "30.06.91", "four digits"),
        ("from", "31 June 2091", "June 2091 has 30 days"),
        ("until_time", "25:00", "not a time"),
    ] {
        let fields = [
            ("permission", "part.manage"),
            ("until", "2099-01-01"),
            (input, text),
        ];
        let failed = app.unchanged(|| page.submit(&fields)).expect(422);
        assert_has(&failed.complaint(), words);
        assert_eq!(failed.attributes("[aria-invalid]", "id"), [input]);
        assert_eq!(failed.value(input), text);
    }
    for (input, text) in [("zone", "Mars/Olympus"), ("shortcut", "soon")] {
        let fields = [
            ("permission", "part.manage"),
            ("until", "2099-01-01"),
            (input, text),
        ];
        assert_has(
            &app.unchanged(|| page.submit(&fields))
                .expect(422)
                .complaint(),
            text,
        );
    }
    let beside_a_shortcut = [
        ("permission", "part.manage"),
        ("until", "0630"),
        ("shortcut", "2099-01-01"),
    ];
    app.unchanged(|| page.submit(&beside_a_shortcut))
        .expect(422);
    assert_has(
        &page
            .submit(&[("until", "0630")])
            .expect(422)
            .text("#until-error"),
        "it has no year",
    );
}

#[test]
fn a_typed_date_counts_while_no_end_date_is_still_ticked_and_is_read_back() {
    let (app, ada) = fleet();
    let page = ada.get("members/tom/permissions");
    assert_eq!(
        page.texts(".bound label:has([checked])"),
        ["At once", "No end date"]
    );
    let shown = page.send_form(
        FORM,
        &[
            ("from", "1.6.2091"),
            ("until", "31 June 2091"),
            ("preview", "yes"),
        ],
    );
    assert_eq!(
        shown.texts("[data-reading]"),
        [
            "Friday 1 June 2091, from the start of the day",
            "Not a date: June 2091 has 30 days"
        ]
    );
    page.submit(&[
        ("permission", "part.manage"),
        ("until", "June 30, 2091"),
        ("until_time", "5pm"),
    ])
    .expect(200);
    assert_eq!(direct(&app)["until"], "2091-06-30T17:00:00Z");
}

#[test]
fn a_date_is_taken_away_only_by_choosing_that() {
    let (app, ada) = fleet();
    let new = [("permission", "part.manage"), ("until_choice", "date")];
    let failed = app
        .unchanged(|| ada.get("members/tom/permissions").submit(&new))
        .expect(422);
    assert_has(
        &failed.complaint(),
        "Enter an end date, or choose “No end date”.",
    );

    give(&app, json!({ "from": "2091-01-01", "until": "2091-06-30" }));
    let edit = || {
        ada.get("members/tom/permissions")
            .follow("Edit part.manage")
    };
    for name in ["until", "from"] {
        let failed = app.unchanged(|| edit().submit(&[(name, "")])).expect(422);
        app.unchanged(|| failed.submit(&[])).expect(422);
        let choice = format!("{name}_choice");
        let open = edit()
            .attributes(&format!("[name={choice}][data-open]"), "value")
            .remove(0);
        let both = app
            .unchanged(|| edit().submit(&[(&choice, &open), (name, "2091-03-01")]))
            .expect(422);
        assert_has(&both.complaint(), "but also gave a date");
        edit().submit(&[(&choice, &open)]).expect(200);
        assert_eq!(direct(&app)[name], Value::Null);
    }
}

#[test]
fn a_program_that_knows_no_choice_can_still_clear_a_date() {
    let (app, ada) = fleet();
    give(&app, json!({ "until": "2091-06-30" }));
    let edit = ada
        .get("members/tom/permissions")
        .follow("Edit part.manage")
        .value("edit");
    let fields = [
        ("edit", edit.as_str()),
        ("effect", "allow"),
        ("permission", "part.manage"),
        ("until", ""),
    ];
    ada.post("members/tom/permissions", &fields).expect(200);
    assert_eq!(
        direct(&app),
        json!({ "permission": "part.manage", "effect": "allow" })
    );
}

#[test]
fn a_shortcut_survives_the_confirmation() {
    let (app, ada) = fleet();
    let page = ada.get("members/tom/permissions");
    for date in [
        page.attributes("#shortcut option", "value")[2].as_str(),
        "2091-06-30",
    ] {
        app.add([with(person("tom", "viewer"), json!({ "overrides": [] }))]);
        page.send_form(
            FORM,
            &[("permission", "vehicle.delete"), ("shortcut", date)],
        )
        .agree()
        .expect(200);
        assert!(direct(&app)["until"].is_string(), "{date}");
    }
}

#[test]
fn an_unreadable_filter_shows_no_results_and_keeps_what_was_typed() {
    let (_app, ada) = fleet();
    for (path, name) in [
        ("audit?actor=operator", "from"),
        ("audit?actor=operator", "until"),
        ("matrix?q=vehicle", "as_of"),
        ("who?permission=vehicle.read", "as_of"),
        ("members/tom/access?q=vehicle", "as_of"),
        ("why?member=tom&permission=vehicle.read", "as_of"),
        ("compare?from=2091-01-01", "to"),
    ] {
        for (text, words) in [
            ("06312031", "June 2031 has 30 days"),
            ("0002-06-30", "1900"),
        ] {
            let page = ada.get(&format!("{path}&{name}={text}")).expect(422);
            assert_has(&page.text(&format!("#{name}-error")), words);
            assert_eq!(page.value(name), text);
            assert_eq!(
                page.texts("main table, .happenings, #answer"),
                [""; 0],
                "{path}"
            );
            assert_has(
                &page.choose(&[(name, "30 June 2091")]).expect(200).url,
                path.split_once('?').unwrap().1,
            );
        }
    }
    ada.post("export/audit?from=06312031", &[]).expect(422);
}

#[test]
fn an_unreadable_number_is_refused_and_kept() {
    let (app, ada) = fleet();
    let asked = [
        ("role", "planner"),
        ("hours", "2 days"),
        ("reason", "Cover"),
    ];
    let failed = app
        .unchanged(|| ada.get("requests/new").submit(&asked))
        .expect(422);
    assert_has(&failed.complaint(), "“2 days” is not a whole number");
    assert_eq!(failed.text("#hours [selected]"), "2 days");

    let failed = ada
        .upload("import", "members", "email\nkim@example.com\n")
        .choose(&[("header_row", "2e")]);
    assert_has(&failed.text("#header_row-error"), "number");
    assert_eq!(failed.value("header_row"), "2e");
}

#[test]
fn files_tables_and_the_api_name_the_cause_and_take_no_empty_date() {
    let (app, _) = fleet();
    let api = app.admin("ada");
    for (until, words) in [
        ("2031-06-31", "June 2031 has 30 days"),
        ("", "not a date"),
        (" ", "not a date"),
    ] {
        let held = json!({ "role": "planner", "until": until });
        assert_has(
            &app.unchanged(|| api.post("members/tom/roles", held.clone()))
                .expect(422)
                .body,
            words,
        );
        assert_has(
            &app.refused(&[
                "apply",
                app.file(json!({ "members": [{ "id": "tom", "roles": [held] }] })),
            ]),
            words,
        );
    }
    let table = app.write(
        "grants.csv",
        "member,permission,until\ntom,part.manage,31/06/2031\n",
    );
    assert_has(
        &app.refused(&["import", "grants", table, "--org", "acme"]),
        "June 2031 has 30 days",
    );
}

const JULY: &str = "2091-07-01T00:00:00Z";

#[test]
fn a_dated_role_goes_back_to_the_earlier_one_unless_that_is_dropped() {
    let (app, ada) = fleet();
    let cover = [("role", "planner"), ("until", "2091-06-30")];
    let both = json!([{ "role": "planner", "until": JULY }, { "role": "viewer", "from": JULY }]);
    let routes: [&dyn Fn() -> Page; 4] = [
        &|| ada.get("members/tom").submit(&cover),
        &|| ada.get("members/tom").follow("Edit Viewer").submit(&cover),
        &|| ada.post("members/tom", &cover),
        &|| ada.post("members/tom", &[cover[0], cover[1], ("resume", "on")]),
    ];
    for route in routes {
        app.add([person("tom", "viewer")]);
        assert_has(&route().notice(), "Then they go back to Viewer.");
        assert_eq!(roles(&app), both);
    }
    let dropped = ada
        .get("members/tom")
        .follow("Edit Planner")
        .submit(&[("afterwards", "nothing")]);
    assert_has(
        &dropped.notice(),
        "no organization-wide role from 1 July 2091",
    );
    assert_eq!(roles(&app), json!([both[0]]));
}

#[test]
fn going_back_is_not_a_grant_that_outlasts_its_giver() {
    let (app, _) = fleet();
    let hr = json!({ "key": "hr", "console": ["members.view", "roles.assign"], "manages": ["viewer", "technician"] });
    app.apply(json!({
        "roles": [hr],
        "members": [with(person("hal", ""), json!({ "roles": [{ "role": "hr", "until": "2092-01-01" }] })), person("tom", "technician")],
    }));
    app.client("hal")
        .get("members/tom")
        .submit(&[("role", "viewer"), ("until", "2091-06-30")])
        .expect(200);
    assert_eq!(
        roles(&app)[0],
        json!({ "role": "technician", "from": JULY })
    );
}

#[test]
fn an_end_date_for_the_present_role_ends_it() {
    let (app, ada) = fleet();
    for page in [
        |ada: &Client| ada.get("members/tom"),
        |ada: &Client| ada.get("members/tom").follow("Edit Viewer"),
    ] {
        app.add([person("tom", "viewer")]);
        page(&ada)
            .submit(&[("role", "viewer"), ("until", "2091-06-30")])
            .expect(200);
        assert_eq!(roles(&app), json!([{ "role": "viewer", "until": JULY }]));
    }
}

#[test]
fn the_earlier_role_follows_a_promotion_that_is_moved_or_ended() {
    let (app, ada) = fleet();
    ada.get("members/tom")
        .submit(&[("role", "admin"), ("until", "2091-03-31")])
        .expect(200);
    for (until, end) in [("2091-12-31", "2092-01-01T00:00:00Z"), ("2091-06-30", JULY)] {
        ada.get("members/tom")
            .follow("Edit Admin")
            .submit(&[("until", until)])
            .expect(200);
        assert_eq!(
            roles(&app),
            json!([{ "role": "admin", "until": end }, { "role": "viewer", "from": end }])
        );
    }
    ada.get("members/tom/role")
        .submit(&[("new_role", "viewer")])
        .expect(200);
    assert_eq!(roles(&app), json!([{ "role": "viewer" }]));
}

#[test]
fn moving_a_coming_promotion_leaves_no_gap_on_either_side() {
    let (app, ada) = fleet();
    ada.get("members/tom")
        .submit(&[
            ("role", "admin"),
            ("from", "2091-03-01"),
            ("until", "2091-03-31"),
        ])
        .expect(200);
    for (from, until, end) in [
        ("2091-06-01", "2091-06-30", JULY),
        ("2091-01-01", "2091-01-31", "2091-02-01T00:00:00Z"),
    ] {
        ada.get("members/tom")
            .follow("Edit Admin")
            .submit(&[("from", from), ("until", until)])
            .expect(200);
        let start = format!("{from}T00:00:00Z");
        let expected = json!([
            { "role": "admin", "from": start, "until": end },
            { "role": "viewer", "until": start },
            { "role": "viewer", "from": end },
        ]);
        assert_eq!(roles(&app), expected);
    }
}

#[test]
fn cutting_a_role_short_never_brings_a_promotion_forward() {
    let (app, ada) = fleet();
    let held = json!([{ "role": "viewer", "until": JULY }, { "role": "admin", "from": JULY }]);
    // The deny hides the promotion on its own date, and would not on the earlier one.
    let deny = json!({ "permission": "*", "effect": "deny", "from": "2091-06-01" });
    app.add([json!({ "id": "tom", "roles": held, "overrides": [deny] })]);
    let page = ada
        .get("members/tom")
        .follow("Edit Viewer")
        .submit(&[("until", "2091-03-31")]);
    assert_has(
        &page.notice(),
        "no organization-wide role from 1 April 2091",
    );
    assert_eq!(roles(&app)[0], json!({ "role": "admin", "from": JULY }));
}

#[test]
fn an_auditors_role_ends_with_the_denies_unless_that_is_declined() {
    let app = App::new("logistics");
    app.add([
        person("tom", "member"),
        person("una", "member"),
        person("val", "member"),
    ]);
    let ada = app.client("ada");
    let page = |id: &str| {
        ada.get(&format!("members/{id}/permissions"))
            .follow("External auditor")
    };
    let writes_later = |id: &str| {
        app.attempt(&[
            "check",
            "--org",
            "acme",
            id,
            "inventory.update",
            "--at",
            JULY,
        ])
        .status
            == 0
    };

    let asked = page("tom").send_form(FORM, &[("until", "2091-06-30")]);
    assert_eq!(asked.texts(".widening"), [""; 0]);
    assert_has(
        &asked.agree().notice(),
        "end with the denies, on 30 June 2091",
    );
    assert!(!writes_later("tom"));

    let asked = page("una").send_form(FORM, &[("until", "2091-06-30"), ("-end_roles", "on")]);
    assert_has(
        &asked.text(".widening"),
        "Access widens after 30 June 2091: una gains",
    );
    assert_has(
        &asked.agree().text(".caution"),
        "when the denies of *.create and *.update end",
    );
    assert!(writes_later("una"));

    page("val").submit(&[]).expect(200);
    assert_eq!(
        app.entry("members", "val")["roles"],
        json!([{ "role": "member" }])
    );
}

#[test]
fn an_auditor_keeps_no_role_that_would_start_after_the_denies() {
    let app = App::new("logistics");
    let held = json!([{ "role": "admin", "until": JULY }, { "role": "member", "from": JULY }]);
    app.add([json!({ "id": "tom", "roles": held })]);
    let form = app
        .client("ada")
        .get("members/tom/permissions")
        .follow("External auditor");
    form.submit(&[("until", "2091-01-31")]).expect(200);
    assert_eq!(
        roles(&app),
        json!([{ "role": "admin", "until": "2091-02-01T00:00:00Z" }])
    );
}

#[test]
fn a_promotion_that_is_given_again_for_less_time_or_removed_leaves_no_gap() {
    let (app, ada) = fleet();
    for until in ["2091-12-31", "2091-06-30"] {
        ada.get("members/tom")
            .submit(&[("role", "admin"), ("until", until)])
            .expect(200);
    }
    assert_eq!(
        roles(&app),
        json!([{ "role": "admin", "until": JULY }, { "role": "viewer", "from": JULY }])
    );
    let asked = ada.get("members/tom").follow("Remove Admin");
    assert_has(&asked.text("main"), "They go back to Viewer in its place.");
    asked.confirm().expect(200);
    assert_eq!(roles(&app), json!([{ "role": "viewer" }]));

    let table = app.write("t.csv", "id,roles,until\ntom,planner,2091-06-30\n");
    let imported = app.attempt(&["import", "members", table, "--org", "acme"]);
    assert_has(
        &imported.err,
        "“tom” does not go back to Viewer when Planner ends.",
    );
}

#[test]
fn a_date_that_contradicts_itself_or_the_shortcut_is_refused() {
    let (app, ada) = fleet();
    let page = ada.get("members/tom/permissions");
    for (until, shortcut, cause) in [
        ("Tue 30 June 2031", "", "30 June 2031 is a Monday"),
        ("2091-06-30", "2091-12-31", "chose another"),
    ] {
        let fields = [
            ("permission", "part.manage"),
            ("until", until),
            ("shortcut", shortcut),
        ];
        assert_has(
            &app.unchanged(|| page.submit_form(FORM, &fields))
                .expect(422)
                .complaint(),
            cause,
        );
    }
}
