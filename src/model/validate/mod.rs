//! Whether a changed organization is well formed: names, references, dates and loops.

mod catalog;
mod members;
mod names;
mod roles;
pub mod text;

use jiff::Timestamp;

pub use self::names::duplicate_names;
use super::{
    Attributes, Entry, EntryChange, EntryId, EntryKind, Field, Organization, Problem, graph,
    suggestion,
};
use crate::model::RoleKey;

/// Enough to mend a file in one go, and a bound on the time spent on suggestions.
pub const MAX_PROBLEMS: usize = 50;

/// The problems of `after`, which is `before` with `records` applied.
pub fn change(
    before: &Organization,
    after: &Organization,
    records: &[EntryChange],
    now: Timestamp,
) -> Vec<Problem> {
    let mut check = Validator {
        org: after,
        before,
        now,
        target: EntryId::member(""),
        problems: Vec::new(),
    };
    // Nothing's validity depends on a member, or on anything about a resource but its existence.
    let is_local = |record: &EntryChange| match record.target.kind {
        EntryKind::Member => true,
        EntryKind::Resource => record.after.is_some(),
        _ => false,
    };
    let entries: Vec<Entry> = if records.iter().all(is_local) {
        records
            .iter()
            .filter_map(|record| record.after.clone())
            .collect()
    } else {
        EntryKind::ALL
            .iter()
            .flat_map(|kind| after.entries(*kind))
            .collect()
    };
    for entry in &entries {
        check.entry(entry);
    }
    check.loops(records);
    check.problems
}

/// What is valid but likely a slip: a pattern without a match, a test of an unknown setting,
/// a resource that does not fit the declared types, or a second role or group of one name.
pub fn warnings(org: &Organization, records: &[EntryChange]) -> Vec<Problem> {
    let mut warnings = duplicate_names(org, records);
    for record in records {
        let mut doubt = |field: &str, message: String| {
            warnings.push(Problem::about(record.target.clone(), field, message))
        };
        match &record.after {
            Some(Entry::Member(member)) => {
                let idle = member.overrides.iter().filter(|it| {
                    it.is_pattern() && !org.permissions.keys().any(|key| it.matches(key))
                });
                idle.for_each(|direct| {
                    doubt(
                        "overrides",
                        format!("“{}” matches no permission.", direct.permission),
                    )
                });
            }
            Some(Entry::Condition(condition)) => {
                let unset = condition
                    .fields()
                    .filter(|field| matches!(field, Field::Setting(key) if !org.settings.contains_key(key.as_str())));
                unset.for_each(|field| {
                    doubt(
                        "tests",
                        format!("There is no {field}, so its test always fails."),
                    )
                });
            }
            Some(Entry::Resource(resource)) if record.places_a_resource() => {
                org.placement_problem(resource)
                    .into_iter()
                    .for_each(|problem| doubt(problem.field, problem.message));
            }
            Some(Entry::ResourceType(kind)) => {
                let unknown = kind
                    .parents
                    .iter()
                    .flatten()
                    .filter(|key| !org.resource_types.contains_key(key.as_str()));
                unknown.for_each(|key| {
                    doubt("parents", format!("There is no resource type “{key}”."))
                });
            }
            _ => {}
        }
        if warnings.len() >= MAX_PROBLEMS {
            break;
        }
    }
    warnings
}

struct Validator<'a> {
    org: &'a Organization,
    before: &'a Organization,
    now: Timestamp,
    target: EntryId,
    problems: Vec<Problem>,
}

impl Validator<'_> {
    fn entry(&mut self, entry: &Entry) {
        self.target = entry.target();
        let label_field = if self.target.kind == EntryKind::Condition {
            "label"
        } else {
            "name"
        };
        // A name that only repeats the key is judged as the key.
        if entry.label() != self.target.key {
            self.expect(
                label_field,
                text::line(entry.label(), text::MAX_NAME_LENGTH),
            );
        }
        self.visible_keys(entry);
        match entry {
            Entry::Organization(profile) => self.profile(profile),
            Entry::Setting(setting) => self.setting(setting),
            Entry::Condition(condition) => self.condition(condition),
            Entry::Permission(permission) => self.permission(permission),
            Entry::Binding(binding) => self.binding(binding),
            Entry::Role(role) => self.role(role),
            Entry::ResourceType(kind) => self.resource_type(kind),
            Entry::Resource(resource) => self.resource(resource),
            Entry::Group(group) => self.group(group),
            Entry::Member(member) => self.member(member),
            Entry::Separation(separation) => self.separation(separation),
            Entry::StartingPoint(point) => self.starting_point(point),
        }
    }

    fn loops(&mut self, records: &[EntryChange]) {
        let org = self.org;
        let changed = |kind: EntryKind| {
            records
                .iter()
                .filter(move |record| record.target.kind == kind)
                .map(|record| record.target.key.as_str())
        };
        let includes = |key: &str| {
            org.role(key)
                .into_iter()
                .flat_map(|role| role.includes.iter().map(RoleKey::as_str))
        };
        let parents = |key: &str| {
            org.resource(key)
                .into_iter()
                .flat_map(|at| at.parents.iter().map(|it| it.as_str()))
        };
        for (kind, field, found) in [
            (
                EntryKind::Role,
                "includes",
                graph::order(changed(EntryKind::Role), includes),
            ),
            (
                EntryKind::Resource,
                "parents",
                graph::order(changed(EntryKind::Resource), parents),
            ),
        ] {
            if let Err(cycle) = found {
                self.target = EntryId::new(kind, cycle[0]);
                self.report(field, format!("This makes a loop: {}.", cycle.join(" → ")));
            }
        }
    }

    fn report(&mut self, field: &str, message: impl Into<String>) {
        if self.problems.len() < MAX_PROBLEMS {
            self.problems
                .push(Problem::about(self.target.clone(), field, message));
        }
    }

    fn expect(&mut self, field: &str, outcome: Result<(), String>) {
        if let Err(message) = outcome {
            self.report(field, message);
        }
    }

    /// Reports a reference to an entry that does not exist.
    fn refers(&mut self, field: &str, kind: EntryKind, key: &str) {
        let wanted = EntryId::new(kind, key);
        if self.org.get(&wanted).is_some() || self.problems.len() >= MAX_PROBLEMS {
            return;
        }
        let message = if self.before.get(&wanted).is_some() {
            format!(
                "The {wanted} cannot be deleted while the {} uses it.",
                self.target
            )
        } else {
            let known: Vec<String> = self
                .org
                .entries(kind)
                .iter()
                .map(|entry| entry.target().key)
                .collect();
            format!(
                "There is no {wanted}.{}",
                suggestion(key, known.iter().map(String::as_str))
            )
        };
        self.report(field, message);
    }

    fn attributes(&mut self, attributes: &Attributes, reserved: &[&str]) {
        for (name, value) in attributes {
            self.expect("attributes", text::line(name, text::MAX_KEY_LENGTH));
            self.expect(
                "attributes",
                text::value(value).map_err(|cause| format!("“{name}”: {cause}")),
            );
            if reserved.contains(&name.as_str()) {
                self.report(
                    "attributes",
                    format!("“{name}” is built in and cannot be an attribute."),
                );
            }
        }
    }
}
