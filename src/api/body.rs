//! Reading a request's body, within a limit.

use actix_web::{
    HttpRequest,
    http::{StatusCode, header},
    web::{Bytes, Payload},
};

use super::error::ApiError;

pub const MAX_BODY_BYTES: usize = 4 << 20;

pub fn has_media_type(request: &HttpRequest, wanted: &str) -> bool {
    let media_type =
        header_text(request, header::CONTENT_TYPE).and_then(|value| value.split(';').next());
    media_type.is_some_and(|media_type| media_type.trim().eq_ignore_ascii_case(wanted))
}

fn header_text(request: &HttpRequest, name: header::HeaderName) -> Option<&str> {
    request.headers().get(name)?.to_str().ok()
}

pub async fn read(
    request: &HttpRequest,
    payload: Payload,
    limit: usize,
) -> Result<Bytes, ApiError> {
    let too_large = || {
        ApiError::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("The body is over the limit of {} MiB.", limit >> 20),
        )
    };
    let announced: Option<usize> =
        header_text(request, header::CONTENT_LENGTH).and_then(|length| length.parse().ok());
    if announced.is_some_and(|length| length > limit) {
        return Err(too_large());
    }
    let read = payload
        .to_bytes_limited(limit)
        .await
        .map_err(|_| too_large())?;
    read.map_err(|_| ApiError::bad_request("The body was cut short."))
}
