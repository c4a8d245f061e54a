//! The cells that show best how the code pages differ.

use encoding_rs::Encoding;
use itertools::Itertools;

use super::transcode::transcoded;
use crate::files::tables::{
    decode::secrets,
    sheet::Table,
    vocabulary::{TableKind, headings},
};

const SAMPLES: usize = 3;
const MAX_SAMPLE_LENGTH: usize = 60;
const MAX_COMPARED: usize = 2000;

/// The same few cells in each of the encodings. The table was read in the first.
pub(super) fn of(table: &Table, encodings: &[&'static Encoding]) -> Vec<Vec<String>> {
    let mut sheets = table.sheets.clone();
    // A list of users may have been uploaded as something else by mistake.
    secrets::drop_passwords(
        &mut sheets,
        TableKind::Members,
        table.is_document,
        headings::is_secret,
    );
    let cells = sheets
        .iter()
        .flat_map(|sheet| &sheet.rows)
        .flat_map(|row| row.filled().map(|(_, text)| text));
    let texts = cells
        .chain(sheets.iter().map(|sheet| &*sheet.name))
        .filter(|text| !text.is_ascii());
    let in_each = |text: &str| {
        encodings
            .iter()
            .map(|to| transcoded(text, encodings[0], to))
            .collect_vec()
    };
    let mut left = texts
        .map(excerpt)
        .unique()
        .take(MAX_COMPARED)
        .map(in_each)
        .collect_vec();
    left.retain(|readings| encodings.len() == 1 || !readings.iter().all_equal());

    let mut samples = vec![Vec::new(); encodings.len()];
    for _ in 0..SAMPLES {
        // First comes the cell that tells apart the most code pages whose samples are still alike.
        let merit = |readings: &[String]| {
            (
                samples.iter().zip(readings).unique().count(),
                readings.iter().unique().count(),
            )
        };
        let Some(best) = (0..left.len())
            .rev()
            .max_by_key(|index| merit(&left[*index]))
        else {
            break;
        };
        samples
            .iter_mut()
            .zip(left.remove(best))
            .for_each(|(own, reading)| own.push(reading));
    }
    samples
}

/// Of a long text, the part from the first word with an accent.
fn excerpt(text: &str) -> &str {
    if text.chars().nth(MAX_SAMPLE_LENGTH).is_none() {
        return text;
    }
    let accent = text.find(|c: char| !c.is_ascii()).unwrap_or(0);
    let earliest = accent.saturating_sub(MAX_SAMPLE_LENGTH / 2);
    let rest = &text[earliest
        + text[earliest..accent]
            .rfind(' ')
            .map_or(0, |space| space + 1)..];
    rest.char_indices()
        .nth(MAX_SAMPLE_LENGTH)
        .map_or(rest, |(end, _)| &rest[..end])
}
