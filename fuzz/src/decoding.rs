//! From the bytes of a file to a table.

use std::io::{Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::files::tables::{
    decode::{decode, recode},
    sheet::Table,
    vocabulary::Subject,
};

/// Reads the file as a table about one of the subjects. It may be refused, but a table must be well formed.
pub fn read_table(bytes: &[u8]) {
    let subject = Subject::ALL[bytes.len() % Subject::ALL.len()];
    let Ok(table) = decode(subject, bytes, None) else { return };
    check(&table);
    if let Some(other) = table.code_pages.last().map(|page| page.label.clone()) {
        recode(table, &other).iter().chain(&decode(subject, bytes, Some(&other))).for_each(check);
    }
}

/// What the later stages rely on.
fn check(table: &Table) {
    for sheet in &table.sheets {
        assert!(sheet.rows.is_sorted_by(|a, b| a.number < b.number), "rows are in order");
        for row in &sheet.rows {
            assert!(row.number > 0 && !row.cells.is_empty(), "a row has a number and holds something");
            assert!(row.cells.is_sorted_by(|a, b| a.0 < b.0), "cells are in order");
            assert!(row.filled().all(|(_, text)| !text.is_empty()), "a cell holds something");
            assert!(row.struck.is_sorted() && row.merged.is_sorted(), "struck and merged columns are in order");
            assert!(!row.merged.contains(&0), "a merged cell has a left neighbour");
        }
    }
}

/// Zips names and contents that are separated by zero bytes, so that no checksum stands in the fuzzer's way.
/// An input that is an archive already stays as it is.
pub fn zipped(input: &[u8]) -> Vec<u8> {
    if input.starts_with(b"PK\x03\x04") {
        return input.to_vec();
    }
    let (mut archive, mut pieces) = (ZipWriter::new(Cursor::new(Vec::new())), input.split(|byte| *byte == 0));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    while let (Some(name), Some(content)) = (pieces.next(), pieces.next()) {
        if archive.start_file(String::from_utf8_lossy(name), stored).is_ok() {
            archive.write_all(content).expect("memory takes any bytes");
        }
    }
    archive.finish().expect("memory takes any bytes").into_inner()
}

/// Wraps the records of an xls workbook in a compound file. An input that is one already stays as it is.
pub fn compound_file(input: &[u8]) -> Vec<u8> {
    if input.starts_with(b"\xd0\xcf\x11\xe0") {
        return input.to_vec();
    }
    let wrap = || {
        let mut file = cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new()))?;
        file.create_stream("Workbook")?.write_all(input)?;
        std::io::Result::Ok(file.into_inner().into_inner())
    };
    wrap().expect("memory takes any bytes")
}
