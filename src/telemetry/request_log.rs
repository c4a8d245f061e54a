//! The log, and the middleware that writes a line and counts for each request.

use std::{
    sync::{
        Arc, LazyLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

use actix_web::{
    HttpRequest, HttpResponse,
    dev::{Service, ServiceRequest, ServiceResponse},
    error::InternalError,
    http::header::{HeaderName, HeaderValue},
};
use tracing::Level;

use super::{METRICS, address, metrics::RouteArea};
use crate::auth::token;

pub static REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

pub fn start_log(format: LogFormat, level: Level) {
    use tracing_subscriber::{filter::Targets, fmt, prelude::*};
    // The libraries' own debug lines can quote requests.
    let targets = Targets::new()
        .with_default(level.min(Level::WARN))
        .with_target("rolebook", level);
    let (lines, log) = (
        fmt::layer().with_writer(std::io::stderr).with_target(false),
        tracing_subscriber::registry(),
    );
    match format {
        LogFormat::Text => log.with(lines.with_filter(targets)).init(),
        LogFormat::Json => log
            .with(lines.json().flatten_event(true).with_filter(targets))
            .init(),
    }
}

/// Why a request failed on the server's side. It travels with the response, to be logged with the
/// request's id.
#[derive(Clone, Debug)]
pub struct FailureCause(Arc<str>);

impl FailureCause {
    pub fn of(error: &anyhow::Error) -> Self {
        Self(format!("{error:#}").into())
    }

    pub fn attach(cause: Option<Self>, mut response: HttpResponse) -> HttpResponse {
        cause.map(|cause| response.extensions_mut().insert(cause));
        response
    }
}

fn area_of(path: &str) -> RouteArea {
    let within_organization = path
        .strip_prefix("/o/")
        .and_then(|rest| rest.split_once('/'))
        .map_or("", |(_, rest)| rest);
    match path {
        _ if within_organization.starts_with("access/v1/") => RouteArea::Decisions,
        _ if within_organization.starts_with("api/v1/")
            || within_organization.starts_with("scim/v2/") =>
        {
            RouteArea::Admin
        }
        "/healthz" | "/readyz" => RouteArea::Probes,
        _ => RouteArea::Console,
    }
}

/// The caller's own, if it is fit for a log.
fn request_id(sent: Option<&HeaderValue>) -> String {
    static PROCESS: LazyLock<String> =
        LazyLock::new(|| token::hash(&token::random().unwrap_or_default())[..8].into());
    static COUNT: AtomicU64 = AtomicU64::new(1);
    let sent = sent
        .and_then(|id| id.to_str().ok())
        .filter(|id| id.len() <= 128 && id.bytes().all(|byte| byte.is_ascii_graphic()));
    sent.map_or_else(
        || format!("{}-{}", *PROCESS, COUNT.fetch_add(1, Relaxed)),
        String::from,
    )
}

pub fn observe<S>(
    request: ServiceRequest,
    service: &S,
) -> impl Future<Output = actix_web::Result<ServiceResponse>> + use<S>
where
    S: Service<ServiceRequest, Response = ServiceResponse, Error = actix_web::Error>,
{
    let (started, area, sent_id) = (
        Instant::now(),
        area_of(request.path()),
        request.headers().get(&REQUEST_ID).cloned(),
    );
    let is_frequent = matches!(area, RouteArea::Decisions | RouteArea::Probes)
        || request.path().starts_with("/static/");
    let answer = service.call(request);
    async move {
        let (request, mut response) = match answer.await.map(ServiceResponse::into_parts) {
            Ok((request, response)) => match response
                .error()
                .filter(|_| response.status().is_server_error())
            {
                Some(error) => (Some(request), fallback_response(error)),
                None => (Some(request), response),
            },
            Err(error) => (None, fallback_response(&error)),
        };
        METRICS.count_request(area, response.status(), started.elapsed());
        let is_routine = is_frequent && response.status().as_u16() < 400;
        if !is_routine || tracing::enabled!(Level::DEBUG) {
            let id = request_id(sent_id.as_ref());
            log(request.as_ref(), &response, &id, started, is_routine);
            sent_id
                .or_else(|| id.try_into().ok())
                .map(|id| response.headers_mut().insert(REQUEST_ID.clone(), id));
        }
        match request {
            Some(request) => Ok(ServiceResponse::new(request, response)),
            None => Err(InternalError::from_response("", response).into()),
        }
    }
}

/// For a failure outside any handler, as when the session cannot be read. Its own text is not for
/// users.
fn fallback_response(error: &actix_web::Error) -> HttpResponse {
    let text = "Rolebook cannot use its database at the moment. Try again shortly; if you were signing out, you are still signed in.\n";
    FailureCause::attach(
        Some(FailureCause(error.to_string().into())),
        HttpResponse::ServiceUnavailable()
            .insert_header(("Rolebook-Answer", "true"))
            .content_type("text/plain")
            .body(text),
    )
}

/// It names the route and never the path, which can hold a link's token or a member's email.
fn log(
    request: Option<&HttpRequest>,
    response: &HttpResponse,
    request_id: &str,
    started: Instant,
    is_routine: bool,
) {
    let (route, address) = (
        request.and_then(HttpRequest::match_pattern),
        request.map(address),
    );
    let organization = request
        .and_then(|request| request.match_info().get("slug"))
        .filter(|slug| slug.len() < 64);
    let (method, status) = (
        request.map(|request| request.method().as_str()),
        response.status().as_u16(),
    );
    let (ms, cause) = (
        started.elapsed().as_millis() as u64,
        response
            .extensions()
            .get::<FailureCause>()
            .map(|FailureCause(text)| text.to_string()),
    );
    macro_rules! line {
        ($level:ident) => {
            tracing::$level!(
                request_id,
                method,
                route,
                organization,
                status,
                ms,
                address,
                cause,
                "request"
            )
        };
    }
    match () {
        () if response.status().is_server_error() => line!(error),
        () if is_routine => line!(debug),
        () => line!(info),
    }
}
