//! What each format's first version wrote must open in every later one. Never regenerate these
//! fixtures.

use std::path::PathBuf;

use crate::support::*;

fn path(name: &str) -> String {
    PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "tests/fixtures/formats", name])
        .display()
        .to_string()
}

fn assert_exports_as(app: &App, name: &str) {
    let (expected, exported): (Value, _) =
        (serde_json::from_str(&fixture(name)).unwrap(), app.export());
    for (section, entries) in expected.as_object().unwrap() {
        assert_eq!(exported[section], *entries, "{section}");
    }
}

fn assert_same_organization(app: &App) {
    assert_exports_as(app, "formats/1/organization.json");
    let check = |permission: &str, at: &str| {
        app.attempt(&[
            "check", "--org", "acme", "tom", permission, "site:pit", "--at", at,
        ])
        .status
    };
    assert_eq!(
        [
            check("doc.read", "2030-01-01T00:00:00Z"),
            check("doc.read", "2032-01-01T00:00:00Z"),
            check("doc.delete", "2030-01-01T00:00:00Z")
        ],
        [0, 1, 1]
    );
}

fn assert_whole(app: &App) {
    assert_same_organization(app);
    let [key, head] =
        ["key.txt", "head.txt"].map(|name| fixture(&format!("formats/1/{name}")).trim().to_owned());
    app.run(&["audit", "verify", "--org", "acme", "--expect", &head]);
    app.stranger()
        .sign_in("ada@example.com", PASSWORD)
        .expect(200);
    app.admin_with(&key)
        .post("members", json!({ "id": "new" }))
        .expect(201);
    app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn a_database_of_format_1_opens_whole() {
    let app = App::on(Database::file);
    app.write("rolebook.db", std::fs::read(path("1/rolebook.db")).unwrap());
    assert_whole(&app);
}

#[test]
fn a_backup_of_format_1_restores_whole() {
    let app = App::empty();
    app.run(&["restore", &path("1/rolebook.backup")]);
    assert_whole(&app);
}

#[test]
fn an_organization_file_of_format_1_applies() {
    for name in ["1/organization.toml", "1/organization.json"] {
        let app = App::empty();
        app.run(&["apply", &path(name)]);
        assert_same_organization(&app);
    }
}

/// A later version may add fields to an answer.
fn assert_still_says(today: &Value, then: &Value) {
    match then {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(name, field)| assert_still_says(&today[name], field)),
        Value::Array(items) => {
            assert_eq!(today.as_array().unwrap().len(), items.len(), "{today}");
            items
                .iter()
                .enumerate()
                .for_each(|(index, item)| assert_still_says(&today[index], item));
        }
        _ => assert_eq!(today, then),
    }
}

/// The fixture stopped amid requests and reviews, with sign-on, provisioning and a second factor
/// set up.
fn assert_work_goes_on(mut app: App) {
    let known: Value = serde_json::from_str(&fixture("formats/1/in-use/known.json")).unwrap();
    let (text, provider) = (
        |name: &str| known[name].as_str().unwrap(),
        Provider::serve(&mut app),
    );
    // Neither the provider's port nor the clock is what it was.
    for table in ["sign_in_rules", "identities"] {
        app.sql(&format!(
            "UPDATE {table} SET issuer = '{}'",
            provider.issuer
        ));
    }
    app.sql("UPDATE accounts SET factor_step = 0");

    let api = app.admin_with(text("key"));
    for (path, then) in known["api"].as_object().unwrap() {
        assert_still_says(&api.get(path).expect(200).json(), then);
    }
    for (path, then) in known["scim"].as_object().unwrap() {
        assert_still_says(&api.scim("GET", path, Value::Null).expect(200).json(), then);
    }

    let allows = |member: &str, permission: &str| {
        app.attempt(&["check", "--org", "acme", member, permission, "site:pit"])
            .status
            == 0
    };
    assert_eq!(
        (allows("tom", "doc.write"), allows("cat", "doc.delete")),
        (false, true)
    );
    api.post("requests/2/approve", json!({})).expect(200);
    api.post("reviews/2/close", Value::Null).expect(200);
    assert_eq!(
        (allows("tom", "doc.write"), allows("cat", "doc.delete")),
        (true, false)
    );

    for code in [
        text("recovery_code"),
        &one_time_code(text("factor_secret"), 0),
    ] {
        let ada = app.stranger();
        let asked = ada.sign_in("ada@example.com", PASSWORD);
        assert!(!ada.is_signed_in());
        asked.submit(&[("code", code)]).expect(200);
        assert!(ada.is_signed_in());
    }
    provider
        .sign_on(
            &app.stranger(),
            json!({ "sub": "tom-subject", "groups": ["cn=Top"] }),
        )
        .expect(200);
    assert_eq!(app.entry("members", "tom")["groups"], json!(["shredders"]));
    app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn work_under_way_goes_on_from_a_database_of_format_1() {
    let app = App::on(Database::file);
    app.write(
        "rolebook.db",
        std::fs::read(path("1/in-use/rolebook.db")).unwrap(),
    );
    assert_work_goes_on(app);
}

#[test]
fn work_under_way_goes_on_from_a_backup_of_format_1() {
    let app = App::empty();
    app.run(&["restore", &path("1/in-use/rolebook.backup")]);
    assert_work_goes_on(app);
}

/// In the fixture, `hal` manages Technician and was shown a reset link for `cat`. The temporary
/// admin `temp` made a key.
fn assert_delegation_goes_on(app: &App) {
    let known: Value = serde_json::from_str(&fixture("formats/2/known.json")).unwrap();
    let text = |name: &str| known[name].as_str().unwrap();
    assert_exports_as(app, "formats/2/organization.json");
    app.run(&["audit", "verify", "--org", "acme", "--expect", text("head")]);

    let (hal, technician) = (
        app.admin_with(text("hals_key")),
        json!({ "role": "technician" }),
    );
    hal.post("members/val/roles", technician.clone())
        .expect(201);
    hal.post("members/cat/roles", technician)
        .problem(403, "escalation");

    let made_by_temp = app.admin_with(text("temps_key"));
    assert_eq!(made_by_temp.allows("val", "doc.write"), Ok(true));
    app.admin("ada").delete("members/temp").expect(204);
    assert_eq!(made_by_temp.allows("val", "doc.write"), Err(401));
}

#[test]
fn delegation_goes_on_from_a_database_of_format_2() {
    let app = App::on(Database::file);
    app.write("rolebook.db", std::fs::read(path("2/rolebook.db")).unwrap());
    assert_delegation_goes_on(&app);
}

#[test]
fn delegation_goes_on_from_a_backup_of_format_2() {
    let app = App::empty();
    app.run(&["restore", &path("2/rolebook.backup")]);
    assert_delegation_goes_on(&app);
}

/// In the fixture, the directory deleted `kim`, who was then added again. Titles are mapped to an
/// attribute, sign-on has all its settings, and `pia` has a link that confirms her new email.
fn assert_identities_go_on(app: &App) {
    let known: Value = serde_json::from_str(&fixture("formats/3/known.json")).unwrap();
    let text = |name: &str| known[name].as_str().unwrap();
    assert_exports_as(app, "formats/3/organization.json");
    app.run(&["audit", "verify", "--org", "acme", "--expect", text("head")]);

    let directory = app.admin_with(text("key"));
    directory
        .scim("DELETE", "Users/kim", Value::Null)
        .expect(404);
    directory
        .scim(
            "PUT",
            "Users/kim-2",
            json!({ "userName": "kim@example.com", "title": "Fitter" }),
        )
        .expect(200);
    assert_eq!(
        app.entry("members", "kim")["attributes"],
        json!({ "job": "Fitter" })
    );

    let ada = app.stranger();
    ada.sign_in("ada@example.com", PASSWORD).expect(200);
    assert_has(
        &ada.get("overview/directory").text("main"),
        "a member who has been removed",
    );
    let settings = ada.get("sign-in");
    assert_eq!(settings.value("scopes"), "email roles");
    assert_eq!(
        settings
            .texts("#trusts_emails[checked], [value=client_secret_post][checked]")
            .len(),
        2
    );

    app.sql(&format!(
        "UPDATE links SET expires_at = {}",
        now().as_microsecond() + 3_600_000_000
    ));
    app.stranger()
        .get(text("link"))
        .submit(&[("password", PASSWORD)])
        .expect(200);
    app.stranger()
        .sign_in("pia@xn--bcher-kva.example", PASSWORD)
        .expect(200);
}

#[test]
fn identities_go_on_from_a_database_of_format_3() {
    let app = App::on(Database::file);
    app.write("rolebook.db", std::fs::read(path("3/rolebook.db")).unwrap());
    assert_identities_go_on(&app);
}

#[test]
fn identities_go_on_from_a_backup_of_format_3() {
    let app = App::empty();
    app.run(&["restore", &path("3/rolebook.backup")]);
    assert_identities_go_on(&app);
}
