//! The console actions that a member may use and the roles that they manage, each with where it comes from.
//! Whether an action is allowed is always the gate's own answer; this only lists it.

use std::collections::BTreeMap;

use itertools::Itertools;
use jiff::Timestamp;

use super::{Engine, RoleRights, Verdict};
use crate::model::{Action, Assignment, Group, Member, Override, Ref, Role};

#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// An assignment whose role names it, or includes one that does.
    Role(&'a Assignment, Option<&'a Group>),
    /// The member holds this permission, to which the action is bound.
    Binding(&'a str),
    /// The action is not bound, and the member has full access.
    FullAccess,
    /// The action is self-service and not bound.
    Everyone,
}

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Action(Action),
    /// Giving this role to others and taking it from them.
    Managing(&'a Role),
}

pub struct ConsoleAccess<'a> {
    pub subject: Subject<'a>,
    pub verdict: Verdict,
    pub origins: Vec<Origin<'a>>,
    pub denied_by: Option<&'a Override>,
}

/// Whether the console ever asks about the action at a resource. A role at a place gives no other.
pub fn is_decided_at_places(action: Action) -> bool {
    action.is_on_resources() || action == Action::MembersView
}

/// `roles.assign` includes `resources.manage-members`, which is how it works at a place.
pub(super) fn gives(rights: &RoleRights, action: Action) -> bool {
    rights.console.contains(action)
        || (action == Action::ResourcesManageMembers && rights.console.contains(Action::RolesAssign))
}

impl Engine {
    /// The actions in their usual order, and then the managed roles by key. With a `resource`, as they hold there.
    pub fn console_access<'a>(
        &'a self,
        member: &'a Member,
        resource: Option<&Ref>,
        now: Timestamp,
    ) -> Vec<ConsoleAccess<'a>> {
        let actions = Action::ALL.iter().filter_map(|action| self.access_to(member, *action, resource, now));
        actions.chain(self.managed_roles(member, resource, now)).collect()
    }

    /// Whether a present role of the member gives a console action or manages a role.
    pub fn has_console_role(&self, member: &Member, now: Timestamp) -> bool {
        self.present_roles(member, now).any(|(_, rights)| !rights.console.is_empty() || !rights.manages.is_empty())
    }

    fn present_assignments<'a>(
        &'a self,
        member: &'a Member,
        now: Timestamp,
    ) -> impl Iterator<Item = (&'a Assignment, Option<&'a Group>, &'a RoleRights)> {
        let present = self.org.assignments(member).filter(move |(held, _)| held.window().contains(now));
        present.filter_map(|(held, group)| Some((held, group, self.rights(&held.role)?)))
    }

    fn access_to<'a>(
        &'a self,
        member: &'a Member,
        action: Action,
        resource: Option<&Ref>,
        now: Timestamp,
    ) -> Option<ConsoleAccess<'a>> {
        let resource = resource.filter(|_| is_decided_at_places(action));
        let kinds = self.deciding_types(action, resource);
        let by_role = self.present_assignments(member, now).filter(|(.., rights)| gives(rights, action));
        let mut origins = by_role.map(|(held, group, _)| Origin::Role(held, group)).collect_vec();
        for binding in kinds.iter().map(|kind| self.org.binding(action, *kind)).unique() {
            origins.extend(match binding {
                Some(key) => self.is_given(member, key, now).then_some(Origin::Binding(key)),
                None if action.is_self_service() => Some(Origin::Everyone),
                None => self.has_full_access(member, now).then_some(Origin::FullAccess),
            });
        }
        if origins.is_empty() {
            return None;
        }
        let is_permitted = self.permits(&member.id, action, resource, now);
        let mut denies = kinds.iter().filter_map(|kind| self.deny_of_action(member, action, *kind, now));
        let denied_by = denies.next().filter(|_| !is_permitted);
        let is_usable_somewhere = resource.is_none()
            && is_decided_at_places(action)
            && !member.scopes.as_ref().is_some_and(Vec::is_empty)
            && self.permits_somewhere(member, action, now);
        let verdict = match () {
            () if !member.is_active() => Verdict::Inactive,
            () if is_permitted => Verdict::Allowed,
            () if is_usable_somewhere => Verdict::Limited,
            () if denied_by.is_some() => Verdict::Denied,
            () => Verdict::Unreachable,
        };
        Some(ConsoleAccess { subject: Subject::Action(action), verdict, origins, denied_by })
    }

    /// The resource types whose bindings bear on the question. `None` stands for the organization's binding.
    pub(super) fn deciding_types<'a>(&'a self, action: Action, resource: Option<&'a Ref>) -> Vec<Option<&'a str>> {
        match resource.filter(|_| action != Action::ResourcesCreate) {
            Some(resource) => vec![Some(resource.kind())],
            None => self.org.bound_types(action).collect(),
        }
    }

    /// Whether a present role or allow gives the permission, at any place and whatever a deny says.
    fn is_given(&self, member: &Member, permission: &str, now: Timestamp) -> bool {
        let by_role = |bit: usize| self.present_roles(member, now).any(|(_, rights)| rights.holds_somehow(bit));
        let is_allow = |it: &Override| !it.is_deny() && it.window().contains(now) && it.matches(permission);
        self.org.permissions.get_index_of(permission).is_some_and(by_role) || member.overrides.iter().any(is_allow)
    }

    fn managed_roles<'a>(
        &'a self,
        member: &'a Member,
        resource: Option<&Ref>,
        now: Timestamp,
    ) -> Vec<ConsoleAccess<'a>> {
        let mut managed: BTreeMap<&str, Vec<(&Assignment, Option<&Group>)>> = BTreeMap::new();
        for (held, group, rights) in self.present_assignments(member, now) {
            rights.manages.iter().for_each(|key| managed.entry(key).or_default().push((held, group)));
        }
        let is_total = |it: &&Override| it.is_deny() && it.window().contains(now) && it.matches_everything();
        let denied_by = member.overrides.iter().find(is_total);
        let question = self.question(&member.id, "", resource);
        let inquiry = self.inquire_outside_catalog(&question, now);
        let access = |(key, routes): (&str, Vec<(&'a Assignment, Option<&'a Group>)>)| {
            let verdict = match &inquiry {
                Err(_) => Verdict::Inactive,
                Ok(_) if denied_by.is_some() => Verdict::Denied,
                Ok(it) if it.is_within_limits() && routes.iter().any(|(held, _)| it.covers(held.at.as_ref())) => {
                    Verdict::Allowed
                }
                Ok(_) if resource.is_some() || member.scopes.as_ref().is_some_and(Vec::is_empty) => {
                    Verdict::Unreachable
                }
                Ok(_) => Verdict::Limited,
            };
            let origins = routes.into_iter().map(|(held, group)| Origin::Role(held, group)).collect();
            Some(ConsoleAccess { subject: Subject::Managing(self.org.role(key)?), verdict, origins, denied_by })
        };
        managed.into_iter().filter_map(access).collect()
    }
}
