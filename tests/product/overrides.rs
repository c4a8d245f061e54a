//! Direct permissions and effective access.

use crate::support::*;

fn tab() -> (App, Page) {
    let app = App::new("fleet");
    app.apply(json!({ "organization": { "slug": "acme", "time_zone": "Pacific/Chatham" }, "members": [person("tom", "viewer")] }));
    let page = app.client("ada").get("members/tom/permissions");
    (app, page)
}

#[test]
fn a_deny_wins_at_once_and_the_page_says_so() {
    let (app, page) = tab();
    page.submit(&[("permission", "part.manage"), ("reason", "Stocktake")])
        .expect(200);
    assert_eq!(app.reason("tom", "part.manage"), "allowed");
    let page = page.submit(&[("effect", "deny"), ("permission", "part.*")]);
    assert_eq!(app.reason("tom", "part.manage"), "denied");
    assert_eq!(page.text(".warning"), "Defeated by the deny of part.*");
    assert_eq!(
        page.follow("Effective access")
            .text("[data-permission='part.manage'] td .badge"),
        "Denied"
    );
    page.follow("Remove part.*").confirm();
    assert_eq!(app.reason("tom", "part.manage"), "allowed");
}

#[test]
fn rows_are_scheduled_active_or_expired() {
    let (app, page) = tab();
    page.submit(&[("permission", "part.manage"), ("until", "2001-01-01")]);
    page.submit(&[("permission", "vehicle.delete"), ("from", "2099-01-01")]);
    let page = page.submit(&[
        ("permission", "vehicle.write"),
        ("from", "2001-01-01"),
        ("until", "2099-06-30"),
    ]);
    assert_eq!(page.texts("td .badge"), ["Expired", "Scheduled", "Active"]);
    let reasons =
        ["part.manage", "vehicle.delete", "vehicle.write"].map(|key| app.reason("tom", key));
    assert_eq!(reasons, ["not-granted", "not-granted", "allowed"]);
    assert_eq!(
        app.entry("members", "tom")["overrides"][2]["until"],
        "2099-06-30T11:15:00Z"
    );
}

#[test]
fn saving_unchanged_keeps_the_instants() {
    let (app, page) = tab();
    for (from, until) in [
        ("2031-01-01", "2031-06-30"),
        ("2031-01-01T08:00:07Z", "2031-04-05T14:30:00Z"),
    ] {
        let direct =
            json!({ "permission": "part.manage", "effect": "allow", "from": from, "until": until });
        app.add([with(
            person("tom", "viewer"),
            json!({ "overrides": [direct] }),
        )]);
        app.unchanged(|| {
            (0..3).fold(page.follow("Direct permissions"), |page, _| {
                page.follow("Edit part.manage").submit(&[]).expect(200)
            })
        });
    }
}

#[test]
fn a_mistake_is_shown_at_its_field_with_the_input_kept() {
    let (app, page) = tab();
    for (fields, input, words) in [
        (
            &[("permission", "part.mange")][..],
            "#permission",
            "Did you mean “part.manage”?",
        ),
        (
            &[
                ("permission", "part.manage"),
                ("from", "2031-02-01"),
                ("until", "2031-01-01"),
            ],
            "#until",
            "must come after",
        ),
        (
            &[("permission", "part.manage"), ("from", "soon")],
            "#from",
            "not a date",
        ),
    ] {
        let failed = app
            .unchanged(|| page.submit(&[fields, &[("reason", "Kept")]].concat()))
            .expect(422);
        assert_has(&failed.text(&format!(".problems a[href='{input}']")), words);
        assert_eq!(failed.value("reason"), "Kept");
    }
}

#[test]
fn a_pattern_without_a_match_is_saved_with_a_warning() {
    let (app, page) = tab();
    assert_has(
        &page
            .submit(&[("effect", "deny"), ("permission", "vehicel.*")])
            .text(".caution"),
        "matches no permission",
    );
    let file =
        app.file(json!({ "members": [{ "id": "una", "overrides": [{ "effect": "deny", "permission": "*.raed" }] }] }));
    assert_has(
        &app.attempt(&["plan", file]).err,
        "“*.raed” matches no permission",
    );
}

#[test]
fn the_grid_writes_only_the_rows_that_changed() {
    let (app, page) = tab();
    page.submit(&[
        ("permission", "part.manage"),
        ("until", "2099-01-01"),
        ("reason", "Stocktake"),
    ]);
    page.submit(&[("permission", "vehicle.write")]);
    page.submit(&[("effect", "deny"), ("permission", "bom.*")]);
    let (before, grid) = (
        app.entry("members", "tom")["overrides"].clone(),
        page.follow("Grid"),
    );
    assert_eq!(
        grid.attributes("[data-permission='part.manage'] [checked]", "value"),
        ["allow"]
    );
    assert_has(
        &grid.text("[data-permission='bom.read']"),
        "Denied by bom.*",
    );
    let saved = grid.submit(&[
        ("choice:vehicle.write", "inherit"),
        ("choice:vehicle.read", "deny"),
        ("choice:vehicle.delete", "allow"),
    ]);
    assert_eq!(saved.notice(), "3 permissions changed for tom.");
    assert_eq!(
        ["vehicle.write", "vehicle.read", "vehicle.delete"].map(|key| app.reason("tom", key)),
        ["not-granted", "denied", "allowed"]
    );
    let after = app.entry("members", "tom")["overrides"].clone();
    assert_eq!([&after[0], &after[1]], [&before[0], &before[1]]);
    let conflict = app
        .unchanged(|| grid.submit(&[("choice:part.read", "deny")]))
        .expect(409);
    conflict.submit(&[]).expect(200);
    assert_eq!(
        ["part.read", "vehicle.read"].map(|key| app.reason("tom", key)),
        ["denied", "denied"]
    );
}

#[test]
fn an_allow_is_proposed_at_the_place_of_a_members_roles() {
    let app = App::new("sites");
    let tom = json!({ "id": "tom", "roles": [{ "role": "technician", "at": "site:a" }] });
    app.apply(json!({ "resources": [{ "ref": "site:a" }, { "ref": "site:b" }], "members": [tom] }));
    let page = app
        .client("ada")
        .get("members/tom/permissions")
        .submit(&[("permission", "asset.manage")]);
    page.follow("Grid")
        .submit(&[("choice:ticket.delete", "allow")])
        .expect(200);
    for key in ["asset.manage", "ticket.delete"] {
        assert_eq!(
            ["site:a", "site:b"].map(|site| app.reason_at("tom", key, site)),
            ["allowed", "not-granted"]
        );
    }
}
