use super::support::{refusal, rows, table};
use crate::files::tables::TableKind::{Members, Roles};

#[test]
fn a_file_past_the_column_limit_is_told_so() {
    for separator in [",", ";", "\t", "|"] {
        let wide = format!("{separator}x").repeat(17_000);
        for text in [
            format!("email{wide}\nkim@example.com\n"),
            format!("email{separator}name\nkim{wide}\n"),
            format!("a\nb\nc\nd{wide}"),
        ] {
            assert!(
                refusal(Members, text.as_bytes(), None).contains("limit of 16384 columns"),
                "{separator}"
            );
        }
    }
    let page = format!("| a | b |\n|---|---|\n|{}", " x |".repeat(17_000));
    assert!(refusal(Roles, page.as_bytes(), None).contains("limit of 16384 columns"));
}

#[test]
fn a_line_of_emails_gives_a_row_each() {
    for text in [
        "a@x.org; b@x.org;",
        "a@x.org,b@x.org\n",
        "a@x.org b@x.org",
        "\"a@x.org\", \"b@x.org\"",
        "a@x.org\nb@x.org",
    ] {
        assert_eq!(
            rows(&table(Members, text)),
            [["a@x.org", "b@x.org"]],
            "{text}"
        );
    }
    assert_eq!(
        rows(&table(Members, "Lee, Ann <a@x.org>; b@x.org")),
        [["Lee, Ann <a@x.org>", "b@x.org"]]
    );
    assert_eq!(rows(&table(Members, "a@x.org,Ann")), [["a@x.org¦Ann"]]);
}

#[test]
fn a_web_page_or_xml_is_refused() {
    for text in [
        "<html xmlns:x=\"urn:x\">\n<table><tr><td>email</td></tr></table>",
        "\n<?xml version=\"1.0\"?>\n<Workbook/>",
        "<TABLE border=1>\n<tr><td>a, b</td></tr>",
        "MIME-Version: 1.0\nContent-Type: multipart/related",
    ] {
        assert!(
            refusal(Members, text.as_bytes(), None).contains("a web page or an XML file"),
            "{text}"
        );
    }
}

#[test]
fn a_spreadsheet_is_not_taken_for_markdown() {
    for (text, last) in [
        (
            "Permission\tAdmin\n# of seats\t**\n- *a* | `b`\t-\n",
            "- *a* | `b`¦-",
        ),
        (
            "email,notes\na@x.org,\"# Notes\n| a | b |\n|---|---|\n- one\"\n",
            "a@x.org¦# Notes\n| a | b |\n|---|---|\n- one",
        ),
        (
            "email,roles\na@x.org,A | `B`\nb@x.org,A | C,\n",
            "b@x.org¦A | C¦",
        ),
        ("email|name\na@x.org|\"A|_b_\"\n", "a@x.org¦A|_b_"),
        ("email,name\n- a@x.org,A\n- b@x.org,B,C\n", "- b@x.org¦B¦C"),
    ] {
        let table = table(
            if text.starts_with("email") {
                Members
            } else {
                Roles
            },
            text,
        );
        assert_eq!(
            (table.is_document, &**rows(&table)[0].last().unwrap()),
            (false, last)
        );
    }
}

#[test]
fn one_item_a_line_is_one_column() {
    let items = [
        "View users",
        "Create, edit and delete users",
        "Export users",
    ];
    assert_eq!(rows(&table(Roles, &items.join("\n"))), [items]);
}

#[test]
fn columns_aligned_by_spaces_need_every_cell() {
    let text =
        "Permission    Admin  Site lead\n----------    -----  ---------\nView, export  yes    no\n";
    assert_eq!(
        rows(&table(Roles, text)),
        [["Permission¦Admin¦Site lead", "View, export¦yes¦no"]]
    );
    let gap = format!("{text}Delete               yes\n");
    assert!(refusal(Roles, gap.as_bytes(), None).contains("line 4 does not have 3 cells"));
}
