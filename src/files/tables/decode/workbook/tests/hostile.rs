//! Small files that describe huge ones, and damaged files.

use super::{assert_refused, fixture, ods_of, rows, xls_of, xlsx_of, zipped};
use crate::files::tables::{decode, vocabulary::TableKind};

#[test]
fn far_apart_cells_take_no_room_between_them() {
    let xlsx = r#"<dimension ref="A1:XFD1048576"/><sheetData><row><c><v>1</v></c><c r="XFD1048576"><v>2</v></c></row></sheetData>"#;
    let ods = r#"<table-row><table-cell><p>1</p></table-cell><table-cell number-columns-repeated="999999999999"/></table-row>
        <table-row number-rows-repeated="1048574"><table-cell number-columns-repeated="16384"/></table-row>
        <table-row><table-cell number-columns-repeated="16383"/><table-cell><p>2</p></table-cell></table-row>"#;
    let xls = [
        (0x27e, &[0, 0, 0, 1 << 2 | 2, 0][..]),
        (0x27e, &[65_535, 16_383, 0, 2 << 2 | 2, 0]),
    ];
    for (bytes, last_row) in [
        (xlsx_of(xlsx), 1_048_576),
        (ods_of(ods), 1_048_576),
        (xls_of(&[], &xls), 65_536),
    ] {
        let table = decode(TableKind::Roles, &bytes, None).unwrap();
        let found: Vec<_> = table.sheets[0]
            .rows
            .iter()
            .map(|row| (row.number, row.cells.clone()))
            .collect();
        assert_eq!(
            found,
            [
                (1, vec![(0, "1".into())]),
                (last_row, vec![(16_383, "2".into())])
            ]
        );
    }
}

#[test]
fn a_huge_merged_range_reaches_no_further_than_the_cells_do() {
    let sheet = r#"<sheetData><row><c><v>1</v></c></row><row><c r="C9"><v>2</v></c></row></sheetData>
        <mergeCells><mergeCell ref="A1:ZZZZZZZZZZZZZZZZ4000000000"/></mergeCells>"#;
    assert_eq!(rows(&xlsx_of(sheet)), ["1|<1|<1"; 2]);

    let wide = r#"<row><c><v>1</v></c><c r="XFD1"><v>2</v></c></row>"#;
    let tall = "<row><c><v>3</v></c></row>".repeat(1000);
    let sheet = format!(
        r#"<sheetData>{wide}{tall}</sheetData><mergeCells><mergeCell ref="A1:XFD1001"/></mergeCells>"#
    );
    assert_refused(&xlsx_of(&sheet), "limit of 10000000 filled cells");
}

#[test]
fn a_file_past_a_limit_is_told_the_limit() {
    let repeated = |rows: u64, columns: u64, text: &str| {
        let cell = format!(
            r#"<table-cell number-columns-repeated="{columns}"><p>{text}</p></table-cell>"#
        );
        ods_of(&format!(
            r#"<table-row number-rows-repeated="{rows}">{cell}</table-row>"#
        ))
    };
    let at = |address: &str| {
        xlsx_of(&format!(
            r#"<sheetData><row><c r="{address}"><v>1</v></c></row></sheetData>"#
        ))
    };
    for (bytes, cause) in [
        (at("XFE1"), "limit of 16384 columns"),
        (at("ZZZZZZZZZZZZZZZZZZZZ1"), "limit of 16384 columns"),
        (
            xls_of(&[], &[(0x27e, &[0, 65_535, 0, 2, 0])]),
            "limit of 16384 columns",
        ),
        (repeated(1, u64::MAX, "x"), "limit of 16384 columns"),
        (repeated(2_000_000, 1, "x"), "limit of 1000000 rows"),
        (repeated(u64::MAX, 1, "x"), "rows"),
        (
            repeated(999_999, 16_384, "x"),
            "limit of 10000000 filled cells",
        ),
        (
            repeated(1, 1, r#"<s c="999999999999"/>"#),
            "bytes in one cell",
        ),
    ] {
        assert_refused(&bytes, cause);
    }
}

#[test]
fn damage_is_refused_with_its_cause() {
    let overlap = r#"<sheetData><row><c><v>1</v></c><c><v>2</v></c></row></sheetData>
        <mergeCells><mergeCell ref="A1:B1"/><mergeCell ref="B1:B2"/></mergeCells>"#;
    let own_parent = r#"<d><styles><style name="a" parent-style-name="a"/></styles><body><spreadsheet/></body></d>"#;
    let xls = fixture("xlwt.xls");
    for (bytes, cause) in [
        (xlsx_of(overlap), "merged cells overlap in row 1"),
        (
            xlsx_of(r#"<sheetData><row><c t="s"><v>9</v></c></row></sheetData>"#),
            "no string number 9",
        ),
        (
            xlsx_of(r#"<sheetData><row><c t="b"><v>no</v></c></row></sheetData>"#),
            "holds “no”",
        ),
        (
            xlsx_of(r#"<sheetData><row><c r="7"/></row></sheetData>"#),
            "not the address of a cell",
        ),
        (ods_of(&"<table-rows>".repeat(100_000)), "nested too deeply"),
        (
            ods_of("<table-row><table-cell><p>&lol;</p></table-cell></table-row>"),
            "unknown entity",
        ),
        (
            zipped(&[("content.xml", "<d><body><spreadsheet><table><table-row/>")]),
            "cut short",
        ),
        (
            zipped(&[("content.xml", own_parent)]),
            "inherit from each other",
        ),
        (
            xls_of(&[(0xfc, &[0, 0, 65_535, 65_535, 65_535, 0])], &[]),
            "cut short",
        ),
        (xls[..xls.len() / 2].to_vec(), "damaged"),
    ] {
        assert_refused(&bytes, cause);
    }
}
