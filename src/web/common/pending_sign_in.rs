//! A sign-in that is half done. The browser keeps it in a sealed cookie, so nothing is stored for a
//! stranger.

use actix_web::{HttpRequest, cookie::Cookie};
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};

use super::{reply::Notice, sealed};
use crate::{auth::sign_on::SignOnFlow, web::common::AppState};

const LIFETIME: SignedDuration = SignedDuration::from_mins(10);
const PURPOSE: &str = "pending";

#[derive(Serialize, Deserialize)]
pub enum PendingSignIn {
    /// At an organization's provider.
    SignOn {
        slug: String,
        flow: SignOnFlow,
        next: String,
    },
    /// The password was right, and the second factor is still to come.
    Code(VerifiedSignIn),
}

#[derive(Serialize, Deserialize)]
pub struct VerifiedSignIn {
    pub account: String,
    pub stamp: String,
    /// For the sign-in log.
    pub how: String,
    pub next: String,
    pub notice: Option<Notice>,
}

impl PendingSignIn {
    pub(super) fn read(app: &AppState, request: &HttpRequest) -> Option<Self> {
        sealed::open(
            app,
            PURPOSE,
            request.cookie(&app.cookie_name(PURPOSE))?.value(),
        )
    }

    pub(super) fn seal(&self, app: &AppState) -> Option<Cookie<'static>> {
        Some(app.cookie(PURPOSE, sealed::seal(app, PURPOSE, self, LIFETIME)?))
    }

    pub(super) fn removal(app: &AppState, request: &HttpRequest) -> Option<Cookie<'static>> {
        request.cookie(&app.cookie_name(PURPOSE))?;
        let mut cookie = app.cookie(PURPOSE, String::new());
        cookie.make_removal();
        Some(cookie)
    }
}
