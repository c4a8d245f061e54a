//! Random organizations and questions over a few names, so that they collide often.

use itertools::Itertools;
use jiff::Timestamp;
use proptest::{
    collection::vec,
    option,
    prelude::*,
    sample::{Index, select, subsequence},
    test_runner::{Config, RngSeed, TestRunner},
};
use serde_json::{Map, Value, json};

use crate::{
    engine::{Engine, Properties, Question, Reason},
    model::{
        Action, Assignment, Entry, EntryKind, MemberId, Organization, Override, Profile,
        ResourceRef, Role,
    },
};

pub const KEYS: [&str; 5] = ["a.read", "a.write", "b.read", "b.write", "c"];
pub const MEMBERS: [&str; 3] = ["m0", "m1", "m2"];
pub const RESOURCES: [&str; 4] = ["site:a", "site:b", "area:a", "room:a"];
const ROLES: [&str; 4] = ["r0", "r1", "r2", "r3"];
const CONDITIONS: [&str; 5] = ["own", "team", "open", "belongs", "switched"];

/// Runs `test` on the same `cases` inputs every time; `PROPTEST_RNG_SEED` picks others.
pub fn check<S: Strategy>(cases: u32, inputs: S, test: impl Fn(S::Value)) {
    let rng_seed = if Config::default().rng_seed == RngSeed::Random {
        RngSeed::Fixed(1)
    } else {
        Config::default().rng_seed
    };
    let mut runner = TestRunner::new(Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    });
    let outcome = runner.run(&inputs, |input| {
        test(input);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

pub fn entry(kind: EntryKind, json: &Value) -> Entry {
    Entry::from_json(kind, &json.to_string()).unwrap_or_else(|error| panic!("{json}: {error}"))
}

pub fn instant(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap()
}

fn sometimes<S: Strategy>(chance: f64, value: S) -> impl Strategy<Value = Option<S::Value>> {
    option::weighted(chance, value)
}

fn window() -> impl Strategy<Value = (Option<Timestamp>, Option<Timestamp>)> {
    (
        sometimes(0.2, (1..3i64).prop_map(instant)),
        sometimes(0.2, (3..5i64).prop_map(instant)),
    )
}

fn place() -> impl Strategy<Value = Option<ResourceRef>> {
    sometimes(
        0.35,
        select([&RESOURCES[..], &["site:*", "room:*"]].concat())
            .prop_map(|text| text.parse().unwrap()),
    )
}

fn value() -> impl Strategy<Value = Value> {
    select(vec![
        json!("x"),
        json!("x"),
        json!("y"),
        json!("m0"),
        json!(["m1", "y"]),
        json!([]),
        json!(""),
        json!(1),
        json!("1"),
        json!(true),
    ])
}

fn attributes() -> impl Strategy<Value = Map<String, Value>> {
    vec(
        (
            select(vec!["team", "team", "owner", "state"]).prop_map(String::from),
            value(),
        ),
        0..4,
    )
    .prop_map(Map::from_iter)
}

pub fn assignment() -> impl Strategy<Value = Assignment> {
    (select(&ROLES[..]), place(), window()).prop_map(|(role, at, (from, until))| Assignment {
        role: role.into(),
        at,
        from,
        until,
    })
}

pub fn direct() -> impl Strategy<Value = Override> {
    let permission = select([&KEYS[..], &["*.read", "a.*", "*", "*r*e"]].concat());
    (permission, any::<bool>(), place(), window()).prop_map(
        |(permission, is_deny, at, (from, until))| {
            let effect = if is_deny {
                crate::model::Effect::Deny
            } else {
                crate::model::Effect::Allow
            };
            Override {
                permission: permission.into(),
                effect,
                at: at.filter(|_| !is_deny),
                from,
                until,
                reason: String::new(),
            }
        },
    )
}

fn condition() -> impl Strategy<Value = &'static str> {
    select(&CONDITIONS[..])
}

fn permission(key: &'static str) -> impl Strategy<Value = Entry> {
    (prop::bool::weighted(0.2), sometimes(0.15, condition())).prop_map(move |(shared, when)| {
        entry(
            EntryKind::Permission,
            &json!({ "key": key, "name": key, "shared": shared, "only_when": when }),
        )
    })
}

fn role(index: usize) -> impl Strategy<Value = Entry> {
    let keys = || subsequence(&KEYS[..], 0..4);
    let flags = (
        prop::bool::weighted(0.1),
        sometimes(0.1, condition()),
        sometimes(0.1, Just("qc")),
    );
    (
        keys(),
        vec((condition().prop_map(String::from), keys().prop_map(Value::from)), 0..3),
        subsequence(&ROLES[..index], 0..=index.min(1)),
        flags,
    )
        .prop_map(move |(permissions, when, includes, (all, confine, plugin))| {
            let role = json!({
                "key": ROLES[index], "name": ROLES[index], "permissions": permissions, "when": Map::from_iter(when),
                "includes": includes, "all": all, "confine": confine, "plugin": plugin,
            });
            entry(EntryKind::Role, &role)
        })
}

fn resource(index: usize) -> impl Strategy<Value = Entry> {
    (subsequence(&RESOURCES[..index], 0..=index.min(2)), attributes()).prop_map(move |(parents, attributes)| {
        entry(
            EntryKind::Resource,
            &json!({ "ref": RESOURCES[index], "name": "Place", "parents": parents, "attributes": attributes }),
        )
    })
}

fn member(id: &'static str) -> impl Strategy<Value = Entry> {
    let limits = (
        sometimes(0.1, select(vec!["invited", "suspended"])),
        sometimes(0.25, subsequence(&RESOURCES[..], 0..3)),
    );
    (vec(assignment(), 0..3), vec(direct(), 0..3), subsequence(vec!["g"], 0..=1), attributes(), limits).prop_map(
        move |(roles, overrides, groups, attributes, (status, scopes))| {
            let member = json!({
                "id": id, "name": id, "status": status.unwrap_or("active"), "roles": roles, "overrides": overrides,
                "groups": groups, "attributes": attributes, "scopes": scopes,
            });
            entry(EntryKind::Member, &member)
        },
    )
}

pub fn organization() -> impl Strategy<Value = Organization> {
    let parts = (
        KEYS.map(permission),
        [0, 1, 2, 3].map(role),
        [0, 1, 2, 3].map(resource),
        MEMBERS.map(member),
        vec(assignment(), 0..3),
        any::<bool>(),
    );
    parts.prop_map(|(permissions, roles, resources, members, shared, switch)| {
        let mut org = Organization::empty("acme");
        permissions.into_iter().chain(roles).chain(resources).chain(members).for_each(|entry| org.put(entry));
        org.put(entry(EntryKind::Group, &json!({ "key": "g", "name": "g", "roles": shared })));
        org.put(entry(EntryKind::Setting, &json!({ "key": "switch", "value": switch })));
        let tests = [
            json!([{ "field": "resource.owner", "op": "is", "other": "subject.id" }]),
            json!([{ "field": "resource.team", "op": "is", "other": "subject.team" }]),
            json!([{ "field": "resource.state", "op": "is-not", "value": ["y", 1] }]),
            json!([{ "field": "subject.belongs", "op": "is", "value": true }]),
            json!([{ "field": "setting.switch", "op": "is", "value": true }, { "field": "resource.team", "op": "is-not", "value": "y" }]),
        ];
        for (key, tests) in CONDITIONS.into_iter().zip(tests) {
            org.put(entry(EntryKind::Condition, &json!({ "key": key, "label": key, "tests": tests })));
        }
        org
    })
}

pub const ACTIONS: [Action; 5] = [
    Action::MatrixView,
    Action::RolesAssign,
    Action::SearchUse,
    Action::ResourcesView,
    Action::ResourcesManageMembers,
];

/// A random organization with every kind of entry, and with conditions that differ from one to the
/// next.
pub fn whole_organization() -> impl Strategy<Value = Organization> {
    let key = || select(&KEYS[..]);
    let console = || subsequence(ACTIONS.map(Action::key).to_vec(), 0..3);
    let parts = (
        vec(option::of(key()), ACTIONS.len()),
        key(),
        vec(console(), 4),
        0..5usize,
        any::<bool>(),
    );
    (organization(), parts).prop_map(|(mut org, (bound, of_sites, console, shift, c))| {
        for (action, permission) in ACTIONS
            .iter()
            .zip(bound)
            .filter(|(_, permission)| permission.is_some())
        {
            org.put(entry(
                EntryKind::Binding,
                &json!({ "action": action.key(), "permission": permission }),
            ));
        }
        for (role, console) in org.roles.clone().values().zip(console) {
            let mut role = Role {
                console: console.into_iter().map(Into::into).collect(),
                ..Role::clone(role)
            };
            role.when
                .entry("switched".into())
                .or_default()
                .extend([of_sites.into()]);
            org.put(role.into());
        }
        let conditions = org.conditions.values().cloned().collect_vec();
        for (condition, other) in conditions.iter().zip(conditions.iter().cycle().skip(shift)) {
            org.put(entry(
                EntryKind::Condition,
                &json!({ "key": condition.key, "tests": other.tests, "label": "" }),
            ));
        }
        org.put(entry(
            EntryKind::ResourceType,
            &json!({ "key": "site", "console": { "resources.view": of_sites } }),
        ));
        org.put(entry(
            EntryKind::Separation,
            &json!({ "key": "two", "permissions": [of_sites, "c"] }),
        ));
        org.put(entry(
            EntryKind::StartingPoint,
            &json!({ "key": "start", "permissions": [of_sites] }),
        ));
        org.put(
            Profile {
                subject_type: if c { "user" } else { "person" }.into(),
                ..Profile::new("acme")
            }
            .into(),
        );
        org
    })
}

/// Some of its roles also manage others.
pub fn delegating_organization() -> impl Strategy<Value = Organization> {
    (whole_organization(), vec(vec(any::<Index>(), 0..3), 4)).prop_map(|(mut org, picks)| {
        let roles = org.roles.values().cloned().collect_vec();
        for (role, picks) in roles.iter().zip(picks) {
            let manages = picks
                .iter()
                .map(|pick| pick.get(&roles).key.clone())
                .collect();
            org.put(
                Role {
                    manages,
                    ..Role::clone(role)
                }
                .into(),
            );
        }
        org
    })
}

#[derive(Clone, Debug)]
pub struct Asked {
    pub member: MemberId,
    pub permission: String,
    pub resource: ResourceRef,
    pub properties: Map<String, Value>,
    pub subject: Map<String, Value>,
    pub parents: Option<Vec<ResourceRef>>,
    pub at: Timestamp,
}

impl Asked {
    pub fn question(&self) -> Question<'_> {
        let (subject, resource) = (Some(&self.subject), Some(&self.properties));
        let properties = Properties {
            subject,
            resource,
            parents: self.parents.as_deref(),
            ..Properties::default()
        };
        Question {
            subject_type: None,
            member: &self.member,
            permission: &self.permission,
            resource: self.resource.parts(),
            properties,
        }
    }

    pub fn decide(&self, engine: &Engine) -> Reason {
        engine.decide(&self.question(), self.at)
    }
}

pub fn questions() -> impl Strategy<Value = Vec<Asked>> {
    let or_unknown = |known: &'static [&'static str]| {
        sometimes(0.97, select(known)).prop_map(|name| name.unwrap_or("unknown").to_owned())
    };
    let resource = || {
        select([&RESOURCES[..], &["ticket:1", "site:new"]].concat())
            .prop_map(|text| text.parse::<ResourceRef>().unwrap())
    };
    let parts = (
        or_unknown(&MEMBERS),
        or_unknown(&KEYS),
        resource(),
        attributes(),
        attributes(),
        sometimes(0.3, vec(resource(), 0..3)),
        0..6i64,
    );
    let asked = parts.prop_map(
        |(member, permission, resource, properties, subject, parents, at)| Asked {
            member: member.into(),
            permission,
            resource,
            properties,
            subject,
            parents,
            at: instant(at),
        },
    );
    vec(asked, 40)
}
