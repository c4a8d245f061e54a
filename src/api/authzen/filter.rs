//! Beyond AuthZEN: a list filter, and all of a member's permissions.

use actix_web::web::Bytes;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Asking, to_bytes,
    wire::{self, Evaluation, Object, Open},
};
use crate::{api::failure::Failure, engine::Filter, model::validate::text};

const MOST_PARENT_TYPES: usize = 16;

/// With `parent_types`. Databases limit the parameters of one statement.
const MOST_PARENTS: usize = 10_000;

#[derive(Deserialize, JsonSchema)]
pub struct Shaped {
    #[schemars(with = "Option<FilterOptions>")]
    options: Option<Object<FilterOptions>>,
}

#[derive(Deserialize, JsonSchema)]
struct FilterOptions {
    /// Every type that a direct parent of these records can have. The filter then has `parent` in place of `within`.
    #[schemars(length(max = MOST_PARENT_TYPES), inner(pattern(r"^[^:*\s]+$")))]
    parent_types: Option<Vec<String>>,
}

#[derive(Serialize, JsonSchema)]
pub struct Filtered {
    filter: Filter,
}

pub fn filter(asking: &Asking<'_>, body: &[u8]) -> Result<Bytes, Failure> {
    let (asked, Shaped { options }): (Evaluation<'_>, Shaped) = (wire::parse(body)?, wire::parse(body)?);
    let no_defaults = Evaluation::EMPTY;
    let question = asked.question(&no_defaults, Open::ResourceId)?;
    if question.properties.resource.is_some_and(|properties| !properties.is_empty()) {
        return Err(Failure::bad_request(
            "A filter is about every record of a type, so it takes no resource.properties.",
        ));
    }
    if question.resource.0.contains(':') {
        return Err(Failure::bad_request("resource.type is the part before the colon, such as site."));
    }
    let parent_types = options.and_then(|Object(options)| options.parent_types);
    if parent_types.as_ref().is_some_and(|types| types.len() > MOST_PARENT_TYPES) {
        return Err(Failure::bad_request(format!("options.parent_types holds at most {MOST_PARENT_TYPES} types.")));
    }
    let checked = parent_types.iter().flatten().try_for_each(|kind| text::resource_type(kind));
    checked.map_err(|cause| Failure::bad_request(format!("options.parent_types: {cause}")))?;
    // Under a `not`, a mistyped type would admit more records rather than fewer.
    let unknown =
        parent_types.iter().flatten().find(|kind| asking.engine.org().index.of_type(kind, "").next().is_none());
    if let Some(kind) = unknown.filter(|_| asking.engine.filter(&question, None, asking.now).has_negation()) {
        return Err(Failure::bad_request(format!("options.parent_types: no resource has the type “{kind}”.")));
    }
    let filter = asking.engine.filter(&question, parent_types.as_deref(), asking.now);
    if filter.parents_named() > MOST_PARENTS {
        let advice = "Leave out options.parent_types, and match ancestors in your own database.";
        return Err(Failure::bad_request(format!("This filter would name more than {MOST_PARENTS} parents. {advice}")));
    }
    to_bytes(&Filtered { filter })
}

pub fn permissions(asking: &Asking<'_>, body: &[u8]) -> Result<Bytes, Failure> {
    let asked: Evaluation<'_> = wire::parse(body)?;
    to_bytes(&asking.engine.effective(&asked.question(&Evaluation::EMPTY, Open::ActionAndResource)?, asking.now))
}
