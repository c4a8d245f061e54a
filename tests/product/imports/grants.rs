use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::{fleet, import, refused};
use crate::support::*;

fn with_tom() -> App {
    let app = fleet();
    app.add([person("tom", "viewer")]);
    app
}

fn overrides(app: &App) -> Value {
    app.entry("members", "tom")["overrides"].take()
}

#[test]
fn date_cells_and_spellings_give_the_same_days_in_the_organizations_zone() {
    let mut workbook = Workbook::new();
    let sheet = workbook
        .add_worksheet()
        .write_row(
            0,
            0,
            [
                "Member",
                "Permission",
                "Effect",
                "ValidFrom",
                "ValidUntil",
                "Reason",
            ],
        )
        .unwrap();
    sheet
        .write_row(1, 0, ["tom", "vehicle.write", "Allow", "", "", "Cover"])
        .unwrap();
    let dates =
        [(4, 3), (6, 30)].map(|(month, day)| ExcelDateTime::from_ymd(2031, month, day).unwrap());
    sheet
        .write_row_with_format(1, 3, &dates, &Format::new().set_num_format("m/d/yy"))
        .unwrap();
    let text = |from: &str, until: &str| {
        format!(
            "User;Permission;Type;Start date;Expires;Why\nTOM@example.com;Vehicle.Write;ALLOW;{from};{until};Cover\n"
        )
        .into_bytes()
    };
    for content in [
        workbook.save_to_buffer().unwrap(),
        text("03/04/2031", "30/06/2031"),
        text("4/3/31", "6/30/31"),
        text("3.4.2031", "June 30, 2031"),
    ] {
        let app = with_tom();
        import(&app, "grants", content, &[]);
        let expected = json!({ "permission": "vehicle.write", "effect": "allow", "from": "2031-04-02T22:00:00Z", "until": "2031-06-30T22:00:00Z", "reason": "Cover" });
        assert_eq!(overrides(&app), json!([expected]));
    }
}

#[test]
fn a_date_in_doubt_is_never_guessed_or_dropped() {
    let (app, header) = (with_tom(), "member,permission,effect,until\n");
    let table = format!("{header}tom,vehicle.write,allow,03/04/2031\n");
    assert_has(
        &refused(&app, "grants", &table),
        "03/04/2031 in row 2, column D (“until”) is ambiguous",
    );
    assert_has(
        &refused(
            &app,
            "grants",
            format!("{table}tom,*.read,deny,25/12/2031\ntom,*.log,deny,12/25/2031\n"),
        ),
        "--date-order",
    );
    assert_has(
        &refused(
            &app,
            "grants",
            "member,permission,effect,Good till\ntom,vehicle.write,allow,2031-01-01\n",
        ),
        "--column until=D",
    );
    import(&app, "grants", &table, &["--date-order", "month-first"]);
    assert_eq!(overrides(&app)[0]["until"], "2031-03-04T23:00:00Z");
    let errors = refused(&app, "grants", format!("{header}kim,vehicle.fly,,soon\n"));
    assert_eq!(
        errors
            .lines()
            .filter(|line| line.contains("Row 2, column"))
            .count(),
        4,
        "{errors}"
    );
}

#[test]
fn a_row_replaces_an_allow_but_never_shortens_a_deny() {
    let app = with_tom();
    let header = "member,permission,effect,until,at\n";
    import(
        &app,
        "grants",
        format!("{header}tom,vehicle.write,allow,2031-01-01,North pit\ntom,*.DELETE,deny,,\n"),
        &[],
    );
    let before = overrides(&app);
    assert_eq!(
        [&before[0]["permission"], &before[1]["at"]],
        ["*.delete", "site:north"]
    );
    import(
        &app,
        "grants",
        "member,permission,effect\ntom,vehicle.write,allow\n",
        &[],
    );
    assert_eq!(overrides(&app), before);
    let rows = "tom,vehicle.write,allow,2032-01-01,site:north\ntom,*.delete,deny,2031-01-01,\ntom,vehicle.delete,allow,,\n";
    let said = import(&app, "grants", format!("{header}{rows}"), &[]);
    assert_has(&said, "An earlier deny of “*.delete” stays");
    assert_has(&said, "“tom” is also denied “*.delete”");
    let after = overrides(&app);
    assert_eq!(
        (
            after.as_array().unwrap().len(),
            &after[0],
            &after[3]["until"]
        ),
        (4, &before[0], &json!("2032-01-01T23:00:00Z"))
    );
}

#[test]
fn no_way_of_saying_no_becomes_an_allow() {
    for table in [
        "Allowed\n{row},No",
        "Denied\n{row},x",
        "Allow,Deny\n{row},,x",
        "Effect,Revoked\n{row},allow,yes",
    ] {
        let app = with_tom();
        import(
            &app,
            "grants",
            format!(
                "Member,Permission,{}\n",
                table.replace("{row}", "tom,vehicle.delete")
            ),
            &[],
        );
        assert_eq!(overrides(&app)[0]["effect"], "deny", "{table}");
    }
    let app = with_tom();
    for (table, cause) in [
        (
            "Member,Permission,Status\ntom,vehicle.delete,Revoked\n",
            "may limit access",
        ),
        (
            "Member,Permission,Effect,Duration\ntom,vehicle.delete,allow,2 weeks\n",
            "--column unused=D",
        ),
        (
            "Member,Permission,Allow,Deny\ntom,vehicle.delete,,\n",
            "Write yes or no",
        ),
        (
            "tom,vehicle.read,deny\nMember,Permission,Effect\ntom,vehicle.write,allow\n",
            "Row 1 looks like data",
        ),
    ] {
        assert_has(&refused(&app, "grants", table), cause);
    }
}

#[test]
fn a_merged_date_counts_for_each_of_its_rows() {
    let (app, mut workbook) = (with_tom(), Workbook::new());
    let rows = [
        ["Member", "Permission", "Effect"],
        ["tom", "vehicle.write", "allow"],
        ["tom", "vehicle.delete", "allow"],
    ];
    let sheet = workbook
        .add_worksheet()
        .write_row_matrix(0, 0, rows)
        .unwrap()
        .write(0, 3, "Until")
        .unwrap();
    sheet
        .merge_range(1, 3, 2, 3, "2031-06-30", &Format::new())
        .unwrap();
    import(&app, "grants", workbook.save_to_buffer().unwrap(), &[]);
    assert_eq!(
        [&overrides(&app)[0]["until"], &overrides(&app)[1]["until"]],
        ["2031-06-30T22:00:00Z"; 2]
    );
}
