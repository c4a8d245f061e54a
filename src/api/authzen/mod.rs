//! The decision API: AuthZEN 1.0, and beside it list filters and effective permissions.

mod context;
mod evaluate;
mod filter;
mod schema;
mod search;
mod wire;

use actix_web::{
    HttpRequest, HttpResponse,
    http::{StatusCode, header},
    web::{self, Bytes, Payload},
};
use serde_json::json;

pub use self::schema::operations;
use self::{
    context::DecisionContext,
    schema::{BASE, DISCOVERY},
};
use super::{
    app_data,
    authenticator::{Authenticated, Authenticator},
    body::{self, MAX_BODY_BYTES},
    error::{ApiError, json_response, with_header},
};
use crate::{error::Error, model::validate::text, public_url::PublicUrl};

/// Up to this many bytes, questions take less time than a hand-off to another thread.
const SMALL_BODY: usize = 8 << 10;

type DecisionHandler = fn(&DecisionContext<'_>, &[u8]) -> Result<Bytes, ApiError>;

#[derive(Clone, Copy, PartialEq)]
enum Cost {
    /// Grows with the body alone.
    Body,
    /// Grows with the organization.
    Organization,
}

pub fn routes(config: &mut web::ServiceConfig) {
    let endpoints: [(&str, DecisionHandler, Cost); _] = [
        ("/evaluation", evaluate::one, Cost::Body),
        ("/evaluations", evaluate::many, Cost::Body),
        ("/search/subject", search::subjects, Cost::Organization),
        ("/search/resource", search::resources, Cost::Organization),
        ("/search/action", search::actions, Cost::Organization),
        ("/filter", filter::filter, Cost::Organization),
        ("/permissions", filter::permissions, Cost::Organization),
    ];
    let scope = endpoints
        .into_iter()
        .fold(web::scope(BASE), |scope, (path, answer, cost)| {
            let handler = move |request: HttpRequest, payload: Payload| async move {
                match serve(&request, payload, answer, cost).await {
                    Ok(body) => json_response(&request, StatusCode::OK, body),
                    Err(failure) => failure.respond(&request),
                }
            };
            scope.service(
                web::resource(path)
                    .post(handler)
                    .default_service(web::to(|request| only("POST", request))),
            )
        });
    let unknown =
        |request: HttpRequest| async move { ApiError::no_such_endpoint().respond(&request) };
    config.service(scope.default_service(web::to(unknown)));
    config.service(
        web::resource(DISCOVERY)
            .get(discovery)
            .default_service(web::to(|request| only("GET", request))),
    );
}

async fn only(method: &'static str, request: HttpRequest) -> HttpResponse {
    let failure = ApiError::new(StatusCode::METHOD_NOT_ALLOWED, format!("Use {method}."));
    with_header(failure.respond(&request), header::ALLOW, method)
}

async fn serve(
    request: &HttpRequest,
    payload: Payload,
    answer: DecisionHandler,
    cost: Cost,
) -> Result<Bytes, ApiError> {
    // The revision is confirmed after the last byte arrives, however slowly a client sends.
    let body = body::read(request, payload, MAX_BODY_BYTES).await;
    let Authenticated { snapshot, now, .. } = Authenticator::authenticate(request).await?;
    if !body::has_media_type(request, "application/json") {
        return Err(ApiError::bad_request(
            "The content type must be application/json.",
        ));
    }
    let explain = request
        .query_string()
        .split('&')
        .find_map(|pair| pair.strip_prefix("explain="));
    let explain = explain
        .map_or(Ok(false), str::parse)
        .map_err(|_| ApiError::bad_request("explain is true or false."))?;
    let body = body?;
    let is_quick = cost == Cost::Body && body.len() <= SMALL_BODY;
    let work = move || {
        answer(
            &DecisionContext {
                engine: &snapshot.engine,
                explain,
                now,
            },
            &body,
        )
    };
    if is_quick {
        work()
    } else {
        web::block(work)
            .await
            .map_err(|error| Error::Internal(error.into()))?
    }
}

/// It needs no key, so it answers alike whether or not the organization exists.
async fn discovery(request: HttpRequest) -> HttpResponse {
    let slug = request.match_info().query("slug");
    let base = match (text::slug(slug), app_data::get::<PublicUrl>(&request)) {
        (Ok(()), Ok(url)) => format!("{}/o/{slug}", url.as_str()),
        (Err(message), _) => {
            return ApiError::new(StatusCode::NOT_FOUND, message).respond(&request);
        }
        (_, Err(error)) => return ApiError::from(error).respond(&request),
    };
    let at = |path: &str| format!("{base}/access/v1/{path}");
    let configuration = schema::Configuration {
        access_evaluation_endpoint: at("evaluation"),
        access_evaluations_endpoint: at("evaluations"),
        search_subject_endpoint: at("search/subject"),
        search_resource_endpoint: at("search/resource"),
        search_action_endpoint: at("search/action"),
        policy_decision_point: base,
    };
    json_response(&request, StatusCode::OK, json!(configuration).to_string())
}
