//! Who refers to what, in sorted order, so that a search starts from its candidates and can resume
//! after any of them.

use std::{ops::Bound, sync::Arc};

use super::{Member, Resource};

/// How members or resources are looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum IndexKind {
    /// Every member, under the empty key.
    Roster,
    /// Members by a role of their own, whatever its dates.
    Role,
    Group,
    /// Members by the place of a role of their own.
    Place,
    /// Members who are not active.
    Status,
    /// Members who are restricted and have no scope, under the empty key.
    Scopeless,
    /// Members by the key of an allow. All patterns stand under `*`.
    Allow,
    /// Every resource, under the empty key. Those of one type stand together.
    Register,
    /// Resources by a direct parent.
    Parent,
}

/// Triples of a way, the key to look up, and a member's id or a resource's `type:id`.
#[derive(Clone, Debug, Default)]
pub struct Index(imbl::OrdSet<(IndexKind, Arc<str>, Arc<str>)>);

impl Index {
    /// What stands under `key`, in order, starting behind `after`.
    pub fn find<'a>(
        &'a self,
        via: IndexKind,
        key: &str,
        after: &str,
    ) -> impl Iterator<Item = &'a str> + use<'a> {
        let key: Arc<str> = key.into();
        let later = self.0.range((
            Bound::Excluded((via, key.clone(), after.into())),
            Bound::Unbounded,
        ));
        later
            .take_while(move |link| link.0 == via && link.1 == key)
            .map(|link| &*link.2)
    }

    /// The resources of one type, in order, starting behind the id `after`.
    pub fn of_type<'a>(
        &'a self,
        kind: &str,
        after: &str,
    ) -> impl Iterator<Item = &'a str> + use<'a> {
        // A type that holds a colon would otherwise find another type's resources.
        let (prefix, is_type) = (format!("{kind}:"), !kind.contains(':'));
        self.find(IndexKind::Register, "", &format!("{prefix}{after}"))
            .take_while(move |it| is_type && it.starts_with(&prefix))
    }

    pub(super) fn insert(&mut self, (via, key): (IndexKind, &str), entry: &Arc<str>) {
        // Many entries stand under one key, and share its text.
        let first = self.0.range((via, Arc::from(key), Arc::from(""))..).next();
        let known = first
            .filter(|link| link.0 == via && *link.1 == *key)
            .map(|link| link.1.clone());
        self.0
            .insert((via, known.unwrap_or_else(|| key.into()), entry.clone()));
    }

    pub(super) fn remove(&mut self, (via, key): (IndexKind, &str), entry: &Arc<str>) {
        self.0.remove(&(via, key.into(), entry.clone()));
    }
}

pub(super) fn of_member(member: &Member) -> impl Iterator<Item = (IndexKind, &str)> {
    let roles = member
        .roles
        .iter()
        .map(|held| (IndexKind::Role, held.role.as_str()));
    let groups = member
        .groups
        .iter()
        .map(|key| (IndexKind::Group, key.as_str()));
    let allows = member.overrides.iter().filter(|direct| !direct.is_deny());
    let allows = allows.map(|direct| {
        (
            IndexKind::Allow,
            if direct.is_pattern() {
                "*"
            } else {
                &direct.permission
            },
        )
    });
    let places = member
        .roles
        .iter()
        .filter_map(|held| Some((IndexKind::Place, held.at.as_ref()?.as_str())));
    let status = (!member.is_active()).then(|| (IndexKind::Status, member.status.key()));
    let scopeless = member
        .scopes
        .as_ref()
        .filter(|scopes| scopes.is_empty())
        .map(|_| (IndexKind::Scopeless, ""));
    [(IndexKind::Roster, "")]
        .into_iter()
        .chain(scopeless)
        .chain(status)
        .chain(places)
        .chain(roles)
        .chain(groups)
        .chain(allows)
}

pub(super) fn of_resource(resource: &Resource) -> impl Iterator<Item = (IndexKind, &str)> {
    let parents = resource
        .parents
        .iter()
        .map(|parent| (IndexKind::Parent, parent.as_str()));
    [(IndexKind::Register, "")].into_iter().chain(parents)
}
