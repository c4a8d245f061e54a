//! Ordinary work that must go through, so that guards which refuse everything cannot pass.

use super::{
    delegation::{with_hr, with_types},
    *,
};

/// What is done, in which world and by whom, and each entry that is then put in turn. `null`
/// deletes it.
type Job = (
    &'static str,
    World,
    &'static str,
    Vec<(EntryKind, &'static str, Value)>,
);

fn roles(held: Value) -> Value {
    json!({ "roles": held })
}

fn of_hr() -> Vec<Job> {
    let (world, member) = (with_hr().member("ned", holds("deleter")), EntryKind::Member);
    let grouped = with_hr().with(EntryKind::Group, "crew", holds("deleter"));
    let with_default = with_hr().with(
        EntryKind::Organization,
        "acme",
        json!({ "default_role": "reader" }),
    );
    let (both, status) = (
        roles(json!([{ "role": "reader" }, { "role": "deleter" }])),
        |it| json!({ "status": it }),
    );
    let dated = |end: &str| roles(json!([{ "role": "deleter", "until": end }]));
    vec![
        (
            "give, date and take a role",
            with_hr(),
            "hal",
            [
                holds("deleter"),
                dated(SOON),
                dated(LATER),
                roles(json!([])),
            ]
            .map(|it| (member, "ned", it))
            .into(),
        ),
        (
            "take it from someone who holds more",
            world.clone().member("ned", both.clone()),
            "hal",
            vec![(member, "ned", holds("reader"))],
        ),
        (
            "add a member with it and the default role",
            with_default,
            "hal",
            vec![(member, "new", both), (member, "new", Value::Null)],
        ),
        (
            "suspend and reactivate a holder",
            world.clone(),
            "hal",
            vec![
                (member, "ned", status("suspended")),
                (member, "ned", status("active")),
            ],
        ),
        (
            "correct and remove a holder",
            world,
            "hal",
            vec![
                (
                    member,
                    "ned",
                    json!({ "name": "Ned", "email": "ned@example.com" }),
                ),
                (member, "ned", Value::Null),
            ],
        ),
        (
            "fill and empty a group",
            grouped,
            "hal",
            vec![
                (member, "ned", json!({ "groups": ["crew"] })),
                (member, "ned", json!({ "groups": [] })),
            ],
        ),
        (
            "give a group a managed role",
            with_hr(),
            "hal",
            vec![
                (EntryKind::Group, "crew", holds("deleter")),
                (EntryKind::Group, "crew", Value::Null),
            ],
        ),
        (
            "bring in a colleague",
            with_hr(),
            "hal",
            vec![(member, "ned", holds("hr"))],
        ),
    ]
}

fn of_leads() -> Vec<Job> {
    let (member, resource) = (EntryKind::Member, EntryKind::Resource);
    let teams = World::new()
        .with(EntryKind::Role, "teamed", json!({ "when": { "team": ["doc.delete"] } }))
        .with(resource, "room:1", json!({ "attributes": { "team": "a" } }))
        .member(
            "mia",
            json!({ "roles": [{ "role": "manager" }, { "role": "teamed" }], "attributes": { "team": ["a", "b"] } }),
        )
        .member("ned", json!({ "attributes": { "team": "a" } }));
    let scoped = World::new()
        .with(EntryKind::Permission, "manage", json!({ "shared": true }))
        .member("mia", json!({ "scopes": ["site:a"] }));
    let (team, scopes) = (
        |it| json!({ "attributes": { "team": it } }),
        |it: &[&str]| json!({ "scopes": it }),
    );
    let local = World::new().member("mia", roles(json!([{ "role": "manager", "at": "site:a" }])));
    let in_room = |role| roles(json!([{ "role": role, "at": "room:1" }]));
    vec![
        (
            "give a team role in one of two teams, and move them to the other",
            teams.clone(),
            "mia",
            vec![(member, "ned", holds("teamed")), (member, "ned", team("b"))],
        ),
        (
            "pass a resource between own teams",
            teams.member("ned", holds("teamed")),
            "mia",
            vec![(resource, "room:1", team("b"))],
        ),
        (
            "narrow one's own scope to a child",
            scoped.clone(),
            "mia",
            vec![(member, "mia", scopes(&["room:1"]))],
        ),
        (
            "staff one's own scope",
            scoped.member("ned", scopes(&["room:1"])),
            "mia",
            [holds("reader"), scopes(&["site:a"]), scopes(&[])]
                .map(|it| (member, "ned", it))
                .into(),
        ),
        (
            "staff a room of one's site",
            local.clone(),
            "mia",
            [in_room("reader"), in_room("manager"), roles(json!([]))]
                .map(|it| (member, "ned", it))
                .into(),
        ),
        (
            "build within one's site",
            local,
            "mia",
            vec![
                (resource, "room:2", json!({ "parents": ["site:a"] })),
                (resource, "room:2", json!({ "parents": ["room:1"] })),
                (resource, "room:2", Value::Null),
            ],
        ),
        (
            "create a room and share it",
            with_types(),
            "mia",
            vec![
                (resource, "room:2", json!({ "parents": ["site:a"] })),
                (
                    member,
                    "ned",
                    roles(json!([{ "role": "keeper", "at": "room:2" }])),
                ),
            ],
        ),
    ]
}

fn of_managers() -> Vec<Job> {
    let (member, role) = (EntryKind::Member, EntryKind::Role);
    let temporary = World::new().member("mia", roles(json!([{ "role": "admin", "until": SOON }])));
    let with_default = |world: World| {
        world.with(
            EntryKind::Organization,
            "acme",
            json!({ "default_role": "reader" }),
        )
    };
    let (until_soon, gives) = (
        |it| roles(json!([{ "role": it, "until": SOON }])),
        |it: &[&str]| json!({ "permissions": it }),
    );
    let admins_too = World::new().member(
        "root",
        roles(json!([{ "role": "admin" }, { "role": "reader" }])),
    );
    vec![
        (
            "design, give and delete a role",
            World::new(),
            "mia",
            vec![
                (role, "new", gives(&["doc.read"])),
                (member, "ned", holds("new")),
                (role, "new", gives(&["doc.write"])),
                (role, "new", Value::Null),
            ],
        ),
        (
            "narrow a role that an admin has too",
            admins_too,
            "mia",
            vec![(role, "reader", gives(&[]))],
        ),
        (
            "widen the default role within one's own access",
            with_default(World::new()),
            "mia",
            vec![(role, "reader", gives(&["doc.read", "doc.write"]))],
        ),
        (
            "freeze a peer and end the freeze",
            World::new().member("ned", holds("reader")),
            "mia",
            vec![
                (member, "ned", direct("deny", "doc.read", None)),
                (member, "ned", json!({ "overrides": [] })),
            ],
        ),
        (
            "stand in as admin",
            with_default(temporary.clone()),
            "mia",
            vec![
                (member, "ned", until_soon("admin")),
                (member, "new", holds("reader")),
                (member, "new", json!({ "status": "suspended" })),
            ],
        ),
        (
            "extend the catalog while standing in",
            temporary,
            "mia",
            vec![
                (EntryKind::Permission, "doc.print", json!({})),
                (role, "new", gives(&["doc.print"])),
                (member, "ned", until_soon("new")),
            ],
        ),
    ]
}

#[test]
fn every_ordinary_job_goes_through() {
    for (job, mut world, actor, steps) in [of_hr(), of_leads(), of_managers()].concat() {
        for (kind, key, fields) in steps {
            let outcome = if fields.is_null() {
                world.delete(actor, kind, key)
            } else {
                world.put(actor, kind, key, fields.clone())
            };
            let after = World(
                outcome
                    .unwrap_or_else(|error| panic!("{job}: {key} {fields}: {error}"))
                    .org()
                    .clone(),
            );
            let target = EntryId::new(kind, key);
            assert_ne!(
                after.0.get(&target),
                world.0.get(&target),
                "{job}: {key} {fields} changes nothing"
            );
            world = after;
        }
    }
}
