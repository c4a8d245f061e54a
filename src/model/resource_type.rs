//! Resource types: where a resource may stand, who may work on it in the console, and what its
//! creator gets.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Organization, PermissionKey, Resource, RoleKey, is_default};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a resource type with a `key`")]
pub struct ResourceType {
    /// The part of a resource's `type:id` before the colon.
    pub key: String,
    #[serde(default)]
    pub name: String,
    /// The types that it must be inside. An empty list keeps it at the top, and without a list it
    /// can be anywhere.
    #[serde(skip_serializing_if = "is_default")]
    pub parents: Option<BTreeSet<String>>,
    /// The role that whoever creates one gets at it.
    #[serde(skip_serializing_if = "is_default")]
    pub creator_role: Option<RoleKey>,
    /// The permission that a `resources.*` action needs for this type, in place of the
    /// organization's binding.
    #[serde(default, skip_serializing_if = "is_default")]
    pub console: BTreeMap<String, PermissionKey>,
}

/// How a resource departs from the declared types.
pub struct PlacementProblem {
    /// The resource's field that is at fault.
    pub field: &'static str,
    pub message: String,
}

impl Organization {
    /// `None` when the resource fits, as every resource does until a type is declared.
    pub fn placement_problem(&self, resource: &Resource) -> Option<PlacementProblem> {
        let kind = resource.reference.kind();
        let Some(declared) = self.resource_types.get(kind) else {
            let known = self.resource_types.keys().join(", ");
            let message = format!(
                "“{kind}” is not one of this organization's resource types, which are: {known}."
            );
            return (!known.is_empty()).then_some(PlacementProblem {
                field: "ref",
                message,
            });
        };
        let allowed = declared.parents.as_ref()?;
        let kinds = allowed.iter().join(" or ");
        let rule = match resource
            .parents
            .iter()
            .find(|parent| !allowed.contains(parent.kind()))
        {
            Some(_) if allowed.is_empty() => "cannot be inside another resource.".into(),
            Some(parent) => {
                format!("must be inside one of the type {kinds}, so it cannot be inside {parent}.")
            }
            None if resource.parents.is_empty() && !allowed.is_empty() => {
                format!(
                    "must be inside one of the type {kinds}. Choose the {kinds} that it belongs to."
                )
            }
            None => return None,
        };
        Some(PlacementProblem {
            field: "parents",
            message: format!("A resource of the type {kind} {rule}"),
        })
    }
}
