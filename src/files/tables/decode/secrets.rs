//! Directories export passwords beside their users. Those must not reach a page, an error or the
//! database.

use crate::files::tables::{
    sheet::{Sheet, SheetRow, Table},
    vocabulary::{TableKind, headings},
};

pub(super) fn may_hold_passwords(subject: TableKind) -> bool {
    matches!(subject, TableKind::Members | TableKind::Grants)
}

/// `is_secret` judges a heading.
pub(super) fn without_passwords(mut table: Table, is_secret: impl Fn(&str) -> bool) -> Table {
    if may_hold_passwords(table.subject) {
        table.prose.clear();
        drop_passwords(
            &mut table.sheets,
            table.subject,
            table.is_document,
            is_secret,
        );
    }
    table
}

pub(super) fn drop_passwords(
    sheets: &mut [Sheet],
    subject: TableKind,
    is_document: bool,
    is_secret: impl Fn(&str) -> bool,
) {
    let mut secret = SecretColumns::default();
    for sheet in sheets {
        let named = headings::find_header(sheet, subject).map(|(index, _)| index);
        let top = sheet.rows.iter().take(headings::MAX_HEADER_ROW).enumerate();
        let widest = top
            .rev()
            .max_by_key(|(_, row)| row.cells.len())
            .map(|(index, _)| index);
        let Some(index) = named.or(widest) else {
            continue;
        };
        let header = &sheet.rows[index];
        // A document's table can go on below a subheading, without a header of its own.
        if is_document
            && named.is_none()
            && header.width == secret.width
            && !secret.columns.is_empty()
        {
            secret.drop_from(&mut sheet.rows);
        } else {
            let columns = header
                .filled()
                .filter(|(_, text)| is_secret(text))
                .map(|(column, _)| column)
                .collect();
            secret = SecretColumns {
                columns,
                width: header.width,
            };
            secret.drop_from(&mut sheet.rows[index + 1..]);
        }
        sheet.rows.retain(|row| !row.cells.is_empty());
    }
}

#[derive(Default)]
struct SecretColumns {
    columns: Vec<usize>,
    /// That of their header.
    width: Option<usize>,
}

impl SecretColumns {
    fn drop_from(&self, rows: &mut [SheetRow]) {
        for row in rows.iter_mut().filter(|_| !self.columns.is_empty()) {
            // In a row with a stray separator the password may have slipped to the right.
            let slip = row
                .width
                .zip(self.width)
                .map_or(0, |(own, right)| own.saturating_sub(right));
            let is_secret = |column: usize| {
                self.columns
                    .iter()
                    .any(|first| (*first..=first + slip).contains(&column))
            };
            row.cells.retain(|(column, _)| !is_secret(*column));
            row.struck.retain(|column| !is_secret(*column));
        }
    }
}
