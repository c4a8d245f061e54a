//! The separate ways by which a member has access, each of which can be taken away by itself.

use foldhash::HashSet;
use itertools::Itertools;
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Engine;
use crate::model::{
    Assignment, EntryId, EntryKind, IndexKind, Member, Organization, ResourceRef, RoleKey, Window,
    pattern,
};

/// It has no dates, so changing those does not make it another route. Reviews store it as JSON.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[schemars(rename = "Route")]
pub enum GrantPath {
    Role {
        key: RoleKey,
        at: Option<ResourceRef>,
    },
    Group {
        key: String,
    },
    Allow {
        key: String,
        at: Option<ResourceRef>,
    },
}

impl GrantPath {
    /// "Technician at North pit", "Group Night shift" or "Direct allow of *.read"
    pub fn name(&self, org: &Organization) -> String {
        let (what, place) = match self {
            Self::Role { key, at } => (org.role_name(key).to_owned(), at),
            Self::Group { key } => (
                format!(
                    "Group {}",
                    org.groups.get(key.as_str()).map_or(key, |it| &it.name)
                ),
                &None,
            ),
            Self::Allow { key, at } => (format!("Direct allow of {key}"), at),
        };
        place.iter().fold(what, |what, place| {
            format!("{what} at {}", org.place_name(place))
        })
    }

    /// The entries that it names. An allow's pattern is given as a permission, though no permission
    /// has such a key.
    pub fn targets(&self) -> impl Iterator<Item = EntryId> + use<> {
        let (what, place) = match self {
            Self::Role { key, at } => (EntryId::new(EntryKind::Role, key), at),
            Self::Group { key } => (EntryId::new(EntryKind::Group, key), &None),
            Self::Allow { key, at } => (EntryId::new(EntryKind::Permission, key), at),
        };
        [what].into_iter().chain(
            place
                .as_ref()
                .map(|place| EntryId::new(EntryKind::Resource, place.as_str())),
        )
    }

    /// Whether the member had it.
    pub fn take_from(&self, member: &mut Member) -> bool {
        let taken = match self {
            Self::Role { key, at } => member
                .roles
                .extract_if(.., |held| (&held.role, &held.at) == (key, at))
                .count(),
            Self::Group { key } => member.groups.extract_if(.., |own| own == key).count(),
            Self::Allow { key, at } => member
                .overrides
                .extract_if(.., |it| {
                    !it.is_deny() && (&it.permission, &it.at) == (key, at)
                })
                .count(),
        };
        taken > 0
    }
}

impl Engine {
    /// The member's paths through roles and allows that pass the tests, each with its windows that
    /// have not ended.
    pub fn grant_paths(
        &self,
        member: &Member,
        by_role: impl Fn(&str) -> bool,
        by_allow: impl Fn(&String) -> bool,
        now: Timestamp,
    ) -> Vec<(GrantPath, Window)> {
        let roles = self
            .org
            .assignments(member)
            .filter(|(held, _)| by_role(&held.role))
            .map(|(held, group)| match group {
                Some(group) => (
                    GrantPath::Group {
                        key: group.key.clone(),
                    },
                    held.window(),
                ),
                None => (
                    GrantPath::Role {
                        key: held.role.clone(),
                        at: held.at.clone(),
                    },
                    held.window(),
                ),
            });
        let allows = member
            .overrides
            .iter()
            .filter(|direct| !direct.is_deny() && by_allow(&direct.permission));
        let allows = allows.map(|it| {
            (
                GrantPath::Allow {
                    key: it.permission.clone(),
                    at: it.at.clone(),
                },
                it.window(),
            )
        });
        roles
            .chain(allows)
            .filter(|(_, window)| !window.has_ended(now))
            .collect()
    }

    /// By name: everyone with such a role, of their own or through a group, whatever its dates.
    pub fn members_holding(&self, is_meant: impl Fn(&str) -> bool) -> Vec<&Member> {
        self.org
            .members_by_name
            .arrange(self.holders_unsorted(is_meant))
    }

    fn holders_unsorted(&self, is_meant: impl Fn(&str) -> bool) -> Vec<&Member> {
        let own = self
            .org
            .roles
            .keys()
            .filter(|key| is_meant(key))
            .flat_map(|key| self.org.members_via(IndexKind::Role, key));
        own.chain(self.org.members_through_groups(|held| is_meant(&held.role)))
            .collect()
    }

    /// Every path to a dangerous permission, to full access or to a role that administers others,
    /// by the member's name.
    pub fn dangerous_grant_paths(
        &self,
        now: Timestamp,
    ) -> impl Iterator<Item = (&Member, GrantPath, Window)> {
        let dangerous = &self.catalog().dangerous;
        let roles = self.org.roles.keys().map(AsRef::as_ref);
        let is_dangerous = |key: &&str| {
            self.rights(key)
                .is_some_and(|it| it.all || it.administers() || it.holds_any_of(dangerous))
        };
        let roles: HashSet<&str> = roles.filter(is_dangerous).collect();
        let allowed = dangerous
            .ones()
            .map(|bit| self.org.permissions[bit].key.as_str())
            .chain(["*"]);
        let allowed = allowed.flat_map(|key| self.org.members_via(IndexKind::Allow, key));
        let candidates = self
            .holders_unsorted(|key| roles.contains(key))
            .into_iter()
            .chain(allowed);
        self.org
            .members_by_name
            .arrange(candidates)
            .into_iter()
            .flat_map(move |member| {
                let by_allow = |key: &String| match self.org.permissions.get(key.as_str()) {
                    Some(permission) => permission.dangerous,
                    None => dangerous
                        .ones()
                        .any(|bit| pattern::matches(key, &self.org.permissions[bit].key)),
                };
                let paths = self.grant_paths(member, |key| roles.contains(key), by_allow, now);
                paths
                    .into_iter()
                    .map(move |(path, window)| (member, path, window))
            })
    }

    /// The roles that someone holds now or later, with all that those include.
    pub fn roles_in_use(&self, now: Timestamp) -> HashSet<&str> {
        let (org, is_unended) = (&self.org, |held: &&Assignment| {
            !held.window().has_ended(now)
        });
        let is_held = |key: &&str| {
            org.members_via(IndexKind::Role, key)
                .flat_map(|member| &member.roles)
                .filter(is_unended)
                .any(|held| held.role == *key)
        };
        let peopled = org.groups.values().filter(|group| {
            org.members_via(IndexKind::Group, &group.key)
                .next()
                .is_some()
        });
        let shared = peopled
            .flat_map(|group| &group.roles)
            .filter(is_unended)
            .map(|held| held.role.as_str());
        let mut pending = org
            .roles
            .keys()
            .map(AsRef::as_ref)
            .filter(is_held)
            .chain(shared)
            .collect_vec();
        let mut used = HashSet::default();
        while let Some(key) = pending.pop() {
            if used.insert(key) {
                pending.extend(
                    org.role(key)
                        .into_iter()
                        .flat_map(|role| &role.includes)
                        .map(RoleKey::as_str),
                );
            }
        }
        used
    }
}
