//! Inviting and joining.

use crate::support::*;

fn invite(client: &Client, email: &str, role: &str) -> String {
    client
        .get("members/new")
        .submit(&[("email", email), ("role", role)])
        .expect(200)
        .value("secret")
}

#[test]
fn only_the_newest_link_works_once_and_old_roles_do_not_return() {
    let app = App::new("fleet");
    let (ada, tom, id) = (app.client("ada"), app.stranger(), "tom@example.com");
    let first = invite(&ada, "Tom@example.com", "planner");
    assert_eq!(app.reason(id, "vehicle.read"), "inactive-member");
    let second = ada
        .post(&format!("members/{id}/invite"), &[])
        .value("secret");
    assert!(!app.stores(second.rsplit('/').next().unwrap()));
    tom.get(&first).expect(404);
    tom.join(&second).expect(200);
    tom.get(&second).expect(404);
    assert_eq!(app.reason(id, "vehicle.write"), "allowed");
    ada.get(&format!("members/{id}/remove"))
        .confirm()
        .expect(200);
    tom.get("matrix").expect(404);
    let third = invite(&ada, id, "viewer");
    tom.get("me").expect(404);
    tom.join(&third).expect(200);
    assert_eq!(
        [
            app.reason(id, "vehicle.read"),
            app.reason(id, "vehicle.write")
        ],
        ["allowed", "not-granted"]
    );
}

#[test]
fn a_link_expires() {
    let app = App::new("fleet");
    let form = app
        .stranger()
        .get(&invite(&app.client("ada"), "tom@example.com", "viewer"));
    app.sql("UPDATE links SET expires_at = expires_at - 7 * 86400000000");
    app.unchanged(|| form.submit(&[("password", PASSWORD)]))
        .expect(404);
}

#[test]
fn an_invitation_is_checked_again_when_accepted() {
    let app = App::new("fleet");
    app.add([person("bob", "admin")]);
    app.client("ada");
    let link = invite(&app.client("bob"), "eve@example.com", "admin");
    app.add([person("bob", "viewer")]);
    assert_has(
        &app.unchanged(|| app.stranger().join(&link))
            .expect(403)
            .complaint(),
        "can no longer give",
    );
    app.stranger()
        .sign_in("eve@example.com", PASSWORD)
        .expect(422);
}

#[test]
fn a_link_alone_never_opens_an_existing_account() {
    let app = App::new("fleet");
    app.join_other("kim@example.com");
    let (link, intruder) = (
        invite(&app.client("ada"), "kim@example.com", "viewer"),
        app.stranger(),
    );
    app.unchanged(|| {
        intruder
            .get(&link)
            .submit(&[("password", "a password of my own")])
    })
    .expect(422);
    assert!(!intruder.is_signed_in());
    let kim = app.stranger();
    kim.join(&link).expect(200);
    assert_eq!(
        [
            kim.get("members").status,
            kim.get("/o/other/members").status
        ],
        [403, 200]
    );
}

#[test]
fn the_command_line_is_the_way_back_in() {
    let app = App::new("fleet");
    let old = app.client("ada");
    let link = app.run(&[
        "invite",
        "--org",
        "acme",
        "--email",
        "ada@example.com",
        "--role",
        "admin",
    ]);
    assert_eq!(
        app.stranger()
            .get(&link)
            .submit(&[("password", "a new long password")])
            .url,
        "/o/acme/overview"
    );
    assert!(!old.is_signed_in());
}

#[test]
fn suspending_and_reactivating_does_not_skip_the_invitation() {
    let app = App::new("fleet");
    let (ada, id) = (app.client("ada"), "tom@example.com");
    invite(&ada, id, "admin");
    for step in ["suspend", "reactivate"] {
        ada.get(&format!("members/{id}/{step}"))
            .confirm()
            .expect(200);
    }
    for operation in ["suspend", "reactivate"] {
        assert_eq!(
            app.entry("members", id)["status"] == "invited",
            operation == "suspend"
        );
        ada.get("members")
            .submit(&[("member", id), ("operation", operation)])
            .confirm()
            .expect(200);
    }
    assert_eq!(app.reason(id, "vehicle.read"), "inactive-member");
}
