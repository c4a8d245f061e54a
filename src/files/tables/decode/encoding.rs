//! From bytes to text, where the encoding is certain or the user has named it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

pub(super) fn named(label: &str) -> Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        format!("“{label:.40}” is not a known code page. Name one such as windows-1250, shift_jis or utf-8.")
    })
}

/// `None` for text in some code page. A byte-order mark wins over the named encoding.
pub(super) fn certain(bytes: &[u8], named: Option<&'static Encoding>) -> Option<&'static Encoding> {
    let zeros = |offset: usize| {
        bytes
            .iter()
            .take(200)
            .skip(offset)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    let enough = bytes.len().min(200) / 5;
    Encoding::for_bom(bytes)
        .map(|(marked, _)| marked)
        .or(named)
        .or_else(|| match (zeros(0), zeros(1)) {
            (even, odd) if odd > even.max(enough) => Some(UTF_16LE),
            (even, odd) if even > odd.max(enough) => Some(UTF_16BE),
            _ => is_mostly_utf8(bytes).then_some(UTF_8),
        })
}

/// UTF-8 with a damaged spot counts: read in a code page, all its other accents would be garbled.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let runs = bytes.split(u8::is_ascii).filter(|run| !run.is_empty());
    runs.map(|run| if str::from_utf8(run).is_ok() { 1 } else { -1 })
        .sum::<i64>()
        >= 0
}

pub(super) fn text_of<'a>(
    bytes: &'a [u8],
    encoding: &'static Encoding,
) -> Result<Cow<'a, str>, String> {
    let (text, is_damaged) = encoding.decode_with_bom_removal(bytes);
    if text.contains('\0') {
        return Err("This is not a CSV, Markdown or workbook file. Save the table as xlsx, or as CSV in UTF-8.".into());
    }
    if is_damaged {
        let line = text
            .split(char::REPLACEMENT_CHARACTER)
            .next()
            .map_or(0, |before| before.matches('\n').count())
            + 1;
        return Err(format!(
            "Line {line} is not valid {}. Save the file again as UTF-8.",
            encoding.name()
        ));
    }
    Ok(text)
}
