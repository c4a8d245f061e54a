//! The server's public address, and keys and ids as parts of a path.

use std::str::FromStr;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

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

    pub fn reset(&self, token: &str) -> String {
        format!("{}/reset/{token}", self.0)
    }

    pub fn invitation(&self, token: &str) -> String {
        format!("{}/invite/{token}", self.0)
    }
}

impl FromStr for PublicUrl {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let url = url::Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        url.map(|url| (url.origin().ascii_serialization(), url))
            .filter(|(origin, url)| url.as_str().strip_suffix('/') == Some(origin))
            .map(|(origin, _)| Self(origin))
            .ok_or_else(|| "write a scheme and a host with no path, such as https://access.example.com".into())
    }
}

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~').remove(b'@').remove(b':');

/// A key or id as one path segment. Browsers resolve `.` and `..` even when they are percent-encoded,
/// and `new` is a page, so those get a `~` in front, as does anything that begins with one.
pub fn segment(key: &str) -> String {
    let mark = if matches!(key, "." | ".." | "new") || key.starts_with('~') { "~" } else { "" };
    format!("{mark}{}", utf8_percent_encode(key, ESCAPED))
}

pub fn from_segment(segment: &str) -> String {
    let decoded = percent_decode_str(segment).decode_utf8_lossy();
    decoded.strip_prefix('~').unwrap_or(&decoded).into()
}

pub fn with_query(path: &str, name: &str, value: &str) -> String {
    let pair = form_urlencoded::Serializer::new(String::new()).append_pair(name, value).finish();
    format!("{path}{}{pair}", if path.contains('?') { '&' } else { '?' })
}

/// A path on this server, and so safe to redirect to.
pub fn local(target: &str) -> Option<&str> {
    let is_plain = target.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    (is_plain && target.starts_with('/') && !target.starts_with("//")).then_some(target)
}
