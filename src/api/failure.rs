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

use crate::error::Error;

static REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

#[derive(Debug)]
pub struct Failure {
    pub status: StatusCode,
    pub message: String,
}

impl Failure {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn to_json(&self) -> Value {
        json!({ "error": { "status": self.status.as_u16(), "message": self.message } })
    }

    pub fn respond(&self, request: &HttpRequest) -> HttpResponse {
        let mut response = json_response(request, self.status, self.to_json().to_string());
        let extra = match self.status {
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer realm=\"rolebook\"")),
            StatusCode::METHOD_NOT_ALLOWED => Some((header::ALLOW, "POST")),
            _ => None,
        };
        if let Some((name, value)) = extra {
            response.headers_mut().insert(name, HeaderValue::from_static(value));
        }
        response
    }
}

/// With the database in doubt there is no answer, least of all from memory.
impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        tracing::error!("{error}");
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "The database cannot be read at the moment.")
    }
}

pub fn json_response(request: &HttpRequest, status: StatusCode, body: impl MessageBody + 'static) -> HttpResponse {
    let mut response = HttpResponse::with_body(status, body.boxed());
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    if let Some(id) = request.headers().get(&REQUEST_ID) {
        response.headers_mut().insert(REQUEST_ID.clone(), id.clone());
    }
    response
}

pub async fn post_only(request: HttpRequest) -> HttpResponse {
    Failure::new(StatusCode::METHOD_NOT_ALLOWED, "Use POST.").respond(&request)
}

pub async fn no_such_endpoint(request: HttpRequest) -> HttpResponse {
    Failure::new(StatusCode::NOT_FOUND, "There is no such endpoint.").respond(&request)
}
