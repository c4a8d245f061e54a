//! `evaluation` and `evaluations`.

use crate::support::*;

fn asking(permission: &str) -> Value {
    App::question("ada", permission, "vehicle:1", &Value::Null)
}

#[test]
fn an_acknowledged_change_governs_the_next_request_on_every_server() {
    let app = App::new("fleet");
    let other = app.start("serve");
    let headers = [
        ("Authorization", &*format!("Bearer {}", app.key())),
        ("Content-Type", "application/json"),
    ];
    let question = App::question("tom", "vehicle.read", "vehicle:1", &Value::Null).to_string();
    for round in 0..8 {
        let overrides = if round % 2 == 0 {
            json!([])
        } else {
            json!([{ "permission": "vehicle.*", "effect": "deny" }])
        };
        app.add([with(
            person("tom", "viewer"),
            json!({ "overrides": overrides }),
        )]);
        for url in [&app.server().url, &other.url].repeat(3) {
            let answer = Client::new(url).send(
                "/o/acme/access/v1/evaluation",
                &headers,
                Some(question.clone()),
            );
            assert_eq!(answer.json(), json!({ "decision": round % 2 == 0 }));
        }
    }
}

#[test]
fn a_key_opens_only_its_own_organization() {
    let app = App::new("fleet");
    app.apply(json!({ "organization": { "slug": "other" } }));
    app.add([person("bot", "viewer")]);
    let foreign = app.run(&["key", "create", "--org", "other", "--name", "k"]);
    let owned = app.run(&[
        "key", "create", "--org", "acme", "--name", "k", "--member", "bot",
    ]);
    let status = |key: &str| {
        let headers = [
            ("Authorization", &*format!("Bearer {key}")),
            ("Content-Type", "application/json"),
        ];
        app.stranger()
            .send(
                "/o/acme/access/v1/evaluation",
                &headers,
                Some(asking("vehicle.read").to_string()),
            )
            .status
    };
    assert_eq!(
        [
            status(""),
            status("rbk_guess"),
            status(&foreign),
            status(&owned)
        ],
        [401, 401, 403, 200]
    );
    app.add([with(
        person("bot", "viewer"),
        json!({ "status": "suspended" }),
    )]);
    assert_eq!(status(&owned), 401);
    assert!(!app.stores(&owned));
}

#[test]
fn a_malformed_request_is_a_400_that_names_the_field() {
    let app = App::new("fleet");
    for (fields, named) in [
        (json!({ "subject": null }), "subject"),
        (json!({ "subject": { "type": "user" } }), "subject.id"),
        (json!({ "action": { "name": 4 } }), "action.name"),
        (
            json!({ "resource": { "type": "a", "id": "b", "properties": { "parents": "site:a" } } }),
            "parents",
        ),
        (
            json!({ "resource": { "type": "a", "id": "b", "properties": { "parents": ["north"] } } }),
            "parents",
        ),
    ] {
        assert_has(
            &app.ask("evaluation", &with(asking("vehicle.read"), fields))
                .expect(400)
                .body,
            named,
        );
    }
    let too_long = json!({ "evaluations": vec![json!({}); 5001] });
    assert_has(
        &app.ask("evaluations", &with(asking("vehicle.read"), too_long))
            .expect(400)
            .body,
        "5000",
    );
}

#[test]
fn a_batch_has_defaults_and_can_stop_early() {
    let app = App::new("fleet");
    let items = json!([{}, { "action": { "name": "nothing" } }, { "subject": { "type": "service", "id": "ada" } }, {}]);
    for (semantic, expected) in [
        ("execute_all", &[true, false, false, true][..]),
        ("deny_on_first_deny", &[true, false]),
        ("permit_on_first_permit", &[true]),
    ] {
        let batch =
            json!({ "evaluations": items, "options": { "evaluations_semantic": semantic } });
        let answers: Value = expected
            .iter()
            .map(|decision| json!({ "decision": decision }))
            .collect();
        assert_eq!(
            app.ask("evaluations", &with(asking("vehicle.read"), batch))
                .json()["evaluations"],
            answers
        );
    }
}

#[test]
fn losing_the_only_scope_leaves_nothing() {
    let app = App::new("logistics");
    let scoped = |id: &str, scopes: Value| with(person(id, "admin"), json!({ "scopes": scopes }));
    let resources = json!([{ "ref": "project:a" }, { "ref": "project:b" }]);
    app.apply(json!({ "resources": resources, "members": [scoped("one", json!(["project:a"])), scoped("two", json!(["project:b"]))] }));
    assert_eq!(
        app.reason_at("one", "projects.read", "project:a"),
        "allowed"
    );
    app.run(&[
        "apply",
        "--prune",
        app.file(json!({ "resources": [{ "ref": "project:b" }] })),
    ]);
    app.apply(json!({ "resources": resources, "members": [scoped("two", json!([]))] }));
    for (member, resource) in [
        ("one", "project:a"),
        ("one", "project:b"),
        ("two", "project:b"),
    ] {
        assert_eq!(
            app.reason_at(member, "projects.read", resource),
            "out-of-scope"
        );
    }
}

#[test]
fn a_database_that_cannot_be_read_never_allows() {
    let app = App::new("fleet");
    assert_eq!(app.reason("ada", "vehicle.read"), "allowed");
    app.sql("ALTER TABLE organizations RENAME TO gone");
    let answer = app.ask("evaluation", &asking("vehicle.read"));
    assert!(
        answer.status >= 500 && answer.json()["decision"].is_null(),
        "{}",
        answer.body
    );
}
