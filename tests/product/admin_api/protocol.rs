use std::{collections::BTreeSet, thread};

use super::{holder, world};
use crate::support::*;

/// Method, path and a body that is well formed, for every operation in the OpenAPI document.
fn operations(app: &App) -> Vec<(String, String, Value)> {
    let document = app.stranger().get("/openapi.json").expect(200).json();
    let mut all = Vec::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        let Some(path) = path.strip_prefix("/o/{slug}/api/v1/") else {
            continue;
        };
        let (kind, last) = (
            path.split('/').next().unwrap(),
            path.rsplit('/').next().unwrap(),
        );
        let (key, body) = match (kind, last) {
            ("members", "roles") => ("", json!({ "role": "reader" })),
            ("members", "overrides") => {
                ("", json!({ "permission": "doc.read", "effect": "allow" }))
            }
            ("members", "scopes") => ("", json!({ "scopes": "all" })),
            ("members", "members") => ("", json!({ "id": "tom" })),
            ("members", _) | (_, "bulk") => ("", json!({})),
            ("groups", _) => ("crew", json!({ "key": "crew" })),
            ("resources", _) => ("", json!({ "ref": "site:a" })),
            ("bindings", _) => (
                "",
                json!({ "action": "audit.view", "permission": "audit.view" }),
            ),
            ("settings", _) => ("x", json!({ "key": "x", "value": 1 })),
            ("plugins", _) => (
                "",
                json!({ "permissions": [{ "key": "qc.run" }], "roles": [] }),
            ),
            ("requests", "requests") => (
                "",
                json!({ "role": "reader", "hours": 1, "reason": "To read" }),
            ),
            (_, "verdicts") => ("", json!({ "verdicts": [] })),
            ("requests" | "reviews", _) => ("", json!({})),
            ("separations", _) => (
                "x",
                json!({ "key": "x", "permissions": ["doc.read", "doc.delete"] }),
            ),
            ("plan" | "apply", _) => (
                "",
                json!({ "format": 1, "organization": { "slug": "acme" }, "members": [] }),
            ),
            _ => ("reader", json!({ "key": "reader" })),
        };
        let values = [
            ("{id}", "tom"),
            ("{key}", key),
            ("{ref}", "site:a"),
            ("{action}", "audit.view"),
            ("{name}", "qc"),
        ];
        let values = values.into_iter().chain([
            ("{role}", "reader"),
            ("{permission}", "doc.read?effect=deny"),
        ]);
        let values = values.chain([("{number}", "1"), ("{topic}", "ending")]);
        let values = values.chain([
            ("why", "why?member=tom&permission=doc.read"),
            ("who", "who?permission=doc.read"),
        ]);
        let path = values.fold(path.to_owned(), |path, (name, value)| {
            path.replace(name, value)
        });
        for (method, operation) in methods.as_object().unwrap() {
            let body = operation
                .get("requestBody")
                .map_or(Value::Null, |_| body.clone());
            all.push((method.to_uppercase(), path.clone(), body));
        }
    }
    assert!(all.len() > 50);
    all
}

#[test]
fn every_operation_refuses_whoever_lacks_a_key_a_member_or_a_permission() {
    let (app, _) = world();
    app.apply(json!({ "organization": { "slug": "other" } }));
    let foreign = app.admin_with(&app.run(&["key", "create", "--org", "other", "--name", "other"]));
    let (unknown, asker, powerless) = (
        app.admin_with(""),
        app.admin_with(app.key()),
        holder(&app, "idle", &[], json!({})),
    );
    app.unchanged(|| {
        for (method, path, body) in operations(&app) {
            let send = |admin: &Admin| {
                admin.send(&method, &path, &[("X-Request-ID", "r-1")], body.clone())
            };
            let refused = send(&unknown);
            assert_eq!(
                (
                    refused.header("WWW-Authenticate"),
                    refused.header("X-Request-ID")
                ),
                ("Bearer realm=\"rolebook\"", "r-1")
            );
            refused.problem(401, "unauthorized");
            send(&foreign).problem(403, "forbidden");
            send(&asker).problem(403, "decision-only-key");
            // Any member asks for access, finds what to ask for, and lists their own requests and
            // reviews.
            let is_open = matches!(
                path.as_str(),
                "requests" | "names/roles" | "names/permissions" | "names/resources"
            );
            if is_open || (path == "reviews" && method == "GET") {
                continue;
            }
            let problem = send(&powerless).expect(403).json();
            assert_has(
                problem["detail"].as_str().unwrap(),
                problem["permission"].as_str().unwrap_or("full access"),
            );
        }
    });
    assert_has(
        &app.client("ada").get("sign-ins").text("main"),
        "Through the API: You may not see members",
    );
}

#[test]
fn bad_requests_get_problems_that_name_the_cause() {
    let (app, ada) = world();
    let deep = format!(
        "{{\"id\":\"x\",\"attributes\":{{\"a\":{}{}}}}}",
        "[".repeat(5000),
        "]".repeat(5000)
    );
    app.unchanged(|| {
        for (page, status, cause) in [
            (ada.get("members?limit=1001"), 400, "from 1 to 1000"),
            (ada.get("members?limit=0"), 400, "from 1 to 1000"),
            (ada.get("members?cursor=abcd"), 400, "cursor"),
            (ada.get("members?rol=reader"), 400, "Did you mean “role”?"),
            (ada.get("nothing"), 404, "no such endpoint"),
            (ada.delete("members"), 405, "GET, POST"),
            (ada.post("members", json!("{")), 400, "EOF"),
            (ada.post("members", json!([])), 400, "object"),
            (ada.post("members", json!(deep)), 400, "recursion"),
            (
                ada.post("members", json!({ "id": 7 })),
                400,
                "id: invalid type",
            ),
            (
                ada.post("members", json!({})),
                422,
                "needs an id or an email",
            ),
            (
                ada.post(
                    "members",
                    json!({ "id": "x", "roles": [{ "role": "raeder" }] }),
                ),
                422,
                "Did you mean “reader”?",
            ),
            (
                ada.post(
                    "members/tom/roles",
                    json!({ "role": "reader", "until": "soon" }),
                ),
                422,
                "not a date",
            ),
            (
                ada.send(
                    "POST",
                    "members",
                    &[("Content-Type", "text/plain")],
                    json!({ "id": "x" }),
                ),
                415,
                "application/json",
            ),
            (
                ada.send(
                    "PUT",
                    "groups/crew/members/tom",
                    &[("If-Match", "\"x\"")],
                    Value::Null,
                ),
                400,
                "If-Match",
            ),
        ] {
            assert_eq!(page.header("Content-Type"), "application/problem+json");
            assert_has(
                page.expect(status).json()["detail"].as_str().unwrap(),
                cause,
            );
        }
    });
}

#[test]
fn a_stale_tag_refuses_a_write_and_one_of_several_racers_wins() {
    let (app, ada) = world();
    let tag = ada.get("members/tom").header("ETag").to_owned();
    ada.send(
        "GET",
        "members/tom",
        &[("If-None-Match", &tag)],
        Value::Null,
    )
    .expect(304);
    ada.put("roles/unrelated", json!({})).expect(201);
    let rename = |name: usize| {
        ada.send(
            "PATCH",
            "members/tom",
            &[("If-Match", &tag)],
            json!({ "name": name.to_string() }),
        )
    };
    let mut statuses = thread::scope(|scope| {
        [1, 2, 3, 4]
            .map(|n| scope.spawn(move || rename(n).status))
            .map(|it| it.join().unwrap())
    });
    statuses.sort();
    assert_eq!(statuses, [200, 412, 412, 412]);
    app.unchanged(|| {
        for (method, path, body) in [
            ("PUT", "members/tom", json!({})),
            ("DELETE", "members/tom", Value::Null),
            ("POST", "members/tom/roles", json!({ "role": "admin" })),
            ("PUT", "members/tom/scopes", json!({ "scopes": [] })),
            ("PUT", "members/nobody", json!({})),
            (
                "PUT",
                "plugins/qc",
                json!({ "permissions": [{ "key": "qc.run" }], "roles": [] }),
            ),
        ] {
            ada.send(method, path, &[("If-Match", &tag)], body)
                .problem(412, "precondition-failed");
        }
        ada.send("PUT", "members/tom", &[("If-None-Match", "*")], json!({}))
            .expect(412);
    });
    let current = ada.get("members/tom/scopes").header("ETag").to_owned();
    let saved = ada
        .send(
            "PUT",
            "members/tom/scopes",
            &[("If-Match", &current)],
            json!({ "scopes": [] }),
        )
        .expect(200);
    assert_eq!(saved.header("ETag"), ada.get("members/tom").header("ETag"));
}

#[test]
fn the_audit_feed_skips_nothing_while_two_servers_write() {
    let (app, ada) = world();
    let (second, key) = (
        app.start("serve"),
        app.run(&[
            "key", "create", "--org", "acme", "--name", "2", "--member", "ada",
        ]),
    );
    let (mut entries, mut cursor) = (Vec::<Value>::new(), String::new());
    let mut follow = || {
        let page = ada
            .get(&format!("audit?limit=7&cursor={cursor}"))
            .expect(200)
            .json();
        entries.extend(page["items"].as_array().unwrap().clone());
        cursor = page["next_cursor"].as_str().unwrap().into();
        page["has_more"] == true
    };
    thread::scope(|scope| {
        let writers = [&app.server().url, &second.url].map(|url| {
            let headers = [
                ("Authorization", format!("Bearer {key}")),
                ("Content-Type", "application/json".into()),
            ];
            scope.spawn(move || {
                let headers = headers
                    .each_ref()
                    .map(|(name, value)| (*name, value.as_str()));
                for n in 0..30 {
                    let body = json!({ "id": format!("{n} {url}") }).to_string();
                    Client::new(url)
                        .send("/o/acme/api/v1/members", &headers, Some(body))
                        .expect(201);
                }
            })
        });
        // A pause here would hide the race. The loop ends because each write has a deadline.
        while !writers.iter().all(|writer| writer.is_finished()) {
            follow();
        }
    });
    wait_until("the end of the audit feed", || !follow());
    assert!(!follow());
    assert!(
        entries
            .iter()
            .zip(1..)
            .all(|(entry, seq)| entry["seq"] == seq)
    );
    assert!(
        entries
            .windows(2)
            .all(|pair| pair[0]["hash"] == pair[1]["previous_hash"])
    );
    let made = entries
        .iter()
        .filter(|entry| entry["source"] == "api" && entry["actor"] == "ada");
    assert_eq!(
        made.map(|entry| entry["after"]["id"].to_string())
            .collect::<BTreeSet<_>>()
            .len(),
        60
    );
    assert_has(
        &app.run(&["audit", "verify", "--org", "acme"]),
        entries.last().unwrap()["hash"].as_str().unwrap(),
    );
    world()
        .1
        .get(&format!("audit?cursor={cursor}"))
        .problem(409, "conflict");
}
