//! Everything that counts as access, numbered alike for two states of an organization.

use std::{rc::Rc, sync::Arc};

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::{
    engine::Engine,
    model::{Action, Permission, RoleKey},
};

#[derive(Clone, Copy)]
pub enum Privilege<'a> {
    Permission(&'a Arc<Permission>),
    /// With the resource type, where that has a binding of its own.
    Action(Action, Option<&'a str>),
    /// Giving and taking the role with this key.
    Manage(&'a str),
    /// The permissions that an `all` role or a pattern will take in once they are added.
    LaterPermissions,
}

/// The permissions come first, then the console actions, the managed roles and `LaterPermissions`.
pub struct Privileges<'a> {
    /// The later state's, then those that only the earlier one has.
    permissions: Vec<&'a Arc<Permission>>,
    actions: Vec<(Action, Option<&'a str>)>,
    /// Sorted.
    managed: Vec<&'a str>,
}

impl<'a> Privileges<'a> {
    pub fn get(&self, bit: usize) -> Privilege<'a> {
        let action = bit.wrapping_sub(self.permissions.len());
        let managed = action.wrapping_sub(self.actions.len());
        match (
            self.permissions.get(bit),
            self.actions.get(action),
            self.managed.get(managed),
        ) {
            (Some(permission), ..) => Privilege::Permission(permission),
            (_, Some((action, kind)), _) => Privilege::Action(*action, *kind),
            (.., Some(role)) => Privilege::Manage(role),
            _ => Privilege::LaterPermissions,
        }
    }

    pub fn later_bit(&self) -> usize {
        self.permissions.len() + self.actions.len() + self.managed.len()
    }

    pub fn set(&self, bits: impl IntoIterator<Item = usize>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.later_bit() + 1);
        set.extend(bits);
        set
    }

    pub fn permissions(&self) -> FixedBitSet {
        let mut set = self.set([]);
        set.insert_range(..self.permissions.len());
        set
    }

    pub fn actions(&self, is_meant: impl Fn(Action, Option<&str>) -> bool) -> FixedBitSet {
        let positions = self
            .actions
            .iter()
            .positions(|(action, kind)| is_meant(*action, *kind));
        self.set(positions.map(|position| self.permissions.len() + position))
    }

    pub fn managing<'k>(&self, roles: impl IntoIterator<Item = &'k RoleKey>) -> FixedBitSet {
        let positions = roles
            .into_iter()
            .filter_map(|role| self.managed.binary_search(&role.as_str()).ok());
        self.set(positions.map(|position| self.permissions.len() + self.actions.len() + position))
    }
}

/// One state of an organization, with the way from its own bits to those that it shares with
/// another.
pub struct IndexedState<'a> {
    pub engine: &'a Engine,
    pub privileges: Rc<Privileges<'a>>,
    /// The shared bit of each of its permissions, where the two differ.
    positions: Option<Vec<usize>>,
    /// The engine's bit of each bound permission, with the shared bit of the action that it opens.
    bindings: Vec<(usize, usize)>,
}

impl<'a> IndexedState<'a> {
    pub fn pair(earlier: &'a Engine, later: &'a Engine) -> [Self; 2] {
        let (old, new) = (&earlier.org.permissions, &later.org.permissions);
        let mut permissions = new.values().collect_vec();
        let position = |permission: &'a Arc<Permission>| {
            new.get_index_of(permission.key.as_str())
                .unwrap_or_else(|| {
                    permissions.push(permission);
                    permissions.len() - 1
                })
        };
        let is_aligned = Arc::ptr_eq(old, new) || old.keys().eq(new.keys());
        let positions = (!is_aligned).then(|| old.values().map(position).collect());
        let ways = |action: &Action| {
            let kinds = later
                .org
                .bound_types(*action)
                .chain(earlier.org.bound_types(*action))
                .unique();
            kinds.map(|kind| (*action, kind)).collect_vec()
        };
        let privileges = Rc::new(Privileges {
            permissions,
            actions: Action::ALL.iter().flat_map(ways).collect(),
            managed: earlier
                .managed_role_keys()
                .union(later.managed_role_keys())
                .map(RoleKey::as_str)
                .collect(),
        });
        [
            Self::new(earlier, privileges.clone(), positions),
            Self::new(later, privileges, None),
        ]
    }

    fn new(
        engine: &'a Engine,
        privileges: Rc<Privileges<'a>>,
        positions: Option<Vec<usize>>,
    ) -> Self {
        let bound = |(position, (action, kind)): (usize, &(Action, Option<&str>))| {
            let permission = engine
                .org
                .permissions
                .get_index_of(engine.org.binding(*action, *kind)?.as_str())?;
            Some((permission, privileges.permissions.len() + position))
        };
        let bindings = privileges
            .actions
            .iter()
            .enumerate()
            .filter_map(bound)
            .collect();
        Self {
            engine,
            privileges,
            positions,
            bindings,
        }
    }

    /// The privileges that some of the engine's permissions amount to: themselves and the actions
    /// bound to them.
    pub(super) fn privileges_of(&self, permissions: &FixedBitSet) -> FixedBitSet {
        let bound = self
            .bindings
            .iter()
            .filter(|(permission, _)| permissions.contains(*permission));
        let mut privileges = self.privileges.set(bound.map(|(_, action)| *action));
        match &self.positions {
            Some(positions) => privileges.extend(permissions.ones().map(|bit| positions[bit])),
            None => privileges.union_with(permissions),
        }
        privileges
    }
}
