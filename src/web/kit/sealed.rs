//! Values that a browser holds for the server, and can neither read nor change.

use actix_web::cookie::{Cookie, CookieJar};
use jiff::{SignedDuration, Timestamp};
use serde::{Serialize, de::DeserializeOwned};

use crate::{clock, web::AppState};

/// Sealing the same value twice gives two different texts.
pub fn seal(site: &AppState, purpose: &str, value: &impl Serialize, lifetime: SignedDuration) -> Option<String> {
    let mut jar = CookieJar::new();
    let plain = serde_json::to_string(&(value, clock::now() + lifetime)).ok()?;
    jar.private_mut(&site.cookie_key).add(site.cookie(purpose, plain));
    jar.get(&site.cookie_name(purpose)).map(|cookie| cookie.value().into())
}

/// `None` unless this server sealed it for this purpose, and its lifetime has not ended.
pub fn open<T: DeserializeOwned>(site: &AppState, purpose: &str, sealed: &str) -> Option<T> {
    let cookie = Cookie::new(site.cookie_name(purpose), sealed.to_owned());
    let opened = CookieJar::new().private(&site.cookie_key).decrypt(cookie)?;
    let (value, end): (T, Timestamp) = serde_json::from_str(opened.value()).ok()?;
    (clock::now() < end).then_some(value)
}
