//! The organization's own entry: its name, zone and house rules.

use jiff::tz::TimeZone;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{RoleKey, Slug, is_default};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    pub slug: Slug,
    pub name: String,
    pub time_zone: String,
    pub one_role: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub default_role: Option<RoleKey>,
    #[serde(skip_serializing_if = "is_default")]
    pub base_role: Option<RoleKey>,
    pub outside_invitations: bool,
    pub subject_type: String,
}

impl Profile {
    pub fn new(slug: &str) -> Self {
        Self {
            slug: slug.into(),
            name: slug.into(),
            time_zone: "UTC".into(),
            one_role: false,
            default_role: None,
            base_role: None,
            outside_invitations: false,
            subject_type: "user".into(),
        }
    }

    /// Validation refuses an unknown zone, so UTC stands in only while a change is being refused.
    pub fn zone(&self) -> TimeZone {
        TimeZone::get(&self.time_zone).unwrap_or(TimeZone::UTC)
    }
}
