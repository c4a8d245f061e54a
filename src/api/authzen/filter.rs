//! Beyond AuthZEN: a list filter, and all of a member's permissions.

use actix_web::web::Bytes;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    context::{DecisionContext, to_bytes},
    wire::{self, Evaluation, Object, OpenPart},
};
use crate::{
    api::error::ApiError,
    engine::Filter,
    library::checks::{self, MAX_PARENT_TYPES},
};

#[derive(Deserialize, JsonSchema)]
pub struct FilterRequest {
    #[schemars(with = "Option<FilterOptions>")]
    options: Option<Object<FilterOptions>>,
}

#[derive(Deserialize, JsonSchema)]
struct FilterOptions {
    /// Every type that a direct parent of these records can have. The filter then has `parent` in
    /// place of `within`.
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
    let parent_types = options.and_then(|Object(options)| options.parent_types);
    let filter = checks::filter(
        asking.engine,
        &question,
        parent_types.as_deref(),
        asking.now,
    )
    .map_err(ApiError::bad_request)?;
    to_bytes(&FilterResponse { filter })
}

pub fn permissions(asking: &DecisionContext<'_>, body: &[u8]) -> Result<Bytes, ApiError> {
    let asked: Evaluation<'_> = wire::parse(body)?;
    to_bytes(&asking.engine.effective(
        &asked.question(&Evaluation::EMPTY, OpenPart::ActionAndResource)?,
        asking.now,
    ))
}
