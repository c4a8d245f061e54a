//! `check`, `audit verify` and what all commands share.

use crate::support::*;

#[test]
fn check_gives_the_decision_as_its_status_and_says_why() {
    let app = App::new("fleet");
    app.apply(json!({
        "organization": { "slug": "acme", "time_zone": "Asia/Tokyo" },
        "members": [{ "id": "tom", "roles": [{ "role": "viewer", "from": "2031-06-01", "until": "2031-06-30" }] }],
    }));
    let check =
        |at: &str| app.attempt(&["check", "--org", "acme", "tom", "vehicle.read", "--at", at]);
    let edges = [
        "2031-05-31T14:59:59Z",
        "2031-05-31T15:00:00Z",
        "2031-06-30T14:59:59Z",
        "2031-06-30T15:00:00Z",
    ];
    assert_eq!(edges.map(|at| check(at).status), [1, 0, 0, 1]);
    assert_has(
        &check(edges[3]).out,
        "valid only from 1 June 2031 until 30 June 2031",
    );
    assert_has(
        &app.refused(&["check", "--org", "nope", "tom", "vehicle.read"]),
        "no organization",
    );
}

#[test]
fn verify_finds_an_altered_missing_or_cut_entry() {
    for (tampering, fault) in [
        (
            "UPDATE audit_entries SET actor_name = 'Eve' WHERE seq = 5",
            "entry 5 was altered",
        ),
        (
            "DELETE FROM audit_entries WHERE seq = 5",
            "entry 5 is missing",
        ),
        (
            "UPDATE audit_entries SET seq = 1011 - seq WHERE seq IN (5, 6); UPDATE audit_entries SET seq = seq - 1000 WHERE seq > 1000",
            "entry 5 does not follow",
        ),
        (
            "DELETE FROM audit_entries WHERE seq > 5",
            "not the recorded head",
        ),
    ] {
        let app = App::new("sites");
        app.run(&["audit", "verify", "--org", "acme"]);
        app.sql(tampering);
        let ran = app.attempt(&["audit", "verify", "--org", "acme"]);
        assert_eq!(ran.status, 1);
        assert_has(&(ran.out + &ran.err), fault);
    }
}

#[test]
fn a_noted_head_must_still_be_in_the_chain() {
    let app = App::new("sites");
    let head = || {
        app.run(&["audit", "verify", "--org", "acme"])
            .split_whitespace()
            .find(|word| word.len() == 64)
            .unwrap()
            .to_owned()
    };
    let earlier = head();
    app.add([person("tom", "admin")]);
    let later = head();
    let status = |hash: &str| {
        app.attempt(&["audit", "verify", "--org", "acme", "--expect", hash])
            .status
    };
    assert_eq!(
        [
            status(&earlier),
            status(&later),
            status(&"0".repeat(64)),
            status(&later[..12])
        ],
        [0, 0, 1, 2]
    );
    app.sql(&format!("DELETE FROM audit_entries WHERE hash = '{later}'; UPDATE organizations SET audit_length = audit_length - 1, audit_head = '{earlier}'"));
    assert_eq!(status(&earlier), 1, "the member is still stored");
    app.sql("DELETE FROM entries WHERE entry_key = 'tom'; DELETE FROM audit_names WHERE name LIKE 'tom%'");
    app.sql("UPDATE organizations SET revision = revision - 1");
    app.sql("UPDATE audit_spans SET latest = (SELECT MAX(recorded_at) FROM audit_entries)");
    assert_eq!(
        [status(&earlier), status(&later)],
        [0, 1],
        "only the noted head shows a tail that was cut with care"
    );
}

#[test]
fn a_database_that_cannot_be_used_is_named() {
    let app = App::empty();
    let open = |location: &str| app.refused(&["--database", location, "export", "--org", "acme"]);
    assert_has(&open("typo.db"), "There is no database “typo.db”");
    assert!(!app.folder.path().join("typo.db").exists());
    assert_has(
        &app.refused(&[
            "--database",
            "no/such/folder.db",
            "apply",
            app.file(json!({})),
        ]),
        "no/such/folder.db",
    );
    app.apply(json!({}));
    assert_has(
        &open(app.write(
            "notes.txt",
            "not a database, but long enough to be read as one",
        )),
        "not a database",
    );
    // SQLite's journal files come and go.
    let files = || {
        let names = std::fs::read_dir(app.folder.path())
            .unwrap()
            .map(|file| file.unwrap().file_name());
        names
            .filter(|name| !name.to_string_lossy().starts_with("rolebook.db-"))
            .count()
    };
    let before = files();
    let slips = [
        "mysql://user:secret@localhost/db",
        "postgres:/user:secret@db",
        "postgres//secret",
        "host=db password=secret",
        "Postgres://u:secret@db",
    ];
    for slip in slips.into_iter().chain([
        "postgres://user:secret@[/db",
        "postgres://user:secret%zz@/db",
        "postgres:///db?password=x&secret",
    ]) {
        let error = app.refused(&["--database", slip, "apply", "file.json"]);
        assert!(
            error.to_lowercase().contains("postgres") && !error.contains("secret"),
            "{error}"
        );
        assert_eq!(
            error.contains("--features postgres"),
            !slips.contains(&slip) && !cfg!(feature = "postgres")
        );
    }
    assert_eq!(files(), before);
    assert!(
        !app.refused(&["serve", "postgres://user:secret@db/db"])
            .contains("secret")
    );
    app.sql("INSERT INTO __diesel_schema_migrations (version) VALUES ('99990101000000')");
    let content = app.database.content();
    assert_has(&app.refused(&["apply", "file.json"]), "newer version");
    assert!(content == app.database.content());
}

#[test]
fn the_help_of_each_command_has_examples_that_run() {
    let app = App::new("fleet");
    app.add([with(
        person("ada@example.com", "viewer"),
        json!({ "email": "other@example.com" }),
    )]);
    app.write("acme.toml", app.run(&["export", "--org", "acme"]));
    for command in [
        "plan", "apply", "export", "check", "key", "invite", "audit", "backup", "restore",
    ] {
        let help = app.run(&[command, "--help"]);
        for example in help.split_once("Examples:\n").unwrap().1.lines() {
            app.run(
                &example
                    .split_whitespace()
                    .skip(1)
                    .take_while(|word| *word != ">")
                    .collect::<Vec<_>>(),
            );
        }
    }
}
