//! The shape of the organization file. A missing section is `None`, which `--prune` leaves alone.

use indexmap::IndexMap;
use jiff::tz::TimeZone;
use serde::{Deserialize, Deserializer, de::Error as _};
use serde_json::Value;

use crate::model::{
    Assignment, Attributes, Condition, Group, Kind, MemberKind, Override, Permission, Ref, Resource, Role, Separation,
    StartingPoint, Status,
    time::{self, Edge},
};

pub const FORMAT: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an organization file")]
pub struct File {
    #[serde(rename = "format", deserialize_with = "known_format")]
    _format: (),
    pub organization: Header,
    pub settings: Option<IndexMap<String, Value>>,
    pub console: Option<IndexMap<String, String>>,
    pub permissions: Option<Vec<Permission>>,
    pub conditions: Option<Vec<Condition>>,
    pub roles: Option<Vec<Role>>,
    pub resources: Option<Vec<Resource>>,
    pub groups: Option<Vec<Group<Date>>>,
    pub members: Option<Vec<MemberEntry>>,
    pub separations: Option<Vec<Separation>>,
    pub starting_points: Option<Vec<StartingPoint<Date>>>,
}

pub fn section_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Organization => "organization",
        Kind::Setting => "settings",
        Kind::Condition => "conditions",
        Kind::Permission => "permissions",
        Kind::Binding => "console",
        Kind::Role => "roles",
        Kind::Resource => "resources",
        Kind::Group => "groups",
        Kind::Member => "members",
        Kind::Separation => "separations",
        Kind::StartingPoint => "starting_points",
    }
}

fn known_format<'de, D: Deserializer<'de>>(from: D) -> Result<(), D::Error> {
    match u32::deserialize(from)? {
        FORMAT => Ok(()),
        other => Err(D::Error::custom(format!("this version of Rolebook reads format {FORMAT}, not {other}"))),
    }
}

/// What is absent here stays as stored.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with a `slug`")]
pub struct Header {
    pub slug: String,
    pub name: Option<String>,
    pub time_zone: Option<String>,
    pub preset: Option<String>,
    pub one_role: Option<bool>,
    pub default_role: Option<String>,
    pub base_role: Option<String>,
    pub outside_invitations: Option<bool>,
    pub subject_type: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a member with an `id` or `email`")]
pub struct MemberEntry {
    pub id: Option<String>,
    pub email: Option<String>,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub kind: MemberKind,
    pub status: Option<Status>,
    #[serde(default)]
    pub attributes: Attributes,
    #[serde(default)]
    pub groups: Vec<String>,
    #[serde(default)]
    pub roles: Vec<Assignment<Date>>,
    pub overrides: Option<Vec<Override<Date>>>,
    pub scopes: Option<Scopes>,
}

#[derive(Deserialize)]
#[serde(try_from = "Value")]
pub enum Scopes {
    All,
    Only(Vec<Ref>),
}

impl TryFrom<Value> for Scopes {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        match value {
            Value::String(text) if text == "all" => Ok(Self::All),
            Value::Array(_) => Vec::deserialize(value).map(Self::Only).map_err(|error| error.to_string()),
            _ => Err("expected a list such as [\"site:north\"], or \"all\"".into()),
        }
    }
}

/// A date or instant as written. What it means depends on the organization's zone.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a date such as \"2031-06-30\" or \"2031-06-30T08:00:00Z\"")]
pub enum Date {
    Text(String),
    Native(toml::value::Datetime),
}

fn resolve(date: Option<&Date>, edge: Edge, zone: &TimeZone) -> Result<Option<jiff::Timestamp>, String> {
    date.map(|date| match date {
        Date::Text(text) => time::parse(text, edge, zone),
        Date::Native(native) => time::parse(&native.to_string(), edge, zone),
    })
    .transpose()
}

pub fn assignments(written: &[Assignment<Date>], zone: &TimeZone) -> Result<Vec<Assignment>, String> {
    let one = |held: &Assignment<Date>| {
        let (from, until) =
            (resolve(held.from.as_ref(), Edge::From, zone)?, resolve(held.until.as_ref(), Edge::Until, zone)?);
        Ok(Assignment { role: held.role.clone(), at: held.at.clone(), from, until })
    };
    written.iter().map(one).collect()
}

pub fn overrides(written: &[Override<Date>], zone: &TimeZone) -> Result<Vec<Override>, String> {
    let one = |direct: &Override<Date>| {
        Ok(Override {
            permission: direct.permission.clone(),
            effect: direct.effect,
            at: direct.at.clone(),
            from: resolve(direct.from.as_ref(), Edge::From, zone)?,
            until: resolve(direct.until.as_ref(), Edge::Until, zone)?,
            reason: direct.reason.clone(),
        })
    };
    written.iter().map(one).collect()
}
