//! Workbooks go in through `decode`, and the tests look at the table that comes out.

mod hostile;
mod writers;
mod xlsx;

use std::io::{Cursor, Write};

use itertools::Itertools;
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::files::tables::{decode, sheet::SheetRow, vocabulary::TableKind};

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!(
        "{}/tests/fixtures/workbooks/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

/// The rows of the only sheet, with `|` between cells, `~` before struck ones and `<` before merged
/// ones.
#[track_caller]
fn rows(bytes: &[u8]) -> Vec<String> {
    let table = decode(TableKind::Roles, bytes, None).unwrap();
    assert_eq!(table.sheets.len(), 1);
    let line = |row: &SheetRow| {
        let sign =
            |sign, columns: &[usize], column| if columns.contains(&column) { sign } else { "" };
        let cell = |column| {
            [
                sign("<", &row.merged, column),
                sign("~", &row.struck, column),
                row.get(column),
            ]
            .concat()
        };
        (0..=row.cells.last().unwrap().0).map(cell).join("|")
    };
    table.sheets[0].rows.iter().map(line).collect()
}

#[track_caller]
fn assert_refused(bytes: &[u8], cause: &str) {
    let error = decode(TableKind::Roles, bytes, None)
        .err()
        .expect("it is refused")
        .to_string();
    assert!(error.contains(cause), "{error}");
}

fn zipped(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive
            .start_file(*name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A workbook around the inside of one sheet. Style 1 is struck out, and style 2 is in Wingdings.
fn xlsx_of(sheet: &str) -> Vec<u8> {
    let styles = r#"<styleSheet><fonts><font><strike val="0"/></font><font><strike/></font>
        <font><name val="Wingdings"/></font></fonts><cellXfs><xf/><xf fontId="1"/><xf fontId="2"/></cellXfs></styleSheet>"#;
    zipped(&[
        (
            "xl/workbook.xml",
            r#"<workbook><sheets><sheet name="One" r:id="a"/></sheets></workbook>"#,
        ),
        (
            "xl/_rels/workbook.xml.rels",
            r#"<Relationships><Relationship Id="a" Target="/xl/one.xml"/></Relationships>"#,
        ),
        ("xl/styles.xml", styles),
        ("xl\\One.xml", &format!("<worksheet>{sheet}</worksheet>")),
    ])
}

/// A workbook around the inside of one sheet. The cell style `struck` is struck out.
fn ods_of(sheet: &str) -> Vec<u8> {
    let content = format!(
        r#"<document-content><automatic-styles><style name="struck" family="table-cell">
        <text-properties text-line-through-style="solid"/></style></automatic-styles>
        <body><spreadsheet><table name="One">{sheet}</table></spreadsheet></body></document-content>"#
    );
    zipped(&[("content.xml", &content)])
}

/// A record of an xls workbook, as its id and its content in units of two bytes.
type Record<'a> = (u16, &'a [u16]);

fn xls_of(shared: &[Record<'_>], sheet: &[Record<'_>]) -> Vec<u8> {
    let bytes = |records: &[Record<'_>]| -> Vec<u8> {
        let all = [&[(0x809, &[0x600][..])], records, &[(0x0a, &[][..])]].concat();
        all.iter()
            .flat_map(|(id, body)| [&[*id, 2 * body.len() as u16], *body].concat())
            .flat_map(u16::to_le_bytes)
            .collect()
    };
    let with_sheet_at =
        |start: usize| bytes(&[&[(0x85, &[start as u16, 0, 0, 0][..])], shared].concat());
    compound_file(
        "Workbook",
        &[with_sheet_at(with_sheet_at(0).len()), bytes(sheet)].concat(),
    )
}

fn compound_file(name: &str, stream: &[u8]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream(name).unwrap().write_all(stream).unwrap();
    file.into_inner().into_inner()
}
