//! The engine against a naive model and its laws, on random organizations.

pub mod arbitrary;
mod console;
mod derived;
mod edges;
mod impact;
mod listings;
mod naive;

use arbitrary::{Asked, check, organization, questions};
use proptest::prelude::*;
use serde_json::{Value, json};

use super::{Engine, Lineage, Reason, compare::test_on_known_values};
use crate::model::{Effect, EntryKind, Member, Organization, Override, Test};

fn allowed(engine: &Engine, asked: &Asked) -> bool {
    asked.decide(engine).is_allowed()
}

fn with_override(org: &Organization, direct: &Override) -> Engine {
    let mut changed = org.clone();
    for member in org.members.values() {
        let overrides = member.overrides.iter().chain([direct]).cloned().collect();
        changed.put(
            Member {
                overrides,
                ..Member::clone(member)
            }
            .into(),
        );
    }
    Engine::new(changed)
}

#[test]
fn the_engine_agrees_with_the_naive_model() {
    let seen = std::cell::RefCell::new(std::collections::BTreeSet::new());
    check(300, (organization(), questions()), |(org, questions)| {
        let engine = Engine::new(org.clone());
        for asked in &questions {
            assert_eq!(
                asked.decide(&engine).name(),
                naive::decide(&org, asked),
                "{asked:?}"
            );
            seen.borrow_mut().insert(asked.decide(&engine).name());
        }
    });
    assert_eq!(
        seen.borrow().len(),
        7,
        "the generator must reach every result: {seen:?}"
    );
}

#[test]
fn an_explanation_has_the_same_result_and_one_decisive_step() {
    check(100, (organization(), questions()), |(org, questions)| {
        let engine = Engine::new(org);
        for asked in &questions {
            let why = engine.explain(&asked.question(), asked.at);
            let decisive: Vec<bool> = why
                .steps
                .iter()
                .filter(|step| step.decisive)
                .map(|step| step.passed)
                .collect();
            assert_eq!(why.reason, asked.decide(&engine));
            assert_eq!(
                decisive,
                [why.reason.is_allowed()],
                "{asked:?}: {:?}",
                why.steps
            );
        }
    });
}

#[test]
fn order_never_matters() {
    check(100, (organization(), questions()), |(org, questions)| {
        let mut reversed = Organization::empty("acme");
        EntryKind::ALL
            .iter()
            .flat_map(|kind| org.entries(*kind))
            .rev()
            .for_each(|entry| reversed.put(entry));
        for member in org.members.values() {
            let mut member = Member::clone(member);
            member.roles.reverse();
            member.overrides.reverse();
            reversed.put(crate::model::Entry::Member(member.into()));
        }
        let (engine, other) = (Engine::new(org), Engine::new(reversed));
        questions
            .iter()
            .for_each(|asked| assert_eq!(asked.decide(&engine), asked.decide(&other)));
    });
}

#[test]
fn an_allow_never_takes_away_and_a_deny_never_gives() {
    check(
        100,
        (organization(), arbitrary::direct(), questions()),
        |(org, direct, questions)| {
            let (before, after) = (Engine::new(org.clone()), with_override(&org, &direct));
            let (less, more) = if direct.effect == Effect::Allow {
                (&before, &after)
            } else {
                (&after, &before)
            };
            questions.iter().for_each(|asked| {
                assert!(!allowed(less, asked) || allowed(more, asked), "{asked:?}")
            });
        },
    );
}

#[test]
fn holdings_agree_with_decisions() {
    check(150, (organization(), questions()), |(org, questions)| {
        let engine = Engine::new(org.clone());
        for asked in questions.iter().filter(|asked| asked.parents.is_none()) {
            let member = org
                .member(&asked.member)
                .filter(|member| member.is_active());
            let Some((member, (bit, _, permission))) =
                member.zip(org.permissions.get_full(asked.permission.as_str()))
            else {
                continue;
            };
            let (holdings, lineage) = (
                engine.holdings(member, asked.at),
                Lineage::stored(&org, &asked.resource),
            );
            let outright = holdings.grants.iter().any(|grant| {
                grant.permissions.contains(bit)
                    && grant.condition.is_none()
                    && grant.place.is_none_or(|at| lineage.is_within(at))
            });
            match asked.decide(&engine) {
                Reason::Denied => assert!(holdings.denied.contains(bit)),
                Reason::NotGranted => assert!(!outright || permission.only_when.is_some()),
                _ => assert!(holdings.held().contains(bit)),
            }
        }
    });
}

#[test]
fn what_properties_can_allow_is_foreseen_without_them() {
    check(150, (organization(), questions()), |(org, questions)| {
        let engine = Engine::new(org.clone());
        for asked in &questions {
            let stored = org
                .resource(asked.resource.as_str())
                .map(|resource| &resource.attributes);
            let replaces_stored = stored.is_some_and(|stored| {
                stored
                    .iter()
                    .any(|(name, _)| asked.properties.contains_key(name))
            });
            let bare = Asked {
                properties: Default::default(),
                subject: Default::default(),
                ..asked.clone()
            };
            assert!(
                replaces_stored
                    || !allowed(&engine, asked)
                    || engine.could_allow(&bare.question(), asked.at),
                "{asked:?}"
            );
        }
    });
}

#[test]
fn an_advanced_engine_equals_a_new_one() {
    check(
        50,
        (
            organization(),
            organization(),
            any::<prop::sample::Index>(),
            questions(),
        ),
        |(org, other, index, questions)| {
            let entries: Vec<_> = EntryKind::ALL
                .iter()
                .flat_map(|kind| other.entries(*kind))
                .collect();
            let (before, mut changed) = (Engine::new(org.clone()), org);
            changed.put(index.get(&entries).clone());
            let advanced = before.advance(changed.clone());
            questions.iter().for_each(|asked| {
                assert_eq!(
                    asked.decide(&advanced).name(),
                    naive::decide(&changed, asked)
                )
            });
        },
    );
}

#[test]
fn missing_and_mistyped_sides_fail_both_operators() {
    let test = |op: &str| {
        serde_json::from_value::<Test>(json!({ "field": "resource.x", "op": op })).unwrap()
    };
    let both = |left: &Value, right: &Value| {
        ["is", "is-not"].map(|op| test_on_known_values(&test(op), left, right))
    };
    for (left, right, expected) in [
        (json!("a"), json!("a"), [true, false]),
        (json!("a"), json!("A"), [false, true]),
        (json!(7), json!("7"), [true, false]),
        (json!(7.0), json!("7"), [true, false]),
        (json!(-0.0), json!("0"), [true, false]),
        (json!(7), json!("07"), [false, true]),
        (json!(["a", "b"]), json!(["b", "c"]), [true, false]),
        (json!([]), json!("a"), [false, true]),
        (json!(true), json!("true"), [false, false]),
        (json!(true), json!(1), [false, false]),
        (json!(null), json!(null), [false, false]),
        (json!(""), json!(""), [false, false]),
        (json!([null]), json!("a"), [false, false]),
        (json!({ "a": 1 }), json!("a"), [false, false]),
        (json!(1e16), json!("10000000000000000"), [false, false]),
    ] {
        assert_eq!(both(&left, &right), expected, "{left} and {right}");
        assert_eq!(both(&right, &left), expected, "{right} and {left}");
    }
}
