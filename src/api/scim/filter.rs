//! Filters (RFC 7644, 3.4.2.2), judged on a resource's JSON.

use std::borrow::Cow;

use itertools::Itertools;
use scim_v2::filter::{AttrExp, AttrPath, CompValue, CompareOp, Filter, ValFilter};
use serde_json::Value;

use super::{
    error::{Result, ScimError},
    schema::{Attribute, Schema, each},
};
use crate::model::email;

pub fn parse(text: &str) -> Result<Filter> {
    standardized(text).parse().map_err(|error| {
        ScimError::bad(
            "invalidFilter",
            format!("The filter cannot be read: {error}"),
        )
    })
}

/// Refuses a filter on an attribute that none of the schemas has. Finding nothing would tell a
/// directory that a user does not exist, or a client that polls `meta.lastModified` that nothing
/// has changed.
pub fn require_supported(filter: &Filter, schemas: &[&Schema]) -> Result<()> {
    let find = |path: &AttrPath| {
        let has_part = |attribute: &&Attribute| {
            path.sub_attr
                .as_ref()
                .is_none_or(|part| attribute.part(part).is_some())
        };
        schemas
            .iter()
            .filter_map(|schema| schema.find(path))
            .find(has_part)
            .ok_or_else(|| unsupported(path))
    };
    match filter {
        Filter::Attr(test) => find(path_of(test)).map(drop),
        Filter::ValuePath(within) => require_supported_parts(&within.filter, find(&within.attr)?),
        Filter::Not(inner) => require_supported(inner, schemas),
        Filter::And(all) | Filter::Or(all) => {
            all.iter().try_for_each(|it| require_supported(it, schemas))
        }
    }
}

/// For the filter in the brackets behind an attribute.
pub fn require_supported_parts(filter: &ValFilter, attribute: &Attribute) -> Result<()> {
    match filter {
        ValFilter::Attr(test) => {
            let path = path_of(test);
            attribute
                .part(&path.name)
                .filter(|_| path.sub_attr.is_none())
                .map(drop)
                .ok_or_else(|| unsupported(path))
        }
        ValFilter::Not(inner) => require_supported_parts(inner, attribute),
        ValFilter::And(all) | ValFilter::Or(all) => all
            .iter()
            .try_for_each(|it| require_supported_parts(it, attribute)),
    }
}

fn unsupported(path: &AttrPath) -> ScimError {
    let name = [&path.name].into_iter().chain(&path.sub_attr).join(".");
    ScimError::bad(
        "invalidFilter",
        format!("Filters on “{name:.200}” are not supported. /Schemas lists the attributes."),
    )
}

/// Entra writes `emails[type eq "work"].value eq "x"` for
/// `emails[(type eq "work") and value eq "x"]`.
fn standardized(text: &str) -> String {
    let (mut out, mut letters) = (String::new(), text.chars().peekable());
    let (mut is_quoted, mut is_open) = (false, false);
    while let Some(letter) = letters.next() {
        match letter {
            '\\' if is_quoted => out.extend([letter].into_iter().chain(letters.next())),
            '"' => {
                is_quoted = !is_quoted;
                out.extend(
                    [letter]
                        .into_iter()
                        .chain((!is_quoted && std::mem::take(&mut is_open)).then_some(']')),
                );
            }
            '[' if !is_quoted => out.push_str("[("),
            ']' if !is_quoted => {
                is_open = letters.next_if_eq(&'.').is_some();
                out.push_str(if is_open { ") and " } else { ")]" });
            }
            _ => out.push(letter),
        }
    }
    out
}

fn path_of(test: &AttrExp) -> &AttrPath {
    let (AttrExp::Present(path) | AttrExp::Comparison(path, ..)) = test;
    path
}

pub fn mentions(filter: &Filter, name: &str) -> bool {
    match filter {
        Filter::Attr(test) => path_of(test).name.eq_ignore_ascii_case(name),
        Filter::ValuePath(within) => within.attr.name.eq_ignore_ascii_case(name),
        Filter::Not(inner) => mentions(inner, name),
        Filter::And(all) | Filter::Or(all) => all.iter().any(|it| mentions(it, name)),
    }
}

pub fn admits(filter: &Filter, schema: &Schema, resource: &Value) -> bool {
    match filter {
        Filter::Attr(test) => schema.find(path_of(test)).is_some_and(|attribute| {
            let (values, part) = (
                each(&resource[attribute.name]),
                path_of(test).sub_attr.as_deref(),
            );
            if attribute.parts.is_empty() || (part.is_none() && matches!(test, AttrExp::Present(_)))
            {
                return part.is_none() && passes(test, attribute, &resource[attribute.name]);
            }
            attribute.part(part.unwrap_or("value")).is_some_and(|part| {
                values
                    .iter()
                    .any(|item| passes(test, part, &item[part.name]))
            })
        }),
        Filter::ValuePath(within) => schema.find(&within.attr).is_some_and(|attribute| {
            each(&resource[attribute.name])
                .iter()
                .any(|item| admits_item(&within.filter, attribute, item))
        }),
        Filter::Not(inner) => !admits(inner, schema, resource),
        Filter::And(all) => all.iter().all(|it| admits(it, schema, resource)),
        Filter::Or(any) => any.iter().any(|it| admits(it, schema, resource)),
    }
}

/// For one value of an attribute that has several.
pub fn admits_item(filter: &ValFilter, attribute: &Attribute, item: &Value) -> bool {
    match filter {
        ValFilter::Attr(test) => attribute
            .part(&path_of(test).name)
            .is_some_and(|part| passes(test, part, &item[part.name])),
        ValFilter::Not(inner) => !admits_item(inner, attribute, item),
        ValFilter::And(all) => all.iter().all(|it| admits_item(it, attribute, item)),
        ValFilter::Or(any) => any.iter().any(|it| admits_item(it, attribute, item)),
    }
}

fn passes(test: &AttrExp, attribute: &Attribute, value: &Value) -> bool {
    let AttrExp::Comparison(_, op, wanted) = test else {
        return !each(value).is_empty();
    };
    let (Some(own), CompValue::Str(wanted)) = (value.as_str(), wanted) else {
        return matches!(op, CompareOp::Eq | CompareOp::Ne)
            && (*value == json_of(wanted)) == (*op == CompareOp::Eq);
    };
    if attribute.is_email && matches!(op, CompareOp::Eq | CompareOp::Ne) {
        return email::same(own, wanted) == (*op == CompareOp::Eq);
    }
    let [own, wanted] = [own, wanted].map(|text| {
        if attribute.is_case_exact {
            Cow::from(text)
        } else {
            text.to_lowercase().into()
        }
    });
    match op {
        CompareOp::Eq => own == wanted,
        CompareOp::Ne => own != wanted,
        CompareOp::Co => own.contains(&*wanted),
        CompareOp::Sw => own.starts_with(&*wanted),
        CompareOp::Ew => own.ends_with(&*wanted),
        CompareOp::Gt => own > wanted,
        CompareOp::Lt => own < wanted,
        CompareOp::Ge => own >= wanted,
        CompareOp::Le => own <= wanted,
    }
}

fn json_of(value: &CompValue) -> Value {
    match value {
        CompValue::False => false.into(),
        CompValue::True => true.into(),
        CompValue::Null => Value::Null,
        CompValue::Number(number) => number.clone().into(),
        CompValue::Str(text) => text.as_str().into(),
    }
}

/// The parts that every admitted item has a certain value in.
pub fn item_demands(filter: &ValFilter) -> Vec<(&str, Value)> {
    match filter {
        ValFilter::Attr(AttrExp::Comparison(path, CompareOp::Eq, value)) => {
            vec![(&path.name, json_of(value))]
        }
        ValFilter::And(all) => all.iter().flat_map(item_demands).collect(),
        _ => Vec::new(),
    }
}

/// The values that the filter admits, if it only lists some, as `value eq "a" or value eq "b"`
/// does.
pub fn listed_values(filter: &ValFilter) -> Option<Vec<&str>> {
    match filter {
        ValFilter::Attr(AttrExp::Comparison(path, CompareOp::Eq, CompValue::Str(value))) => path
            .name
            .eq_ignore_ascii_case("value")
            .then(|| vec![value.as_str()]),
        ValFilter::Or(any) => any
            .iter()
            .map(listed_values)
            .collect::<Option<Vec<_>>>()
            .map(|lists| lists.concat()),
        _ => None,
    }
}

/// Attributes with a value that every admitted resource has, so that a look-up need not judge them
/// all.
pub fn demands(filter: &Filter, schema: &Schema) -> Vec<(&'static str, String)> {
    let is_value = |part: &str| part.eq_ignore_ascii_case("value");
    let demand = |path: &AttrPath, value: &str| Some((schema.find(path)?.name, value.to_owned()));
    match filter {
        Filter::Attr(AttrExp::Comparison(path, CompareOp::Eq, CompValue::Str(value)))
            if path.sub_attr.as_deref().is_none_or(is_value) =>
        {
            demand(path, value).into_iter().collect()
        }
        Filter::ValuePath(within) => {
            let values = item_demands(&within.filter)
                .into_iter()
                .filter(|(part, _)| is_value(part));
            values
                .filter_map(|(_, value)| demand(&within.attr, value.as_str()?))
                .collect()
        }
        Filter::And(all) => all.iter().flat_map(|it| demands(it, schema)).collect(),
        _ => Vec::new(),
    }
}
