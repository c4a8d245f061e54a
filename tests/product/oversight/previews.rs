use super::world;
use crate::support::*;

const FORM: &str = "form:has(.preview)";

#[test]
fn a_light_change_is_saved_at_once_and_a_dangerous_one_asks() {
    let app = world();
    let ada = app.client("ada");
    let page = ada.get("members/tom");
    let shown = app.unchanged(|| page.send_form(FORM, &[("role", "writer"), ("preview", "yes")]));
    assert_eq!(
        shown.attributes(".gain li", "data-permission"),
        ["doc.write"]
    );
    assert_has(
        &page
            .send_form(FORM, &[("role", "writer")])
            .expect(200)
            .notice(),
        "tom holds writer",
    );

    let asked = app.unchanged(|| {
        ada.get("members/tom")
            .send_form(FORM, &[("role", "shredder")])
    });
    assert_has(
        &asked.text(".confirming .is-dangerous"),
        "doc.delete Dangerous tom",
    );
    asked.agree().expect(200);
    assert_eq!(app.reason("tom", "doc.delete"), "allowed");
}

#[test]
fn a_confirmation_counts_only_for_what_it_showed() {
    let app = world();
    let asked = app
        .client("ada")
        .get("groups/crew/roles")
        .send_form(FORM, &[("role", "shredder")]);
    assert_has(&asked.text(".confirming"), "cat");
    app.add([with(person("tom", "reader"), json!({ "groups": ["crew"] }))]);
    assert_has(
        &app.unchanged(|| asked.agree()).text(".confirming"),
        "2 members: cat",
    );
}

#[test]
fn whoever_keeps_a_permission_by_another_route_does_not_lose_it() {
    let app = world();
    app.add([with(person("wes", "writer"), json!({ "groups": ["crew"] }))]);
    let lost = app
        .client("ada")
        .get("roles/reader/delete")
        .text(".impact .lose li");
    assert!(
        lost.contains("2 members")
            && lost.contains("cat")
            && lost.contains("tom")
            && !lost.contains("wes"),
        "{lost}"
    );

    let sections =
        json!({ "roles": [{ "key": "reader", "permissions": ["doc.write", "doc.delete"] }] });
    let plan = app.unchanged(|| app.run(&["plan", app.file(sections.clone())]));
    let lines: Vec<&str> = plan
        .lines()
        .filter(|line| line.starts_with("    doc."))
        .map(str::trim)
        .collect();
    assert_eq!(
        lines,
        [
            "doc.delete (dangerous): cat, tom, wes",
            "doc.write: cat, tom",
            "doc.read: cat, tom"
        ]
    );

    let file = with(
        json!({ "format": 1, "organization": { "slug": "acme" } }),
        sections,
    );
    let impact = app.admin("ada").post("plan", file).expect(200).json()["impact"].take();
    assert_eq!(
        (
            &impact["gains"]["member_count"],
            &impact["gains"]["dangerous_count"]
        ),
        (&json!(3), &json!(1))
    );
    assert_eq!(impact["losses"]["permissions"][0]["member_count"], 2);
}

#[test]
fn scopes_and_imports_show_their_effect() {
    let app = world();
    let ada = app.client("ada");
    assert_has(
        &app.unchanged(|| ada.get("members/tom/scopes/restrict"))
            .text(".impact .lose"),
        "doc.read",
    );
    let review = app.unchanged(|| {
        ada.upload(
            "import",
            "members",
            "email,roles\ntom@example.com,shredder\n",
        )
    });
    assert_has(&review.text(".impact .gain"), "doc.delete Dangerous tom");
}

#[test]
fn a_page_that_showed_its_effect_asks_again_when_that_has_changed() {
    let app = world();
    app.admin("tom")
        .post(
            "requests",
            json!({ "role": "writer", "hours": 1, "reason": "Cover" }),
        )
        .expect(201);
    let ada = app.client("ada");
    let (request, deletion) = (ada.get("requests/1"), ada.get("roles/shredder/delete"));
    app.apply(json!({ "roles": [{ "key": "writer", "permissions": ["doc.delete"] }], "members": [person("new", "shredder")] }));
    let again = app
        .unchanged(|| request.submit(&[("decision", "approve")]))
        .expect(409);
    assert_has(&again.text(".impact .gain"), "doc.delete");
    again.submit(&[("decision", "approve")]).expect(200);
    let again = app.unchanged(|| deletion.confirm()).expect(409);
    assert_has(&again.text(".impact .lose"), "new");
    again.confirm().expect(200);
}

#[test]
fn an_invitation_shows_what_accepting_it_will_give() {
    let app = world();
    let form = app.client("ada").get("members/new");
    let asked = app
        .unchanged(|| form.send_form(FORM, &[("email", "eve@example.com"), ("role", "shredder")]));
    assert_has(
        &asked.text(".confirming"),
        "Dangerous eve@example.com (invited)",
    );
}
