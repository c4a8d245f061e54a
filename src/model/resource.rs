//! Resources and references to them.

use std::{collections::BTreeMap, fmt};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::is_default;

pub type Attributes = BTreeMap<String, Value>;

/// `type:id`, split at the first colon. As a place, `type:*` means every resource of the type.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct ResourceRef {
    text: Box<str>,
    colon: usize,
}

impl ResourceRef {
    pub fn kind(&self) -> &str {
        &self.text[..self.colon]
    }

    pub fn id(&self) -> &str {
        &self.text[self.colon + 1..]
    }

    pub fn parts(&self) -> (&str, &str) {
        (self.kind(), self.id())
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Another of the same type. `id` must not be empty.
    pub fn with_id(&self, id: &str) -> Self {
        Self {
            text: format!("{}:{id}", self.kind()).into(),
            colon: self.colon,
        }
    }

    pub fn is_wildcard(&self) -> bool {
        self.id() == "*"
    }
}

impl TryFrom<String> for ResourceRef {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match text.find(':') {
            Some(colon) if colon > 0 && colon + 1 < text.len() => Ok(Self {
                text: text.into(),
                colon,
            }),
            _ => Err(format!(
                "“{text}” is not a resource; write type:id, such as site:north"
            )),
        }
    }
}

impl std::str::FromStr for ResourceRef {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.to_owned().try_into()
    }
}

impl From<ResourceRef> for String {
    fn from(reference: ResourceRef) -> Self {
        reference.text.into()
    }
}

impl fmt::Display for ResourceRef {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a resource with a `ref`")]
pub struct Resource {
    #[serde(rename = "ref")]
    pub reference: ResourceRef,
    #[serde(default)]
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub parents: Vec<ResourceRef>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub attributes: Attributes,
}

impl Resource {
    /// What it lies directly in: each of its parents, or else `None` for the organization.
    pub fn containers(&self) -> impl Iterator<Item = Option<&ResourceRef>> {
        self.parents
            .iter()
            .map(Some)
            .chain(self.parents.is_empty().then_some(None))
    }
}
