//! One request to a page, as plain data that a blocking thread can take.

use std::sync::Arc;

use jiff::Timestamp;

use super::{
    AppState, PendingSignIn,
    forms::{CommonInputs, Fields, FormData},
    reply::Notice,
    route::PathParams,
    stash::{SentForm, StashedForm},
    transfer::{Downloads, UploadedFile},
};
use crate::{
    auth::{accounts::Caller, sessions::SessionDetails},
    error::Result,
    org_cache::OrgCache,
    store::{Conn, accounts::Account},
};

pub struct RequestContext {
    pub app: Arc<AppState>,
    pub now: Timestamp,
    pub is_post: bool,
    pub path: String,
    pub params: PathParams,
    pub(super) query: Fields,
    /// What was posted, or the values of a stashed form that is being shown again.
    pub(super) form: Fields,
    pub file: Option<UploadedFile>,
    pub(super) downloads: Downloads,
    /// Whether htmx asks for a part of the page.
    pub wants_fragment: bool,
    /// The page from which the request was made.
    pub came_from: Option<String>,
    pub address: String,
    pub agent: String,
    pub csrf: String,
    /// The random value of this browser's form cookie, which outlasts its sessions.
    pub(super) browser: String,
    pub(super) sent: Option<SentForm>,
    /// The kept form that the address of a page names, and that form if it is this visitor's.
    pub(super) stash_id: Option<String>,
    pub(super) stashed: Option<StashedForm>,
    /// What the last change did.
    pub notice: Option<Notice>,
    pub account: Option<Account>,
    pub session: Option<SessionDetails>,
    pub pending: Option<PendingSignIn>,
}

impl RequestContext {
    /// What was posted, or the values of a stashed form that is being shown again.
    pub fn posted<T: FormData>(&self) -> T {
        T::read("", &self.form)
    }

    pub fn query<T: FormData>(&self) -> T {
        T::read("", &self.query)
    }

    pub(super) fn common_inputs(&self) -> CommonInputs {
        self.posted()
    }

    pub fn cache(&self) -> &OrgCache {
        &self.app.cache
    }

    /// The connection goes back to the pool at once, so a page never holds two.
    pub fn read<T, E: Into<crate::error::Error>>(
        &self,
        query: impl FnOnce(&mut Conn) -> Result<T, E>,
    ) -> Result<T> {
        query(&mut *self.cache().database.conn()?).map_err(Into::into)
    }

    pub fn caller(&self) -> Caller {
        Caller {
            address: self.address.clone(),
            now: self.now,
        }
    }

    pub fn has_mail(&self) -> bool {
        self.app.mailer.is_some()
    }

    pub fn theme(&self) -> &str {
        self.account.as_ref().map_or("", |account| &account.theme)
    }

    /// Whether the session came through an organization's provider.
    pub fn has_signed_on(&self) -> bool {
        self.account.as_ref().is_some_and(Account::is_sign_on)
    }

    pub fn is_operator(&self) -> bool {
        self.account
            .as_ref()
            .is_some_and(|account| account.is_operator)
    }

    pub fn can_create_organizations(&self) -> bool {
        self.account
            .as_ref()
            .is_some_and(Account::can_create_organizations)
    }

    pub fn url(&self) -> String {
        self.query.url(&self.path)
    }

    /// Another path, with this page's query.
    pub fn with_same_query(&self, path: &str) -> String {
        self.query.url(path)
    }

    /// This page with one query value changed; an empty value drops it.
    pub fn url_with(&self, name: &str, value: &str) -> String {
        self.url_with_all(&[(name, value)])
    }

    /// Like [`Self::url_with`], for several names and values.
    pub fn url_with_all(&self, changes: &[(&str, &str)]) -> String {
        let mut query = self.query.clone();
        for (name, value) in changes {
            query.set(name, *value);
        }
        query.url(&self.path)
    }
}
