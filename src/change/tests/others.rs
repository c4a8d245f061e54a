//! No reaching up, lock-out, silent widening, widening by deletion or cycles; and separations.

use super::*;

fn reductions() -> [Value; 6] {
    [
        json!({ "status": "suspended" }),
        json!({ "roles": [] }),
        holds("reader"),
        direct("deny", "doc.*", None),
        json!({ "overrides": [{ "effect": "deny", "permission": "*", "from": LATER }] }),
        json!({ "scopes": ["site:a"] }),
    ]
}

#[test]
fn nobody_reduces_someone_who_holds_more() {
    let (peer, superior) = (
        World::new().member("ned", holds("manager")),
        World::new().member("ned", holds("deleter")),
    );
    for fields in reductions() {
        peer.edit("mia", "ned", fields.clone()).unwrap();
        assert_refused(superior.edit("mia", "ned", fields), Guard::ReachingUp);
    }
    assert_refused(
        superior.delete("mia", EntryKind::Member, "ned"),
        Guard::ReachingUp,
    );
    assert_refused(
        superior.delete("mia", EntryKind::Role, "deleter"),
        Guard::ReachingUp,
    );
    assert_refused(
        superior.put(
            "mia",
            EntryKind::Role,
            "deleter",
            json!({ "permissions": [] }),
        ),
        Guard::ReachingUp,
    );
    superior
        .edit("mia", "ned", json!({ "name": "Ned" }))
        .unwrap();
    superior.delete("", EntryKind::Member, "ned").unwrap();
}

#[test]
fn a_role_at_a_place_is_compared_there() {
    let both = json!({ "roles": [{ "role": "reader", "at": "site:a" }, { "role": "deleter", "at": "site:b" }] });
    let world = World::new().member("ned", both);
    world
        .edit(
            "mia",
            "ned",
            json!({ "roles": [{ "role": "deleter", "at": "site:b" }] }),
        )
        .unwrap();
    assert_refused(
        world.edit(
            "mia",
            "ned",
            json!({ "roles": [{ "role": "reader", "at": "site:a" }] }),
        ),
        Guard::ReachingUp,
    );
    // Deleting a leaf needs only its console action. Deleting a parent also takes its children out
    // of a place.
    let world = world.member(
        "ned",
        json!({ "roles": [{ "role": "deleter", "at": "site:a" }, { "role": "deleter", "at": "site:b" }] }),
    );
    world.delete("mia", EntryKind::Resource, "site:b").unwrap();
    world.delete("mia", EntryKind::Resource, "room:1").unwrap();
    assert_refused(
        world.delete("mia", EntryKind::Resource, "site:a"),
        Guard::ReachingUp,
    );
}

#[test]
fn a_place_above_or_below_a_scope_a_deny_or_a_pattern_widens_the_comparison() {
    let holding = |reads: &str, deletes: &str| {
        World::new().member(
            "ned",
            json!({ "roles": [{ "role": "reader", "at": reads }, { "role": "deleter", "at": deletes }] }),
        )
    };
    for (reads, deletes) in [("room:1", "site:a"), ("site:a", "room:1")] {
        assert_refused(
            holding(reads, deletes).edit(
                "mia",
                "ned",
                json!({ "roles": [{ "role": "deleter", "at": deletes }] }),
            ),
            Guard::ReachingUp,
        );
    }
    for limit in [
        json!({ "scopes": ["site:b"] }),
        direct("deny", "doc.read", None),
    ] {
        assert_refused(
            holding("site:a", "site:b").edit("mia", "ned", limit),
            Guard::ReachingUp,
        );
    }
    let patterned = World::new()
        .member("ned", holds("deleter"))
        .member("ned", direct("allow", "*.delete", None));
    assert_refused(
        patterned.edit("mia", "ned", json!({ "overrides": [] })),
        Guard::ReachingUp,
    );
}

#[test]
fn anyone_may_give_up_what_they_would_hold_later() {
    let later = json!({ "roles": [{ "role": "manager" }, { "role": "deleter", "from": LATER }] });
    World::new()
        .member("mia", later)
        .edit("mia", "mia", holds("manager"))
        .unwrap();
}

#[test]
fn the_last_admin_stays_by_every_route() {
    let world = World::new();
    let with_second = world.clone().member("mia", holds("admin"));
    // `ned` cannot sign in, so his full access is no way back.
    let world = world.member("ned", holds("admin"));
    let more = [
        json!({ "roles": [{ "role": "admin", "until": LATER }] }),
        json!({ "kind": "service" }),
    ];
    for fields in reductions().into_iter().chain(more) {
        for actor in ["", "root", "ned"] {
            assert_refused(world.edit(actor, "root", fields.clone()), Guard::LockOut);
        }
        with_second.edit("", "root", fields).unwrap();
    }
    for outcome in [
        world.delete("", EntryKind::Member, "root"),
        world.delete("", EntryKind::Role, "admin"),
        world.put("", EntryKind::Role, "admin", json!({ "all": false })),
        world.put("", EntryKind::Role, "admin", json!({ "confine": "team" })),
        world.put(
            "",
            EntryKind::Permission,
            "manage",
            json!({ "only_when": "team" }),
        ),
    ] {
        assert_refused(outcome, Guard::LockOut);
    }
    let grouped = World::new()
        .with(EntryKind::Group, "admins", holds("admin"))
        .member("root", json!({ "roles": [], "groups": ["admins"] }));
    assert_refused(
        grouped.delete("", EntryKind::Group, "admins"),
        Guard::LockOut,
    );
}

fn confined() -> World {
    let both = json!({ "roles": [{ "role": "broker", "at": "site:a" }, { "role": "reader" }] });
    World::new()
        .with(EntryKind::Role, "broker", json!({ "confine": "team" }))
        .member("ned", both)
}

#[test]
fn widening_must_be_asked_for() {
    for (world, kind, key, fields) in [
        (
            World::new().member("ned", json!({ "scopes": [] })),
            EntryKind::Member,
            "ned",
            json!({ "scopes": null }),
        ),
        (confined(), EntryKind::Member, "ned", holds("reader")),
        (
            confined(),
            EntryKind::Role,
            "broker",
            json!({ "confine": null }),
        ),
    ] {
        assert_refused(world.put("", kind, key, fields.clone()), Guard::Widening);
        let asked = world.attempt("root", |draft| {
            draft.put(patched(&world.0, kind, key, fields));
            draft.lift("ned");
        });
        asked.unwrap();
    }
    confined()
        .edit("root", "ned", json!({ "roles": [] }))
        .unwrap();
    confined()
        .edit(
            "root",
            "ned",
            json!({ "roles": [{ "role": "reader", "until": "2030-01-01T00:00:00Z" }] }),
        )
        .unwrap();
}

#[test]
fn a_deletion_never_makes_someone_an_outsider_whom_a_condition_favours() {
    let world = World::new().member(
        "ned",
        json!({ "roles": [{ "role": "reader", "at": "site:b" }] }),
    );
    for (test, is_refused) in [
        (
            json!({ "field": "subject.belongs", "op": "is", "value": true }),
            false,
        ),
        (
            json!({ "field": "subject.belongs", "op": "is", "value": false }),
            true,
        ),
        (
            json!({ "field": "resource.inside", "op": "is", "other": "subject.belongs" }),
            true,
        ),
    ] {
        let world =
            world
                .clone()
                .with(EntryKind::Condition, "outsider", json!({ "tests": [test] }));
        for (kind, key) in [(EntryKind::Role, "reader"), (EntryKind::Resource, "room:1")] {
            assert_eq!(
                matches!(
                    world.delete("", kind, key),
                    Err(Error::Refused(Guard::Deletion, _))
                ),
                is_refused,
                "{test} {key}"
            );
        }
    }
}

#[test]
fn a_deletion_never_widens() {
    assert_refused(
        confined().delete("", EntryKind::Role, "broker"),
        Guard::Deletion,
    );
    assert_refused(
        confined().delete("", EntryKind::Resource, "site:a"),
        Guard::Deletion,
    );
    assert_fails_with(
        confined().delete("", EntryKind::Condition, "team"),
        "cannot be deleted while the role “broker” uses it",
    );
    assert_fails_with(
        World::new().delete("", EntryKind::Permission, "manage"),
        "cannot be deleted while the binding",
    );
    let denied = World::new()
        .member("ned", holds("admin"))
        .member("ned", direct("deny", "doc.delete", None));
    assert_fails_with(
        denied.delete("", EntryKind::Permission, "doc.delete"),
        "cannot be deleted while the member “ned” uses it",
    );
}

#[test]
fn a_deleted_name_brings_nothing_back() {
    let ned = json!({ "roles": [{ "role": "reader", "at": "site:b" }, { "role": "deleter" }], "scopes": ["site:b"] });
    let world = World::new().member("ned", ned).with(
        EntryKind::Role,
        "reader",
        json!({ "when": { "team": ["doc.write"] } }),
    );
    let after = world.delete("", EntryKind::Resource, "site:b").unwrap();
    let ned = json!(after.org().member("ned"));
    assert_eq!(
        (&ned["roles"], &ned["scopes"]),
        (&json!([{ "role": "deleter" }]), &json!([]))
    );
    assert_eq!(
        world
            .delete("", EntryKind::Role, "deleter")
            .unwrap()
            .org()
            .member("ned")
            .unwrap()
            .roles
            .len(),
        1
    );
    assert!(
        world
            .delete("", EntryKind::Permission, "doc.delete")
            .unwrap()
            .org()
            .role("deleter")
            .unwrap()
            .permissions
            .is_empty()
    );
    let after = world.delete("", EntryKind::Condition, "team").unwrap();
    assert_eq!(
        after
            .org()
            .role("reader")
            .unwrap()
            .named_permissions()
            .collect::<Vec<_>>(),
        ["doc.read"]
    );
}

#[test]
fn a_loop_is_named() {
    let world = World::new().with(
        EntryKind::Role,
        "deleter",
        json!({ "includes": ["reader"] }),
    );
    assert_fails_with(
        world.put(
            "",
            EntryKind::Role,
            "reader",
            json!({ "includes": ["deleter"] }),
        ),
        "reader → deleter → reader",
    );
    assert_fails_with(
        world.put(
            "",
            EntryKind::Resource,
            "site:a",
            json!({ "parents": ["room:1"] }),
        ),
        "site:a → room:1 → site:a",
    );
}

#[test]
fn a_blocking_separation_refuses_overlapping_grants() {
    let world = World::new().with(
        EntryKind::Separation,
        "two-eyes",
        json!({ "permissions": ["doc.read", "doc.delete"], "mode": "block" }),
    );
    let from = |start: &str| json!({ "roles": [{ "role": "reader", "until": LATER }, { "role": "deleter", "from": start }] });
    assert_refused(world.edit("root", "ned", from(SOON)), Guard::Separation);
    world.edit("root", "ned", from(LATER)).unwrap();
    world.edit("root", "ned", holds("admin")).unwrap();
}

#[test]
fn a_conflict_comes_by_a_group_or_an_allow_and_one_that_exists_blocks_nothing() {
    let world = World::new()
        .with(
            EntryKind::Separation,
            "two-eyes",
            json!({ "permissions": ["doc.read", "doc.delete"], "mode": "block" }),
        )
        .with(EntryKind::Group, "crew", json!({}))
        .member(
            "ned",
            json!({ "roles": [{ "role": "reader" }], "groups": ["crew"] }),
        );
    assert_refused(
        world.put("root", EntryKind::Group, "crew", holds("deleter")),
        Guard::Separation,
    );
    assert_refused(
        world.edit("root", "ned", direct("allow", "*.delete", None)),
        Guard::Separation,
    );
    world
        .clone()
        .member("ned", direct("deny", "doc.read", None))
        .put("root", EntryKind::Group, "crew", holds("deleter"))
        .unwrap();
    let engine = world
        .member("ned", direct("allow", "doc.delete", None))
        .edit("root", "ned", json!({ "name": "Ned" }))
        .unwrap();
    assert_eq!(
        (
            engine.conflicts(now()).len(),
            engine.combines("admin", &engine.org().separations[0])
        ),
        (1, false)
    );
}
