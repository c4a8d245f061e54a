//! Stashing an unsaved form across a sign-in, a search or a page turn, and showing it again.
//!
//! The posted values are stored, and the browser is sent to the form's page with `?kept=ID`. That
//! request is an ordinary GET, so it cannot save anything. Its handler makes the form as usual, and
//! [`Form::new`](super::Form::new) puts the stashed values, the revision among them, in the place
//! of the handler's own.
//!
//! A form is stashed only if its token was issued to an account. It is shown once, to that account,
//! in the same browser.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use actix_web::{http::StatusCode, web::Bytes};
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};

use super::{
    Reply, RequestContext,
    forms::{Fields, FormData, Text, form},
    reply::{Notice, ReplyBody},
    urls,
};
use crate::{
    auth::token,
    error::Result,
    store::{self, Conn, uploads::Upload},
};

form! {
    pub struct StashQuery {
        /// The id of a stashed form.
        id as "kept": Text,
    }
}

const LIFETIME: SignedDuration = SignedDuration::from_hours(1);
const FORMS_PER_ACCOUNT: usize = 5;
const MAX_FORM_BYTES: usize = 4 << 20;

/// A confirmation counts only in the request that it was given with, so it is asked for again.
const NEVER_STASHED: &[&str] = &["csrf", "agree", "lift", "confirmed"];

/// A pasted table may have a column of passwords, which must not reach the database.
const PASTED: &str = "pasted";

/// Fields that pages fill in for themselves, by the part of their name before any colon.
const NOT_ENTERED: &[&str] = &[
    "revision",
    "seen",
    "digest",
    "was",
    "mark",
    "shown",
    "console_was",
    "manages_was",
    "carry",
    "zone",
];

/// A post whose token was issued to an account, and which came from one of this server's pages.
pub(super) struct SentForm {
    pub account_id: String,
    /// The fields, URL-encoded.
    pub body: Bytes,
    /// The address of the page that shows the form.
    pub page: String,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum StashReason {
    /// The visitor must sign in first.
    SignIn,
    /// The visitor has signed in again since the form was shown.
    NewSession,
    /// The visitor is moving through a list, and takes their choices along.
    Carried,
}

#[derive(Serialize, Deserialize)]
pub struct StashedForm {
    /// The path to which the form was posted.
    action: String,
    reason: StashReason,
    /// The fields, URL-encoded. `None` if they were too large.
    values: Option<String>,
    had_secret: bool,
    had_file: bool,
    #[serde(default)]
    had_table: bool,
    #[serde(skip)]
    is_in_a_form: AtomicBool,
}

impl StashedForm {
    fn notice(&self) -> Option<String> {
        let cause = match self.reason {
            _ if self.values.is_none() => {
                return Some(
                    "Nothing was saved, and what you had entered was too large to keep.".into(),
                );
            }
            StashReason::SignIn => "you had to sign in again",
            StashReason::NewSession => "you signed in again after opening the page",
            StashReason::Carried => return None,
        };
        let secret = if self.had_secret {
            " Passwords, secrets and codes are not kept, so enter them again."
        } else {
            ""
        };
        let file = if self.had_file {
            " A file cannot be kept, so choose it again."
        } else {
            ""
        };
        let table = if self.had_table {
            " A pasted table is not kept, so paste it again."
        } else {
            ""
        };
        Some(format!(
            "This has not been saved, because {cause}. Check it, and send it again.{secret}{file}{table}"
        ))
    }
}

/// Names with a colon or a dot hold a key, as in `choice:member.reset-password`, and say nothing
/// about their value.
fn is_secret(name: &str) -> bool {
    let is_telling = matches!(name, "current" | "code")
        || ["password", "secret", "token"]
            .iter()
            .any(|it| name.contains(it));
    is_telling && !name.contains([':', '.'])
}

/// Whether a local address leads to a stashed form.
pub fn is_named_in(url: &str) -> bool {
    let query = url.split_once('?').map_or("", |(_, query)| query);
    StashQuery::read("", &Fields::parse(query.as_bytes()))
        .id
        .is_set()
}

impl RequestContext {
    /// The id alone, which stands in an address, opens nothing without the browser's cookie.
    fn stash_row(&self, id: &str) -> String {
        format!(
            "{}{}",
            store::uploads::FORM,
            token::hash(&format!("{} {id}", self.browser))
        )
    }

    /// Stores the posted form, and returns the address at which it is shown again.
    /// `None` if it is nobody's, or holds nothing, as the form of a lone button does.
    pub(super) fn stash(&self, reason: StashReason) -> Result<Option<String>> {
        let Some(sent) = self
            .sent
            .as_ref()
            .filter(|_| !self.common_inputs().preview.is_on())
        else {
            return Ok(None);
        };
        let fields = || {
            form_urlencoded::parse(&sent.body)
                .filter(|(name, _)| !NEVER_STASHED.contains(&name.as_ref()))
        };
        if self.file.is_none() && fields().all(|(name, value)| value.is_empty() || name == "carry")
        {
            return Ok(None);
        }
        let values = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(fields().filter(|(name, _)| !is_secret(name) && name != PASTED))
            .finish();
        let stashed = StashedForm {
            action: self.path.clone(),
            reason,
            values: Some(values).filter(|values| values.len() <= MAX_FORM_BYTES),
            had_secret: fields().any(|(name, value)| is_secret(&name) && !value.is_empty()),
            had_file: self.file.is_some(),
            had_table: fields().any(|(name, value)| name == PASTED && !value.trim().is_empty()),
            is_in_a_form: AtomicBool::default(),
        };
        let id = token::random()?;
        let is_stored =
            self.read(|conn| self.store_stash(conn, &id, &sent.account_id, &stashed))?;
        Ok(is_stored.then(|| urls::with_query(&sent.page, StashQuery::default().id.name(), &id)))
    }

    /// `false` if the account is gone, or is in no organization.
    fn store_stash(
        &self,
        conn: &mut Conn,
        id: &str,
        account_id: &str,
        stashed: &StashedForm,
    ) -> Result<bool> {
        let Some(account) = store::accounts::find(conn, account_id)? else {
            return Ok(false);
        };
        // The table wants an organization, but a stashed form belongs to the account.
        let Some(membership) = store::accounts::memberships_of(conn, &account)?.pop() else {
            return Ok(false);
        };
        let row = Upload {
            id: self.stash_row(id),
            organization: membership.organization,
            account_id: account.id,
            name: String::new(),
            created_at: self.now.as_microsecond(),
            started_at: None,
            outcome: None,
        };
        let expired = (self.now - LIFETIME).as_microsecond();
        store::uploads::insert(
            conn,
            &row,
            &serde_json::to_string(stashed)?,
            expired,
            FORMS_PER_ACCOUNT,
        )?;
        Ok(true)
    }

    /// Whether the form was posted only to take its choices along. See `page::carrying_pager`.
    pub fn is_carrying(&self) -> bool {
        let posted = self.common_inputs();
        posted.carry.is_on() || posted.carry_q.is_set()
    }

    /// Goes to the page of the posted form, with all that was entered and nothing saved.
    pub fn show_again(&self) -> Result<Reply> {
        let page = self
            .sent
            .as_ref()
            .map_or_else(|| self.url(), |sent| sent.page.clone());
        Ok(self
            .stash(StashReason::Carried)?
            .map_or_else(|| Reply::redirect(page), Reply::to_stashed_form))
    }

    /// Loads the form that the address names. Its values become [`RequestContext::form`].
    pub(super) fn load_stash(&mut self) -> Result<()> {
        let (Some(id), Some(account)) = (&self.stash_id, &self.account) else {
            return Ok(());
        };
        let expired = (self.now - LIFETIME).as_microsecond();
        let stored = self
            .read(|conn| store::uploads::form(conn, &self.stash_row(id), &account.id, expired))?;
        self.stashed = stored
            .map(|content| serde_json::from_str(&content))
            .transpose()?;
        if let Some(values) = self
            .stashed
            .as_ref()
            .and_then(|stashed| stashed.values.as_ref())
        {
            self.form = Fields::parse(values.as_bytes());
        }
        let gone = "What was entered here earlier is no longer kept. The page shows what is saved.";
        if let Some(text) = self
            .stashed
            .as_ref()
            .map_or_else(|| Some(gone.into()), StashedForm::notice)
        {
            let earlier = self
                .notice
                .take()
                .map(|notice| notice.text + " ")
                .unwrap_or_default();
            self.notice = Some(Notice {
                text: earlier + &text,
                is_warning: true,
            });
        }
        Ok(())
    }

    /// The stashed values, for the first form on the page that posts to this address.
    pub(super) fn take_stash(&self, action: &str) -> Option<&Fields> {
        let path = action.split('?').next();
        let stashed = self
            .stashed
            .as_ref()
            .filter(|stashed| stashed.values.is_some() && path == Some(stashed.action.as_str()))?;
        (!stashed.is_in_a_form.swap(true, Relaxed)).then_some(&self.form)
    }

    /// Whether a form on this page shows stashed values.
    pub fn shows_stashed_form(&self) -> bool {
        self.stashed
            .as_ref()
            .is_some_and(|stashed| stashed.is_in_a_form.load(Relaxed))
    }

    /// What was entered, to be copied by hand, when the page no longer has the form. Its role may
    /// have been deleted.
    pub fn stash_without_form(&self) -> Vec<(&str, &str)> {
        if self.stashed.is_none() || self.shows_stashed_form() {
            return Vec::new();
        }
        self.form
            .pairs()
            .filter(|(name, _)| !NOT_ENTERED.contains(&name.split(':').next().unwrap_or(name)))
            .collect()
    }

    /// Deletes the stashed form if `reply` shows it.
    pub(super) fn finish_stash(&self, mut reply: Reply) -> Reply {
        let is_shown =
            matches!(reply.content, ReplyBody::Html(_)) && !reply.status.is_server_error();
        let Some((id, stashed)) = self
            .stash_id
            .as_ref()
            .zip(self.stashed.as_ref())
            .filter(|_| is_shown)
        else {
            return reply;
        };
        if let Err(error) = self.read(|conn| store::uploads::delete(conn, &self.stash_row(id))) {
            tracing::warn!("a kept form stays until it expires: {error}");
        }
        // A program that posts an old token and follows the redirect must see that it was refused.
        if stashed.reason == StashReason::NewSession && reply.status.is_success() {
            reply.status = StatusCode::FORBIDDEN;
        }
        reply
    }
}
