//! What counts as full access, and what only it can do.

use super::*;

#[test]
fn a_place_a_scope_a_confine_or_a_coming_deny_takes_it_away() {
    let world = World::new()
        .with(EntryKind::Role, "broker", json!({ "confine": "team" }))
        .member("ned", holds("admin"));
    let has_it = |fields: Value| {
        let engine = Engine::new(world.clone().member("ned", fields).0);
        engine.has_full_access(engine.org().member("ned").unwrap(), now())
    };
    assert!(has_it(direct(
        "deny",
        "doc.read",
        Some("2030-01-01T00:00:00Z")
    )));
    for fields in [
        json!({ "roles": [{ "role": "admin", "at": "site:a" }] }),
        json!({ "scopes": ["site:a"] }),
        json!({ "roles": [{ "role": "admin" }, { "role": "broker" }] }),
        json!({ "overrides": [{ "effect": "deny", "permission": "doc.read", "from": LATER }] }),
    ] {
        assert!(!has_it(fields.clone()), "{fields}");
    }
}

#[test]
fn an_unbound_action_needs_it_and_a_gated_one_is_asked_at_each_resource() {
    let mut world = World::new();
    world
        .0
        .remove(&EntryId::new(EntryKind::Binding, "audit.view"));
    let engine = Engine::new(world.0.clone());
    assert_eq!(
        ["root", "mia"].map(|id| engine.permits(&id.into(), Action::AuditView, None, now())),
        [true, false]
    );

    let not_b = json!({ "tests": [{ "field": "resource.id", "op": "is-not", "value": "b" }] });
    let gated = world.with(EntryKind::Condition, "not-b", not_b).with(
        EntryKind::Permission,
        "manage",
        json!({ "only_when": "not-b" }),
    );
    let everywhere = |engine: &Engine| {
        engine.permits_everywhere(
            engine.org().member("root").unwrap(),
            Action::ResourcesView,
            now(),
        )
    };
    assert_eq!(
        [engine, Engine::new(gated.0)].each_ref().map(everywhere),
        [true, false]
    );
}

#[test]
fn holding_every_permission_is_not_enough_to_give_or_take_it() {
    let world = World::new().member("mia", direct("allow", "*", None));
    assert_fails_with(
        world.edit("mia", "ned", holds("admin")),
        "give ned full access",
    );
    let world = world
        .member("ned", holds("admin"))
        .member("ned", direct("allow", "*", None));
    assert_refused(
        world.edit("mia", "ned", json!({ "roles": [] })),
        Guard::ReachingUp,
    );
}

#[test]
fn with_an_end_date_it_cannot_loosen_the_catalog() {
    let world = World::new()
        .with(
            EntryKind::Permission,
            "doc.write",
            json!({ "only_when": "team" }),
        )
        .member(
            "mia",
            json!({ "roles": [{ "role": "admin", "until": LATER }] }),
        );
    world
        .put(
            "mia",
            EntryKind::Permission,
            "doc.read",
            json!({ "dangerous": true }),
        )
        .unwrap();
    for (kind, key, fields) in [
        (EntryKind::Permission, "doc.read", json!({ "shared": true })),
        (
            EntryKind::Permission,
            "doc.write",
            json!({ "only_when": null }),
        ),
        (
            EntryKind::Condition,
            "team",
            json!({ "tests": [{ "field": "resource.team", "op": "is", "value": "a" }] }),
        ),
        (
            EntryKind::Binding,
            "audit.view",
            json!({ "permission": "doc.read" }),
        ),
    ] {
        assert_fails_with(world.put("mia", kind, key, fields), "outlasts your own");
    }
}
