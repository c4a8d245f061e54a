//! What an organization asks of a session before any of its pages opens.

use super::{Console, Reply, Visit, urls};
use crate::{
    error::Result,
    store::{
        self,
        accounts::Account,
        sign_in_rules::{DANGEROUS, EVERYONE},
    },
};

impl Visit {
    /// Afterwards the visitor is back on the page they were looking at, which a post or a fragment is not.
    pub(super) fn by_way_of(&self, page: &str) -> Reply {
        let place = if self.is_post || self.wants_fragment { self.came_from.clone() } else { Some(self.url()) };
        Reply::redirect(
            place
                .filter(|place| place != "/")
                .map_or_else(|| page.into(), |place| urls::with_query(page, "next", &place)),
        )
    }

    /// Where `by_way_of` came from.
    pub fn next(&self) -> &str {
        urls::local(self.query.get("next")).unwrap_or("/")
    }
}

impl Console<'_> {
    /// Judged on every request, so a new rule or a promotion governs sessions that are open already.
    pub(super) fn detour(&self, account: &Account) -> Result<Option<Reply>> {
        if account.is_sign_on() {
            return Ok(None);
        }
        let rules = self.read(|conn| store::sign_in_rules::of(conn, self.slug()))?;
        let is_rescue = self.session.as_ref().is_some_and(|session| session.rescues.as_deref() == Some(self.slug()));
        let needs_factor = || match rules.second_factor.as_str() {
            EVERYONE => true,
            DANGEROUS => self.engine().holds_dangerous(&self.me, self.now),
            _ => false,
        };
        Ok(match () {
            () if rules.is_only && !is_rescue => Some(self.by_way_of("/login")),
            () if !account.has_factor() && needs_factor() => Some(self.by_way_of("/second-factor?required=yes")),
            () => None,
        })
    }
}
