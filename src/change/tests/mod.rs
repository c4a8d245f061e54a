//! Each guard, by each way in which access can move, without a database.

mod delegation;
mod escalation;
mod full_access;
mod jobs;
mod others;
mod random;
mod sequences;
mod two_steps;

use jiff::Timestamp;
use serde_json::{Value, json};

use super::{Actor, Draft, facts::AssumedFacts, rules::check_rules};
use crate::{
    engine::{Engine, tests::arbitrary::entry},
    error::{Error, Guard, Result},
    model::{Action, Entry, EntryId, EntryKind, Organization},
};

const SOON: &str = "2031-02-01T00:00:00Z";
const LATER: &str = "2031-03-01T00:00:00Z";

fn now() -> Timestamp {
    "2031-01-01T00:00:00Z".parse().unwrap()
}

/// `root` has full access and can sign in. `mia` passes every console action but
/// `members.offboard`, and holds `doc.read` and `doc.write`, but not `doc.delete`. `ned` holds
/// nothing.
#[derive(Clone)]
struct World(Organization);

/// Lays `fields` over the stored entry, or over a blank one.
fn patched(org: &Organization, kind: EntryKind, key: &str, fields: Value) -> Entry {
    let blank = match kind {
        EntryKind::Member => {
            json!({ "id": key, "name": key, "status": "active", "roles": [], "overrides": [] })
        }
        EntryKind::Resource => json!({ "ref": key, "name": key }),
        EntryKind::Setting => json!({ "key": key }),
        EntryKind::Binding => json!({ "action": key }),
        EntryKind::Condition => json!({ "key": key, "label": key }),
        _ => json!({ "key": key, "name": key }),
    };
    let mut json = org
        .get(&EntryId::new(kind, key))
        .map_or(blank, |stored| json!(stored));
    json.as_object_mut()
        .unwrap()
        .extend(fields.as_object().unwrap().clone());
    entry(kind, &json)
}

impl World {
    fn new() -> Self {
        let mut world = Self(Organization::empty("acme"));
        for key in ["manage", "doc.read", "doc.write", "doc.delete"] {
            world = world.with(EntryKind::Permission, key, json!({}));
        }
        for action in Action::ALL
            .iter()
            .filter(|action| **action != Action::MembersOffboard)
        {
            world = world.with(
                EntryKind::Binding,
                action.key(),
                json!({ "permission": "manage" }),
            );
        }
        world
            .with(
                EntryKind::Condition,
                "team",
                json!({ "tests": [{ "field": "resource.team", "op": "is", "other": "subject.team" }] }),
            )
            .with(EntryKind::Role, "admin", json!({ "all": true }))
            .with(EntryKind::Role, "manager", json!({ "permissions": ["manage", "doc.read", "doc.write"] }))
            .with(EntryKind::Role, "reader", json!({ "permissions": ["doc.read"] }))
            .with(EntryKind::Role, "deleter", json!({ "permissions": ["doc.delete"] }))
            .with(EntryKind::Resource, "site:a", json!({}))
            .with(EntryKind::Resource, "site:b", json!({}))
            .with(EntryKind::Resource, "room:1", json!({ "parents": ["site:a"] }))
            .member("root", holds("admin"))
            .member("mia", holds("manager"))
            .member("ned", json!({}))
    }

    fn with(mut self, kind: EntryKind, key: &str, fields: Value) -> Self {
        self.0.put(patched(&self.0, kind, key, fields));
        self
    }

    fn member(self, id: &str, fields: Value) -> Self {
        self.with(EntryKind::Member, id, fields)
    }

    /// The actor `""` is the operator.
    fn attempt(&self, actor: &str, edit: impl FnOnce(&mut Draft)) -> Result<Engine> {
        let (engine, actor) = (
            Engine::new(self.0.clone()),
            if actor.is_empty() {
                Actor::Operator
            } else {
                Actor::Member(actor.into())
            },
        );
        let mut draft = Draft::new(&engine, false, actor, now());
        edit(&mut draft);
        check_rules(&draft, &mut AssumedFacts(vec!["root".into(), "mia".into()]))
            .map(|accepted| accepted.engine)
    }

    fn put(&self, actor: &str, kind: EntryKind, key: &str, fields: Value) -> Result<Engine> {
        self.attempt(actor, |draft| {
            draft.put(patched(&self.0, kind, key, fields))
        })
    }

    fn edit(&self, actor: &str, member: &str, fields: Value) -> Result<Engine> {
        self.put(actor, EntryKind::Member, member, fields)
    }

    /// The world after a change that must go through.
    #[track_caller]
    fn after(outcome: Result<Engine>) -> Self {
        Self(outcome.unwrap().org().clone())
    }

    fn delete(&self, actor: &str, kind: EntryKind, key: &str) -> Result<Engine> {
        self.attempt(actor, |draft| draft.delete(vec![EntryId::new(kind, key)]))
    }
}

fn holds(role: &str) -> Value {
    json!({ "roles": [{ "role": role }] })
}

fn direct(effect: &str, permission: &str, until: Option<&str>) -> Value {
    json!({ "overrides": [{ "effect": effect, "permission": permission, "until": until }] })
}

#[track_caller]
fn assert_refused(outcome: Result<Engine>, expected: Guard) {
    match outcome {
        Err(Error::Refused(guard, _)) if guard == expected => {}
        other => panic!("expected {expected:?}, got {:?}", other.map(drop)),
    }
}

#[track_caller]
fn assert_fails_with(outcome: Result<Engine>, words: &str) {
    let message = outcome.map(drop).expect_err("it went through").to_string();
    assert!(message.contains(words), "{message}");
}
