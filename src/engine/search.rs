//! Searches. An index names the candidates and the decision rule judges each, so a search can never
//! allow more than it does. Each ignores the part of its question that it searches for, and gives
//! its results in order, behind `after`.

use std::collections::BTreeSet;

use foldhash::HashSet;
use itertools::{Either, Itertools};
use jiff::Timestamp;

use super::{Engine, Question, Reason};
use crate::model::{Assignment, IndexKind, Member, PermissionKey, ResourceRef};

impl Engine {
    /// The ids of the members who may.
    pub fn search_members<'a>(
        &'a self,
        question: Question<'a>,
        after: &str,
        now: Timestamp,
    ) -> impl Iterator<Item = &'a str> + use<'a> {
        let ways = self.ways_to(question.permission).into_iter();
        let candidates = ways
            .map(|(via, key)| self.org.index.find(via, key, after))
            .kmerge()
            .dedup();
        candidates.filter(move |member| {
            self.decide(&Question { member, ..question }, now)
                .is_allowed()
        })
    }

    /// By name: everyone whom something gives the permission, at any place and time, and some whom
    /// a pattern does not.
    pub fn possible_holders<'a>(&'a self, permission: &'a str) -> Vec<&'a Member> {
        self.org.members_by_name.arrange(
            self.ways_to(permission)
                .into_iter()
                .flat_map(|(via, key)| self.org.members_via(via, key)),
        )
    }

    /// The one of them that the fewest can hold. Counting stops where the shortest list ends.
    pub(super) fn rarest<'a>(
        &'a self,
        permissions: impl IntoIterator<Item = &'a PermissionKey>,
    ) -> Option<&'a str> {
        let ids = |key: &'a str| {
            self.ways_to(key)
                .into_iter()
                .flat_map(|(via, key)| self.org.index.find(via, key, ""))
        };
        let mut lists = permissions
            .into_iter()
            .map(|key| (key.as_str(), ids(key)))
            .collect_vec();
        let ended = (0..lists.len())
            .cycle()
            .find(|turn| lists[*turn].1.next().is_none())?;
        Some(lists[ended].0)
    }

    /// The ids of those who hold the role now or later: directly, through a group or through a role
    /// that includes it.
    pub fn role_holders<'a>(
        &'a self,
        role: &'a str,
        now: Timestamp,
    ) -> impl Iterator<Item = &'a str> {
        let (including, org) = (self.roles_including(role), &self.org);
        let counts =
            move |held: &Assignment, role: &str| held.role == role && !held.window().has_ended(now);
        let mut lists = Vec::new();
        for role in including {
            let holds = move |id: &&str| {
                org.member(id)
                    .is_some_and(|member| member.roles.iter().any(|held| counts(held, role)))
            };
            lists.push(Either::Left(
                org.index.find(IndexKind::Role, role, "").filter(holds),
            ));
            let groups = org
                .groups
                .values()
                .filter(|group| group.roles.iter().any(|held| counts(held, role)));
            lists.extend(
                groups.map(|group| Either::Right(org.index.find(IndexKind::Group, &group.key, ""))),
            );
        }
        lists.into_iter().kmerge().dedup()
    }

    /// Every role, group and allow that can give the permission.
    fn ways_to<'a>(&'a self, permission: &'a str) -> Vec<(IndexKind, &'a str)> {
        let Some(bit) = self.org.permissions.get_index_of(permission) else {
            return Vec::new();
        };
        let holds = |role: &str| {
            self.rights(role)
                .is_some_and(|rights| rights.holds_somehow(bit))
        };
        let gives = |held: &Assignment| holds(&held.role);
        let roles = self
            .org
            .roles
            .keys()
            .filter(|key| holds(key))
            .map(|key| (IndexKind::Role, &**key));
        let groups = self
            .org
            .groups
            .values()
            .filter(|group| group.roles.iter().any(gives));
        let groups = groups.map(|group| (IndexKind::Group, group.key.as_str()));
        roles
            .chain(groups)
            .chain([(IndexKind::Allow, permission), (IndexKind::Allow, "*")])
            .collect()
    }

    /// The ids of the registered resources of the question's type on which the member may.
    pub fn search_resources<'a>(
        &'a self,
        question: Question<'a>,
        after: &str,
        now: Timestamp,
    ) -> impl Iterator<Item = &'a str> + use<'a> {
        let kind = question.resource.0;
        let candidates = match self.outer_places(&question, now) {
            Some(places) => Either::Left(self.under(places, kind, after).into_iter()),
            None => Either::Right(
                self.org
                    .index
                    .of_type(kind, after)
                    .map(move |found| &found[kind.len() + 1..]),
            ),
        };
        candidates.filter(move |id| {
            self.decide(
                &Question {
                    resource: (kind, id),
                    ..question
                },
                now,
            )
            .is_allowed()
        })
    }

    /// Places outside which the answer is no; `None` when there is no such bound.
    fn outer_places<'a>(
        &'a self,
        question: &Question<'_>,
        now: Timestamp,
    ) -> Option<Vec<&'a ResourceRef>> {
        let resolved = self
            .resolve(question, now)
            .ok()
            .filter(|resolved| resolved.decide() != Reason::Denied);
        let (Some(resolved), Some(member)) = (resolved, self.org.member(question.member)) else {
            return Some(Vec::new());
        };
        let grants = self.holdings(member, now).grants.into_iter();
        let places = grants
            .filter(|grant| grant.permissions.contains(resolved.bit))
            .map(|grant| grant.place);
        let granted: Option<Vec<&ResourceRef>> = places.collect();
        if resolved.is_shared() || question.properties.parents.is_some() {
            return granted.filter(Vec::is_empty);
        }
        let scopes = member.scopes.as_ref().map(|scopes| scopes.iter().collect());
        let bounds = [granted, scopes].into_iter().flatten();
        bounds
            .filter(|places| !places.iter().any(|place| place.is_wildcard()))
            .min_by_key(Vec::len)
    }

    /// The ids of the registered resources of one type among `places` and their descendants.
    pub(super) fn under<'a>(
        &'a self,
        places: Vec<&'a ResourceRef>,
        kind: &str,
        after: &str,
    ) -> BTreeSet<&'a str> {
        let registered = places
            .into_iter()
            .map(ResourceRef::as_str)
            .filter(|place| self.org.resource(place).is_some());
        let mut seen: HashSet<&str> = registered.collect();
        let mut pending: Vec<&str> = seen.iter().copied().collect();
        while let Some(place) = pending.pop() {
            pending.extend(
                self.org
                    .index
                    .find(IndexKind::Parent, place, "")
                    .filter(|child| seen.insert(child)),
            );
        }
        let parts = seen
            .into_iter()
            .filter_map(|reference| reference.split_once(':'));
        parts
            .filter(|(own, id)| *own == kind && *id > after)
            .map(|(_, id)| id)
            .collect()
    }

    /// The keys of the permissions that the member has on the resource.
    pub fn search_permissions<'a>(
        &'a self,
        question: Question<'a>,
        after: &str,
        now: Timestamp,
    ) -> impl Iterator<Item = &'a str> + use<'a> {
        let held = self
            .org
            .member(question.member)
            .map(|member| self.holdings(member, now).held())
            .unwrap_or_default();
        let keys = held
            .ones()
            .filter_map(|bit| self.org.permissions.get_index(bit))
            .map(|(key, _)| &**key);
        let candidates = keys.filter(|key| *key > after).sorted_unstable();
        candidates.filter(move |permission| {
            self.decide(
                &Question {
                    permission,
                    ..question
                },
                now,
            )
            .is_allowed()
        })
    }
}
