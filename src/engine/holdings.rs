//! Everything that a member holds at one instant, with no resource in mind: the ground for
//! effective access. A property test holds it to single decisions.

use std::{borrow::Cow, collections::BTreeSet};

use fixedbitset::FixedBitSet;
use jiff::Timestamp;

use super::{Engine, compiled_roles::bits};
use crate::model::{Assignment, Group, Member, Override, ResourceRef, Window};

pub struct Holdings<'a> {
    pub grants: Vec<Grant<'a>>,
    pub denied: FixedBitSet,
    pub confines: BTreeSet<&'a str>,
}

/// Permissions held by one grant, at one place and under one condition.
pub struct Grant<'a> {
    pub permissions: Cow<'a, FixedBitSet>,
    pub place: Option<&'a ResourceRef>,
    pub condition: Option<&'a str>,
    pub source: GrantSource<'a>,
}

#[derive(Clone, Copy)]
pub enum GrantSource<'a> {
    Role(&'a Assignment, Option<&'a Group>),
    Direct(&'a Override),
}

impl<'a> GrantSource<'a> {
    pub fn place(self) -> Option<&'a ResourceRef> {
        match self {
            Self::Role(held, _) => held.at.as_ref(),
            Self::Direct(direct) => direct.at.as_ref(),
        }
    }

    pub fn window(self) -> Window {
        match self {
            Self::Role(held, _) => held.window(),
            Self::Direct(direct) => direct.window(),
        }
    }

    /// Whether both give the same role by the same path, or allow the same key, whatever their
    /// places and dates.
    pub fn is_like(self, other: GrantSource<'_>) -> bool {
        match (self, other) {
            (Self::Role(a, a_group), GrantSource::Role(b, b_group)) => {
                a.role == b.role && a_group.map(|it| &it.key) == b_group.map(|it| &it.key)
            }
            (Self::Direct(a), GrantSource::Direct(b)) => a.permission == b.permission,
            _ => false,
        }
    }

    /// Whether they are alike, and have the same place and dates too.
    pub fn is_same(self, other: GrantSource<'_>) -> bool {
        self.is_like(other) && (self.place(), self.window()) == (other.place(), other.window())
    }
}

impl Holdings<'_> {
    /// Held somewhere, under some condition, and not denied.
    pub fn held(&self) -> FixedBitSet {
        let mut held = FixedBitSet::new();
        self.grants
            .iter()
            .for_each(|grant| held.union_with(&grant.permissions));
        held.difference_with(&self.denied);
        held
    }
}

impl Engine {
    /// What the member holds if they are active.
    pub fn holdings<'a>(&'a self, member: &'a Member, now: Timestamp) -> Holdings<'a> {
        let mut grants = Vec::new();
        for (held, group) in self
            .org
            .assignments(member)
            .filter(|(held, _)| held.window().contains(now))
        {
            let Some(rights) = self.rights(&held.role) else {
                continue;
            };
            let conditional = rights
                .conditional
                .iter()
                .map(|(key, permissions)| (Some(key.as_str()), permissions));
            grants.extend(
                [(None, &rights.outright)]
                    .into_iter()
                    .chain(conditional)
                    .map(|(condition, permissions)| Grant {
                        permissions: Cow::Borrowed(permissions),
                        place: held.at.as_ref(),
                        condition,
                        source: GrantSource::Role(held, group),
                    }),
            );
        }
        let mut denied = FixedBitSet::new();
        for direct in member
            .overrides
            .iter()
            .filter(|direct| direct.window().contains(now))
        {
            let permissions = self.matching(&direct.permission);
            if direct.is_deny() {
                denied.union_with(&permissions);
                continue;
            }
            grants.push(Grant {
                permissions: Cow::Owned(permissions),
                place: direct.at.as_ref(),
                condition: None,
                source: GrantSource::Direct(direct),
            });
        }
        Holdings {
            grants,
            denied,
            confines: self.confines(member).collect(),
        }
    }

    /// The permissions that a key or pattern matches today.
    pub fn matching(&self, pattern: &str) -> FixedBitSet {
        if !pattern.contains('*') {
            let named = self.org.permissions.get(pattern);
            return bits(&self.org, named.map(|permission| &permission.key));
        }
        let keys = self
            .org
            .permissions
            .values()
            .map(|permission| &permission.key);
        bits(
            &self.org,
            keys.filter(|key| crate::model::pattern::matches(pattern, key)),
        )
    }

    /// The conditions that confine a member. Expired and scheduled assignments count,
    /// so that a date never widens access.
    pub fn confines<'a>(&'a self, member: &'a Member) -> impl Iterator<Item = &'a str> {
        let rights = self
            .org
            .assignments(member)
            .filter_map(|(held, _)| self.rights(&held.role));
        rights.flat_map(|rights| rights.confines.iter().map(String::as_str))
    }

    /// The places that make `subject.belongs` true.
    pub(super) fn places_belonged_to<'a>(
        &'a self,
        member: &'a Member,
        now: Timestamp,
    ) -> impl Iterator<Item = &'a ResourceRef> {
        let placed = self
            .org
            .assignments(member)
            .map(|(held, _)| held)
            .filter(|held| held.at.is_some());
        let counts = move |held: &&Assignment| {
            held.window().contains(now)
                && self.rights(&held.role).is_some_and(|rights| !rights.plugin)
        };
        placed.filter(counts).filter_map(|held| held.at.as_ref())
    }

    /// The instants after `now` at which something of the member's starts or ends.
    pub fn change_times<'a>(
        &'a self,
        member: &'a Member,
        now: Timestamp,
    ) -> impl Iterator<Item = Timestamp> {
        let assigned = self.org.assignments(member).map(|(held, _)| held.window());
        let windows = assigned.chain(member.overrides.iter().map(Override::window));
        windows
            .flat_map(|window| [window.from, window.until])
            .flatten()
            .filter(move |instant| *instant > now)
    }
}
