//! What each format's first version wrote must open in every later one. Never regenerate these fixtures.

use std::path::PathBuf;

use crate::support::*;

fn path(name: &str) -> String {
    PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "tests/fixtures/formats/1", name]).display().to_string()
}

fn assert_same_organization(app: &App) {
    let (expected, exported): (Value, _) =
        (serde_json::from_str(&fixture("formats/1/organization.json")).unwrap(), app.export());
    for (section, entries) in expected.as_object().unwrap() {
        assert_eq!(exported[section], *entries, "{section}");
    }
    let check = |permission: &str, at: &str| {
        app.attempt(&["check", "--org", "acme", "tom", permission, "site:pit", "--at", at]).status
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
    let [key, head] = ["key.txt", "head.txt"].map(|name| fixture(&format!("formats/1/{name}")).trim().to_owned());
    app.run(&["audit", "verify", "--org", "acme", "--expect", &head]);
    app.stranger().sign_in("ada@example.com", PASSWORD).expect(200);
    app.admin_with(&key).post("members", json!({ "id": "new" })).expect(201);
    app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn a_database_of_format_1_opens_whole() {
    let app = App::on(Database::file);
    app.write("rolebook.db", std::fs::read(path("rolebook.db")).unwrap());
    assert_whole(&app);
}

#[test]
fn a_backup_of_format_1_restores_whole() {
    let app = App::empty();
    app.run(&["restore", &path("rolebook.backup")]);
    assert_whole(&app);
}

#[test]
fn an_organization_file_of_format_1_applies() {
    for name in ["organization.toml", "organization.json"] {
        let app = App::empty();
        app.run(&["apply", &path(name)]);
        assert_same_organization(&app);
    }
}
