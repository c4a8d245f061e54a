//! The admin API. It acts as the key's member, through the one change path.

mod access;
mod audit;
mod collection;
mod context;
mod definitions;
mod endpoint;
mod file;
mod groups;
mod impact;
mod input;
mod members;
mod names;
mod overview;
mod paging;
mod plugins;
mod problem;
mod questions;
mod read_access;
mod requests;
mod resource_members;
mod resources;
mod reviews;
mod sign_ins;
mod summary;
mod warnings;

use std::sync::LazyLock;

use actix_web::{
    HttpRequest, HttpResponse,
    http::{Method, StatusCode, header},
    web::{self, Bytes, Payload},
};
use itertools::Itertools;

use self::endpoint::{ApiReply, Endpoint};
pub(super) use self::{
    context::{ApiContext, from_segment, segment},
    problem::ProblemDetails,
};
use super::{
    error::{ApiError, json_response, with_header},
    operation::Operation,
};
use crate::error::Error;

const BASE: &str = "/o/{slug}/api/v1";
const CONFLICTS: header::HeaderName = header::HeaderName::from_static("rolebook-conflicts");

/// Where two paths could match, the first wins.
static ENDPOINTS: LazyLock<Vec<Endpoint>> = LazyLock::new(|| {
    let all = [
        members::endpoints(),
        access::endpoints(),
        groups::endpoints(),
        resources::endpoints(),
        definitions::endpoints(),
        plugins::endpoints(),
        file::endpoints(),
        audit::endpoints(),
        questions::endpoints(),
        overview::endpoints(),
        requests::endpoints(),
        reviews::endpoints(),
        summary::endpoints(),
        resource_members::endpoints(),
        names::endpoints(),
        sign_ins::endpoints(),
    ];
    all.into_iter().flatten().collect()
});

pub fn operations() -> impl Iterator<Item = Operation> {
    let in_full = |operation: &Operation| Operation {
        path: format!("{BASE}{}", operation.path),
        ..operation.clone()
    };
    ENDPOINTS
        .iter()
        .map(move |endpoint| in_full(&endpoint.operation))
}

pub fn routes(config: &mut web::ServiceConfig) {
    let paths = ENDPOINTS
        .iter()
        .map(|endpoint| endpoint.operation.path.as_str())
        .unique();
    let scope = paths.fold(web::scope(BASE), |scope, path| {
        // The organization file's section is `resource_types`, so that spelling of the path works
        // too.
        let spellings = [
            path.to_owned(),
            path.replace("/resource-types", "/resource_types"),
        ];
        scope.service(
            web::resource(spellings.into_iter().dedup().collect_vec())
                .to(move |request, payload| dispatch(request, payload, path)),
        )
    });
    config
        .service(scope.default_service(web::to(|request, payload| dispatch(request, payload, ""))));
}

async fn dispatch(request: HttpRequest, payload: Payload, path: &'static str) -> HttpResponse {
    let at_path = || {
        ENDPOINTS
            .iter()
            .filter(|endpoint| endpoint.operation.path == path)
    };
    let method = if request.method() == Method::HEAD {
        &Method::GET
    } else {
        request.method()
    };
    let endpoint = at_path().find(|endpoint| endpoint.operation.method == method);
    let allowed = || {
        at_path()
            .map(|endpoint| &endpoint.operation.method)
            .join(", ")
    };
    let response = match endpoint {
        Some(endpoint) => match serve(&request, payload, endpoint).await {
            Ok(reply) => respond(&request, reply),
            Err(problem) => problem.respond(&request),
        },
        None if path.is_empty() => {
            let problem = ApiContext::authenticate(&request)
                .await
                .err()
                .unwrap_or_else(|| ApiError::no_such_endpoint().into());
            problem.respond(&request)
        }
        None => {
            let problem = ProblemDetails::from(ApiError::new(
                StatusCode::METHOD_NOT_ALLOWED,
                format!("Use {}.", allowed()),
            ));
            with_header(problem.respond(&request), header::ALLOW, &allowed())
        }
    };
    with_header(response, header::CACHE_CONTROL, "no-store")
}

async fn serve(
    request: &HttpRequest,
    payload: Payload,
    endpoint: &'static Endpoint,
) -> Result<ApiReply<Bytes>, ProblemDetails> {
    let ctx = ApiContext::receive(
        request,
        payload,
        endpoint.operation.body.map(|_| endpoint.largest_body),
    )
    .await?;
    web::block(move || endpoint.run(&ctx))
        .await
        .map_err(|error| Error::Internal(error.into()))?
}

fn respond(request: &HttpRequest, reply: ApiReply<Bytes>) -> HttpResponse {
    let mut response = json_response(request, reply.status, reply.value.clone());
    if reply.value.is_empty() {
        response.headers_mut().remove(header::CONTENT_TYPE);
    }
    let headers = [
        (header::ETAG, reply.tag),
        (header::LOCATION, reply.location),
        (CONFLICTS, reply.conflicts),
        (warnings::HEADER, reply.warning),
    ];
    let given = headers
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)));
    given.fold(response, |response, (name, value)| {
        with_header(response, name, &value)
    })
}
