use std::io::{Cursor, Read};

use crate::support::*;

fn column(download: &Page, heading: &str) -> Vec<String> {
    assert!(download.bytes.starts_with(b"\xef\xbb\xbf") && download.body.ends_with("\r\n"));
    let mut rows = csv::Reader::from_reader(&download.bytes[..]);
    let index = rows
        .headers()
        .unwrap()
        .iter()
        .position(|name| name == heading)
        .unwrap();
    rows.records()
        .map(|row| row.unwrap()[index].to_owned())
        .collect()
}

fn furnished() -> (App, Client) {
    let app = App::new("fleet");
    let overrides = json!([{ "permission": "vehicle.read", "effect": "deny", "from": "2020-01-01T08:00:00Z", "reason": "@home;-1\nsecond line" }]);
    app.add([with(
        person("tom", "technician"),
        json!({ "name": "=HYPERLINK(\"x\")", "scopes": [], "overrides": overrides }),
    )]);
    app.add((0..120).map(|n| person(&format!("v{n}"), "viewer")));
    let ada = app.client("ada");
    (app, ada)
}

#[test]
fn an_export_holds_all_pages_under_the_filters_and_is_audited() {
    let (_app, ada) = furnished();
    let viewers = ada.get("members?role=viewer&page=2").export("Members");
    assert_eq!(column(&viewers, "Roles"), ["viewer"; 120]);
    assert!(
        viewers
            .header("Content-Disposition")
            .starts_with("attachment; filename=\"acme-members-")
    );
    assert_eq!(viewers.header("Transfer-Encoding"), "chunked");
    assert_has(
        &ada.get("audit").text(".happenings li:first-child"),
        "ada exported the members",
    );
    assert_has(
        &ada.get("audit").text(".happenings li:first-child"),
        "role = viewer",
    );

    assert_eq!(
        column(&ada.get("members?q=tom").export("Members"), "Name"),
        ["'=HYPERLINK(\"x\")"]
    );
    assert_eq!(
        column(
            &ada.get("members/tom/permissions")
                .export("Direct permissions"),
            "Reason"
        ),
        ["'@home;'-1\nsecond line"]
    );
    let access = ada
        .get("members/tom/access?q=vehicle.read")
        .export("Effective access");
    assert_eq!(
        [column(&access, "Access"), column(&access, "Limited to")],
        [["Denied"], ["no scope"]]
    );
    assert!(
        column(
            &ada.get("members?q=ada@").export("Effective access"),
            "Member"
        )
        .iter()
        .eq(["ada"; 40])
    );
    assert_eq!(
        column(
            &ada.get("who?permission=vehicle.delete").export("This list"),
            "Member"
        ),
        ["ada"]
    );
    assert!(
        column(&ada.get("roles?q=technician").export("Roles"), "Role")
            .iter()
            .all(|role| role == "technician")
    );
    assert_eq!(
        column(
            &ada.get("matrix?q=vehicle.write&role=planner").export("CSV"),
            "Planner"
        ),
        ["yes"]
    );
    assert_eq!(
        column(
            &ada.get("audit?action=member.create").export("Audit log"),
            "Target"
        )
        .len(),
        122
    );
    assert_eq!(
        column(
            &ada.get("sign-ins?outcome=signed-in").export("Sign-ins"),
            "Member"
        ),
        ["ada"]
    );
}

#[test]
fn exports_import_back_unchanged() {
    let (app, ada) = furnished();
    for (page, label, subject) in [
        ("members", "Members", "members"),
        ("members", "Direct permissions", "grants"),
        ("roles", "Roles", "roles"),
        ("matrix", "CSV", "roles"),
        ("matrix", "Excel workbook", "roles"),
        ("matrix", "Markdown", "roles"),
    ] {
        let file = app.write("export", ada.get(page).export(label).bytes);
        assert_has(
            &app.run(&["import", subject, file, "--org", "acme"]),
            "No changes",
        );
    }
}

#[test]
fn the_workbook_has_a_frozen_header_marked_rows_and_no_formula() {
    let (app, ada) = furnished();
    app.apply(json!({ "roles": [{ "key": "odd", "name": "=1+1" }] }));
    let mut workbook = zip::ZipArchive::new(Cursor::new(
        ada.get("matrix").export("Excel workbook").bytes,
    ))
    .unwrap();
    let mut sheet = String::new();
    workbook
        .by_name("xl/worksheets/sheet1.xml")
        .unwrap()
        .read_to_string(&mut sheet)
        .unwrap();
    assert_has(
        &sheet,
        "ySplit=\"1\" topLeftCell=\"C2\" activePane=\"bottomRight\" state=\"frozen\"",
    );
    let dangerous = app.export()["permissions"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["dangerous"] == true)
        .count();
    assert_eq!(
        (
            sheet.matches("customFormat=\"1\"").count(),
            sheet.contains("<f>")
        ),
        (dangerous, false)
    );
}

#[test]
fn the_markdown_matrix_follows_the_filters_and_is_audited() {
    let (_app, ada) = furnished();
    let page = ada
        .get("matrix?q=vehicle.write&role=planner&role=viewer")
        .export("Markdown");
    assert!(page.header("Content-Disposition").ends_with(".md\""));
    let lines: Vec<&str> = page.body.lines().filter(|line| !line.is_empty()).collect();
    let [title, legend, module, header, _, row] = lines[..] else {
        panic!("{}", page.body)
    };
    assert!(title.starts_with("# Permission matrix") && module.starts_with("## "));
    assert_eq!(legend, "✅ means yes, and ❌ means no.");
    assert_eq!(
        header,
        "| Permission | Permission name | Planner | Viewer |"
    );
    assert!(
        row.starts_with("| `vehicle.write` | ") && row.ends_with(" | ✅ | ❌ |"),
        "{row}"
    );
    assert_has(
        &ada.get("audit").text(".happenings li:first-child"),
        "ada exported the matrix",
    );
    assert_has(
        &ada.get("matrix?q=vehicle.delete").export("Markdown").body,
        "| Flags |",
    );
}

#[test]
fn each_export_needs_its_own_action() {
    let app = App::new("assets");
    app.apply(json!({ "roles": [{ "key": "hr", "permissions": ["user.read", "user.export", "role.read"] }], "members": [person("mia", "hr")] }));
    let mia = app.client("mia");
    assert_eq!(
        [
            mia.get("members").texts(".exports button"),
            mia.get("roles").texts(".exports button")
        ],
        [&["Members"][..], &[]]
    );
    assert!(!mia.get("members").export("Members").body.contains("Scopes"));
    for (path, needed) in [
        ("roles", "role.export"),
        ("access", "permission.export"),
        ("audit", "audit-log.read"),
    ] {
        assert_has(
            &app.unchanged(|| mia.post(&format!("export/{path}"), &[]))
                .expect(403)
                .complaint(),
            needed,
        );
    }
}
