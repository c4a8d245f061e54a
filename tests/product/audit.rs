//! The audit log.

use crate::support::*;

#[test]
fn an_entry_reads_as_a_sentence_with_before_and_after() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let ada = app.client("ada");
    ada.get("members/tom/role")
        .submit(&[("new_role", "planner")]);
    let log = ada.get("audit");
    assert_eq!(log.texts(".sentence")[0], "ada changed the roles of tom");
    let entry = log.follow("Whole entry and JSON");
    assert_eq!(entry.texts("del, ins"), ["− viewer", "+ planner"]);
    let raw: Value = serde_json::from_str(&entry.text("pre")).unwrap();
    assert_eq!(
        [
            &raw["before"]["roles"][0]["role"],
            &raw["after"]["roles"][0]["role"]
        ],
        ["viewer", "planner"]
    );
    assert_eq!(ada.get("members/tom/history").texts(".sentence").len(), 2);
}

#[test]
fn filters_and_pages_reach_every_entry() {
    let app = App::new("fleet");
    app.add((0..70).map(|number| person(&format!("m{number}"), "viewer")));
    let ada = app.client("ada");
    let count = |page: &Page| page.texts(".sentence").len();
    let first = ada.get("audit?action=member.create");
    assert_eq!([count(&first), count(&first.follow("Next"))], [50, 21]);
    assert_eq!(
        first.follow("Next").follow("Previous").texts(".sentence"),
        first.texts(".sentence")
    );
    for (query, expected) in [
        ("actor=ADA", 1),
        ("target=m69", 1),
        ("target=%25", 0),
        ("until=2001-01-01", 0),
        ("from=2001-01-01", 50),
    ] {
        assert_eq!(
            count(&ada.get(&format!("audit?{query}"))),
            expected,
            "{query}"
        );
    }
}

#[test]
fn filters_find_old_entries_of_a_long_log_also_after_a_restore() {
    let app = App::new("fleet");
    app.add([person("early", "viewer")]);
    let ada = app.client("ada");
    ada.get("members/early/role")
        .submit(&[("new_role", "planner")]);
    app.apply(json!({ "resources": (0..2500).map(|n| json!({ "ref": format!("room:{n}") })).collect::<Value>() }));
    // A clock that was wrong for one change.
    app.sql("UPDATE audit_entries SET recorded_at = 1000000 WHERE target = 'room:1200'");
    let backup = app.folder.path().join("backup").display().to_string();
    app.run(&["backup", &backup]);
    let restored = App::empty();
    restored.run(&["restore", &backup]);
    let again = restored.stranger();
    again.sign_in("ada@example.com", PASSWORD).expect(200);
    let found =
        |client: &Client, query: &str| client.get(&format!("audit?{query}")).texts(".sentence");
    for client in [&ada, &again] {
        for (query, expected) in [
            ("target=EARL", 2),
            ("target=earl&actor=ada", 1),
            ("actor=ada", 2),
            ("target=room:", 50),
        ] {
            assert_eq!(found(client, query).len(), expected, "{query}");
        }
        assert_eq!(
            found(client, "target=room:2499&after=1"),
            ["The operator created the resource room:2499"]
        );
    }
    assert_eq!(
        found(&again, "until=2001-01-01"),
        ["The operator created the resource room:1200"]
    );
}
