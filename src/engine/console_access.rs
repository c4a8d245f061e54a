//! The console actions that a member may use and the roles that they manage, each with where it
//! comes from. Whether an action is allowed is always the access check's own answer; this only
//! lists it.

use std::collections::BTreeSet;

use itertools::Itertools;
use jiff::Timestamp;

use super::{AccessLevel, Engine, GrantSource, Hold, RoleRights};
use crate::model::{
    Action, Assignment, Group, Member, Override, ResourceRef, Role, RoleKey, suggestion,
    words::capitalized,
};

/// Stands before a role's key where managing it is named beside the console actions, as in
/// `manages:technician`.
pub const MANAGES: &str = "manages:";

#[derive(Clone, Copy)]
pub enum ConsoleOrigin<'a> {
    /// An assignment whose role names it, or includes one that does.
    Role(&'a Assignment, Option<&'a Group>),
    /// A role or an allow gives the permission to which the action is bound, outright or under a
    /// condition.
    Binding {
        permission: &'a str,
        source: GrantSource<'a>,
        condition: Option<&'a str>,
    },
    /// The action is not bound, and the member has full access by this assignment.
    FullAccess(&'a Assignment, Option<&'a Group>),
    /// The action is self-service and not bound.
    Everyone,
}

#[derive(Clone, Copy)]
pub enum ConsoleRight<'a> {
    Action(Action),
    /// Giving this role to others and taking it from them.
    Managing(&'a Role),
}

impl<'a> ConsoleRight<'a> {
    /// The action's key, or the role's.
    pub fn key(self) -> &'a str {
        match self {
            Self::Action(action) => action.key(),
            Self::Managing(role) => &role.key,
        }
    }

    /// How a question names it: `members.view` or `manages:technician`.
    pub fn question_key(self) -> String {
        match self {
            Self::Action(action) => action.key().into(),
            Self::Managing(role) => format!("{MANAGES}{}", role.key),
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Action(action) => capitalized(action.phrase()),
            Self::Managing(role) => format!("Manage the role {}", role.name),
        }
    }

    pub fn is_dangerous(self) -> bool {
        match self {
            Self::Action(action) => action.is_dangerous(),
            Self::Managing(_) => true,
        }
    }
}

pub struct ConsoleAccess<'a> {
    pub subject: ConsoleRight<'a>,
    pub verdict: AccessLevel,
    pub origins: Vec<ConsoleOrigin<'a>>,
    pub denied_by: Option<&'a Override>,
}

/// Whether the console ever asks about the action at a resource. A role at a place gives no other.
pub fn is_decided_at_places(action: Action) -> bool {
    action.is_on_resources() || action == Action::MembersView
}

/// `roles.assign` includes `resources.manage-members`, which is how it works at a place.
pub(super) fn gives(rights: &RoleRights, action: Action) -> bool {
    rights.console.contains(action)
        || (action == Action::ResourcesManageMembers
            && rights.console.contains(Action::RolesAssign))
}

impl Engine {
    /// The actions in their usual order, and then the managed roles by key. With a `resource`, as
    /// they hold there.
    pub fn console_access<'a>(
        &'a self,
        member: &'a Member,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> Vec<ConsoleAccess<'a>> {
        let managed = self.managed_by(self.present_roles(member, now).map(|(_, rights)| rights));
        let subjects = Action::ALL
            .iter()
            .copied()
            .map(ConsoleRight::Action)
            .chain(managed);
        subjects
            .filter_map(|subject| self.console_access_to(member, subject, resource, now))
            .collect()
    }

    /// `None` when nothing gives it to the member.
    pub fn console_access_to<'a>(
        &'a self,
        member: &'a Member,
        subject: ConsoleRight<'a>,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> Option<ConsoleAccess<'a>> {
        match subject {
            ConsoleRight::Action(action) => self.access_to_action(member, action, resource, now),
            ConsoleRight::Managing(role) => self.access_to_role(member, role, resource, now),
        }
    }

    /// Reads a key such as `members.view` or `manages:technician`.
    pub fn console_subject(&self, key: &str) -> Result<ConsoleRight<'_>, String> {
        let unknown =
            |what: &str, key: &str, hint: String| format!("There is no {what} “{key}”.{hint}");
        match key.strip_prefix(MANAGES) {
            Some(key) => self
                .org
                .role(key)
                .map(ConsoleRight::Managing)
                .ok_or_else(|| {
                    unknown(
                        "role",
                        key,
                        suggestion(key, self.org.roles.keys().map(AsRef::as_ref)),
                    )
                }),
            None => Action::from_key(key)
                .map(ConsoleRight::Action)
                .ok_or_else(|| {
                    unknown(
                        "console action",
                        key,
                        suggestion(key, Action::KEYS.iter().copied()),
                    )
                }),
        }
    }

    /// The managing of each role that any of these roles manages, by key.
    pub fn managed_by<'a>(
        &'a self,
        roles: impl Iterator<Item = &'a RoleRights>,
    ) -> impl Iterator<Item = ConsoleRight<'a>> {
        let keys: BTreeSet<&RoleKey> = roles.flat_map(|rights| &rights.manages).collect();
        keys.into_iter()
            .filter_map(|key| self.org.role(key))
            .map(ConsoleRight::Managing)
    }

    /// By name: everyone whom something gives it at any place and time, and possibly some others.
    pub fn possible_console_holders<'a>(&'a self, subject: ConsoleRight<'a>) -> Vec<&'a Member> {
        let action = match subject {
            ConsoleRight::Action(action) => action,
            ConsoleRight::Managing(role) => {
                return self.members_holding(|key| {
                    self.rights(key)
                        .is_some_and(|it| it.manages.contains(&role.key))
                });
            }
        };
        let bindings = self
            .org
            .bound_types(action)
            .map(|kind| self.org.binding(action, kind))
            .collect_vec();
        if action.is_self_service() && bindings.contains(&None) {
            return self.org.members_by_name.iter().collect();
        }
        let by_role = self.members_holding(|key| {
            self.rights(key)
                .is_some_and(|it| it.all || gives(it, action))
        });
        let by_binding = bindings
            .into_iter()
            .flatten()
            .flat_map(|permission| self.possible_holders(permission));
        self.org
            .members_by_name
            .arrange(by_role.into_iter().chain(by_binding))
    }

    /// Whether a present role of the member gives a console action or manages a role.
    pub fn has_console_role(&self, member: &Member, now: Timestamp) -> bool {
        self.present_roles(member, now)
            .any(|(_, rights)| !rights.console.is_empty() || !rights.manages.is_empty())
    }

    fn present_assignments<'a>(
        &'a self,
        member: &'a Member,
        now: Timestamp,
    ) -> impl Iterator<Item = (&'a Assignment, Option<&'a Group>, &'a RoleRights)> {
        let present = self
            .org
            .assignments(member)
            .filter(move |(held, _)| held.window().contains(now));
        present.filter_map(|(held, group)| Some((held, group, self.rights(&held.role)?)))
    }

    fn access_to_action<'a>(
        &'a self,
        member: &'a Member,
        action: Action,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> Option<ConsoleAccess<'a>> {
        let resource = resource.filter(|_| is_decided_at_places(action));
        let kinds = self.deciding_types(action, resource);
        let by_role = self
            .present_assignments(member, now)
            .filter(|(.., rights)| gives(rights, action));
        let mut origins = by_role
            .map(|(held, group, _)| ConsoleOrigin::Role(held, group))
            .collect_vec();
        for binding in kinds
            .iter()
            .map(|kind| self.org.binding(action, *kind))
            .unique()
        {
            match binding {
                Some(key) => origins.extend(self.binding_origins(member, key, now)),
                None if action.is_self_service() => origins.push(ConsoleOrigin::Everyone),
                None if self.has_full_access(member, now) => {
                    let full = self
                        .present_assignments(member, now)
                        .filter(|(held, _, it)| it.all && held.at.is_none());
                    origins.extend(
                        full.map(|(held, group, _)| ConsoleOrigin::FullAccess(held, group)),
                    );
                }
                None => {}
            }
        }
        if origins.is_empty() {
            return None;
        }
        let is_permitted = self.permits(&member.id, action, resource, now);
        let mut denies = kinds
            .iter()
            .filter_map(|kind| self.deny_of_action(member, action, *kind, now));
        let denied_by = denies.next().filter(|_| !is_permitted);
        let is_usable_somewhere = resource.is_none()
            && is_decided_at_places(action)
            && !member.scopes.as_ref().is_some_and(Vec::is_empty)
            && self.permits_somewhere(member, action, now);
        let verdict = match () {
            () if !member.is_active() => AccessLevel::Inactive,
            () if is_permitted => AccessLevel::Allowed,
            () if is_usable_somewhere => AccessLevel::Limited,
            () if denied_by.is_some() => AccessLevel::Denied,
            () => AccessLevel::Unreachable,
        };
        Some(ConsoleAccess {
            subject: ConsoleRight::Action(action),
            verdict,
            origins,
            denied_by,
        })
    }

    /// The resource types whose bindings bear on the question. `None` stands for the organization's
    /// binding.
    pub(super) fn deciding_types<'a>(
        &'a self,
        action: Action,
        resource: Option<&'a ResourceRef>,
    ) -> Vec<Option<&'a str>> {
        match resource.filter(|_| action != Action::ResourcesCreate) {
            Some(resource) => vec![Some(resource.kind())],
            None => self.org.bound_types(action).collect(),
        }
    }

    /// The present roles and allows that give the permission, at any place and whatever a deny
    /// says.
    fn binding_origins<'a>(
        &'a self,
        member: &'a Member,
        permission: &'a str,
        now: Timestamp,
    ) -> Vec<ConsoleOrigin<'a>> {
        let Some(bit) = self.org.permissions.get_index_of(permission) else {
            return Vec::new();
        };
        let origin = |source, condition| ConsoleOrigin::Binding {
            permission,
            source,
            condition,
        };
        let mut origins = Vec::new();
        for (held, group, rights) in self.present_assignments(member, now) {
            let source = GrantSource::Role(held, group);
            match rights.hold(bit) {
                Hold::No => {}
                Hold::Outright => origins.push(origin(source, None)),
                Hold::When(conditions) => {
                    origins.extend(conditions.into_iter().map(|key| origin(source, Some(key))))
                }
            }
        }
        let is_allow =
            |it: &&Override| !it.is_deny() && it.window().contains(now) && it.matches(permission);
        origins.extend(
            member
                .overrides
                .iter()
                .filter(is_allow)
                .map(|direct| origin(GrantSource::Direct(direct), None)),
        );
        origins
    }

    fn access_to_role<'a>(
        &'a self,
        member: &'a Member,
        role: &'a Role,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> Option<ConsoleAccess<'a>> {
        let paths = self
            .present_assignments(member, now)
            .filter(|(.., rights)| rights.manages.contains(&role.key));
        let paths = paths.collect_vec();
        if paths.is_empty() {
            return None;
        }
        let is_total =
            |it: &&Override| it.is_deny() && it.window().contains(now) && it.matches_everything();
        let denied_by = member.overrides.iter().find(is_total);
        let question = self.question_without_permission(&member.id, resource);
        let verdict = match self.resolve_outside_catalog(&question, now) {
            Err(_) => AccessLevel::Inactive,
            Ok(_) if denied_by.is_some() => AccessLevel::Denied,
            Ok(it)
                if it.is_within_limits()
                    && paths.iter().any(|(held, ..)| it.covers(held.at.as_ref())) =>
            {
                AccessLevel::Allowed
            }
            Ok(_) if resource.is_some() || member.scopes.as_ref().is_some_and(Vec::is_empty) => {
                AccessLevel::Unreachable
            }
            Ok(_) => AccessLevel::Limited,
        };
        let origins = paths
            .into_iter()
            .map(|(held, group, _)| ConsoleOrigin::Role(held, group))
            .collect();
        Some(ConsoleAccess {
            subject: ConsoleRight::Managing(role),
            verdict,
            origins,
            denied_by,
        })
    }
}
