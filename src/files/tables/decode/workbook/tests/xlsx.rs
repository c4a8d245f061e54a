//! Number formats, styles, formulas and merged cells. The xlsx format stands in for xls, which
//! shares that code.

use rust_xlsxwriter::{Format, Formula, Workbook};

use super::{rows, xlsx_of};

#[test]
fn a_number_reads_as_it_is_shown_unless_it_is_an_amount() {
    for (format, number, shown) in [
        ("00000", 123_456.0, "123456"),
        ("00000", 0.0, "00000"),
        ("00000", 4.5, "4.5"),
        ("\\E\\-0000", 42.0, "E-0042"),
        ("000\\.000\\-00", 1_234_567.0, "012.345-67"),
        ("\"No. \"General", 7.0, "No. 7"),
        ("[Blue]0000;[Red]\\-0000", 7.0, "0007"),
        ("\"a;b\"0", 7.0, "a;b7"),
        ("0", 7.0, "7"),
        ("0", 0.4, "0.4"),
        ("#", 0.0, "0"),
        ("@", 7.0, "7"),
        ("0;(0)", -7.0, "-7"),
        ("#,##0", 1234.0, "1234"),
        ("0.00E+00", 1234.0, "1234"),
        ("$0", 7.0, "7"),
        ("0 [$CHF-807]", 7.0, "7"),
        ("_(* #,##0_);_(* (#,##0);_(* \"-\"??_);_(@_)", 0.0, "0"),
        ("\"No\";\"Maybe\";\"Yes\"", 1.0, "No"),
        ("\"No\";\"Maybe\";\"Yes\"", -1.0, "Maybe"),
        ("[>=2]\"Full\";[=1]\"Own\";\"None\"", 1.0, "Own"),
        ("[<>1]\"No\";General", 2.0, "No"),
        ("[=1]\"\";General", 1.0, "#HIDDEN:1"),
        (";;;", 48_000.0, "#HIDDEN:48000"),
        ("[$-409]mmmm d, yyyy;@", 48_000.0, "2031-06-01"),
        ("yyyy-mm-dd;;\"never\"", 0.0, "never"),
        ("yyyy-mm-dd", 1.0, "1900-01-01"),
        ("yyyy-mm-dd", 2_958_465.0, "9999-12-31"),
        ("yyyy-mm-dd", 2_958_466.0, "2958466"),
        ("h:mm", 0.5, "0.5"),
        ("[h]:mm", 1.5, "1.5"),
    ] {
        let mut workbook = Workbook::new();
        workbook
            .add_worksheet()
            .write_with_format(0, 0, number, &Format::new().set_num_format(format))
            .unwrap();
        assert_eq!(
            rows(&workbook.save_to_buffer().unwrap()),
            [shown],
            "{number} as {format}"
        );
    }
}

#[test]
fn a_format_or_a_font_can_change_what_text_says() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    let (plain, wingdings) = (Format::new(), Format::new().set_font_name("Wingdings"));
    sheet
        .write_with_format(0, 0, "yes", &Format::new().set_num_format(";;;\"no\""))
        .unwrap();
    sheet
        .write_with_format(0, 1, "7", &Format::new().set_num_format("\"E-\"@"))
        .unwrap();
    sheet
        .write_with_format(0, 2, true, &Format::new().set_num_format(";;;"))
        .unwrap();
    sheet
        .write_with_format(1, 0, 0, &wingdings.clone().set_num_format("\"ü\";;\"û\""))
        .unwrap();
    sheet
        .write_row_with_format(1, 1, ["x", "\u{f0fc}", "✓", "1"], &wingdings)
        .unwrap();
    sheet
        .write_rich_string(2, 0, &[(&wingdings, "ü"), (&plain, " für alle")])
        .unwrap();
    sheet
        .write_rich_string(
            2,
            1,
            &[
                (&plain, "a"),
                (&Format::new().set_font_strikethrough(), "b"),
            ],
        )
        .unwrap();
    let expected = [
        "no|E-7|#HIDDEN:true",
        "✗|☒|✓|✓|#Wingdings:1",
        "✓ für alle|~ab",
    ];
    assert_eq!(rows(&workbook.save_to_buffer().unwrap()), expected);
}

#[test]
fn text_is_struck_out_by_its_cell_row_column_or_run() {
    let sheet = r#"<cols><col min="3" max="3" style="1"/></cols><sheetData>
        <row><c s="1"><v>1</v></c><c><v>2</v></c><c><v>3</v></c><c s="1"/></row>
        <row s="1" customFormat="1"><c><v>1</v></c><c s="2" t="str"><v>ü</v></c></row>
        <row><c t="inlineStr"><is><r><t>a</t></r><r><rPr><strike/></rPr><t>b</t></r></is></c>
        <c t="inlineStr"><is><r><t>a_x0042_</t></r><r><rPr><strike/></rPr><t> </t></r><rPh><t>c</t></rPh></is></c></row>
        </sheetData>"#;
    assert_eq!(rows(&xlsx_of(sheet)), ["~1|2|~3", "~1|✓", "~ab|aB"]);
}

#[test]
fn the_zero_of_a_program_that_does_not_calculate_is_no_value() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_row(
            0,
            0,
            [Formula::new("=A2"), Formula::new("=A2").set_result("7")],
        )
        .unwrap()
        .write(0, 2, 0)
        .unwrap();
    sheet.write_array_formula(1, 0, 2, 1, "=C1:D2").unwrap();
    let both = "#UNCOMPUTED!|#UNCOMPUTED!";
    assert_eq!(
        rows(&workbook.save_to_buffer().unwrap()),
        ["#UNCOMPUTED!|7|0", both, both]
    );

    let sheet = r#"<sheetData><row><c><f>A2</f><v>0</v></c><c t="str"><f>A2</f><v/></c>
        <c t="str"><f>A2</f></c><c><f t="shared" si="0"/></c></row></sheetData>"#;
    assert_eq!(rows(&xlsx_of(sheet)), [format!("0||{both}")]);
}

#[test]
fn a_merged_range_hides_what_lies_under_it() {
    let sheet = r#"<sheetData>
        <row><c s="1"><v>1</v></c><c><v>2</v></c><c/><c s="1"><v>4</v></c><c><v>5</v></c></row>
        <row><c r="B2"><v>6</v></c><c r="E2"><v>7</v></c></row></sheetData>
        <mergeCells><mergeCell ref="C1:D1"/><mergeCell ref="A1:B2"/><mergeCell ref="A1:B2"/></mergeCells>"#;
    assert_eq!(rows(&xlsx_of(sheet)), ["~1|<~1|||5", "~1|<~1|||7"]);
}
