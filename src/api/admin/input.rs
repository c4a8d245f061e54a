//! Query strings and bodies. Unknown names are errors, since a slip in one could grant more than
//! was meant.

use actix_web::{http::StatusCode, web};
use schemars::JsonSchema;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use super::{context::ApiContext, problem::ProblemDetails};
use crate::{
    api::{
        error::ApiError,
        operation::{Describe, named},
    },
    error::Error,
    files::with_suggestion,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NoQuery {}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LiftQuery {
    /// Allows the change to take a confining role from members who keep other access.
    #[serde(default)]
    pub lift_confinement: bool,
}

pub fn query<T: DeserializeOwned>(ctx: &ApiContext) -> Result<T, ApiError> {
    web::Query::from_query(&ctx.query)
        .map(web::Query::into_inner)
        .map_err(|error| {
            let cause = std::error::Error::source(&error)
                .map_or_else(|| error.to_string(), ToString::to_string);
            ApiError::bad_request(format!("The query: {}", with_suggestion(&cause)))
        })
}

pub trait RequestBody: Sized {
    const SCHEMA: Option<Describe>;
    const TAKES_TOML: bool = false;

    fn read(ctx: &ApiContext) -> Result<Self, ProblemDetails>;
}

impl RequestBody for () {
    const SCHEMA: Option<Describe> = None;

    fn read(_: &ApiContext) -> Result<Self, ProblemDetails> {
        Ok(())
    }
}

pub struct Json<T>(pub T);

impl<T: DeserializeOwned + JsonSchema> RequestBody for Json<T> {
    const SCHEMA: Option<Describe> = Some(named::<T>);

    fn read(ctx: &ApiContext) -> Result<Self, ProblemDetails> {
        require_object(ctx)?;
        let mut from = serde_json::Deserializer::from_slice(&ctx.body);
        let read = serde_path_to_error::deserialize(&mut from).map_err(malformed)?;
        from.end()
            .map_err(|error| ApiError::bad_request(format!("The body: {error}.")))?;
        Ok(Self(read))
    }
}

/// An entry whose `key_field` comes from the path. The body may repeat it.
pub fn keyed<T: DeserializeOwned>(ctx: &ApiContext, key_field: &str) -> Result<T, ProblemDetails> {
    let Json::<Map<String, Value>>(mut fields) = Json::read(ctx)?;
    match fields.insert(key_field.into(), ctx.key().into()) {
        Some(written) if written != ctx.key() => {
            let message = format!("The path says “{}”, and that never changes.", ctx.key());
            Err(Error::invalid(key_field, message).into())
        }
        _ => Ok(serde_path_to_error::deserialize(Value::Object(fields)).map_err(malformed)?),
    }
}

pub fn unsupported(wanted: &str) -> ApiError {
    ApiError::new(
        StatusCode::UNSUPPORTED_MEDIA_TYPE,
        format!("The content type must be {wanted}."),
    )
}

/// Serde would also read a struct from a list.
fn require_object(ctx: &ApiContext) -> Result<(), ApiError> {
    if !ctx.is_json {
        return Err(unsupported("application/json"));
    }
    if ctx.body.trim_ascii_start().starts_with(b"{") {
        return Ok(());
    }
    Err(ApiError::bad_request("The body must be a JSON object."))
}

fn malformed(error: serde_path_to_error::Error<serde_json::Error>) -> ApiError {
    let path = Some(error.path().to_string()).filter(|path| path.len() > 1);
    let cause = with_suggestion(&error.inner().to_string());
    ApiError::bad_request(format!(
        "{}: {cause}",
        path.as_deref().unwrap_or("The body")
    ))
}
