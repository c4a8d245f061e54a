//! No escalation. Each refusal stands beside the nearest change that goes through.

use super::{Guard::Escalation, *};

#[test]
fn by_assigning() {
    let world = World::new();
    world.edit("mia", "ned", holds("reader")).unwrap();
    assert_refused(world.edit("mia", "ned", holds("deleter")), Escalation);
    assert_refused(world.edit("mia", "ned", holds("admin")), Escalation);
    assert_refused(world.edit("mia", "new", holds("deleter")), Escalation);
    assert_refused(
        world.edit(
            "mia",
            "ned",
            json!({ "roles": [{ "role": "deleter", "from": LATER }] }),
        ),
        Escalation,
    );
    assert_refused(
        world.edit(
            "mia",
            "mia",
            json!({ "roles": [{ "role": "manager" }, { "role": "deleter" }] }),
        ),
        Escalation,
    );
    world.edit("", "ned", holds("admin")).unwrap();
}

#[test]
fn by_a_grant_that_gains_nothing_yet() {
    let covered = World::new().member("ned", holds("deleter"));
    assert_refused(
        covered.edit("mia", "ned", direct("allow", "doc.delete", None)),
        Escalation,
    );
    covered
        .edit("mia", "ned", direct("allow", "doc.write", None))
        .unwrap();
    for obstacle in [direct("deny", "doc.delete", None), json!({ "scopes": [] })] {
        let world = World::new().member("ned", obstacle);
        assert_refused(world.edit("mia", "ned", holds("deleter")), Escalation);
        world.edit("mia", "ned", holds("reader")).unwrap();
    }
}

#[test]
fn by_editing_or_including_a_role() {
    let world = World::new();
    world
        .put(
            "mia",
            EntryKind::Role,
            "reader",
            json!({ "permissions": ["doc.write"] }),
        )
        .unwrap();
    for role in ["reader", "manager", "new"] {
        for fields in [
            json!({ "permissions": ["manage", "doc.delete"] }),
            json!({ "when": { "team": ["doc.delete"] } }),
            json!({ "includes": ["deleter"] }),
            json!({ "all": true }),
        ] {
            assert_refused(world.put("mia", EntryKind::Role, role, fields), Escalation);
        }
    }
}

#[test]
fn by_dropping_a_condition() {
    let world = World::new().with(
        EntryKind::Role,
        "manager",
        json!({ "when": { "team": ["doc.delete"] } }),
    );
    world
        .put(
            "mia",
            EntryKind::Role,
            "reader",
            json!({ "when": { "team": ["doc.delete"] } }),
        )
        .unwrap();
    assert_refused(
        world.put(
            "mia",
            EntryKind::Role,
            "reader",
            json!({ "permissions": ["doc.delete"] }),
        ),
        Escalation,
    );
}

#[test]
fn by_a_group() {
    let world = World::new()
        .with(EntryKind::Group, "high", holds("deleter"))
        .with(EntryKind::Group, "low", holds("reader"));
    world
        .edit("mia", "ned", json!({ "groups": ["low"] }))
        .unwrap();
    assert_refused(
        world.edit("mia", "ned", json!({ "groups": ["high"] })),
        Escalation,
    );
    assert_refused(
        world.put("mia", EntryKind::Group, "low", holds("deleter")),
        Escalation,
    );
}

#[test]
fn by_allowing() {
    let world = World::new();
    world
        .edit("mia", "ned", direct("allow", "doc.write", None))
        .unwrap();
    assert_refused(
        world.edit("mia", "ned", direct("allow", "doc.delete", None)),
        Escalation,
    );
    assert_refused(
        world.edit("mia", "ned", direct("allow", "*.read", None)),
        Escalation,
    );
    world
        .edit("root", "ned", direct("allow", "*.read", None))
        .unwrap();
}

#[test]
fn by_removing_or_shortening_a_deny() {
    let world = World::new()
        .member("ned", holds("deleter"))
        .member("ned", direct("deny", "doc.*", None));
    world
        .edit("mia", "ned", direct("deny", "*.delete", None))
        .unwrap();
    assert_refused(
        world.edit("mia", "ned", json!({ "overrides": [] })),
        Escalation,
    );
    assert_refused(
        world.edit("mia", "ned", direct("deny", "doc.*", Some(LATER))),
        Escalation,
    );
}

#[test]
fn of_what_the_actor_is_denied() {
    let world = World::new().member("mia", direct("deny", "doc.read", None));
    assert_refused(world.edit("mia", "ned", holds("reader")), Escalation);
}

#[test]
fn by_widening_scopes() {
    let world = World::new()
        .with(EntryKind::Permission, "manage", json!({ "shared": true }))
        .member("mia", json!({ "scopes": ["site:a"] }))
        .member(
            "ned",
            json!({ "roles": [{ "role": "reader" }], "scopes": [] }),
        );
    world
        .edit("mia", "ned", json!({ "scopes": ["room:1"] }))
        .unwrap();
    assert_refused(
        world.edit("mia", "ned", json!({ "scopes": ["site:b"] })),
        Escalation,
    );
    assert_refused(
        world.edit("mia", "ned", json!({ "scopes": null })),
        Escalation,
    );
    assert_refused(world.edit("mia", "new", holds("reader")), Escalation);
}

#[test]
fn by_an_attribute() {
    let world = World::new()
        .with(
            EntryKind::Role,
            "deleter",
            json!({ "permissions": [], "when": { "team": ["doc.delete"] } }),
        )
        .member(
            "ned",
            json!({ "roles": [{ "role": "deleter" }], "attributes": { "team": "a" } }),
        );
    world
        .edit(
            "mia",
            "ned",
            json!({ "attributes": { "team": "a", "desk": 4 } }),
        )
        .unwrap();
    assert_refused(
        world.edit(
            "mia",
            "ned",
            json!({ "attributes": { "team": ["a", "b"] } }),
        ),
        Escalation,
    );
    // Without a stored value, the request would supply one.
    assert_refused(
        world.edit("mia", "ned", json!({ "attributes": {} })),
        Escalation,
    );
    assert_refused(
        world.put(
            "mia",
            EntryKind::Resource,
            "site:a",
            json!({ "attributes": { "team": "a" } }),
        ),
        Escalation,
    );
}

#[test]
fn by_a_parent() {
    let moved = json!({ "parents": ["site:a", "site:b"] });
    let holding = |role: &str| {
        World::new().member(
            "ned",
            json!({ "roles": [{ "role": role, "at": "site:b" }] }),
        )
    };
    holding("reader")
        .put("mia", EntryKind::Resource, "room:1", moved.clone())
        .unwrap();
    assert_refused(
        holding("deleter").put("mia", EntryKind::Resource, "room:1", moved),
        Escalation,
    );
}

#[test]
fn by_a_setting_or_the_default_role() {
    let world = World::new()
        .with(
            EntryKind::Condition,
            "on",
            json!({ "tests": [{ "field": "setting.on", "op": "is", "value": true }] }),
        )
        .with(
            EntryKind::Role,
            "deleter",
            json!({ "permissions": [], "when": { "on": ["doc.delete"] } }),
        )
        .member("ned", holds("deleter"));
    world
        .put("mia", EntryKind::Setting, "other", json!({ "value": true }))
        .unwrap();
    assert_refused(
        world.put("mia", EntryKind::Setting, "on", json!({ "value": true })),
        Escalation,
    );
    world
        .put(
            "mia",
            EntryKind::Organization,
            "acme",
            json!({ "default_role": "reader" }),
        )
        .unwrap();
    assert_refused(
        world.put(
            "mia",
            EntryKind::Organization,
            "acme",
            json!({ "default_role": "admin" }),
        ),
        Escalation,
    );
}

#[test]
fn by_inviting_reactivating_or_changing_an_email() {
    let ned = |role: &str, status: &str| {
        World::new().member(
            "ned",
            json!({ "roles": [{ "role": role }], "status": status }),
        )
    };
    let routes = |role: &str| {
        [
            ned(role, "invited").attempt("mia", |draft| draft.invite("ned")),
            ned(role, "suspended").edit("mia", "ned", json!({ "status": "active" })),
            ned(role, "suspended").edit("mia", "ned", json!({ "status": "invited" })),
            ned(role, "active").edit("mia", "ned", json!({ "kind": "service" })),
            ned(role, "active").edit("mia", "ned", json!({ "email": "mia2@example.com" })),
        ]
    };
    routes("reader")
        .into_iter()
        .for_each(|outcome| drop(outcome.unwrap()));
    routes("deleter")
        .into_iter()
        .for_each(|outcome| assert_refused(outcome, Escalation));
}

#[test]
fn a_role_at_a_place_is_judged_there_and_the_default_role_is_exempt() {
    let at = |place: &str| json!({ "roles": [{ "role": "deleter", "at": place }] });
    let world = World::new().member(
        "mia",
        json!({ "roles": [{ "role": "manager" }, { "role": "deleter", "at": "site:a" }] }),
    );
    world.edit("mia", "ned", at("site:a")).unwrap();
    world.edit("mia", "ned", at("room:1")).unwrap();
    for fields in [at("site:b"), at("site:*"), holds("deleter")] {
        assert_refused(world.edit("mia", "ned", fields), Escalation);
    }
    world
        .with(
            EntryKind::Organization,
            "acme",
            json!({ "default_role": "deleter" }),
        )
        .edit("mia", "new", holds("deleter"))
        .unwrap();
}

#[test]
fn by_outlasting_ones_own_access() {
    let until =
        |role: &str, end: Option<&str>| json!({ "roles": [{ "role": role, "until": end }] });
    for own in ["manager", "admin"] {
        let world = World::new().member("mia", until(own, Some(SOON)));
        world
            .edit("mia", "ned", until("reader", Some(SOON)))
            .unwrap();
        assert_fails_with(
            world.edit("mia", "ned", until("reader", Some(LATER))),
            "no later than yours",
        );
        assert_refused(world.edit("mia", "ned", until("reader", None)), Escalation);
    }
}

#[test]
fn by_loosening_ones_own_terms_even_with_full_access() {
    let world = World::new()
        .with(EntryKind::Permission, "manage", json!({ "shared": true }))
        .member("mia", holds("admin"));
    let ending = |end: &str| json!({ "roles": [{ "role": "admin", "until": end }] });
    let postponed =
        json!({ "overrides": [{ "effect": "deny", "permission": "doc.delete", "from": SOON }] });
    for (terms, loosened, cause) in [
        (
            direct("deny", "doc.delete", None),
            json!({ "overrides": [] }),
            "a deny of your own",
        ),
        (
            direct("deny", "doc.delete", None),
            postponed,
            "a deny of your own",
        ),
        (
            direct("deny", "doc.delete", Some(LATER)),
            direct("deny", "doc.delete", Some(SOON)),
            "a deny of your own",
        ),
        (
            json!({ "scopes": ["site:a"] }),
            json!({ "scopes": ["site:a", "site:b"] }),
            "your own scopes",
        ),
        (ending(SOON), ending(LATER), "your own end date"),
    ] {
        let world = world.clone().member("mia", terms);
        assert_fails_with(world.edit("mia", "mia", loosened.clone()), cause);
        world.edit("root", "mia", loosened).unwrap();
    }
}

#[test]
fn the_catalog_needs_full_access_and_each_change_its_action() {
    let world = World::new();
    assert_fails_with(
        world.put(
            "mia",
            EntryKind::Permission,
            "doc.read",
            json!({ "shared": true }),
        ),
        "needs full access",
    );
    assert_fails_with(
        world.put(
            "mia",
            EntryKind::Binding,
            "audit.view",
            json!({ "permission": "doc.read" }),
        ),
        "needs full access",
    );
    assert_fails_with(
        world.delete("mia", EntryKind::Condition, "team"),
        "needs full access",
    );
    assert_fails_with(
        world.edit("ned", "ned", json!({ "name": "Ned" })),
        "needs the permission manage",
    );
    let world = world.with(
        EntryKind::Binding,
        "overrides.edit",
        json!({ "permission": "doc.delete" }),
    );
    assert_fails_with(
        world.edit("mia", "ned", direct("deny", "doc.read", None)),
        "needs the permission doc.delete",
    );
}

#[test]
fn by_giving_oneself_the_default_role() {
    let world = World::new().with(
        EntryKind::Organization,
        "acme",
        json!({ "default_role": "deleter" }),
    );
    assert_refused(
        world.edit(
            "mia",
            "mia",
            json!({ "roles": [{ "role": "manager" }, { "role": "deleter" }] }),
        ),
        Escalation,
    );
}

#[test]
fn a_confined_actor_gives_only_within_the_same_confine() {
    let broker = |role: &str, team: &str| json!({ "roles": [{ "role": "broker" }, { "role": role }], "attributes": { "team": team } });
    let world = |team: &str| {
        World::new()
            .with(EntryKind::Permission, "manage", json!({ "shared": true }))
            .with(EntryKind::Role, "broker", json!({ "confine": "team" }))
            .member("mia", broker("manager", "a"))
            .member(
                "ned",
                json!({ "roles": [{ "role": "broker" }], "attributes": { "team": team } }),
            )
    };
    world("a")
        .edit("mia", "ned", broker("reader", "a"))
        .unwrap();
    assert_refused(
        world("b").edit("mia", "ned", broker("reader", "b")),
        Escalation,
    );
}

#[test]
fn a_condition_that_the_recipient_fails_is_no_gain_over_one_that_the_actor_meets() {
    let world = World::new()
        .with(
            EntryKind::Condition,
            "senior",
            json!({ "tests": [{ "field": "subject.senior", "op": "is", "value": true }] }),
        )
        .with(
            EntryKind::Role,
            "deleter",
            json!({ "permissions": [], "when": { "senior": ["doc.delete"] } }),
        );
    let give = |mia: bool, ned: bool| {
        let own = json!({ "roles": [{ "role": "manager" }, { "role": "deleter" }], "attributes": { "senior": mia } });
        world
            .clone()
            .member("mia", own)
            .member("ned", json!({ "attributes": { "senior": ned } }))
            .edit("mia", "ned", holds("deleter"))
    };
    give(true, false).unwrap();
    assert_refused(give(false, true), Escalation);
}
