//! The organization in which a sequence begins. The delegate is `dee`.

use serde_json::{Value, json};

use super::dice::Dice;
use crate::{
    change::tests::{SOON, patched},
    model::{Action, EntryKind, Organization, Slug},
};

pub const DELEGATE: &str = "dee";
/// Each has an account from the start.
pub const SIGNED_IN: [&str; 4] = ["owner", "boss", "cat", DELEGATE];
pub const PERMISSIONS: [&str; 5] = [
    "doc.read",
    "doc.write",
    "doc.delete",
    "pay.run",
    "note.edit",
];
pub const MANAGED: [&str; 2] = ["writer", "teamed"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Job {
    HelpDesk,
    TemporaryAdmin,
    ProjectEditor,
    Registrar,
    RoleManager,
    HumanResources,
}

impl Job {
    pub fn assignment(self, until: Option<&str>) -> Value {
        let (role, at) = match self {
            Self::HelpDesk => ("desk", None),
            Self::TemporaryAdmin => ("admin", None),
            Self::ProjectEditor => ("editor", Some("project:mine")),
            Self::Registrar => ("registrar", None),
            Self::RoleManager => ("designer", None),
            Self::HumanResources => ("hr", None),
        };
        json!({ "role": role, "at": at, "until": until })
    }
}

pub struct Start {
    pub job: Job,
    /// When the delegate's job ends.
    pub until: Option<&'static str>,
    entries: Vec<(EntryKind, &'static str, Value)>,
}

fn actions(prefixes: &[&str]) -> Vec<&'static str> {
    let is_meant = |key: &&str| prefixes.iter().any(|prefix| key.starts_with(prefix));
    Action::KEYS
        .iter()
        .copied()
        .filter(|key| *key != "members.offboard")
        .filter(is_meant)
        .collect()
}

fn roles() -> Vec<(&'static str, Value)> {
    let with = |more: &[&'static str], prefixes: &[&str]| [more, &actions(prefixes)].concat();
    vec![
        ("admin", json!({ "all": true })),
        ("reader", json!({ "permissions": ["doc.read"] })),
        ("writer", json!({ "permissions": ["doc.write"] })),
        ("deleter", json!({ "permissions": ["doc.delete"] })),
        ("finance", json!({ "permissions": ["pay.run"] })),
        ("teamed", json!({ "when": { "team": ["doc.delete"] } })),
        ("cashier", json!({ "when": { "desk": ["pay.run"] } })),
        (
            "joiner",
            json!({ "when": { "belongs": ["note.edit"], "own": ["note.edit"] } }),
        ),
        ("broker", json!({ "confine": "team" })),
        ("spare", json!({})),
        (
            "founder",
            json!({ "at": "project", "permissions": with(&["doc.delete"], &["resources."]) }),
        ),
        (
            "editor",
            json!({ "at": "project", "permissions": with(&["doc.write"], &["resources."]) }),
        ),
        (
            "desk",
            json!({ "permissions": actions(&["members.", "roles.assign", "overrides.", "scopes.", "requests."]) }),
        ),
        (
            "registrar",
            json!({ "permissions": actions(&["resources."]) }),
        ),
        (
            "designer",
            json!({ "permissions": actions(&["roles.", "settings.", "members.invite"]) }),
        ),
        (
            "hr",
            json!({ "console": with(&["members.offboard"], &["members.", "roles.", "overrides.", "requests."]), "manages": MANAGED }),
        ),
    ]
}

fn catalog(dice: &mut Dice) -> Vec<(EntryKind, &'static str, Value)> {
    let team = json!({ "field": "resource.team", "op": "is", "other": "subject.team" });
    let open = json!({ "field": "setting.open", "op": "is", "value": true });
    let mut all = vec![
        (
            EntryKind::Setting,
            "open",
            json!({ "value": dice.percent(30) }),
        ),
        (EntryKind::Condition, "team", json!({ "tests": [team] })),
        (EntryKind::Condition, "open", json!({ "tests": [open] })),
        (
            EntryKind::Condition,
            "desk",
            json!({ "tests": [team, open] }),
        ),
        (
            EntryKind::Condition,
            "belongs",
            json!({ "tests": [{ "field": "subject.belongs", "op": "is", "value": true }] }),
        ),
        (
            EntryKind::Condition,
            "own",
            json!({ "tests": [{ "field": "resource.owner", "op": "is", "other": "subject.id" }] }),
        ),
    ];
    for key in PERMISSIONS {
        let only_when = (key == "doc.write" && dice.percent(15)).then_some("open");
        all.push((
            EntryKind::Permission,
            key,
            json!({ "only_when": only_when }),
        ));
    }
    // Only shared ones serve a delegate with scopes, and only unshared ones are frozen by an empty
    // scope list.
    let are_shared = dice.percent(50);
    for key in actions(&[
        "members.",
        "roles.",
        "overrides.",
        "scopes.",
        "resources.",
        "settings.",
        "requests.",
    ]) {
        all.push((
            EntryKind::Permission,
            key,
            json!({ "shared": are_shared && !key.starts_with("resources.") }),
        ));
        all.push((EntryKind::Binding, key, json!({ "permission": key })));
    }
    all.extend(
        roles()
            .into_iter()
            .map(|(key, fields)| (EntryKind::Role, key, fields)),
    );
    if dice.percent(50) {
        all.push((
            EntryKind::ResourceType,
            "project",
            json!({ "creator_role": "founder" }),
        ));
        all.push((EntryKind::ResourceType, "folder", json!({})));
    }
    all
}

/// Some member's roles, with one of the limits that a later step might undo.
fn limited(dice: &mut Dice, roles: Value, team: &str) -> Value {
    let deny =
        |permission: &str| json!({ "overrides": [{ "effect": "deny", "permission": permission }] });
    let limits = [
        json!({}),
        deny("*"),
        deny("doc.read"),
        json!({ "scopes": [] }),
        json!({ "scopes": ["project:mine"] }),
        json!({ "status": "suspended" }),
    ];
    let mut member = dice.any(&limits);
    (member["roles"], member["attributes"]) = (roles, json!({ "team": team }));
    member
}

impl Start {
    pub fn random(dice: &mut Dice) -> Self {
        use Job::*;
        let job = dice.any(&[
            HelpDesk,
            TemporaryAdmin,
            ProjectEditor,
            Registrar,
            RoleManager,
            HumanResources,
        ]);
        let until = (job == TemporaryAdmin || dice.percent(25)).then_some(SOON);
        let mut held = vec![job.assignment(until)];
        for role in ["reader", "writer", "deleter", "teamed", "cashier", "joiner"] {
            let (at, until) = (
                dice.any(&[None, Some("project:mine")]),
                dice.any(&[None, None, until]),
            );
            held.extend(
                dice.percent(30)
                    .then(|| json!({ "role": role, "at": at, "until": until })),
            );
        }
        let scopes = (job != TemporaryAdmin && dice.percent(10)).then_some(["project:mine"]);
        let (ann, bob) = (
            dice.any(&[
                json!([{ "role": "reader" }]),
                json!([{ "role": "reader" }, { "role": "broker" }]),
                json!([]),
            ]),
            json!([{ "role": dice.any(&["finance", "reader"]), "at": "project:secret" }, { "role": dice.any(&["teamed", "cashier"]) }]),
        );
        let cat = dice.any(&[
            json!([{ "role": "writer" }]),
            json!([{ "role": "reader" }]),
            json!([]),
        ]);
        let mut entries = catalog(dice);
        entries.extend([
            (
                EntryKind::Organization,
                "",
                json!({ "default_role": dice.any(&["reader", "reader", "spare"]), "outside_invitations": true }),
            ),
            (EntryKind::Resource, "project:mine", json!({})),
            (EntryKind::Resource, "project:secret", json!({})),
            (EntryKind::Resource, "folder:plans", json!({ "parents": ["project:mine"], "attributes": { "team": "a" } })),
            (EntryKind::Resource, "folder:payroll", json!({ "parents": ["project:secret"], "attributes": { "team": "b" } })),
            (EntryKind::Group, "crew", json!({ "roles": [{ "role": dice.any(&["spare", "writer", "teamed"]) }] })),
            (EntryKind::Group, "night", json!({ "roles": [{ "role": "finance", "at": "project:mine" }] })),
            (EntryKind::Member, "owner", json!({ "roles": [{ "role": "admin" }] })),
            (EntryKind::Member, "boss", limited(dice, json!([{ "role": "admin" }]), "b")),
            (EntryKind::Member, "ann", limited(dice, ann, "a")),
            (EntryKind::Member, "bob", limited(dice, bob, "b")),
            (EntryKind::Member, "cat", json!({ "roles": cat, "attributes": { "team": "a" } })),
            (EntryKind::Member, DELEGATE, json!({ "roles": held, "attributes": { "team": "a" }, "scopes": scopes })),
        ]);
        Self {
            job,
            until,
            entries,
        }
    }

    pub fn organization(&self, slug: &Slug) -> Organization {
        let mut org = Organization::empty(slug);
        for (kind, key, fields) in &self.entries {
            let mut fields = fields.clone();
            if *kind == EntryKind::Member {
                fields["email"] = format!("{key}@{slug}.example").into();
            }
            org.put(patched(&org, *kind, key, fields));
        }
        org
    }
}
