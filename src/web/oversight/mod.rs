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

impl OrgContext<'_> {
    /// A stored instant in words.
    pub fn stored_time(&self, microseconds: &i64) -> String {
        self.time(crate::store::instant(*microseconds))
    }

    fn numbered(&self, section: &str, number: &i64, tab: &str) -> String {
        self.entry_url(section, &number.to_string(), tab)
    }
}
