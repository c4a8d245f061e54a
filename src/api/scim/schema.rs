//! The attributes that are supported. What is advertised, stored and patched all follows from these
//! tables.

use itertools::Itertools;
use scim_v2::filter::AttrPath;
use serde_json::{Map, Value, json};

use super::error::{Result, ScimError};
use crate::model::validate::text;

/// For each attribute with several values. A group's members are not read here.
const MAX_VALUES: usize = 20;

pub struct Schema {
    pub name: &'static str,
    pub endpoint: &'static str,
    pub urn: &'static str,
    pub attributes: &'static [Attribute],
    /// Its attributes are stored and patched beside the others, and only an answer nests them under
    /// its URN.
    pub extension: Option<&'static Schema>,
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
    pub is_email: bool,
    /// It may be long, have several lines, or be sent as a number.
    pub is_free_text: bool,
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
        is_email: false,
        is_free_text: false,
        parts: &[],
    }
}

const fn exact(name: &'static str) -> Attribute {
    Attribute {
        is_case_exact: true,
        ..string(name)
    }
}

const fn free_text(name: &'static str) -> Attribute {
    Attribute {
        is_free_text: true,
        ..string(name)
    }
}

const fn reference(name: &'static str) -> Attribute {
    Attribute {
        kind: "reference",
        ..exact(name)
    }
}

const fn boolean(name: &'static str) -> Attribute {
    Attribute {
        kind: "boolean",
        ..string(name)
    }
}

const fn read_only(attribute: Attribute) -> Attribute {
    Attribute {
        is_read_only: true,
        ..attribute
    }
}

const fn complex(name: &'static str, parts: &'static [Attribute]) -> Attribute {
    Attribute {
        kind: "complex",
        parts,
        ..string(name)
    }
}

const fn several(name: &'static str, parts: &'static [Attribute]) -> Attribute {
    Attribute {
        is_multiple: true,
        ..complex(name, parts)
    }
}

/// Every resource has these, so no schema lists them.
const COMMON: &[Attribute] = &[read_only(exact("id")), exact("externalId")];

pub const ACTIVE: Attribute = boolean("active");

pub const USER: Schema = Schema {
    name: "User",
    endpoint: "Users",
    urn: "urn:ietf:params:scim:schemas:core:2.0:User",
    attributes: &[
        Attribute {
            is_required: true,
            ..string("userName")
        },
        complex(
            "name",
            &[
                string("formatted"),
                string("givenName"),
                string("familyName"),
            ],
        ),
        string("displayName"),
        free_text("nickName"),
        free_text("title"),
        free_text("userType"),
        free_text("preferredLanguage"),
        free_text("locale"),
        free_text("timezone"),
        several(
            "emails",
            &[
                Attribute {
                    is_email: true,
                    ..string("value")
                },
                string("type"),
                boolean("primary"),
            ],
        ),
        ACTIVE,
        read_only(several(
            "groups",
            &[read_only(exact("value")), read_only(string("display"))],
        )),
    ],
    extension: Some(&ENTERPRISE),
};

const ENTERPRISE: Schema = Schema {
    name: "EnterpriseUser",
    endpoint: "Users",
    urn: "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User",
    attributes: &[
        free_text("employeeNumber"),
        free_text("costCenter"),
        free_text("organization"),
        free_text("division"),
        free_text("department"),
        complex(
            "manager",
            &[
                Attribute {
                    is_case_exact: true,
                    ..free_text("value")
                },
                reference("$ref"),
                free_text("displayName"),
            ],
        ),
    ],
    extension: None,
};

pub const MEMBERS: Attribute = several(
    "members",
    &[
        exact("value"),
        reference("$ref"),
        read_only(string("display")),
    ],
);

pub const GROUP: Schema = Schema {
    name: "Group",
    endpoint: "Groups",
    urn: "urn:ietf:params:scim:schemas:core:2.0:Group",
    attributes: &[
        Attribute {
            is_required: true,
            ..string("displayName")
        },
        MEMBERS,
    ],
    extension: None,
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
        self.attributes
            .iter()
            .chain(COMMON)
            .chain(self.extension.into_iter().flat_map(|it| it.attributes))
    }

    /// This schema and its extension.
    pub fn with_extension(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(self.extension)
    }

    /// The path without the URN of this schema or its extension in front.
    pub fn unqualified<'a>(&self, path: &'a str) -> &'a str {
        let behind = |schema: &Self| {
            let (urn, rest) = path.split_at_checked(schema.urn.len())?;
            rest.strip_prefix([':', '.'])
                .filter(|_| urn.eq_ignore_ascii_case(schema.urn))
        };
        self.with_extension().find_map(behind).unwrap_or(path)
    }

    /// The schema that the path names as a whole.
    pub fn named_by(&self, path: &str) -> Option<&Self> {
        self.with_extension()
            .find(|schema| schema.urn.eq_ignore_ascii_case(path))
    }

    /// `None` for an attribute that is not supported. The extension's need no URN, since Entra
    /// leaves it out of `manager`.
    pub fn find(&self, path: &AttrPath) -> Option<&'static Attribute> {
        let is_own = path
            .uri
            .as_ref()
            .is_none_or(|uri| self.named_by(uri.trim_end_matches(':')).is_some());
        self.all()
            .find(|attribute| is_own && attribute.name.eq_ignore_ascii_case(&path.name))
    }

    /// What can be written of a whole resource, in its usual spelling, apart from a group's
    /// members. The rest is dropped, passwords too.
    pub fn read(&self, given: &Value) -> Result<Value> {
        let read = read_fields(
            self.all().filter(|it| it.name != MEMBERS.name),
            &self.flattened(given)?,
        )?;
        for attribute in self.all() {
            if attribute.is_required && read[attribute.name].is_null() {
                return Err(ScimError::bad(
                    "invalidValue",
                    format!("{} is required.", attribute.name),
                ));
            }
            if each(&read[attribute.name]).len() > MAX_VALUES {
                return Err(ScimError::bad(
                    "invalidValue",
                    format!("{} takes at most {MAX_VALUES} values.", attribute.name),
                ));
            }
        }
        Ok(read)
    }

    /// With the extension's attributes beside the others, however they were sent.
    fn flattened(&self, given: &Value) -> Result<Value> {
        let mut flat = Map::new();
        for (name, value) in given.as_object().into_iter().flatten() {
            match (self.named_by(name), value) {
                (None, _) => flat.extend([(self.unqualified(name).into(), value.clone())]),
                (Some(schema), Value::Object(fields)) => {
                    let is_own = |name: &str| {
                        schema
                            .attributes
                            .iter()
                            .any(|it| it.name.eq_ignore_ascii_case(name))
                    };
                    flat.extend(fields.clone().into_iter().filter(|(name, _)| is_own(name)));
                }
                (Some(_), _) if each(value).is_empty() => {}
                (Some(_), _) => {
                    return Err(ScimError::bad(
                        "invalidValue",
                        format!("{name} must be an object."),
                    ));
                }
            }
        }
        Ok(flat.into())
    }

    /// Moves the extension's attributes under its URN, and lists the schemas that the resource then
    /// has.
    pub fn nested(&self, mut resource: Value) -> Value {
        let mut urns = vec![self.urn];
        if let Some((extension, fields)) = self.extension.zip(resource.as_object_mut()) {
            let own: Map<_, _> = extension
                .attributes
                .iter()
                .filter_map(|it| fields.shift_remove_entry(it.name))
                .collect();
            if !own.is_empty() {
                fields.insert(extension.urn.into(), own.into());
                urns.push(extension.urn);
            }
        }
        resource["schemas"] = urns.into();
        resource
    }
}

fn read_fields(
    attributes: impl Iterator<Item = &'static Attribute>,
    given: &Value,
) -> Result<Value> {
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
        self.parts
            .iter()
            .find(|part| part.name.eq_ignore_ascii_case(name))
    }

    /// Whether it names one other resource, as `manager` does.
    pub fn is_link(&self) -> bool {
        !self.is_multiple && self.part("value").is_some()
    }

    pub fn read(&self, given: &Value) -> Result<Value> {
        if !self.is_multiple {
            return self.read_one(given);
        }
        let items: Vec<Value> = each(given)
            .iter()
            .map(|item| self.read_one(item))
            .try_collect()?;
        Ok(items
            .into_iter()
            .filter(|item| !item["value"].is_null())
            .collect())
    }

    pub fn read_one(&self, given: &Value) -> Result<Value> {
        let invalid =
            |cause: &str| ScimError::bad("invalidValue", format!("{}: {cause}", self.name));
        match (self.kind, given) {
            (_, Value::Null) | ("boolean", Value::Bool(_)) => Ok(given.clone()),
            // Entra sends "True" and "False".
            ("boolean", Value::String(word)) => word
                .to_lowercase()
                .parse()
                .map(Value::Bool)
                .map_err(|_| invalid("It must be true or false.")),
            ("complex", Value::Object(_)) => read_fields(self.parts.iter(), given),
            // Entra sends a manager as the bare id, or as a list of one.
            ("complex", Value::String(_) | Value::Number(_)) if self.is_link() => {
                self.read_one(&json!({ "value": given }))
            }
            ("complex", Value::Array(items)) if self.is_link() && items.len() <= 1 => {
                self.read_one(items.first().unwrap_or(&Value::Null))
            }
            ("string", Value::Number(number)) if self.is_free_text => Ok(number.to_string().into()),
            ("string" | "reference", Value::String(text)) if text.trim().is_empty() => {
                Ok(Value::Null)
            }
            ("string" | "reference", Value::String(text))
                if self.is_free_text || self.kind == "reference" =>
            {
                text::prose(text)
                    .map(|()| text.trim().into())
                    .map_err(|cause| invalid(&cause))
            }
            ("string", Value::String(text)) => text::line(text, text::MAX_NAME_LENGTH)
                .map(|()| text.trim().into())
                .map_err(|cause| invalid(&cause)),
            (kind, _) => Err(invalid(&format!("It must be of the type {kind}."))),
        }
    }
}
