use super::{allows_at, furnish, in_days, world};
use crate::support::*;

fn wish(role: &str) -> Value {
    json!({ "role": role, "hours": 48, "reason": "Month end" })
}

#[test]
fn one_click_on_a_refusal_leads_to_a_dated_grant_and_both_sides_get_mail() {
    let mut app = App::empty();
    let smtp = Smtp::serve(&mut app);
    let app = furnish(app);
    let (tom, lee) = (app.client("tom"), app.client("lee"));
    assert_eq!(tom.get("members").expect(403).submit(&[]).notice(), "You have asked for members.view.");
    let mail = smtp.next();
    assert_eq!(
        (mail.recipients.join(" "), mail.subject.as_str()),
        ("lee@example.com".into(), "tom asks for members.view")
    );
    let page = lee.get(mail.link());
    assert_has(&page.text(".impact .gain"), "members.view");
    assert_has(&page.submit(&[("decision", "approve"), ("note", "Go ahead")]).notice(), "is approved. It ends on");
    assert_has(&smtp.next().body, "Go ahead");
    tom.get("members").expect(200);
    assert!(!allows_at(&app, "tom", "members.view", &in_days(1)));
    assert_has(&app.unchanged(|| page.submit(&[("decision", "decline")])).expect(409).complaint(), "approved already");
}

#[test]
fn only_someone_else_who_could_grant_it_decides() {
    let app = world();
    let [ada, lee, tom, cat] = ["ada", "lee", "tom", "cat"].map(|id| app.admin(id));
    for (member, role) in [(&tom, "shredder"), (&ada, "writer"), (&tom, "writer")] {
        member.post("requests", wish(role)).expect(201);
    }
    app.unchanged(|| {
        for verb in ["approve", "decline"] {
            for (member, number) in [(&lee, 1), (&ada, 2), (&tom, 3), (&cat, 3)] {
                member.post(&format!("requests/{number}/{verb}"), json!({})).expect(403);
            }
        }
        lee.post("requests/3/withdraw", json!({})).expect(409);
        cat.get("requests/3").expect(403);
        assert_eq!(lee.post("requests/3/approve?dry_run=true", json!({})).json()["impact"]["gains"]["member_count"], 1);
    });
    assert_eq!(
        (cat.list("requests", "member").len(), tom.list("requests", "role").join(" ")),
        (0, "shredder writer".into())
    );
    assert_eq!(ada.post("requests/1/decline", json!({ "note": "No" })).json()["state"], "declined");
    assert_eq!(ada.post("requests/2/withdraw", json!({})).json()["state"], "withdrawn");
    lee.post("requests/3/approve", json!({})).expect(200);
    assert_eq!([1, 2].map(|days| allows_at(&app, "tom", "doc.write", &in_days(days))), [true, false]);
    assert_eq!(app.reason("tom", "doc.delete"), "not-granted");
}

#[test]
fn a_request_that_makes_no_sense_is_refused_with_its_cause() {
    let app = world();
    let tom = app.admin("tom");
    tom.post("requests", wish("writer")).expect(201);
    let own = json!({ "key": "own", "tests": [{ "field": "resource.owner", "op": "is", "other": "subject.id" }] });
    app.apply(json!({ "conditions": [own], "roles": [{ "key": "broker", "confine": "own" }] }));
    for (change, status, cause) in [
        (json!({}), 409, "still waiting"),
        (json!({ "role": "reader" }), 422, "already"),
        (json!({ "role": "wirter" }), 422, "Did you mean “writer”?"),
        (json!({ "role": "broker" }), 422, "even after its end"),
        (json!({ "hours": 0 }), 422, "at least an hour"),
        (json!({ "hours": i64::MAX }), 422, "at most 366 days"),
        (json!({ "reason": " " }), 422, "Say why"),
        (json!({ "permission": "doc.read" }), 422, "either"),
    ] {
        let page = app.unchanged(|| tom.post("requests", with(wish("writer"), change)));
        assert_has(page.expect(status).json()["detail"].as_str().unwrap(), cause);
    }
}

#[test]
fn a_request_does_not_outlive_its_role_or_its_member() {
    let app = world();
    let ada = app.admin("ada");
    app.admin("tom").post("requests", wish("shredder")).expect(201);
    app.admin("cat").post("requests", wish("writer")).expect(201);
    ada.delete("roles/shredder").expect(204);
    ada.delete("members/cat").expect(204);
    app.apply(json!({ "roles": [{ "key": "shredder", "all": true }], "members": [person("cat", "reader")] }));
    ada.post("requests/1/approve", json!({})).expect(409);
    ada.post("requests/2/approve", json!({})).expect(404);
}

#[test]
fn with_one_role_a_member_gets_their_own_back_afterwards() {
    let app = App::new("fleet");
    app.add([person("tom", "technician")]);
    app.admin("tom").post("requests", wish("viewer")).expect(201);
    app.admin("ada").post("requests/1/approve", json!({})).expect(200);
    assert_eq!([1, 3].map(|days| allows_at(&app, "tom", "meter-reading.log", &in_days(days))), [false, true]);
}
