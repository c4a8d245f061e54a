//! Roles as they are defined. What a role holds through its includes is the engine's to say.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{PermissionKey, RoleKey, default_to, is_default};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a role with a `key`")]
pub struct Role {
    pub key: RoleKey,
    #[serde(default)]
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub description: String,
    /// Full access: every permission, also those added later.
    #[serde(default, skip_serializing_if = "is_default")]
    pub all: bool,
    /// The resource type at which the role must be held.
    #[serde(skip_serializing_if = "is_default")]
    pub at: Option<String>,
    /// A condition that limits everything its holders may do.
    #[serde(skip_serializing_if = "is_default")]
    pub confine: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub plugin: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub includes: BTreeSet<RoleKey>,
    #[serde(default)]
    pub permissions: BTreeSet<PermissionKey>,
    /// Permissions held under a condition, by the condition's key.
    #[serde(default, skip_serializing_if = "is_default")]
    pub when: BTreeMap<String, BTreeSet<PermissionKey>>,
    /// The console actions that it gives, such as `matrix.view`, whether or not they are bound to a
    /// permission.
    #[serde(default, skip_serializing_if = "is_default")]
    pub console: BTreeSet<String>,
    /// The roles that its holders may give to others and take from them, without holding those
    /// roles.
    #[serde(default, skip_serializing_if = "is_default")]
    pub manages: BTreeSet<RoleKey>,
}

impl Role {
    /// Every permission that the role names itself, outright or under a condition.
    pub fn named_permissions(&self) -> impl Iterator<Item = &PermissionKey> {
        self.permissions.iter().chain(self.when.values().flatten())
    }

    pub(super) fn normalize(&mut self) {
        default_to(&mut self.name, &self.key);
        self.when.retain(|_, keys| !keys.is_empty());
    }
}
