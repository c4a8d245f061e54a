//! Previews against single decisions before and after.

use std::{cell::Cell, collections::BTreeSet};

use itertools::{Itertools, iproduct};
use proptest::{prelude::*, sample::Index};
use serde_json::json;

use super::arbitrary::{Asked, KEYS, MEMBERS, RESOURCES, check, entry, instant, organization, questions};
use crate::{
    engine::{Engine, Impact, Shift},
    model::{Kind, Member, Organization, Ref, Status, Target},
};

fn listed(shift: &Shift) -> BTreeSet<(String, String)> {
    let moved = shift.permissions.iter();
    moved.flat_map(|it| it.members.iter().map(|(member, _)| (member.id.clone(), it.permission.key.clone()))).collect()
}

/// `org` with some entries as `other` has them. Resources keep their attributes, which previews leave open.
fn mixed(org: &Organization, other: &Organization, kinds: &[Kind], picks: &[Index]) -> Organization {
    let targets = kinds.iter().flat_map(|kind| other.entries(*kind)).map(|it| it.target()).sorted().collect_vec();
    let mut mixed = org.clone();
    for target in picks.iter().map(|pick| pick.get(&targets)) {
        let mut json = json!(other.get(target));
        if let Some(resource) = org.resource(&target.key) {
            json["attributes"] = json!(resource.attributes);
        }
        // Putting it back at the end also shifts the catalog's bits.
        mixed.remove(target);
        mixed.put(entry(target.kind, &json));
    }
    mixed
}

/// A preview looks ahead to the day when everyone has accepted.
fn accepted(engine: &Engine) -> Engine {
    let mut org = engine.org().clone();
    let invited = engine.org().members.values().filter(|member| member.status == Status::Invited);
    invited.for_each(|member| org.put(Member { status: Status::Active, ..Member::clone(member) }.into()));
    Engine::new(org)
}

#[test]
fn every_decision_that_turns_is_foreseen() {
    let turned = Cell::new(0);
    let kinds = [Kind::Member, Kind::Role, Kind::Group, Kind::Setting, Kind::Permission, Kind::Resource];
    check(400, (organization(), organization(), any::<[Index; 2]>(), questions()), |(org, other, picks, questions)| {
        let (before, after) = (Engine::new(org.clone()), Engine::new(mixed(&org, &other, &kinds, &picks)));
        let has_moves = org.resources.differing(&after.org().resources).next().is_some();
        let ahead = Impact::of_change(&before, &after, instant(0));
        let apart = Impact::between((&before, instant(1)), (&after, instant(3)), None);
        let joined = [&before, &after].map(accepted);
        for asked in questions.iter().filter(|asked| asked.parents.is_none() || !has_moves) {
            // An application that sends other parents for a registered resource is taken at its word.
            let asked = Asked {
                parents: asked.parents.clone().filter(|_| org.resource(asked.resource.as_str()).is_none()),
                ..asked.clone()
            };
            for (impact, [before, after], then, now) in
                [(&ahead, joined.each_ref(), asked.at, asked.at), (&apart, [&before, &after], instant(1), instant(3))]
            {
                let [was, is] =
                    [(before, then), (after, now)].map(|(it, at)| it.decide(&asked.question(), at).is_allowed());
                let shift = if is { &impact.gains } else { &impact.losses };
                turned.set(turned.get() + usize::from(was != is));
                assert!(
                    was == is || listed(shift).contains(&(asked.member.clone(), asked.permission.clone())),
                    "{asked:?}"
                );
            }
        }
    });
    assert!(turned.get() > 1000, "only {} decisions turned", turned.get());
}

/// With conditions that settings alone decide, every request can be tried: a record under any set of places.
#[test]
fn nothing_is_foreseen_that_does_not_turn() {
    let places: Vec<Ref> = RESOURCES.iter().chain(&["site:new", "room:new"]).map(|it| it.parse().unwrap()).collect();
    let kinds = [Kind::Member, Kind::Role, Kind::Group, Kind::Setting];
    check(60, (organization(), organization(), any::<[Index; 1]>()), |(mut org, other, picks)| {
        for key in ["own", "team", "open", "switched"] {
            let tests = json!([{ "field": "setting.switch", "op": "is", "value": key.len() == 4 }]);
            org.put(entry(Kind::Condition, &json!({ "key": key, "tests": tests })));
        }
        let (before, after) = (Engine::new(org.clone()), Engine::new(mixed(&org, &other, &kinds, &picks)));
        let (mut gained, mut lost) = (BTreeSet::new(), BTreeSet::new());
        let joined = [&before, &after].map(accepted);
        let record: Ref = "ticket:1".parse().unwrap();
        for (member, key, parents, at) in iproduct!(MEMBERS, KEYS, places.iter().cloned().powerset(), 0..5) {
            let mut question = before.question(member, key, Some(&record));
            question.properties.parents = Some(&parents);
            match joined.each_ref().map(|engine| engine.decide(&question, instant(at)).is_allowed()) {
                [false, true] => gained.insert((member.into(), key.into())),
                [true, false] => lost.insert((member.into(), key.into())),
                _ => false,
            };
        }
        let impact = Impact::of_change(&before, &after, instant(0));
        assert_eq!((listed(&impact.gains), listed(&impact.losses)), (gained, lost));
    });
}

#[test]
fn a_removed_member_loses_all_and_no_change_moves_nothing() {
    check(50, organization(), |org| {
        let (before, mut rest) = (Engine::new(org.clone()), org.clone());
        assert!(Impact::of_change(&before, &Engine::new(org), instant(0)).is_empty());
        rest.remove(&Target::member("m0"));
        let impact = Impact::of_change(&before, &Engine::new(rest), instant(0));
        assert!(impact.gains.members == 0 && listed(&impact.losses).iter().all(|(member, _)| member == "m0"));
    });
}
