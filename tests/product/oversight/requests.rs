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
    assert_eq!(
        tom.get("members").expect(403).submit(&[]).notice(),
        "You have asked for members.view."
    );
    let mail = smtp.next();
    assert_eq!(
        (mail.recipients.join(" "), mail.subject.as_str()),
        ("lee@example.com".into(), "tom asks for members.view")
    );
    let page = lee.get(mail.link());
    assert_has(&page.text(".impact .gain"), "members.view");
    assert_has(
        &page
            .submit(&[("decision", "approve"), ("note", "Go ahead")])
            .notice(),
        "is approved. It ends on",
    );
    assert_has(&smtp.next().body, "Go ahead");
    tom.get("members").expect(200);
    assert!(!allows_at(&app, "tom", "members.view", &in_days(1)));
    assert_has(
        &app.unchanged(|| page.submit(&[("decision", "decline")]))
            .expect(409)
            .complaint(),
        "approved already",
    );
}

#[test]
fn only_someone_else_decides_and_only_one_who_could_grant_it_approves() {
    let app = world();
    let [ada, lee, tom, cat] = ["ada", "lee", "tom", "cat"].map(|id| app.admin(id));
    for (member, role) in [(&tom, "shredder"), (&ada, "writer"), (&tom, "writer")] {
        member.post("requests", wish(role)).expect(201);
    }
    app.unchanged(|| {
        for verb in ["approve", "decline"] {
            for (member, number) in [(&ada, 2), (&tom, 3), (&cat, 3)] {
                member
                    .post(&format!("requests/{number}/{verb}"), json!({}))
                    .expect(403);
            }
        }
        lee.post("requests/1/approve", json!({}))
            .problem(403, "escalation");
        lee.post("requests/3/withdraw", json!({})).expect(409);
        cat.get("requests/3").expect(403);
        assert_eq!(
            lee.post("requests/3/approve?dry_run=true", json!({}))
                .json()["impact"]["gains"]["member_count"],
            1
        );
    });
    assert_eq!(
        (
            cat.list("requests", "member").len(),
            tom.list("requests", "role").join(" ")
        ),
        (0, "shredder writer".into())
    );
    assert_eq!(
        lee.post("requests/1/decline", json!({ "note": "No" }))
            .json()["state"],
        "declined"
    );
    assert_eq!(
        ada.post("requests/2/withdraw", json!({})).json()["state"],
        "withdrawn"
    );
    lee.post("requests/3/approve", json!({})).expect(200);
    assert_eq!(
        [1, 2].map(|days| allows_at(&app, "tom", "doc.write", &in_days(days))),
        [true, false]
    );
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
        assert_has(
            page.expect(status).json()["detail"].as_str().unwrap(),
            cause,
        );
    }
}

#[test]
fn a_request_does_not_outlive_its_role_or_its_member() {
    let app = world();
    let ada = app.admin("ada");
    app.admin("tom")
        .post("requests", wish("shredder"))
        .expect(201);
    app.admin("cat")
        .post("requests", wish("writer"))
        .expect(201);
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
    app.admin("tom")
        .post("requests", wish("viewer"))
        .expect(201);
    app.admin("ada")
        .post("requests/1/approve", json!({}))
        .expect(200);
    assert_eq!(
        [1, 3].map(|days| allows_at(&app, "tom", "meter-reading.log", &in_days(days))),
        [false, true]
    );
}

#[test]
fn whoever_cannot_approve_is_told_why_and_can_decline() {
    let app = world();
    app.admin("tom")
        .post("requests", wish("shredder"))
        .expect(201);
    let page = app.client("lee").get("requests/1");
    assert_eq!(page.texts("button[name=decision]"), ["Decline"]);
    assert_has(&page.text("#obstacle"), "doc.delete");
    app.unchanged(|| page.submit(&[("decision", "approve")]))
        .expect(403);
    assert_has(
        &page.submit(&[("decision", "decline")]).notice(),
        "is declined",
    );
}

#[test]
fn a_number_is_never_given_again() {
    let app = world();
    let (ada, tom, cat) = (app.admin("ada"), app.admin("tom"), app.admin("cat"));
    for role in ["writer", "shredder"] {
        tom.post("requests", wish(role)).expect(201);
    }
    ada.post("reviews", json!({ "role": "reader" })).expect(201);
    ada.delete("members/tom").expect(204);
    app.sql("DELETE FROM review_lines; DELETE FROM reviews");
    assert_eq!(cat.post("requests", wish("shredder")).json()["number"], 3);
    assert_eq!(
        ada.post("reviews", json!({ "role": "reader" })).json()["number"],
        2
    );
    ada.post("requests/1/approve", json!({})).expect(404);
}

#[test]
fn a_page_from_before_a_restore_does_not_decide_another_request_or_review() {
    let app = world();
    let keys = ["ada", "tom"].map(|id| {
        app.run(&[
            "key", "create", "--org", "acme", "--name", id, "--member", id,
        ])
    });
    let (ada, file) = (
        app.client("ada"),
        app.folder.path().join("backup").display().to_string(),
    );
    app.run(&["backup", &file]);
    let copy = App::empty();
    copy.run(&["restore", &file]);
    for (app, hours) in [(&app, 1), (&copy, 8000)] {
        app.admin_with(&keys[1])
            .post("requests", with(wish("writer"), json!({ "hours": hours })))
            .expect(201);
        app.admin_with(&keys[0])
            .post("reviews", json!({ "role": "reader" }))
            .expect(201);
    }
    let again = copy.stranger();
    again.sign_in("ada@example.com", PASSWORD).expect(200);
    let (old_api, new_api) = (app.admin_with(&keys[0]), copy.admin_with(&keys[0]));
    copy.unchanged(|| {
        for (path, mark, fields) in [
            ("requests/1", "shown_request", ("decision", "approve")),
            ("requests/1", "shown_request", ("decision", "decline")),
            ("reviews/1", "mark:1", ("verdict:1", "keep")),
            ("reviews/1/close", "seen", ("confirmed", "yes")),
        ] {
            again
                .get(path)
                .submit(&[(mark, &ada.get(path).value(mark)), fields])
                .expect(409);
        }
        for (path, verb, body) in [
            ("requests/1", "approve", json!({})),
            ("reviews/1", "close", Value::Null),
        ] {
            let tag = old_api.get(path).header("ETag").to_owned();
            new_api
                .send(
                    "POST",
                    &format!("{path}/{verb}"),
                    &[("If-Match", &tag)],
                    body,
                )
                .expect(412);
        }
    });
    // A program that knows no marks is not asked for one.
    assert_has(
        &again
            .post("requests/1", &[("decision", "approve")])
            .notice(),
        "is approved",
    );
}

#[test]
fn an_approval_is_refused_when_the_role_has_come_to_give_more() {
    let app = world();
    app.apply(json!({ "roles": [{ "key": "outer", "includes": ["writer"] }] }));
    app.admin("tom").post("requests", wish("outer")).expect(201);
    let (api, page) = (app.admin("ada"), app.client("ada").get("requests/1"));
    let approve = |tag: &str| {
        api.send(
            "POST",
            "requests/1/approve?dry_run=true",
            &[("If-Match", tag)],
            json!({}),
        )
    };
    let tag = api.get("requests/1").header("ETag").to_owned();
    api.put(
        "roles/outer",
        json!({ "includes": ["writer"], "description": "Reworded" }),
    )
    .expect(200);
    approve(&tag).expect(200);
    api.put(
        "roles/writer",
        json!({ "permissions": ["doc.read", "doc.write"], "console": ["roles.edit"] }),
    )
    .expect(200);
    approve(&tag).problem(412, "precondition-failed");
    let refused = app
        .unchanged(|| page.submit(&[("decision", "approve")]))
        .expect(409);
    assert_has(&refused.complaint(), "What this role gives has changed");
    assert_has(
        &refused.submit(&[("decision", "approve")]).notice(),
        "is approved",
    );
}

#[test]
fn a_request_never_comes_to_mean_a_place_that_was_created_later() {
    let app = world();
    let ada = app.admin("ada");
    app.admin("tom")
        .post(
            "requests",
            with(wish("writer"), json!({ "at": "site:later" })),
        )
        .expect(201);
    ada.put("resources/site:later", json!({})).expect(201);
    assert_has(
        &app.unchanged(|| ada.post("requests/1/approve", json!({})))
            .expect(409)
            .body,
        "created after",
    );
    assert_eq!(
        app.client("ada")
            .get("requests/1")
            .texts("button[name=decision]"),
        ["Decline"]
    );
}

#[test]
fn an_approved_request_gives_nothing_of_a_later_entry() {
    let app = world();
    let (ada, tom) = (app.admin("ada"), app.admin("tom"));
    tom.post("requests", wish("shredder")).expect(201);
    tom.post(
        "requests",
        json!({ "permission": "doc.approve", "at": "site:a", "hours": 9, "reason": "Cover" }),
    )
    .expect(201);
    for number in [1, 2] {
        ada.post(&format!("requests/{number}/approve"), json!({}))
            .expect(200);
    }
    let reasons = || ["doc.delete", "doc.approve"].map(|key| app.reason_at("tom", key, "site:a"));
    assert_eq!(reasons(), ["allowed"; 2]);
    for (path, body) in [
        ("roles/shredder", json!({ "all": true })),
        ("resources/site:a", json!({})),
    ] {
        ada.delete(path).expect(204);
        ada.put(path, body).expect(201);
    }
    assert_eq!(reasons(), ["not-granted"; 2]);
}

#[test]
fn voided_and_dropped_requests_are_audited() {
    let app = world();
    let (ada, cat) = (app.admin("ada"), app.admin("cat"));
    app.admin("tom")
        .post("requests", wish("shredder"))
        .expect(201);
    cat.post("requests", wish("writer")).expect(201);
    cat.post("requests/2/withdraw", json!({})).expect(200);
    cat.post("requests", wish("writer")).expect(201);
    ada.delete("roles/shredder").expect(204);
    ada.delete("members/cat").expect(204);
    let said = |action: &str| -> Value {
        ada.logged(action)
            .iter()
            .map(|entry| json!([entry["target"], entry["after"]["reason"]]))
            .collect()
    };
    let removed = "The member “cat” was removed.";
    assert_eq!(
        said("request.void"),
        json!([["1", "The role “shredder” was deleted."], ["3", removed]])
    );
    assert_eq!(said("request.drop"), json!([["2", removed]]));
    assert_eq!(
        app.client("ada")
            .get("audit?action=request.void")
            .texts(".sentence")[1],
        "ada made a change that voided the request of shredder for tom"
    );
    app.run(&["audit", "verify", "--org", "acme"]);
}
