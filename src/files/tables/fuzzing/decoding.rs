//! From the bytes of a file to a table.

use crate::files::tables::{
    decode::{decode, recode},
    sheet::Table,
    vocabulary::TableKind,
};

/// Reads the file as a table about one of the subjects. It may be refused, but a table must be well
/// formed.
pub fn read_table(bytes: &[u8]) {
    let subject = TableKind::ALL[bytes.len() % TableKind::ALL.len()];
    let Ok(table) = decode(subject, bytes, None) else {
        return;
    };
    check(&table);
    if let Some(other) = table.code_pages.last().map(|page| page.label.clone()) {
        recode(table, &other)
            .iter()
            .chain(&decode(subject, bytes, Some(&other)))
            .for_each(check);
    }
}

/// What the later stages rely on.
fn check(table: &Table) {
    for sheet in &table.sheets {
        assert!(
            sheet.rows.is_sorted_by(|a, b| a.number < b.number),
            "rows are in order"
        );
        for row in &sheet.rows {
            assert!(
                row.number > 0 && !row.cells.is_empty(),
                "a row has a number and holds something"
            );
            assert!(
                row.cells.is_sorted_by(|a, b| a.0 < b.0),
                "cells are in order"
            );
            assert!(
                row.filled().all(|(_, text)| !text.is_empty()),
                "a cell holds something"
            );
            assert!(
                row.struck.is_sorted() && row.merged.is_sorted(),
                "struck and merged columns are in order"
            );
            assert!(
                !row.merged.contains(&0),
                "a merged cell has a left neighbour"
            );
        }
    }
}
