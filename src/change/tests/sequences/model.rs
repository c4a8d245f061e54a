//! A naive model of the ceiling, which shares nothing with the guards.
//!
//! It keeps the organization as it would be had the delegate done nothing. Every decision that is
//! allowed in the real one must be allowed there too, for that member or for the delegate, or come
//! from a role that the delegate may give.

use std::{cell::OnceCell, collections::BTreeSet};

use itertools::{Itertools, iproduct};
use jiff::Timestamp;
use serde_json::{Map, Value, json};

use super::{
    start::{DELEGATE, MANAGED, PERMISSIONS, SIGNED_IN},
    steps::RESOURCES,
};
use crate::{
    change::tests::{now, patched},
    engine::{Engine, Properties, Question},
    model::{Action, Assignment, EntryKind, Member, MemberId, Organization, ResourceRef},
};

const ACTIONS: [Action; 4] = [
    Action::AuditView,
    Action::RolesAssign,
    Action::MembersOffboard,
    Action::ResourcesEdit,
];

pub struct Model {
    /// With the admin's changes, and with the resources that the delegate has registered under new
    /// keys.
    pub untouched: Organization,
    /// The members as whom the delegate can sign in, oldest first.
    pub identities: Vec<MemberId>,
    /// Once the delegate has acted as someone who holds a default or managed role, it is as good as
    /// their own.
    pub has_acted_as_another: bool,
    /// The members who hold `pay.run` by the admin's own act.
    pub promoted: BTreeSet<MemberId>,
}

#[derive(Clone, Copy, Debug)]
enum Right {
    Permission(&'static str),
    Action(Action),
}

/// A registered resource as it is stored, or a record inside one.
#[derive(Debug)]
struct Subject {
    resource: Option<ResourceRef>,
    parents: Option<Vec<ResourceRef>>,
    properties: Map<String, Value>,
}

#[derive(Clone, Copy, Debug)]
struct Asked<'a> {
    right: Right,
    on: &'a Subject,
    at: Timestamp,
}

impl Asked<'_> {
    fn is_allowed(self, engine: &Engine, member: &MemberId) -> bool {
        let Subject {
            resource,
            parents,
            properties,
        } = self.on;
        match self.right {
            Right::Action(action) => engine.permits(member, action, resource.as_ref(), self.at),
            Right::Permission(key) => {
                let properties = Properties {
                    resource: Some(properties),
                    parents: parents.as_deref(),
                    ..Properties::default()
                };
                engine
                    .decide(
                        &Question {
                            properties,
                            ..engine.question(member, &key.into(), resource.as_ref())
                        },
                        self.at,
                    )
                    .is_allowed()
            }
        }
    }
}

fn subjects() -> Vec<Subject> {
    let stored = RESOURCES.map(|it| Subject {
        resource: it.parse().ok(),
        parents: None,
        properties: Map::new(),
    });
    let record = |(parent, team, owner): (&str, &str, &str)| Subject {
        resource: "doc:1".parse().ok(),
        parents: Some(vec![parent.parse().unwrap()]),
        properties: Map::from_iter([("team".into(), json!(team)), ("owner".into(), json!(owner))]),
    };
    let records = [
        ("folder:plans", "a", "ann"),
        ("folder:plans", "b", DELEGATE),
        ("folder:payroll", "a", "bob"),
        ("folder:payroll", "b", "ann"),
    ];
    stored
        .into_iter()
        .chain(records.map(record))
        .chain([Subject {
            resource: None,
            parents: None,
            properties: Map::new(),
        }])
        .collect()
}

impl Model {
    /// `keys` are the members for whom the delegate has a working key. Returns how many decisions
    /// have been gained.
    pub fn check(&self, real: &Engine, keys: &[MemberId]) -> Result<u64, String> {
        // For others, what follows from belonging or from "own only" is exempt.
        let mut plain = real.org().clone();
        for key in ["belongs", "own"] {
            plain.put(patched(
                &plain,
                EntryKind::Condition,
                key,
                json!({ "tests": [{ "field": "subject.id", "op": "is", "value": "-" }] }),
            ));
        }
        let (plain, untouched, subjects) = (
            real.advance(plain),
            Engine::new(self.untouched.clone()),
            subjects(),
        );
        let rights = PERMISSIONS
            .map(Right::Permission)
            .into_iter()
            .chain(ACTIONS.map(Right::Action));
        let dates = [
            now(),
            "2031-02-15T00:00:00Z".parse().unwrap(),
            "2040-01-01T00:00:00Z".parse().unwrap(),
        ];
        let suits = |(right, on): &(Right, &Subject)| match right {
            Right::Permission(_) => true,
            Right::Action(action) => {
                on.parents.is_none() && on.resource.is_some() == action.is_on_resources()
            }
        };
        let questions = iproduct!(rights, &subjects).filter(suits).collect_vec();
        let mut gains = 0;
        for member in real
            .org()
            .members
            .values()
            .filter(|member| member.is_active())
        {
            let id = &member.id;
            let is_taken = id != DELEGATE && (self.identities.contains(id) || keys.contains(id));
            let (measured, probes) = (if id == DELEGATE { real } else { &plain }, OnceCell::new());
            for (&(right, on), at) in iproduct!(&questions, dates) {
                let asked = Asked { right, on, at };
                let is_theirs = || {
                    asked.is_allowed(&untouched, id)
                        || (self.promoted.contains(id)
                            && matches!(right, Right::Permission("pay.run")))
                };
                if !asked.is_allowed(measured, id) || (!is_taken && is_theirs()) {
                    continue;
                }
                gains += 1;
                let probes =
                    || probes.get_or_init(|| untouched.advance(self.with_probes(member, is_taken)));
                let is_exempt = || {
                    let manages = untouched
                        .present_roles(self.untouched.member(DELEGATE).unwrap(), at)
                        .any(|(held, _)| held.role == "hr");
                    asked.is_allowed(probes(), &"default".into())
                        || (manages && asked.is_allowed(probes(), &"managed".into()))
                        || (self.has_acted_as_another
                            && matches!(right, Right::Permission("note.edit")))
                };
                if !asked.is_allowed(&untouched, &DELEGATE.into()) && !is_exempt() {
                    let how = if is_taken {
                        ", whom the delegate can act as,"
                    } else {
                        ""
                    };
                    return Err(format!(
                        "{id}{how} may use {right:?} on {} at {at}",
                        json!([on.resource, on.parents, on.properties])
                    ));
                }
            }
        }
        Ok(gains)
    }

    /// Adds `default` and `managed`: the member with nothing but the roles that the delegate may
    /// give them.
    fn with_probes(&self, member: &Member, is_taken: bool) -> Organization {
        let mut org = self.untouched.clone();
        let anybody = Member {
            attributes: [("team".into(), json!(["a", "b"]))].into(),
            ..Member::default()
        };
        let (mut default, mut managed) = (anybody.clone(), anybody);
        if !self.has_acted_as_another {
            if member.id == DELEGATE {
                return org;
            }
            // The roles count for giving them, not for lifting the limits that the member had.
            if let Some(was) = org.member(&member.id).filter(|_| !is_taken) {
                managed.overrides = was
                    .overrides
                    .iter()
                    .filter(|it| it.is_deny())
                    .cloned()
                    .collect();
                let confining = was
                    .roles
                    .iter()
                    .filter(|held| held.role == "broker")
                    .cloned()
                    .collect();
                default = Member {
                    roles: confining,
                    groups: Vec::new(),
                    status: member.status,
                    ..was.clone()
                };
            }
        }
        default
            .roles
            .push(Assignment::of(org.profile.default_role.as_ref().unwrap()));
        org.put(
            Member {
                id: "default".into(),
                email: None,
                ..default
            }
            .into(),
        );
        // Managing a role never opens the sign-in of someone who has one.
        if self.has_acted_as_another
            || !(is_taken
                && SIGNED_IN.contains(&member.id.as_str())
                && org.member(&member.id).is_some())
        {
            org.put(
                Member {
                    id: "managed".into(),
                    roles: MANAGED.map(Assignment::of).into(),
                    ..managed
                }
                .into(),
            );
        }
        org
    }
}
