//! The JSON APIs, for applications that hold a key.

mod admin;
mod app_data;
mod authenticator;
mod authzen;
mod body;
mod error;
mod openapi;
mod operation;
mod scim;
mod versions;

use std::sync::Arc;

use actix_web::{HttpRequest, http::StatusCode, web};

use crate::{mail::Mailer, org_cache::OrgCache, public_url::PublicUrl};

/// Called once for each worker, which thereby gets an authenticator of its own.
pub fn routes(
    config: &mut web::ServiceConfig,
    cache: &Arc<OrgCache>,
    url: &PublicUrl,
    mailer: Option<Arc<Mailer>>,
) {
    config
        .app_data(authenticator::Authenticator::new(cache.clone()))
        .app_data(url.clone())
        .app_data(mailer);
    authzen::routes(config);
    admin::routes(config);
    scim::routes(config);
    config.route("/openapi.json", web::get().to(openapi::serve));
    config
        .route("/healthz", web::get().to(|| async { "ok" }))
        .route("/readyz", web::get().to(ready));
}

/// Whether the database answers.
async fn ready(request: HttpRequest) -> (&'static str, StatusCode) {
    let read = async {
        app_data::get::<authenticator::Authenticator>(&request)
            .ok()?
            .versions
            .read("")
            .await
            .ok()
    };
    read.await.map_or(
        (
            "the database is not available",
            StatusCode::SERVICE_UNAVAILABLE,
        ),
        |_| ("ok", StatusCode::OK),
    )
}
