//! Attributes, settings and the values of tests in forms: each a kind and a text.

use serde_json::Value;

use super::Fields;
use crate::{
    error::{Error, OnField, Result},
    model::Attributes,
};

/// Name, label, and whether it goes without a text.
pub type ValueType = (&'static str, &'static str, bool);

pub const KINDS: &[ValueType] = &[
    ("text", "Text", false),
    ("number", "Number", false),
    ("list", "List, with commas", false),
    ("yes", "Yes", true),
    ("no", "No", true),
];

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

const COLUMNS: [&str; 3] = ["attribute", "attribute_kind", "attribute_value"];

pub fn fill_attributes(mut values: Fields, attributes: &Attributes) -> Fields {
    for (name, value) in attributes {
        let (kind, text) = shown(value);
        COLUMNS
            .into_iter()
            .zip([name, kind, &text])
            .for_each(|(column, cell)| values.add(column, cell));
    }
    values
}

/// Name, kind and text of each, and an empty row to add one.
pub fn attribute_rows(form: &Fields) -> Vec<[&str; 3]> {
    form.rows(COLUMNS, &[0, 2])
        .into_iter()
        .chain([["", "text", ""]])
        .collect()
}

pub fn read_attributes(form: &Fields, stored: &Attributes) -> Result<Attributes> {
    let mut attributes = Attributes::new();
    for [name, kind, text] in form.rows(COLUMNS, &[0, 2]) {
        if name.is_empty() {
            return Err(Error::invalid(
                "attributes",
                format!("The value “{text}” has no name. Give it one, or empty the row."),
            ));
        }
        let name = stored
            .keys()
            .find(|key| key.trim() == name)
            .map_or(name, String::as_str);
        if attributes
            .insert(
                name.into(),
                read(kind, text, stored.get(name)).on_field("attributes")?,
            )
            .is_some()
        {
            return Err(Error::invalid(
                "attributes",
                format!("“{name}” is there twice. For several values, make it a list."),
            ));
        }
    }
    Ok(attributes)
}
