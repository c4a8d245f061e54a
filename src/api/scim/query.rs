//! What a client asks of a list: its filter, its page, and which attributes the answer has.

use itertools::Itertools;
use scim_v2::filter::Filter;
use serde_json::Value;

use super::{
    error::{Result, ScimError},
    filter,
    schema::{Schema, each, field},
};

const PAGE: usize = 100;
pub const MAX_PAGE_SIZE: usize = 1000;

pub struct ScimListQuery {
    pub filter: Option<Filter>,
    /// From 1.
    pub start: usize,
    pub count: usize,
    /// In lower case.
    included: Vec<String>,
    excluded: Vec<String>,
}

impl ScimListQuery {
    pub fn of_url(query: &str) -> Result<Self> {
        Self::of_body(
            &form_urlencoded::parse(query.as_bytes())
                .filter(|(_, value)| !value.is_empty())
                .collect(),
        )
    }

    /// For the answer to a write. Only the choice of attributes counts, so that no other parameter
    /// can stop the write.
    pub fn of_write(query: &str) -> Result<Self> {
        let is_choice = |name: &str| {
            ["attributes", "excludedAttributes"]
                .iter()
                .any(|it| it.eq_ignore_ascii_case(name))
        };
        Self::of_body(
            &form_urlencoded::parse(query.as_bytes())
                .filter(|(name, value)| is_choice(name) && !value.is_empty())
                .collect(),
        )
    }

    pub fn of_body(given: &Value) -> Result<Self> {
        let number = |name: &str, default: usize| {
            let Some(value) = field(given, name) else {
                return Ok(default);
            };
            let number = value.as_i64().or_else(|| value.as_str()?.parse().ok());
            number
                .map(|number| number.try_into().unwrap_or(0))
                .ok_or_else(|| {
                    ScimError::bad("invalidValue", format!("{name} must be a whole number."))
                })
        };
        let names = |name: &str| {
            let lists = field(given, name)
                .into_iter()
                .flat_map(each)
                .filter_map(Value::as_str);
            lists
                .flat_map(|list| list.split(','))
                .map(|name| name.trim().to_lowercase())
                .collect()
        };
        Ok(Self {
            filter: field(given, "filter")
                .map(|text| filter::parse(text.as_str().unwrap_or_default()))
                .transpose()?,
            start: number("startIndex", 1)?.max(1),
            count: number("count", PAGE)?.min(MAX_PAGE_SIZE),
            included: names("attributes"),
            excluded: names("excludedAttributes"),
        })
    }

    pub fn names_attributes(&self) -> bool {
        !self.included.is_empty()
    }

    /// Whether the answer has the attribute, or with `part` that part of it.
    pub fn shows(&self, schema: &Schema, name: &str, part: Option<&str>) -> bool {
        let name = name.to_lowercase();
        let is_in = |whole: &Schema| {
            whole
                .attributes
                .iter()
                .any(|it| it.name.eq_ignore_ascii_case(&name))
        };
        let parts_in = |list: &[String]| {
            let paths = list.iter().map(|path| {
                if schema.named_by(path).is_some_and(is_in) {
                    name.as_str()
                } else {
                    schema.unqualified(path)
                }
            });
            let paths = paths.map(|path| {
                path.split_once('.')
                    .map_or((path, None), |(name, part)| (name, Some(part.to_owned())))
            });
            paths
                .filter(|(own, _)| *own == name)
                .map(|(_, part)| part)
                .collect_vec()
        };
        let (included, excluded, part) = (
            parts_in(&self.included),
            parts_in(&self.excluded),
            part.map(str::to_lowercase),
        );
        let is_included = self.included.is_empty()
            || included
                .iter()
                .any(|it| it.is_none() || part.is_none() || *it == part);
        is_included && !excluded.iter().any(|it| it.is_none() || *it == part)
    }

    pub fn trim(&self, schema: &Schema, mut resource: Value) -> Value {
        let is_narrowed = self.names_attributes() || !self.excluded.is_empty();
        if let Some(fields) = resource.as_object_mut().filter(|_| is_narrowed) {
            fields.retain(|name, _| name == "id" || self.shows(schema, name, None));
            for (name, value) in fields {
                let items = if let Value::Array(items) = value {
                    items.as_mut_slice()
                } else {
                    std::slice::from_mut(value)
                };
                items
                    .iter_mut()
                    .filter_map(Value::as_object_mut)
                    .for_each(|item| item.retain(|part, _| self.shows(schema, name, Some(part))));
            }
        }
        resource
    }
}
