//! Compiles each role, with everything that it includes, into bit sets over the catalog.

use std::{collections::BTreeSet, sync::OnceLock};

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};

use super::{Engine, catalog::Catalog};
use crate::model::{
    Action, ActionSet, Organization, Permission, PermissionKey, Role, RoleKey, graph,
};

#[derive(Debug)]
pub(super) struct CompiledRoles {
    /// In the order of the organization's roles.
    pub roles: Vec<RoleRights>,
    pub shared: FixedBitSet,
    pub gated: FixedBitSet,
    /// The keys of the roles that some role manages.
    pub managed: BTreeSet<RoleKey>,
    pub catalog: OnceLock<Catalog>,
    /// For each role, the first one that holds the same.
    originals: OnceLock<Vec<usize>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct RoleRights {
    pub all: bool,
    pub plugin: bool,
    pub outright: FixedBitSet,
    /// By the condition's key.
    pub conditional: Vec<(String, FixedBitSet)>,
    pub confines: BTreeSet<String>,
    pub console: ActionSet,
    /// The keys of the roles that its holders may give and take.
    pub manages: BTreeSet<RoleKey>,
}

/// How a role holds one permission.
#[derive(Debug, PartialEq)]
pub enum Hold<'a> {
    No,
    Outright,
    /// Under any one of these conditions.
    When(Vec<&'a str>),
}

impl CompiledRoles {
    pub fn compile(org: &Organization) -> Self {
        let flagged = |flag: fn(&Permission) -> bool| {
            bits(
                org,
                org.permissions
                    .values()
                    .filter(|permission| flag(permission))
                    .map(|permission| &permission.key),
            )
        };
        let includes = |key: &str| {
            org.role(key)
                .into_iter()
                .flat_map(|role| role.includes.iter().map(RoleKey::as_str))
        };
        // Validation refuses loops. Should one be stored anyway, every role stays empty and so
        // refuses.
        let ordered =
            graph::order(org.roles.keys().map(AsRef::as_ref), includes).unwrap_or_default();
        let mut roles = vec![RoleRights::default(); org.roles.len()];
        for (index, _, role) in ordered
            .into_iter()
            .filter_map(|key| org.roles.get_full(key))
        {
            let mut rights = RoleRights::own(org, role);
            for included in role
                .includes
                .iter()
                .filter_map(|key| org.roles.get_index_of(key.as_str()))
            {
                rights.include(&roles[included]);
            }
            roles[index] = rights;
        }
        Self {
            roles,
            shared: flagged(|it| it.shared),
            gated: flagged(|it| it.only_when.is_some()),
            managed: org
                .roles
                .values()
                .flat_map(|role| role.manages.iter().cloned())
                .collect(),
            catalog: OnceLock::new(),
            originals: OnceLock::new(),
        }
    }
}

impl RoleRights {
    fn own(org: &Organization, role: &Role) -> Self {
        let mut outright = bits(org, &role.permissions);
        if role.all {
            outright.insert_range(..);
        }
        Self {
            all: role.all,
            plugin: role.plugin.is_some(),
            outright,
            conditional: role
                .when
                .iter()
                .map(|(condition, keys)| (condition.clone(), bits(org, keys)))
                .collect(),
            confines: role.confine.iter().cloned().collect(),
            console: role
                .console
                .iter()
                .filter_map(|key| Action::from_key(key))
                .collect(),
            manages: role.manages.clone(),
        }
    }

    fn include(&mut self, other: &Self) {
        self.all |= other.all;
        self.outright.union_with(&other.outright);
        self.confines.extend(other.confines.iter().cloned());
        self.console = self.console.union(other.console);
        self.manages.extend(other.manages.iter().cloned());
        for (condition, held) in &other.conditional {
            match self
                .conditional
                .iter_mut()
                .find(|(own, _)| own == condition)
            {
                Some((_, own)) => own.union_with(held),
                None => self.conditional.push((condition.clone(), held.clone())),
            }
        }
        // Equal rights then compare equal, whatever the order of the includes.
        self.conditional.sort_by(|a, b| a.0.cmp(&b.0));
    }

    /// The conditions under which the permission at `bit` is held.
    pub fn conditions(&self, bit: usize) -> impl Iterator<Item = &str> {
        self.conditional
            .iter()
            .filter(move |(_, held)| held.contains(bit))
            .map(|(key, _)| key.as_str())
    }

    pub fn holds_somehow(&self, bit: usize) -> bool {
        self.outright.contains(bit) || self.conditions(bit).next().is_some()
    }

    pub fn holds_any_of(&self, permissions: &FixedBitSet) -> bool {
        !self.outright.is_disjoint(permissions)
            || self
                .conditional
                .iter()
                .any(|it| !it.1.is_disjoint(permissions))
    }

    /// Whether it gives a dangerous console action or manages a role.
    pub fn administers(&self) -> bool {
        !self.manages.is_empty() || self.console.iter().any(Action::is_dangerous)
    }

    pub fn hold(&self, bit: usize) -> Hold<'_> {
        if self.outright.contains(bit) {
            return Hold::Outright;
        }
        let conditions: Vec<&str> = self.conditions(bit).collect();
        if conditions.is_empty() {
            Hold::No
        } else {
            Hold::When(conditions)
        }
    }

    /// Everything held, outright or under some condition.
    pub fn held(&self) -> FixedBitSet {
        let mut held = self.outright.clone();
        self.conditional
            .iter()
            .for_each(|(_, more)| held.union_with(more));
        held
    }
}

impl Engine {
    /// The keys that the catalog has, as a set.
    pub fn bits<'a>(&self, keys: impl IntoIterator<Item = &'a PermissionKey>) -> FixedBitSet {
        bits(&self.org, keys)
    }

    /// Each role that holds the same as an earlier one, with the first such.
    pub fn duplicate_roles(&self) -> impl Iterator<Item = (&Role, &Role)> {
        let roles = &self.org.roles;
        let originals = self.rules.originals.get_or_init(|| {
            let mut firsts = HashMap::default();
            let traits = self
                .rules
                .roles
                .iter()
                .zip(roles.values())
                .map(|(rights, it)| (rights, &it.at, &it.plugin));
            traits
                .enumerate()
                .map(|(index, traits)| *firsts.entry(traits).or_insert(index))
                .collect()
        });
        let pairs = originals
            .iter()
            .enumerate()
            .filter(|(index, first)| index != *first);
        pairs.map(|(index, first)| (&*roles[index], &*roles[*first]))
    }

    /// `key` and every role that includes it, however indirectly.
    pub fn roles_including<'a>(&'a self, key: &'a str) -> HashSet<&'a str> {
        let mut found: HashSet<&str> = HashSet::from_iter([key]);
        let mut pending = vec![key];
        while let Some(included) = pending.pop() {
            let including = self
                .org
                .roles
                .values()
                .filter(|role| role.includes.contains(included));
            pending.extend(
                including
                    .map(|role| role.key.as_str())
                    .filter(|key| found.insert(key)),
            );
        }
        found
    }
}

pub(super) fn bits<'a>(
    org: &Organization,
    keys: impl IntoIterator<Item = &'a PermissionKey>,
) -> FixedBitSet {
    let mut set = FixedBitSet::with_capacity(org.permissions.len());
    set.extend(
        keys.into_iter()
            .filter_map(|key| org.permissions.get_index_of(key.as_str())),
    );
    set
}
