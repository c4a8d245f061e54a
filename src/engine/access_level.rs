//! How a member holds a permission, in a word, for listings.

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Engine, Grant, Holdings, Reason};
use crate::model::{Member, ResourceRef};

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "Verdict")]
pub enum AccessLevel {
    Allowed,
    /// At some places, or under conditions.
    Limited,
    Denied,
    Inactive,
    /// Held, but not for the resource in question or not in any scope.
    Unreachable,
}

impl AccessLevel {
    pub fn is_usable(self) -> bool {
        matches!(self, Self::Allowed | Self::Limited)
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Allowed => "Allowed",
            Self::Limited => "Limited",
            Self::Denied => "Denied",
            Self::Inactive => "Inactive",
            Self::Unreachable => "Out of reach",
        }
    }
}

impl Engine {
    /// By scopes or by a confining role.
    pub fn is_restricted(&self, member: &Member) -> bool {
        member.scopes.is_some() || self.confines(member).next().is_some()
    }

    /// `None` when nothing among the member's `holdings` gives the permission at `bit`.
    pub fn access_level(
        &self,
        member: &Member,
        holdings: &Holdings<'_>,
        bit: usize,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> Option<AccessLevel> {
        let permission = &self.org.permissions[bit];
        let mut grants = holdings
            .grants
            .iter()
            .filter(|grant| grant.permissions.contains(bit))
            .peekable();
        grants.peek()?;
        let question = self.question(&member.id, &permission.key, resource);
        let is_outright = |grant: &Grant| {
            grant.condition.is_none() && (grant.place.is_none() || permission.shared)
        };
        let is_unlimited =
            permission.only_when.is_none() && (permission.shared || !self.is_restricted(member));
        Some(match (self.decide(&question, now), resource) {
            (Reason::InactiveMember, _) => AccessLevel::Inactive,
            (Reason::Denied, _) => AccessLevel::Denied,
            (Reason::Allowed, Some(_)) => AccessLevel::Allowed,
            (_, Some(_)) if self.could_allow(&question, now) => AccessLevel::Limited,
            (_, Some(_)) => AccessLevel::Unreachable,
            _ if !permission.shared && member.scopes.as_ref().is_some_and(Vec::is_empty) => {
                AccessLevel::Unreachable
            }
            _ if is_unlimited && grants.any(is_outright) => AccessLevel::Allowed,
            _ => AccessLevel::Limited,
        })
    }
}
