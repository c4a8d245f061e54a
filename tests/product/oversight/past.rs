use super::{allows_at, in_days, world};
use crate::support::*;

/// Then `tom` and his role are deleted. Returns an instant before that.
fn history(ada: &Admin) -> String {
    let then = in_days(0);
    ada.delete("members/tom").expect(204);
    ada.delete("roles/reader").expect(204);
    then
}

#[test]
fn every_question_is_answered_for_the_past_with_what_has_been_deleted() {
    let app = world();
    let (ada, api) = (app.client("ada"), app.admin("ada"));
    let then = history(&api);
    assert_eq!(
        [&then, &in_days(0), &in_days(-1)].map(|at| allows_at(&app, "tom", "doc.read", at)),
        [true, false, false]
    );
    let why = ada
        .get(&format!("why?member=tom&permission=doc.read&as_of={then}"))
        .expect(200);
    assert_has(&why.text("main"), "from the audit log");
    assert_has(&why.text("#answer"), "Allowed");
    assert_has(
        &ada.get(&format!("who?permission=doc.read&as_of={then}"))
            .text("#results"),
        "tom",
    );
    assert_has(
        &ada.get(&format!("members/tom/access?as_of={then}"))
            .text("main"),
        "doc.read",
    );
    assert_has(
        &ada.get(&format!("matrix?as_of={then}")).text("thead"),
        "reader",
    );
    assert!(!ada.get("matrix").text("thead").contains("reader"));
    assert_has(
        &ada.get(&format!("compare?from={then}"))
            .text("[data-permission='doc.read']"),
        "Lost 2 members: cat, tom",
    );

    assert_eq!(
        api.get(&format!("why?member=tom&permission=doc.read&as_of={then}"))
            .json()["allowed"],
        true
    );
    assert_eq!(
        api.list(&format!("who?permission=doc.read&as_of={then}"), "id"),
        ["ada", "cat", "lee", "tom"]
    );
    assert_eq!(api.list("who?permission=doc.read", "id"), ["ada", "lee"]);
    assert!(
        api.list(&format!("matrix?as_of={then}"), "key")
            .contains(&"reader".into())
    );
    assert_eq!(
        api.get(&format!("members/tom/access?as_of={then}")).status,
        200
    );
    assert_eq!(
        api.get(&format!("compare?from={then}&member=cat")).json()["losses"]["member_count"],
        1
    );
}

#[test]
fn the_past_takes_the_audit_log_and_the_future_follows_todays_dates() {
    let app = world();
    app.add([with(
        person("tom", ""),
        json!({ "roles": [{ "role": "reader" }, { "role": "writer", "from": in_days(5) }] }),
    )]);
    let (lee, api) = (app.client("lee"), app.admin("lee"));
    assert_has(
        &lee.get(&format!("who?permission=doc.read&as_of={}", in_days(-1)))
            .expect(403)
            .complaint(),
        "audit.view",
    );
    api.get(&format!("compare?from={}", in_days(-1)))
        .expect(403);
    assert_has(
        &lee.get(&format!("who?permission=doc.write&as_of={}", in_days(6)))
            .text("#results"),
        "tom",
    );
    assert_eq!(
        api.list(
            &format!("who?permission=doc.write&as_of={}", in_days(4)),
            "id"
        ),
        ["ada", "lee"]
    );
    api.get("matrix?as_of=soon").expect(400);
    assert_has(
        &app.refused(&["check", "--org", "acme", "tom", "doc.read", "--at", "soon"]),
        "not a date",
    );
}
