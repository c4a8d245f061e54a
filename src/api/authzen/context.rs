//! What every handler of the decision API is given, and how it writes its answer.

use actix_web::web::Bytes;
use jiff::Timestamp;
use serde::Serialize;

use crate::{api::error::ApiError, engine::Engine, error::Error};

pub struct DecisionContext<'a> {
    pub engine: &'a Engine,
    pub explain: bool,
    pub now: Timestamp,
}

pub fn to_bytes(answer: &impl Serialize) -> Result<Bytes, ApiError> {
    Ok(serde_json::to_vec(answer).map_err(Error::from)?.into())
}
