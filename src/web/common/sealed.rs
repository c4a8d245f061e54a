//! Values that a browser holds for the server, and can neither read nor change.

use actix_web::cookie::{Cookie, CookieJar};
use jiff::{SignedDuration, Timestamp};
use serde::{Serialize, de::DeserializeOwned};

use crate::{clock, web::common::AppState};

/// Sealing the same value twice gives two different texts.
pub fn seal(
    app: &AppState,
    purpose: &str,
    value: &impl Serialize,
    lifetime: SignedDuration,
) -> Option<String> {
    let mut jar = CookieJar::new();
    let plain = serde_json::to_string(&(value, clock::now() + lifetime)).ok()?;
    jar.private_mut(&app.cookie_key)
        .add(app.cookie(purpose, plain));
    jar.get(&app.cookie_name(purpose))
        .map(|cookie| cookie.value().into())
}

/// `None` unless this server sealed it for this purpose, and its lifetime has not ended.
pub fn open<T: DeserializeOwned>(app: &AppState, purpose: &str, sealed: &str) -> Option<T> {
    let cookie = Cookie::new(app.cookie_name(purpose), sealed.to_owned());
    let opened = CookieJar::new().private(&app.cookie_key).decrypt(cookie)?;
    let (value, end): (T, Timestamp) = serde_json::from_str(opened.value()).ok()?;
    (clock::now() < end).then_some(value)
}
