//! Errors in SCIM's form (RFC 7644, 3.12).

use actix_web::http::StatusCode;
use serde_json::{Value, json};

use crate::{api::admin::ProblemDetails, error::Error, http_status, telemetry::FailureCause};

pub type Result<T> = std::result::Result<T, ScimError>;

#[derive(Debug)]
pub struct ScimError {
    pub status: StatusCode,
    pub scim_type: Option<&'static str>,
    pub detail: String,
    /// For the server's log.
    pub cause: Option<FailureCause>,
    /// For the organization's log.
    pub refusal: Option<String>,
}

impl ScimError {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        Self {
            status,
            scim_type: None,
            detail: detail.into(),
            cause: None,
            refusal: None,
        }
    }

    pub fn bad(scim_type: &'static str, detail: impl Into<String>) -> Self {
        Self {
            scim_type: Some(scim_type),
            ..Self::new(StatusCode::BAD_REQUEST, detail)
        }
    }

    pub fn no_such_endpoint() -> Self {
        Self::new(
            StatusCode::NOT_FOUND,
            "There is nothing at this address. /ResourceTypes lists the endpoints.",
        )
    }

    /// Whether the request was understood to be about something that exists, and was refused or
    /// malformed.
    pub fn is_rejection(&self) -> bool {
        self.status.is_client_error() && self.status != StatusCode::NOT_FOUND
    }

    /// With a sentence in front that says what took effect all the same.
    pub fn after(self, done: &str) -> Self {
        Self {
            detail: format!("{done} {}", self.detail),
            ..self
        }
    }

    pub fn to_json(&self) -> Value {
        let mut json = json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "status": self.status.as_str(), "detail": self.detail });
        if let Some(scim_type) = self.scim_type {
            json["scimType"] = scim_type.into();
        }
        json
    }
}

impl From<ProblemDetails> for ScimError {
    fn from(problem: ProblemDetails) -> Self {
        let status =
            StatusCode::from_u16(problem.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        Self {
            cause: problem.cause,
            ..Self::new(status, problem.detail)
        }
    }
}

impl From<diesel::result::Error> for ScimError {
    fn from(error: diesel::result::Error) -> Self {
        Error::from(error).into()
    }
}

impl From<Error> for ScimError {
    fn from(error: Error) -> Self {
        let (detail, refusal) = (
            error.to_string(),
            error.is_refusal().then(|| error.to_string()),
        );
        match error {
            Error::Internal(_) => ProblemDetails::from(error).into(),
            Error::Invalid(_) => Self::bad("invalidValue", detail),
            Error::Conflict(_) => Self {
                scim_type: Some("uniqueness"),
                ..Self::new(StatusCode::CONFLICT, detail)
            },
            // A directory takes 409 to mean that the resource exists already.
            Error::Refused(..) => Self {
                refusal,
                ..Self::new(StatusCode::FORBIDDEN, detail)
            },
            _ => Self {
                refusal,
                ..Self::new(http_status::of(&error), detail)
            },
        }
    }
}
