//! What an organization asks of a session before any of its pages opens.

use super::{
    OrgContext, Reply, RequestContext,
    stash::{self, StashReason},
    urls,
};
use crate::{
    error::Result,
    store::{
        self,
        accounts::Account,
        sign_in_rules::{DANGEROUS, EVERYONE},
    },
};

impl RequestContext {
    /// Afterwards the visitor is back on the page they were looking at, with the form that they had posted.
    pub(super) fn redirect_via(&self, page: &str) -> Result<Reply> {
        if let Some(form) = self.stash(StashReason::SignIn)? {
            return Ok(Reply::to_stashed_form(urls::with_query(
                page, "next", &form,
            )));
        }
        let place = if self.is_post || self.wants_fragment {
            self.came_from.clone()
        } else {
            Some(self.url_with(
                stash::PARAMETER,
                self.stash_id.as_deref().unwrap_or_default(),
            ))
        };
        Ok(Reply::redirect(
            place.filter(|place| place != "/").map_or_else(
                || page.into(),
                |place| urls::with_query(page, "next", &place),
            ),
        ))
    }

    /// Whether a kept form waits for the visitor at [`Self::next`].
    pub fn has_form_waiting(&self) -> bool {
        stash::is_named_in(self.next())
    }

    /// Another step of signing in, from which the way to a waiting form is not lost.
    pub fn sign_in_step(&self, page: &str) -> String {
        if self.has_form_waiting() {
            urls::with_query(page, "next", self.next())
        } else {
            page.into()
        }
    }

    /// Where `redirect_via` came from.
    pub fn next(&self) -> &str {
        urls::local(self.query.get("next")).unwrap_or("/")
    }
}

impl OrgContext<'_> {
    /// Judged on every request, so a new rule or a promotion governs sessions that are open already.
    pub(super) fn required_sign_in_step(&self, account: &Account) -> Result<Option<Reply>> {
        if account.is_sign_on() {
            return Ok(None);
        }
        let rules = self.read(|conn| store::sign_in_rules::of(conn, self.slug()))?;
        let is_rescue = self
            .session
            .as_ref()
            .is_some_and(|session| session.rescues.as_deref() == Some(self.slug()));
        let needs_factor = || match rules.second_factor.as_str() {
            EVERYONE => true,
            DANGEROUS => self.engine().holds_dangerous(&self.me, self.now),
            _ => false,
        };
        match () {
            () if rules.is_only && !is_rescue => Some(self.redirect_via("/login")),
            () if !account.has_factor() && needs_factor() => {
                Some(self.redirect_via("/second-factor?required=yes"))
            }
            () => None,
        }
        .transpose()
    }
}
