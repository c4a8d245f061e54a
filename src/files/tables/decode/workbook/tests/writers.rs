//! Workbooks from real programs, made by `tests/fixtures/workbooks/make.py`, and what those
//! programs do not write.

use super::{assert_refused, compound_file, fixture, ods_of, rows, xls_of, xlsx_of, zipped};

#[test]
fn every_program_and_format_gives_what_a_person_sees() {
    let (computed, uncomputed) = (
        "formulas|2||ab|0",
        "formulas|#UNCOMPUTED!|#UNCOMPUTED!|#UNCOMPUTED!|#UNCOMPUTED!",
    );
    // LibreOffice turns a true value into a number with a format that spells it.
    for (name, truth, formulas) in [
        ("openpyxl.xlsx", "true", uncomputed),
        ("xlwt.xls", "true", uncomputed),
        ("libreoffice.xlsx", "true", computed),
        ("libreoffice.xls", "true", computed),
        ("libreoffice.ods", "TRUE", computed),
    ] {
        let expected = [
            &format!("text|Zoë & <Łukasz>|two\nlines|{truth}"),
            "padded|00042|E-0042|123-45-6789",
            "amounts|1234.5|1234|12|0.5",
            "words|Yes|No|No",
            "hidden|#HIDDEN:1|#HIDDEN:x|0",
            "dates|2031-04-03|2031-04-03T08:30:00",
            "symbols|✓|✗|✓|#Wingdings:Y",
            "struck|~gone|kept|~7",
            formulas,
            "partly|~viewer, admin",
            "merged|block|<block",
            "below|block|<block",
        ];
        assert_eq!(rows(&fixture(name)), expected, "{name}");
    }
}

#[test]
fn an_ods_cell_takes_its_style_from_its_row_or_column() {
    assert_eq!(
        rows(&fixture("odfpy.ods")),
        ["42|#UNCOMPUTED!|#UNCOMPUTED!", "~gone|~gone"]
    );
    let sheet = r#"<table-column/><table-column default-cell-style-name="struck"/>
        <table-row-group><table-row number-rows-repeated="2">
        <table-cell number-columns-repeated="3"><p>a<s c="2"/><a href="mailto:c">b</a></p></table-cell>
        </table-row></table-row-group>"#;
    assert_eq!(rows(&ods_of(sheet)), ["a  b|~a  b|a  b"; 2]);
}

#[test]
fn an_xls_string_may_go_on_in_another_record_and_cells_may_come_in_any_order() {
    // "abcŁ": three narrow characters, and then a wide one. The odd byte at the end starts a string
    // that is not counted.
    let strings = [
        (0xfc, &[1, 0, 1, 0, 4, 0x6100, 0x6362][..]),
        (0x3c, &[0x4101, 0x0001]),
    ];
    let two_numbers = (0xbd, &[1, 0, 0, 7 << 2 | 2, 0, 0, 150 << 2 | 3, 0, 1][..]);
    let chart = [
        (0x809, &[0x600][..]),
        (0x27e, &[0, 0, 0, 9 << 2 | 2, 0]),
        (0x0a, &[]),
    ];
    let sheet = [
        &[
            two_numbers,
            (0xfd, &[0, 0, 0, 0, 0]),
            (0x205, &[0, 1, 0, 0x0107]),
        ],
        &chart[..],
    ]
    .concat();
    assert_eq!(rows(&xls_of(&strings, &sheet)), ["abcŁ|#DIV/0!", "7|1.5"]);
}

#[test]
fn a_rule_that_strikes_text_out_is_refused_since_its_effect_is_not_stored() {
    let newer_rule =
        "<extLst><ext><cfRule><dxf><font><strike/></font></dxf></cfRule></ext></extLst>";
    for bytes in ["rule.xlsx", "rule.xls", "rule.ods"]
        .map(fixture)
        .into_iter()
        .chain([xlsx_of(newer_rule)])
    {
        assert_refused(&bytes, "conditional formatting");
    }
}

#[test]
fn other_kinds_of_file_are_refused_by_name() {
    for (bytes, cause) in [
        (fixture("password.xlsx"), "encrypted with a password"),
        (xls_of(&[(0x2f, &[1])], &[]), "encrypted with a password"),
        (
            zipped(&[
                ("content.xml", ""),
                ("META-INF/manifest.xml", "<encryption-data/>"),
            ]),
            "encrypted with a password",
        ),
        (
            zipped(&[("encrypted-package", "")]),
            "encrypted with a password",
        ),
        (zipped(&[("xl/workbook.bin", "")]), "xlsb"),
        (zipped(&[("Index/Document.iwa", "")]), "Numbers"),
        (
            zipped(&[("word/document.xml", "")]),
            "not an xlsx or ods workbook",
        ),
        (
            zipped(&[("content.xml", "<document><body><text/></body></document>")]),
            "not a spreadsheet",
        ),
        (compound_file("WordDocument", b"text"), "not a workbook"),
        (compound_file("Book", &[9, 8, 2, 0, 0, 5]), "Excel 95"),
        (
            b"\xd0\xcf\x11\xe0\xa1\xb1".to_vec(),
            "The workbook is damaged",
        ),
    ] {
        assert_refused(&bytes, cause);
    }
}
