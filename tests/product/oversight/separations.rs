use super::{in_days, world};
use crate::support::*;

fn separate(app: &App, mode: &str) {
    let rule = json!({ "key": "four-eyes", "name": "Four eyes", "permissions": ["doc.write", "doc.approve"], "mode": mode });
    app.apply(json!({ "separations": [rule] }));
}

#[test]
fn a_rule_is_edited_in_the_console_and_lists_its_conflicts_and_the_exempt() {
    let app = world();
    let ada = app.client("ada");
    let form = ada.get("separations/new");
    app.unchanged(|| {
        form.submit(&[("name", "Four eyes"), ("add", "doc.write")])
            .expect(422)
    });
    form.submit(&[
        ("name", "Four eyes"),
        ("add", "doc.write"),
        ("add_another", "doc.approve"),
    ])
    .expect(200);
    assert_has(
        &ada.get("members/cat")
            .submit(&[("role", "writer")])
            .text(".notice.caution"),
        "Four eyes",
    );
    let page = ada.get("separations");
    assert_has(&page.text("#conflicts [data-member=cat]"), "approver");
    assert_eq!(page.text("#exempt"), "ada");

    page.follow("Four eyes")
        .submit(&[("mode", "block")])
        .expect(200);
    assert_has(
        &app.unchanged(|| ada.get("members/lee").submit(&[("role", "approver")]))
            .expect(409)
            .complaint(),
        "Four eyes",
    );
    ada.get("separations/four-eyes/delete")
        .confirm()
        .expect(200);
    assert_eq!(app.entry("separations", "four-eyes"), Value::Null);
}

#[test]
fn every_route_to_a_conflict_is_refused_but_not_windows_that_never_meet() {
    let app = world();
    separate(&app, "block");
    let ada = app.admin("ada");
    app.unchanged(|| {
        for page in [
            ada.post("members/cat/roles", json!({ "role": "writer" })),
            ada.post(
                "members/cat/roles",
                json!({ "role": "writer", "from": in_days(30) }),
            ),
            ada.post(
                "members/cat/overrides",
                json!({ "permission": "*.write", "effect": "allow" }),
            ),
            ada.put("groups/crew", json!({ "roles": [{ "role": "writer" }] })),
            ada.put(
                "roles/approver",
                json!({ "permissions": ["doc.approve"], "includes": ["writer"] }),
            ),
            ada.put("roles/reader", json!({ "permissions": ["doc.write"] })),
        ] {
            assert_has(
                page.expect(409).json()["detail"].as_str().unwrap(),
                "Four eyes",
            );
        }
    });
    let turn = in_days(30);
    ada.put(
        "members/cat",
        json!({ "roles": [{ "role": "approver", "until": turn }, { "role": "writer", "from": turn }] }),
    )
    .expect(200);
    assert_eq!(ada.list("conflicts", "member"), [""; 0]);
}

#[test]
fn the_api_warns_in_a_header_and_lists_conflicts_that_begin_later() {
    let app = world();
    separate(&app, "warn");
    let ada = app.admin("ada");
    let saved = ada.post(
        "members/cat/roles",
        json!({ "role": "writer", "from": in_days(3) }),
    );
    assert_eq!(saved.header("Rolebook-Conflicts"), "four-eyes");
    let conflict = ada.get("conflicts").json()["items"][0].take();
    assert!(
        conflict["member"] == "cat" && conflict["from"].is_string(),
        "{conflict}"
    );
    assert_eq!(ada.list("conflicts/exempt", "id"), ["ada"]);
}
