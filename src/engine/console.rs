//! The console's own gates, decided by the organization's catalog like any other question.

use std::fmt;

use jiff::Timestamp;

use super::Engine;
use crate::model::{Action, Member, Ref};

/// What a refused member would have needed. `attempt` completes "You may not …".
#[derive(Clone, Debug, PartialEq)]
pub enum Missing {
    Permission { attempt: String, key: String, place: Option<Ref> },
    Standing { attempt: String, needed: &'static str },
}

impl fmt::Display for Missing {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Permission { attempt, key, .. } => {
                write!(out, "You may not {attempt}: that needs the permission {key}.")
            }
            Self::Standing { attempt, needed } => write!(out, "You may not {attempt}: that needs {needed}."),
        }
    }
}

impl Engine {
    /// An `all` role organization-wide, with no scope list, no confine and no present or coming deny.
    pub fn has_full_access(&self, member: &Member, now: Timestamp) -> bool {
        let holds_all = self.org.assignments(member).any(|(held, _)| {
            held.at.is_none() && held.window().contains(now) && self.rights(&held.role).is_some_and(|rights| rights.all)
        });
        holds_all
            && member.scopes.is_none()
            && self.confines(member).next().is_none()
            && !member.overrides.iter().any(|direct| direct.is_deny() && !direct.window().has_ended(now))
    }

    /// Full access from now on, with no end and no gap.
    pub fn has_lasting_full_access(&self, member: &Member, now: Timestamp) -> bool {
        self.has_full_access(member, now)
            && self.turning_points(member, now).all(|instant| self.has_full_access(member, instant))
    }

    /// Full access, or a dangerous permission at any place and under any condition.
    pub fn holds_dangerous(&self, member: &Member, now: Timestamp) -> bool {
        self.has_full_access(member, now) || !self.holdings(member, now).held().is_disjoint(&self.catalog().dangerous)
    }

    /// Whether the member may use a console action, on a resource or else on the organization.
    pub fn permits(&self, member: &str, action: Action, resource: Option<&Ref>, now: Timestamp) -> bool {
        match self.org.binding(action) {
            Some(permission) => self.decide(&self.question(member, permission, resource), now).is_allowed(),
            None => self.org.member(member).is_some_and(|member| {
                member.is_active() && (action.is_self_service() || self.has_full_access(member, now))
            }),
        }
    }

    /// True only if `permits` is for every resource, which spares a list from asking about each.
    pub fn permits_everywhere(&self, member: &Member, action: Action, now: Timestamp) -> bool {
        let bound = self.org.binding(action).and_then(|key| self.org.permissions.get(key));
        self.permits(&member.id, action, None, now)
            && bound.is_none_or(|permission| permission.only_when.is_none() && self.has_full_access(member, now))
    }

    /// Whether the member holds the action's permission at any place at all. It opens lists, whose rows are then decided one by one.
    pub fn permits_somewhere(&self, member: &Member, action: Action, now: Timestamp) -> bool {
        let bit = self.org.binding(action).and_then(|key| self.org.permissions.get_index_of(key));
        self.permits(&member.id, action, None, now)
            || bit.is_some_and(|bit| member.is_active() && self.holdings(member, now).held().contains(bit))
    }

    /// `attempt` completes "You may not …".
    pub fn require_full_access(&self, member: &str, attempt: &str, now: Timestamp) -> Result<(), Missing> {
        let full =
            self.org.member(member).is_some_and(|member| member.is_active() && self.has_full_access(member, now));
        if full { Ok(()) } else { Err(Missing::Standing { attempt: attempt.into(), needed: "full access" }) }
    }

    pub fn require(&self, member: &str, action: Action, resource: Option<&Ref>, now: Timestamp) -> Result<(), Missing> {
        if self.permits(member, action, resource, now) {
            return Ok(());
        }
        let place = resource.map(|resource| format!(" at {resource}")).unwrap_or_default();
        Err(match self.org.binding(action) {
            Some(key) => Missing::Permission {
                attempt: format!("{}{place}", action.phrase()),
                key: key.into(),
                place: resource.cloned(),
            },
            None => {
                Missing::Standing { attempt: format!("{} ({})", action.phrase(), action.key()), needed: "full access" }
            }
        })
    }
}
