//! Console actions on roles, managed roles, offboarding and resource types.

use super::{Guard::*, *};
use crate::model::ResourceRef;

const HR: [&str; 8] = [
    "members.invite",
    "members.edit",
    "members.remove",
    "members.reset-password",
    "members.view-as",
    "roles.assign",
    "roles.edit",
    "overrides.edit",
];

/// `hal` holds no permission, and manages `deleter`.
pub(super) fn with_hr() -> World {
    World::new()
        .with(
            EntryKind::Role,
            "hr",
            json!({ "console": HR, "manages": ["deleter"] }),
        )
        .member("hal", holds("hr"))
}

fn permits(world: &World, member: &str, action: Action, place: Option<&str>) -> bool {
    let place: Option<ResourceRef> = place.map(|place| place.parse().unwrap());
    Engine::new(world.0.clone()).permits(&member.into(), action, place.as_ref(), now())
}

#[test]
fn a_roles_console_actions_follow_includes_places_dates_scopes_confines_and_denies() {
    let world = World::new()
        .with(
            EntryKind::Role,
            "viewer",
            json!({ "console": ["resources.view", "members.offboard"] }),
        )
        .with(EntryKind::Role, "outer", json!({ "includes": ["viewer"] }))
        .with(EntryKind::Role, "broker", json!({ "confine": "team" }))
        .with(
            EntryKind::Resource,
            "site:b",
            json!({ "attributes": { "team": "b" } }),
        )
        .member("ned", holds("outer"));
    let confined = json!({ "roles": [{ "role": "outer" }, { "role": "broker" }], "attributes": { "team": "b" } });
    for (fields, expected) in [
        (json!({}), [true, true, true]),
        (
            json!({ "roles": [{ "role": "outer", "at": "site:a" }] }),
            [true, false, false],
        ),
        (
            json!({ "roles": [{ "role": "outer", "from": SOON }] }),
            [false; 3],
        ),
        (json!({ "scopes": ["site:a"] }), [true, false, false]),
        (confined, [false, true, false]),
        (json!({ "status": "suspended" }), [false; 3]),
        (direct("deny", "*", None), [false; 3]),
        (direct("deny", "manage", None), [false, false, true]),
        (direct("deny", "doc.*", None), [true; 3]),
        (
            json!({ "roles": [], "overrides": [{ "effect": "allow", "permission": "members.*" }] }),
            [false; 3],
        ),
    ] {
        let world = world.clone().member("ned", fields.clone());
        let asked = [
            (Action::ResourcesView, Some("room:1")),
            (Action::ResourcesView, Some("site:b")),
            (Action::MembersOffboard, None),
        ];
        assert_eq!(
            asked.map(|(action, place)| permits(&world, "ned", action, place)),
            expected,
            "{fields}"
        );
    }
}

#[test]
fn console_actions_and_managed_roles_count_as_access() {
    let world = with_hr().with(
        EntryKind::Role,
        "leaver-desk",
        json!({ "console": ["members.offboard"] }),
    );
    world
        .put(
            "mia",
            EntryKind::Role,
            "reader",
            json!({ "console": ["audit.view"] }),
        )
        .unwrap();
    assert_fails_with(
        world.edit("mia", "ned", holds("leaver-desk")),
        "the console action members.offboard",
    );
    assert_refused(
        world.put(
            "mia",
            EntryKind::Role,
            "reader",
            json!({ "console": ["members.offboard"] }),
        ),
        Escalation,
    );
    assert_fails_with(
        world.edit("mia", "ned", holds("hr")),
        "the right to give deleter",
    );
    assert_refused(
        world.put(
            "mia",
            EntryKind::Role,
            "reader",
            json!({ "includes": ["hr"] }),
        ),
        Escalation,
    );
    assert_refused(
        world.edit("mia", "hal", json!({ "status": "suspended" })),
        ReachingUp,
    );
    assert_refused(
        world.put("mia", EntryKind::Role, "hr", json!({ "console": [] })),
        ReachingUp,
    );
    // An action does not amount to the permission that it is bound to.
    assert_refused(
        world.edit("hal", "ned", direct("allow", "manage", None)),
        Escalation,
    );
}

#[test]
fn a_managed_role_counts_only_for_giving_it_to_others() {
    let world = with_hr()
        .with(EntryKind::Group, "shredders", holds("deleter"))
        .with(EntryKind::Group, "office", json!({}));
    let world = world.member("hal", json!({ "groups": ["office"] }));
    for outcome in [
        world.edit(
            "hal",
            "hal",
            json!({ "roles": [{ "role": "hr" }, { "role": "deleter" }] }),
        ),
        world.edit("hal", "hal", json!({ "groups": ["office", "shredders"] })),
        world.put("hal", EntryKind::Group, "office", holds("deleter")),
        world.edit("hal", "ned", holds("reader")),
        world.edit("hal", "ned", direct("allow", "doc.delete", None)),
        world.put(
            "hal",
            EntryKind::Role,
            "reader",
            json!({ "includes": ["deleter"] }),
        ),
        world
            .clone()
            .member("ned", direct("deny", "doc.delete", None))
            .edit("hal", "ned", json!({ "overrides": [] })),
    ] {
        assert_refused(outcome, Escalation);
    }
    let held = world.member("ned", holds("deleter"));
    assert_refused(
        held.put(
            "hal",
            EntryKind::Role,
            "deleter",
            json!({ "permissions": [] }),
        ),
        ReachingUp,
    );
    let (engine, ned) = (Engine::new(held.0.clone()), held.0.member("ned").unwrap());
    let oversees = |action: Action| {
        crate::change::may_oversee(&engine, &"hal".into(), ned, action, now()).is_ok()
    };
    assert_eq!(
        [Action::MembersViewAs, Action::MembersResetPassword].map(oversees),
        [false, true]
    );
}

#[test]
fn managing_follows_the_managers_place_and_end_date() {
    let give = |own: Value, given: Value| {
        with_hr().member("hal", json!({ "roles": [own] })).edit(
            "hal",
            "ned",
            json!({ "roles": [given] }),
        )
    };
    let (placed, dated) = (
        json!({ "role": "hr", "at": "site:a" }),
        json!({ "role": "hr", "until": SOON }),
    );
    give(placed.clone(), json!({ "role": "deleter", "at": "room:1" })).unwrap();
    give(placed.clone(), json!({ "role": "deleter", "at": "site:b" })).unwrap_err();
    give(placed, json!({ "role": "deleter" })).unwrap_err();
    give(dated.clone(), json!({ "role": "deleter", "until": SOON })).unwrap();
    assert_fails_with(
        give(dated, json!({ "role": "deleter" })),
        "no later than yours",
    );
}

#[test]
fn managing_never_opens_an_existing_sign_in() {
    let world = with_hr()
        .member("mia", holds("deleter"))
        .member("ned", holds("deleter"));
    let readdress = |id: &str| world.edit("hal", id, json!({ "email": "hal2@example.com" }));
    readdress("ned").unwrap();
    assert_refused(readdress("mia"), Escalation);
    assert_refused(
        world.attempt("hal", |draft| draft.hand_over("mia")),
        Escalation,
    );
    let by_directory = world.attempt("hal", |draft| {
        draft.is_by_directory = true;
        draft.put(patched(
            &world.0,
            EntryKind::Member,
            "mia",
            json!({ "email": "mia.new@example.com" }),
        ));
    });
    by_directory.unwrap();
}

#[test]
fn only_lasting_full_access_sets_managed_roles_and_they_lead_no_further() {
    let world = with_hr().member(
        "ned",
        json!({ "roles": [{ "role": "admin", "until": LATER }] }),
    );
    for actor in ["mia", "ned"] {
        assert_fails_with(
            world.put(
                actor,
                EntryKind::Role,
                "reader",
                json!({ "manages": ["reader"] }),
            ),
            "no end date",
        );
        assert_fails_with(
            world.put(actor, EntryKind::ResourceType, "site", json!({})),
            "no end date",
        );
    }
    assert_fails_with(
        world.put(
            "root",
            EntryKind::Role,
            "hr",
            json!({ "manages": ["admin"] }),
        ),
        "gives full access",
    );
    assert_fails_with(
        world.put(
            "",
            EntryKind::Role,
            "deleter",
            json!({ "includes": ["admin"] }),
        ),
        "gives full access",
    );
    assert_fails_with(
        world.put(
            "",
            EntryKind::Role,
            "deleter",
            json!({ "manages": ["reader"] }),
        ),
        "manages reader too",
    );
    assert_fails_with(
        world.put(
            "",
            EntryKind::Role,
            "hr",
            json!({ "console": ["matrix.veiw"] }),
        ),
        "Did you mean",
    );
    assert!(
        world
            .delete("", EntryKind::Role, "deleter")
            .unwrap()
            .org()
            .role("hr")
            .unwrap()
            .manages
            .is_empty()
    );
}

#[test]
fn offboarding_suspends_anyone_and_does_nothing_else() {
    let world = World::new()
        .with(
            EntryKind::Role,
            "leaver-desk",
            json!({ "console": ["members.offboard"] }),
        )
        .member("hal", holds("leaver-desk"))
        .member("ned", holds("admin"));
    let suspended = World::after(world.edit("hal", "ned", json!({ "status": "suspended" })));
    assert_fails_with(
        suspended.edit("hal", "ned", json!({ "status": "active" })),
        "You may not edit members",
    );
    assert_refused(
        world.edit("hal", "root", json!({ "status": "suspended" })),
        LockOut,
    );
    let world = world.member(
        "hal",
        json!({ "roles": [{ "role": "leaver-desk" }, { "role": "manager" }] }),
    );
    assert_refused(
        world.edit("hal", "ned", json!({ "status": "suspended", "roles": [] })),
        ReachingUp,
    );
    assert_refused(world.delete("hal", EntryKind::Member, "ned"), ReachingUp);
}

pub(super) fn with_types() -> World {
    World::new()
        .with(EntryKind::Role, "keeper", json!({ "at": "room", "permissions": ["doc.delete"] }))
        .with(EntryKind::ResourceType, "site", json!({ "parents": [] }))
        .with(
            EntryKind::ResourceType,
            "room",
            json!({ "parents": ["site"], "creator_role": "keeper", "console": { "resources.create": "doc.write" } }),
        )
}

#[test]
fn types_bind_only_someone_short_of_full_access_who_creates_or_moves() {
    let world = with_types().with(EntryKind::Resource, "shed:old", json!({}));
    for (key, parents, cause) in [
        ("room:2", json!([]), "must be inside"),
        ("room:2", json!(["room:1"]), "must be inside"),
        ("room:1", json!([]), "must be inside"),
        ("site:c", json!(["site:a"]), "cannot be inside"),
        (
            "shed:1",
            json!([]),
            "not one of this organization's resource types",
        ),
    ] {
        assert_fails_with(
            world.put(
                "mia",
                EntryKind::Resource,
                key,
                json!({ "parents": parents }),
            ),
            cause,
        );
        world
            .put(
                "root",
                EntryKind::Resource,
                key,
                json!({ "parents": parents }),
            )
            .unwrap();
    }
    world
        .put(
            "mia",
            EntryKind::Resource,
            "shed:old",
            json!({ "name": "Old shed" }),
        )
        .unwrap();
    assert_fails_with(
        world.put(
            "",
            EntryKind::ResourceType,
            "site",
            json!({ "creator_role": "keeper" }),
        ),
        "held at the type site",
    );
    assert_fails_with(
        world.put(
            "",
            EntryKind::ResourceType,
            "site",
            json!({ "console": { "audit.view": "manage" } }),
        ),
        "only the resources.*",
    );
    assert_fails_with(
        world.delete("", EntryKind::Role, "keeper"),
        "cannot be deleted while the resource type",
    );
}

#[test]
fn a_creator_gets_the_role_for_as_long_as_the_right_to_create() {
    let roles_after = |actor: &str, fields: Value| {
        let world = with_types().member(actor, fields);
        let after = world
            .put(
                actor,
                EntryKind::Resource,
                "room:2",
                json!({ "parents": ["site:a"] }),
            )
            .unwrap();
        json!(
            after
                .org()
                .member(actor)
                .unwrap()
                .roles
                .iter()
                .filter(|held| held.role == "keeper")
                .collect::<Vec<_>>()
        )
    };
    assert_eq!(
        roles_after("mia", json!({})),
        json!([{ "role": "keeper", "at": "room:2" }])
    );
    let dated = direct("allow", "doc.write", Some(SOON));
    assert_eq!(
        roles_after("ned", dated),
        json!([{ "role": "keeper", "at": "room:2", "until": SOON }])
    );
    assert_eq!(roles_after("root", json!({})), json!([]));
}

#[test]
fn a_creators_role_does_not_reach_what_is_moved_into_the_new_resource() {
    let world = with_types()
        .with(EntryKind::ResourceType, "desk", json!({}))
        .with(EntryKind::Resource, "desk:1", json!({}));
    let outcome = world.attempt("mia", |draft| {
        draft.put(patched(
            &world.0,
            EntryKind::Resource,
            "room:2",
            json!({ "parents": ["site:a"] }),
        ));
        draft.put(patched(
            &world.0,
            EntryKind::Resource,
            "desk:1",
            json!({ "parents": ["room:2"] }),
        ));
    });
    assert_refused(outcome, Escalation);
}
