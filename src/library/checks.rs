//! What makes a question malformed. The library and the HTTP API must refuse the same questions.

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::{
    engine::{Engine, Filter, Question},
    model::{ResourceRef, validate::text},
};

/// In one `properties` or `context`. A batch or a search compares them once for each item.
const MAX_VALUES: usize = 1000;
const MAX_DEPTH: usize = 32;

pub const MAX_PARENT_TYPES: usize = 16;

/// With `parent_types`. Databases limit the parameters of one statement.
const MAX_PARENTS: usize = 10_000;

pub fn within_limits(properties: &Map<String, Value>) -> Result<(), String> {
    let mut count = 0;
    properties
        .values()
        .try_for_each(|value| measure(value, 1, &mut count))
}

fn measure(value: &Value, depth: usize, count: &mut usize) -> Result<(), String> {
    *count += 1;
    if *count > MAX_VALUES {
        return Err(format!(
            "this holds more than the limit of {MAX_VALUES} values"
        ));
    }
    if depth > MAX_DEPTH {
        return Err(format!(
            "this is nested deeper than the limit of {MAX_DEPTH} levels"
        ));
    }
    let nested = |item| measure(item, depth + 1, count);
    match value {
        Value::Array(items) => items.iter().try_for_each(nested),
        Value::Object(map) => map.values().try_for_each(nested),
        _ => Ok(()),
    }
}

/// The parents that a resource's properties name, if they name any.
pub fn parents(properties: &Map<String, Value>) -> Result<Option<Vec<ResourceRef>>, String> {
    let parents = properties.get("parents").map(Vec::deserialize).transpose();
    parents.map_err(|error| format!("parents must be a list of type:id ({error})"))
}

/// The engine's filter, unless the question is malformed or the filter is too large to use.
pub fn filter(
    engine: &Engine,
    question: &Question<'_>,
    parent_types: Option<&[String]>,
    now: Timestamp,
) -> Result<Filter, String> {
    if question.resource.0.contains(':') {
        return Err("resource.type is the part before the colon, such as site.".into());
    }
    let types = parent_types.unwrap_or_default();
    if types.len() > MAX_PARENT_TYPES {
        return Err(format!(
            "options.parent_types holds at most {MAX_PARENT_TYPES} types."
        ));
    }
    for kind in types {
        text::resource_type(kind).map_err(|cause| format!("options.parent_types: {cause}"))?;
    }
    // Under a `not`, a mistyped type would admit more records rather than fewer.
    let is_unknown = |kind: &&String| engine.org().index.of_type(kind, "").next().is_none();
    if let Some(kind) = types.iter().find(is_unknown)
        && engine.filter(question, None, now).has_negation()
    {
        return Err(format!(
            "options.parent_types: no resource has the type “{kind}”."
        ));
    }
    let filter = engine.filter(question, parent_types, now);
    if filter.parents_named() > MAX_PARENTS {
        let advice = "Leave out options.parent_types, and match ancestors in your own database.";
        return Err(format!(
            "This filter would name more than {MAX_PARENTS} parents. {advice}"
        ));
    }
    Ok(filter)
}
