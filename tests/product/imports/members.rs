use rust_xlsxwriter::Workbook;

use super::{fixture_bytes, fleet, import, refused};
use crate::support::*;

fn members_from(content: &[u8]) -> Value {
    let app = fleet();
    import(&app, "members", content, &[]);
    assert!(!app.stores("never-stored"));
    app.export()["members"].take()
}

#[test]
fn an_ordinary_file_gives_what_a_clean_one_does() {
    let clean = fixture("imports/clean.csv");
    let expected = members_from(clean.as_bytes());
    assert_eq!(expected[1]["name"], "Renée Müller");
    let saved = [
        "entra-bulk-create.csv",
        "entra-export.csv",
        "excel-semicolon-1252.csv",
        "excel-unicode-text.txt",
        "google-export.csv",
        "title-and-gaps.csv",
    ];
    let people = [
        ("r.muller", "Renée", "Müller"),
        ("s.obrien", "Seán", "O'Brien"),
        ("a.nunez", "Ana", "Núñez, Jr."),
    ];
    let table = |header: &str, row: &str| {
        let line = |(id, first, last): (&str, &str, &str)| {
            row.replace("EMAIL", &format!("{id}@example.com"))
                .replace("FIRST", first)
                .replace("LAST", last)
        };
        format!("{header}\n{}\n", people.map(line).join("\n")).into_bytes()
    };
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write(0, 0, "Read me").unwrap();
    let sheet = workbook
        .add_worksheet()
        .write_row(2, 1, ["Surname", "Given name", "E-mail"])
        .unwrap();
    for (row, (id, first, last)) in (4..).zip(people) {
        sheet
            .write_row(row, 1, [last, first, &format!("{id}@example.com")])
            .unwrap();
    }
    let made = [
        clean.replace('\n', "\r").into_bytes(),
        clean.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        table("sep=;\nmail;;Full_Name", "mailto:EMAIL;; \"FIRST LAST\" "),
        table(
            "Block credential,Display name,Object Id,Proxy addresses,User principal name",
            "False,\"FIRST LAST\",7,SMTP:x@example.org,EMAIL",
        ),
        table(
            "Username,First name,Last name,Display name,Alternate email address",
            "EMAIL,FIRST,\"LAST\",,x@example.org",
        ),
        table(
            "login,firstName,lastName,email,displayName,secondEmail",
            "FIRST@corp.example,FIRST,\"LAST\",EMAIL,,x@example.org",
        ),
        table(
            "id,status,profile.login,profile.firstName,profile.lastName,profile.email",
            "00uFIRST,ACTIVE,FIRST,FIRST,\"LAST\",EMAIL",
        ),
        table(
            "Name\tEmail\tManager's email\tPassword",
            "FIRST LAST\tFIRST <EMAIL>\tboss@example.com\tnever-stored",
        ),
        workbook.save_to_buffer().unwrap(),
    ];
    for content in saved
        .map(|name| fixture_bytes(&format!("imports/{name}")))
        .into_iter()
        .chain(made)
    {
        assert_eq!(
            members_from(&content),
            expected,
            "{}",
            String::from_utf8_lossy(&content)
        );
    }
}

#[test]
fn every_column_is_read_and_those_not_used_are_listed() {
    let app = fleet();
    let table = "ID,Email,Roles,Status,Groups,Scopes,Shoe size\n\
        u-1,Kim@Example.com,\"Planner, technician@North pit (until 2099-06-30)\",Suspended,\"night, late; DAY\",site:north,44\n\
        007,,none,,,none,\n";
    assert_has(
        &app.unchanged(|| {
            app.run(&[
                "import",
                "members",
                app.write("t", table),
                "--org",
                "acme",
                "--dry-run",
            ])
        }),
        "2 to create",
    );
    assert_has(
        &import(&app, "members", table, &[]),
        "not used: G (“Shoe size”)",
    );
    let roles = json!([{ "role": "planner" }, { "role": "technician", "at": "site:north", "until": "2099-06-30T22:00:00Z" }]);
    let kim = json!({ "email": "kim@example.com", "status": "suspended", "groups": ["day", "night"], "roles": roles, "scopes": ["site:north"] });
    assert_eq!(
        app.entry("members", "u-1"),
        with(app.entry("members", "u-1"), kim)
    );
    assert_eq!(
        [
            &app.entry("members", "007")["roles"],
            &app.entry("members", "007")["scopes"]
        ],
        [&json!([]); 2]
    );
}

#[test]
fn what_a_file_leaves_out_stays_and_no_date_or_restriction_is_lifted() {
    let app = fleet();
    let limits = json!({
        "status": "suspended", "scopes": ["site:north"], "groups": ["day"], "attributes": { "team": "a" },
        "roles": [{ "role": "planner", "until": "2099-01-01" }], "overrides": [{ "permission": "vehicle.read", "effect": "deny" }],
    });
    app.add([with(person("tom", ""), limits)]);
    let before = app.entry("members", "tom");
    assert_has(
        &import(
            &app,
            "members",
            "email,first name,role,scopes,status\nTOM@example.com,T,Planner,,\n",
            &[],
        ),
        "keeps their scopes",
    );
    assert_eq!(app.entry("members", "tom"), before);
    import(&app, "members", "email,role\ntom@example.com,viewer\n", &[]);
    assert_eq!(
        app.entry("members", "tom")["roles"],
        json!([{ "role": "viewer", "until": before["roles"][0]["until"] }])
    );
    import(
        &app,
        "members",
        "email,scopes,Block sign in (Yes/No) [accountEnabled]\ntom@example.com,all,No\n",
        &[],
    );
    assert_eq!(
        [
            &app.entry("members", "tom")["scopes"],
            &app.entry("members", "tom")["status"]
        ],
        [&Value::Null, &json!("active")]
    );
}

#[test]
fn errors_come_at_once_with_row_and_column() {
    let table = "Staff\n\nemail,name,role,status\nok@example.com,Ok,viewer,\nbad,Bad,veiwer,\n\nok@example.com,Other,viewer,\n\
        two@example.com,Two,viewer;planner,\nlong@example.com,Núñez, Jr.,viewer,active\nna@example.com,#N/A,viewer,\n";
    let errors = refused(&fleet(), "members", table);
    let expected = [
        "Row 5, column A (“email”): “bad” is not an email",
        "Row 5, column C (“role”): There is no role “veiwer”. Did you mean “viewer”?",
        "Row 7, column A (“email”): “ok@example.com” is also in row 4",
        "Row 8, column C (“role”): A member holds one role at a time",
        "Row 9, column E: The row has more cells",
        "Row 10, column B (“name”): A formula",
    ];
    assert_eq!(errors.lines().count(), expected.len(), "{errors}");
    errors
        .lines()
        .zip(expected)
        .for_each(|(line, part)| assert_has(line, part));
}

#[test]
fn what_is_ambiguous_is_refused_with_the_flag_that_settles_it() {
    let app = fleet();
    let table = "Name,Work email,Personal email\nKim,kim@example.com,kim@example.org\n";
    assert_has(
        &refused(&app, "members", table),
        "B (“Work email”) and C (“Personal email”) could each be the email. Settle it with --column email=",
    );
    import(
        &app,
        "members",
        table,
        &["--column", "email=personal email"],
    );
    assert_eq!(app.entry("members", "kim@example.org")["name"], "Kim");

    let mut workbook = Workbook::new();
    for name in ["old", "new"] {
        workbook
            .add_worksheet()
            .set_name(name)
            .unwrap()
            .write_column(0, 0, ["Email", &format!("{name}@example.com")])
            .unwrap();
    }
    let bytes = workbook.save_to_buffer().unwrap();
    assert_has(&refused(&app, "members", &bytes), "--sheet");
    assert_has(
        &import(&app, "members", &bytes, &["--sheet", "new"]),
        "+ member “new@example.com”",
    );
}

#[test]
fn a_file_that_cannot_be_trusted_is_refused_with_its_cause() {
    let app = fleet();
    let mut bomb = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    bomb.start_file("xl/workbook.xml", zip::write::SimpleFileOptions::default())
        .unwrap();
    let mut bomb = bomb.finish().unwrap().into_inner();
    let stated_size = bomb
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap()
        + 24;
    bomb[stated_size..stated_size + 4].copy_from_slice(&(300u32 << 20).to_le_bytes());
    for (content, cause) in [
        (&b" \n,,\n"[..], "empty"),
        (b"Kim,Planner\nTom,Viewer\n", "needs a row of headings"),
        (
            b"email,notes\na@example.com,\"5 inch\nb@example.com,x\n",
            "Row 2, column B: a quote opens",
        ),
        (
            b"email,name,status\na@example.com,A,suspended\nb@example.com,B",
            "cut short",
        ),
        (
            b"email,name\na@example.com,Ren\xc3\xa9e\nb@example.com,M\xfcller\n",
            "Line 3 is not valid UTF-8",
        ),
        (
            b"email,name\na@example.com,\xc8\xe2\xe0\xed\n",
            "--encoding windows-1251 (Иван)",
        ),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "The workbook is damaged"),
        (b"PK\x03\x04 cut", "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a CSV"),
        (&bomb, "limit of 256 MiB"),
        (&vec![b'a'; (64 << 20) + 1], "limit of 64 MiB"),
    ] {
        assert_has(&refused(&app, "members", content), cause);
    }
}

#[test]
fn a_column_that_limits_access_is_read_or_asked_about() {
    let limits = [
        ("State", "Suspended"),
        ("Employment Status", "Terminated"),
        ("Locked", "Yes"),
        ("Aktiv", "nein"),
        ("Soft deletion time stamp", "2026-01-01"),
    ];
    for (heading, value) in limits {
        let app = fleet();
        import(
            &app,
            "members",
            format!("Email,{heading}\nkim@example.com,{value}\n"),
            &[],
        );
        assert_eq!(
            app.entry("members", "kim@example.com")["status"],
            "suspended",
            "{heading}"
        );
    }
    let app = fleet();
    import(
        &app,
        "members",
        "Email,Active,End date,State,Location\na@example.com,x,2031-06-30,Ohio,Paris\nb@example.com,,,Iowa,Rome\n",
        &[],
    );
    assert_eq!(
        app.entry("members", "a@example.com")["roles"],
        json!([{ "role": "viewer", "until": "2031-06-30T22:00:00Z" }])
    );
    assert_eq!(app.entry("members", "b@example.com")["status"], "suspended");
    assert_has(
        &refused(
            &app,
            "members",
            "Email,Role,Site\nc@example.com,planner,North pit\n",
        ),
        "may limit access",
    );
}
