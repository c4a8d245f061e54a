use super::{in_days, world};
use crate::support::*;

#[test]
fn the_first_page_lists_what_needs_attention_with_a_link_to_each_fix() {
    let app = world();
    let held = |id: &str, role: &str, days: i64| {
        with(
            person(id, ""),
            json!({ "roles": [{ "role": role, "until": in_days(days) }] }),
        )
    };
    app.apply(json!({
        "roles": [{ "key": "copy", "includes": ["reader"] }],
        "separations": [{ "key": "both", "permissions": ["doc.read", "doc.approve"] }],
        "members": [
            held("soon", "reader", 13), held("later", "shredder", 15), held("past", "reader", -1), person("risky", "shredder"),
            with(person("guest", "reader"), json!({ "status": "invited" })),
            with(person("nowhere", "reader"), json!({ "scopes": [] })),
        ],
    }));
    app.admin("tom")
        .post(
            "requests",
            json!({ "role": "writer", "hours": 1, "reason": "Cover" }),
        )
        .expect(201);
    let (ada, api) = (app.client("ada"), app.admin("ada"));
    let page = ada.get("/");
    for (topic, name, fix) in [
        ("requests", "tom", "requests/1"),
        ("conflicts", "cat", "members/cat"),
        ("ending", "soon", "members/soon"),
        ("dangerous", "risky", "members/risky"),
        ("scopeless", "nowhere", "members/nowhere/scopes"),
        ("invitations", "guest", "members/guest"),
        ("unused-roles", "copy", "roles/copy"),
        ("duplicate-roles", "copy", "roles/copy"),
    ] {
        assert_eq!(
            page.attributes(&format!("#{topic} li a"), "href"),
            [format!("/o/acme/{fix}")],
            "{topic}"
        );
        ada.get(fix).expect(200);
        assert_eq!(api.list(&format!("overview/{topic}"), "name"), [name]);
    }
    assert!(
        app.client("lee")
            .get("overview")
            .expect(200)
            .texts("#unused-roles")
            .is_empty()
    );
}
