//! The shape of the organization file. A missing section is `None`, which `--prune` leaves alone.

use indexmap::IndexMap;
use itertools::Itertools;
use jiff::tz::TimeZone;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de::Error as _};
use serde_json::Value;

use super::MemberEntry;
use crate::model::{
    Assignment, Condition, EntryKind, Group, Override, Permission, PermissionKey, Problem,
    Resource, ResourceType, Role, RoleKey, Separation, Slug, StartingPoint, Window,
    time::{self, Edge},
};

pub const FORMAT: u32 = 1;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "an organization file")]
#[schemars(rename = "File")]
pub struct OrganizationFile {
    #[serde(rename = "format", deserialize_with = "known_format")]
    #[schemars(with = "u32", extend("const" = FORMAT))]
    _format: (),
    pub organization: OrganizationSection,
    pub settings: Option<IndexMap<String, Value>>,
    pub console: Option<IndexMap<String, PermissionKey>>,
    pub permissions: Option<Vec<Permission>>,
    pub conditions: Option<Vec<Condition>>,
    pub roles: Option<Vec<Role>>,
    pub resource_types: Option<Vec<ResourceType>>,
    pub resources: Option<Vec<Resource>>,
    pub groups: Option<Vec<Group<WrittenDate>>>,
    pub members: Option<Vec<MemberEntry>>,
    pub separations: Option<Vec<Separation>>,
    pub starting_points: Option<Vec<StartingPoint<WrittenDate>>>,
}

pub fn section_name(kind: EntryKind) -> &'static str {
    match kind {
        EntryKind::Organization => "organization",
        EntryKind::Setting => "settings",
        EntryKind::Condition => "conditions",
        EntryKind::Permission => "permissions",
        EntryKind::Binding => "console",
        EntryKind::Role => "roles",
        EntryKind::ResourceType => "resource_types",
        EntryKind::Resource => "resources",
        EntryKind::Group => "groups",
        EntryKind::Member => "members",
        EntryKind::Separation => "separations",
        EntryKind::StartingPoint => "starting_points",
    }
}

fn known_format<'de, D: Deserializer<'de>>(from: D) -> Result<(), D::Error> {
    match u32::deserialize(from)? {
        FORMAT => Ok(()),
        other => Err(D::Error::custom(format!(
            "this version of Rolebook reads format {FORMAT}, not {other}"
        ))),
    }
}

/// What is absent here stays as stored.
#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `slug`")]
#[schemars(rename = "Header")]
pub struct OrganizationSection {
    pub slug: Slug,
    pub name: Option<String>,
    pub time_zone: Option<String>,
    pub preset: Option<String>,
    pub one_role: Option<bool>,
    pub default_role: Option<RoleKey>,
    pub base_role: Option<RoleKey>,
    pub outside_invitations: Option<bool>,
    pub subject_type: Option<String>,
}

impl OrganizationSection {
    /// Whether it only says which organization the file is for.
    pub fn is_bare(&self) -> bool {
        *self
            == Self {
                slug: self.slug.clone(),
                preset: self.preset.clone(),
                ..Self::default()
            }
    }
}

/// A date or instant as written. What it means depends on the organization's zone.
#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a date such as \"2031-06-30\" or \"2031-06-30T08:00:00Z\""
)]
pub enum WrittenDate {
    Text(String),
    Native(toml::value::Datetime),
}

fn window(
    field: &str,
    from: Option<&WrittenDate>,
    until: Option<&WrittenDate>,
    zone: &TimeZone,
) -> Result<Window, Problem> {
    let resolve = |date: Option<&WrittenDate>, edge: Edge| {
        let resolved = date.map(|date| match date {
            WrittenDate::Text(text) => time::parse(text, edge, zone),
            WrittenDate::Native(native) => time::parse(&native.to_string(), edge, zone),
        });
        resolved
            .transpose()
            .map_err(|message| Problem::new(field, message))
    };
    Ok(Window {
        from: resolve(from, Edge::From)?,
        until: resolve(until, Edge::Until)?,
    })
}

impl Assignment<WrittenDate> {
    pub fn read(&self, zone: &TimeZone) -> Result<Assignment, Problem> {
        let Window { from, until } =
            window("roles", self.from.as_ref(), self.until.as_ref(), zone)?;
        Ok(Assignment {
            role: self.role.clone(),
            at: self.at.clone(),
            from,
            until,
        })
    }
}

impl Override<WrittenDate> {
    pub fn read(&self, zone: &TimeZone) -> Result<Override, Problem> {
        let Window { from, until } =
            window("overrides", self.from.as_ref(), self.until.as_ref(), zone)?;
        let (permission, at, reason) = (
            self.permission.clone(),
            self.at.clone(),
            self.reason.clone(),
        );
        Ok(Override {
            permission,
            effect: self.effect,
            at,
            from,
            until,
            reason,
        })
    }
}

impl Group<WrittenDate> {
    pub fn read(&self, zone: &TimeZone) -> Result<Group, Problem> {
        let roles = self
            .roles
            .iter()
            .map(|held| held.read(zone))
            .try_collect()?;
        Ok(Group {
            key: self.key.clone(),
            name: self.name.clone(),
            description: self.description.clone(),
            roles,
        })
    }
}
