//! Searches, conflicts, list filters and effective permissions against single decisions.

use std::{cell::RefCell, collections::BTreeSet};

use proptest::{
    collection::vec,
    prelude::*,
    sample::{select, subsequence},
};
use serde_json::{Value, json};

use super::arbitrary::{Asked, KEYS, MEMBERS, RESOURCES, check, entry, organization, questions};
use crate::{
    engine::{Engine, Question, test_on_known_values},
    model::{EntryId, EntryKind, Member, Organization, ResourceRef, Separation},
};

/// Reached through changes, so that the index has had entries replaced and removed.
fn changed_organization() -> impl Strategy<Value = Organization> {
    (organization(), organization(), select(&MEMBERS[..])).prop_map(|(mut org, other, gone)| {
        [EntryKind::Member, EntryKind::Resource]
            .iter()
            .flat_map(|kind| other.entries(*kind))
            .for_each(|entry| org.put(entry));
        if gone == "m0" {
            org.remove(&EntryId::member(gone));
        }
        org
    })
}

/// Gives the organization's conditions any tests that the language allows.
fn with_any_tests() -> impl Strategy<Value = Organization> {
    let field = || {
        select(vec![
            "resource.team",
            "resource.owner",
            "resource.id",
            "resource.type",
            "subject.id",
            "subject.email",
            "subject.team",
            "subject.belongs",
            "setting.switch",
            "context.absent",
        ])
    };
    let values = vec![
        json!("x"),
        json!(["a", "y", 1]),
        json!(false),
        json!(true),
        json!("site"),
        json!([]),
        json!(["x", true]),
    ];
    let right = prop_oneof![
        field().prop_map(|other| ("other", json!(other))),
        select(values).prop_map(|it| ("value", it))
    ];
    let test = (field(), select(vec!["is", "is-not"]), right)
        .prop_map(|(field, op, (name, right))| json!({ "field": field, "op": op, name: right }));
    (organization(), vec(vec(test, 1..3), 0..5)).prop_map(|(mut org, all_tests)| {
        for (key, tests) in org.conditions.clone().keys().zip(all_tests) {
            org.put(entry(
                EntryKind::Condition,
                &json!({ "key": key, "label": key, "tests": tests }),
            ));
        }
        org
    })
}

fn assert_search<'a>(
    all: &[&'a str],
    allowed: impl Fn(&'a str) -> bool,
    search: impl Fn(&str) -> Vec<&'a str>,
) -> usize {
    let expected: Vec<&str> = all.iter().copied().filter(|it| allowed(it)).collect();
    assert_eq!(search(""), expected);
    for (index, after) in expected.iter().enumerate() {
        assert_eq!(search(after), expected[index + 1..]);
    }
    expected.len()
}

#[test]
fn searches_find_exactly_what_decisions_allow() {
    let found = RefCell::new([0; 3]);
    check(
        200,
        (changed_organization(), questions()),
        |(org, questions)| {
            let engine = Engine::new(org);
            for asked in &questions {
                let (question, at, kind) = (asked.question(), asked.at, asked.resource.kind());
                let allows = |question: Question| engine.decide(&question, at).is_allowed();
                let ids: Vec<&str> = RESOURCES
                    .iter()
                    .filter_map(|it| it.strip_prefix(kind)?.strip_prefix(':'))
                    .collect();
                let mut found = found.borrow_mut();
                found[0] += assert_search(
                    &MEMBERS,
                    |member| allows(Question { member, ..question }),
                    |after| engine.search_members(question, after, at).collect(),
                );
                found[1] += assert_search(
                    &ids,
                    |id| {
                        allows(Question {
                            resource: (kind, id),
                            ..question
                        })
                    },
                    |after| engine.search_resources(question, after, at).collect(),
                );
                found[2] += assert_search(
                    &KEYS,
                    |permission| {
                        allows(Question {
                            permission,
                            ..question
                        })
                    },
                    |after| engine.search_permissions(question, after, at).collect(),
                );
            }
        },
    );
    assert!(found.borrow().iter().all(|count| *count > 500), "{found:?}");
}

#[test]
fn conflicts_are_found_whichever_permission_is_rarest() {
    let found = RefCell::new(0);
    check(
        300,
        (
            changed_organization(),
            subsequence(&KEYS[..], 2..4),
            questions(),
        ),
        |(org, keys, questions)| {
            let rule: Separation =
                serde_json::from_value(json!({ "key": "apart", "permissions": keys })).unwrap();
            let (engine, now) = (Engine::new(org), questions[0].at);
            let is_caught = |member: &&Member| {
                engine
                    .change_times(member, now)
                    .chain([now])
                    .any(|at| engine.is_in_conflict(member, &rule, at))
            };
            let expected: Vec<&Member> = engine
                .org()
                .members_by_name
                .iter()
                .filter(is_caught)
                .collect();
            assert_eq!(
                engine
                    .conflicts_with(&rule, now)
                    .iter()
                    .map(|it| it.member)
                    .collect::<Vec<_>>(),
                expected
            );
            *found.borrow_mut() += expected.len();
        },
    );
    assert!(*found.borrow() > 50, "{found:?}");
}

/// A record as an application holds it.
struct Record {
    reference: ResourceRef,
    parents: Vec<ResourceRef>,
    lineage: Vec<ResourceRef>,
    attributes: Value,
}

impl Record {
    fn of(org: &Organization, asked: &Asked) -> Self {
        let parents_of = |place: &ResourceRef| {
            org.resource(place.as_str())
                .map(|it| it.parents.clone())
                .unwrap_or_default()
        };
        let parents = asked
            .parents
            .clone()
            .unwrap_or_else(|| parents_of(&asked.resource));
        let (mut lineage, mut pending) = (vec![asked.resource.clone()], parents.clone());
        while let Some(next) = pending.pop() {
            pending.extend(parents_of(&next));
            lineage.push(next);
        }
        let mut attributes = org
            .resource(asked.resource.as_str())
            .map_or(json!({}), |it| json!(it.attributes));
        asked
            .properties
            .iter()
            .for_each(|(name, value)| attributes[name] = value.clone());
        attributes["id"] = json!(asked.resource.id());
        Self {
            reference: asked.resource.clone(),
            parents,
            lineage,
            attributes,
        }
    }

    /// Reads the filter's JSON as the manual describes it.
    fn passes(&self, node: &Value, seen: &mut BTreeSet<String>) -> bool {
        let list = |name: &str| node[name].as_array().unwrap();
        let among = |places: &[ResourceRef]| {
            places.iter().any(|it| {
                list("places").contains(&json!(it)) || list("types").contains(&json!(it.kind()))
            })
        };
        let field = |name: &Value| {
            &self.attributes[name.as_str().unwrap().strip_prefix("resource.").unwrap()]
        };
        let op = node["op"].as_str().unwrap();
        seen.insert(op.into());
        match op {
            "all" => true,
            "none" => false,
            "and" => list("of").iter().all(|part| self.passes(part, seen)),
            "or" => list("of").iter().any(|part| self.passes(part, seen)),
            "not" => !self.passes(&node["filter"], seen),
            "within" => among(&self.lineage),
            "parent" => among(&self.parents),
            _ => {
                let test =
                    serde_json::from_value(json!({ "field": node["field"], "op": op })).unwrap();
                test_on_known_values(
                    &test,
                    field(&node["field"]),
                    node.get("other").map_or(&node["values"], field),
                )
            }
        }
    }
}

#[test]
fn a_filter_admits_exactly_what_decisions_allow() {
    let seen = RefCell::new(BTreeSet::new());
    check(500, (with_any_tests(), questions()), |(org, questions)| {
        let engine = Engine::new(org.clone());
        for asked in &questions {
            let record = Record::of(&org, asked);
            // The manual's one condition: a record is not its own ancestor.
            if record.lineage[1..].contains(&record.reference) {
                continue;
            }
            let mut open = Question {
                resource: (record.reference.kind(), ""),
                ..asked.question()
            };
            (open.properties.resource, open.properties.parents) = (None, None);
            let parent_types: Vec<String> = record
                .parents
                .iter()
                .map(|parent| parent.kind().into())
                .collect();
            for parent_types in [None, Some(&parent_types[..])] {
                let filter = json!(engine.filter(&open, parent_types, asked.at));
                let passes = record.passes(&filter, &mut seen.borrow_mut());
                assert_eq!(
                    passes,
                    asked.decide(&engine).is_allowed(),
                    "{asked:?}: {filter}"
                );
            }
        }
    });
    assert_eq!(
        seen.borrow().len(),
        9,
        "the generator must reach every node: {seen:?}"
    );
}

#[test]
fn effective_permissions_foretell_every_decision() {
    check(300, (with_any_tests(), questions()), |(org, questions)| {
        let engine = Engine::new(org);
        for asked in &questions {
            let question = asked.question();
            let bare = engine.question_without_permission(&asked.member, None);
            let effective = engine.effective(&bare, asked.at);
            let foretold = effective
                .permissions
                .get(asked.permission.as_str())
                .is_some_and(|held| {
                    let resolved = engine.resolve(&question, asked.at).unwrap();
                    let within = |place: &ResourceRef| resolved.lineage().is_within(place);
                    let in_scope = held.shared
                        || effective
                            .scopes
                            .is_none_or(|scopes| scopes.iter().any(within));
                    let mut grants = held.grants.iter();
                    let granted = grants.any(|it| {
                        it.at.is_none_or(within) && it.when.iter().all(|key| resolved.meets(key))
                    });
                    held.outright || (in_scope && granted)
                });
            assert_eq!(
                foretold,
                asked.decide(&engine).is_allowed(),
                "{asked:?}: {effective:?}"
            );
        }
    });
}
