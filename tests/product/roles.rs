//! The role designer, as it works without JavaScript.

use crate::support::*;

fn key(number: usize) -> String {
    format!("m{}.p{number}", number / 100)
}

/// The role `big` holds the first 30 of `size` more permissions, and `tom` holds it.
fn catalog(size: usize) -> (App, Client) {
    let app = App::new("assets");
    app.apply(json!({
        "permissions": (0..size).map(|number| json!({ "key": key(number) })).collect::<Value>(),
        "roles": [{ "key": "big", "permissions": (0..30).map(key).collect::<Value>() }],
        "members": [person("tom", "big")],
    }));
    let ada = app.client("ada");
    (app, ada)
}

fn held(app: &App) -> usize {
    app.entry("roles", "big")["permissions"]
        .as_array()
        .unwrap()
        .len()
}

#[test]
fn ticks_that_are_filtered_out_or_not_loaded_stay() {
    for size in [100, 1000] {
        let (app, ada) = catalog(size);
        let filtered = ada
            .get("roles/big")
            .submit(&[("q", "m0.p77"), ("refresh", "yes")]);
        assert_eq!(
            filtered.attributes("li[data-key]:not([hidden])", "data-key"),
            ["m0.p77"]
        );
        let ticked = app.unchanged(|| {
            filtered.submit(&[
                ("+permission", "m0.p77"),
                ("q", "other"),
                ("refresh", "yes"),
            ])
        });
        assert_eq!(
            ticked.text("#selected"),
            format!("Selected: 31 / {}", size + 138)
        );
        let history = ticked.submit(&[]).follow("History");
        assert_eq!(held(&app), 31);
        assert_eq!(
            history.texts(".happenings li:first-child :is(ins, del)"),
            ["+ m0.p77"]
        );
    }
}

#[test]
fn thirteen_thousand_ticks_are_saved_whole_and_so_is_none() {
    let (app, ada) = catalog(13_000);
    let keys: Vec<String> = (0..13_000).map(key).collect();
    let ticks = keys.iter().map(|key| ("permission", key.as_str()));
    ada.post(
        "roles/big",
        &ticks.chain([("name", "Big")]).collect::<Vec<_>>(),
    )
    .expect(200);
    assert_eq!(held(&app), 13_000);
    let too_large = app.unchanged(|| {
        ada.post(
            "roles/big",
            &[("name", "Big"), ("description", &"x".repeat(16 << 20))],
        )
    });
    assert_has(&too_large.expect(413).complaint(), "limit");
    let was = keys.iter().map(|key| ("was", key.as_str()));
    ada.post(
        "roles/big",
        &was.chain([("name", "Big")]).collect::<Vec<_>>(),
    )
    .agree()
    .expect(200);
    assert_eq!(
        (held(&app), app.reason("tom", "m0.p0").as_str()),
        (0, "not-granted")
    );
}

#[test]
fn clearing_everything_leaves_an_empty_role() {
    let (app, ada) = catalog(1000);
    ada.get("roles/big")
        .submit(&[("clear", "everything")])
        .submit(&[])
        .expect(200);
    assert_eq!(
        (held(&app), app.reason("tom", "m0.p0").as_str()),
        (0, "not-granted")
    );
}

#[test]
fn renaming_keeps_holders_places_and_dates() {
    let app = App::new("sites");
    let roles = json!([{ "role": "technician", "at": "site:a", "until": "2099-01-01T00:00:00Z" }]);
    app.apply(
        json!({ "resources": [{ "ref": "site:a" }], "members": [{ "id": "tom", "roles": roles }] }),
    );
    let before = app.entry("roles", "technician");
    app.client("ada")
        .get("roles/technician")
        .submit(&[("name", "Fitter")])
        .expect(200);
    assert_eq!(
        app.entry("roles", "technician"),
        with(before, json!({ "name": "Fitter" }))
    );
    assert_eq!(app.entry("members", "tom")["roles"], roles);
}

#[test]
fn the_older_of_two_tabs_meets_a_conflict_and_keeps_its_input() {
    let (app, ada) = catalog(100);
    let (first, second) = (ada.get("roles/big"), ada.get("roles/big"));
    first.submit(&[("-permission", "m0.p0")]).expect(200);
    let conflict = app
        .unchanged(|| second.submit(&[("+permission", "m0.p50")]))
        .expect(409);
    assert_eq!(conflict.texts(".problems del"), ["− m0.p0"]);
    conflict.submit(&[]).expect(200);
    assert_eq!(
        [app.reason("tom", "m0.p0"), app.reason("tom", "m0.p50")],
        ["not-granted", "allowed"]
    );
}

#[test]
fn a_role_starts_blank_from_a_starting_point_or_as_a_clone() {
    let app = App::new("assets");
    let ada = app.client("ada");
    let blank = ada.get("roles/new");
    blank
        .submit(&[
            ("name", "Night shift"),
            ("+permission", "asset.create"),
            ("when:asset.create", "own-custody"),
        ])
        .expect(200);
    let role = app.entry("roles", "night-shift");
    assert_eq!(
        (&role["includes"], &role["when"]),
        (
            &json!(["common-reads"]),
            &json!({ "own-custody": ["asset.create"] })
        )
    );
    ada.get("roles/night-shift")
        .follow("Clone")
        .submit(&[("key", "roles/copy")])
        .expect(200);
    assert_eq!(
        app.entry("roles", "roles/copy"),
        with(
            role,
            json!({ "key": "roles/copy", "name": "Copy of Night shift" })
        )
    );
    let officer = blank.follow("Compliance officer").submit(&[]);
    assert_eq!(
        app.entry("roles", "compliance-officer")["permissions"],
        json!(["audit-log.read"])
    );
    assert_eq!(officer.texts("#lacks-base:not([hidden])").len(), 1);
    assert_has(
        &app.unchanged(|| blank.submit(&[("name", "Night cover"), ("key", "night-shift")]))
            .expect(422)
            .complaint(),
        "exists already",
    );
    assert_has(
        &app.unchanged(|| blank.submit(&[("name", "auditor"), ("key", "a2")]))
            .expect(422)
            .complaint(),
        "Another role is called",
    );
}

#[test]
fn deleting_says_who_loses_the_role() {
    let (app, ada) = catalog(100);
    let asked = app.unchanged(|| ada.get("roles/big").follow("Delete"));
    assert_has(&asked.text(".effects"), "1 member will lose it: tom.");
    asked.confirm().expect(200);
    app.apply(json!({ "roles": [{ "key": "big", "all": true }] }));
    assert_eq!(app.reason("tom", "m0.p0"), "not-granted");
}
