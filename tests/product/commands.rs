//! `check`, `audit verify` and what all commands share.

use crate::support::*;

#[test]
fn check_gives_the_decision_as_its_status_and_says_why() {
    let app = App::new("fleet");
    app.apply(json!({
        "organization": { "slug": "acme", "time_zone": "Asia/Tokyo" },
        "members": [{ "id": "tom", "roles": [{ "role": "viewer", "from": "2031-06-01", "until": "2031-06-30" }] }],
    }));
    let check = |at: &str| app.attempt(&["check", "--org", "acme", "tom", "vehicle.read", "--at", at]);
    let edges = ["2031-05-31T14:59:59Z", "2031-05-31T15:00:00Z", "2031-06-30T14:59:59Z", "2031-06-30T15:00:00Z"];
    assert_eq!(edges.map(|at| check(at).status), [1, 0, 0, 1]);
    assert_has(&check(edges[3]).out, "valid only from 1 June 2031 until 30 June 2031");
    assert_has(&app.refused(&["check", "--org", "nope", "tom", "vehicle.read"]), "no organization");
}

#[test]
fn verify_finds_an_altered_missing_or_cut_entry() {
    for (tampering, fault) in [
        ("UPDATE audit_entries SET actor_name = 'Eve' WHERE seq = 5", "entry 5 was altered"),
        ("DELETE FROM audit_entries WHERE seq = 5", "entry 5 is missing"),
        ("DELETE FROM audit_entries WHERE seq > 5", "not the recorded head"),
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
    let printed = app.run(&["audit", "verify", "--org", "acme"]);
    let head = printed.split_whitespace().find(|word| word.len() == 64).unwrap();
    app.add([person("tom", "admin")]);
    let status = |hash: &str| app.attempt(&["audit", "verify", "--org", "acme", "--expect", hash]).status;
    assert_eq!([status(head), status(&"0".repeat(64))], [0, 1]);
}

#[test]
fn a_database_that_cannot_be_used_is_named() {
    let app = App::empty();
    let open = |location: &str| app.refused(&["--database", location, "export", "--org", "acme"]);
    assert_has(&open("typo.db"), "There is no database “typo.db”");
    assert!(!app.folder.path().join("typo.db").exists());
    assert_has(&app.refused(&["--database", "no/such/folder.db", "apply", app.file(json!({}))]), "no/such/folder.db");
    app.apply(json!({}));
    assert_has(&open(app.write("notes.txt", "not a database, but long enough to be read as one")), "not a database");
    assert!(!open("mysql://user:secret@localhost/db").contains("secret"));
    app.sql("INSERT INTO __diesel_schema_migrations (version) VALUES ('99990101000000')");
    assert_has(&open("rolebook.db"), "newer version");
}
