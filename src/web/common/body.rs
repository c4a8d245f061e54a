//! Reading the body of a post, up to a limit that depends on who sends it.

use actix_web::{
    HttpRequest,
    web::{Bytes, BytesMut, Payload},
};
use futures_util::StreamExt;

use super::{
    form_token,
    forms::{CommonInputs, Fields, FormData},
    transfer,
};
use crate::{files::tables::MAX_TABLE_BYTES, web::common::AppState};

/// Room for a role with 50,000 permissions ticked.
const MAX_FORM_BYTES: usize = 16 << 20;
const MAX_ANONYMOUS_FORM_BYTES: usize = 64 << 10;

pub enum PostBody {
    Whole(Bytes),
    /// With the limit that it passed.
    TooLarge(usize),
}

/// A form whose session has ended gets the limit of a signed-in visitor if it begins with a token
/// of this server, because it is going to be kept.
pub async fn read(
    app: &AppState,
    request: &HttpRequest,
    mut payload: Payload,
    has_session: bool,
    takes_file: bool,
) -> actix_web::Result<PostBody> {
    let largest = if takes_file {
        MAX_TABLE_BYTES + MAX_ANONYMOUS_FORM_BYTES
    } else {
        MAX_FORM_BYTES
    };
    let mut limit = if has_session {
        largest
    } else {
        MAX_ANONYMOUS_FORM_BYTES
    };
    let mut bytes = BytesMut::new();
    while let Some(chunk) = payload.next().await {
        bytes.extend_from_slice(&chunk?);
        if bytes.len() > limit
            && limit < largest
            && has_form_token(app, request, &bytes[..limit]).await
        {
            limit = largest;
        }
        if bytes.len() > limit {
            return Ok(PostBody::TooLarge(limit));
        }
    }
    Ok(PostBody::Whole(bytes.freeze()))
}

async fn has_form_token(app: &AppState, request: &HttpRequest, beginning: &[u8]) -> bool {
    let token = transfer::early_field(request, Bytes::copy_from_slice(beginning), "csrf").await;
    token
        .or_else(|| {
            CommonInputs::read("", &Fields::parse(beginning))
                .csrf
                .owned()
        })
        .is_some_and(|it| form_token::owner(app, &it).is_some())
}
