use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
};

use crate::support::*;

fn backup_of(app: &App) -> String {
    app.run(&["backup", "all.backup"]);
    std::fs::read_to_string(app.folder.path().join("all.backup")).unwrap()
}

fn restored(backup: &str) -> App {
    let app = App::empty();
    app.run(&["restore", app.write("old.backup", backup)]);
    app
}

/// With the feature `postgres`, this moves from SQLite to PostgreSQL.
#[test]
fn a_restore_brings_back_everything_but_sessions() {
    let app = App::on(Database::file).with_preset("fleet");
    let (ada, key) = (app.client("ada"), app.key());
    app.join_other("ada@example.com");
    let link = app.run(&[
        "invite",
        "--org",
        "acme",
        "--email",
        "kim@example.com",
        "--role",
        "viewer",
    ]);
    let (backup, new) = (backup_of(&app), App::empty());
    let set_up = new.server().line_with("/setup/");
    app.run(&["backup", "all.backup"]);
    let set_up_was_open = new.stranger().get(&set_up).status;
    new.run(&["restore", new.write("old.backup", backup)]);
    assert_eq!(
        [set_up_was_open, new.stranger().get(&set_up).status],
        [200, 404]
    );
    for command in [
        &["export", "--org", "acme"][..],
        &["export", "--org", "other"],
        &["audit", "verify", "--org", "acme"],
    ] {
        assert_eq!(new.run(command), app.run(command));
    }
    assert_eq!(new.admin_with(key).allows("ada", "vehicle.read"), Ok(true));
    assert!(!ada.at(&new.server().url).is_signed_in());
    assert_eq!(
        new.stranger()
            .sign_in("ada@example.com", PASSWORD)
            .expect(200)
            .url,
        "/organizations"
    );
    new.stranger().join(&link).expect(200);
}

#[test]
fn a_restore_brings_back_scim_ids_mapped_attributes_and_notes() {
    let app = App::new("fleet");
    let key = app.run(&[
        "key", "create", "--org", "acme", "--name", "scim", "--member", "ada",
    ]);
    let directory = app.admin_with(&key);
    app.client("ada")
        .get("provisioning")
        .submit_form("#mapping", &[("title", "job")])
        .expect(200);
    app.add([person("kim", "viewer")]);
    directory
        .scim("DELETE", "Users/kim", Value::Null)
        .expect(204);
    app.add([person("kim", "viewer")]);
    directory
        .scim(
            "POST",
            "Groups",
            json!({ "displayName": "Night", "members": [{ "value": "kim" }] }),
        )
        .expect(201);

    let new = restored(&backup_of(&app));
    let directory = new.admin_with(&key);
    directory.scim("GET", "Users/kim", Value::Null).expect(404);
    directory
        .scim(
            "PUT",
            "Users/kim-2",
            json!({ "userName": "kim", "title": "Fitter" }),
        )
        .expect(200);
    assert_eq!(
        new.entry("members", "kim")["attributes"],
        json!({ "job": "Fitter" })
    );
    let ada = new.stranger();
    ada.sign_in("ada@example.com", PASSWORD).expect(200);
    assert_has(
        &ada.get("groups/night").text("#directory-notes"),
        "a member who has been removed",
    );
    new.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn a_backup_amid_writes_is_of_one_moment() {
    let app = App::new("fleet");
    let (ada, is_over) = (app.admin("ada"), AtomicBool::new(false));
    let backups = thread::scope(|scope| {
        scope.spawn(|| {
            (0..5000)
                .take_while(|_| !is_over.load(Relaxed))
                .for_each(|n| drop(ada.post("members", json!({ "id": n.to_string() }))))
        });
        let backups = [(); 4].map(|()| backup_of(&app));
        is_over.store(true, Relaxed);
        backups
    });
    for backup in backups {
        let new = restored(&backup);
        new.run(&["audit", "verify", "--org", "acme"]);
        assert_eq!(
            new.export()["members"].as_array().unwrap().len(),
            backup.matches("\"action\":\"member.create\"").count()
        );
    }
}

#[test]
fn a_cut_or_damaged_file_and_a_database_in_use_are_refused() {
    let app = App::new("fleet");
    let backup = backup_of(&app);
    assert_has(&app.refused(&["restore", "all.backup"]), "not empty");
    assert_has(
        &app.refused(&["backup", app.write("notes.txt", "keep me")]),
        "is not a backup",
    );
    let (lines, empty) = (backup.lines().collect::<Vec<_>>(), App::on(Database::file));
    for (content, cause) in [
        (backup[..backup.len() - 20].to_owned(), "cut short"),
        (lines[..lines.len() - 1].join("\n"), "cut short"),
        ([&lines[..5], &lines[6..]].concat().join("\n"), "checksum"),
        (
            backup.replacen("vehicle.read", "vehicle.reed", 1),
            "checksum",
        ),
        (
            backup.replacen("{\"entry\"", "{\"entr", 1),
            "damaged at line 3",
        ),
        (backup.repeat(2), "damaged"),
        (
            backup.replacen("backup\":", "backup\":99", 1),
            "newer version",
        ),
        (String::new(), "not a backup"),
    ] {
        assert_has(
            &empty.refused(&["restore", empty.write("bad", content)]),
            cause,
        );
    }
    assert!(!empty.folder.path().join("rolebook.db").exists());
    assert_has(
        &app.refused(&[
            "backup",
            "all.backup",
            "--database",
            app.write("blank.db", ""),
        ]),
        "is empty",
    );
}

#[cfg(unix)]
#[test]
fn files_are_readable_by_their_owner_alone() {
    use std::os::unix::fs::PermissionsExt;
    let app = App::on(Database::file);
    app.write("rolebook.db", "");
    let app = app.with_preset("fleet");
    app.client("ada");
    backup_of(&app);
    for name in [
        "rolebook.db",
        "rolebook.db-wal",
        "rolebook.db-shm",
        "all.backup",
    ] {
        assert_eq!(
            app.folder
                .path()
                .join(name)
                .metadata()
                .unwrap()
                .permissions()
                .mode()
                & 0o777,
            0o600,
            "{name}"
        );
    }
}

#[test]
fn only_the_operator_downloads_one_and_only_with_their_password() {
    let app = App::new("fleet");
    let (operator, ada) = (app.operator(), app.client("ada"));
    ada.post("/server/backup", &[("password", PASSWORD)])
        .expect(403);
    let download = |password: &str| {
        operator
            .get("/server")
            .submit_form("#backup", &[("password", password)])
    };
    assert_has(
        &download("a wrong guess").expect(422).complaint(),
        "not the password",
    );
    assert_eq!(
        restored(&download(PASSWORD).expect(200).body).export(),
        app.export()
    );
    assert_has(
        &operator.get("/server").text("table"),
        "Downloaded a backup",
    );
}
