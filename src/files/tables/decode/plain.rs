//! Pasted text that has no separator between columns: a line of emails, or columns aligned by
//! spaces.

use super::budget::SizeBudget;
use crate::files::tables::sheet::Sheet;

/// A line such as `kim@example.com; Ann Lee <ann@example.com>` gives one row an address.
pub(super) fn line_of_emails(text: &str) -> Option<Result<Sheet, String>> {
    let line = text.trim();
    if line.contains('\n') {
        return None;
    }
    let is_list = |separators: &&[char]| {
        pieces(line, separators).nth(1).is_some() && pieces(line, separators).all(is_address)
    };
    let separators = [&[';'][..], &[';', ','], &[';', ',', ' ', '\t']]
        .into_iter()
        .find(is_list)?;
    Some(sheet_of((1..).zip(
        pieces(line, separators).map(|address| [address.trim_matches('\'')].into_iter()),
    )))
}

/// A name in quotes may hold a separator.
fn pieces<'a>(line: &'a str, separators: &[char]) -> impl Iterator<Item = &'a str> {
    let mut is_quoted = false;
    let ends_piece = move |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && separators.contains(&c)
    };
    let unquoted = |piece: &'a str| {
        piece
            .strip_prefix('"')
            .and_then(|it| it.strip_suffix('"'))
            .unwrap_or(piece)
    };
    line.split(ends_piece)
        .map(str::trim)
        .map(unquoted)
        .filter(|piece| !piece.is_empty())
}

fn is_address(piece: &str) -> bool {
    let bare = piece
        .strip_suffix('>')
        .and_then(|it| it.rsplit_once('<'))
        .map_or(piece, |(_, address)| address);
    piece.matches('@').count() == 1
        && !bare.contains([' ', '\t', ',', ';'])
        && bare
            .split_once('@')
            .is_some_and(|(_, domain)| domain.contains('.'))
}

/// Columns with two or more spaces between them. An empty cell leaves no trace there, and the cells
/// behind it would slip into the wrong columns. So every row must have the same number of cells.
pub(super) fn aligned(text: &str) -> Option<Result<Sheet, String>> {
    let rows = || {
        let lines = (1..)
            .zip(text.lines())
            .filter(|(_, line)| !line.chars().all(|c| matches!(c, ' ' | '-' | '=')));
        lines.map(|(number, line)| {
            (
                number,
                line.split("  ")
                    .map(str::trim)
                    .filter(|cell| !cell.is_empty()),
            )
        })
    };
    let width = rows().next()?.1.count();
    let split_rows = || {
        rows()
            .filter(|(_, cells)| cells.clone().nth(1).is_some())
            .count()
    };
    if width < 2 || text.contains('\t') || split_rows() < 2.max(rows().count().div_ceil(2)) {
        return None;
    }
    Some(
        match rows().find(|(_, cells)| cells.clone().count() != width) {
            Some((number, _)) => Err(format!(
                "The columns are aligned with spaces, and line {number} does not have {width} cells as the first line has. \
             Separate the cells with tabs, commas or | instead."
            )),
            None => sheet_of(rows()),
        },
    )
}

fn sheet_of<'a>(
    rows: impl Iterator<Item = (usize, impl Iterator<Item = &'a str>)>,
) -> Result<Sheet, String> {
    let (mut sheet, mut budget) = (Sheet::default(), SizeBudget::default());
    for (number, cells) in rows {
        let mut width = 0;
        for cell in cells {
            budget.add(&mut sheet, (number, width), cell)?;
            width += 1;
        }
        sheet
            .rows
            .last_mut()
            .filter(|row| row.number == number)
            .into_iter()
            .for_each(|row| row.width = Some(width));
    }
    Ok(sheet)
}
