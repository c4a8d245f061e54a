//! Invitations, welcome messages and resets by SMTP.

use crate::support::*;

fn with_mail(preset: &str) -> (App, Smtp) {
    let mut app = App::new(preset);
    let smtp = Smtp::serve(&mut app);
    (app, smtp)
}

#[test]
fn an_invitation_is_mailed_with_the_public_url_and_its_message_as_text() {
    let (app, smtp) = with_mail("fleet");
    app.apply(json!({ "organization": { "slug": "acme", "name": "Größe & Co" } }));
    let (ada, message) = (
        app.client("ada"),
        "Grüße!\r\n.\r\nBcc: eve@example.com\r\n<b>bold</b>",
    );
    let fields = [
        ("csrf", &*ada.get("members/new").value("csrf")),
        ("email", "tom@example.com"),
        ("role", "viewer"),
        ("message", message),
    ];
    let forged = [
        ("Host", "elsewhere.example"),
        ("X-Forwarded-Host", "elsewhere.example"),
    ];
    let answer = ada
        .post_bare("/o/acme/members/new", &forged, &fields)
        .expect(303);
    assert_eq!(
        ada.get(answer.header("Location")).notice(),
        "The invitation was mailed to tom@example.com."
    );
    let mail = smtp.next();
    assert_eq!(
        (mail.recipients.join(" ").as_str(), mail.subject.as_str()),
        ("tom@example.com", "Join Größe & Co")
    );
    assert!(mail.link().starts_with("http://access.example.com/invite/"));
    assert_has(&mail.body, "> Grüße!\r\n> .\r\n> Bcc: eve@example.com");
    assert_has(
        &app.stranger().get(mail.link()).text("blockquote"),
        "<b>bold</b>",
    );
    app.stranger().join(mail.link()).expect(200);
}

#[test]
fn an_existing_member_gets_a_welcome() {
    let (app, smtp) = with_mail("lab");
    app.apply(json!({ "resources": [{ "ref": "project:p", "name": "Soil" }], "members": [person("tom", "viewer"), person("bounce", "viewer")] }));
    let tab = app.client("ada").get("resources/project:p/members");
    let invite = |email: &str| {
        tab.submit(&[
            ("email", email),
            ("role", "project-editor"),
            ("message", "Hello"),
        ])
        .expect(200)
    };
    invite("tom@example.com");
    let mail = smtp.next();
    assert_eq!(mail.subject, "You are now Project editor at Soil");
    assert_has(&mail.body, "> Hello");
    assert_has(
        &invite("bounce@example.com").text(".caution"),
        "was not sent: the mail server refused it",
    );
    assert_eq!(
        app.reason_at("bounce", "experiments.edit", "project:p"),
        "allowed"
    );
}

#[test]
fn a_failed_mail_loses_nothing_and_says_so() {
    let (refusing, _smtp) = with_mail("fleet");
    let mut hanging_up = App::new("fleet");
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("smtp://{}", listener.local_addr().unwrap());
    hanging_up.env = vec![
        ("ROLEBOOK_SMTP_URL", url),
        ("ROLEBOOK_MAIL_FROM", "access@example.com".into()),
    ];
    std::thread::spawn(move || listener.incoming().for_each(drop));
    for (app, cause) in [
        (refusing, "refused it"),
        (hanging_up, "could not be reached"),
    ] {
        let ada = app.client("ada");
        let page = ada
            .get("members/new")
            .submit(&[("email", "bounce@example.com")])
            .expect(200);
        assert_has(&page.text(".note"), cause);
        app.stranger().join(&page.value("secret")).expect(200);
        let failed = ada
            .get("members/bounce@example.com/reset-password")
            .confirm();
        assert_has(&failed.text(".caution"), cause);
        app.stranger()
            .sign_in("bounce@example.com", PASSWORD)
            .expect(200);
        app.stranger()
            .get(&failed.confirm().value("secret"))
            .expect(200);
    }
}

#[test]
fn a_reset_goes_to_the_accounts_own_email_and_is_never_shown_for_a_shared_account() {
    let (app, smtp) = with_mail("fleet");
    app.add([person("tom", "viewer")]);
    let (ada, _) = (app.client("ada"), app.client("tom"));
    app.join_other("tom@example.com");
    ada.get("members/tom/edit")
        .submit(&[("email", "ada2@example.com")])
        .expect(200);
    assert_eq!(smtp.next().subject, "Confirm your new email");
    app.unchanged(|| {
        ada.post(
            "members/tom/reset-password?show=yes",
            &[("confirmed", "yes")],
        )
    })
    .expect(403);
    assert_eq!(
        ada.get("members/tom/reset-password")
            .confirm()
            .texts("#secret")
            .len(),
        0
    );
    let mail = smtp.next();
    assert_eq!(mail.recipients, ["tom@example.com"]);
    app.stranger()
        .get(mail.link())
        .submit(&[("password", "a new long password")])
        .expect(200);
    app.stranger()
        .sign_in("tom@example.com", "a new long password")
        .expect(200);
}

#[test]
fn forgetting_a_password_answers_alike_for_any_email_and_is_limited() {
    let (app, smtp) = with_mail("fleet");
    let old = app.client("ada");
    let ask = |email: &str| {
        app.stranger()
            .get("/login")
            .follow("Forgot your password?")
            .submit(&[("email", email)])
    };
    assert_eq!(
        ask("bob@example.com").text("main").replace("bob@", "ada@"),
        ask("ada@example.com").text("main")
    );
    let mail = smtp.next();
    assert_eq!(mail.recipients, ["ada@example.com"]);
    app.stranger()
        .get(mail.link())
        .submit(&[("password", "a new long password")])
        .expect(200);
    assert!(!old.is_signed_in());
    assert_eq!(
        [0; 3].map(|_| ask("ada@example.com").status),
        [200, 200, 429]
    );
}

#[test]
fn a_bad_mail_setting_stops_the_start_without_repeating_its_password() {
    let app = App::empty();
    let start = |url: &str, from: &str| {
        app.refused(&[
            "serve",
            "--listen",
            "127.0.0.1:0",
            "--smtp-url",
            url,
            "--mail-from",
            from,
        ])
    };
    app.apply(json!({}));
    for (url, from, words) in [
        (
            "smtp://me:hunter2@mail.invalid",
            "a@example.com",
            "unencrypted",
        ),
        ("imap://me:hunter2@localhost", "a@example.com", "--smtp-url"),
        ("smtp://me:hunter2@localhost", "nobody", "--mail-from"),
    ] {
        let error = start(url, from);
        assert!(
            error.contains(words) && !error.contains("hunter2"),
            "{error}"
        );
    }
}
