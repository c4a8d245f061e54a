//! The guards against what they promise, measured by single decisions on random changes.

use std::cell::Cell;

use proptest::{prelude::*, sample::Index};

use super::*;
use crate::{
    engine::tests::arbitrary::{Asked, check, instant, organization, questions},
    model::Member,
};

/// The bindings let everyone attempt everything, so only the guards refuse. Conditions that the
/// design exempts, since they mean something else for each member, become ones that mean the same
/// for all.
fn prepared(mut org: Organization) -> Organization {
    for key in ["own", "belongs"] {
        org.put(patched(
            &org,
            EntryKind::Condition,
            key,
            json!({ "tests": [{ "field": "resource.owner", "op": "is", "value": "x" }] }),
        ));
    }
    for role in org.roles.clone().keys() {
        org.put(patched(
            &org,
            EntryKind::Role,
            role,
            json!({ "plugin": null }),
        ));
    }
    org.put(patched(
        &org,
        EntryKind::Permission,
        "x",
        json!({ "shared": true }),
    ));
    for action in Action::ALL {
        org.put(patched(
            &org,
            EntryKind::Binding,
            action.key(),
            json!({ "permission": "x" }),
        ));
    }
    let mut actor = org.member("m0").unwrap().clone();
    actor
        .overrides
        .push(serde_json::from_value(json!({ "permission": "x", "effect": "allow" })).unwrap());
    org.put(
        Member {
            status: Default::default(),
            ..actor
        }
        .into(),
    );
    org
}

/// One field of one entry, as another random organization has it.
fn borrowed(org: &Organization, other: &Organization, index: Index) -> Entry {
    let fields: [(EntryKind, &[&str]); 5] = [
        (
            EntryKind::Member,
            &[
                "roles",
                "overrides",
                "groups",
                "attributes",
                "scopes",
                "status",
            ],
        ),
        (
            EntryKind::Role,
            &["permissions", "when", "includes", "all", "confine"],
        ),
        (EntryKind::Resource, &["parents", "attributes"]),
        (EntryKind::Group, &["roles"]),
        (EntryKind::Setting, &["value"]),
    ];
    let mut all: Vec<(EntryId, &str)> = Vec::new();
    for (kind, names) in fields {
        all.extend(
            other
                .entries(kind)
                .iter()
                .flat_map(|entry| names.iter().map(|name| (entry.target(), *name))),
        );
    }
    all.sort();
    let (target, name) = index.get(&all);
    let (mut own, theirs) = (json!(org.get(target)), json!(other.get(target)));
    own.as_object_mut().unwrap().remove(*name);
    own.as_object_mut().unwrap().extend(
        theirs
            .get(name)
            .map(|value| (name.to_string(), value.clone())),
    );
    entry(target.kind, &own)
}

fn listing(org: &Organization) -> String {
    let entries = EntryKind::ALL
        .iter()
        .filter(|kind| **kind != EntryKind::Binding)
        .flat_map(|kind| org.entries(*kind));
    entries
        .map(|entry| json!(entry).to_string())
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn whatever_anyone_gains_the_actor_held() {
    let gains = Cell::new(0);
    check(
        600,
        (
            organization(),
            organization(),
            any::<[Index; 12]>(),
            questions(),
        ),
        |(org, other, indices, questions)| {
            let before = Engine::new(prepared(org));
            // The guards judge a registered resource by its stored parents, whatever an application
            // sends instead.
            let is_registered =
                |asked: &Asked| before.org().resource(asked.resource.as_str()).is_some();
            let questions: Vec<Asked> = questions
                .into_iter()
                .filter(|asked| asked.parents.is_none() || !is_registered(asked))
                .collect();
            for index in indices {
                let mut draft = Draft::new(&before, false, Actor::Member("m0".into()), instant(0));
                draft.allows_lifting_confinement = true;
                draft.lift("m1");
                draft.put(borrowed(before.org(), &other, index));
                let Ok(after) =
                    check_rules(&draft, &mut AssumedFacts::default()).map(|it| it.engine)
                else {
                    continue;
                };
                for asked in questions.iter().filter(|asked| {
                    asked.decide(&after).is_allowed() && !asked.decide(&before).is_allowed()
                }) {
                    gains.set(gains.get() + 1);
                    let actor = before.org().member("m0").unwrap();
                    let held = Asked {
                        member: "m0".into(),
                        ..asked.clone()
                    }
                    .decide(&before)
                    .is_allowed();
                    let change = || {
                        draft
                            .records()
                            .iter()
                            .map(|it| json!([it.before, it.after]))
                            .collect::<Value>()
                    };
                    assert!(
                        held || before.has_full_access(actor, asked.at),
                        "in {}\n{}\ngave {asked:?}",
                        listing(before.org()),
                        change()
                    );
                }
            }
        },
    );
    assert!(
        gains.get() > 50,
        "only {} gains were put to the test",
        gains.get()
    );
}

#[test]
fn nobody_gains_by_a_deletion() {
    check(
        200,
        (organization(), any::<Index>(), questions()),
        |(org, index, questions)| {
            let before = Engine::new(prepared(org));
            let kinds = [
                EntryKind::Role,
                EntryKind::Resource,
                EntryKind::Group,
                EntryKind::Condition,
                EntryKind::Permission,
                EntryKind::Setting,
            ];
            let mut targets: Vec<EntryId> = kinds
                .iter()
                .flat_map(|kind| before.org().entries(*kind))
                .map(|entry| entry.target())
                .collect();
            targets.sort();
            let mut draft = Draft::new(&before, false, Actor::Operator, instant(0));
            draft.delete(vec![index.get(&targets).clone()]);
            let Ok(after) = check_rules(&draft, &mut AssumedFacts::default()).map(|it| it.engine)
            else {
                return;
            };
            for asked in &questions {
                assert!(
                    !asked.decide(&after).is_allowed() || asked.decide(&before).is_allowed(),
                    "{:?} gave {asked:?}",
                    index.get(&targets)
                );
            }
        },
    );
}
