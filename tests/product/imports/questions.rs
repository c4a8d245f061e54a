//! What a table does not settle, as the command and the console ask it. The cases themselves are in
//! fixtures/tables.

use rust_xlsxwriter::{Format, Workbook};

use super::{fleet, import, refused};
use crate::support::*;

/// The first flag that each question names, as a shell would split it.
fn first_flags(said: &str) -> Vec<String> {
    let flag = |line: &str| {
        let (name, rest) = line
            .split_once("Settle it with ")
            .unwrap()
            .1
            .split_once(' ')
            .unwrap();
        let value = rest.strip_prefix('\'').map_or_else(
            || rest.split([' ', ',']).next(),
            |rest| rest.split('\'').next(),
        );
        [
            name.to_owned(),
            value.unwrap().trim_end_matches('.').to_owned(),
        ]
    };
    said.lines().flat_map(flag).collect()
}

#[test]
fn the_flag_that_a_question_names_settles_it() {
    let mut workbook = Workbook::new();
    let sheet = workbook
        .add_worksheet()
        .write_column(0, 0, ["Email", "ana@example.com"])
        .unwrap();
    sheet
        .write_with_format(
            2,
            0,
            "bo@example.com",
            &Format::new().set_font_strikethrough(),
        )
        .unwrap();
    let struck = workbook.save_to_buffer().unwrap();
    for (subject, table, flag, result) in [
        (
            "roles",
            "Permission,Clerk\nvehicle.read,✓\nvehicle.delete,X\n".as_bytes(),
            "--mark X=no",
            "+ role “clerk”",
        ),
        (
            "roles",
            b"Permission,viewer\nvehicle.read,\n",
            "--empty-matrix accept",
            "- vehicle.read",
        ),
        (
            "members",
            b"Email,Status\nana@example.com,On leave\n",
            "--mark On leave=suspended",
            "+ member",
        ),
        (
            "members",
            b"Email,Depot\nana@example.com,North pit\n",
            "--column at=B",
            "+ member",
        ),
        (
            "members",
            b"Id,Name,Email\ntom,Ana Reis,ana@example.com\n",
            "--column unused=A",
            "+ member “ana@example.com”",
        ),
        (
            "members",
            b"email;name\nl@example.com;\xa3ukasz Wa\xb3\xeasa\n",
            "--encoding windows-1250",
            "+ member",
        ),
        (
            "members",
            &struck,
            "--struck-out skip",
            "Row 3: The row is struck out",
        ),
    ] {
        let app = fleet();
        app.add([with(person("tom", "viewer"), json!({ "name": "Tom Berg" }))]);
        let flags = first_flags(&refused(&app, subject, table));
        assert_eq!(flags.join(" "), flag);
        assert_has(
            &import(
                &app,
                subject,
                table,
                &flags.iter().map(String::as_str).collect::<Vec<_>>(),
            ),
            result,
        );
    }
}

#[test]
fn a_label_becomes_a_new_condition() {
    let (app, table) = (fleet(), "Permission,Clerk\nvehicle.delete,My depot\n");
    let args = [
        "import",
        "roles",
        app.write("table", table),
        "--org",
        "acme",
        "--mark",
    ];
    assert_has(
        &app.refused(&[&args[..], &["My depot=new:"]].concat()),
        "needs a test",
    );
    assert_has(
        &app.refused(
            &[
                &args[..],
                &["My depot=new:resource.depot is-not subjct.depot"],
            ]
            .concat(),
        ),
        "is not a field",
    );
    import(
        &app,
        "roles",
        table,
        &[
            "--mark",
            "My depot=new:resource.depot is subject.depot and resource.open is true",
        ],
    );
    let tests = json!([{ "field": "resource.depot", "op": "is", "other": "subject.depot" }, { "field": "resource.open", "op": "is", "value": true }]);
    assert_eq!(
        app.entry("conditions", "my-depot"),
        json!({ "key": "my-depot", "label": "My depot", "tests": tests })
    );
    assert_eq!(
        app.entry("roles", "clerk")["when"],
        json!({ "my-depot": ["vehicle.delete"] })
    );
    assert_has(
        &import(&app, "roles", table, &["--mark", "Mine=no"]),
        "The table has no mark “Mine”",
    );
}

#[test]
fn one_answer_does_not_settle_a_mark_in_two_columns() {
    let (app, table) = (
        fleet(),
        "Email,Active,Blocked\na@example.com,✓,x\nb@example.com,x,✓\n",
    );
    assert_has(&refused(&app, "members", table), "--mark B:x=no");
    assert_has(
        &app.refused(&[
            "import",
            "members",
            app.write("table", table),
            "--org",
            "acme",
            "--mark",
            "x=no",
        ]),
        "Name one",
    );
    import(
        &app,
        "members",
        table,
        &["--mark", "B:x=no", "--mark", "C:x=no"],
    );
    assert_eq!(
        ["a", "b"].map(|id| app.entry("members", &format!("{id}@example.com"))["status"].take()),
        ["active", "suspended"]
    );
}

#[test]
fn sending_the_form_answers_nothing_by_itself() {
    let app = App::new("fleet");
    let table = "zoe@example.com,,,\nEmail,Active,Vermerk,Until\nana@example.com,✓,,03/04/2031\nbo@example.com,X,Ausgeschieden,\n";
    let ada = app.client("ada");
    let asking = ada.upload("import", "members", table);
    let again = asking.choose(&[]).choose(&[]);
    assert_eq!(
        (
            again.texts(".question legend").len(),
            again.texts(".question legend")
        ),
        (4, asking.texts(".question legend"))
    );
    app.unchanged(|| ada.post(&again.url, &[("digest", "forged")]));

    // Each answer stays while the next is given.
    let answers = [
        ("header_row", "2"),
        ("column_2", "status"),
        ("mark_1_x", "no"),
        ("date_order", "day-first"),
    ];
    let preview = answers
        .iter()
        .fold(again, |page, answer| page.choose(&[*answer]));
    assert_eq!(
        preview.texts("#understood tbody tr:last-child .badge"),
        ["No", "Suspended"]
    );
    assert_has(&preview.import().notice(), "2 members added");
    assert_eq!(
        ["ana", "bo"].map(|id| app.reason(&format!("{id}@example.com"), "vehicle.read")),
        ["allowed", "inactive-member"]
    );
}

#[test]
fn a_table_of_many_columns_is_told_its_limit() {
    assert_has(
        &refused(
            &fleet(),
            "roles",
            format!("Permission{}\na.read,x\n", ",r".repeat(16_384)),
        ),
        "columns",
    );
}
