use crate::support::*;

/// Sign-on is set up by `ada`, who has a password. `tom` has never signed in.
pub fn world() -> (App, Provider, Client) {
    let mut app = App::new("assets");
    let provider = Provider::serve(&mut app);
    app.apply(json!({
        "organization": { "slug": "acme", "default_role": "guest" },
        "roles": [{ "key": "guest" }, { "key": "boss", "all": true }],
        "groups": [{ "key": "bosses", "roles": [{ "role": "boss" }] }, { "key": "local" }],
        "members": [with(person("tom", "guest"), json!({ "groups": ["local"] }))],
    }));
    let ada = app.client("ada");
    let settings = [
        ("issuer", &*provider.issuer),
        ("client_id", "rolebook"),
        ("client_secret", Provider::SECRET),
    ];
    ada.get("sign-in").submit(&settings).expect(200);
    (app, provider, ada)
}

pub fn verified(id: &str) -> Value {
    json!({ "sub": format!("{id}-subject"), "email": format!("{id}@example.com"), "email_verified": true })
}

#[test]
fn a_verified_email_matches_once_and_then_the_subject_decides() {
    let (app, provider, ada) = world();
    let sign_on = |claims: Value| provider.sign_on(&app.stranger(), claims);
    for proof in [json!(false), Value::Null] {
        assert_has(
            &app.unchanged(|| sign_on(with(verified("tom"), json!({ "email_verified": proof }))))
                .expect(403)
                .complaint(),
            "not verified",
        );
    }
    assert_has(
        &sign_on(verified("eve")).expect(403).complaint(),
        "No member has the email",
    );
    assert_eq!(
        sign_on(verified("tom")).expect(200).text(".account .clip"),
        "tom"
    );
    assert_eq!(
        sign_on(with(verified("ada"), json!({ "sub": "tom-subject" }))).text(".account .clip"),
        "tom"
    );
    let successor = with(verified("tom"), json!({ "sub": "another" }));
    assert_has(
        &sign_on(successor.clone()).expect(403).complaint(),
        "Forget sign-on",
    );
    ada.get("members/tom")
        .follow("Forget sign-on")
        .confirm()
        .expect(200);
    sign_on(successor).expect(200);
    assert_has(
        &ada.get("sign-ins").text("main"),
        "Single sign-on: No member has the email eve@example.com",
    );
    assert!(
        !ada.get("audit").body.contains(Provider::SECRET)
            && !ada.get("sign-in").body.contains(Provider::SECRET)
    );
}

#[test]
fn a_token_or_an_answer_that_is_not_for_this_sign_on_is_refused() {
    let (app, provider, _) = world();
    let client = app.stranger();
    app.unchanged(|| {
        for fault in [
            json!({ "nonce": "old" }),
            json!({ "aud": "another" }),
            json!({ "iss": "https://example.com" }),
            json!({ "exp": 1 }),
            json!({ "key": "a guess" }),
            json!({ "alg": "none" }),
        ] {
            assert_has(
                &provider
                    .sign_on(&client, with(verified("ada"), fault))
                    .expect(502)
                    .complaint(),
                "not valid",
            );
        }
        let back = provider.authorize(&client, verified("ada"));
        for (browser, url) in [
            (&app.stranger(), back.clone()),
            (&client, format!("{back}x")),
            (&client, format!("{back}&iss=other")),
        ] {
            browser.get(&url).expect(403);
        }
    });
    assert!(!client.is_signed_in());
}

#[test]
fn only_the_operators_issuers_are_contacted_and_no_redirect_is_followed() {
    let (app, provider, ada) = world();
    let other = Provider::start();
    assert_has(
        &app.unchanged(|| ada.get("sign-in").submit(&[("issuer", &other.issuer)]))
            .expect(422)
            .complaint(),
        "--sign-on-issuers",
    );
    for keys in [json!(format!("{}/keys", other.issuer)), Value::Null] {
        provider.answers.lock().unwrap()["/keys"] = keys;
        app.stranger().get("sign-on").expect(502);
    }
    provider.answers.lock().unwrap()["/.well-known/openid-configuration"]["jwks_uri"] =
        format!("{}/keys", other.issuer).into();
    assert_has(
        &app.stranger().get("sign-on").expect(502).complaint(),
        "is not https",
    );
    assert_eq!(other.answers.lock().unwrap()["seen"], json!([]));
    assert_has(
        &app.refused(&["serve", "--sign-on-issuers", "http://example.com"]),
        "https",
    );
}

#[test]
fn a_sign_on_opens_its_organization_alone_and_never_the_password_account() {
    let (app, provider, ada) = world();
    app.join_other("ada@example.com");
    let client = app.stranger();
    provider.sign_on(&client, verified("ada")).expect(200);
    ada.get("/o/other/members").expect(200);
    client.get("/o/other/members").expect(404);
    assert_eq!(
        client
            .get("/organizations")
            .attributes(".choices a", "href"),
        ["/o/acme/"]
    );
    for path in [
        "account/password",
        "account/second-factor",
        "/second-factor",
        "/server",
        "/organizations/new",
    ] {
        client
            .post(path, &[("current", PASSWORD), ("password", PASSWORD)])
            .expect(403);
    }
    client
        .post("account/sessions", &[("session", "others")])
        .expect(200);
    assert!(ada.is_signed_in());
    app.stranger().sign_in("ada in acme", "").expect(422);
}

#[test]
fn listed_domains_join_with_the_default_role_and_mapped_groups_follow_the_claim() {
    let (app, provider, ada) = world();
    let settings = ada.get("sign-in");
    assert_has(
        &settings
            .submit(&[("groups_claim", "groups"), ("mappings", "x = boses")])
            .expect(422)
            .complaint(),
        "Did you mean “bosses”?",
    );
    settings
        .submit(&[
            ("join_domains", "@Example.com"),
            ("groups_claim", "groups"),
            ("mappings", "cn=Top,dc=x = bosses"),
        ])
        .expect(200);
    assert_has(
        &settings.submit(&[]).expect(409).complaint(),
        "Someone else changed",
    );
    let sign_on =
        |id: &str, more: Value| provider.sign_on(&app.stranger(), with(verified(id), more));
    for email in [
        "eve@sub.example.com",
        "eve@example.com.example.org",
        "eve@notexample.com",
    ] {
        app.unchanged(|| sign_on("eve", json!({ "email": email })))
            .expect(403);
    }
    sign_on("new", json!({ "name": "Nia" })).expect(200);
    let member = app.entry("members", "new@example.com");
    assert_eq!(
        (&member["name"], &member["roles"]),
        (&json!("Nia"), &json!([{ "role": "guest" }]))
    );

    sign_on("tom", json!({ "groups": ["cn=Top,dc=x", "bosses"] })).expect(200);
    assert_eq!(
        app.entry("members", "tom")["groups"],
        json!(["bosses", "local"])
    );
    sign_on("tom", json!({})).expect(200);
    assert_eq!(app.entry("members", "tom")["groups"], json!(["local"]));

    app.run(&["audit", "verify", "--org", "acme"]);
    ada.get("groups/bosses/delete").confirm().expect(200);
    let log = ada.get("audit?action=group.unmap");
    assert_eq!(
        log.text(".sentence"),
        "ada dropped the sign-on mappings of the deleted group bosses"
    );
    assert_eq!(log.texts("del"), ["− cn=Top,dc=x"]);
    app.run(&["audit", "verify", "--org", "acme"]);
    app.apply(json!({ "groups": [{ "key": "bosses" }] }));
    app.unchanged(|| sign_on("tom", json!({ "groups": "cn=Top,dc=x" })))
        .expect(200);
}

#[test]
fn sign_on_only_takes_a_working_sign_on_and_the_command_line_leads_back_in() {
    let (app, provider, ada) = world();
    assert_has(
        &app.unchanged(|| ada.get("sign-in").submit(&[("only", "on")]))
            .expect(409)
            .complaint(),
        "could lock everyone out",
    );
    let client = app.stranger();
    provider.sign_on(&client, verified("ada")).expect(200);
    client.get("sign-in").submit(&[("only", "on")]).expect(200);
    assert_has(
        &ada.get("members").text("main"),
        "A password does not open acme",
    );
    let link = client
        .get("members/new")
        .submit(&[("email", "new@example.com"), ("role", "guest")])
        .value("secret");
    assert_has(
        &app.stranger().get(&link).text("main"),
        "Continue with single sign-on",
    );
    provider
        .sign_on(&app.stranger(), verified("new"))
        .expect(200);
    assert_eq!(app.entry("members", "new@example.com")["status"], "active");

    let rescued = app.client("ada");
    rescued.get("sign-in").submit(&[("issuer", "")]).expect(200);
    assert!(!client.is_signed_in());
    assert_eq!(
        app.stranger().sign_in("ada@example.com", PASSWORD).url,
        "/o/acme/overview"
    );
}

#[test]
fn suspending_or_removing_ends_a_sign_on_and_a_backup_keeps_it() {
    let (app, provider, ada) = world();
    let tom = app.stranger();
    provider.sign_on(&tom, verified("tom")).expect(200);
    let (mut copy, file) = (
        App::empty(),
        app.folder.path().join("backup").display().to_string(),
    );
    copy.env.clone_from(&app.env);
    app.run(&["backup", &file]);
    copy.run(&["restore", &file]);
    provider
        .sign_on(&copy.stranger(), json!({ "sub": "tom-subject" }))
        .expect(200);

    ada.get("members/tom/suspend").confirm().expect(200);
    assert!(!tom.is_signed_in());
    assert_has(
        &provider
            .sign_on(&tom, verified("tom"))
            .expect(403)
            .complaint(),
        "suspended",
    );
    ada.get("members/tom/remove").confirm().expect(200);
    app.add([with(
        person("tom", "boss"),
        json!({ "email": "another@example.com" }),
    )]);
    provider.sign_on(&tom, verified("tom")).expect(403);
}

#[test]
fn a_provisioned_person_gets_no_second_membership_and_a_namesake_blocks_no_deactivation() {
    let (app, provider, ada) = world();
    ada.get("sign-in")
        .submit(&[("join_domains", "example.com")])
        .expect(200);
    let (directory, max) = (
        app.admin("ada"),
        json!({ "userName": "max@example.com", "emails": [{ "value": "mm@example.com" }] }),
    );
    directory.scim("POST", "Users", max.clone()).expect(201);
    app.unchanged(|| provider.sign_on(&app.stranger(), verified("max")))
        .expect(403);
    app.add([person("max", "guest")]);
    directory
        .scim(
            "PUT",
            "Users/mm@example.com",
            with(max, json!({ "active": false })),
        )
        .expect(200);
}
