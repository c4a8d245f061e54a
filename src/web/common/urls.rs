//! Keys and ids as parts of a path.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~')
    .remove(b'@')
    .remove(b':');

/// A key or id as one path segment. Browsers resolve `.` and `..` even when they are
/// percent-encoded, and `new` is a page, so those get a `~` in front, as does anything that begins
/// with one.
pub fn segment(key: &str) -> String {
    let mark = if matches!(key, "." | ".." | "new") || key.starts_with('~') {
        "~"
    } else {
        ""
    };
    format!("{mark}{}", utf8_percent_encode(key, ESCAPED))
}

pub fn from_segment(segment: &str) -> String {
    let decoded = percent_decode_str(segment).decode_utf8_lossy();
    decoded.strip_prefix('~').unwrap_or(&decoded).into()
}

pub fn with_query(path: &str, name: &str, value: &str) -> String {
    let pair = form_urlencoded::Serializer::new(String::new())
        .append_pair(name, value)
        .finish();
    format!("{path}{}{pair}", if path.contains('?') { '&' } else { '?' })
}

/// A path on this server, and so safe to redirect to.
pub fn local(target: &str) -> Option<&str> {
    let is_plain = target
        .bytes()
        .all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    (is_plain && target.starts_with('/') && !target.starts_with("//")).then_some(target)
}
