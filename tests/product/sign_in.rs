//! Set-up, signing in and out, sessions and the defences around them.

use crate::support::*;

const ADA: &str = "ada@example.com";

#[test]
fn set_up_works_once_and_keeps_what_was_typed() {
    let app = App::empty();
    let (link, client) = (app.server().line_with("/setup/"), app.stranger());
    client.get("/setup/guess").expect(404);
    let typed = [
        ("name", "Ada"),
        ("email", ADA),
        ("organization", "Acme"),
        ("time_zone", "Europe/Berln"),
        ("password", "short"),
    ];
    let failed = client.get(&link).submit(&typed).expect(422);
    assert_eq!(
        failed.attributes(".problems a", "href"),
        ["#password", "#time_zone"]
    );
    assert_eq!(
        (
            failed.value("name").as_str(),
            failed.value("password").as_str()
        ),
        ("Ada", "")
    );
    assert_eq!(
        failed
            .submit(&[("time_zone", "Europe/Berlin"), ("password", PASSWORD)])
            .expect(200)
            .url,
        "/o/acme/members"
    );
    failed
        .submit(&[
            ("organization", "Again"),
            ("time_zone", "UTC"),
            ("password", PASSWORD),
        ])
        .expect(404);
    assert_eq!(
        app.entry("members", ADA)["roles"],
        json!([{ "role": "admin" }])
    );
    assert!(app.stores("$argon2id$") && !app.stores(PASSWORD));
}

#[test]
fn guessing_is_throttled_alike_for_known_and_unknown_emails() {
    let app = App::new("fleet");
    app.client("ada");
    let answers = |email: &str| -> Vec<(u16, String)> {
        (0..6)
            .map(|_| app.stranger().sign_in(email, "a wrong password"))
            .map(|page| (page.status, page.complaint()))
            .collect()
    };
    let known = answers(ADA);
    assert_eq!(known, answers("nobody@example.com"));
    assert_eq!(
        known.iter().map(|(status, _)| *status).collect::<Vec<_>>(),
        [422, 422, 422, 422, 422, 429]
    );
    app.stranger().sign_in(ADA, PASSWORD).expect(429);
    app.sql("UPDATE throttles SET resets_at = 0");
    app.stranger()
        .sign_in("ADA@example.com", PASSWORD)
        .expect(200);
}

/// Another browser with a copy of the client's present cookies.
fn thief(app: &App, client: &Client) -> Client {
    let thief = app.stranger();
    thief
        .cookies
        .lock()
        .unwrap()
        .clone_from(&client.cookies.lock().unwrap());
    assert!(thief.is_signed_in());
    thief
}

#[test]
fn signing_in_again_signing_out_and_a_new_password_end_a_session() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let steps: [&dyn Fn() -> Page; 3] = [
        &|| ada.sign_in(ADA, PASSWORD),
        &|| {
            ada.get("account/password")
                .submit(&[("current", PASSWORD), ("password", "another long password")])
        },
        &|| ada.post("/logout", &[]),
    ];
    for step in steps {
        let thief = thief(&app, &ada);
        step().expect(200);
        assert!(!thief.is_signed_in());
    }
    ada.sign_in(ADA, PASSWORD).expect(422);
    ada.sign_in(ADA, "another long password").expect(200);
}

#[test]
fn sessions_end_when_idle_and_when_old() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    for (column, minutes, survives) in [
        ("seen_at", 58, true),
        ("seen_at", 61, false),
        ("created_at", 718, true),
        ("created_at", 721, false),
    ] {
        ada.sign_in(ADA, PASSWORD);
        app.sql(&format!(
            "UPDATE sessions SET {column} = {column} - {minutes} * CAST(60000000 AS BIGINT)"
        ));
        assert_eq!(ada.is_signed_in(), survives, "{column} {minutes}");
    }
}

#[test]
fn a_change_needs_the_form_token_and_the_same_site() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let (own, others) = (
        ada.get("members/new").value("csrf"),
        app.stranger().get("/login").value("csrf"),
    );
    for (token, site) in [
        ("", "same-origin"),
        (&others, "same-origin"),
        (&own, "cross-site"),
        (&own, "same-site"),
    ] {
        let fields = [
            ("csrf", token),
            ("email", "eve@example.com"),
            ("role", "admin"),
        ];
        app.unchanged(|| {
            ada.post_bare("/o/acme/members/new", &[("Sec-Fetch-Site", site)], &fields)
        })
        .expect(403);
    }
    app.stranger()
        .post_bare("/login", &[], &[("email", ADA), ("password", PASSWORD)])
        .expect(403);
}

#[test]
fn sign_in_leads_back_but_never_to_another_site() {
    let app = App::new("fleet");
    app.client("ada");
    let credentials = [("email", ADA), ("password", PASSWORD)];
    assert_eq!(
        app.stranger().get("roles?q=plan").submit(&credentials).url,
        "/o/acme/roles?q=plan"
    );
    for next in [
        "//example.com/x",
        "https://example.com/x",
        "/%5Cexample.com/x",
        "/%09/example.com/x",
    ] {
        assert_eq!(
            app.stranger()
                .get(&format!("/login?next={next}"))
                .submit(&credentials)
                .url,
            "/o/acme/overview"
        );
    }
}

#[test]
fn https_makes_cookies_secure_and_links_follow_the_public_url() {
    let mut app = App::new("fleet");
    app.env
        .push(("ROLEBOOK_PUBLIC_URL", "https://access.example.com".into()));
    let ada = app.client("ada");
    let csrf = ada.get("/login").value("csrf");
    let answer = ada.post_bare(
        "/login",
        &[],
        &[("csrf", &csrf), ("email", ADA), ("password", PASSWORD)],
    );
    for part in [
        "__Host-rolebook-session=",
        "Secure",
        "HttpOnly",
        "SameSite=Lax",
    ] {
        assert_has(answer.header("Set-Cookie"), part);
    }
    let page = ada
        .get("members/new")
        .submit(&[("email", "tom@example.com")]);
    assert!(
        page.value("secret")
            .starts_with("https://access.example.com/invite/")
    );
    assert!(
        page.header("Content-Security-Policy")
            .starts_with("default-src 'none'")
    );
}
