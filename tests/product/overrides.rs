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
    page.submit(&[("permission", "part.manage"), ("reason", "Stocktake")]).expect(200);
    assert_eq!(app.reason("tom", "part.manage"), "allowed");
    let page = page.submit(&[("effect", "deny"), ("permission", "part.*")]);
    assert_eq!(app.reason("tom", "part.manage"), "denied");
    assert_eq!(page.text(".warning"), "Defeated by the deny of part.*");
    assert_eq!(page.follow("Effective access").text("[data-permission='part.manage'] td .badge"), "Denied");
    page.follow("Remove part.*").confirm();
    assert_eq!(app.reason("tom", "part.manage"), "allowed");
}

#[test]
fn rows_are_scheduled_active_or_expired() {
    let (app, page) = tab();
    page.submit(&[("permission", "part.manage"), ("until", "2001-01-01")]);
    page.submit(&[("permission", "vehicle.delete"), ("from", "2099-01-01")]);
    let page = page.submit(&[("permission", "vehicle.write"), ("from", "2001-01-01"), ("until", "2099-06-30")]);
    assert_eq!(page.texts("td .badge"), ["Expired", "Scheduled", "Active"]);
    let reasons = ["part.manage", "vehicle.delete", "vehicle.write"].map(|key| app.reason("tom", key));
    assert_eq!(reasons, ["not-granted", "not-granted", "allowed"]);
    assert_eq!(app.entry("members", "tom")["overrides"][2]["until"], "2099-06-30T11:15:00Z");
}

#[test]
fn saving_unchanged_keeps_the_instants() {
    let (app, page) = tab();
    for (from, until) in [("2031-01-01", "2031-06-30"), ("2031-01-01T08:00:07Z", "2031-04-05T14:30:00Z")] {
        let direct = json!({ "permission": "part.manage", "effect": "allow", "from": from, "until": until });
        app.add([with(person("tom", "viewer"), json!({ "overrides": [direct] }))]);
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
        (&[("permission", "part.mange")][..], "#permission", "Did you mean “part.manage”?"),
        (
            &[("permission", "part.manage"), ("from", "2031-02-01"), ("until", "2031-01-01")],
            "#until",
            "must come after",
        ),
        (&[("permission", "part.manage"), ("from", "soon")], "#from", "not a date"),
    ] {
        let failed = app.unchanged(|| page.submit(&[fields, &[("reason", "Kept")]].concat())).expect(422);
        assert_has(&failed.text(&format!(".problems a[href='{input}']")), words);
        assert_eq!(failed.value("reason"), "Kept");
    }
}
