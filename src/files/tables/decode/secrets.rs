//! Directories export passwords beside their users. Those must not reach a page, an error or the database.

use crate::files::tables::{
    sheet::Sheet,
    vocabulary::{Subject, headings},
};

pub(super) fn drop_passwords(sheet: &mut Sheet, subject: Subject) {
    let widest =
        || sheet.rows.iter().take(headings::DEEPEST_HEADER).enumerate().rev().max_by_key(|(_, row)| row.cells.len());
    let header = headings::find_header(sheet, subject).map(|(index, _)| index).or_else(|| Some(widest()?.0));
    let Some((header, body)) = header.and_then(|index| sheet.rows[index..].split_first_mut()) else { return };
    let secret: Vec<usize> =
        header.filled().filter(|(_, text)| headings::is_secret(text)).map(|(column, _)| column).collect();
    for row in body.iter_mut().filter(|_| !secret.is_empty()) {
        // In a row with a stray separator the password may have slipped to the right.
        let slip = row.width.zip(header.width).map_or(0, |(own, right)| own.saturating_sub(right));
        let is_secret = |column: usize| secret.iter().any(|first| (*first..=first + slip).contains(&column));
        row.cells.retain(|(column, _)| !is_secret(*column));
    }
    sheet.rows.retain(|row| !row.cells.is_empty());
}
