//! API keys in the console.

use crate::support::*;

fn status(app: &App, key: &str) -> u16 {
    let headers = [
        ("Authorization", &*format!("Bearer {key}")),
        ("Content-Type", "application/json"),
    ];
    let question = App::question("ada", "vehicle.read", "vehicle:1", &Value::Null);
    app.stranger()
        .send(
            "/o/acme/access/v1/evaluation",
            &headers,
            Some(question.to_string()),
        )
        .status
}

#[test]
fn a_key_is_shown_once_notes_its_use_and_is_revoked() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let key = ada
        .get("keys")
        .submit(&[("name", "billing")])
        .value("secret");
    let last_use = || ada.get("keys").text("[data-label='Last use']");
    assert!(last_use() == "Never" && !ada.get("keys").body.contains(&key) && !app.stores(&key));
    assert_eq!(status(&app, &key), 200);
    // The use is written down after the answer.
    assert!((0..3000).any(|_| last_use() != "Never"));
    ada.get("keys")
        .follow("Revoke billing")
        .confirm()
        .expect(200);
    assert_eq!(status(&app, &key), 401);
    assert_eq!(
        ada.get("audit").texts(".sentence")[..2],
        ["ada revoked the key billing", "ada created the key billing"]
    );
}

#[test]
fn a_key_expires() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    assert_has(
        &app.unchanged(|| {
            ada.get("keys")
                .submit(&[("name", "old"), ("until", "2001-01-01")])
        })
        .expect(422)
        .complaint(),
        "has passed",
    );
    let key = ada
        .get("keys")
        .submit(&[("name", "trial"), ("until", "2099-01-01")])
        .value("secret");
    assert_eq!(status(&app, &key), 200);
    app.sql("UPDATE api_keys SET expires_at = 1");
    // Keys are read again when one is created.
    app.key();
    assert_eq!(
        (
            status(&app, &key),
            ada.get("keys").texts("td .badge")[0].as_str()
        ),
        (401, "Expired")
    );
}

#[test]
fn a_services_key_goes_with_the_service() {
    let app = App::new("fleet");
    app.add([json!({ "id": "sync", "kind": "service" })]);
    let ada = app.client("ada");
    let key = ada
        .get("members/sync")
        .follow("Create an API key")
        .submit(&[("name", "sync")])
        .value("secret");
    assert_eq!(status(&app, &key), 200);
    ada.get("members/sync/remove").confirm().expect(200);
    app.add([json!({ "id": "sync", "kind": "service" })]);
    assert_eq!(status(&app, &key), 401);
}
