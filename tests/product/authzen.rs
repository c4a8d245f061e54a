//! Searches, discovery, list filters and effective permissions. `decisions` has the evaluations.

use crate::support::*;

const ENDPOINTS: [&str; 7] = [
    "evaluation",
    "evaluations",
    "search/subject",
    "search/resource",
    "search/action",
    "filter",
    "permissions",
];

fn certification() -> App {
    let app = App::empty();
    app.run(&[
        "apply",
        app.write("org.toml", fixture("certification.toml")),
    ]);
    app
}

fn asking(member: &str, permission: &str, record: &str) -> Value {
    App::question(
        member,
        permission,
        &format!("record:{record}"),
        &Value::Null,
    )
}

fn names(answer: &Value) -> Vec<String> {
    let name = |result: &Value| {
        result
            .get("id")
            .unwrap_or(&result["name"])
            .as_str()
            .unwrap()
            .to_owned()
    };
    answer["results"]
        .as_array()
        .unwrap_or_else(|| panic!("{answer}"))
        .iter()
        .map(name)
        .collect()
}

fn search(app: &App, what: &str, question: &Value) -> Vec<String> {
    names(
        &app.ask(&format!("search/{what}"), question)
            .expect(200)
            .json(),
    )
}

#[test]
fn the_certification_fixture_decides_and_searches_alike() {
    let app = certification();
    let allowed = [
        "alice read record-1",
        "alice read record-2",
        "alice write record-1",
    ];
    let allowed = [
        &allowed[..],
        &[
            "bob read record-1",
            "bob read record-2",
            "bob write record-2",
        ],
    ]
    .concat();
    for member in ["alice", "bob"] {
        for permission in ["read", "write", "delete"] {
            for record in ["record-1", "record-2"] {
                let (question, expected) = (
                    asking(member, permission, record),
                    allowed.contains(&&*format!("{member} {permission} {record}")),
                );
                assert_eq!(
                    app.ask("evaluation", &question).json(),
                    json!({ "decision": expected }),
                    "{question}"
                );
                for (what, name) in [
                    ("subject", member),
                    ("resource", record),
                    ("action", permission),
                ] {
                    assert_eq!(
                        search(&app, what, &question).contains(&name.into()),
                        expected,
                        "{what}: {question}"
                    );
                }
            }
        }
    }
    for soft in [true, false] {
        let action = json!({ "action": { "name": "delete", "properties": { "soft": soft } } });
        let question = with(asking("alice", "", "record-1"), action);
        assert_eq!(app.ask("evaluation", &question).json()["decision"], soft);
        assert_eq!(
            search(&app, "subject", &question),
            ["alice"][..usize::from(soft)]
        );
        assert_eq!(
            search(&app, "resource", &question).len(),
            if soft { 2 } else { 0 }
        );
    }
    let archived = App::question(
        "bob",
        "write",
        "record:record-1",
        &json!({ "status": "archived" }),
    );
    assert_eq!(search(&app, "subject", &archived), ["bob"]);
    assert_eq!(search(&app, "action", &archived), ["read", "write"]);
}

#[test]
fn a_search_has_the_shape_of_the_standard_and_finds_nothing_for_unknown_names() {
    let (app, question) = (certification(), asking("alice", "write", "record-1"));
    let page = json!({ "next_token": "", "count": 1 });
    assert_eq!(
        app.ask(
            "search/subject",
            &with(
                question.clone(),
                json!({ "subject": { "type": "user" }, "unknown": 1 })
            )
        )
        .json(),
        json!({ "page": page, "results": [{ "type": "user", "id": "alice" }] })
    );
    assert_eq!(
        app.ask(
            "search/resource",
            &with(
                question.clone(),
                json!({ "resource": { "type": "record" } })
            )
        )
        .json(),
        json!({ "page": page, "results": [{ "type": "record", "id": "record-1" }] })
    );
    assert_eq!(
        app.ask(
            "search/action",
            &json!({ "subject": question["subject"], "resource": question["resource"] })
        )
        .json(),
        json!({ "results": [{ "name": "read" }, { "name": "write" }] })
    );
    for (what, part) in [
        ("subject", json!({ "subject": { "type": "robot" } })),
        ("subject", json!({ "action": { "name": "fly" } })),
        ("resource", json!({ "resource": { "type": "planet" } })),
        (
            "resource",
            json!({ "resource": { "type": "record:record" } }),
        ),
        (
            "resource",
            json!({ "subject": { "type": "user", "id": "nobody" } }),
        ),
        (
            "action",
            json!({ "subject": { "type": "service", "id": "alice" } }),
        ),
    ] {
        assert_eq!(search(&app, what, &with(question.clone(), part)), [""; 0]);
    }
}

#[test]
fn every_endpoint_refuses_with_the_statuses_of_the_standard() {
    let (app, question) = (certification(), asking("alice", "read", "record-1"));
    app.apply(json!({ "organization": { "slug": "other" } }));
    let foreign = format!(
        "Bearer {}",
        app.run(&["key", "create", "--org", "other", "--name", "other"])
    );
    let (own, good) = (format!("Bearer {}", app.key()), question.to_string());
    let changed = |part: Value| with(question.clone(), part).to_string();
    let deep = (0..33).fold(json!(1), |inner, _| json!({ "a": inner }));
    for endpoint in ENDPOINTS {
        for (key, media_type, body, status) in [
            (&*own, "application/json; charset=utf-8", good.clone(), 200),
            ("", "application/json", good.clone(), 401),
            ("Bearer rbk_unknown", "application/json", good.clone(), 401),
            (&foreign, "application/json", good.clone(), 403),
            (&own, "text/plain", good.clone(), 400),
            (&own, "application/json", String::new(), 400),
            (&own, "application/json", "{".into(), 400),
            (&own, "application/json", "[]".into(), 400),
            (
                &own,
                "application/json",
                changed(json!({ "subject": null })),
                400,
            ),
            (
                &own,
                "application/json",
                changed(json!({ "subject": "alice" })),
                400,
            ),
            (
                &own,
                "application/json",
                changed(json!({ "subject": { "id": "alice" } })),
                400,
            ),
            (
                &own,
                "application/json",
                changed(json!({ "context": deep })),
                400,
            ),
            (
                &own,
                "application/json",
                changed(json!({ "context": { "list": vec![1; 1000] } })),
                400,
            ),
            (
                &own,
                "application/json",
                changed(json!({ "context": { "list": vec![1; 999] } })),
                200,
            ),
        ] {
            let headers = [
                ("Authorization", key),
                ("Content-Type", media_type),
                ("X-Request-ID", "r-1"),
            ];
            let page = app
                .stranger()
                .send(
                    &format!("/o/acme/access/v1/{endpoint}"),
                    &headers,
                    Some(body),
                )
                .expect(status);
            assert_eq!(
                (page.header("X-Request-ID"), page.header("Content-Type")),
                ("r-1", "application/json")
            );
            assert_eq!(
                page.header("WWW-Authenticate").starts_with("Bearer"),
                status == 401
            );
        }
    }
    for (what, part) in [
        ("subject", json!({ "action": null })),
        ("subject", json!({ "resource": { "type": "record" } })),
        ("resource", json!({ "subject": { "type": "user" } })),
        ("resource", json!({ "resource": {} })),
        ("action", json!({ "resource": null })),
        ("action", json!({ "subject": { "type": "user" } })),
        ("subject", json!({ "page": { "limit": -1 } })),
        ("subject", json!({ "page": { "limit": 10_001 } })),
        ("subject", json!({ "page": { "token": "made-up" } })),
        ("subject", json!({ "page": [] })),
    ] {
        app.ask(&format!("search/{what}"), &with(question.clone(), part))
            .expect(400);
    }
}

#[test]
fn pages_neither_skip_nor_repeat_while_members_come_and_go() {
    let app = certification();
    let reader = |id: String| json!({ "id": id, "roles": [{ "role": "reader" }] });
    app.add((0..1200).map(|n| reader(format!("m{n:04}"))));
    let question = with(
        asking("", "read", "record-1"),
        json!({ "context": { "a": 1, "b": 2 } }),
    );
    let first = app.ask("search/subject", &question).json();
    assert_eq!(
        (names(&first).len(), first["page"]["next_token"] == ""),
        (1000, false),
        "a cut list says so"
    );

    let page = |page: Value| {
        app.ask(
            "search/subject",
            &with(question.clone(), json!({ "page": page })),
        )
    };
    let first = page(json!({ "limit": 700, "token": "" })).json();
    let token = &first["page"]["next_token"];
    app.add([
        reader("a-newcomer".into()),
        json!({ "id": "m0001" }),
        json!({ "id": "m0697" }),
    ]);
    let reordered = json!({ "context": { "b": 2, "a": 1 }, "subject": { "type": "user" }, "page": { "token": token } });
    let second = app
        .ask("search/subject", &with(question.clone(), reordered))
        .json();
    assert_eq!(second["page"]["next_token"], "");
    assert_eq!(
        [names(&first), names(&second)].concat()[2..],
        (0..1200).map(|n| format!("m{n:04}")).collect::<Vec<_>>()
    );

    page(json!({ "token": token, "limit": 700 })).expect(200);
    page(json!({ "token": token, "limit": 5 })).expect(400);
    let paged = with(question.clone(), json!({ "page": { "token": token } }));
    app.ask("search/resource", &paged).expect(400);
    for part in [
        json!({ "action": { "name": "write" } }),
        json!({ "context": { "a": 1 } }),
    ] {
        app.ask("search/subject", &with(paged.clone(), part))
            .expect(400);
    }
    for (what, all) in [
        ("resource", ["record-1", "record-2"]),
        ("action", ["read", "write"]),
    ] {
        let ask = |page: Value| {
            app.ask(
                &format!("search/{what}"),
                &with(asking("alice", "read", "record-1"), json!({ "page": page })),
            )
            .json()
        };
        let first = ask(json!({ "limit": 1 }));
        let second = ask(json!({ "token": first["page"]["next_token"] }));
        assert_eq!(
            (
                [names(&first), names(&second)].concat(),
                &second["page"]["next_token"]
            ),
            (all.map(String::from).into(), &json!(""))
        );
    }
}

#[test]
fn discovery_needs_no_key_and_names_endpoints_that_answer() {
    let app = certification();
    let found = app.stranger().send(
        "/.well-known/authzen-configuration/o/acme",
        &[("Host", "elsewhere.example")],
        None,
    );
    let (found, base) = (
        found.expect(200).json(),
        format!("{}/o/acme", app.server().url),
    );
    assert_eq!(found["policy_decision_point"], base);
    let names = [
        "access_evaluation",
        "access_evaluations",
        "search_subject",
        "search_resource",
        "search_action",
    ];
    for (name, endpoint) in names.iter().zip(ENDPOINTS) {
        assert_eq!(
            found[format!("{name}_endpoint")],
            format!("{base}/access/v1/{endpoint}")
        );
    }
}

fn with_sites() -> App {
    let app = certification();
    app.apply(json!({
        "settings": { "open": false },
        "conditions": [
            { "key": "own", "label": "Own only", "tests": [{ "field": "resource.owner", "op": "is", "other": "subject.id" }] },
            { "key": "open", "tests": [{ "field": "setting.open", "op": "is", "value": true }] },
        ],
        "roles": [{ "key": "tech", "permissions": ["read"], "when": { "own": ["write"], "open": ["delete"] } }],
        "resources": [{ "ref": "area:north" }, { "ref": "site:pit", "parents": ["area:north"] }, { "ref": "site:port" }],
        "members": [{ "id": "tom", "roles": [{ "role": "tech", "at": "area:north" }] }],
    }));
    app
}

#[test]
fn a_filter_is_everything_nothing_or_a_tree_with_the_members_values() {
    let app = with_sites();
    let ask = |member: &str, permission: &str, more: Value| {
        app.ask("filter", &with(asking(member, permission, ""), more))
    };
    let filter =
        |member: &str, permission: &str| ask(member, permission, json!({})).json()["filter"].take();
    assert_eq!(filter("alice", "read"), json!({ "op": "all" }));
    assert_eq!(
        [
            filter("tom", "delete"),
            filter("nobody", "read"),
            filter("tom", "fly")
        ]
        .map(|it| it["op"] == "none"),
        [true; 3]
    );
    assert_eq!(
        filter("tom", "write"),
        json!({ "op": "and", "of": [
            { "op": "within", "places": ["area:north"], "types": [] },
            { "op": "is", "field": "resource.owner", "values": ["tom"] },
        ] })
    );
    assert_eq!(
        ask(
            "tom",
            "read",
            json!({ "options": { "parent_types": ["site"] } })
        )
        .json()["filter"],
        json!({ "op": "parent", "places": ["site:pit"], "types": [] })
    );
    ask(
        "tom",
        "read",
        json!({ "options": { "parent_types": ["site:pit"] } }),
    )
    .expect(400);
    app.apply(json!({ "conditions": [{ "key": "own", "tests": [{ "field": "subject.belongs", "op": "is", "value": false }] }] }));
    ask(
        "tom",
        "write",
        json!({ "options": { "parent_types": ["site"] } }),
    )
    .expect(200);
    ask(
        "tom",
        "write",
        json!({ "options": { "parent_types": ["sites"] } }),
    )
    .expect(400);
    ask(
        "tom",
        "read",
        json!({ "resource": { "type": "record", "properties": { "owner": "tom" } } }),
    )
    .expect(400);
}

#[test]
fn effective_permissions_say_what_is_outright_conditional_and_where() {
    let app = with_sites();
    let of = |member: &str| {
        app.ask(
            "permissions",
            &json!({ "subject": { "type": "user", "id": member } }),
        )
        .json()
    };
    assert_eq!(
        of("alice")["permissions"]["read"],
        json!({ "outright": true })
    );
    assert_eq!(
        of("tom"),
        json!({
            "permissions": {
                "read": { "outright": false, "grants": [{ "at": "area:north" }] },
                "write": { "outright": false, "grants": [{ "at": "area:north", "when": ["own"] }] },
            },
            "conditions": { "own": "Own only" },
        })
    );
    app.add([json!({ "id": "tom", "status": "suspended", "roles": [{ "role": "tech" }] })]);
    assert_eq!(
        [&of("tom")["permissions"], &of("nobody")["permissions"]],
        [&json!({}); 2]
    );
}
