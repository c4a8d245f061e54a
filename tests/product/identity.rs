//! One identity for one person: the spellings of an email, twins from earlier versions, and
//! changing an email.

use proptest::{
    sample::select,
    test_runner::{Config, RngSeed, TestRunner},
};

use crate::support::*;

const NEW_PASSWORD: &str = "another long phrase 77";

fn emails(app: &App) -> Vec<String> {
    let members = app.export()["members"].as_array().unwrap().clone();
    members
        .iter()
        .filter_map(|member| member["email"].as_str().map(String::from))
        .collect()
}

fn import(app: &App, table: &str) -> String {
    app.run(&[
        "import",
        "members",
        app.write("table.csv", table),
        "--org",
        "acme",
    ])
}

fn encoded(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

#[test]
fn every_route_takes_every_spelling_of_an_email_for_the_same_person() {
    let app = App::new("fleet");
    app.add([json!({ "id": "j", "name": "J", "email": "josé@bücher.example", "roles": [{ "role": "viewer" }] })]);
    let (ada, api) = (app.client("ada"), app.admin("ada"));
    app.client("j");
    let spellings = (
        select(vec!["josé", "JOSÉ", "jose\u{301}", "jo\u{200b}sé", "ｊosé"]),
        select(vec![
            "bücher.example",
            "BU\u{308}CHER.example",
            "xn--bcher-kva.example",
            "bücher.exam\u{ad}ple\u{2060}",
        ]),
        select(vec![
            ("", ""),
            ("mailto:", ""),
            ("José B <", ">"),
            ("\u{feff}", "\u{a0}"),
        ]),
    );
    let config = Config {
        cases: 8,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&spellings, |(local, domain, (before, after))| {
        let typed = format!("{before}{local}@{domain}{after}");
        assert_has(
            &ada.get("members/new")
                .submit(&[("email", &typed)])
                .expect(422)
                .complaint(),
            "J is a member already",
        );
        api.post("members", json!({ "id": "twin", "email": typed }))
            .expect(422);
        api.post("members", json!({ "email": typed })).expect(409);
        assert_eq!(
            api.list(&format!("members?email={}", encoded(&typed)), "id"),
            ["j"]
        );
        assert_has(
            &import(&app, &format!("email,name\n{typed},J\n")),
            "No changes",
        );
        let plan = app.run(&[
            "plan",
            app.file(json!({ "members": [{ "email": typed, "name": "Renamed" }] })),
        ]);
        assert_has(&plan, "member “j”");
        app.stranger().sign_in(&typed, PASSWORD).expect(200);
        assert_eq!(
            ada.get(&format!("members?q={}", encoded(&typed)))
                .attributes("[data-member]", "data-member"),
            ["j"]
        );
        Ok(())
    });
    outcome.unwrap();
    assert_eq!(emails(&app), ["ada@example.com", "josé@bücher.example"]);
}

#[test]
fn every_route_stores_the_bare_address_and_refuses_a_malformed_one() {
    let app = App::new("fleet");
    let (ada, api) = (app.client("ada"), app.admin("ada"));
    ada.get("members/new")
        .submit(&[("email", "B <B@example.com>"), ("arrival", "add")])
        .expect(200);
    api.post("members", json!({ "email": "mailto:c@example.com" }))
        .expect(201);
    app.add([json!({ "email": "d@example.com\u{200b}" })]);
    import(&app, "email\nE <mailto:e@example.com>\n");
    app.run(&[
        "invite",
        "--org",
        "acme",
        "--email",
        "F <f@example.com>",
        "--role",
        "viewer",
    ]);
    for letter in ["B", "c", "d", "e", "f"] {
        let email = format!("{letter}@example.com");
        let member = app.entry("members", &email.to_lowercase());
        assert_eq!([&member["email"], &member["name"]], [&email, &email]);
    }
    app.unchanged(|| {
        for typed in ["tova@example..com", "tova@example.com."] {
            assert_has(
                &ada.get("members/new")
                    .submit(&[("email", typed)])
                    .expect(422)
                    .complaint(),
                "A dot",
            );
            assert_has(
                &ada.get("members/ada/edit")
                    .submit(&[("email", typed)])
                    .expect(422)
                    .complaint(),
                "A dot",
            );
            api.post("members", json!({ "id": "t", "email": typed }))
                .expect(422);
            app.refused(&[
                "apply",
                app.file(json!({ "members": [{ "email": typed }] })),
            ]);
            app.refused(&[
                "import",
                "members",
                app.write("t.csv", format!("email\n{typed}\n")),
                "--org",
                "acme",
            ]);
            app.refused(&[
                "invite", "--org", "acme", "--email", typed, "--role", "viewer",
            ]);
        }
    });
}

#[test]
fn a_new_id_or_key_holds_no_invisible_character() {
    let app = App::new("fleet");
    let deny = json!([{ "permission": "vehicle.*\u{200b}", "effect": "deny" }]);
    for (section, entry) in [
        ("members", json!({ "id": "tom\u{200b}" })),
        ("members", json!({ "id": "tom", "overrides": deny })),
        (
            "members",
            json!({ "id": "tom", "attributes": { "team\u{2060}": "a" } }),
        ),
        ("roles", json!({ "key": "view\u{ad}er" })),
        ("groups", json!({ "key": "\u{202e}night" })),
        ("permissions", json!({ "key": "doc.read\u{feff}" })),
        ("resources", json!({ "ref": "site:a\u{3164}" })),
    ] {
        assert_has(
            &app.refused(&["apply", app.file(json!({ section: [entry] }))]),
            "an invisible character (U+",
        );
    }
    let form = app.client("ada").get("resources/new");
    assert_has(
        &form
            .submit(&[("name", "A"), ("type", "site"), ("id", "a\u{200b}")])
            .expect(422)
            .complaint(),
        "U+200B",
    );
}

/// Format 2 wrote it. It has twins, a malformed email, a key with an invisible character, namesakes
/// among roles and groups, and Jana's account, whose password was typed with its accents apart from
/// their letters.
fn with_look_alikes() -> App {
    let app = App::empty();
    app.run(&[
        "restore",
        app.write("backup", fixture("formats/2/look-alikes.backup")),
    ]);
    app
}

#[test]
fn what_an_earlier_version_let_in_keeps_working_and_stays_editable() {
    let (app, twin) = (with_look_alikes(), "tova@example.com\u{200b}");
    let (ada, api) = (app.stranger(), app.admin("ada"));
    ada.sign_in("ada@example.com", PASSWORD).expect(200);
    app.stranger()
        .sign_in("jana@xn--bcher-kva.example", "crème brûlée lantern 41")
        .expect(200);
    assert_has(
        &app.run(&["apply", app.write("all.json", app.export().to_string())]),
        "No changes",
    );
    for id in ["tova@example.com", twin, "dot"] {
        assert_eq!(app.reason(id, "doc.read"), "allowed");
        ada.get(&format!("members/{}/edit", encoded(id)))
            .submit(&[("name", &format!("Renamed {}", id.len()))])
            .expect(200);
    }
    ada.get("groups/b/edit")
        .submit(&[("description", "Still called Night")])
        .expect(200);
    api.post("permissions", json!({ "key": "doc.print" }))
        .expect(201);

    // Each twin is found by their own spelling, and a third spelling is nobody's.
    let table = app.write(
        "t.csv",
        "email,status\ntova@example.com,suspended\ndot@example..com,suspended\n",
    );
    assert_has(
        &app.attempt(&["import", "members", table, "--org", "acme"])
            .err,
        "Several members have the email",
    );
    let reasons = ["tova@example.com", twin, "dot"].map(|id| app.reason(id, "doc.read"));
    assert_eq!(reasons, ["inactive-member", "allowed", "inactive-member"]);
    api.post(
        "members",
        json!({ "id": "third", "email": "ｔova@example.com" }),
    )
    .expect(422);
    assert_eq!(
        api.list("members?email=tova@example.com", "id"),
        ["tova@example.com", twin]
    );
    api.delete("members/tova@example.com").expect(204);
    assert_eq!(api.list("members?email=tova@example.com", "id"), [twin]);
    app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn a_sign_in_follows_a_new_email_once_its_owner_confirms_and_the_old_address_is_free() {
    let app = App::new("fleet");
    app.add([
        json!({ "email": "pia@example.com", "name": "Pia", "roles": [{ "role": "planner" }] }),
    ]);
    let (ada, pia) = (app.client("ada"), app.client("pia@example.com"));
    let link = ada
        .get("members/pia@example.com/edit")
        .submit(&[("email", "pia.new@example.com")])
        .value("secret");
    app.stranger()
        .sign_in("pia.new@example.com", PASSWORD)
        .expect(422);

    // The admin has seen the link, which opens nothing.
    let intruder = app.stranger();
    app.unchanged(|| intruder.get(&link).submit(&[("password", NEW_PASSWORD)]))
        .expect(422);
    assert!(!intruder.is_signed_in());

    assert_eq!(
        pia.get(&link).submit(&[("password", PASSWORD)]).notice(),
        "You now sign in as pia.new@example.com."
    );
    pia.get(&link).expect(404);
    app.stranger()
        .sign_in("pia.new@example.com", PASSWORD)
        .expect(200);
    app.stranger()
        .sign_in("pia@example.com", PASSWORD)
        .expect(422);
    assert_eq!(
        app.admin("ada").logged("member.confirm-email")[0]["after"]["earlier"]["account"],
        "pia@example.com"
    );

    let invitation = ada
        .get("members/new")
        .submit(&[("email", "pia@example.com"), ("role", "viewer")])
        .value("secret");
    app.stranger()
        .get(&invitation)
        .submit(&[("password", NEW_PASSWORD)])
        .expect(200);
    let reasons =
        ["pia@example.com", "pia@example.com-2"].map(|id| app.reason(id, "vehicle.write"));
    assert_eq!(reasons, ["allowed", "not-granted"]);
}

#[test]
fn an_email_that_another_route_changed_is_confirmed_by_mail_and_the_old_address_is_told() {
    let mut app = App::new("fleet");
    let smtp = Smtp::serve(&mut app);
    app.add([person("pia", "viewer")]);
    let (ada, pia) = (app.client("ada"), app.client("pia"));
    app.admin("ada")
        .patch("members/pia", json!({ "email": "pia@bücher.example" }))
        .expect(200);
    ada.get("members/pia")
        .follow("Move sign-in to the new email")
        .confirm()
        .expect(200);
    let asked = smtp.next();
    assert_eq!(asked.recipients, ["pia@xn--bcher-kva.example"]);
    pia.get(asked.link())
        .submit(&[("password", PASSWORD)])
        .expect(200);
    let told = smtp.next();
    assert_eq!(
        (told.recipients.join(" ").as_str(), told.subject.as_str()),
        ("pia@example.com", "Your sign-in email has changed")
    );
}

#[test]
fn a_link_for_a_new_email_ends_with_that_email_and_never_merges_two_accounts() {
    let app = App::new("fleet");
    app.add([person("pia", "viewer")]);
    let (ada, pia) = (app.client("ada"), app.client("pia"));
    app.join_other("kim@example.com");
    let change = |email: &str| {
        ada.get("members/pia/edit")
            .submit(&[("email", email)])
            .value("secret")
    };
    let (first, second) = (change("first@example.com"), change("kim@example.com"));
    pia.get(&first).expect(404);
    let refused = app
        .unchanged(|| pia.get(&second).submit(&[("password", PASSWORD)]))
        .expect(422);
    assert_has(
        &refused.complaint(),
        "Another account signs in as kim@example.com",
    );
    ada.get("members/pia/suspend").confirm().expect(200);
    app.stranger().get(&second).expect(404);
}

#[test]
fn someone_who_is_invited_again_chooses_a_new_password_and_the_old_one_ends() {
    let app = App::new("fleet");
    let (ada, api) = (app.client("ada"), app.admin("ada"));
    let by_admin = || {
        ada.get("members/new")
            .submit(&[("email", "pia@example.com"), ("role", "viewer")])
            .value("secret")
    };
    let by_operator = || {
        app.run(&[
            "invite",
            "--org",
            "acme",
            "--email",
            "pia@example.com",
            "--role",
            "viewer",
        ])
    };
    let (mut session, mut old) = (app.stranger(), PASSWORD.to_owned());
    session.join(&by_admin()).expect(200);
    for (number, invite) in [&by_admin as &dyn Fn() -> String, &by_operator]
        .into_iter()
        .enumerate()
    {
        api.delete("members/pia@example.com").expect(204);
        let (pia, new) = (app.stranger(), format!("{NEW_PASSWORD}{number}"));
        pia.get(&invite()).submit(&[("password", &new)]).expect(200);
        assert!(pia.is_signed_in() && !session.is_signed_in());
        app.stranger().sign_in("pia@example.com", &old).expect(422);
        (session, old) = (pia, new);
    }
}

#[test]
fn only_the_operators_link_gives_a_new_password_to_an_operator_who_is_in_no_organization() {
    let app = App::new("fleet");
    app.operator();
    app.sql("DELETE FROM memberships");
    let link = app
        .client("ada")
        .get("members/new")
        .submit(&[("email", "op@example.com")])
        .value("secret");
    app.stranger()
        .get(&link)
        .submit(&[("password", NEW_PASSWORD)])
        .expect(422);
    let link = app.run(&[
        "invite",
        "--org",
        "acme",
        "--email",
        "op@example.com",
        "--role",
        "viewer",
    ]);
    let operator = app.stranger();
    operator
        .get(&link)
        .submit(&[("password", NEW_PASSWORD)])
        .expect(200);
    operator.get("/server").expect(200);
}

#[test]
fn the_overview_lists_twins_until_one_of_them_has_another_email() {
    let app = with_look_alikes();
    let ada = app.stranger();
    ada.sign_in("ada@example.com", PASSWORD).expect(200);
    let listed = ada.get("overview/twins").text("main");
    assert_has(&listed, "tova@example.com is also the email of Pasted Tova");
    assert_has(
        &listed,
        "with an invisible character, is also the email of Tova (id tova@example.com).",
    );
    assert_has(
        &ada.get("overview").text("main .card"),
        "Members with the same email",
    );
    let edit = ada.get(&format!(
        "members/{}/edit",
        encoded("tova@example.com\u{200b}")
    ));
    assert_has(
        &edit
            .submit(&[("email", "tova@example.com")])
            .expect(422)
            .complaint(),
        "is also the email",
    );
    edit.submit(&[("email", "tova2@example.com")]).expect(200);
    assert_eq!(
        app.admin("ada").get("overview/twins").json()["items"],
        json!([])
    );
}

#[test]
fn a_grant_for_an_address_that_has_passed_to_a_newcomer_never_reaches_its_earlier_owner() {
    let app = App::new("fleet");
    let (address, newcomer) = ("jana@example.com", "jana@example.com-2");
    app.apply(json!({ "groups": [{ "key": "crew" }] }));
    app.add([json!({ "email": address, "name": "Jana Old", "roles": [{ "role": "viewer" }] })]);
    let (ada, _jana) = (app.client("ada"), app.client(address));
    ada.get("members/jana@example.com/edit")
        .submit(&[("email", "old@example.com")])
        .expect(200);
    let invited = ada
        .get("members/new")
        .submit(&[("email", address), ("name", "Jana New")]);
    assert_has(
        &invited.text("main"),
        "Another member still signs in with this email",
    );

    let table = |heading: &str| {
        app.write(
            "t.csv",
            format!("{heading},permission\n{address},vehicle.write\n"),
        )
    };
    let doubt = "is the id of Jana Old and the email of Jana New";
    assert_has(
        &app.refused(&["import", "grants", table("member"), "--org", "acme"]),
        doubt,
    );
    app.run(&["import", "grants", table("email"), "--org", "acme"]);
    assert_eq!(
        [address, newcomer].map(|id| app.entry("members", id)["overrides"] != json!([])),
        [false, true]
    );

    let group = ada.get("groups/crew");
    assert_has(
        &group.submit(&[("member", address)]).expect(422).complaint(),
        doubt,
    );
    assert_eq!(
        group.attributes("#member option", "value"),
        ["", "ada", newcomer, "old@example.com"]
    );
}

#[test]
fn a_twin_joins_with_an_account_of_their_own() {
    let app = with_look_alikes();
    let api = app.admin("ada");
    for (id, password) in [
        ("tova@example.com", PASSWORD),
        ("tova@example.com\u{200b}", NEW_PASSWORD),
    ] {
        let link = api
            .post(&format!("members/{}/invitation", encoded(id)), Value::Null)
            .json()["link"]
            .clone();
        app.stranger()
            .get(link.as_str().unwrap())
            .submit(&[("password", password)])
            .expect(200);
    }
    app.stranger()
        .sign_in("tova@example.com", PASSWORD)
        .expect(200);
    app.stranger()
        .sign_in("tova@example.com\u{200b}", NEW_PASSWORD)
        .expect(200);
}
