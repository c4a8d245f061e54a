//! API responses: JSON bodies, errors and the echoed request id.

use actix_web::{
    HttpRequest, HttpResponse,
    body::MessageBody,
    http::{
        StatusCode,
        header::{self, HeaderName, HeaderValue},
    },
};
use serde_json::{Value, json};

use crate::{
    error::{Error, public_message},
    telemetry::{FailureCause, REQUEST_ID},
};

#[derive(Debug)]
pub struct ApiError {
    pub status: StatusCode,
    pub message: String,
    /// For the log alone.
    pub cause: Option<FailureCause>,
}

impl ApiError {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
            cause: None,
        }
    }

    pub fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn no_such_endpoint() -> Self {
        Self::new(
            StatusCode::NOT_FOUND,
            "There is no such endpoint. /openapi.json lists them.",
        )
    }

    /// The decision API's form.
    pub fn to_json(&self) -> Value {
        json!({ "error": { "status": self.status.as_u16(), "message": self.message } })
    }

    pub fn respond(&self, request: &HttpRequest) -> HttpResponse {
        FailureCause::attach(
            self.cause.clone(),
            json_response(request, self.status, self.to_json().to_string()),
        )
    }
}

/// With the database in doubt there is no answer, least of all from memory.
impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        let cause = if let Error::Internal(cause) = error {
            cause
        } else {
            error.into()
        };
        Self {
            cause: Some(FailureCause::of(&cause)),
            ..Self::new(StatusCode::SERVICE_UNAVAILABLE, public_message(&cause))
        }
    }
}

pub fn json_response(
    request: &HttpRequest,
    status: StatusCode,
    body: impl MessageBody + 'static,
) -> HttpResponse {
    let mut response = HttpResponse::with_body(status, body.boxed());
    response.headers_mut().insert(
        header::CONTENT_TYPE,
        HeaderValue::from_static("application/json"),
    );
    if status == StatusCode::UNAUTHORIZED {
        response.headers_mut().insert(
            header::WWW_AUTHENTICATE,
            HeaderValue::from_static("Bearer realm=\"rolebook\""),
        );
    }
    if let Some(id) = request.headers().get(&REQUEST_ID) {
        response
            .headers_mut()
            .insert(REQUEST_ID.clone(), id.clone());
    }
    response
}

/// Leaves out a value that cannot stand in a header.
pub fn with_header(mut response: HttpResponse, name: HeaderName, value: &str) -> HttpResponse {
    if let Ok(value) = HeaderValue::from_str(value) {
        response.headers_mut().insert(name, value);
    }
    response
}
