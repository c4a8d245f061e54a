//! The token that a session's forms carry.
//!
//! Only the token of the present session lets a form change anything. An earlier one still says to
//! which account the form was shown, which is enough to keep the form for that account.

use anyhow::Context;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use jiff::SignedDuration;

use super::sealed;
use crate::web::common::AppState;

const PURPOSE: &str = "form-token";

/// Long enough for a tab that was left open over a holiday.
const RECOGNIZED_FOR: SignedDuration = SignedDuration::from_hours(30 * 24);

pub fn issue(app: &AppState, account_id: &str) -> anyhow::Result<String> {
    let sealed = sealed::seal(app, PURPOSE, &account_id, RECOGNIZED_FOR)
        .context("a form token could not be made")?;
    Ok(BASE64_URL_SAFE_NO_PAD.encode(sealed))
}

/// The id of the account for which the token was issued.
pub fn owner(app: &AppState, token: &str) -> Option<String> {
    sealed::open(
        app,
        PURPOSE,
        str::from_utf8(&BASE64_URL_SAFE_NO_PAD.decode(token).ok()?).ok()?,
    )
}
