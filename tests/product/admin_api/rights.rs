use super::{holder, world};
use crate::support::*;

#[test]
fn the_guards_bind_a_key_as_they_bind_its_member() {
    let (app, ada) = world();
    let rights = [
        "members.view",
        "members.invite",
        "members.edit",
        "members.remove",
        "access.view",
        "roles.view",
    ];
    let more = [
        "roles.assign",
        "roles.create",
        "roles.edit",
        "overrides.edit",
        "scopes.edit",
        "doc.read",
    ];
    let hr = holder(&app, "hr", &[rights, more].concat(), json!({}));
    app.client("ada");
    let file = |sections: Value| {
        with(
            json!({ "format": 1, "organization": { "slug": "acme" } }),
            sections,
        )
    };
    app.unchanged(|| {
        for page in [
            hr.post("members/tom/roles", json!({ "role": "admin" })),
            hr.post("members", person("new", "admin")),
            hr.put(
                "members/hr",
                json!({ "kind": "service", "roles": [{ "role": "admin" }] }),
            ),
            hr.post(
                "members/tom/overrides",
                json!({ "permission": "doc.delete", "effect": "allow" }),
            ),
            hr.put(
                "roles/reader",
                json!({ "permissions": ["doc.read", "doc.delete"] }),
            ),
            hr.put("groups/crew", json!({ "roles": [{ "role": "admin" }] })),
            hr.patch("members/ada", json!({ "email": "hr@example.com" })),
            hr.post(
                "apply",
                file(json!({ "members": [person("tom", "admin")] })),
            ),
        ] {
            page.problem(403, "escalation");
        }
        hr.delete("members/ada").problem(403, "reaching-up");
        hr.patch("members/ada", json!({ "status": "suspended" }))
            .problem(403, "reaching-up");
        assert_eq!(
            hr.delete("roles/reader").problem(403, "missing-permission")["permission"],
            "roles.delete"
        );
        hr.put("permissions/doc.read", json!({ "shared": true }))
            .problem(403, "needs-full-access");
        ada.delete("members/ada").problem(409, "lock-out");
    });
    hr.post("members", person("new", "reader")).expect(201);
    ada.patch("members/hr", json!({ "status": "suspended" }))
        .expect(200);
    hr.get("members").problem(401, "unauthorized");
}

#[test]
fn what_a_member_may_not_see_is_neither_shown_nor_lost_nor_confirmed() {
    let (app, ada) = world();
    let secret = json!({ "attributes": { "team": "a" }, "scopes": ["site:a"], "overrides": [{ "permission": "doc.delete", "effect": "deny" }] });
    app.add([with(person("tom", "reader"), secret.clone())]);
    let clerk = holder(&app, "clerk", &["members.view", "members.edit"], json!({}));
    let seen = clerk.get("members/tom");
    assert_eq!(
        seen.json().as_object().unwrap().keys().collect::<Vec<_>>(),
        ["id", "email", "name", "kind", "status", "groups", "roles"]
    );
    assert_eq!(clerk.get("members").json()["items"][2], seen.json());
    for (field, value) in secret.as_object().unwrap() {
        clerk
            .put("members/tom", with(seen.json(), json!({ field: value })))
            .problem(403, "missing-permission");
    }
    assert_eq!(
        clerk
            .get("members/tom/overrides")
            .problem(403, "missing-permission")["permission"],
        "access.view"
    );
    let file =
        json!({ "format": 1, "organization": { "slug": "acme" }, "members": [{ "id": "tom" }] });
    assert_eq!(
        clerk.post("plan", file).problem(403, "missing-permission")["permission"],
        "access.view"
    );
    ada.patch("members/tom", json!({ "attributes": { "team": "b" } }))
        .expect(200);
    let renamed = with(seen.json(), json!({ "name": "Tomas" }));
    clerk
        .send(
            "PUT",
            "members/tom",
            &[("If-Match", seen.header("ETag"))],
            renamed,
        )
        .expect(200);
    let stored = app.entry("members", "tom");
    assert_eq!(
        stored,
        with(
            with(stored.clone(), secret),
            json!({ "name": "Tomas", "attributes": { "team": "b" } })
        )
    );
    assert_eq!(clerk.get("members/clerk").json()["scopes"], Value::Null);
}

#[test]
fn resources_are_decided_one_by_one() {
    let (app, _) = world();
    let rights = [
        "resources.view",
        "resources.create",
        "resources.edit",
        "resources.delete",
        "resources.manage-members",
        "doc.read",
    ];
    let lead = holder(
        &app,
        "lead",
        &rights,
        json!({ "roles": [{ "role": "lead", "at": "site:a" }] }),
    );
    lead.put("resources/room:1", json!({ "parents": ["site:a"] }))
        .expect(201);
    lead.post(
        "members/tom/roles",
        json!({ "role": "reader", "at": "room:1" }),
    )
    .expect(201);
    assert_eq!(lead.list("resources", "ref"), ["room:1", "site:a"]);
    app.unchanged(|| {
        for page in [
            lead.get("resources/site:b"),
            lead.get("resources/site:none"),
            lead.delete("resources/site:b"),
            lead.put("resources/site:b", json!({})),
            lead.put("resources/room:2", json!({ "parents": ["site:b"] })),
            lead.put("resources/room:1", json!({ "parents": ["site:b"] })),
            lead.post(
                "resources/bulk",
                json!({ "resources": [{ "ref": "site:b" }] }),
            ),
            lead.post("resources/bulk", json!({ "delete": ["site:b"] })),
            lead.post(
                "members/tom/roles",
                json!({ "role": "reader", "at": "site:b" }),
            ),
        ] {
            page.problem(403, "missing-permission");
        }
    });
    let nested = |top: &str| json!({ "resources": [{ "ref": "desk:1", "parents": ["room:2"] }, { "ref": "room:2", "parents": [top] }] });
    assert_has(
        &app.unchanged(|| lead.post("resources/bulk", nested("site:b")))
            .expect(403)
            .body,
        "create resources at",
    );
    lead.post("resources/bulk", nested("site:a")).expect(200);
    lead.delete("resources/room:1").expect(204);
}
