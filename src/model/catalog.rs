//! Permissions, and the small entries that refer to them.

use std::collections::BTreeSet;

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Override, PermissionKey, default_to, is_default};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a permission with a `key`")]
pub struct Permission {
    pub key: PermissionKey,
    #[serde(default)]
    pub module: String,
    #[serde(default)]
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub description: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub dangerous: bool,
    /// Holding it anywhere is enough, and scopes do not limit it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shared: bool,
    /// A condition that binds everyone, full access included.
    #[serde(skip_serializing_if = "is_default")]
    pub only_when: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub plugin: Option<String>,
}

impl Permission {
    pub fn searchable(&self) -> String {
        super::search::searchable(&[&self.name, &self.key])
    }

    /// A page's script folds plain ASCII by itself, so only other text is sent along with a row.
    pub fn searchable_unless_plain(&self) -> Option<String> {
        (!self.name.is_ascii() || !self.key.is_ascii()).then(|| self.searchable())
    }

    pub(super) fn normalize(&mut self) {
        let first_segment = self.key.split('.').find(|segment| !segment.is_empty());
        default_to(&mut self.module, first_segment.unwrap_or(&self.key));
        default_to(&mut self.name, &self.key);
    }
}

/// A named value that conditions read as `setting.NAME`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Setting {
    pub key: String,
    pub value: Value,
}

/// Ties a console action to the permission that it needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Binding {
    pub action: String,
    pub permission: PermissionKey,
}

/// Permissions that one member should not hold all of at once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a separation with a `key`")]
pub struct Separation {
    pub key: String,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub permissions: BTreeSet<PermissionKey>,
    #[serde(default)]
    pub mode: SeparationMode,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum SeparationMode {
    #[default]
    Warn,
    Block,
}

/// Permissions for a role, or overrides for a member, that the console fills in at a click.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a starting point with a `key`")]
#[schemars(rename = "StartingPoint", bound = "")]
pub struct StartingPoint<Time = Timestamp> {
    pub key: String,
    #[serde(default)]
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub description: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub permissions: BTreeSet<PermissionKey>,
    /// Leaves the organization's base role out of the new role.
    #[serde(default, skip_serializing_if = "is_default")]
    pub without_base_role: bool,
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Vec<Override>", default = "Vec::<Override>::new")]
    pub overrides: Vec<Override<Time>>,
}
