//! CSV and its kin. The `csv` crate cannot report a quote that never closes, which would swallow
//! the rows behind it unnoticed, nor read a quoted cell behind a space. So the splitting is done here.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::budget::Budget;
use crate::files::tables::{
    sheet::{Sheet, letters},
    vocabulary::{
        Subject,
        headings::{self, DEEPEST_HEADER},
    },
};

/// Of two that fit equally well, the later wins.
const SEPARATORS: [char; 4] = ['|', '\t', ';', ','];

pub(super) fn read(subject: Subject, bytes: &[u8]) -> Result<Sheet, String> {
    let text = decode(bytes)?.replace("\r\n", "\n").replace('\r', "\n");
    // Some tools end a file with the DOS mark for its end.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.chars().all(|c| c.is_whitespace() || c == '"' || SEPARATORS.contains(&c)) {
        return Ok(Sheet::default());
    }
    let (first_line, rest) = text.split_once('\n').unwrap_or((text, ""));
    // Excel's way to name the separator.
    let named = first_line.trim_matches('"').strip_prefix("sep=").and_then(|named| named.parse().ok());
    match named {
        Some(separator) => split(rest, separator, usize::MAX),
        None => split(text, guess_separator(subject, text), usize::MAX),
    }
}

/// The one that gives the best header, and else the widest row.
fn guess_separator(subject: Subject, text: &str) -> char {
    let merit = |separator: &char| {
        let sheet = split(text, *separator, DEEPEST_HEADER + 5).unwrap_or_default();
        let header = headings::find_header(&sheet, subject);
        let widest = || sheet.rows.iter().filter_map(|row| row.width).max();
        (header.map(|(_, score)| score), header.map_or_else(widest, |(index, _)| sheet.rows[index].width))
    };
    SEPARATORS.into_iter().max_by_key(merit).unwrap_or(',')
}

fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    let zeros = |offset: usize| bytes.iter().take(200).skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    let enough = bytes.len().min(200) / 5;
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match (zeros(0), zeros(1)) {
        (even, odd) if odd > even.max(enough) => (UTF_16LE, 0),
        (even, odd) if even > odd.max(enough) => (UTF_16BE, 0),
        _ if is_single_byte(bytes) => (WINDOWS_1252, 0),
        _ => (UTF_8, 0),
    });
    let (text, is_damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if text.contains('\0') {
        return Err("This is not a CSV, TSV or xlsx file. Save the table as xlsx, or as CSV in UTF-8.".into());
    }
    // Western words hardly ever have four such letters in a row. Those of other scripts would be garbled unnoticed.
    if encoding == WINDOWS_1252 && bytes.windows(4).any(|run| run.iter().all(|byte| *byte > 0xa0)) {
        return Err("The file is in a code page other than Windows-1252. Save it as xlsx, or as CSV in UTF-8.".into());
    }
    if is_damaged {
        let line = text.split(char::REPLACEMENT_CHARACTER).next().map_or(0, |before| before.matches('\n').count()) + 1;
        return Err(format!(
            "Line {line} is not valid {}, unlike the rest. Save the file again as UTF-8.",
            encoding.name()
        ));
    }
    Ok(text)
}

/// UTF-8 with a damaged spot is not: read as Windows-1252, all its other accents would be garbled.
fn is_single_byte(bytes: &[u8]) -> bool {
    let count = |(sound, broken): (usize, usize), chunk: std::str::Utf8Chunk<'_>| {
        (
            sound + chunk.valid().chars().filter(|c| !c.is_ascii()).count(),
            broken + usize::from(!chunk.invalid().is_empty()),
        )
    };
    let (sound, broken) = bytes.utf8_chunks().fold((0, 0), count);
    broken > sound
}

fn split(text: &str, separator: char, most_rows: usize) -> Result<Sheet, String> {
    let mut sheet = Sheet { ends_abruptly: !text.ends_with('\n'), ..Sheet::default() };
    let (mut budget, mut rest, mut number, mut column) = (Budget::default(), text, 1, 0);
    while sheet.rows.len() <= most_rows {
        let Some((cell, behind)) = next_cell(rest, separator) else {
            // A sample is read only to choose the separator, and a wrong one makes stray quotes.
            if most_rows < usize::MAX {
                break;
            }
            return Err(format!("Row {number}, column {}: a quote opens here and does not close.", letters(column)));
        };
        budget.add(&mut sheet, (number, column), &cell)?;
        column += 1;
        if let Some(more) = behind.strip_prefix(separator) {
            rest = more;
            continue;
        }
        sheet.rows.last_mut().filter(|row| row.number == number).into_iter().for_each(|row| row.width = Some(column));
        let Some(more) = behind.strip_prefix('\n') else { break };
        (rest, number, column) = (more, number + 1, 0);
    }
    Ok(sheet)
}

/// A cell and what follows it, from its separator on. `None` for a quote that does not close.
fn next_cell(text: &str, separator: char) -> Option<(Cow<'_, str>, &str)> {
    let is_padding = |c: char| c != separator && c != '\n' && c.is_whitespace();
    let plain = || text.split_at(text.find([separator, '\n']).unwrap_or(text.len()));
    let Some(quoted) = text.trim_start_matches(is_padding).strip_prefix('"') else {
        return Some((plain().0.into(), plain().1));
    };
    let mut end = quoted.find('"')?;
    while quoted[end + 1..].starts_with('"') {
        end += 2 + quoted[end + 2..].find('"')?;
    }
    let (cell, behind) = (&quoted[..end], quoted[end + 1..].trim_start_matches(is_padding));
    if behind.is_empty() || behind.starts_with([separator, '\n']) {
        return Some((cell.replace("\"\"", "\"").into(), behind));
    }
    // As in `"Red" Adair`, the quotes are part of the text.
    (!cell.contains([separator, '\n'])).then(|| (plain().0.into(), plain().1))
}
