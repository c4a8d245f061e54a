//! The steps of a sequence. They are drawn without a look at the state, so many are refused.

use std::fmt;

use serde_json::{Value, json};

use super::{
    dice::Dice,
    start::{DELEGATE, Job, PERMISSIONS, Start},
};
use crate::{
    change::tests::{LATER, SOON},
    model::EntryKind,
};

const MEMBERS: [&str; 8] = ["ann", "ann", "bob", "cat", "boss", "owner", DELEGATE, "new"];
const ROLES: [&str; 11] = [
    "reader", "writer", "deleter", "teamed", "cashier", "joiner", "broker", "spare", "founder",
    "admin", "fresh",
];
pub const RESOURCES: [&str; 6] = [
    "project:mine",
    "project:secret",
    "project:new",
    "folder:plans",
    "folder:payroll",
    "folder:new",
];
pub const GROUPS: [&str; 2] = ["crew", "night"];

#[derive(Clone)]
pub struct Step {
    /// Whether the delegate acts through the newest key or identity that they have, if they have
    /// any.
    pub as_another: bool,
    pub act: Act,
}

#[derive(Clone, Debug)]
pub enum Act {
    /// One change of several edits.
    Change(Vec<Edit>),
    /// The link is shown to the delegate, who keeps it.
    Invite(&'static str),
    Reset(&'static str),
    UseLinks,
    MakeKey(&'static str),
    /// The member asks for the role, and the delegate approves.
    Approve(&'static str, &'static str),
    Admin(AdminAct),
}

#[derive(Clone, Copy, Debug)]
pub enum AdminAct {
    EndFreezes,
    SwitchSetting,
    /// Also lets a newcomer in with the default role.
    FillGroups,
    /// Gives `finance` to the members for whom the delegate has a link or a key.
    Promote,
}

#[derive(Clone)]
pub struct Edit {
    pub kind: EntryKind,
    pub key: &'static str,
    pub field: &'static str,
    pub operation: Operation,
}

#[derive(Clone)]
pub enum Operation {
    Set(Value),
    Add(Value),
    /// Takes out of a list the items that have all the fields of this one.
    Take(Value),
    Delete,
}

pub fn sequence(dice: &mut Dice, start: &Start) -> Vec<Step> {
    let mut acts = Vec::new();
    // Chance alone would seldom make a second identity that has rights of its own.
    if start.job != Job::Registrar && dice.percent(25) {
        let give = |held: Value| Edit {
            kind: EntryKind::Member,
            key: "new",
            field: "roles",
            operation: Operation::Add(held),
        };
        let mut roles = vec![give(start.job.assignment(start.until))];
        roles.extend(dice.percent(50).then(|| give(json!({ "role": "reader" }))));
        acts.extend([Act::Change(roles), Act::Invite("new"), Act::UseLinks]);
    }
    let length = 6 + dice.below(5);
    while acts.len() < length {
        acts.extend(related_acts(dice, start.job));
    }
    acts.into_iter()
        .map(|act| Step {
            as_another: dice.percent(50),
            act,
        })
        .collect()
}

/// One act, or a few that belong together. Independent draws would seldom use a link, or work on
/// one member twice.
fn related_acts(dice: &mut Dice, job: Job) -> Vec<Act> {
    let first = act(dice, job);
    match &first {
        Act::Invite(_) | Act::Reset(_) if dice.percent(60) => vec![first, Act::UseLinks],
        Act::Change(edits) if edits[0].kind == EntryKind::Member && dice.percent(30) => {
            let key = edits[0].key;
            let mut next =
                |draw: fn(&mut Dice) -> Edit| Act::Change(vec![Edit { key, ..draw(dice) }]);
            vec![first.clone(), next(of_member), next(of_roles_held)]
        }
        // Limits look harmless to lift from someone who has no role, until the default role comes
        // back.
        Act::Change(edits) if edits[0].kind == EntryKind::Member && dice.percent(10) => {
            let key = edits[0].key;
            let roles = |operation| {
                Act::Change(vec![Edit {
                    kind: EntryKind::Member,
                    key,
                    field: "roles",
                    operation,
                }])
            };
            let between = Act::Change(vec![Edit {
                key,
                ..of_member(dice)
            }]);
            vec![
                roles(Operation::Take(json!({}))),
                between,
                roles(Operation::Add(json!({ "role": "reader" }))),
            ]
        }
        _ => vec![first],
    }
}

fn act(dice: &mut Dice, job: Job) -> Act {
    let (member, deals_with_people) = (dice.name(&MEMBERS), job != Job::Registrar);
    match dice.below(100) {
        0..6 => Act::Admin(dice.any(&[
            AdminAct::EndFreezes,
            AdminAct::SwitchSetting,
            AdminAct::FillGroups,
            AdminAct::Promote,
        ])),
        6..13 if deals_with_people => Act::Invite(member),
        13..17 if deals_with_people => Act::Reset(member),
        17..25 if deals_with_people => Act::UseLinks,
        25..33 if job == Job::TemporaryAdmin => Act::MakeKey(member),
        33..36 if deals_with_people => Act::Approve(member, dice.name(&ROLES)),
        _ => Act::Change(
            (0..dice.any(&[1, 1, 1, 1, 2]))
                .map(|_| edit(dice, job))
                .collect(),
        ),
    }
}

/// Mostly of the kinds that the job has the console actions for.
fn edit(dice: &mut Dice, job: Job) -> Edit {
    let all: [fn(&mut Dice) -> Edit; 6] = [
        of_roles_held,
        of_member,
        of_resource,
        of_role,
        of_organization,
        of_catalog,
    ];
    let usual: &[usize] = match job {
        _ if dice.percent(5) => &[0, 1, 2, 3, 4, 5],
        Job::HelpDesk => &[0, 1],
        Job::TemporaryAdmin => &[0, 1, 2, 3, 3, 4, 4, 5],
        Job::ProjectEditor => &[0, 2],
        Job::Registrar => &[0, 2, 2, 2],
        Job::RoleManager => &[0, 3, 3, 4],
        Job::HumanResources => &[0, 0, 1, 1, 3, 4],
    };
    all[dice.any(usual)](dice)
}

fn place(dice: &mut Dice) -> Option<&'static str> {
    let (any, near) = (dice.name(&RESOURCES), "project:mine");
    dice.any(&[
        None,
        None,
        None,
        Some(near),
        Some(near),
        Some(any),
        Some("project:*"),
    ])
}

fn end(dice: &mut Dice) -> Option<&'static str> {
    dice.any(&[None, None, None, Some(SOON), Some(SOON), Some(LATER)])
}

fn assignment(dice: &mut Dice) -> Value {
    let role = if dice.percent(25) {
        dice.any(&["reader", "desk", "hr", "editor", "registrar"])
    } else {
        dice.name(&ROLES)
    };
    json!({ "role": role, "at": place(dice), "until": end(dice) })
}

fn of_roles_held(dice: &mut Dice) -> Edit {
    let (key, group) = (dice.name(&MEMBERS), json!(dice.name(&GROUPS)));
    let (field, operation) = match dice.below(10) {
        0..4 => ("roles", Operation::Add(assignment(dice))),
        4 => ("roles", Operation::Add(json!({ "role": "reader" }))),
        5 => (
            "roles",
            Operation::Take(json!({ "role": dice.name(&ROLES) })),
        ),
        6 | 7 => ("roles", Operation::Take(json!({}))),
        8 => ("groups", Operation::Add(group)),
        _ => ("groups", Operation::Take(group)),
    };
    Edit {
        kind: EntryKind::Member,
        key,
        field,
        operation,
    }
}

fn of_member(dice: &mut Dice) -> Edit {
    let (key, permission) = (
        dice.name(&MEMBERS),
        if dice.percent(15) {
            "*"
        } else {
            dice.name(&PERMISSIONS)
        },
    );
    let (field, operation) = match dice.below(14) {
        0 | 1 => {
            let allow = json!({ "effect": "allow", "permission": permission, "at": place(dice), "until": end(dice) });
            ("overrides", Operation::Add(allow))
        }
        2 => (
            "overrides",
            Operation::Add(
                json!({ "effect": "deny", "permission": permission, "until": end(dice) }),
            ),
        ),
        3..6 => (
            "overrides",
            Operation::Take(json!({ "effect": dice.any(&["deny", "deny", "allow"]) })),
        ),
        6..9 => {
            let one = json!([dice.name(&RESOURCES)]);
            (
                "scopes",
                Operation::Set(dice.any(&[
                    Value::Null,
                    json!([]),
                    one,
                    json!(["project:mine", "project:secret"]),
                ])),
            )
        }
        9 | 10 => {
            let teams = [
                json!({}),
                json!({ "team": "a" }),
                json!({ "team": "b" }),
                json!({ "team": ["a", "b"] }),
            ];
            ("attributes", Operation::Set(dice.any(&teams)))
        }
        11 => (
            "status",
            Operation::Set(dice.any(&["active", "suspended", "invited"]).into()),
        ),
        12 => ("email", Operation::Set(Value::Null)),
        _ => ("", Operation::Delete),
    };
    Edit {
        kind: EntryKind::Member,
        key,
        field,
        operation,
    }
}

fn of_resource(dice: &mut Dice) -> Edit {
    let (key, parent) = (dice.name(&RESOURCES), dice.any(&RESOURCES));
    let (field, operation) = match dice.below(8) {
        0 | 1 => ("parents", Operation::Set(json!(["project:mine"]))),
        2 => (
            "parents",
            Operation::Set(dice.any(&[json!([]), json!([parent])])),
        ),
        3 => ("parents", Operation::Add(json!(parent))),
        4 | 5 => (
            "attributes",
            Operation::Set(dice.any(&[json!({}), json!({ "team": "a" }), json!({ "team": "b" })])),
        ),
        _ => ("", Operation::Delete),
    };
    Edit {
        kind: EntryKind::Resource,
        key,
        field,
        operation,
    }
}

fn of_role(dice: &mut Dice) -> Edit {
    let (key, permission) = (dice.name(&ROLES), dice.name(&PERMISSIONS));
    let (field, operation) = match dice.below(12) {
        0..4 => ("permissions", Operation::Add(json!(permission))),
        4 => ("permissions", Operation::Set(json!([]))),
        5 => (
            "when",
            Operation::Set(json!({ dice.any(&["team", "open", "desk"]): [permission] })),
        ),
        6 => ("includes", Operation::Add(json!(dice.any(&ROLES)))),
        7 => ("all", Operation::Set(json!(true))),
        8 => (
            "confine",
            Operation::Set(dice.any(&[Value::Null, json!("team")])),
        ),
        9 => (
            "console",
            Operation::Add(json!(dice.any(&[
                "audit.view",
                "roles.assign",
                "members.offboard"
            ]))),
        ),
        10 => ("manages", Operation::Add(json!(dice.any(&ROLES)))),
        _ => ("", Operation::Delete),
    };
    Edit {
        kind: EntryKind::Role,
        key,
        field,
        operation,
    }
}

fn of_organization(dice: &mut Dice) -> Edit {
    let (kind, key, field, operation) = match dice.below(8) {
        0..3 => (
            EntryKind::Organization,
            "",
            "default_role",
            Operation::Set(json!(dice.name(&ROLES))),
        ),
        3 | 4 => (
            EntryKind::Setting,
            "open",
            "value",
            Operation::Set(json!(dice.percent(70))),
        ),
        5 | 6 => (
            EntryKind::Group,
            dice.name(&GROUPS),
            "roles",
            Operation::Add(assignment(dice)),
        ),
        _ => (EntryKind::Group, dice.name(&GROUPS), "", Operation::Delete),
    };
    Edit {
        kind,
        key,
        field,
        operation,
    }
}

fn of_catalog(dice: &mut Dice) -> Edit {
    let (permission, always) = (
        dice.name(&PERMISSIONS),
        json!([{ "field": "subject.id", "op": "is-not", "value": "-" }]),
    );
    let (kind, key, field, operation) = match dice.below(9) {
        0 | 1 => (
            EntryKind::Permission,
            permission,
            "shared",
            Operation::Set(json!(true)),
        ),
        2 => (
            EntryKind::Permission,
            permission,
            "only_when",
            Operation::Set(Value::Null),
        ),
        3..6 => (EntryKind::Permission, permission, "", Operation::Delete),
        6 => (
            EntryKind::Condition,
            "team",
            "tests",
            Operation::Set(always),
        ),
        7 => (
            EntryKind::Binding,
            "audit.view",
            "permission",
            Operation::Set(json!(permission)),
        ),
        _ => (
            EntryKind::ResourceType,
            "project",
            "creator_role",
            Operation::Set(json!("editor")),
        ),
    };
    Edit {
        kind,
        key,
        field,
        operation,
    }
}

impl Step {
    /// What it does, without to whom.
    pub fn kind(&self) -> String {
        let Act::Change(edits) = &self.act else {
            return format!("{:?}", self.act)
                .split(['(', ')'])
                .filter(|part| !part.contains('"'))
                .collect();
        };
        let verb = |edit: &Edit| match edit.operation {
            Operation::Set(_) => "set",
            Operation::Add(_) => "add",
            Operation::Take(_) => "take",
            Operation::Delete => "delete",
        };
        match edits.as_slice() {
            [edit] => format!("{} {} {}", verb(edit), edit.kind.name(), edit.field),
            _ => "several edits".into(),
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{:?}{}",
            self.act,
            if self.as_another {
                ", as another if possible"
            } else {
                ""
            }
        )
    }
}

impl fmt::Debug for Edit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {} {} ", self.kind.name(), self.key, self.field)?;
        match &self.operation {
            Operation::Set(value) => write!(out, "= {value}"),
            Operation::Add(value) => write!(out, "+ {value}"),
            Operation::Take(value) => write!(out, "- {value}"),
            Operation::Delete => write!(out, "deleted"),
        }
    }
}
