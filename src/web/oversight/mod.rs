//! Oversight: the overview, separations, requests and reviews.

pub mod overview;
pub mod requests;
pub mod review;
pub mod reviews;
pub mod separations;

use super::kit::OrgContext;
use crate::oversight::letters::Notifier;

fn post<'a>(c: &'a OrgContext<'_>) -> Notifier<'a> {
    Notifier { mailer: c.site.mailer.as_deref(), url: &c.site.url, database: &c.book().database, engine: c.engine() }
}

impl OrgContext<'_> {
    /// A stored instant in words.
    pub fn stored_time(&self, microseconds: &i64) -> String {
        self.time(crate::store::instant(*microseconds))
    }

    fn numbered(&self, section: &str, number: &i64, tab: &str) -> String {
        self.page_of(section, &number.to_string(), tab)
    }
}
