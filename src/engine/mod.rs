//! The decision rule, over permissions as bit sets. No I/O; time is a parameter.

mod access_level;
pub mod access_set;
mod catalog;
mod compare;
mod compiled_roles;
mod console;
pub mod console_access;
mod decide;
mod effective;
mod explain;
mod explain_action;
mod filter;
mod grant_paths;
mod holdings;
mod impact;
mod lineage;
mod matrix;
pub mod read_access;
mod search;
mod separation;
#[cfg(test)]
pub mod tests;
mod widening;

use std::{collections::BTreeSet, sync::Arc};

use fixedbitset::FixedBitSet;

pub use access_level::AccessLevel;
pub use compare::test_on_known_values;
pub use compiled_roles::{Hold, RoleRights};
pub use console::MissingRight;
pub use decide::{Properties, Question, Reason};
pub use effective::EffectivePermissions;
pub use explain::{ExplanationStep, Stage};
pub use filter::Filter;
pub use grant_paths::GrantPath;
pub use holdings::{Grant, GrantSource, Holdings};
pub use impact::{AccessDelta, ChangePreview, Extent, Impact, PermissionDelta};
pub use lineage::Lineage;
pub use matrix::MatrixCell;
pub use separation::{SeparationConflict, SeparationWarning};
pub use widening::Widening;

use crate::model::{Organization, RoleKey};

/// An organization with its roles compiled. Members are read as they are stored, so that
/// changing one recompiles nothing and no derived copy of them can go stale.
#[derive(Clone, Debug)]
pub struct Engine {
    org: Organization,
    rules: Arc<compiled_roles::CompiledRoles>,
}

impl Engine {
    pub fn new(org: Organization) -> Self {
        Self {
            rules: Arc::new(compiled_roles::CompiledRoles::compile(&org)),
            org,
        }
    }

    /// The engine for a later state, sharing the compiled roles when they still hold.
    pub fn advance(&self, org: Organization) -> Self {
        let unchanged = Arc::ptr_eq(&org.permissions, &self.org.permissions)
            && Arc::ptr_eq(&org.roles, &self.org.roles)
            && Arc::ptr_eq(&org.conditions, &self.org.conditions);
        if unchanged {
            Self {
                org,
                rules: self.rules.clone(),
            }
        } else {
            Self::new(org)
        }
    }

    pub fn org(&self) -> &Organization {
        &self.org
    }

    pub fn rights(&self, role: &str) -> Option<&RoleRights> {
        self.rules.roles.get(self.org.roles.get_index_of(role)?)
    }

    /// The keys of the roles that some role manages.
    pub fn managed_role_keys(&self) -> &BTreeSet<RoleKey> {
        &self.rules.managed
    }

    /// The permissions that places, scopes and confines do not limit.
    pub fn shared(&self) -> &FixedBitSet {
        &self.rules.shared
    }

    /// The permissions that have an `only_when`.
    pub fn gated(&self) -> &FixedBitSet {
        &self.rules.gated
    }
}
