//! The attributes that are supported. What is advertised, stored and patched all follows from these tables.

use itertools::Itertools;
use scim_v2::filter::AttrPath;
use serde_json::{Map, Value};

use super::fault::{Fault, Result};
use crate::model::validate::text;

/// For each attribute with several values, but for a group's members.
const MOST_VALUES: usize = 20;

pub struct Schema {
    pub name: &'static str,
    pub endpoint: &'static str,
    pub urn: &'static str,
    pub attributes: &'static [Attribute],
}

#[derive(Clone, Copy)]
pub struct Attribute {
    pub name: &'static str,
    /// `string`, `boolean`, `reference` or `complex`.
    pub kind: &'static str,
    pub is_multiple: bool,
    pub is_required: bool,
    pub is_case_exact: bool,
    pub is_read_only: bool,
    pub parts: &'static [Attribute],
}

const fn string(name: &'static str) -> Attribute {
    Attribute {
        name,
        kind: "string",
        is_multiple: false,
        is_required: false,
        is_case_exact: false,
        is_read_only: false,
        parts: &[],
    }
}

const fn exact(name: &'static str) -> Attribute {
    Attribute { is_case_exact: true, ..string(name) }
}

const fn boolean(name: &'static str) -> Attribute {
    Attribute { kind: "boolean", ..string(name) }
}

const fn read_only(attribute: Attribute) -> Attribute {
    Attribute { is_read_only: true, ..attribute }
}

const fn several(name: &'static str, parts: &'static [Attribute]) -> Attribute {
    Attribute { kind: "complex", is_multiple: true, parts, ..string(name) }
}

/// Every resource has these, so no schema lists them.
const COMMON: &[Attribute] = &[read_only(exact("id")), exact("externalId")];

pub const USER: Schema = Schema {
    name: "User",
    endpoint: "Users",
    urn: "urn:ietf:params:scim:schemas:core:2.0:User",
    attributes: &[
        Attribute { is_required: true, ..string("userName") },
        Attribute {
            is_multiple: false,
            ..several("name", &[string("formatted"), string("givenName"), string("familyName")])
        },
        string("displayName"),
        several("emails", &[string("value"), string("type"), boolean("primary")]),
        boolean("active"),
        read_only(several("groups", &[read_only(exact("value")), read_only(string("display"))])),
    ],
};

pub const GROUP: Schema = Schema {
    name: "Group",
    endpoint: "Groups",
    urn: "urn:ietf:params:scim:schemas:core:2.0:Group",
    attributes: &[
        Attribute { is_required: true, ..string("displayName") },
        several(
            "members",
            &[exact("value"), Attribute { kind: "reference", ..exact("$ref") }, read_only(string("display"))],
        ),
    ],
};

/// Names are without case.
pub fn field<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    object
        .as_object()?
        .iter()
        .find(|(key, value)| key.eq_ignore_ascii_case(name) && !value.is_null())
        .map(|(_, value)| value)
}

/// The values of an attribute that has one or several.
pub fn each(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        Value::Null => &[],
        _ => std::slice::from_ref(value),
    }
}

impl Schema {
    fn all(&self) -> impl Iterator<Item = &'static Attribute> {
        self.attributes.iter().chain(COMMON)
    }

    /// `None` for an attribute that is not supported.
    pub fn find(&self, path: &AttrPath) -> Option<&'static Attribute> {
        let is_own = path.uri.as_ref().is_none_or(|uri| uri.trim_end_matches(':').eq_ignore_ascii_case(self.urn));
        self.all().find(|attribute| is_own && attribute.name.eq_ignore_ascii_case(&path.name))
    }

    /// What can be written of a whole resource, in its usual spelling. The rest is dropped, passwords too.
    pub fn read(&self, given: &Value) -> Result<Value> {
        let read = read_fields(self.all(), given)?;
        for attribute in self.all() {
            if attribute.is_required && read[attribute.name].is_null() {
                return Err(Fault::bad("invalidValue", format!("{} is required.", attribute.name)));
            }
            if attribute.name != "members" && each(&read[attribute.name]).len() > MOST_VALUES {
                return Err(Fault::bad(
                    "invalidValue",
                    format!("{} takes at most {MOST_VALUES} values.", attribute.name),
                ));
            }
        }
        Ok(read)
    }
}

fn read_fields(attributes: impl Iterator<Item = &'static Attribute>, given: &Value) -> Result<Value> {
    let mut read = Map::new();
    for attribute in attributes.filter(|attribute| !attribute.is_read_only) {
        let value = attribute.read(field(given, attribute.name).unwrap_or(&Value::Null))?;
        let is_empty = each(&value).is_empty() || value.as_object().is_some_and(Map::is_empty);
        read.extend((!is_empty).then(|| (attribute.name.into(), value)));
    }
    Ok(read.into())
}

impl Attribute {
    pub fn part(&self, name: &str) -> Option<&'static Self> {
        self.parts.iter().find(|part| part.name.eq_ignore_ascii_case(name))
    }

    pub fn read(&self, given: &Value) -> Result<Value> {
        if !self.is_multiple {
            return self.read_one(given);
        }
        let items: Vec<Value> = each(given).iter().map(|item| self.read_one(item)).try_collect()?;
        Ok(items.into_iter().filter(|item| !item["value"].is_null()).collect())
    }

    pub fn read_one(&self, given: &Value) -> Result<Value> {
        let invalid = |cause: &str| Fault::bad("invalidValue", format!("{}: {cause}", self.name));
        match (self.kind, given) {
            (_, Value::Null) | ("boolean", Value::Bool(_)) => Ok(given.clone()),
            // Entra sends "True" and "False".
            ("boolean", Value::String(word)) => {
                word.to_lowercase().parse().map(Value::Bool).map_err(|_| invalid("It must be true or false."))
            }
            ("complex", Value::Object(_)) => read_fields(self.parts.iter(), given),
            ("string" | "reference", Value::String(text)) if text.trim().is_empty() => Ok(Value::Null),
            ("reference", Value::String(_)) => Ok(given.clone()),
            ("string", Value::String(text)) => {
                text::line(text, text::LONGEST_NAME).map(|()| text.trim().into()).map_err(|cause| invalid(&cause))
            }
            (kind, _) => Err(invalid(&format!("It must be of the type {kind}."))),
        }
    }
}
