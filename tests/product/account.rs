//! One's own account, the search, and the sign-in log.

use crate::support::*;

#[test]
fn common_passwords_are_refused() {
    let app = App::new("fleet");
    let form = app.client("ada").get("account/password");
    for password in [
        "password123",
        "1234567890",
        "qwertyuiop",
        "P@ssw0rd1234",
        "aaaaaaaaaaaaaaaa",
        "iloveyou123",
        "rolebook123",
    ] {
        assert_has(
            &form
                .submit(&[("current", PASSWORD), ("password", password)])
                .expect(422)
                .complaint(),
            "too common",
        );
    }
    let own_email = form.submit(&[("current", PASSWORD), ("password", "ada@example.com")]);
    assert_has(
        &own_email.expect(422).complaint(),
        "too close to your email",
    );
    assert_has(
        &form
            .submit(&[("current", "wrong"), ("password", "a new long password")])
            .expect(422)
            .complaint(),
        "not the password",
    );
}

#[test]
fn own_sessions_are_listed_and_ended_and_others_cannot_be() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let (ada, tom, phone, tablet) = (
        app.client("ada"),
        app.client("tom"),
        app.stranger(),
        app.stranger(),
    );
    phone.sign_in("ada@example.com", PASSWORD);
    tablet.sign_in("ada@example.com", PASSWORD);
    let page = ada.get("account/sessions");
    let newest = page.attributes("td [name=session]", "value").remove(0);
    assert_eq!(
        (
            page.texts("tbody tr").len(),
            page.text("th .badge").as_str()
        ),
        (3, "This session")
    );
    tom.post("account/sessions", &[("session", &newest)]);
    assert!(tablet.is_signed_in());
    page.submit(&[("session", &newest)]);
    assert_eq!(
        [&ada, &phone, &tablet].map(Client::is_signed_in),
        [true, true, false]
    );
    page.submit(&[("session", "others")]);
    assert_eq!(
        [&ada, &phone, &tom].map(Client::is_signed_in),
        [true, false, true]
    );
}

#[test]
fn each_self_service_page_follows_its_own_permission() {
    let app = App::new("assets");
    app.apply(json!({ "roles": [{ "key": "painter", "permissions": ["me.theme.update"] }], "members": [person("pia", "painter")] }));
    let pia = app.client("pia");
    let page = pia.get("account/theme").submit(&[("theme", "dark")]);
    assert_eq!(
        (
            page.attributes("html", "data-theme"),
            page.texts(".account a, .find")
        ),
        (vec!["dark".into()], vec!["Theme".into()])
    );
    for (path, needed) in [
        ("account", "me.profile.read"),
        ("account/password", "me.profile.read"),
        ("search?q=a", "global-search.use"),
    ] {
        assert_has(&pia.get(path).expect(403).complaint(), needed);
    }
}

#[test]
fn search_finds_only_what_its_user_may_see() {
    let app = App::new("sites");
    app.apply(json!({
        "resources": [{ "ref": "site:a", "name": "Zebra north" }, { "ref": "site:b", "name": "Zebra south" }],
        "groups": [{ "key": "zebras" }],
        "roles": [{ "key": "zebra-keeper" }],
        "members": [{ "id": "tom", "name": "Tom Zebra", "email": "tom@example.com", "roles": [{ "role": "technician", "at": "site:a" }] }],
    }));
    let (ada, tom) = (app.client("ada"), app.client("tom"));
    assert_eq!(
        ada.get("search?q=zebra").texts(".hits a"),
        [
            "Tom Zebra",
            "zebra-keeper",
            "zebras",
            "Zebra north",
            "Zebra south"
        ]
    );
    assert_eq!(
        tom.get("search?q=zebra").texts(".hits a"),
        ["Tom Zebra", "Zebra north"]
    );
    assert_eq!(
        [&ada, &tom].map(|client| client.get("search?q=site.delete").texts(".hits a").len()),
        [1, 0]
    );
}

#[test]
fn the_log_shows_sign_ins_failures_and_refusals_within_bounds() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let (ada, tom) = (app.client("ada"), app.client("tom"));
    app.join_other("eve@example.com");
    for email in [
        "tom@example.com",
        "tom@example.com",
        "eve@example.com",
        "typed-password@example.com",
    ] {
        app.stranger().sign_in(email, "a wrong password");
    }
    let rows =
        |outcome: &str, cells: &str| ada.get(&format!("sign-ins?outcome={outcome}")).texts(cells);
    assert_eq!(rows("signed-in", "tbody .name"), ["tom", "ada"]);
    assert_eq!(
        rows("failed", "tbody .name, td:first-of-type"),
        ["tom", "Failed 2 times"]
    );
    assert!(!app.stores("typed-password"));
    (0..60).for_each(|number| drop(tom.get(&format!("members/m{number}")).expect(403)));
    let refusals = rows("refused", "tbody tr");
    assert_eq!(refusals.len(), 21);
    assert_has(&refusals[0], "40 times");
    assert_has(&refusals[1], "member.manage");
    app.sql(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 6000)
         INSERT INTO sign_ins SELECT i, 'acme', 'refused', i, 'old', '', '', 1 FROM n",
    );
    ada.get("members/ada/remove").confirm().expect(409);
    assert_eq!(rows("refused", ".pager span"), ["1–50 of 5,000 records"]);
    assert_has(&rows("refused", "tbody tr")[0], "lock everyone out");
    assert_eq!(rows("signed-in", "tbody tr").len(), 2);
}
