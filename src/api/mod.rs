//! The JSON APIs, for applications that hold a key.

mod authzen;
mod failure;
mod gate;
mod wire;

use std::sync::Arc;

use actix_web::web;

use crate::book::Book;

/// Called once for each worker, which thereby gets a gate of its own.
pub fn routes(config: &mut web::ServiceConfig, book: &Arc<Book>) {
    config.service(
        web::scope("/o/{slug}/access/v1")
            .app_data(gate::Gate::new(book.clone()))
            .service(
                web::resource("/evaluation").post(authzen::evaluation).default_service(web::to(failure::post_only)),
            )
            .service(
                web::resource("/evaluations").post(authzen::evaluations).default_service(web::to(failure::post_only)),
            )
            .default_service(web::to(failure::no_such_endpoint)),
    );
}
