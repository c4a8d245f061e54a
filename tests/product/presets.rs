//! Every cell of every preset's matrix, and the presets' scenarios.

use crate::support::*;

const PRESETS: [&str; 5] = ["assets", "fleet", "lab", "logistics", "sites"];

#[test]
fn decisions_and_the_matrix_page_match_the_expected_matrices() {
    for preset in PRESETS {
        let (app, table) = (App::new(preset), fixture(&format!("matrices/{preset}.csv")));
        let mut table = csv::Reader::from_reader(table.as_bytes());
        let roles: Vec<String> = table
            .headers()
            .unwrap()
            .iter()
            .skip(3)
            .map(Into::into)
            .collect();
        let rows: Vec<csv::StringRecord> = table.records().map(Result::unwrap).collect();
        let stored = app.export();
        let find = |section: &str, key: &str| {
            stored[section]
                .as_array()
                .unwrap()
                .iter()
                .find(|it| it["key"] == key)
                .unwrap()
        };
        assert_eq!(stored["permissions"].as_array().unwrap().len(), rows.len());
        let admin = app.client("ada");
        for (column, role) in roles.iter().enumerate() {
            let place = find("roles", role)["at"]
                .as_str()
                .map(|kind| format!("{kind}:x"));
            let resource = place.clone().unwrap_or("record:x".into());
            let member = json!({ "id": role, "attributes": { "brokerage": "b" }, "roles": [{ "role": role, "at": place }] });
            app.apply(json!({ "resources": [{ "ref": resource }], "members": [member] }));
            let asked: Value = rows
                .iter()
                .map(|row| App::question(role, &row[1], &resource, &json!({ "brokerage": "b" })))
                .collect();
            let answers = app
                .ask("evaluations", &json!({ "evaluations": asked }))
                .json();
            let page = admin.get(&format!("matrix?role={role}"));
            let cells: Vec<_> = page
                .attributes("[data-permission]", "data-permission")
                .into_iter()
                .zip(page.texts("[data-permission] td > :first-child"))
                .collect();
            for (index, row) in rows.iter().enumerate() {
                let (permission, expected) = (find("permissions", &row[1]), &row[column + 3]);
                let flag = |name: &str| (permission[name] == true) == row[2].contains(name);
                assert!(
                    permission["module"] == row[0] && flag("dangerous") && flag("shared"),
                    "{permission}"
                );
                assert_eq!(
                    answers["evaluations"][index]["decision"],
                    expected == "yes",
                    "{preset}: {role} and {}",
                    &row[1]
                );
                let shown = match expected {
                    "yes" => "Yes",
                    "" => "No",
                    condition => find("conditions", condition)["label"].as_str().unwrap(),
                };
                assert!(
                    cells.contains(&(row[1].into(), shown.into())),
                    "{preset}: {role} and {} should show {shown}",
                    &row[1]
                );
            }
        }
    }
}

#[test]
fn the_scenarios_get_their_decisions_also_after_an_export() {
    for preset in PRESETS {
        let ((app, cases), copy) = (App::of_scenario(preset), App::empty());
        copy.run(&[
            "apply",
            copy.write("copy.toml", app.run(&["export", "--org", "acme"])),
        ]);
        assert_eq!(app.export(), copy.export());
        for case in &cases {
            let text = |field: &str| case[field].as_str().unwrap();
            let asked = App::question(
                text("member"),
                text("permission"),
                text("resource"),
                &case["properties"],
            );
            for app in [&app, &copy] {
                assert_eq!(
                    app.ask("evaluation?explain=true", &asked).json()["context"]["reason"],
                    case["expect"],
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn the_demo_shows_every_preset_and_leaves_no_database() {
    let app = App::empty();
    let demo = app.start("demo");
    let line = demo.line_with("password");
    let password = line
        .split(' ')
        .find(|word| word.starts_with("demo-"))
        .unwrap();
    let ada = Client::new(&demo.url);
    assert_eq!(
        ada.sign_in("ada@example.com", password)
            .texts(".choices li")
            .len(),
        5
    );
    for preset in PRESETS {
        assert!(
            ada.get(&format!("/o/{preset}/members"))
                .texts("[data-member]")
                .len()
                > 5
        );
        assert!(
            ada.get(&format!("/o/{preset}/audit?actor=ada"))
                .texts(".happenings li")
                .len()
                > 5
        );
    }
    assert!(!app.folder.path().join("rolebook.db").exists());
}
