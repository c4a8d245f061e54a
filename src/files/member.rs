//! A member as a file or a request writes them.

use std::borrow::Cow;

use itertools::Itertools;
use jiff::tz::TimeZone;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use serde_json::Value;

use super::WrittenDate;
use crate::{
    change::Draft,
    model::{
        Assignment, Attributes, Member, MemberId, MemberKind, Organization, Override, Problem,
        ResourceRef, Status, email,
    },
};

#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "Member")]
#[serde(deny_unknown_fields, expecting = "a member with an `id` or `email`")]
pub struct MemberEntry {
    pub id: Option<MemberId>,
    pub email: Option<String>,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub kind: MemberKind,
    /// Stays as stored when absent.
    pub status: Option<Status>,
    #[serde(default)]
    pub attributes: Attributes,
    #[serde(default)]
    pub groups: Vec<String>,
    #[serde(default)]
    pub roles: Vec<Assignment<WrittenDate>>,
    /// Stay as stored when absent.
    pub overrides: Option<Vec<Override<WrittenDate>>>,
    /// Stay as stored when absent.
    pub scopes: Option<Scopes>,
}

#[derive(Deserialize)]
#[serde(try_from = "Value")]
pub enum Scopes {
    All,
    Only(Vec<ResourceRef>),
}

impl TryFrom<Value> for Scopes {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        match value {
            Value::String(text) if text == "all" => Ok(Self::All),
            Value::Array(_) => Vec::deserialize(value)
                .map(Self::Only)
                .map_err(|error| error.to_string()),
            _ => Err("expected a list such as [\"site:north\"], or \"all\"".into()),
        }
    }
}

impl JsonSchema for Scopes {
    fn schema_name() -> Cow<'static, str> {
        "Scopes".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "A list restricts the member, and an empty one to nothing. `all` lifts the restriction.",
            "anyOf": [generator.subschema_for::<Vec<ResourceRef>>(), { "const": "all" }],
        })
    }
}

impl MemberEntry {
    /// The member that this would be if they were new.
    pub fn read(&self, org: &Organization, zone: &TimeZone) -> Result<Member, Problem> {
        Ok(Member {
            id: self.id(org)?,
            email: self.email.clone(),
            name: self.name.clone(),
            kind: self.kind,
            status: self.status.unwrap_or_default(),
            attributes: self.attributes.clone(),
            groups: self.groups.clone(),
            roles: self
                .roles
                .iter()
                .map(|held| held.read(zone))
                .try_collect()?,
            overrides: self
                .overrides
                .iter()
                .flatten()
                .map(|direct| direct.read(zone))
                .try_collect()?,
            scopes: if let Some(Scopes::Only(scopes)) = &self.scopes {
                Some(scopes.clone())
            } else {
                None
            },
        })
    }

    pub fn id(&self, org: &Organization) -> Result<MemberId, Problem> {
        match (&self.id, &self.email) {
            (Some(id), _) => Ok(id.clone()),
            (None, None) => Err(Problem::new("id", "A member needs an id or an email.")),
            (None, Some(email)) => match (org.member_by_email(email), email::member_id(email)) {
                (Some(owner), _) => Ok(owner.id.clone()),
                (None, id) if org.member(&id).is_none() => Ok(id),
                (None, id) => Err(Problem::new(
                    "email",
                    format!(
                        "The id “{id}” belongs to a member with another email; give this entry an id."
                    ),
                )),
            },
        }
    }

    /// Status, scopes and overrides stay as stored when absent, so that an omission never opens
    /// anything.
    pub fn put(&self, draft: &mut Draft, mut member: Member) {
        if let Some(stored) = draft.org().member(&member.id) {
            member.status = self.status.unwrap_or(stored.status);
            if self.scopes.is_none() {
                member.scopes.clone_from(&stored.scopes);
            }
            if self.overrides.is_none() {
                member.overrides.clone_from(&stored.overrides);
            }
        }
        if matches!(self.scopes, Some(Scopes::All)) {
            draft.lift(&member.id);
        }
        draft.put(member);
    }
}
