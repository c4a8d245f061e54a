//! The console: one module a screen, on the shared parts in `common`.

mod access;
mod account;
mod audit;
mod auth;
mod catalog;
mod common;
mod connect;
mod exports;
mod factor;
mod groups;
mod imports;
mod keys;
mod matrix;
mod members;
mod organizations;
mod oversight;
mod provisioning;
mod resources;
mod roles;
mod routes;
mod search;
mod server;
mod settings;
mod sign_in_rules;
mod sign_ins;
mod sign_on_test;

use std::sync::Arc;

use actix_identity::IdentityMiddleware;
use actix_session::SessionMiddleware;
use actix_web::{cookie::SameSite, middleware::DefaultHeaders, web};

pub use self::{common::AppState, routes::ALL as ROUTES};
use crate::auth::sessions;

const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

pub fn configure(config: &mut web::ServiceConfig, app: &Arc<AppState>) {
    let session = SessionMiddleware::builder(
        sessions::DatabaseSessionStore(app.cache.clone()),
        app.cookie_key.clone(),
    )
    .cookie_name(app.cookie_name("session"))
    .cookie_secure(app.url.is_https())
    .cookie_same_site(SameSite::Lax)
    .build();
    let mut headers = DefaultHeaders::new()
        .add(("Content-Security-Policy", CONTENT_SECURITY_POLICY))
        .add(("X-Content-Type-Options", "nosniff"))
        .add(("Referrer-Policy", "same-origin"))
        // Back must never show a fragment as a page, or a page after signing out.
        .add(("Cache-Control", "no-store"))
        .add(("Vary", "HX-Request"))
        // By this, `static/answers.js` tells our answers from a proxy's.
        .add(("Rolebook-Answer", "true"));
    if app.url.is_https() {
        headers = headers.add(("Strict-Transport-Security", "max-age=31536000"));
    }
    let pages = routes::ALL.iter().fold(web::scope(""), |scope, route| {
        scope.route(route.path, common::dispatch::to(route))
    });
    config
        .route("/static/{file:.*}", web::get().to(common::assets::serve))
        .service(
            pages
                .default_service(web::to(common::dispatch::not_found))
                .app_data(web::Data::from(app.clone()))
                .wrap(
                    IdentityMiddleware::builder()
                        .id_key(sessions::ACCOUNT)
                        .build(),
                )
                .wrap(session)
                .wrap(headers),
        );
}
