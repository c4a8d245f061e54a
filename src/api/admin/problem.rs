//! Errors as problem details (RFC 9457).

use actix_web::{
    HttpRequest, HttpResponse,
    http::{StatusCode, header},
};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;

use crate::{
    api::error::{ApiError, json_response, with_header},
    engine::MissingRight,
    error::{Error, Guard},
    http_status,
    model::validate::text::slugify,
    telemetry::FailureCause,
};

pub const MEDIA_TYPE: &str = "application/problem+json";

#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "Problem")]
pub struct ProblemDetails {
    title: &'static str,
    pub status: u16,
    /// For people. It may change.
    pub detail: Box<str>,
    /// For programs: the status's name, or a closer cause such as `missing-permission` or
    /// `escalation`.
    code: Box<str>,
    /// The key of the permission that the key's member lacks.
    #[serde(skip_serializing_if = "Option::is_none")]
    permission: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    errors: Option<Box<[FieldProblem]>>,
    #[serde(skip)]
    pub cause: Option<FailureCause>,
}

#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "Fault")]
struct FieldProblem {
    /// The key of the entry at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    entry: Option<String>,
    field: String,
    detail: String,
}

impl ProblemDetails {
    pub fn new(status: StatusCode, code: &str, detail: impl Into<String>) -> Self {
        let title = status.canonical_reason().unwrap_or_default();
        Self {
            title,
            status: status.as_u16(),
            detail: detail.into().into(),
            code: code.into(),
            permission: None,
            errors: None,
            cause: None,
        }
    }

    pub fn respond(&self, request: &HttpRequest) -> HttpResponse {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let response = FailureCause::attach(
            self.cause.clone(),
            json_response(request, status, json!(self).to_string()),
        );
        with_header(response, header::CONTENT_TYPE, MEDIA_TYPE)
    }
}

impl From<ApiError> for ProblemDetails {
    fn from(
        ApiError {
            status,
            message,
            cause,
        }: ApiError,
    ) -> Self {
        Self {
            cause,
            ..Self::new(
                status,
                &slugify(status.canonical_reason().unwrap_or_default()),
                message,
            )
        }
    }
}

impl From<Error> for ProblemDetails {
    fn from(error: Error) -> Self {
        let status = http_status::of(&error);
        let detail = error.to_string();
        match error {
            Error::Internal(_) => ApiError::from(error).into(),
            Error::Stale(_) => {
                let detail = "What is stored does not meet the If-Match or If-None-Match. Nothing was saved.";
                ApiError::new(StatusCode::PRECONDITION_FAILED, detail).into()
            }
            Error::Forbidden(MissingRight::Permission { key, .. }) => Self {
                permission: Some(key),
                ..Self::new(status, "missing-permission", detail)
            },
            Error::Forbidden(MissingRight::Prerequisite { .. }) => {
                Self::new(status, "needs-full-access", detail)
            }
            Error::Invalid(problems) => {
                let faults = problems.into_iter().map(|problem| FieldProblem {
                    entry: problem.target.map(|target| target.key),
                    field: problem.field,
                    detail: problem.message,
                });
                Self {
                    errors: Some(faults.collect()),
                    ..Self::new(status, "invalid", detail)
                }
            }
            Error::Refused(Guard::Widening, _) => {
                let advice = "Ask for it with ?lift_confinement=true.";
                Self::new(
                    status,
                    guard_code(Guard::Widening),
                    format!("{detail} {advice}"),
                )
            }
            Error::Refused(guard, _) => Self::new(status, guard_code(guard), detail),
            Error::NotFound(_)
            | Error::Provider(_)
            | Error::Conflict(_)
            | Error::Unconfirmed(_)
            | Error::Throttled { .. } => ApiError::new(status, detail).into(),
        }
    }
}

fn guard_code(guard: Guard) -> &'static str {
    match guard {
        Guard::Escalation => "escalation",
        Guard::ReachingUp => "reaching-up",
        Guard::LockOut => "lock-out",
        Guard::Widening => "widening",
        Guard::Deletion => "widening-by-deletion",
        Guard::Separation => "separation",
        Guard::Takeover => "takeover",
    }
}
