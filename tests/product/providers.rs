//! Sign-on in the shapes that real providers use.

use crate::{
    sign_on::{verified, world},
    support::*,
};

const GOOGLE_CLIENT: &str = "1234-abc.apps.googleusercontent.com";
const ZITADEL_ROLES: &str = "urn:zitadel:iam:org:project:roles";

struct World {
    app: App,
    provider: Provider,
    ada: Client,
}

impl World {
    fn with(settings: &[(&str, &str)]) -> Self {
        let (app, provider, ada) = world();
        let world = Self { app, provider, ada };
        world.set(settings);
        world
    }

    #[track_caller]
    fn set(&self, settings: &[(&str, &str)]) {
        self.ada.get("sign-in").submit(settings).expect(200);
    }

    fn sign_on(&self, claims: Value) -> Page {
        self.provider.sign_on(&self.app.stranger(), claims)
    }

    /// The name of the member who is then signed in.
    #[track_caller]
    fn admitted(&self, claims: Value) -> String {
        self.sign_on(claims).expect(200).text(".account .clip")
    }

    #[track_caller]
    fn refused(&self, claims: Value, status: u16, cause: &str) {
        let client = self.app.stranger();
        let page = self
            .app
            .unchanged(|| self.provider.sign_on(&client, claims));
        assert_has(&page.expect(status).complaint(), cause);
        assert!(!client.is_signed_in());
    }

    /// Signs Tom on with these claims.
    #[track_caller]
    fn is_boss_with(&self, claims: Value) -> bool {
        self.admitted(tom(claims));
        self.app.entry("members", "tom")["groups"] == json!(["bosses", "local"])
    }

    fn test(&self, claims: Value) -> Page {
        let back = self
            .provider
            .authorize_from("/o/acme/sign-in/test", &self.ada, claims);
        self.app.unchanged(|| self.ada.get(&back)).expect(200)
    }

    fn noted(&self, name: &str) -> Value {
        self.provider.answers.lock().unwrap()[name].clone()
    }
}

fn tom(more: Value) -> Value {
    with(verified("tom"), more)
}

fn unflagged(id: &str) -> Value {
    json!({ "sub": format!("{id}-subject"), "email": format!("{id}@example.com") })
}

#[test]
fn google_vouches_only_for_workspace_and_gmail_accounts() {
    let it = World::with(&[
        ("client_id", GOOGLE_CLIENT),
        ("client_secret", Provider::SECRET),
        ("trusts_emails", "on"),
    ]);
    it.set(&[(
        "join_domains",
        "example.com gmail.com googlemail.com gmail.com.example.org",
    )]);
    for private in [
        tom(json!({})),
        tom(json!({ "hd": "" })),
        unflagged("tom"),
        verified("new"),
    ] {
        it.refused(private, 403, "private Google account");
    }
    it.refused(
        tom(json!({ "email": "tom@gmail.com.example.org" })),
        403,
        "private Google account",
    );
    it.refused(
        tom(json!({ "hd": "example.com", "email_verified": false })),
        403,
        "not verified",
    );
    assert_has(
        &it.test(tom(json!({ "hd": "example.com" }))).text("#email"),
        "a Workspace or Gmail one",
    );
    assert_eq!(it.admitted(tom(json!({ "hd": "primary.example" }))), "tom");
    for address in ["pat@gmail.com", "sam@GoogleMail.com"] {
        assert_eq!(
            it.admitted(with(verified(address), json!({ "email": address }))),
            address
        );
    }
    // An account that an earlier version linked is no better proof than a new one.
    it.refused(verified("tom"), 403, "private Google account");
}

#[test]
fn google_is_also_known_by_its_sign_in_page_and_its_tokens_but_a_broker_is_not_google() {
    let it = World::with(&[]);
    let picture = json!({ "picture": "https://lh3.googleusercontent.com/a/photo" });
    for sign in [picture.clone(), json!({ "azp": "rolebook" })] {
        it.refused(
            with(tom(sign), json!({ "sub": "110169484474386276334" })),
            403,
            "private Google account",
        );
    }
    let brokered = with(
        tom(picture),
        json!({ "sub": "google-oauth2|110169484474386276334" }),
    );
    assert_eq!(it.admitted(brokered), "tom");
    // Only the browser would go there, and this test's does not.
    it.provider.advertise(
        json!({ "authorization_endpoint": "https://accounts.google.com/o/oauth2/v2/auth" }),
    );
    it.refused(verified("ada"), 403, "private Google account");
}

#[test]
fn googles_issuer_without_a_scheme_is_checked_like_any_other() {
    let it = World::with(&[]);
    let short = tom(json!({ "iss": "accounts.google.com", "hd": "example.com" }));
    it.refused(short.clone(), 502, "not valid");
    it.set(&[
        ("client_id", GOOGLE_CLIENT),
        ("client_secret", Provider::SECRET),
    ]);
    for fault in [
        json!({ "key": "a guess" }),
        json!({ "key": "a guess", "alg": "none" }),
        json!({ "nonce": "old" }),
        json!({ "aud": "another" }),
        json!({ "exp": 1 }),
    ] {
        it.refused(with(short.clone(), fault), 502, "not valid");
    }
    assert_eq!(it.admitted(short), "tom");
}

#[test]
fn entras_verified_flag_is_read_in_each_spelling() {
    let it = World::with(&[("join_domains", "example.com")]);
    for (n, flag) in [
        json!("1"),
        json!(1),
        json!("true"),
        json!("True"),
        json!(true),
    ]
    .into_iter()
    .enumerate()
    {
        let claims = with(unflagged(&format!("m{n}")), json!({ "xms_edov": flag }));
        assert_eq!(it.admitted(claims), format!("m{n}@example.com"));
    }
    it.set(&[("trusts_emails", "on")]);
    for flag in [
        json!("0"),
        json!(0),
        json!("false"),
        json!(false),
        json!(""),
        json!([true]),
    ] {
        it.refused(
            with(unflagged("tom"), json!({ "xms_edov": flag })),
            403,
            "xms_edov is",
        );
    }
    it.refused(
        tom(json!({ "email_verified": false, "xms_edov": true })),
        403,
        "email_verified is false",
    );
}

#[test]
fn entras_groups_overage_refuses_and_changes_nothing() {
    let it = World::with(&[
        ("groups_claim", "groups"),
        ("mappings", "top = bosses"),
        ("join_domains", "example.com"),
    ]);
    let sources =
        json!({ "src1": { "endpoint": format!("{}/getMemberObjects", it.provider.issuer) } });
    let overage = json!({ "_claim_names": { "groups": "src1" }, "_claim_sources": sources });
    assert!(it.is_boss_with(json!({ "groups": ["top"] })));
    it.provider.set_user_info(unflagged("tom"));
    for marker in [
        overage.clone(),
        json!({ "hasgroups": true }),
        json!({ "groups": "src1", "_claim_sources": sources }),
    ] {
        it.refused(tom(marker), 403, "assigned to the application");
    }
    it.provider.set_user_info(unflagged("new"));
    it.refused(
        with(verified("new"), overage.clone()),
        403,
        "groups overage",
    );
    it.provider.set_user_info(unflagged("tom"));

    it.set(&[("groups_claim", "roles")]);
    it.refused(tom(overage.clone()), 403, "groups overage");
    assert!(!it.is_boss_with(with(overage.clone(), json!({ "roles": ["other"] }))));
    it.set(&[("groups_claim", "groups"), ("mappings", "")]);
    assert_eq!(it.admitted(tom(overage)), "tom");
    assert!(!it.noted("seen").to_string().contains("getMemberObjects"));
}

#[test]
fn an_issuer_that_the_provider_spells_otherwise_is_explained() {
    let it = World::with(&[]);
    it.provider
        .advertise(json!({ "issuer": format!("{}/{{tenantid}}/v2.0", it.provider.issuer) }));
    assert_has(
        &it.ada.get("sign-in/test").expect(200).text("#outcome"),
        "TENANT-ID/v2.0",
    );
}

#[test]
fn an_email_without_a_flag_counts_only_when_trusted_and_never_against_a_denial() {
    let it = World::with(&[]);
    it.refused(unflagged("tom"), 403, "Trust this provider's emails");
    it.set(&[("trusts_emails", "on")]);
    it.refused(tom(json!({ "email_verified": false })), 403, "authentik");
    it.refused(
        json!({ "sub": "tom-subject", "preferred_username": "tom@example.com" }),
        403,
        "sent no email",
    );
    it.provider
        .set_user_info(tom(json!({ "email_verified": false })));
    it.refused(unflagged("tom"), 403, "email_verified is false");
    it.provider.set_user_info(verified("tom"));
    it.refused(
        tom(json!({ "email_verified": false })),
        403,
        "email_verified is false",
    );
    it.provider.set_user_info(unflagged("tom"));
    assert_eq!(it.admitted(unflagged("tom")), "tom");
}

#[test]
fn the_new_settings_are_audited_and_backed_up_and_an_older_form_keeps_the_scopes() {
    let it = World::with(&[
        ("trusts_emails", "on"),
        ("scopes", "email"),
        ("client_authentication", "client_secret_post"),
    ]);
    let log = it.ada.get("audit?action=sign-in.update").text("main");
    for part in ["trusts", "client_secret_post"] {
        assert_has(&log.to_lowercase(), part);
    }
    it.app.run(&["audit", "verify", "--org", "acme"]);
    let (mut copy, file) = (
        App::empty(),
        it.app.folder.path().join("backup").display().to_string(),
    );
    copy.env.clone_from(&it.app.env);
    it.app.run(&["backup", &file]);
    copy.run(&["restore", &file]);
    it.provider
        .sign_on(&copy.stranger(), unflagged("tom"))
        .expect(200);
    assert_eq!(
        (&it.noted("asked")["scope"], it.noted("methods")),
        (&json!("openid email"), json!(["client_secret_post"]))
    );

    let seen = it.ada.get("sign-in").value("seen");
    let page = it.ada.post(
        "sign-in",
        &[
            ("seen", &seen),
            ("issuer", &it.provider.issuer),
            ("client_id", "rolebook"),
        ],
    );
    assert_eq!(page.expect(200).value("scopes"), "email");
    it.refused(unflagged("tom"), 403, "not verified");
}

#[test]
fn zitadels_other_audiences_need_the_client_as_azp() {
    let it = World::with(&[]);
    let audiences = json!(["another", "rolebook", "284711"]);
    for fault in [
        json!({ "aud": audiences }),
        json!({ "aud": audiences, "azp": "another" }),
        json!({ "azp": "another" }),
        json!({ "aud": ["284711"], "azp": "rolebook" }),
    ] {
        it.refused(tom(fault), 502, "not valid");
    }
    // With the code flow, Zitadel has the email in the user info alone.
    let token = json!({ "sub": "tom-subject", "aud": audiences, "azp": "rolebook" });
    it.provider.set_user_info(verified("ada"));
    it.refused(token.clone(), 502, "did not say who you are");
    it.provider.set_user_info(verified("tom"));
    assert_eq!(it.admitted(token), "tom");
}

#[test]
fn zitadels_roles_can_be_mapped_for_any_organization_or_for_one() {
    let it = World::with(&[
        ("groups_claim", ZITADEL_ROLES),
        ("mappings", "admin = bosses"),
    ]);
    let from = |organization: &str| json!({ ZITADEL_ROLES: { "admin": { organization: "acme.example" } } });
    assert!(it.is_boss_with(from("2718")));
    assert!(!it.is_boss_with(json!({ ZITADEL_ROLES: { "viewer": { "admin": "admin" } } })));
    assert!(it.is_boss_with(json!({ ZITADEL_ROLES: [{ "admin": { "2718": "acme.example" } }] })));
    it.set(&[("mappings", "admin@2718 = bosses")]);
    assert!(!it.is_boss_with(from("3141")));
    it.provider.set_user_info(tom(from("2718")));
    assert!(it.is_boss_with(json!({})));
}

#[test]
fn group_claims_are_found_by_path_or_by_name_and_read_in_each_shape() {
    let it = World::with(&[
        ("groups_claim", "groups"),
        ("mappings", "top = bosses\n42 = bosses"),
    ]);
    for (claim, claims) in [
        (
            "realm_access.roles",
            json!({ "realm_access": { "roles": ["offline_access", "top"] } }),
        ),
        (
            "resource_access.my.app.roles",
            json!({ "resource_access": { "my": {}, "my.app": { "roles": ["top"] } } }),
        ),
        (
            "https://example.com/groups",
            json!({ "https://example.com/groups": ["top"] }),
        ),
        (
            "https://example.com/app.groups",
            json!({ "https://example.com/app": { "groups": ["top"] } }),
        ),
        ("groups", json!({ "groups": "top" })),
        ("groups", json!({ "groups": [7, 42] })),
        ("groups", json!({ "groups": { "top": true } })),
    ] {
        it.set(&[("groups_claim", claim)]);
        assert!(it.is_boss_with(claims), "{claim}");
        assert!(!it.is_boss_with(json!({})), "{claim}");
    }
    for groups in [
        json!({ "top": false }),
        json!("on top"),
        json!([]),
        json!({}),
    ] {
        assert!(!it.is_boss_with(json!({ "groups": groups })), "{groups}");
    }
}

#[test]
fn a_groups_claim_that_cannot_be_read_is_not_taken_as_no_groups() {
    let it = World::with(&[("groups_claim", "groups"), ("mappings", "top = bosses")]);
    assert!(it.is_boss_with(json!({ "groups": ["top"] })));
    for groups in [
        json!(true),
        json!([["top"]]),
        json!(["top", null]),
        json!([{ "name": "top" }]),
        json!({ "roles": ["top"] }),
    ] {
        it.refused(tom(json!({ "groups": groups })), 403, "cannot be read");
    }
    it.set(&[("groups_claim", "realm_access.roles")]);
    it.refused(
        tom(json!({ "realm_access": ["top"] })),
        403,
        "cannot be read",
    );
}

#[test]
fn a_sign_on_that_a_guard_refuses_adds_no_member() {
    let it = World::with(&[("join_domains", "example.com")]);
    it.app.apply(json!({
        "permissions": [{ "key": "pay.ask" }, { "key": "pay.approve" }],
        "roles": [{ "key": "payer", "permissions": ["pay.ask", "pay.approve"] }],
        "groups": [{ "key": "payers", "roles": [{ "role": "payer" }] }],
        "separations": [{ "key": "pay", "permissions": ["pay.ask", "pay.approve"], "mode": "block" }],
    }));
    it.set(&[("groups_claim", "groups"), ("mappings", "pay = payers")]);
    let claims = with(verified("new"), json!({ "groups": ["pay"] }));
    assert_has(
        &it.test(claims.clone()).text("#outcome"),
        "could not be brought up to date",
    );
    it.refused(claims, 403, "could not be brought up to date");
}

#[test]
fn the_secret_is_sent_as_the_client_is_registered() {
    let it = World::with(&[]);
    let (basic, post) = ("client_secret_basic", "client_secret_post");
    for (setting, advertised, registered, sent, status) in [
        ("", vec![basic, post], basic, vec![basic], 200),
        ("", vec![post], post, vec![post], 200),
        ("", vec![basic, post], post, vec![basic, post], 200),
        ("", vec![basic], post, vec![basic], 502),
        (
            "",
            vec![basic, post],
            "private_key_jwt",
            vec![basic, post],
            502,
        ),
        (post, vec![basic], post, vec![post], 200),
        (basic, vec![basic, post], post, vec![basic], 502),
    ] {
        it.set(&[("client_authentication", setting)]);
        it.provider
            .advertise(json!({ "token_endpoint_auth_methods_supported": advertised }));
        it.provider.answers.lock().unwrap()["registered"] = registered.into();
        it.provider.answers.lock().unwrap()["methods"] = json!([]);
        let page = it.sign_on(verified("tom")).expect(status);
        assert_eq!(it.noted("methods"), json!(sent));
        assert_eq!(
            page.complaint().contains("How the secret is sent"),
            status == 502
        );
    }
    it.app
        .unchanged(|| {
            it.ada
                .get("sign-in")
                .submit(&[("client_authentication", "none")])
        })
        .expect(422);
}

#[test]
fn the_admin_can_set_the_scopes_that_keycloak_refuses() {
    let it = World::with(&[("groups_claim", "realm_access.roles")]);
    it.provider.advertise(
        json!({ "scopes_supported": ["openid", "email", "profile", "groups", "roles"] }),
    );
    let client = it.app.stranger();
    let back = it.provider.authorize(&client, json!({})).replace(
        "code=c",
        "error=invalid_scope&error_description=Invalid+scopes",
    );
    assert_eq!(it.noted("asked")["scope"], "openid email profile groups");
    assert_has(&client.get(&back).expect(403).complaint(), "under “Scopes”");
    for (typed, sent) in [
        ("email, roles  email", "openid email roles"),
        ("profile openid", "openid profile"),
        ("openid", "openid"),
    ] {
        it.set(&[("scopes", typed)]);
        it.provider.authorize(&client, json!({}));
        assert_eq!(it.noted("asked")["scope"], sent);
    }
    let page = it
        .app
        .unchanged(|| it.ada.get("sign-in").submit(&[("scopes", "\"email\"")]))
        .expect(422);
    assert_has(&page.complaint(), "is not a scope");
    assert_eq!(page.value("scopes"), "\"email\"");
}

#[test]
fn an_email_matches_in_either_spelling_but_a_look_alike_does_not() {
    let it = World::with(&[(
        "join_domains",
        "example.com, @Bücher.example xn--bcher-kva.example",
    )]);
    assert_eq!(
        it.ada.get("sign-in").value("join_domains"),
        "example.com bücher.example"
    );
    it.app.add([
        person("finance", "boss"),
        person("kim", "boss"),
        with(
            person("zoe", "guest"),
            json!({ "email": "zo\u{eb}@bücher.example" }),
        ),
    ]);
    let with_email = |address: &str| {
        with(
            verified(address),
            json!({ "sub": format!("{address:?}"), "email": address }),
        )
    };
    for address in [
        "\u{fb01}nance@example.com",
        "\u{212a}im@example.com",
        "tom\u{200b}@example.com",
        "Eve <tom@example.com>",
        " tom@example.com",
    ] {
        it.refused(with_email(address), 403, "not a plain address");
    }
    assert_eq!(
        it.admitted(with_email("ZOE\u{308}@xn--bcher-kva.example")),
        "zoe"
    );
    it.admitted(with_email("Ann@xn--bcher-kva.example"));
    assert_eq!(
        it.app.entry("members", "ann@xn--bcher-kva.example")["email"],
        "Ann@xn--bcher-kva.example"
    );
    it.app
        .sql("UPDATE sign_in_rules SET join_domains = 'xn--bcher-kva.example'");
    assert_eq!(
        it.admitted(with_email("bo@bücher.example")),
        "bo@bücher.example"
    );
}

#[test]
fn neither_of_two_stored_twins_is_guessed() {
    let mut app = App::new("assets");
    let provider = Provider::serve(&mut app);
    let at = |id: &str, address: &str| json!({ "id": id, "email": address });
    app.add([
        at("one", "jo@bücher.example"),
        at("two", "jo@placeholder.example"),
    ]);
    // As an earlier version could store them.
    app.sql("UPDATE entries SET body = REPLACE(body, 'placeholder', 'xn--bcher-kva')");
    let settings = [
        ("issuer", &*provider.issuer),
        ("client_id", "rolebook"),
        ("client_secret", Provider::SECRET),
    ];
    app.client("ada")
        .get("sign-in")
        .submit(&settings)
        .expect(200);
    for address in ["jo@bücher.example", "jo@xn--bcher-kva.example"] {
        let page = provider.sign_on(
            &app.stranger(),
            with(verified("jo"), json!({ "email": address })),
        );
        assert_has(&page.expect(403).complaint(), "Several members");
    }
}

#[test]
fn the_page_that_was_asked_for_survives_a_sign_on_and_a_failed_one() {
    let it = World::with(&[]);
    let (client, next) = (it.app.stranger(), "/o/acme/members?q=a%26b&sort=name");
    let login = client.get(next);
    let start = login
        .attributes("a[href^='/o/acme/sign-on']", "href")
        .remove(0);
    let refused = client
        .get(&it.provider.authorize_from(&start, &client, verified("eve")))
        .expect(403);
    assert_eq!(refused.follow("Start again").url, login.url);
    assert_eq!(
        client
            .get(&login.url.replace("/login", "/sign-on"))
            .choose(&[("organization", "acme")])
            .url,
        login.url
    );
    assert_eq!(
        client
            .get(&it.provider.authorize_from(&start, &client, verified("ada")))
            .expect(200)
            .url,
        next
    );
}

#[test]
fn a_test_shows_what_a_sign_on_would_do_and_does_none_of_it() {
    let it = World::with(&[
        ("groups_claim", "groups"),
        ("mappings", "top = bosses\nnear = local"),
        ("join_domains", "example.com"),
    ]);
    let secrets = json!({ "upstream": { "access_token": "hush" }, "signed": "eyJhush" });
    let page = it.test(with(
        tom(secrets),
        json!({ "groups": ["top", "<b>canteen</b>"] }),
    ));
    assert_eq!(page.text("#outcome"), "This account would sign on as tom.");
    assert_has(&page.text("#member"), "would be linked");
    assert_has(
        &page.text("#email"),
        "counts as verified. The provider says so in email_verified.",
    );
    assert_eq!(
        page.texts("#mapped, #unmapped, #joined, #left"),
        ["top", "<b>canteen</b>", "bosses", "local"]
    );
    assert_has(&page.text(".claims"), "tom-subject");
    let token = it.noted("/token")["id_token"].clone();
    for secret in [
        "hush",
        Provider::SECRET,
        token.as_str().unwrap(),
        it.noted("asked")["nonce"].as_str().unwrap(),
    ] {
        assert!(!page.body.contains(secret), "{secret}");
    }
    assert_eq!(page.text(".account .clip"), "ada");
    assert!(!it.app.stores("tom-subject"));

    let page = it.test(with(verified("new"), json!({ "name": "Nia" })));
    assert_eq!(page.text("#outcome"), "Nia would sign on as a new member.");
    assert_has(&page.text("#member"), "the default role, guest");
    assert_has(&page.text("#groups"), "counts as no groups");
    it.admitted(with(verified("tom"), json!({ "sub": "another" })));
    assert_has(
        &it.test(json!({ "sub": "another" })).text("#member"),
        "has signed on with this account before",
    );
}

#[test]
fn a_test_gives_the_refusal_of_a_real_sign_on_and_explains_the_providers_errors() {
    let it = World::with(&[("groups_claim", "groups"), ("mappings", "top = bosses")]);
    for claims in [
        unflagged("tom"),
        verified("eve"),
        tom(json!({ "hasgroups": true })),
        tom(json!({ "groups": true })),
    ] {
        let page = it.test(claims.clone());
        assert_eq!(
            page.text("#outcome p"),
            it.sign_on(claims).expect(403).text(".problems li")
        );
        assert_has(&page.text(".claims"), "-subject");
    }
    let page = it.test(tom(json!({ "key": "a guess" })));
    assert_has(&page.text("#outcome"), "not valid");
    assert_eq!(page.text(".claims"), "");

    let begin = || {
        it.provider
            .authorize_from("/o/acme/sign-in/test?another=yes", &it.ada, verified("tom"))
    };
    assert_has(
        &it.ada
            .get(&begin().replace("code=c", "error=invalid_scope"))
            .text("#outcome"),
        "under “Scopes”",
    );
    assert_eq!(it.noted("asked")["prompt"], "login");
    let back = begin();
    it.provider.answers.lock().unwrap()["/token"] = json!({ "error": "invalid_client", "error_description": format!("Wrong: {}", Provider::SECRET) });
    let page = it.ada.get(&back);
    assert_has(&page.text("#outcome"), "check the client id");
    assert!(!page.body.contains(Provider::SECRET));
}

#[test]
fn a_test_needs_full_access_to_its_end_and_never_becomes_a_sign_on() {
    let it = World::with(&[]);
    it.app.add([person("bob", "boss")]);
    let bob = it.app.client("bob");
    let back = it
        .provider
        .authorize_from("/o/acme/sign-in/test", &bob, verified("ada"));
    it.app.add([person("bob", "guest")]);
    assert_has(
        &it.app.unchanged(|| bob.get(&back)).expect(403).complaint(),
        "needs full access",
    );
    bob.post("/logout", &[]);
    assert!(
        it.app
            .unchanged(|| bob.get(&back))
            .url
            .starts_with("/login")
    );
    assert!(!bob.is_signed_in());

    let real = it
        .provider
        .authorize(&it.ada, verified("tom"))
        .replace("sign-on/callback", "sign-in/test");
    assert_has(
        &it.ada.get(&real).text("#outcome"),
        "was not begun in this browser",
    );
    it.set(&[("issuer", "")]);
    assert_has(
        &it.ada.get("sign-in/test").notice(),
        "Save a provider first",
    );
}
