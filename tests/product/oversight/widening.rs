//! Access that widens on a later date, in each preview and on the overview.

use super::world;
use crate::support::*;

const WARNING: &str =
    "Access widens after 30 June 2091: tom gains doc.read when the deny of doc.* ends.";

fn frozen(id: &str, role: &str) -> Value {
    let deny = json!({ "permission": "doc.*", "effect": "deny", "until": "2091-06-30" });
    with(person(id, role), json!({ "overrides": [deny] }))
}

fn file(member: Value) -> Value {
    json!({ "format": 1, "organization": { "slug": "acme" }, "members": [member] })
}

#[test]
fn every_preview_says_who_gains_what_and_when() {
    let app = world();
    let (ada, table) = (
        app.client("ada"),
        "member,permission,effect,until\ntom,doc.*,deny,2091-06-30\n",
    );
    let deny = [
        ("effect", "deny"),
        ("permission", "doc.*"),
        ("until", "2091-06-30"),
        ("preview", "yes"),
    ];
    assert_eq!(
        ada.get("members/tom/permissions")
            .send_form("#form", &deny)
            .text(".widening"),
        WARNING
    );
    assert_eq!(
        ada.upload("import", "grants", table).text(".widening"),
        WARNING
    );
    let import = [
        "import",
        "grants",
        app.write("grants.csv", table),
        "--org",
        "acme",
        "--dry-run",
    ];
    assert_has(&app.attempt(&import).err, WARNING);

    let plan = app
        .admin("ada")
        .post("plan", file(frozen("tom", "reader")))
        .expect(200)
        .json();
    let item = json!({
        "at": "2091-07-01T00:00:00Z", "member_count": 1, "members": ["tom"], "gains": ["doc.read"], "message": WARNING,
    });
    assert_eq!(plan["impact"]["widens_later"], json!([item]));
    assert_eq!(plan["impact"]["widening_member_count"], 1);
    for command in ["plan", "apply"] {
        let ran = app.attempt(&[command, app.file(file(frozen("tom", "reader")))]);
        assert_eq!(
            (ran.status, ran.err.contains(WARNING)),
            (0, true),
            "{command}: {}",
            ran.err
        );
    }
}

#[test]
fn a_preview_warns_only_of_what_its_change_brings_about_and_asks_nothing_more() {
    let app = world();
    app.add([frozen("tom", "reader")]);
    let renamed = with(frozen("tom", "reader"), json!({ "name": "Thomas" }));
    assert!(
        !app.attempt(&["plan", app.file(file(renamed))])
            .err
            .contains("widens")
    );
    let saved = app
        .client("ada")
        .get("members/tom")
        .send_form("#form", &[("role", "writer")])
        .expect(200);
    assert_has(
        &saved.notice(),
        "tom gains doc.write when the deny of doc.* ends.",
    );
}

#[test]
fn whoever_may_not_see_access_learns_only_the_count() {
    let app = world();
    app.apply(json!({
        "roles": [{ "key": "hr", "includes": ["writer"], "permissions": ["members.view", "roles.assign"] }],
        "members": [person("hal", "hr"), frozen("tom", "reader")],
    }));
    let shown = app
        .client("hal")
        .get("members/tom")
        .send_form("#form", &[("role", "writer"), ("preview", "yes")]);
    assert_eq!(
        shown.text(".widening"),
        "Access widens on a later date for 1 member."
    );
}

#[test]
fn the_overview_lists_ends_that_give_and_no_others() {
    let app = world();
    let until = "2091-06-30";
    let outside = json!([{ "field": "subject.belongs", "op": "is", "value": false }]);
    app.apply(json!({
        "conditions": [{ "key": "outside", "label": "Not their own site", "tests": outside }],
        "roles": [{ "key": "inspector", "when": { "outside": ["doc.approve"] } }],
        "groups": [{ "key": "locals", "roles": [{ "role": "reader", "at": "site:a", "until": "2092-06-30" }] }],
        "members": [
            frozen("tom", "reader"),
            with(person("ida", "inspector"), json!({ "groups": ["locals"] })),
            with(frozen("leaves", ""), json!({ "roles": [{ "role": "reader", "until": until }] })),
            with(frozen("suspended", "reader"), json!({ "status": "suspended" })),
            with(person("starts", ""), json!({ "roles": [{ "role": "reader", "from": until }] })),
        ],
    }));
    let page = app.client("ada").get("overview");
    assert_eq!(
        page.attributes("#widening li a", "href"),
        ["/o/acme/members/tom/permissions", "/o/acme/members/ida"]
    );
    assert_eq!(
        page.texts("#widening .sub")[0],
        "After 30 June 2091, gains doc.read when the deny of doc.* ends"
    );
    assert_eq!(
        app.admin("ada").list("overview/widening", "key"),
        ["tom", "ida"]
    );
}

#[test]
fn a_demotion_that_undoes_itself_is_pointed_out() {
    let app = App::new("fleet");
    app.add([person("tom", "planner"), person("una", "viewer")]);
    let ada = app.client("ada");
    let demoted = ada
        .get("members/tom")
        .submit(&[("role", "viewer"), ("until", "2091-06-30")]);
    assert_has(&demoted.text(".caution"), "when the role Viewer ends.");
    ada.get("members/una")
        .submit(&[("role", "admin"), ("until", "2091-06-30")])
        .expect(200);
    assert_eq!(ada.get("overview").texts("#widening li a"), ["tom"]);
}
