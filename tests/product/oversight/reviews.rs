use super::world;
use crate::support::*;

#[test]
fn reviewers_decide_lines_of_others_and_closing_revokes() {
    let app = world();
    let (ada, tom) = (app.client("ada"), app.client("tom"));
    ada.get("reviews/new")
        .submit(&[("kind", "role"), ("role", "reader"), ("reviewer", "tom")])
        .expect(200);
    app.client("cat").get("reviews/1").expect(403);
    let page = tom.get("reviews").follow("Review of the role reader");
    assert_eq!(page.attributes("tbody tr", "data-member"), ["cat", "tom"]);
    assert_has(
        &app.unchanged(|| page.submit(&[("verdict:2", "keep")]))
            .expect(403)
            .complaint(),
        "your own access",
    );
    assert_has(
        &page
            .submit(&[("verdict:1", "revoke"), ("note:1", "=Moved")])
            .text("#progress"),
        "1 of 2 lines decided",
    );
    assert_eq!(app.reason("cat", "doc.read"), "allowed");

    let closing = ada.get("reviews/1/close");
    assert_has(&closing.text(".impact .lose"), "cat");
    let evidence = closing.confirm().expect(200).export("Evidence").body;
    assert_eq!(
        ["cat", "tom"].map(|id| app.reason(id, "doc.read")),
        ["not-granted", "allowed"]
    );
    assert!(
        evidence.contains("revoke,'=Moved,tom")
            && evidence.contains("Revoked")
            && evidence.contains("Not reviewed"),
        "{evidence}"
    );
    assert_has(
        &app.unchanged(|| page.submit(&[("verdict:1", "keep")]))
            .expect(409)
            .complaint(),
        "closed",
    );
}

#[test]
fn lines_are_searched_by_member_and_access_and_a_verdict_keeps_the_search() {
    let app = world();
    app.admin("lee")
        .post("reviews", json!({ "role": "reader" }))
        .expect(201);
    let ada = app.client("ada");
    let shown = |query: &str| {
        ada.get(&format!("reviews/1?{query}"))
            .attributes("tbody tr", "data-member")
    };
    assert_eq!(
        [shown("q=CREW"), shown("q=reader+tom"), shown("q=nobody")],
        [vec!["cat"], vec!["tom"], vec![]]
    );
    let saved = ada
        .get("reviews/1?q=tom")
        .submit(&[("verdict:2", "keep")])
        .expect(200);
    assert_eq!(saved.attributes("tbody tr", "data-member"), ["tom"]);
    assert_eq!(
        [
            shown("q=tom&show=keep").len(),
            shown("q=tom&show=undecided").len()
        ],
        [1, 0]
    );
}

#[test]
fn closing_applies_only_the_revocations_that_were_shown() {
    let app = world();
    let api = app.admin("lee");
    api.post("reviews", json!({ "group": "crew" })).expect(201);
    let closing = app.client("ada").get("reviews/1/close");
    api.post(
        "reviews/1/verdicts",
        json!({ "verdicts": [{ "line": 1, "verdict": "revoke" }] }),
    )
    .expect(200);
    assert_has(
        &app.unchanged(|| closing.confirm()).expect(409).complaint(),
        "changed their verdicts",
    );
}

#[test]
fn closing_passes_the_guards_whole_or_not_at_all() {
    let app = world();
    app.add([with(
        person("tom", "reader"),
        json!({ "overrides": [{ "permission": "doc.*", "effect": "allow" }] }),
    )]);
    app.client("ada");
    let (ada, lee) = (app.admin("ada"), app.admin("lee"));
    lee.post("reviews", json!({})).expect(201);
    assert_eq!(lee.list("reviews/1/lines", "member"), ["ada", "tom"]);
    let rule = |first: &str| json!({ "verdicts": [{ "line": 1, "verdict": first }, { "line": 2, "verdict": "revoke" }] });
    lee.post("reviews/1/verdicts", rule("revoke")).expect(200);
    app.unchanged(|| {
        lee.post("reviews/1/close", Value::Null)
            .problem(403, "reaching-up");
        ada.post("reviews/1/close", Value::Null)
            .problem(409, "lock-out");
    });
    lee.post("reviews/1/verdicts", rule("keep")).expect(200);
    assert_eq!(
        ada.post("reviews/1/close", Value::Null).json()["progress"]["revoked"],
        1
    );
    assert_eq!(app.reason("tom", "doc.delete"), "not-granted");
}

#[test]
fn requests_and_reviews_survive_a_backup() {
    let app = world();
    let key = app.run(&[
        "key", "create", "--org", "acme", "--name", "lee", "--member", "lee",
    ]);
    let lee = app.admin_with(&key);
    lee.post(
        "requests",
        json!({ "role": "approver", "hours": 1, "reason": "Cover" }),
    )
    .expect(201);
    lee.post("reviews", json!({ "role": "reader", "reviewers": ["cat"] }))
        .expect(201);
    let (copy, file) = (
        App::empty(),
        app.folder.path().join("backup").display().to_string(),
    );
    app.run(&["backup", &file]);
    copy.run(&["restore", &file]);
    for path in ["requests", "reviews", "reviews/1/lines"] {
        assert_eq!(
            copy.admin_with(&key).get(path).json(),
            lee.get(path).expect(200).json()
        );
    }
}

#[test]
fn a_line_never_hits_a_later_entry_of_the_same_key() {
    let allow = json!([{ "permission": "doc.delete", "effect": "allow" }]);
    let shredder = json!({ "permissions": ["doc.delete"] });
    for (path, entry, access) in [
        (
            "roles/shredder",
            shredder,
            json!({ "roles": [{ "role": "shredder" }] }),
        ),
        (
            "groups/pulp",
            json!({ "roles": [{ "role": "shredder" }] }),
            json!({ "groups": ["pulp"] }),
        ),
        (
            "permissions/doc.delete",
            json!({ "dangerous": true }),
            json!({ "overrides": allow }),
        ),
        (
            "resources/site:a",
            json!({}),
            json!({ "roles": [{ "role": "shredder", "at": "site:a" }] }),
        ),
    ] {
        // The second time the line is left as it was, as in a database of format 1.
        for is_marked in [true, false] {
            let app = world();
            let ada = app.admin("ada");
            let give = || {
                ada.put(path, entry.clone());
                ada.put("members/zoe", access.clone());
                assert_eq!(
                    app.reason_at("zoe", "doc.delete", "site:a"),
                    "allowed",
                    "{path}"
                );
            };
            give();
            ada.post("reviews", json!({})).expect(201);
            let line = ada
                .list("reviews/1/lines", "member")
                .iter()
                .position(|id| id == "zoe")
                .unwrap()
                + 1;
            ada.post(
                "reviews/1/verdicts",
                json!({ "verdicts": [{ "line": line, "verdict": "revoke" }] }),
            )
            .expect(200);
            ada.delete(path).expect(204);
            assert_eq!(ada.get("reviews/1").json()["progress"]["gone"], 1, "{path}");
            assert_eq!(ada.logged("review.drop-lines")[0]["after"]["lines"], 1);
            if !is_marked {
                app.sql("UPDATE review_lines SET outcome = ''");
            }
            give();
            let progress =
                ada.post("reviews/1/close", Value::Null).expect(200).json()["progress"].take();
            assert_eq!([&progress["revoked"], &progress["gone"]], [0, 1], "{path}");
            assert_eq!(
                app.reason_at("zoe", "doc.delete", "site:a"),
                "allowed",
                "{path}"
            );
        }
    }
}

#[test]
fn a_verdict_is_refused_when_its_line_has_come_to_give_more() {
    let app = world();
    let api = app.admin("ada");
    api.post("reviews", json!({ "group": "crew" })).expect(201);
    let (page, mark) = (
        app.client("lee").get("reviews/1"),
        api.list("reviews/1/lines", "mark").remove(0),
    );
    let keep = |mark: &str| {
        api.post(
            "reviews/1/verdicts",
            json!({ "verdicts": [{ "line": 1, "verdict": "keep", "mark": mark }] }),
        )
    };
    api.put(
        "roles/reader",
        json!({ "permissions": ["doc.read", "doc.delete"] }),
    )
    .expect(200);
    app.unchanged(|| {
        keep(&mark).problem(409, "conflict");
        let refused = page.submit(&[("verdict:1", "keep")]).expect(409);
        assert_has(&refused.complaint(), "has changed since you read it");
        assert!(refused.texts("input[type=radio][checked]").is_empty());
    });
    keep(&api.list("reviews/1/lines", "mark")[0]).expect(200);
    let tag = api.get("reviews/1").header("ETag").to_owned();
    api.send(
        "POST",
        "reviews/1/close",
        &[("If-Match", &tag)],
        Value::Null,
    )
    .expect(200);
}

#[test]
fn a_removed_member_leaves_a_review_on_record() {
    let app = world();
    let ada = app.admin("ada");
    ada.post("reviews", json!({ "role": "reader", "reviewers": ["tom"] }))
        .expect(201);
    ada.delete("members/tom").expect(204);
    assert_eq!(
        app.client("ada")
            .get("audit?target=review+of")
            .texts(".sentence")[..2],
        [
            "ada made a change that dropped lines of Review of the role reader",
            "ada removed a member who was a reviewer of Review of the role reader"
        ]
    );
    assert_eq!(ada.get("reviews/1").json()["progress"]["gone"], 1);
}
