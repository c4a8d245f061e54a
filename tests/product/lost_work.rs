//! What was typed or ticked survives an expired session, a second sign-in, a search and a page
//! turn.

use crate::{routes, support::*};

const ADA: &str = "ada@example.com";
const CREDENTIALS: &[(&str, &str)] = &[("email", ADA), ("password", PASSWORD)];

fn expire(app: &App) {
    app.sql("UPDATE sessions SET seen_at = 0");
}

/// The address of the kept form to which a sign-in page leads.
fn next_of(login: &Page) -> String {
    let query = login.url.strip_prefix("/login?").unwrap();
    form_urlencoded::parse(query.as_bytes())
        .find(|(name, _)| name == "next")
        .unwrap()
        .1
        .into()
}

fn ticked(page: &Page, name: &str) -> Vec<String> {
    page.attributes(&format!("[name='{name}'][checked]"), "value")
}

#[test]
fn a_form_is_shown_again_after_signing_in_and_saved_only_when_sent_again() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let form = ada.get("roles/new");
    expire(&app);
    let typed = [
        ("name", "Night <cover>"),
        ("+permission", "member.manage"),
        ("+includes", "viewer"),
    ];
    let again = app.unchanged(|| {
        let login = form.submit(&typed);
        assert_has(&login.text("#waiting-form"), "has not been saved");
        login
            .submit(&[("email", ADA), ("password", "a wrong password")])
            .expect(422)
            .submit(CREDENTIALS)
            .expect(200)
    });
    assert_has(&again.notice(), "has not been saved");
    assert_eq!(again.value("name"), "Night <cover>");
    assert_eq!(
        [ticked(&again, "permission"), ticked(&again, "includes")],
        [["member.manage"], ["viewer"]]
    );

    let reloaded = ada.get(&again.url);
    assert_eq!(reloaded.value("name"), "");
    assert_has(&reloaded.notice(), "no longer kept");
    assert_has(&again.submit(&[]).expect(200).notice(), "was created");
    assert_eq!(
        app.entry("roles", "night-cover")["permissions"],
        json!(["member.manage"])
    );
}

#[test]
fn every_form_comes_back_with_its_text_after_a_second_sign_in() {
    let app = routes::furnished();
    let ada = app.client("ada");
    let pages = routes::routes(&app)
        .into_iter()
        .filter(|(is_post, _)| !is_post)
        .map(|(_, path)| ada.get(&path));
    let pages: Vec<Page> = pages.filter(|page| page.status == 200).collect();
    ada.sign_in(ADA, PASSWORD).expect(200);
    let mut tried = 0;
    app.unchanged(|| {
        for page in &pages {
            for action in page.attributes("main form[method=post]", "action") {
                let with_action =
                    if action.is_empty() { ":not([action])".into() } else { format!("[action='{action}']") };
                let form = format!("main form[method=post]{with_action}");
                let texts = "input[name]:is(:not([type]), [type=text], [type=email]):not([readonly], [form])";
                let names = page.attributes(&format!("{form} :is({texts}, textarea)"), "name");
                if names.is_empty() || page.url.ends_with("second-factor") {
                    continue;
                }
                let values: Vec<String> = names.iter().map(|name| format!("typed into {name}")).collect();
                let typed: Vec<(&str, &str)> =
                    names.iter().zip(&values).map(|(a, b)| (a.as_str(), b.as_str())).collect();
                let again = page.send_form(&form, &typed).expect(403);
                assert_has(&again.notice(), "you signed in again");
                if names == ["pasted"] {
                    // It could hold passwords.
                    assert_has(&again.notice(), "paste it again");
                    assert!(!app.stores("typed+into+pasted"));
                    continue;
                }
                let shown = [again.attributes("main form input", "value"), again.texts("main form textarea")].concat();
                assert!(values.iter().all(|value| shown.contains(value)), "{} {action}: {shown:?}", page.url);
                tried += 1;
            }
        }
    });
    assert!(tried > 25, "{tried}");
}

#[test]
fn no_post_of_an_earlier_session_changes_anything() {
    let app = routes::furnished();
    let ada = app.client("ada");
    let old = ada.get("members/new").value("csrf");
    ada.sign_in(ADA, PASSWORD);
    let fields = [
        ("csrf", old.as_str()),
        ("confirmed", "yes"),
        ("name", "x"),
        ("theme", "dark"),
        ("revision", "9999"),
    ];
    app.unchanged(|| {
        for (_, path) in routes::routes(&app)
            .into_iter()
            .filter(|(is_post, _)| *is_post)
        {
            let status = ada.post_bare(&path, &[], &fields).onward().status;
            assert!(matches!(status, 403 | 404 | 409 | 422), "{path}: {status}");
        }
    });
    assert_eq!(
        ada.get("members")
            .expect(200)
            .attributes("html", "data-theme"),
        [""]
    );
}

#[test]
fn a_kept_form_still_notices_what_others_changed_meanwhile() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let form = app.client("ada").get("members/tom/edit");
    expire(&app);
    let login = form.submit(&[("name", "Thomas")]);
    app.add([with(person("tom", "viewer"), json!({ "name": "Tommy" }))]);
    let refused = app
        .unchanged(|| login.submit(CREDENTIALS).submit(&[]))
        .expect(409);
    assert_eq!(refused.value("name"), "Thomas");
}

#[test]
fn rows_keep_their_empty_cells_and_a_large_form_is_kept_whole() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let (attributes, group) = (ada.get("members/ada/scopes"), ada.get("groups/new"));
    expire(&app);
    let rows = [
        ("attribute_value", "north"),
        ("+attribute", "team"),
        ("+attribute_kind", "text"),
        ("+attribute_value", "a"),
    ];
    let (first, long) = (
        attributes.submit_form("form[action$=attributes]", &rows),
        "x".repeat(200_000),
    );
    let second = group.submit(&[("name", &long)]);
    let again = first.submit(CREDENTIALS);
    assert_eq!(
        again.attributes("[name=attribute]", "value")[..2],
        ["", "team"]
    );
    assert_eq!(
        again.attributes("[name=attribute_value]", "value")[..2],
        ["north", "a"]
    );
    assert!(ada.get(&next_of(&second)).value("name") == long);

    assert_has(
        &group.submit(&[("name", &"x".repeat(5 << 20))]).notice(),
        "too large to keep",
    );
}

#[test]
fn a_form_waits_through_a_second_factor() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let form = ada.get("groups/new");
    ada.get("sign-in").submit(&[("second_factor", "everyone")]);
    let setting_up = form.submit(&[("name", "Nights")]);
    let secret = setting_up.value("secret");
    let codes = setting_up
        .submit(&[("code", &one_time_code(&secret, 0)), ("password", PASSWORD)])
        .expect(200);
    let form = ada.get(&codes.attributes("main a.button", "href")[0]);
    assert_eq!(form.value("name"), "Nights");

    expire(&app);
    let asked = form.submit(&[("name", "Days")]).submit(CREDENTIALS);
    ada.cookies
        .lock()
        .unwrap()
        .remove("rolebook-pending")
        .unwrap();
    let too_late = asked.submit(&[("code", "000000")]);
    let again = too_late
        .submit(CREDENTIALS)
        .submit(&[("code", &one_time_code(&secret, 1))])
        .expect(200);
    assert_eq!(again.value("name"), "Days");
}

#[test]
fn a_form_waits_when_an_admin_has_ended_the_session() {
    let app = App::new("fleet");
    app.add([person("bob", "admin")]);
    let form = app.client("ada").get("groups/new");
    app.client("bob")
        .get("members/ada/end-sessions")
        .confirm()
        .expect(200);
    assert_eq!(
        form.submit(&[("name", "Nights")])
            .submit(CREDENTIALS)
            .value("name"),
        "Nights"
    );
}

#[test]
fn secrets_and_files_are_not_kept_and_the_page_says_so() {
    const SECRET: &str = "a secret that is not stored";
    let app = routes::furnished();
    let ada = app.client("ada");
    let old = ada.get("import").value("csrf");
    let secret_inputs = "[type=password], [autocomplete=one-time-code], [name=secret]";
    let pages = routes::routes(&app)
        .into_iter()
        .filter(|(is_post, _)| !is_post)
        .map(|(_, path)| ada.get(&path));
    let pages: Vec<Page> = pages
        .filter(|page| !page.texts(secret_inputs).is_empty())
        .collect();
    assert!(pages.len() >= 3);
    ada.sign_in(ADA, PASSWORD);
    for page in pages {
        let names = page.attributes(secret_inputs, "name");
        let fields: Vec<_> = names
            .iter()
            .map(|name| (name.as_str(), SECRET))
            .chain([("csrf", old.as_str())])
            .collect();
        let answer = ada.post_bare(&page.url, &[], &fields).expect(303);
        assert!(!app.stores(&SECRET.replace(' ', "+")), "{}", page.url);
        assert_has(&answer.onward().notice(), "not kept, so enter them again");
    }

    expire(&app);
    let part = |name: &str, value: &str| {
        format!("--edge\r\nContent-Disposition: form-data; name={name}\r\n\r\n{value}\r\n")
    };
    let parts = [
        part("csrf", &old),
        part("what", "roles"),
        part("file; filename=\"a.csv\"", &"cell,".repeat(50_000)),
    ];
    let headers = [("Content-Type", "multipart/form-data; boundary=edge")];
    let login = ada
        .send(
            "/o/acme/import",
            &headers,
            Some(parts.concat() + "--edge--\r\n"),
        )
        .onward();
    let again = login.submit(CREDENTIALS);
    assert_has(&again.notice(), "A file cannot be kept");
    assert_eq!(ticked(&again, "what"), ["roles"]);
}

#[test]
fn only_the_same_account_in_the_same_browser_gets_the_form() {
    let app = App::new("fleet");
    app.add([person("bob", "admin")]);
    app.client("bob");
    let ada = app.client("ada");
    let form = ada.get("groups/new");
    expire(&app);
    let login = form.submit(&[("name", "Nights")]);
    let elsewhere = app.stranger();
    elsewhere.sign_in(ADA, PASSWORD);
    assert_eq!(elsewhere.get(&next_of(&login)).value("name"), "");
    assert_eq!(
        login
            .submit(&[("email", "bob@example.com"), ("password", PASSWORD)])
            .expect(200)
            .value("name"),
        ""
    );
    assert_has(
        &form.submit(&[("name", "Days")]).expect(403).complaint(),
        "has expired",
    );
    assert_eq!(login.submit(CREDENTIALS).value("name"), "Nights");
}

#[test]
fn nothing_is_kept_for_a_stranger_or_another_site_and_little_for_an_account() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let (own, anonymous) = (
        ada.get("groups/new").value("csrf"),
        ada.get("/login").value("csrf"),
    );
    expire(&app);
    let post = |token: &str, site: &str, more: &[(&str, &str)]| {
        let fields = [&[("csrf", token), ("name", "Unwanted")], more].concat();
        ada.post_bare("/o/acme/groups/new", &[("Sec-Fetch-Site", site)], &fields)
            .onward()
    };
    for (token, site) in [
        ("", "same-origin"),
        (&anonymous, "same-origin"),
        (&own[4..], "same-origin"),
        (&own, "cross-site"),
    ] {
        assert_eq!(post(token, site, &[]).url, "/login");
    }
    assert_eq!(
        post(&own, "same-origin", &[("preview", "yes")]).url,
        "/login"
    );
    assert!(!app.stores("Unwanted"));

    let waiting = [(); 7].map(|()| next_of(&post(&own, "same-origin", &[])));
    ada.sign_in(ADA, PASSWORD);
    assert_eq!(
        waiting[..6]
            .iter()
            .filter(|url| ada.get(url).value("name") == "Unwanted")
            .count(),
        4
    );
    app.sql("UPDATE uploads SET created_at = created_at - 61 * CAST(60000000 AS BIGINT)");
    assert_eq!(ada.get(&waiting[6]).value("name"), "");
}

#[test]
fn what_was_entered_is_listed_when_its_page_is_gone() {
    let app = App::new("fleet");
    app.apply(json!({ "groups": [{ "key": "nights" }] }));
    let form = app.client("ada").get("groups/nights/edit");
    expire(&app);
    let login = form.submit(&[("description", "From ten to six")]);
    let elsewhere = app.stranger();
    elsewhere.sign_in(ADA, PASSWORD);
    elsewhere.get("groups/nights/delete").confirm().expect(200);
    assert_has(
        &login.submit(CREDENTIALS).expect(404).text("#entered"),
        "From ten to six",
    );
}

#[test]
fn ticks_are_carried_through_pages_and_searches_and_end_with_the_action() {
    let app = App::new("fleet");
    app.add((0..60).map(|number| person(&format!("m{number:02}"), "viewer")));
    let ada = app.client("ada");
    let first = ada.get("members");
    let mut fields = vec![
        ("csrf", first.value("csrf")),
        ("carry", "yes".into()),
        ("extent", "all".into()),
    ];
    fields.extend((0..10).map(|number| ("member", format!("m{number:02}"))));
    let fields: Vec<(&str, &str)> = fields
        .iter()
        .map(|(name, value)| (*name, value.as_str()))
        .collect();
    let found = app.unchanged(|| {
        let second = ada
            .post_bare(
                &first.attributes(".pager button", "formaction")[0],
                &[],
                &fields,
            )
            .onward();
        assert_has(&second.text("#ticks"), "10 not shown");
        second
            .submit(&[("+member", "m59"), ("carry_q", "m03")])
            .expect(200)
    });
    assert_eq!(
        found.attributes("[data-member] [checked]", "value"),
        ["m03"]
    );
    let reminded = found.submit(&[("+member", "m03")]);
    assert_has(&reminded.notice(), "choose an action");

    let asked = reminded.submit(&[("operation", "suspend"), ("+member", "m03")]);
    assert_eq!(asked.text("h1"), "Suspend 11 members?");
    assert_has(
        &asked.text(".effects"),
        "m00, m01, m02, m04, m05, m06, m07, m08, m09, m59, m03.",
    );
    let done = asked.confirm().expect(200);
    assert_eq!(
        [
            ticked(&done, "member"),
            ticked(&ada.get("members"), "member")
        ],
        [[""; 0]; 2]
    );
}

#[test]
fn choices_in_the_grid_are_carried_named_and_saved_together() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    app.apply(
        json!({ "permissions": [{ "key": "vault.reset-password" }, { "key": "yard.sweep" }] }),
    );
    let grid = app
        .client("ada")
        .get("members/tom/permissions/grid?q=vault");
    let typed = [
        ("choice:vault.reset-password", "deny"),
        ("reason", "Audit"),
        ("carry_q", "no such thing"),
    ];
    let other = app.unchanged(|| grid.submit(&typed).submit(&[("carry_q", "yard")]));
    assert_eq!(
        other.texts("#changed-elsewhere li"),
        ["Deny: vault.reset-password"]
    );
    assert_has(
        &other.submit(&[("choice:yard.sweep", "allow")]).notice(),
        "2 permissions changed",
    );
    assert_eq!(
        ["vault.reset-password", "yard.sweep"].map(|key| app.reason("tom", key)),
        ["denied", "allowed"]
    );
}

#[test]
fn verdicts_are_carried_without_undoing_another_reviewers() {
    let app = App::new("fleet");
    app.add([person("cat", "viewer"), person("tom", "viewer")]);
    let ada = app.client("ada");
    app.admin("ada")
        .post("reviews", json!({ "role": "viewer" }))
        .expect(201);
    let page = ada.get("reviews/1").submit(&[("verdict:2", "keep")]);
    ada.get("reviews/1")
        .submit(&[("verdict:2", "revoke")])
        .expect(200);
    let found = app.unchanged(|| {
        page.submit(&[
            ("verdict:1", "keep"),
            ("note:1", "Still here"),
            ("carry_q", "tom"),
        ])
    });
    assert_eq!(
        found.texts("#changed-elsewhere li"),
        ["Keep: Viewer of cat"]
    );
    assert_eq!(ticked(&found, "verdict:2"), ["revoke"]);
    assert_has(&found.submit(&[]).notice(), "1 verdict saved");
    assert_eq!(ada.get("reviews/1").value("note:1"), "Still here");
}

#[test]
fn every_answer_says_that_it_is_rolebooks() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let form = ada.get("groups/new");
    let fragment =
        |client: &Client| client.send("/o/acme/members", &[("HX-Request", "true")], None);
    let mut answers = vec![
        form.submit(&[]).expect(422),
        ada.get("nowhere").expect(404),
        fragment(&app.stranger()),
    ];
    app.sql("ALTER TABLE sessions RENAME TO unreadable");
    answers.push(fragment(&ada).expect(503));
    for answer in answers {
        assert_eq!(
            answer.header("Rolebook-Answer"),
            "true",
            "{}",
            answer.status
        );
    }
}
