use std::thread;

use crate::support::*;

const ADA: &str = "ada@example.com";

struct Factor {
    secret: String,
    recovery_codes: Vec<String>,
}

impl Factor {
    /// It uses up the present step, so the next one is the first that signs in.
    fn turn_on(page: &Page) -> Self {
        let mut factor = Self {
            secret: page.value("secret"),
            recovery_codes: Vec::new(),
        };
        let shown = page
            .submit(&[("code", &factor.code(0)), ("password", PASSWORD)])
            .expect(200);
        factor.recovery_codes = shown.text("#codes").split(' ').map(Into::into).collect();
        factor
    }

    fn code(&self, steps_ahead: u64) -> String {
        one_time_code(&self.secret, steps_ahead)
    }
}

fn sign_in(app: &App, code: &str) -> Page {
    app.stranger()
        .sign_in(ADA, PASSWORD)
        .submit(&[("code", code)])
}

#[test]
fn a_password_alone_opens_nothing_and_each_code_works_once() {
    let app = App::new("fleet");
    let (ada, earlier) = (app.client("ada"), app.stranger());
    earlier.sign_in(ADA, PASSWORD).expect(200);
    let page = ada.get("account/second-factor");
    assert_eq!(
        page.submit(&[("code", "12345"), ("password", PASSWORD)])
            .expect(422)
            .value("secret"),
        page.value("secret")
    );
    let factor = Factor::turn_on(&page);
    assert_eq!(
        (
            ada.is_signed_in(),
            earlier.is_signed_in(),
            factor.recovery_codes.len()
        ),
        (true, false, 10)
    );
    assert!(!app.stores(&factor.recovery_codes[0]));

    let halfway = app.stranger();
    let asked = halfway
        .get("roles")
        .submit(&[("email", ADA), ("password", PASSWORD)]);
    assert_eq!(
        (asked.url.as_str(), halfway.is_signed_in()),
        ("/login/code", false)
    );
    let code = factor.code(1);
    assert_eq!(asked.submit(&[("code", &code)]).url, "/o/acme/roles");
    sign_in(&app, &code).expect(422);
    assert_has(
        &sign_in(&app, &factor.recovery_codes[0].to_uppercase()).notice(),
        "9 recovery codes left",
    );
    sign_in(&app, &factor.recovery_codes[0]).expect(422);

    let racers = [(); 3].map(|()| app.stranger().sign_in(ADA, PASSWORD));
    let race = |page: &Page| page.submit(&[("code", &factor.recovery_codes[1])]).status;
    let mut statuses = thread::scope(|scope| {
        racers
            .each_ref()
            .map(|page| scope.spawn(|| race(page)))
            .map(|it| it.join().unwrap())
    });
    statuses.sort();
    assert_eq!(statuses, [200, 422, 422]);
}

#[test]
fn guessing_codes_is_throttled_however_often_the_password_is_given() {
    let app = App::new("fleet");
    let factor = Factor::turn_on(&app.client("ada").get("/second-factor"));
    assert_eq!(
        [(); 6].map(|()| sign_in(&app, "wrong").status),
        [422, 422, 422, 422, 422, 429]
    );
    sign_in(&app, &factor.code(1)).expect(429);
}

#[test]
fn only_the_operators_link_or_a_code_gets_past_it() {
    let app = App::new("fleet");
    app.add([person("bob", "admin")]);
    let (ada, bob) = (app.client("ada"), app.client("bob"));
    let factor = Factor::turn_on(&ada.get("/second-factor"));
    let step = |step: &str, code: &str| {
        ada.get("/second-factor")
            .submit(&[("step", step), ("code", code), ("password", PASSWORD)])
    };
    step("remove", "").expect(422);
    let renewed = step("renew", &factor.recovery_codes[0]).text("#codes");
    step("remove", &factor.recovery_codes[1]).expect(422);
    assert_has(
        &step("remove", renewed.split(' ').next().unwrap()).notice(),
        "is off",
    );

    Factor::turn_on(&ada.get("/second-factor"));
    let (link, taker) = (
        bob.get("members/ada/reset-password")
            .confirm()
            .value("secret"),
        app.stranger(),
    );
    assert_eq!(
        (taker.join(&link).url.as_str(), taker.is_signed_in()),
        ("/login/code", false)
    );
    assert!(app.client("ada").is_signed_in());
    assert_eq!(taker.get("/login/code").url, "/login?late=yes");
}

#[test]
fn an_organization_requires_it_of_dangerous_access_or_of_everyone() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer"), person("val", "viewer")]);
    let [ada, tom, val] = ["ada", "tom", "val"].map(|id| app.client(id));
    let is_asked = |client: &Client| client.get("me").url.starts_with("/second-factor");
    let detour = ada.get("sign-in").submit(&[("second_factor", "dangerous")]);
    assert_eq!([&ada, &tom].map(is_asked), [true, false]);
    app.unchanged(|| ada.post("members/tom/suspend", &[("confirmed", "yes")]));
    Factor::turn_on(&detour);
    app.add([with(
        person("tom", "viewer"),
        json!({ "overrides": [{ "permission": "*.delete", "effect": "allow" }] }),
    )]);
    assert_eq!([&ada, &tom, &val].map(is_asked), [false, true, false]);
    ada.get("sign-in")
        .submit(&[("second_factor", "everyone")])
        .expect(200);
    assert!(is_asked(&val));
}

#[test]
fn joining_another_organization_takes_the_code_first() {
    let app = App::new("fleet");
    let factor = Factor::turn_on(&app.client("ada").get("/second-factor"));
    app.apply(json!({ "organization": { "slug": "other", "preset": "fleet" } }));
    let page = app.stranger().get(&app.run(&[
        "invite", "--org", "other", "--email", ADA, "--role", "admin",
    ]));
    page.submit(&[("password", PASSWORD)]).expect(422);
    assert_has(&app.run(&["export", "--org", "other"]), "invited");
    assert_eq!(
        page.submit(&[("password", PASSWORD), ("code", &factor.code(1))])
            .url,
        "/o/other/overview"
    );
}

#[test]
fn a_backup_takes_it_once_an_organization_requires_it() {
    let app = App::empty();
    let operator = app.operator();
    let detour = operator
        .get("/o/home/sign-in")
        .submit(&[("second_factor", "everyone")]);
    let download = || operator.post("/server/backup", &[("password", PASSWORD)]);
    assert_has(&download().expect(403).complaint(), "a second factor");
    Factor::turn_on(&detour);
    download().expect(200);
}
