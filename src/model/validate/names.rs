//! Names and keys that would look like others: a second role or group of one name, and invisible
//! characters.

use foldhash::HashMap;

use super::{MAX_PROBLEMS, Validator, text};
use crate::model::{
    Assignment, Entry, EntryChange, EntryKind, Organization, Override, Problem, ResourceRef,
};

/// The roles and groups that the records give a name which another has. Stored duplicates are
/// accepted.
pub fn duplicate_names(org: &Organization, records: &[EntryChange]) -> Vec<Problem> {
    let mut problems = Vec::new();
    for kind in [EntryKind::Role, EntryKind::Group] {
        let is_named_anew = |record: &&EntryChange| match (&record.before, &record.after) {
            (Some(old), Some(new)) => !text::is_same_name(old.label(), new.label()),
            (_, new) => new.is_some(),
        };
        let named: Vec<&EntryChange> = records
            .iter()
            .filter(|it| it.target.kind == kind)
            .filter(is_named_anew)
            .collect();
        if named.is_empty() {
            continue;
        }
        let mut bearers: HashMap<String, usize> = HashMap::default();
        org.entries(kind)
            .iter()
            .for_each(|entry| *bearers.entry(text::name_key(entry.label())).or_default() += 1);
        let shared = named.into_iter().filter(|it| {
            bearers
                .get(&text::name_key(it.label()))
                .is_some_and(|n| *n > 1)
        });
        problems.extend(shared.take(MAX_PROBLEMS).map(|record| {
            let message = format!(
                "Another {} is called {} already.",
                kind.name(),
                record.label()
            );
            Problem::about(record.target.clone(), "name", message)
        }));
    }
    problems
}

impl Validator<'_> {
    /// Only what is new is checked, so that an entry which was stored with such a character stays
    /// editable.
    pub(super) fn visible_keys(&mut self, entry: &Entry) {
        for (field, key) in keys(entry) {
            let Err(message) = text::visible(key) else {
                continue;
            };
            if !self
                .before
                .get(&self.target)
                .is_some_and(|stored| keys(&stored).contains(&(field, key)))
            {
                self.report(field, message);
            }
        }
    }
}

/// The texts that an entry brings in and that are matched exactly, each with its field.
fn keys(entry: &Entry) -> Vec<(&'static str, &str)> {
    fn wildcards(roles: &[Assignment]) -> impl Iterator<Item = (&'static str, &str)> {
        roles
            .iter()
            .filter_map(|held| held.at.as_ref())
            .filter(|at| at.is_wildcard())
            .map(|at| ("roles", ResourceRef::as_str(at)))
    }
    fn patterns(overrides: &[Override]) -> impl Iterator<Item = (&'static str, &str)> {
        overrides
            .iter()
            .filter(|it| it.is_pattern())
            .map(|it| ("overrides", it.permission.as_str()))
    }
    let mut keys: Vec<(&'static str, &str)> = Vec::new();
    match entry {
        Entry::Organization(profile) => keys.push(("subject_type", &profile.subject_type)),
        Entry::Setting(setting) => keys.push(("key", &setting.key)),
        Entry::Condition(condition) => keys.push(("key", &condition.key)),
        Entry::Permission(permission) => keys.push(("key", &permission.key)),
        Entry::Role(role) => keys.push(("key", &role.key)),
        Entry::ResourceType(kind) => keys.push(("key", &kind.key)),
        Entry::Separation(separation) => keys.push(("key", &separation.key)),
        Entry::Binding(_) => {}
        Entry::StartingPoint(point) => {
            keys.push(("key", &point.key));
            keys.extend(patterns(&point.overrides));
        }
        Entry::Resource(resource) => {
            keys.push(("ref", resource.reference.as_str()));
            keys.extend(
                resource
                    .attributes
                    .keys()
                    .map(|name| ("attributes", name.as_str())),
            );
        }
        Entry::Group(group) => {
            keys.push(("key", &group.key));
            keys.extend(wildcards(&group.roles));
        }
        Entry::Member(member) => {
            keys.push(("id", &member.id));
            keys.extend(
                member
                    .attributes
                    .keys()
                    .map(|name| ("attributes", name.as_str())),
            );
            keys.extend(wildcards(&member.roles).chain(patterns(&member.overrides)));
        }
    }
    keys
}
