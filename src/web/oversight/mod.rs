//! Oversight: the overview, separations, requests and reviews.

pub mod overview;
pub mod requests;
pub mod review;
pub mod reviews;
pub mod separations;

use super::common::OrgContext;
use crate::oversight::emails::Notifier;

fn notifier<'a>(ctx: &'a OrgContext<'_>) -> Notifier<'a> {
    Notifier {
        mailer: ctx.app.mailer.as_deref(),
        url: &ctx.app.url,
        database: &ctx.cache().database,
        engine: ctx.engine(),
    }
}
