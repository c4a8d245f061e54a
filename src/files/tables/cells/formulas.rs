//! Keeps exported text from running as a formula, and undoes that on the way back in.

use std::borrow::Cow;

/// Where a spreadsheet may begin a new cell inside a quoted one: Excel splits at `;` in many
/// languages.
const BREAKS: [char; 4] = [';', '\t', '\n', '\r'];

fn could_run(piece: &str) -> bool {
    let start = piece
        .trim_start_matches(|c: char| c.is_whitespace() || c.is_control() || c == '"' || c == '\'');
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Puts an apostrophe before whatever could start a formula.
pub fn guarded(cell: &str) -> Cow<'_, str> {
    if !cell.split(BREAKS).any(could_run) {
        return cell.into();
    }
    cell.split_inclusive(BREAKS)
        .flat_map(|piece| [if could_run(piece) { "'" } else { "" }, piece])
        .collect()
}

/// The inverse of [`guarded`].
pub fn unguarded(cell: &str) -> Cow<'_, str> {
    if !cell.contains('\'') {
        return cell.into();
    }
    cell.split_inclusive(BREAKS)
        .map(|piece| {
            piece
                .strip_prefix('\'')
                .filter(|rest| could_run(rest))
                .unwrap_or(piece)
        })
        .collect()
}
