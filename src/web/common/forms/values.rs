//! Attributes, settings and the values of tests in forms: each a kind and a text.

use serde_json::Value;

use super::{List, Section, form};
use crate::{error::Result, model::Attributes};

/// One option of a select that says how to read the text beside it.
pub struct ValueType {
    pub key: &'static str,
    pub label: &'static str,
    /// Whether it goes without a text.
    pub is_bare: bool,
}

impl ValueType {
    pub const fn with_text(key: &'static str, label: &'static str) -> Self {
        Self {
            key,
            label,
            is_bare: false,
        }
    }

    pub const fn bare(key: &'static str, label: &'static str) -> Self {
        Self {
            key,
            label,
            is_bare: true,
        }
    }
}

pub const TYPES: &[ValueType] = &[
    ValueType::with_text("text", "Text"),
    ValueType::with_text("number", "Number"),
    ValueType::with_text("list", "List, with commas"),
    ValueType::bare("yes", "Yes"),
    ValueType::bare("no", "No"),
];

/// The key of a value's type, and its text.
pub fn shown(value: &Value) -> (&'static str, String) {
    match value {
        Value::Bool(flag) => (if *flag { "yes" } else { "no" }, String::new()),
        Value::Array(items) => {
            let items = items
                .iter()
                .map(|item| item.as_str().map_or_else(|| item.to_string(), Into::into));
            ("list", items.collect::<Vec<_>>().join(", "))
        }
        Value::String(text) => ("text", text.clone()),
        other => ("number", other.to_string()),
    }
}

pub fn list(text: &str) -> Value {
    text.split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .collect()
}

/// A `stored` value that still reads the same is kept, since a file can say what a form cannot.
pub fn read<'a>(
    kind: &str,
    text: &str,
    stored: impl IntoIterator<Item = &'a Value>,
) -> Result<Value, String> {
    let reads_the_same = |value: &&Value| {
        let (own_kind, own_text) = shown(value);
        own_kind == kind && own_text.replace(['\r', '\n'], "").trim() == text
    };
    match (stored.into_iter().find(reads_the_same), kind) {
        (Some(kept), _) => Ok(kept.clone()),
        (_, "yes" | "no") => Ok(Value::Bool(kind == "yes")),
        (_, "number") => text
            .parse()
            .map(Value::Number)
            .map_err(|_| format!("“{text}” is not a number, such as 12 or 0.5.")),
        (_, "list") => Ok(list(text)),
        (_, "text") => Ok(text.into()),
        _ => Err("Choose the kind of value.".into()),
    }
}

form! {
    /// The attributes of a member or a resource, one a row.
    pub struct AttributeRows {
        section as "attributes": Section,
        names as "attribute": List,
        kinds as "attribute_kind": List,
        texts as "attribute_value": List,
    }
}

pub struct AttributeRow<'a> {
    pub name: &'a str,
    pub kind: &'a str,
    pub text: &'a str,
}

impl AttributeRows {
    pub fn of(attributes: &Attributes) -> Self {
        let mut rows = Self::default();
        for (name, value) in attributes {
            let (kind, text) = shown(value);
            rows.names.add(name);
            rows.kinds.add(kind);
            rows.texts.add(text);
        }
        rows
    }

    fn filled(&self) -> impl Iterator<Item = AttributeRow<'_>> {
        let rows = List::rows([&self.names, &self.kinds, &self.texts], &[0, 2]);
        rows.into_iter()
            .map(|[name, kind, text]| AttributeRow { name, kind, text })
    }

    /// The rows to show, with an empty one at the end for a new attribute.
    pub fn rows(&self) -> Vec<AttributeRow<'_>> {
        let empty = AttributeRow {
            name: "",
            kind: "text",
            text: "",
        };
        self.filled().chain([empty]).collect()
    }

    pub fn types(&self) -> &'static [ValueType] {
        TYPES
    }

    pub fn attributes(&self, stored: &Attributes) -> Result<Attributes> {
        let mut attributes = Attributes::new();
        for AttributeRow { name, kind, text } in self.filled() {
            if name.is_empty() {
                let message =
                    format!("The value “{text}” has no name. Give it one, or empty the row.");
                return Err(self.section.invalid(message));
            }
            let name = stored
                .keys()
                .find(|key| key.trim() == name)
                .map_or(name, String::as_str);
            let value = self.section.check(read(kind, text, stored.get(name)))?;
            if attributes.insert(name.into(), value).is_some() {
                let message =
                    format!("“{name}” is there twice. For several values, make it a list.");
                return Err(self.section.invalid(message));
            }
        }
        Ok(attributes)
    }
}
