//! From bytes to text, and the errors that stop a conversion.

use crate::files::encoding::unicode_text;

use crate::{
    error::{Error, Result},
    model::unicode,
};

pub const MAX_SOURCE_BYTES: u64 = 64 << 20;

pub(super) fn refuse(message: impl Into<String>) -> Error {
    Error::invalid("file", message)
}

pub(super) fn refuse_line(line: usize, cause: impl AsRef<str>) -> Error {
    refuse(format!("Line {line}: {}", one_line(cause.as_ref(), 600)))
}

/// Text from the source, made fit for a message, a terminal and a TOML comment.
pub(super) fn shown(text: &str) -> String {
    one_line(text, 80)
}

pub(super) fn one_line(text: &str, longest: usize) -> String {
    let mut letters = text.chars().map(|it| {
        if it.is_control() || unicode::is_invisible(it) {
            '�'
        } else {
            it
        }
    });
    let start: String = letters.by_ref().take(longest).collect();
    if letters.next().is_some() {
        start + "…"
    } else {
        start
    }
}

/// `what` names the file in errors, as in "The policy".
pub(super) fn decode(what: &str, bytes: &[u8]) -> Result<String> {
    if bytes.len() as u64 > MAX_SOURCE_BYTES {
        return Err(refuse(format!(
            "{what} is larger than the limit of {} MiB.",
            MAX_SOURCE_BYTES >> 20
        )));
    }
    let text = unicode_text(bytes).map_err(|damage| {
        refuse(format!(
            "{what} is not valid {} on line {}. Save it as UTF-8.",
            damage.encoding, damage.line
        ))
    })?;
    let text = text.trim_start_matches('\u{feff}');
    if text.trim().is_empty() {
        return Err(refuse(format!("{what} is empty.")));
    }
    // Beside line feeds, a lone carriage return ends no line: Casbin would read on to the end of a
    // comment.
    Ok(if text.contains('\n') {
        text.into()
    } else {
        text.replace('\r', "\n")
    })
}
