//! A sign-in that is half done. The browser keeps it in a sealed cookie, so nothing is stored for a stranger.

use actix_web::{
    HttpRequest,
    cookie::{Cookie, CookieJar},
};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::reply::Notice;
use crate::{auth::sign_on::Flow, clock, web::Site};

const LIFETIME: SignedDuration = SignedDuration::from_mins(10);
const PURPOSE: &str = "pending";

#[derive(Serialize, Deserialize)]
pub enum Pending {
    /// At an organization's provider.
    SignOn { slug: String, flow: Flow, next: String },
    /// The password was right, and the second factor is still to come.
    Code(Arrival),
}

#[derive(Serialize, Deserialize)]
pub struct Arrival {
    pub account: String,
    pub stamp: String,
    /// For the sign-in log.
    pub how: String,
    pub next: String,
    pub notice: Option<Notice>,
}

impl Pending {
    pub(super) fn read(site: &Site, request: &HttpRequest) -> Option<Self> {
        let opened = CookieJar::new().private(&site.cookie_key).decrypt(request.cookie(&site.cookie_name(PURPOSE))?)?;
        let (pending, end): (Self, Timestamp) = serde_json::from_str(opened.value()).ok()?;
        (clock::now() < end).then_some(pending)
    }

    pub(super) fn seal(&self, site: &Site) -> Option<Cookie<'static>> {
        let mut jar = CookieJar::new();
        jar.private_mut(&site.cookie_key)
            .add(site.cookie(PURPOSE, serde_json::to_string(&(self, clock::now() + LIFETIME)).ok()?));
        jar.get(&site.cookie_name(PURPOSE)).cloned()
    }

    pub(super) fn removal(site: &Site, request: &HttpRequest) -> Option<Cookie<'static>> {
        request.cookie(&site.cookie_name(PURPOSE))?;
        let mut cookie = site.cookie(PURPOSE, String::new());
        cookie.make_removal();
        Some(cookie)
    }
}
