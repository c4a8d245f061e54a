//! Text in UTF-8 or UTF-16, for files whose first character is ASCII.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Where the text stops being valid.
pub(super) struct EncodingError {
    pub encoding: &'static str,
    pub line: usize,
}

pub(super) fn unicode_text(bytes: &[u8]) -> Result<Cow<'_, str>, EncodingError> {
    // An ASCII character at the start gives unmarked UTF-16 away.
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [_, 0, ..] => (UTF_16LE, 0),
        [0, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, is_damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if !is_damaged {
        return Ok(text);
    }
    let line = text
        .split(char::REPLACEMENT_CHARACTER)
        .next()
        .unwrap_or_default()
        .split('\n')
        .count();
    Err(EncodingError {
        encoding: encoding.name(),
        line,
    })
}
