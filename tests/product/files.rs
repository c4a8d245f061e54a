//! The organization file through `plan`, `apply` and `export`.

use crate::support::*;

const HEAD: &str = "format = 1\n[organization]\nslug = \"acme\"\n";

#[test]
fn a_broken_file_gets_its_place_and_cause_and_changes_nothing() {
    let app = App::new("fleet");
    let good = "[[members]]\nid = \"fine\"\n";
    for (tail, line, cause) in [
        (
            "[[roles]]\nkey = \"x\"\npermisions = []",
            8,
            "Did you mean “permissions”?",
        ),
        (
            "[[roles]]\nkey = \"x\"\npermissions = [\"vehicle.raed\"]",
            8,
            "Did you mean “vehicle.read”?",
        ),
        ("[[roles]]\nkey = \"x\"\nincludes = [\"x\"]", 8, "x → x"),
        ("[[roles]]\nkey = \"x", 7, "string"),
        (
            "[[members]]\nid = \"a\"\nroles = [{ role = \"viewer\", until = \"30/06/2031\" }]",
            8,
            "is not a date",
        ),
        (
            "[[members]]\nid = \"a\"\nemail = \"ADA@example.com\"",
            8,
            "also the email of the member “ada”",
        ),
        (
            "[[members]]\nid = \"a\"\nroles = [{ role = \"viewer\" }, { role = \"planner\" }]",
            8,
            "one role at a time",
        ),
        ("[[members]]\nid = \"fine\"", 7, "twice"),
        ("[[permissions]]\nkey = \"a b\"", 7, "white space"),
    ] {
        let error = app.refused(&[
            "apply",
            app.write("acme.toml", format!("{HEAD}{good}{tail}\n")),
        ]);
        assert_has(&error, &format!("acme.toml, line {line}"));
        assert_has(&error, cause);
    }
    assert_has(
        &app.refused(&["apply", app.write("a.json", "{\n\"format\": 1,\n}")]),
        "a.json, line 3",
    );
    assert_has(
        &app.refused(&["apply", app.write("a.toml", HEAD.replace('1', "2"))]),
        "format",
    );
    assert_has(&app.refused(&["apply", "missing.toml"]), "missing.toml");
}

#[test]
fn a_failed_file_creates_no_organization() {
    let app = App::empty();
    app.refused(&[
        "apply",
        app.file(json!({ "members": [person("ada", "nothing")] })),
    ]);
    assert_has(
        &app.refused(&["export", "--org", "acme"]),
        "no organization",
    );
}

#[test]
fn a_plan_and_a_repeat_change_nothing() {
    let app = App::new("fleet");
    let file = app.file(json!({ "members": [person("tom", "technician")] }));
    assert_has(&app.unchanged(|| app.run(&["plan", file])), "technician");
    app.run(&["apply", file]);
    app.unchanged(|| app.run(&["apply", file]));
    app.unchanged(|| {
        app.run(&[
            "apply",
            "--prune",
            app.write("all.toml", app.run(&["export", "--org", "acme"])),
        ])
    });
}

#[test]
fn an_omission_never_opens_anything() {
    let app = App::new("logistics");
    let limits = json!({ "status": "suspended", "scopes": [], "overrides": [{ "permission": "*", "effect": "deny" }] });
    app.add([with(person("tom", "admin"), limits.clone())]);
    app.add([json!({ "email": "TOM@example.com" })]);
    let tom = app.entry("members", "tom");
    assert_eq!(with(tom.clone(), limits), tom);
    app.add([json!({ "id": "tom", "scopes": "all" })]);
    assert_eq!(app.entry("members", "tom")["scopes"], Value::Null);
}

#[test]
fn pruning_keeps_to_the_sections_of_the_file() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let with_preset = app.file(json!({ "organization": { "slug": "acme", "preset": "fleet" } }));
    assert_has(&app.refused(&["apply", "--prune", with_preset]), "preset");
    app.run(&[
        "apply",
        "--prune",
        app.file(json!({ "members": [person("ada", "admin")] })),
    ]);
    assert!(app.entry("members", "tom").is_null() && !app.entry("roles", "viewer").is_null());
}

#[test]
fn names_survive_the_encodings_that_editors_save() {
    let app = App::new("fleet");
    let text = format!("{HEAD}[[members]]\nid = \"m\"\nname = \"Müller\"\n").replace('\n', "\r\n");
    app.run(&["apply", app.write("a.toml", format!("\u{feff}{text}"))]);
    assert_eq!(app.entry("members", "m")["name"], "Müller");
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    app.unchanged(|| app.run(&["apply", app.write("a.toml", utf16)]));
    let latin: Vec<u8> = text.chars().map(|letter| letter as u8).collect();
    assert_has(
        &app.refused(&["apply", app.write("a.toml", latin)]),
        "line 6: this is not valid UTF-8",
    );
}
