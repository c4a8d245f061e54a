//! Fits a conversion to an organization that exists.
//!
//! A file replaces each entry that it names. Left alone, a converted role `admin` would replace the
//! stored one, strip its holders of full access and hand them the source's rights.

use std::hash::Hash;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{
    conversion::{Conversion, label},
    input::refuse,
};
use crate::{
    error::Result,
    model::{
        Assignment, Group, Member, Organization, Permission, PermissionKey, Resource, Role,
        RoleKey, Status, graph, validate::text,
    },
};

const ELSEWHERE: &str = "Convert the file into a new organization instead.";

/// From a converted key to the one that it has in the organization.
type Renamed<Key> = HashMap<Key, Key>;

impl Conversion {
    pub fn fit(&mut self, org: &Organization) -> Result<()> {
        self.fit_permissions(org)?;
        self.fit_resources(org)?;
        let roles = self.fit_roles(org);
        let groups = self.fit_groups(org, &roles);
        self.fit_members(org, &roles, &groups);
        let has_several = |roles: &[Assignment]| {
            roles
                .iter()
                .filter(|it| org.is_organization_wide(it))
                .count()
                > 1
        };
        if org.profile.one_role
            && (self.members.iter().any(|member| has_several(&member.roles))
                || self.groups.iter().any(|group| !group.roles.is_empty()))
        {
            return Err(refuse(
                "Members hold one role at a time here, and the file would give some of them several, or give roles to \
                 a group. Turn that setting off, or convert the file into a new organization.",
            ));
        }
        Ok(())
    }

    fn fit_permissions(&mut self, org: &Organization) -> Result<()> {
        let by_type = org
            .resource_types
            .values()
            .flat_map(|kind| kind.console.values());
        let bound: HashSet<&PermissionKey> = org
            .bindings
            .values()
            .map(|it| &it.permission)
            .chain(by_type)
            .collect();
        for permission in &mut self.permissions {
            let Some(stored) = org.permissions.get(permission.key.as_str()) else {
                continue;
            };
            let key = &stored.key;
            if bound.contains(key) {
                return Err(refuse(format!(
                    "The permission “{key}” exists here and opens a part of this console, which the converted members \
                     would gain. {ELSEWHERE}"
                )));
            }
            if stored.shared && !self.resources.is_empty() {
                return Err(refuse(format!(
                    "The permission “{key}” exists here and is shared, so holding it in one domain would give it in \
                     all of them. {ELSEWHERE}"
                )));
            }
            self.notes.add(
                "Permissions that exist here stay as they are, with their conditions. Check that they mean the same.",
                key,
            );
            *permission = Permission::clone(stored);
        }
        Ok(())
    }

    fn fit_resources(&mut self, org: &Organization) -> Result<()> {
        for resource in &mut self.resources {
            let Some(stored) = org.resource(resource.reference.as_str()) else {
                continue;
            };
            if !stored.parents.is_empty() {
                return Err(refuse(format!(
                    "“{}” exists here inside another resource, whose roles would reach into it. {ELSEWHERE}",
                    stored.reference
                )));
            }
            *resource = Resource::clone(stored);
        }
        Ok(())
    }

    /// A stored role is used only if it gives exactly the same, so converting a file again adds
    /// nothing.
    fn fit_roles(&mut self, org: &Organization) -> Renamed<RoleKey> {
        let positions: HashMap<RoleKey, usize> = self
            .roles
            .iter()
            .map(|role| role.key.clone())
            .zip(0..)
            .collect();
        let includes = |key: &str| {
            let role = positions.get(key).map(|index| &self.roles[*index]);
            role.into_iter()
                .flat_map(|role| role.includes.iter().map(RoleKey::as_str))
        };
        let included_first =
            graph::order(self.roles.iter().map(|role| role.key.as_str()), includes);
        let order = included_first
            .unwrap_or_default()
            .into_iter()
            .filter_map(|key| positions.get(key))
            .collect_vec();
        let (mut taken, mut renamed): (HashSet<RoleKey>, _) =
            (positions.keys().cloned().collect(), Renamed::default());
        for index in order {
            let role = &mut self.roles[*index];
            role.includes = role
                .includes
                .iter()
                .map(|key| renamed.get(key).unwrap_or(key).clone())
                .collect();
            let gives_the_same = |stored: &Role| {
                let (key, name, description) = (
                    stored.key.clone(),
                    stored.name.clone(),
                    stored.description.clone(),
                );
                *stored
                    == Role {
                        key,
                        name,
                        description,
                        ..role.clone()
                    }
            };
            let key = text::free_key(&role.key, |key| {
                (key != role.key && taken.contains(key))
                    || org.role(key).is_some_and(|it| !gives_the_same(it))
            });
            let key = RoleKey::from(key);
            if key != role.key {
                self.notes.add(
                    "Roles whose key belongs to a different role here get a new key, and the stored role stays as it is.",
                    &format!("{} (now {key})", role.key),
                );
                taken.insert(key.clone());
                renamed.insert(role.key.clone(), key.clone());
                role.name = label(&format!("{} ({})", role.name, self.source));
            }
            match org.role(&key) {
                Some(stored) => role.clone_from(stored),
                None => role.key = key,
            }
        }
        renamed
    }

    fn fit_groups(&mut self, org: &Organization, roles: &Renamed<RoleKey>) -> Renamed<String> {
        let mut taken: HashSet<String> =
            self.groups.iter().map(|group| group.key.clone()).collect();
        let mut renamed = Renamed::default();
        for group in &mut self.groups {
            rename(group.roles.iter_mut().map(|held| &mut held.role), roles);
            group.roles.sort();
            let key = text::free_key(&group.key, |key| {
                (key != group.key && taken.contains(key))
                    || org
                        .groups
                        .get(key)
                        .is_some_and(|it| it.roles != group.roles)
            });
            if key != group.key {
                self.notes.add(
                    "Groups whose key belongs to a different group here get a new key, and the stored group stays as it is.",
                    &format!("{} (now {key})", group.key),
                );
                taken.insert(key.clone());
                renamed.insert(group.key.clone(), key.clone());
                group.name = label(&format!("{} ({})", group.name, self.source));
            }
            match org.groups.get(key.as_str()) {
                Some(stored) => *group = Group::clone(stored),
                None => group.key = key,
            }
        }
        renamed
    }

    fn fit_members(
        &mut self,
        org: &Organization,
        roles: &Renamed<RoleKey>,
        groups: &Renamed<String>,
    ) {
        for member in &mut self.members {
            rename(member.roles.iter_mut().map(|held| &mut held.role), roles);
            rename(member.groups.iter_mut(), groups);
            if let Some(stored) = org.member(&member.id) {
                self.notes.add(
                    "Members who exist here keep their details and what they hold here, beside the converted access.",
                    &member.id,
                );
                *member = joined(stored, member);
            } else if let Some(email) = member
                .email
                .take_if(|email| org.member_by_email(email).is_some())
            {
                self.notes.add(
                    "Users whose email belongs to another member here are carried over without it.",
                    &email,
                );
            }
        }
    }
}

fn rename<'a, Key: Clone + Eq + Hash + 'a>(
    keys: impl Iterator<Item = &'a mut Key>,
    renamed: &Renamed<Key>,
) {
    for key in keys {
        if let Some(new) = renamed.get(key) {
            key.clone_from(new);
        }
    }
}

fn joined(stored: &Member, converted: &Member) -> Member {
    // A role that the member holds here for certain dates keeps them.
    let is_new = |new: &&Assignment| {
        !stored
            .roles
            .iter()
            .any(|held| (&held.role, &held.at) == (&new.role, &new.at))
    };
    Member {
        status: if converted.status == Status::Suspended {
            Status::Suspended
        } else {
            stored.status
        },
        groups: stored
            .groups
            .iter()
            .chain(&converted.groups)
            .unique()
            .cloned()
            .collect(),
        roles: stored
            .roles
            .iter()
            .chain(converted.roles.iter().filter(is_new))
            .cloned()
            .collect(),
        overrides: stored
            .overrides
            .iter()
            .chain(&converted.overrides)
            .unique()
            .cloned()
            .collect(),
        ..stored.clone()
    }
}
