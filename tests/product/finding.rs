//! One search and one order, places that share a name, and what pickers offer.

use crate::support::*;

fn url(path: &str, typed: &str) -> String {
    format!(
        "{path}{}",
        form_urlencoded::byte_serialize(typed.as_bytes()).collect::<String>()
    )
}

#[test]
fn every_search_finds_the_same_spellings() {
    let cases = [
        ("Işıl Yıldırım", ["ışıl", "IŞIL", "yildirim isil"]),
        ("Jose Nunez", ["José", "NÚÑEZ", "jose\u{301}"]),
        ("Niamh O'Rourke", ["O’Rourke", "o'rourke", "Oʼrourke"]),
        ("Пётр Иванов", ["ПЕТР", "ivanov", "пётр"]),
        ("李明", ["李", "li ming", "明"]),
    ];
    let app = App::new("fleet");
    let entries = |field: &str, prefix: &str| -> Vec<Value> {
        cases
            .iter()
            .enumerate()
            .map(|(n, (name, _))| json!({ field: format!("{prefix}{n}"), "name": name }))
            .collect()
    };
    app.apply(json!({
        "members": entries("id", "u"), "roles": entries("key", "r"), "groups": entries("key", "g"),
        "permissions": entries("key", "p"), "resources": entries("ref", "site:"),
    }));
    let ada = app.client("ada");
    for (name, spellings) in cases {
        for path in [
            "members",
            "roles",
            "groups",
            "permissions",
            "resources",
            "matrix",
            "search",
        ] {
            for typed in spellings {
                assert_has(
                    &ada.get(&url(&format!("{path}?q="), typed)).text("#results"),
                    name,
                );
            }
        }
        for typed in spellings {
            assert_eq!(
                ada.get(&url("audit?target=", typed))
                    .texts(".sentence")
                    .len(),
                5,
                "{typed}"
            );
            for source in [
                "members",
                "roles",
                "groups",
                "permissions",
                "places",
                "resources",
            ] {
                assert_has(
                    &ada.get(&url(&format!("pick/{source}?input=x&x="), typed))
                        .texts("option")
                        .concat(),
                    name,
                );
            }
        }
    }
}

#[test]
fn the_log_finds_a_person_by_name_email_or_id_also_after_a_renaming_or_a_removal() {
    let app = App::new("fleet");
    let elodie = |name: &str| json!({ "id": "e1042", "name": name, "email": "em@example.com", "roles": [{ "role": "admin" }] });
    app.add([elodie("Élodie Marchand")]);
    let ada = app.client("ada");
    app.admin("e1042")
        .post("groups", json!({ "key": "hers" }))
        .expect(201);
    app.add([elodie("Élodie Brun")]);
    let count = |side: &str, typed: &str| {
        ada.get(&url(&format!("audit?{side}="), typed))
            .texts(".sentence")
            .len()
    };
    let counts = |typed: &str| [count("target", &format!("{typed} ")), count("actor", typed)];
    // Her key is a target too, under her id.
    assert_eq!(
        ["brun elodie", "EM@example.com", "e1042"].map(counts),
        [[2, 1], [2, 1], [3, 1]]
    );
    // Behind this many entries, hers are found through the table of names.
    app.add((0..2100).map(|number| json!({ "id": format!("m{number}") })));
    assert_eq!(
        ["brun elodie", "EM@example.com", "marchand"].map(counts),
        [[2, 1], [2, 1], [1, 1]]
    );
    app.admin("ada").delete("members/e1042").expect(204);
    assert_eq!(
        ["élodie", "Élodie <em@example.com>", "nobody@example.com"].map(counts),
        [[3, 1], [3, 1], [0, 0]]
    );
}

#[test]
fn the_console_sorts_by_name_as_people_do_and_the_api_by_key() {
    let names = ["Élodie", "emil", "Ömer", "Pit 2", "Pit 10", "Zack"];
    let app = App::new("fleet");
    let entries = |field: &str, prefix: &str| -> Vec<Value> {
        names
            .iter()
            .rev()
            .enumerate()
            .map(|(n, name)| json!({ field: format!("{prefix}{n}"), "name": name }))
            .collect()
    };
    app.apply(json!({
        "members": entries("id", "zz"), "roles": entries("key", "zz"), "groups": entries("key", "zz"), "resources": entries("ref", "site:zz"),
    }));
    let ada = app.client("ada");
    for list in ["members", "roles", "groups", "resources"] {
        assert_eq!(
            ada.get(&format!("{list}?q=zz")).texts("#results a.name"),
            names,
            "{list}"
        );
        let offered = ada
            .get(&format!("pick/{list}?input=x&x=zz"))
            .texts("option");
        assert!(
            offered.len() == names.len()
                && offered
                    .iter()
                    .zip(names)
                    .all(|(label, name)| label.starts_with(name))
        );
    }
    assert_eq!(
        app.admin("ada").list("groups", "key"),
        ["zz0", "zz1", "zz2", "zz3", "zz4", "zz5"]
    );
}

#[test]
fn places_of_one_name_say_where_they_are() {
    let app = App::new("fleet");
    let place = |reference: &str, name: &str, parents: &[&str]| json!({ "ref": reference, "name": name, "parents": parents });
    app.apply(json!({
        "resources": [
            place("site:1", "Aveiro", &[]), place("site:2", "Braga", &[]),
            place("floor:1", "Cellar", &["site:1"]), place("floor:2", "Cellar", &["site:2"]),
            place("room:1", "Store", &["site:1"]), place("room:2", "store", &["floor:2"]),
            place("room:3", "Lab", &["site:1"]), place("room:4", "Lab", &["site:1"]),
        ],
        "members": [{ "id": "ana", "roles": [{ "role": "viewer", "at": "room:2" }], "scopes": ["room:1"] }],
    }));
    let ada = app.client("ada");
    assert_has(
        &ada.get("members/ana").text("tbody"),
        "At store (Cellar, Braga)",
    );
    assert_has(
        &ada.get("members/ana/scopes").text("main"),
        "Store (Aveiro)",
    );
    assert_has(
        &ada.get("members/ana/access?at=Lab").text("#results"),
        "No single place is called “Lab”",
    );
    ada.post("members/ana/export/access?at=Lab", &[])
        .expect(422);
    assert_has(&ada.get("search?q=store").text(".hits"), "Store (Aveiro)");
    let offered = |typed: &str| {
        ada.get(&url("pick/places?input=x&x=", typed))
            .texts("option")
    };
    assert_eq!(offered("lab"), ["Lab (room:3)", "Lab (room:4)"]);
    assert_eq!(offered("store aveiro"), ["Store (room, Aveiro)"]);
    assert_eq!(offered("braga"), ["Braga (site)"]);
}

#[test]
fn the_reviewer_picker_offers_only_active_people_however_long_the_list() {
    let app = App::new("fleet");
    app.add([
        json!({ "id": "x-suspended", "status": "suspended" }),
        json!({ "id": "x-invited", "status": "invited" }),
        json!({ "id": "x-service", "kind": "service" }),
        json!({ "id": "x-active" }),
    ]);
    let ada = app.client("ada");
    assert_eq!(
        ada.get("reviews/new")
            .attributes("#reviewer option", "value"),
        ["", "ada", "x-active"]
    );
    app.add((0..30).map(|number| json!({ "id": format!("m{number}") })));
    let search = ada
        .get("reviews/new")
        .attributes("#reviewer", "hx-get")
        .remove(0);
    assert_eq!(
        ada.get(&format!("{search}&reviewer=x-"))
            .attributes("option", "value"),
        ["x-active"]
    );
}
