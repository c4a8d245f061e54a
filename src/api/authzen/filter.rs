//! Beyond AuthZEN: a list filter, and all of a member's permissions.

use actix_web::web::Bytes;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    context::{DecisionContext, to_bytes},
    wire::{self, Evaluation, Object, OpenPart},
};
use crate::{api::error::ApiError, engine::Filter, model::validate::text};

const MAX_PARENT_TYPES: usize = 16;

/// With `parent_types`. Databases limit the parameters of one statement.
const MAX_PARENTS: usize = 10_000;

#[derive(Deserialize, JsonSchema)]
pub struct FilterRequest {
    #[schemars(with = "Option<FilterOptions>")]
    options: Option<Object<FilterOptions>>,
}

#[derive(Deserialize, JsonSchema)]
struct FilterOptions {
    /// Every type that a direct parent of these records can have. The filter then has `parent` in place of `within`.
    #[schemars(length(max = MAX_PARENT_TYPES), inner(pattern(r"^[^:*\s]+$")))]
    parent_types: Option<Vec<String>>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Filtered")]
pub struct FilterResponse {
    filter: Filter,
}

pub fn filter(asking: &DecisionContext<'_>, body: &[u8]) -> Result<Bytes, ApiError> {
    let (asked, FilterRequest { options }): (Evaluation<'_>, FilterRequest) =
        (wire::parse(body)?, wire::parse(body)?);
    let no_defaults = Evaluation::EMPTY;
    let question = asked.question(&no_defaults, OpenPart::ResourceId)?;
    if question
        .properties
        .resource
        .is_some_and(|properties| !properties.is_empty())
    {
        return Err(ApiError::bad_request(
            "A filter is about every record of a type, so it takes no resource.properties.",
        ));
    }
    if question.resource.0.contains(':') {
        return Err(ApiError::bad_request(
            "resource.type is the part before the colon, such as site.",
        ));
    }
    let parent_types = options.and_then(|Object(options)| options.parent_types);
    if parent_types
        .as_ref()
        .is_some_and(|types| types.len() > MAX_PARENT_TYPES)
    {
        return Err(ApiError::bad_request(format!(
            "options.parent_types holds at most {MAX_PARENT_TYPES} types."
        )));
    }
    let checked = parent_types
        .iter()
        .flatten()
        .try_for_each(|kind| text::resource_type(kind));
    checked.map_err(|cause| ApiError::bad_request(format!("options.parent_types: {cause}")))?;
    // Under a `not`, a mistyped type would admit more records rather than fewer.
    let unknown = parent_types
        .iter()
        .flatten()
        .find(|kind| asking.engine.org().index.of_type(kind, "").next().is_none());
    if let Some(kind) = unknown.filter(|_| {
        asking
            .engine
            .filter(&question, None, asking.now)
            .has_negation()
    }) {
        return Err(ApiError::bad_request(format!(
            "options.parent_types: no resource has the type “{kind}”."
        )));
    }
    let filter = asking
        .engine
        .filter(&question, parent_types.as_deref(), asking.now);
    if filter.parents_named() > MAX_PARENTS {
        let advice = "Leave out options.parent_types, and match ancestors in your own database.";
        return Err(ApiError::bad_request(format!(
            "This filter would name more than {MAX_PARENTS} parents. {advice}"
        )));
    }
    to_bytes(&FilterResponse { filter })
}

pub fn permissions(asking: &DecisionContext<'_>, body: &[u8]) -> Result<Bytes, ApiError> {
    let asked: Evaluation<'_> = wire::parse(body)?;
    to_bytes(&asking.engine.effective(
        &asked.question(&Evaluation::EMPTY, OpenPart::ActionAndResource)?,
        asking.now,
    ))
}
