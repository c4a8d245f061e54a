use super::world;
use crate::support::*;

#[test]
fn every_kind_is_created_read_replaced_listed_and_deleted() {
    let (app, ada) = world();
    let test = json!([{ "field": "resource.state", "op": "is", "value": "open" }]);
    for (kind, field, key, entry, change) in [
        (
            "members",
            "id",
            "a/b %2F+é",
            json!({ "roles": [{ "role": "reader" }] }),
            json!({ "name": "New" }),
        ),
        (
            "members",
            "id",
            "..",
            json!({}),
            json!({ "groups": ["crew"] }),
        ),
        (
            "members",
            "id",
            "~.",
            json!({}),
            json!({ "scopes": ["site:a"] }),
        ),
        (
            "roles",
            "key",
            "roles/storage.admin",
            json!({}),
            json!({ "permissions": ["doc.read"] }),
        ),
        (
            "groups",
            "key",
            "new",
            json!({}),
            json!({ "roles": [{ "role": "reader", "at": "site:a" }] }),
        ),
        (
            "resources",
            "ref",
            "room:1:a",
            json!({ "parents": ["site:a"] }),
            json!({ "attributes": { "floor": 2 } }),
        ),
        (
            "permissions",
            "key",
            "doc.print",
            json!({}),
            json!({ "dangerous": true }),
        ),
        (
            "conditions",
            "key",
            "open",
            json!({ "tests": test }),
            json!({ "label": "While open" }),
        ),
        (
            "bindings",
            "action",
            "matrix.view",
            json!({ "permission": "doc.read" }),
            json!({ "permission": "doc.delete" }),
        ),
        (
            "settings",
            "key",
            "approval",
            json!({ "value": true }),
            json!({ "value": false }),
        ),
    ] {
        let entry = with(entry, json!({ field: key }));
        let created = ada.post(kind, entry.clone()).expect(201);
        let path = created
            .header("Location")
            .strip_prefix("/o/acme/api/v1/")
            .unwrap();
        assert_eq!(
            (ada.get(path).json(), &created.json()[field]),
            (created.json(), &json!(key))
        );
        ada.post(kind, entry.clone()).problem(409, "conflict");
        app.unchanged(|| ada.put(path, created.json()).expect(200));
        let replaced = ada
            .put(path, with(created.json(), change.clone()))
            .expect(200)
            .json();
        assert_eq!(
            (&replaced, &replaced),
            (&with(created.json(), change), &ada.get(path).json())
        );
        let listed = ada.list(kind, field);
        assert!(
            listed.contains(&key.into()) && listed.is_sorted(),
            "{listed:?}"
        );
        ada.put(path, with(entry.clone(), json!({ field: "x:y" })))
            .expect(422);
        assert_eq!(ada.delete(path).expect(204).body, "");
        ada.get(path).problem(404, "not-found");
        ada.delete(path).problem(404, "not-found");
        ada.put(path, entry).expect(201);
    }
    assert_eq!(ada.get("organization").json()["time_zone"], "Europe/Berlin");
    app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn members_are_filtered_patched_and_invited() {
    let (app, ada) = world();
    let new = ada
        .post(
            "members",
            json!({ "email": "Kim@Example.com", "status": "invited", "groups": ["crew"] }),
        )
        .expect(201);
    assert_eq!(new.json()["id"], "kim@example.com");
    ada.post("members", json!({ "email": "TOM@example.com" }))
        .problem(409, "conflict");
    for (query, expected) in [
        ("role=reader", &["tom"][..]),
        ("group=crew", &["kim@example.com"]),
        ("status=active", &["ada", "tom"]),
        ("email=TOM@example.com", &["tom"]),
        ("email=nobody@example.com", &[]),
        ("role=reader&group=crew", &[]),
    ] {
        assert_eq!(
            ada.list(&format!("members?{query}"), "id"),
            expected,
            "{query}"
        );
    }
    let link = ada
        .post("members/kim@example.com/invitation", Value::Null)
        .expect(201)
        .json();
    app.stranger()
        .join(link["link"].as_str().unwrap())
        .expect(200);
    assert_eq!(app.reason("kim@example.com", "doc.read"), "allowed");

    ada.patch("members/tom", json!({ "attributes": { "a": 1, "b": 2 } }))
        .expect(200);
    let tom = ada
        .patch(
            "members/tom",
            json!({ "status": "suspended", "email": null, "attributes": { "a": null } }),
        )
        .json();
    assert_eq!(
        [&tom["attributes"], &tom["email"], &tom["name"]],
        [&json!({ "b": 2 }), &Value::Null, &json!("tom")]
    );
    assert_eq!(app.reason("tom", "doc.read"), "inactive-member");
}

#[test]
fn assignments_overrides_scopes_and_groups_govern_the_next_decision() {
    let (app, ada) = world();
    let reason = |place: &str| app.reason_at("tom", "doc.read", place);
    ada.delete("members/tom/roles/reader").expect(204);
    let held = ada
        .post(
            "members/tom/roles",
            json!({ "role": "reader", "at": "site:a", "until": "2099-06-30" }),
        )
        .expect(201);
    assert_eq!(held.json()["until"], "2099-06-30T22:00:00Z");
    assert_eq!(
        ada.get("members/tom/roles").json()["items"],
        json!([held.json()])
    );
    assert_eq!(
        [reason("site:a"), reason("site:b")],
        ["allowed", "not-granted"]
    );
    ada.delete("members/tom/roles/reader")
        .problem(404, "not-found");
    ada.delete("members/tom/roles/reader?at=site:a").expect(204);

    ada.put("groups/crew/members/tom", Value::Null).expect(204);
    assert_eq!(
        (ada.list("groups/crew/members", ""), reason("site:b")),
        (vec!["tom".into()], "allowed".into())
    );
    ada.post(
        "members/tom/overrides",
        json!({ "permission": "doc.*", "effect": "deny" }),
    )
    .expect(201);
    ada.delete("members/tom/overrides/doc.*")
        .problem(400, "bad-request");
    ada.delete("members/tom/overrides/doc.*?effect=allow")
        .problem(404, "not-found");
    assert_eq!(
        (
            reason("site:a"),
            &ada.get("members/tom/overrides").json()["items"][0]["effect"]
        ),
        ("denied".into(), &json!("deny"))
    );
    ada.delete("members/tom/overrides/doc.*?effect=deny")
        .expect(204);

    ada.put("members/tom/scopes", json!({ "scopes": ["site:a"] }))
        .expect(200);
    assert_eq!(
        [reason("site:a"), reason("site:b")],
        ["allowed", "out-of-scope"]
    );
    assert_eq!(
        ada.put("members/tom/scopes", json!({ "scopes": "all" }))
            .json(),
        json!({ "scopes": null })
    );
    ada.delete("groups/crew/members/tom").expect(204);
    assert_eq!(reason("site:b"), "not-granted");
}

#[test]
fn an_omission_or_a_slip_never_widens() {
    let (app, ada) = world();
    let stale = ada.get("members/tom").json();
    let limits = json!({ "status": "suspended", "scopes": [], "overrides": [{ "permission": "doc.read", "effect": "deny" }] });
    ada.put("members/tom", with(person("tom", "reader"), limits.clone()))
        .expect(200);
    let kept = ada
        .put(
            "members/tom",
            with(
                person("tom", "reader"),
                json!({ "scopes": stale["scopes"] }),
            ),
        )
        .json();
    assert_eq!(kept, with(kept.clone(), limits));
    let slip = app.unchanged(|| {
        ada.post(
            "members/tom/roles",
            json!({ "role": "admin", "untill": "2031-01-01" }),
        )
    });
    assert_has(
        slip.problem(400, "bad-request")["detail"].as_str().unwrap(),
        "Did you mean “until”?",
    );
    ada.put("members/tom/scopes", json!({ "scopes": null }))
        .problem(400, "bad-request");

    ada.post("members/tom/roles", json!({ "role": "broker" }))
        .expect(201);
    app.unchanged(|| ada.delete("members/tom/roles/broker"))
        .problem(409, "widening");
    ada.delete("members/tom/roles/broker?lift_confinement=true")
        .expect(204);
}

#[test]
fn a_bulk_write_is_all_or_nothing_in_any_order_and_repeats_for_free() {
    let (app, ada) = world();
    let rooms = (0..300).map(|n| json!({ "ref": format!("room:{n}"), "parents": ["site:new"] }));
    let bulk = json!({ "resources": rooms.chain([json!({ "ref": "site:new" })]).collect::<Value>(), "delete": ["site:b"] });
    assert_eq!(
        ada.post("resources/bulk", bulk.clone()).json(),
        json!({ "created": 301, "updated": 0, "deleted": 1 })
    );
    assert_eq!(
        app.unchanged(|| ada.post("resources/bulk", bulk)).json(),
        json!({ "created": 0, "updated": 0, "deleted": 0 })
    );
    assert_eq!(
        ada.list("resources?type=site", "ref"),
        ["site:a", "site:new"]
    );
    assert_eq!(
        ada.get("resources?parent=site:new&limit=1000").json()["items"]
            .as_array()
            .unwrap()
            .len(),
        300
    );
    let many: Value = (0..10_001)
        .map(|n| json!({ "ref": format!("room:{n}") }))
        .collect();
    for (resources, cause) in [
        (
            json!([{ "ref": "site:c" }, { "ref": "room:x", "parents": ["site:none"] }]),
            "There is no resource “site:none”",
        ),
        (
            json!([{ "ref": "site:new", "parents": ["room:1"] }]),
            "loop",
        ),
        (json!([{ "ref": "site:c" }, { "ref": "site:c" }]), "twice"),
        (many, "at most 10000"),
    ] {
        let problem = app
            .unchanged(|| ada.post("resources/bulk", json!({ "resources": resources })))
            .problem(422, "invalid");
        assert_has(problem["errors"][0]["detail"].as_str().unwrap(), cause);
    }
}

#[test]
fn a_plugin_owns_what_it_registers_and_nothing_else() {
    let (app, ada) = world();
    let plugin = |keys: &[&str]| {
        let permissions: Value = keys.iter().map(|key| json!({ "key": key })).collect();
        json!({ "permissions": permissions, "roles": [{ "key": "qc-lead", "permissions": keys }] })
    };
    let registered = ada
        .put("plugins/qc", plugin(&["qc.run", "qc.sign"]))
        .expect(201)
        .json();
    app.unchanged(|| ada.put("plugins/qc", registered).expect(200));
    ada.post("members/tom/roles", json!({ "role": "qc-lead" }))
        .expect(201);
    assert_eq!(
        (app.reason("tom", "qc.sign"), ada.list("plugins", "name")),
        ("allowed".into(), vec!["qc".into()])
    );
    app.unchanged(|| ada.put("plugins/qc", plugin(&["qc.run", "doc.delete"])))
        .problem(409, "conflict");
    app.unchanged(|| ada.put("plugins/other", plugin(&["other.run"])))
        .problem(409, "conflict");
    let reaching = json!({ "roles": [{ "key": "qc-lead", "permissions": ["doc.delete"] }] });
    app.unchanged(|| ada.put("plugins/qc", with(plugin(&["qc.run"]), reaching)))
        .problem(422, "invalid");
    ada.put("plugins/qc", plugin(&["qc.run"])).expect(200);
    assert_eq!(
        [app.reason("tom", "qc.run"), app.reason("tom", "qc.sign")],
        ["allowed", "unknown-permission"]
    );
    ada.delete("plugins/qc").expect(204);
    ada.put("plugins/qc", plugin(&["qc.run"])).expect(201);
    assert_eq!(app.reason("tom", "qc.run"), "not-granted");
}
