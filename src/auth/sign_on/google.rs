//! Google's rule for emails. Anyone can open a private Google account on a company address, and
//! Google goes on calling that address verified after its owner has left. It vouches only for Gmail
//! and for Workspace accounts, which have `hd`.

use openidconnect::core::CoreProviderMetadata;
use serde_json::Value;
use url::Url;

use crate::{model::email, store::sign_in_rules::SignInRules};

/// Some of Google's tokens have this as their issuer, without `https://`.
pub const HOST: &str = "accounts.google.com";

const DIGITS_OF_A_SUBJECT: usize = 21;

fn is_under(url: &str, domain: &str) -> bool {
    let is_within = |host: &str| {
        host.strip_suffix(domain)
            .is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
    };
    Url::parse(url).is_ok_and(|url| url.host_str().is_some_and(is_within))
}

/// The client id and the sign-in page also tell Google when it is reached through a relay with
/// another issuer.
pub fn is_provider(rules: &SignInRules, metadata: &CoreProviderMetadata) -> bool {
    is_under(&rules.issuer, HOST)
        || is_under(metadata.authorization_endpoint(), HOST)
        || rules.client_id.ends_with(".apps.googleusercontent.com")
}

/// Whether a token has the shape of Google's: a subject of 21 digits, with `azp` or a picture at
/// Google. The picture alone is not enough, since a broker such as Auth0 passes it on under a
/// subject of its own.
pub fn has_token_shape(token: &Value) -> bool {
    let is_subject = |text: &str| {
        text.len() == DIGITS_OF_A_SUBJECT && text.bytes().all(|byte| byte.is_ascii_digit())
    };
    let has_picture = token["picture"]
        .as_str()
        .is_some_and(|url| is_under(url, "googleusercontent.com"));
    token["sub"].as_str().is_some_and(is_subject) && (token["azp"].is_string() || has_picture)
}

/// `hd` need not be the address's own domain, because one Workspace can have several.
pub fn vouches_for(claims: &Value) -> bool {
    let domain = claims["email"]
        .as_str()
        .and_then(|address| address.rsplit_once('@'))
        .map(|(_, domain)| domain);
    claims["hd"]
        .as_str()
        .is_some_and(|hosted| !hosted.trim().is_empty())
        || domain.is_some_and(|domain| {
            matches!(
                &*email::canonical_domain(domain),
                "gmail.com" | "googlemail.com"
            )
        })
}
