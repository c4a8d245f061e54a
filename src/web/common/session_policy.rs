//! What an organization asks of a session before any of its pages opens.

use super::{
    OrgContext, Reply, RequestContext,
    forms::{Text, form},
    stash::{self, StashQuery, StashReason},
    urls,
};
use crate::{
    error::Result,
    store::{self, accounts::Account, states::SecondFactorRule},
};

form! {
    struct NextQuery {
        /// Where to go after signing in.
        next: Text,
    }
}

impl RequestContext {
    /// Afterwards the visitor is back on the page they were looking at, with the form that they had
    /// posted.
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
                StashQuery::default().id.name(),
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

    /// Whether a stashed form waits for the visitor at [`Self::next`].
    pub fn has_form_waiting(&self) -> bool {
        stash::is_named_in(&self.next())
    }

    /// Another step of signing in, from which the way to a waiting form is not lost.
    pub fn sign_in_step(&self, page: &str) -> String {
        if self.has_form_waiting() {
            urls::with_query(page, "next", &self.next())
        } else {
            page.into()
        }
    }

    /// Where `redirect_via` came from.
    pub fn next(&self) -> String {
        let query: NextQuery = self.query();
        urls::local(query.next.value()).unwrap_or("/").into()
    }
}

/// The step that the organization's rules still ask of this session, if any. It is judged on every
/// request, so a new rule or a promotion governs sessions that are open already.
pub(super) fn required_step(ctx: &OrgContext<'_>, account: &Account) -> Result<Option<Reply>> {
    if account.is_sign_on() {
        return Ok(None);
    }
    let rules = ctx.read(|conn| store::sign_in_rules::of(conn, ctx.slug()))?;
    let recovery_slug = ctx
        .session
        .as_ref()
        .and_then(|session| session.recovery_slug.as_deref());
    if rules.is_only && recovery_slug != Some(ctx.slug()) {
        return ctx.redirect_via("/login").map(Some);
    }
    let needs_factor = || match rules.second_factor {
        SecondFactorRule::Everyone => true,
        SecondFactorRule::Dangerous => ctx.engine().holds_dangerous(&ctx.me, ctx.now),
        SecondFactorRule::Nobody => false,
    };
    if !account.has_factor() && needs_factor() {
        return ctx.redirect_via("/second-factor?required=yes").map(Some);
    }
    Ok(None)
}
