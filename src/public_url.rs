//! The address at which others reach the server.

use std::str::FromStr;

/// Scheme, host and port. Links are built from it, never from a request's Host header.
#[derive(Clone, Debug)]
pub struct PublicUrl(String);

impl PublicUrl {
    pub fn plain(address: &str) -> Self {
        Self(format!("http://{address}"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_https(&self) -> bool {
        self.0.starts_with("https:")
    }

    pub fn set_up(&self, token: &str) -> String {
        format!("{}/setup/{token}", self.0)
    }

    /// Each organization has its own, so that one provider's answer cannot pass for another's.
    pub fn sign_on_callback(&self, slug: &str) -> String {
        format!("{}/o/{slug}/sign-on/callback", self.0)
    }

    pub fn reset(&self, token: &str) -> String {
        format!("{}/reset/{token}", self.0)
    }

    pub fn new_email(&self, token: &str) -> String {
        format!("{}/new-email/{token}", self.0)
    }

    pub fn invitation(&self, token: &str) -> String {
        format!("{}/invite/{token}", self.0)
    }
}

impl FromStr for PublicUrl {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let url = url::Url::parse(text)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        url.map(|url| (url.origin().ascii_serialization(), url))
            .filter(|(origin, url)| url.as_str().strip_suffix('/') == Some(origin))
            .map(|(origin, _)| Self(origin))
            .ok_or_else(|| {
                "write a scheme and a host with no path, such as https://access.example.com".into()
            })
    }
}
