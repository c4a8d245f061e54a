//! Conditions: named lists of tests over the subject, resource, action, context and settings.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::is_default;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a condition with a `key`")]
pub struct Condition {
    pub key: String,
    #[serde(default)]
    pub label: String,
    #[serde(default)]
    pub tests: Vec<Test>,
}

impl Condition {
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.tests.iter().flat_map(Test::fields)
    }
}

/// Compares `field` with exactly one of `value` and `other`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a test with `field`, `op` and a `value` or `other`"
)]
pub struct Test {
    pub field: Field,
    pub op: Operator,
    #[serde(skip_serializing_if = "is_default")]
    pub value: Option<Value>,
    #[serde(skip_serializing_if = "is_default")]
    pub other: Option<Field>,
}

impl Test {
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        [&self.field].into_iter().chain(&self.other)
    }

    /// "the resource's “team” is the member's “team”"
    pub fn in_words(&self) -> String {
        let one = |value: &Value| match value {
            Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
            Value::String(text) => format!("“{text}”"),
            other => other.to_string(),
        };
        let right = match (&self.other, self.value.as_ref().unwrap_or(&Value::Null)) {
            (Some(other), _) => other.in_words(),
            (_, Value::Array(items)) => format!(
                "any of {}",
                items.iter().map(one).collect::<Vec<_>>().join(", ")
            ),
            (_, value) => one(value),
        };
        format!(
            "{} {} {right}",
            self.field.in_words(),
            if self.op == Operator::Is {
                "is"
            } else {
                "is not"
            }
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Operator {
    Is,
    IsNot,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Field {
    SubjectId,
    SubjectEmail,
    SubjectBelongs,
    Subject(String),
    ResourceId,
    ResourceType,
    Resource(String),
    Action(String),
    Context(String),
    Setting(String),
}

impl Field {
    pub fn in_words(&self) -> String {
        match self {
            Self::SubjectId => "the member's id".into(),
            Self::SubjectEmail => "the member's email".into(),
            Self::SubjectBelongs => "“the member has a role there”".into(),
            Self::Subject(name) => format!("the member's “{name}”"),
            Self::ResourceId => "the resource's id".into(),
            Self::ResourceType => "the resource's type".into(),
            Self::Resource(name) => format!("the resource's “{name}”"),
            Self::Action(name) => format!("the action's “{name}”"),
            Self::Context(name) => format!("the context's “{name}”"),
            Self::Setting(name) => format!("the setting “{name}”"),
        }
    }

    /// Whether a request's properties or context can give its value.
    pub fn can_be_sent(&self) -> bool {
        matches!(
            self,
            Self::Subject(_) | Self::Resource(_) | Self::Action(_) | Self::Context(_)
        )
    }
}

impl TryFrom<String> for Field {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let parts = text
            .split_once('.')
            .filter(|(_, name)| !name.is_empty() && name.trim() == *name);
        Ok(match parts {
            Some(("subject", "id")) => Self::SubjectId,
            Some(("subject", "email")) => Self::SubjectEmail,
            Some(("subject", "belongs")) => Self::SubjectBelongs,
            Some(("subject", name)) => Self::Subject(name.into()),
            Some(("resource", "id")) => Self::ResourceId,
            Some(("resource", "type")) => Self::ResourceType,
            Some(("resource", name)) => Self::Resource(name.into()),
            Some(("action", name)) => Self::Action(name.into()),
            Some(("context", name)) => Self::Context(name.into()),
            Some(("setting", name)) => Self::Setting(name.into()),
            _ => {
                return Err(format!(
                    "“{text}” is not a field; write subject.NAME, resource.NAME, action.NAME, context.NAME or setting.NAME"
                ));
            }
        })
    }
}

impl fmt::Display for Field {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (owner, name) = match self {
            Self::SubjectId => ("subject", "id"),
            Self::SubjectEmail => ("subject", "email"),
            Self::SubjectBelongs => ("subject", "belongs"),
            Self::Subject(name) => ("subject", name.as_str()),
            Self::ResourceId => ("resource", "id"),
            Self::ResourceType => ("resource", "type"),
            Self::Resource(name) => ("resource", name.as_str()),
            Self::Action(name) => ("action", name.as_str()),
            Self::Context(name) => ("context", name.as_str()),
            Self::Setting(name) => ("setting", name.as_str()),
        };
        write!(out, "{owner}.{name}")
    }
}

impl From<Field> for String {
    fn from(field: Field) -> Self {
        field.to_string()
    }
}
