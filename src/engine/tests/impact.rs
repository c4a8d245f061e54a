//! Previews against single decisions before and after.

use std::{cell::RefCell, collections::BTreeSet};

use itertools::{Itertools, iproduct};
use proptest::{collection::vec, prelude::*, sample::Index};
use serde_json::json;

use super::arbitrary::{
    ACTIONS, Asked, KEYS, MEMBERS, RESOURCES, check, entry, instant, organization, questions,
    whole_organization,
};
use crate::{
    engine::{Engine, Impact, PermissionDelta, Question, Reason},
    model::{
        Action, Entry, EntryId, EntryKind, Member, MemberId, Organization, PermissionKey,
        ResourceRef, Status,
    },
};

type Listed = BTreeSet<(String, String)>;

fn listed(moved: &[PermissionDelta]) -> Listed {
    let pairs = moved.iter().flat_map(|it| {
        it.members
            .iter()
            .map(move |(member, _)| (member, &it.permission.key))
    });
    pairs
        .map(|(member, key)| (member.id.to_string(), key.to_string()))
        .collect()
}

/// `org` with one entry of each of some kinds as `other` has it, or without it.
fn mixed(
    org: &Organization,
    other: &Organization,
    kinds: &[EntryKind],
    picks: &[(Index, Index, bool)],
) -> Organization {
    let mut mixed = org.clone();
    for (kind, pick, is_deleted) in picks {
        let entries = other
            .entries(*kind.get(kinds))
            .into_iter()
            .sorted_by_key(Entry::target)
            .collect_vec();
        let Some(entry) = (!entries.is_empty()).then(|| pick.get(&entries)) else {
            continue;
        };
        // Putting it back at the end also shifts the catalog's bits.
        mixed.remove(&entry.target());
        // Validation keeps a permission that is bound.
        let binds = |it: &Organization| {
            ACTIONS.iter().any(|a| {
                [None, Some("site")].iter().any(|kind| {
                    it.binding(*a, *kind)
                        .is_some_and(|key| *key == entry.target().key)
                })
            })
        };
        if !is_deleted || binds(org) || binds(other) {
            mixed.put(entry.clone());
        }
    }
    mixed
}

fn picks(count: usize, deletions: f64) -> impl Strategy<Value = Vec<(Index, Index, bool)>> {
    vec(
        (
            any::<Index>(),
            any::<Index>(),
            prop::bool::weighted(deletions),
        ),
        1..=count,
    )
}

/// A preview looks ahead to the day when everyone has accepted.
fn accepted(engine: &Engine) -> Engine {
    let mut org = engine.org().clone();
    let invited = engine
        .org()
        .members
        .values()
        .filter(|member| member.status == Status::Invited);
    invited.for_each(|member| {
        org.put(
            Member {
                status: Status::Active,
                ..Member::clone(member)
            }
            .into(),
        )
    });
    Engine::new(org)
}

#[test]
fn every_decision_that_turns_is_foreseen_whatever_kind_of_entry_changes() {
    // Resources come up more often, since they can change in the most ways. Settings seldom turn a
    // decision.
    let kinds = [
        EntryKind::ALL,
        &[EntryKind::Resource; 4],
        &[EntryKind::Setting; 2],
    ]
    .concat();
    let turned = RefCell::new(BTreeSet::new());
    let inputs = (
        whole_organization(),
        whole_organization(),
        picks(2, 0.25),
        any::<bool>(),
        questions(),
    );
    check(
        900,
        inputs,
        |(org, other, picks, is_reversed, questions)| {
            let mut states = [
                Engine::new(org.clone()),
                Engine::new(mixed(&org, &other, &kinds, &picks)),
            ];
            states.rotate_left(usize::from(is_reversed));
            let ahead = Impact::of_change(&states[0], &states[1], instant(0));
            let apart = Impact::between((&states[0], instant(1)), (&states[1], instant(3)), None);
            let joined = states.each_ref().map(accepted);
            // An application that sends other parents for a registered resource is taken at its
            // word.
            let as_stored = |asked: &Asked| Asked {
                properties: Default::default(),
                parents: None,
                ..asked.clone()
            };
            let is_kept = |asked: &&Asked| {
                asked.parents.is_none() || !RESOURCES.contains(&asked.resource.as_str())
            };
            for asked in questions
                .iter()
                .filter(is_kept)
                .cloned()
                .chain(questions.iter().map(as_stored))
            {
                let cases = [
                    (&ahead, &joined, [asked.at; 2]),
                    (&apart, &states, [instant(1), instant(3)]),
                ];
                for ((impact, engines, times), action) in
                    iproduct!(cases, ACTIONS.map(Some).into_iter().chain([None]))
                {
                    let resource = Some(&asked.resource)
                        .filter(|_| action.is_some_and(Action::is_on_resources));
                    let [was, is] = [0, 1].map(|side| match action {
                        Some(action) => {
                            engines[side].permits(&asked.member, action, resource, times[side])
                        }
                        None => {
                            let question = Question {
                                subject_type: Some("user"),
                                ..asked.question()
                            };
                            engines[side].decide(&question, times[side]).is_allowed()
                        }
                    });
                    // That every member has the unbound self-service actions goes without saying.
                    let is_open = |it: Action| {
                        it.is_self_service()
                            && engines.iter().all(|e| e.org().binding(it, None).is_none())
                    };
                    if was == is || action.is_some_and(is_open) {
                        continue;
                    }
                    let shift = if is { &impact.gains } else { &impact.losses };
                    let (moved, key) = action
                        .map_or((&shift.permissions, &*asked.permission), |it| {
                            (&shift.console, it.key())
                        });
                    let is_listed = |(member, listed): &(String, String)| {
                        *member == asked.member && listed.split(':').next() == Some(key)
                    };
                    assert!(
                        listed(moved).iter().any(is_listed),
                        "{key} turns for {asked:?}"
                    );
                    if let ([(kind, ..)], true) = (picks.as_slice(), times[0] == times[1]) {
                        turned.borrow_mut().insert(*kind.get(&kinds));
                    }
                }
            }
        },
    );
    let idle = EntryKind::ALL
        .iter()
        .copied()
        .filter(|kind| !turned.borrow().contains(kind))
        .collect_vec();
    assert_eq!(
        idle,
        [EntryKind::Separation, EntryKind::StartingPoint],
        "the kinds of entry that never turned a decision"
    );
}

/// With conditions that settings alone decide, every request can be tried: a record under any set
/// of places.
#[test]
fn nothing_is_foreseen_that_does_not_turn() {
    let places: Vec<ResourceRef> = RESOURCES
        .iter()
        .chain(&["site:new", "room:new"])
        .map(|it| it.parse().unwrap())
        .collect();
    let kinds = [
        EntryKind::Member,
        EntryKind::Role,
        EntryKind::Group,
        EntryKind::Setting,
    ];
    check(
        60,
        (organization(), organization(), picks(1, 0.0)),
        |(mut org, other, picks)| {
            for key in ["own", "team", "open", "switched"] {
                let tests =
                    json!([{ "field": "setting.switch", "op": "is", "value": key.len() == 4 }]);
                org.put(entry(
                    EntryKind::Condition,
                    &json!({ "key": key, "tests": tests }),
                ));
            }
            let (before, after) = (
                Engine::new(org.clone()),
                Engine::new(mixed(&org, &other, &kinds, &picks)),
            );
            let (mut gained, mut lost) = (BTreeSet::new(), BTreeSet::new());
            let joined = [&before, &after].map(accepted);
            let record: ResourceRef = "ticket:1".parse().unwrap();
            for (member, key, parents, at) in iproduct!(
                MEMBERS.map(MemberId::from),
                KEYS.map(PermissionKey::from),
                places.iter().cloned().powerset(),
                0..5
            ) {
                let mut question = before.question(&member, &key, Some(&record));
                question.properties.parents = Some(&parents);
                match joined
                    .each_ref()
                    .map(|engine| engine.decide(&question, instant(at)).is_allowed())
                {
                    [false, true] => gained.insert((member.into(), key.into())),
                    [true, false] => lost.insert((member.into(), key.into())),
                    _ => false,
                };
            }
            let impact = Impact::of_change(&before, &after, instant(0));
            assert_eq!(
                (
                    listed(&impact.gains.permissions),
                    listed(&impact.losses.permissions)
                ),
                (gained, lost)
            );
        },
    );
}

#[test]
fn a_removed_member_loses_all_and_no_change_moves_nothing() {
    check(50, organization(), |org| {
        let (before, mut rest) = (Engine::new(org.clone()), org.clone());
        assert!(Impact::of_change(&before, &Engine::new(org), instant(0)).is_empty());
        rest.remove(&EntryId::member("m0"));
        let impact = Impact::of_change(&before, &Engine::new(rest), instant(0));
        assert!(
            impact.gains.members == 0
                && listed(&impact.losses.permissions)
                    .iter()
                    .all(|(member, _)| member == "m0")
        );
    });
}

#[test]
fn every_deny_whose_end_lets_a_request_through_is_among_the_widenings() {
    let found = RefCell::new(0);
    check(300, (organization(), questions()), |(org, questions)| {
        let engine = Engine::new(org);
        let widenings = engine.widenings(instant(0));
        for (asked, second) in iproduct!(&questions, 1..5) {
            let [was, is] =
                [second - 1, second].map(|at| engine.decide(&asked.question(), instant(at)));
            if was != Reason::Denied || !is.is_allowed() {
                continue;
            }
            let is_listed = widenings
                .iter()
                .filter(|it| it.at == instant(second))
                .any(|it| {
                    it.members.iter().any(|member| member.id == asked.member)
                        && it
                            .gained
                            .iter()
                            .any(|permission| permission.key == *asked.permission)
                });
            assert!(is_listed, "{asked:?} at {second}");
            *found.borrow_mut() += 1;
        }
    });
    assert!(*found.borrow() > 0, "the generator must end some denies");
}
