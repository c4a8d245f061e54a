//! Separation of duties: who holds all the permissions of a rule at once.

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Serialize;

use super::Engine;
use crate::model::{Member, PermissionKey, Separation};

pub struct SeparationConflict<'a> {
    pub rule: &'a Separation,
    pub member: &'a Member,
    /// The first instant at which it holds, from now on.
    pub from: Timestamp,
}

/// A conflict that a change brings, and that does not refuse it.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[schemars(rename = "ConflictWarning")]
pub struct SeparationWarning {
    /// The separation's key.
    pub separation: String,
    pub message: String,
}

impl Engine {
    /// Places, conditions and status do not excuse a conflict. A deny and full access do.
    pub fn is_in_conflict(&self, member: &Member, rule: &Separation, at: Timestamp) -> bool {
        let holds = |key: &PermissionKey| {
            let bit = self.org.permissions.get_index_of(key.as_str());
            let direct = || {
                member
                    .overrides
                    .iter()
                    .filter(|direct| direct.window().contains(at) && direct.matches(key))
            };
            let active = self
                .org
                .assignments(member)
                .filter(|(held, _)| held.window().contains(at));
            let mut roles = active.filter_map(|(held, _)| self.rights(&held.role));
            bit.is_some_and(|bit| {
                direct().next().is_some() || roles.any(|rights| rights.holds_somehow(bit))
            }) && !direct().any(|direct| direct.is_deny())
        };
        rule.permissions.iter().all(holds) && !self.has_full_access(member, at)
    }

    /// Present and coming conflicts with one rule, by the member's name.
    pub fn conflicts_with<'a>(
        &'a self,
        rule: &'a Separation,
        now: Timestamp,
    ) -> Vec<SeparationConflict<'a>> {
        let candidates = self
            .rarest(&rule.permissions)
            .map(|key| self.possible_holders(key))
            .unwrap_or_default();
        let conflict = |member: &'a Member| {
            let instants = self.change_times(member, now).chain([now]);
            Some(SeparationConflict {
                rule,
                member,
                from: instants
                    .filter(|at| self.is_in_conflict(member, rule, *at))
                    .min()?,
            })
        };
        candidates.into_iter().filter_map(conflict).collect()
    }

    pub fn conflicts(&self, now: Timestamp) -> Vec<SeparationConflict<'_>> {
        self.org
            .separations
            .values()
            .flat_map(|rule| self.conflicts_with(rule, now))
            .collect()
    }

    /// Whether the role alone holds all of the rule, and is not exempt as full access.
    pub fn combines(&self, role: &str, rule: &Separation) -> bool {
        let mut bits = rule
            .permissions
            .iter()
            .map(|key| self.org.permissions.get_index_of(key.as_str()));
        self.rights(role).is_some_and(|rights| {
            !rights.all && bits.all(|bit| bit.is_some_and(|bit| rights.holds_somehow(bit)))
        })
    }

    /// By name. No separation binds them.
    pub fn members_with_full_access(&self, now: Timestamp) -> Vec<&Member> {
        let mut holders =
            self.members_holding(|role| self.rights(role).is_some_and(|rights| rights.all));
        holders.retain(|member| self.has_full_access(member, now));
        holders
    }
}
