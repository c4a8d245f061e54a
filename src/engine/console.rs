//! The console's own access checks. A member may use an action if they hold the permission that it
//! is bound to, or a role that gives it directly. An unbound action is also open to full access.

use std::fmt;

use jiff::Timestamp;

use super::{Engine, Question, RoleRights};
use crate::model::{Action, Assignment, Member, MemberId, Override, ResourceRef};

/// What a refused member would have needed. `attempt` completes "You may not …".
#[derive(Clone, Debug, PartialEq)]
pub enum MissingRight {
    Permission {
        attempt: String,
        key: String,
        place: Option<ResourceRef>,
    },
    Prerequisite {
        attempt: String,
        needed: &'static str,
    },
}

impl fmt::Display for MissingRight {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Permission { attempt, key, .. } => {
                write!(
                    out,
                    "You may not {attempt}: that needs the permission {key}."
                )
            }
            Self::Prerequisite { attempt, needed } => {
                write!(out, "You may not {attempt}: that needs {needed}.")
            }
        }
    }
}

impl Engine {
    /// An `all` role organization-wide, with no scope list, no confine and no present or coming
    /// deny.
    pub fn has_full_access(&self, member: &Member, now: Timestamp) -> bool {
        let holds_all = self.org.assignments(member).any(|(held, _)| {
            held.at.is_none()
                && held.window().contains(now)
                && self.rights(&held.role).is_some_and(|rights| rights.all)
        });
        holds_all
            && member.scopes.is_none()
            && self.confines(member).next().is_none()
            && !member
                .overrides
                .iter()
                .any(|direct| direct.is_deny() && !direct.window().has_ended(now))
    }

    /// Full access from now on, with no end and no gap.
    pub fn has_lasting_full_access(&self, member: &Member, now: Timestamp) -> bool {
        self.has_full_access(member, now)
            && self
                .change_times(member, now)
                .all(|instant| self.has_full_access(member, instant))
    }

    /// Full access, a dangerous permission at any place and under any condition, or a role that
    /// administers others.
    pub fn holds_dangerous(&self, member: &Member, now: Timestamp) -> bool {
        self.has_full_access(member, now)
            || !self
                .holdings(member, now)
                .held()
                .is_disjoint(&self.catalog().dangerous)
            || self
                .present_roles(member, now)
                .any(|(_, rights)| rights.administers())
    }

    /// Whether the member may use a console action on a resource, or else throughout the
    /// organization. For `resources.create` the resource is the parent, and it is enough that some
    /// type may be created in it.
    pub fn permits(
        &self,
        member: &MemberId,
        action: Action,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> bool {
        let for_type =
            |kind: Option<&str>| self.permits_for_type(member, action, kind, resource, now);
        match resource {
            _ if action == Action::ResourcesCreate => self.org.bound_types(action).any(for_type),
            Some(resource) => for_type(Some(resource.kind())),
            None => self.org.bound_types(action).all(for_type),
        }
    }

    /// Like `permits`, under the binding of the resource type `kind`. Creating or moving an
    /// experiment is decided on its project, but by the experiment's binding.
    pub fn permits_for_type(
        &self,
        member: &MemberId,
        action: Action,
        kind: Option<&str>,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> bool {
        let by_binding = match self.org.binding(action, kind) {
            Some(permission) => self
                .decide(&self.question(member, permission, resource), now)
                .is_allowed(),
            None => self.org.member(member).is_some_and(|member| {
                member.is_active()
                    && (action.is_self_service() || self.has_full_access(member, now))
            }),
        };
        by_binding || self.is_given_by_role(member, action, kind, resource, now)
    }

    fn is_given_by_role(
        &self,
        member: &MemberId,
        action: Action,
        kind: Option<&str>,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> bool {
        let question = Question {
            permission: action.key(),
            ..self.question_without_permission(member, resource)
        };
        self.resolve_outside_catalog(&question, now)
            .is_ok_and(|resolved| {
                self.assignments_giving(resolved.member, action, kind, now)
                    .any(|held| resolved.covers(held.at.as_ref()))
                    && resolved.is_within_limits()
            })
    }

    /// The member's present assignments whose role gives the action, unless a deny takes it away.
    /// A role's `roles.assign` includes `resources.manage-members`, which is how it works at a
    /// place.
    fn assignments_giving<'a>(
        &'a self,
        member: &'a Member,
        action: Action,
        kind: Option<&'a str>,
        now: Timestamp,
    ) -> impl Iterator<Item = &'a Assignment> {
        let is_undenied =
            move |action: Action| self.deny_of_action(member, action, kind, now).is_none();
        let gives = move |rights: &RoleRights| {
            let by_assigning = action == Action::ResourcesManageMembers
                && rights.console.contains(Action::RolesAssign)
                && is_undenied(Action::RolesAssign);
            (rights.console.contains(action) || by_assigning) && is_undenied(action)
        };
        self.present_roles(member, now)
            .filter(move |(_, rights)| gives(rights))
            .map(|(held, _)| held)
    }

    /// The present deny of `*`, or of the permission that the action is bound to, which wins over
    /// any role.
    pub fn deny_of_action<'a>(
        &self,
        member: &'a Member,
        action: Action,
        kind: Option<&str>,
        now: Timestamp,
    ) -> Option<&'a Override> {
        let bound = self.org.binding(action, kind);
        let mut denies = member
            .overrides
            .iter()
            .filter(|direct| direct.is_deny() && direct.window().contains(now));
        denies.find(|deny| deny.matches_everything() || bound.is_some_and(|key| deny.matches(key)))
    }

    /// The member's own and their groups' assignments that hold at `now`, each with what its role
    /// gives.
    pub fn present_roles<'a>(
        &'a self,
        member: &'a Member,
        now: Timestamp,
    ) -> impl Iterator<Item = (&'a Assignment, &'a RoleRights)> {
        let present = self
            .org
            .assignments(member)
            .filter(move |(held, _)| held.window().contains(now));
        present.filter_map(|(held, _)| Some((held, self.rights(&held.role)?)))
    }

    /// True only if `permits` is for every resource, which spares a list from asking about each.
    pub fn permits_everywhere(&self, member: &Member, action: Action, now: Timestamp) -> bool {
        let for_type = |kind: Option<&str>| {
            let bound = self
                .org
                .binding(action, kind)
                .and_then(|key| self.org.permissions.get(key.as_str()));
            (self.has_full_access(member, now)
                && bound.is_none_or(|permission| permission.only_when.is_none()))
                || (!self.is_restricted(member)
                    && self
                        .assignments_giving(member, action, kind, now)
                        .any(|held| held.at.is_none()))
        };
        member.is_active() && self.org.bound_types(action).all(for_type)
    }

    /// Whether the member holds the action at any place at all. It opens lists, whose rows are then
    /// decided one by one.
    pub fn permits_somewhere(&self, member: &Member, action: Action, now: Timestamp) -> bool {
        let for_type = |kind: Option<&str>| {
            let bit = self
                .org
                .binding(action, kind)
                .and_then(|key| self.org.permissions.get_index_of(key.as_str()));
            self.permits_for_type(&member.id, action, kind, None, now)
                || self
                    .assignments_giving(member, action, kind, now)
                    .next()
                    .is_some()
                || bit.is_some_and(|bit| self.holdings(member, now).held().contains(bit))
        };
        member.is_active() && self.org.bound_types(action).any(for_type)
    }

    /// Whether `actor` may edit the scopes of `member`. Scopes limit `scopes.edit` like any other
    /// action, so for one's own it is enough to hold it somewhere. The guards let nobody widen
    /// those.
    pub fn may_edit_scopes(&self, actor: &MemberId, member: &MemberId, now: Timestamp) -> bool {
        let holds_somewhere = |me: &Member| self.permits_somewhere(me, Action::ScopesEdit, now);
        self.permits(actor, Action::ScopesEdit, None, now)
            || (actor == member && self.org.member(actor).is_some_and(holds_somewhere))
    }

    /// `attempt` completes "You may not …".
    pub fn require_full_access(
        &self,
        member: &MemberId,
        attempt: &str,
        now: Timestamp,
    ) -> Result<(), MissingRight> {
        let full = self
            .org
            .member(member)
            .is_some_and(|member| member.is_active() && self.has_full_access(member, now));
        if full {
            Ok(())
        } else {
            Err(MissingRight::Prerequisite {
                attempt: attempt.into(),
                needed: "full access",
            })
        }
    }

    /// Like `require_full_access`, for a change whose effect would outlast an end date.
    pub fn require_lasting_full_access(
        &self,
        member: &MemberId,
        attempt: &str,
        now: Timestamp,
    ) -> Result<(), MissingRight> {
        let is_lasting =
            |member: &Member| member.is_active() && self.has_lasting_full_access(member, now);
        if self.org.member(member).is_some_and(is_lasting) {
            return Ok(());
        }
        Err(MissingRight::Prerequisite {
            attempt: attempt.into(),
            needed: "full access with no end date",
        })
    }

    pub fn require(
        &self,
        member: &MemberId,
        action: Action,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> Result<(), MissingRight> {
        if self.permits(member, action, resource, now) {
            return Ok(());
        }
        let for_type =
            |kind: Option<&str>| self.require_for_type(member, action, kind, resource, now);
        match resource.filter(|_| action != Action::ResourcesCreate) {
            Some(resource) => for_type(Some(resource.kind())),
            None => self.org.bound_types(action).try_for_each(for_type),
        }
    }

    pub fn require_for_type(
        &self,
        member: &MemberId,
        action: Action,
        kind: Option<&str>,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> Result<(), MissingRight> {
        if self.permits_for_type(member, action, kind, resource, now) {
            return Ok(());
        }
        let place = resource
            .map(|resource| format!(" at {resource}"))
            .unwrap_or_default();
        let is_given = |member: &Member| {
            self.assignments_giving(member, action, kind, now)
                .next()
                .is_some()
        };
        let needed = match resource {
            _ if !self.org.member(member).is_some_and(is_given) => {
                "full access, or a role with that console action"
            }
            Some(_) => "the console action there, and yours does not reach that place",
            None => {
                "the console action throughout the organization, and yours is limited to a part of it"
            }
        };
        Err(match self.org.binding(action, kind) {
            Some(key) => MissingRight::Permission {
                attempt: format!("{}{place}", action.phrase()),
                key: key.into(),
                place: resource.cloned(),
            },
            None => MissingRight::Prerequisite {
                attempt: format!("{}{place} ({})", action.phrase(), action.key()),
                needed,
            },
        })
    }
}
