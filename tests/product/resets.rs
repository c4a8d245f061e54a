//! An admin resets a password or ends sessions, on a server without mail.

use crate::support::*;

const NEW: [(&str, &str); 1] = [("password", "a new long password")];

fn with_tom() -> (App, Client, Client) {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let (ada, tom) = (app.client("ada"), app.client("tom"));
    (app, ada, tom)
}

fn reset(admin: &Client, id: &str) -> Page {
    admin.post(
        &format!("members/{id}/reset-password"),
        &[("confirmed", "yes")],
    )
}

#[test]
fn only_the_newest_link_works_once_and_it_ends_the_sessions() {
    let (app, ada, tom) = with_tom();
    let (first, second) = (
        reset(&ada, "tom").value("secret"),
        reset(&ada, "tom").value("secret"),
    );
    assert!(tom.is_signed_in() && !app.stores(second.rsplit('/').next().unwrap()));
    app.stranger().get(&first).expect(404);
    let form = app.stranger().get(&second);
    assert_has(
        &form
            .submit(&[("password", "password1234")])
            .expect(422)
            .complaint(),
        "too common",
    );
    form.submit(&NEW).expect(200);
    form.submit(&NEW).expect(404);
    assert!(!tom.is_signed_in());
    assert_eq!(
        ada.get("audit").texts(".sentence")[..2],
        [
            "tom set a new password for tom",
            "ada started a password reset for tom"
        ]
    );
}

#[test]
fn no_link_is_shown_for_the_operator_or_an_account_with_another_organization() {
    let (app, ada, _) = with_tom();
    let operator = app.operator();
    app.add([person("op", "viewer"), person("maker", "viewer")]);
    app.client("op");
    app.client("maker");
    app.join_other("tom@example.com");
    operator
        .get("/server")
        .submit_form("#allow", &[("email", "maker@example.com")])
        .expect(200);
    for id in ["op", "tom", "maker"] {
        assert_has(
            &app.unchanged(|| reset(&ada, id)).expect(403).complaint(),
            "opens more than this organization",
        );
    }
}

#[test]
fn joining_another_organization_or_being_removed_voids_a_link() {
    let (app, ada, _) = with_tom();
    app.add([person("una", "viewer")]);
    app.client("una");
    let links = ["tom", "una"].map(|id| reset(&ada, id).value("secret"));
    app.join_other("tom@example.com");
    ada.get("members/una/remove").confirm();
    links
        .iter()
        .for_each(|link| drop(app.stranger().get(link).expect(404)));
}

#[test]
fn a_link_dies_when_its_member_rises_above_the_admin_who_saw_it() {
    let (app, _, _) = with_tom();
    let helpdesk =
        json!({ "key": "helpdesk", "includes": ["viewer"], "permissions": ["member.manage"] });
    app.apply(json!({ "roles": [helpdesk], "members": [person("hal", "helpdesk")] }));
    let form = app
        .stranger()
        .get(&reset(&app.client("hal"), "tom").value("secret"));
    app.add([person("tom", "admin")]);
    app.unchanged(|| form.submit(&NEW)).expect(404);
    app.stranger()
        .sign_in("tom@example.com", PASSWORD)
        .expect(200);
}

#[test]
fn ending_sessions_closes_this_organization_alone() {
    let (app, ada, first) = with_tom();
    ada.get("members/tom")
        .follow("End sessions")
        .confirm()
        .expect(200);
    assert!(!first.is_signed_in());
    let tom = app.join_other("tom@example.com");
    tom.get("me").expect(200);
    ada.get("members/tom/end-sessions").confirm().expect(200);
    assert_eq!(tom.get("/o/other/members").text("h1"), "Members");
    let asked = tom.get("me");
    assert_eq!(asked.text("h1"), "Sign in");
    assert_eq!(
        asked
            .submit(&[("email", "tom@example.com"), ("password", PASSWORD)])
            .text("h1"),
        "My access"
    );
}
