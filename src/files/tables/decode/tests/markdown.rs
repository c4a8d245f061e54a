use itertools::Itertools;
use proptest::{collection::vec, sample::select};

use super::support::{refusal, rows, table};
use crate::{
    engine::tests::arbitrary::check,
    files::tables::{
        TableKind::{Grants, Members, Roles},
        decode,
    },
};

const MANUAL: &str = "---
title: Roles, permissions | and more
---
# Access

:x: means that the role, or its members, may **not**.

- Ask an admin | or an owner
```
| not | this |
|---|---|
```
## Invoices {#invoices}
Each role has these:
| Permission | Admin | Clerk |
|:--|:-:|:-:|
| `invoice.read` | ✅ | ✅ |
<!--
| `invoice.hidden` | ✅ | ✅ |
-->
| ~~`invoice.print`~~ | ✅ | <del>✅</del> |
Printing is going away.

**Stock**

    Permission | Admin | Clerk
    --- | --- | ---
    stock.read | - | -

Reports
-------
> | Permission | Admin |
> | report.read | ✅ |
";

#[test]
fn a_manual_gives_a_sheet_for_each_table() {
    let table = table(Roles, MANUAL);
    assert!(table.is_document);
    assert_eq!(
        table.sheets.iter().map(|sheet| &sheet.name).collect_vec(),
        ["Invoices", "Stock", "Reports"]
    );
    assert_eq!(
        rows(&table),
        [
            &[
                "Permission¦Admin¦Clerk",
                "invoice.read¦✅¦✅",
                "invoice.print¦✅¦✅"
            ][..],
            &["Permission¦Admin¦Clerk", "stock.read¦-¦-"],
            &["Permission¦Admin", "report.read¦✅"]
        ]
    );
    let places = table.sheets[0]
        .rows
        .iter()
        .map(|row| (row.number, &row.struck[..]))
        .collect_vec();
    assert_eq!(places, [(15, &[][..]), (17, &[]), (21, &[0, 2])]);
    assert_eq!(
        table.prose[1],
        "❌ means that the role, or its members, may not."
    );
    assert!(table.prose.contains(&"Printing is going away.".into()));
}

fn assert_cells(cases: &[(&str, &str)]) {
    let read = |cell: &str| {
        let table = table(
            Roles,
            &format!("| Permission | Admin |\n|---|---|\n| a | {cell} |\n\n[docs]: /docs\n"),
        );
        table.sheets[0].rows[1].get(1).to_owned()
    };
    let wrong = cases
        .iter()
        .map(|(cell, text)| (cell, text, read(cell)))
        .filter(|(_, text, read)| *text != read);
    assert_eq!(wrong.collect_vec(), []);
}

#[test]
fn cells_lose_their_markup() {
    assert_cells(&[
        (
            "**Bold** and *slanted* and _Own only_",
            "Bold and slanted and Own only",
        ),
        ("__Admin__", "Admin"),
        ("**`a.read`**", "a.read"),
        ("[View](/view \"The page\") [more][docs]", "View more"),
        ("one<br>two<BR />three", "one\ntwo\nthree"),
        ("<span style=\"color:green\">✓</span>", "✓"),
        ("<ul><li>a</li><li>b</li></ul>", "a\nb"),
        ("a \\| b &amp; `c\\|d` &#10003;", "a | b & c|d ✓"),
        ("`a|b`", "a|b"),
        ("&nbsp;", ""),
        ("# 1.", "# 1."),
        ("[x]", "[x]"),
        ("'=a", "'=a"),
        ("Kim <kim@example.com>", "Kim <kim@example.com>"),
        ("<kim@example.com>", "kim@example.com"),
    ]);
}

#[test]
fn keys_keep_their_signs() {
    let keys = "*.read a_b_c __init__ app.__init__ _private_ *.* a.*.b.* *.read,*.write *:read:* a*b*c **.read.** \
        a:x:b a[0][1] * ** ✓* ✓** <site:north> item.<id>.read C:\\files";
    assert_cells(&keys.split(' ').map(|key| (key, key)).collect_vec());
    assert_eq!(
        rows(&table(
            Grants,
            "| Member | Permission |\n|-|-|\n| kim | *delete* |"
        ))[0][1],
        "kim¦*delete*"
    );
}

#[test]
fn icons_become_marks() {
    assert_cells(&[
        (":white_check_mark:", "✅"),
        (":heavy_check_mark: :x:", "✔️ ❌"),
        ("`:x:`", ":x:"),
        (":material-check:", "✓"),
        ("{{< yes >}}", "✓"),
        ("{{<no>}}", "✗"),
        ("{{< icon name=\"check-circle\" >}} Yes", "✓"),
        ("{{< icon name=\"dotted-circle\" >}} No", "✗"),
        ("**{check-circle}** Yes", "✓"),
        ("{% octicon \"check\" aria-label=\"Yes\" %}", "✓"),
        ("{% octicon \"x\" aria-label=\"No\" %}", "✗"),
        (
            "{% octicon \"check\" aria-label=\"Own only\" %}",
            "Own only",
        ),
        ("![Yes](a.png)", "✓"),
        ("![](img/check.svg)", "✓"),
        ("<img src=\"a.png\" alt=\"Partly\">", "Partly"),
        ("<i class=\"fa fa-times\"></i>", "✗"),
        ("<CheckIcon />", "✓"),
        ("<Icon icon=\"xmark\" />", "✗"),
    ]);
}

#[test]
fn what_limits_a_mark_stays_visible() {
    assert_cells(&[
        ("✓<sup>1</sup>", "✓ (1)"),
        ("✓ <sup>[2](#notes)</sup>", "✓ (2)"),
        ("✓[^own]", "✓ (own)"),
        ("✓ [1](#notes)", "✓ (1)"),
        ("✓¹", "✓¹"),
        ("{{< yes >}}[^1]", "✓ (1)"),
        ("{{< yes >}} Own only", "✓ Own only"),
        ("<abbr title=\"Own only\">✓</abbr>", "✓ (Own only)"),
        ("<span style=\"color:red\">●</span>", "● (color:red)"),
        ("<span hidden>✓</span>", "✓ (hidden)"),
        ("{% octicon \"x\" aria-label=\"Yes\" %}", "✗ (Yes)"),
    ]);
    let unknown = [
        "![](half.png)",
        "<img src=\"half.png\">",
        "<i class=\"fa fa-adjust\"></i>",
        "<Partial />",
        "<Check partial />",
        "<Tooltip text=\"Own\">✓</Tooltip>",
        "{{< partly >}}",
        "{{< yes note=\"1\" >}}",
        "{% ifversion paid %}✓{% endif %}",
        ":half_moon:",
    ];
    assert_cells(&unknown.map(|cell| (cell, cell.trim_end_matches("</i>"))));
}

#[test]
fn no_row_or_cell_is_lost() {
    for (text, expected) in [
        (
            "| a | b |\n|---|---|\n| 1 | 2 | 3 |\n| 4 |",
            &["a¦b", "1¦2¦3", "4"][..],
        ),
        (
            "| a | b | c |\n|---|---|\n| 1 | 2 | 3 |",
            &["a¦b¦c", "1¦2¦3"],
        ),
        (
            "| a | b |\n|---|---|\n| 1 | 2 |\n\n| 3 | 4 |",
            &["a¦b", "1¦2", "3¦4"],
        ),
        (
            "| a | b |\n|---|---|\n| 1 | 2 |\n{% if paid %}\n| 3 | 4 |\nlast",
            &["a¦b", "1¦2", "{% if paid %}", "3¦4", "last"],
        ),
        (
            "a | b\n-|-\n- 1 | 2\n# | 3\n| x\n4 |",
            &["a¦b", "- 1¦2", "#¦3", "¦x", "4¦"],
        ),
        (
            "+---+---+\n| a | b |\n+===+===+\n| 1 | 2 |\n+---+---+\n| - | - |\n+---+---+",
            &["a¦b", "1¦2", "-¦-"],
        ),
        (
            "```markdown\n| a | b |\n|---|---|\n| 1 | 2 |\n```",
            &["a¦b", "1¦2"],
        ),
        (
            "```\n<!-- open\n\n| a | b |\n|---|---|\n| 1 | 2 |",
            &["a¦b", "1¦2"],
        ),
        ("# Title\n\na | b\n`1` | 2", &["a¦b", "1¦2"]),
        (
            "|\ta\t|\tb\t|\n|\t---\t|\t---\t|\n|\t1\t|\t2\t|",
            &["a¦b", "1¦2"],
        ),
    ] {
        assert_eq!(rows(&table(Roles, text)), [expected], "{text}");
    }
    let with_html = b"| a | b |\n|---|---|\n| 1 | 2 |\n\n<table>\n<tr><td>3</td></tr></table>";
    assert!(refusal(Roles, with_html, None).contains("Line 5 starts a table in HTML"));
}

#[test]
fn a_plain_list_is_one_column() {
    let page = table(
        Roles,
        "# Invoices\n\nWe have these, so far:\n\n- `invoice.read`\n- Create, edit\n  and delete\n",
    );
    assert_eq!(
        (&*page.sheets[0].name, rows(&page)[0].join(";")),
        ("Invoices", "invoice.read;Create, edit and delete".into())
    );
    for text in [
        "* a@x.org\n* b@x.org",
        "1. a@x.org\n\n2. b@x.org",
        "•\ta@x.org\n•\tb@x.org\n",
    ] {
        assert_eq!(
            rows(&table(Members, text)),
            [["a@x.org", "b@x.org"]],
            "{text}"
        );
    }
    assert_eq!(
        table(Members, "Staff:\n- a@x.org\n\nFormer staff:\n- b@x.org").sheets[1].name,
        "Former staff:"
    );
    assert!(
        refusal(Roles, b"- Admin\n  - a.read\n", None)
            .contains("Line 2 starts a list inside a list")
    );
}

#[test]
fn a_document_keeps_no_password() {
    let text = "The password is hunter1.\n\n| Email | **Password** |\n|---|---|\n| a@x.org | hunter2|hunter3 |\n\n\
        ## Night shift\n\n| b@x.org | hunter4 |\n";
    let stored = serde_json::to_string(&table(Members, text)).unwrap();
    assert!(
        stored.contains("b@x.org") && !stored.contains("hunter"),
        "{stored}"
    );
}

#[test]
fn any_page_is_read_in_order_or_refused() {
    let pieces = "|¦|¦ | ¦\n¦\n¦\n|---|---|\n¦---¦```¦`¦*¦**¦_¦~~¦<sup>¦</sup>¦<b>¦</b>¦<span class=\"¦\">¦<!--¦-->¦[¦](a)¦![¦[^¦]¦\
        {{<¦>}}¦{%¦%}¦=¦\"¦:x:¦\\¦# ¦- ¦> ¦ ¦  ¦\t¦é¦✓¦a¦1¦&#10;";
    check(
        3000,
        vec(select(pieces.split('¦').collect_vec()), 0..30),
        |pieces| {
            for start in ["", "| a | b |\n|---|---|\n| "] {
                let Ok(table) = decode(
                    Roles,
                    format!("{start}{}", pieces.concat()).as_bytes(),
                    None,
                ) else {
                    continue;
                };
                assert!(
                    table
                        .sheets
                        .iter()
                        .flat_map(|sheet| &sheet.rows)
                        .is_sorted_by_key(|row| row.number)
                );
            }
        },
    );
}
