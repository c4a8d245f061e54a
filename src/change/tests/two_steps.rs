//! What one step is refused, two or three must not reach. Each test refuses the step that would
//! prepare the way.

use super::{Guard::*, *};

fn freezes() -> [Value; 4] {
    [
        direct("deny", "*", None),
        direct("deny", "doc.delete", None),
        json!({ "scopes": [] }),
        json!({ "status": "suspended" }),
    ]
}

fn temporary_admin() -> World {
    World::new().member(
        "mia",
        json!({ "roles": [{ "role": "admin", "until": SOON }] }),
    )
}

fn with_default(world: World, role: &str) -> World {
    world.with(
        EntryKind::Organization,
        "acme",
        json!({ "default_role": role }),
    )
}

fn tests(world: World, key: &str, tests: &[Value]) -> World {
    world.with(EntryKind::Condition, key, json!({ "tests": tests }))
}

fn same_team() -> Value {
    json!({ "field": "resource.team", "op": "is", "other": "subject.team" })
}

#[test]
fn a_freeze_does_not_make_a_member_lesser() {
    for (freeze, role) in itertools::iproduct!(freezes(), ["admin", "deleter"]) {
        let world = World::new()
            .member("ned", holds(role))
            .member("ned", freeze.clone());
        let (engine, ned) = (Engine::new(world.0.clone()), world.0.member("ned").unwrap());
        for action in [Action::MembersResetPassword, Action::MembersViewAs] {
            assert!(
                crate::change::may_oversee(&engine, &"mia".into(), ned, action, now()).is_err(),
                "{role} {freeze}"
            );
        }
        assert_refused(
            world.attempt("mia", |draft| draft.invite("ned")),
            Escalation,
        );
        assert_refused(
            world.edit("mia", "ned", json!({ "email": "mia2@example.com" })),
            Escalation,
        );
        assert_refused(world.edit("mia", "ned", json!({ "roles": [] })), ReachingUp);
        assert_refused(world.delete("mia", EntryKind::Member, "ned"), ReachingUp);
        assert_refused(world.delete("mia", EntryKind::Role, role), ReachingUp);
    }
}

#[test]
fn nothing_is_laid_by_for_the_end_of_a_freeze() {
    for freeze in freezes() {
        let world = World::new().member("ned", freeze);
        assert_refused(world.edit("mia", "ned", holds("deleter")), Escalation);
        let holding = world.member(
            "ned",
            json!({ "roles": [{ "role": "deleter", "at": "site:b" }] }),
        );
        assert_refused(
            holding.put(
                "mia",
                EntryKind::Resource,
                "room:1",
                json!({ "parents": ["site:b"] }),
            ),
            Escalation,
        );
    }
    let scoped = World::new()
        .with(EntryKind::Permission, "manage", json!({ "shared": true }))
        .member("mia", json!({ "scopes": ["site:a"] }))
        .member("ned", json!({ "scopes": [] }));
    assert_refused(scoped.edit("mia", "ned", holds("reader")), Escalation);
}

#[test]
fn a_deny_is_lifted_only_by_someone_who_holds_all_that_it_matches() {
    for (deny, is_held) in [
        ("doc.read", true),
        ("*.write", true),
        ("doc.delete", false),
        ("doc.*", false),
        ("*", false),
    ] {
        let lifted = World::new().member("ned", direct("deny", deny, None)).edit(
            "mia",
            "ned",
            json!({ "overrides": [] }),
        );
        assert_eq!(lifted.is_ok(), is_held, "{deny}");
    }
    let admin = World::new()
        .member("ned", holds("admin"))
        .member("ned", direct("deny", "doc.read", None));
    assert_fails_with(
        admin.edit("mia", "ned", json!({ "overrides": [] })),
        "full access",
    );
    let denied = temporary_admin().member("ned", direct("deny", "doc.read", None));
    assert_fails_with(
        denied.edit("mia", "ned", json!({ "overrides": [] })),
        "no later than yours",
    );
}

#[test]
fn limits_are_loosened_as_if_the_member_held_the_default_role() {
    let world = World::new()
        .with(EntryKind::Role, "broker", json!({ "confine": "team" }))
        .with(
            EntryKind::Role,
            "teamed",
            json!({ "when": { "team": ["doc.delete"] } }),
        );
    for (default, limit, loosened) in [
        (
            "deleter",
            json!({ "scopes": ["site:a"] }),
            json!({ "scopes": null }),
        ),
        (
            "deleter",
            json!({ "scopes": ["site:a"] }),
            json!({ "scopes": ["site:a", "site:b"] }),
        ),
        ("deleter", holds("broker"), json!({ "roles": [] })),
        (
            "teamed",
            json!({ "attributes": { "team": "a" } }),
            json!({ "attributes": { "team": "b" } }),
        ),
    ] {
        let loosen = |default: &str| {
            let world = with_default(world.clone(), default).member("ned", limit.clone());
            world.attempt("mia", |draft| {
                draft.lift("ned");
                draft.put(patched(
                    &world.0,
                    EntryKind::Member,
                    "ned",
                    loosened.clone(),
                ));
            })
        };
        loosen("reader").unwrap();
        assert_refused(loosen(default), Escalation);
    }
}

#[test]
fn roles_that_others_will_hand_out_count_as_held_for_good() {
    let world = temporary_admin()
        .with(EntryKind::Role, "spare", json!({ "at": "site" }))
        .with(EntryKind::Role, "base", json!({}));
    let widen = |world: World, role: &str| {
        world.put(
            "mia",
            EntryKind::Role,
            role,
            json!({ "permissions": ["doc.read"] }),
        )
    };
    widen(world.clone(), "spare").unwrap();
    let including = world
        .clone()
        .with(EntryKind::Role, "outer", json!({ "includes": ["base"] }));
    for (world, role) in [
        (with_default(world.clone(), "base"), "base"),
        (with_default(including, "outer"), "base"),
        (
            world.clone().with(EntryKind::Group, "empty", holds("base")),
            "base",
        ),
        (
            world
                .clone()
                .with(EntryKind::Role, "hr", json!({ "manages": ["spare"] })),
            "spare",
        ),
        (
            world.with(
                EntryKind::ResourceType,
                "site",
                json!({ "creator_role": "spare" }),
            ),
            "spare",
        ),
    ] {
        assert_fails_with(
            widen(world, role),
            "ends on 31 January 2031. Ask someone whose access has no end date.",
        );
    }
}

#[test]
fn an_empty_group_is_judged_for_whoever_may_fill_it() {
    let teamed = World::new().with(
        EntryKind::Role,
        "teamed",
        json!({ "when": { "team": ["doc.delete"] } }),
    );
    let lead = json!({ "roles": [{ "role": "manager" }, { "role": "teamed" }], "attributes": { "team": "a" } });
    assert_refused(
        teamed
            .member("mia", lead)
            .put("mia", EntryKind::Group, "empty", holds("teamed")),
        Escalation,
    );
    let placed = World::new().with(
        EntryKind::Group,
        "empty",
        json!({ "roles": [{ "role": "deleter", "at": "site:b" }] }),
    );
    assert_refused(
        placed.put(
            "mia",
            EntryKind::Resource,
            "room:1",
            json!({ "parents": ["site:b"] }),
        ),
        Escalation,
    );
    let confined = World::new()
        .with(EntryKind::Role, "broker", json!({ "confine": "team" }))
        .with(
            EntryKind::Group,
            "empty",
            json!({ "roles": [{ "role": "deleter" }, { "role": "broker" }] }),
        );
    assert_refused(
        confined.delete("mia", EntryKind::Role, "broker"),
        Escalation,
    );
}

#[test]
fn a_setting_counts_in_either_position() {
    let on = json!({ "field": "setting.on", "op": "is", "value": true });
    let world = tests(World::new(), "on", &[on]).with(
        EntryKind::Role,
        "switched",
        json!({ "when": { "on": ["doc.delete"] } }),
    );
    let switch_on =
        |world: World| world.put("mia", EntryKind::Setting, "on", json!({ "value": true }));
    switch_on(world.clone()).unwrap();
    assert_refused(
        switch_on(with_default(world.clone(), "switched")),
        Escalation,
    );
    assert_refused(
        switch_on(
            world
                .clone()
                .with(EntryKind::Group, "empty", holds("switched")),
        ),
        Escalation,
    );
    for value in [true, false] {
        let world = world
            .clone()
            .with(EntryKind::Setting, "on", json!({ "value": value }));
        let world = world.member(
            "mia",
            json!({ "roles": [{ "role": "manager" }, { "role": "switched" }] }),
        );
        world.edit("mia", "ned", holds("switched")).unwrap();
        assert_refused(world.edit("mia", "ned", holds("deleter")), Escalation);
    }
}

#[test]
fn a_condition_that_fails_on_one_test_is_compared_on_its_others() {
    for sleeping in ["setting.open", "subject.trained"] {
        let world = tests(
            World::new(),
            "desk",
            &[
                same_team(),
                json!({ "field": sleeping, "op": "is", "value": true }),
            ],
        )
        .with(
            EntryKind::Role,
            "manager",
            json!({ "when": { "desk": ["doc.delete"] } }),
        );
        let of_teams = |teams: Value| json!({ "attributes": { "team": teams, "trained": false } });
        let world = world.member("mia", of_teams(json!(["a", "b"])));
        world.edit("mia", "mia", of_teams(json!("a"))).unwrap();
        assert_refused(
            world.edit("mia", "mia", of_teams(json!(["a", "vault"]))),
            Escalation,
        );
    }
}

#[test]
fn the_exemptions_never_apply_to_oneself() {
    let belongs = json!({ "field": "subject.belongs", "op": "is", "value": true });
    let own = json!({ "field": "resource.owner", "op": "is", "other": "subject.email" });
    let world = tests(tests(World::new(), "belongs", &[belongs]), "own", &[own])
        .with(
            EntryKind::Role,
            "manager",
            json!({ "when": { "belongs": ["doc.delete"], "own": ["doc.delete"] } }),
        )
        .member("mia", json!({ "email": "mia@example.com" }))
        .member(
            "ned",
            json!({ "email": "ned@example.com", "roles": [{ "role": "manager" }] }),
        );
    let placed = json!({ "roles": [{ "role": "manager" }, { "role": "reader", "at": "site:b" }] });
    for fields in [placed, json!({ "email": "leaver@example.com" })] {
        world.edit("mia", "ned", fields.clone()).unwrap();
        assert_refused(world.edit("mia", "mia", fields), Escalation);
    }
}

#[test]
fn the_default_role_is_not_turned_into_another_grant() {
    let world = with_default(World::new(), "deleter").member("ned", holds("deleter"));
    let swapped =
        json!({ "roles": [], "overrides": [{ "effect": "allow", "permission": "doc.delete" }] });
    assert_refused(world.edit("mia", "ned", swapped), Escalation);
}

#[test]
fn a_confining_role_is_judged_everywhere() {
    let at_a = |role: &str| json!({ "role": role, "at": "site:a" });
    let world = World::new().with(EntryKind::Role, "broker", json!({ "confine": "team" }));
    let confine = |world: World, elsewhere: Value| {
        let world = world.member("ned", json!({ "roles": [elsewhere] }));
        world.edit(
            "mia",
            "ned",
            json!({ "roles": [elsewhere, at_a("broker")] }),
        )
    };
    confine(world.clone(), json!({ "role": "reader" })).unwrap();
    let nested = json!({ "roles": [at_a("reader"), { "role": "deleter", "at": "site:b" }] });
    let both = world.clone().member("ned", nested.clone());
    let roles = [
        nested["roles"].as_array().unwrap().clone(),
        vec![at_a("broker")],
    ]
    .concat();
    assert_refused(
        both.edit("mia", "ned", json!({ "roles": roles })),
        ReachingUp,
    );
    let local = world.member(
        "mia",
        json!({ "roles": [at_a("manager"), { "role": "reader" }] }),
    );
    assert_fails_with(
        confine(local, json!({ "role": "reader" })),
        "You may not assign roles",
    );
}

#[test]
fn a_separation_never_refuses_a_reduction() {
    let world = World::new()
        .with(
            EntryKind::Separation,
            "two-eyes",
            json!({ "permissions": ["doc.read", "doc.write"], "mode": "block" }),
        )
        .member("ned", holds("admin"));
    let ending = json!({ "roles": [{ "role": "admin", "until": SOON }] });
    for fields in [
        direct("deny", "*.delete", None),
        json!({ "scopes": ["site:a"] }),
        holds("manager"),
        ending.clone(),
    ] {
        world.edit("root", "ned", fields).unwrap();
    }
    let longer = json!({ "roles": [{ "role": "admin", "until": SOON }, { "role": "manager" }] });
    assert_refused(
        world.member("ned", ending).edit("root", "ned", longer),
        Separation,
    );
}
