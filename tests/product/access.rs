//! Why?, Who can?, My access and View as.

use crate::support::*;

fn decisive(page: &Page) -> (String, String) {
    (page.text("#answer code"), page.text(".decisive .detail"))
}

#[test]
fn why_asks_for_the_properties_that_a_condition_needs() {
    let app = App::new("fleet");
    app.add([person("tom", "technician")]);
    let (ada, question) = (
        app.client("ada"),
        "why?member=tom&permission=work-order.update&resource=work-order:1",
    );
    let page = ada.get(question);
    assert_eq!(
        page.texts("label[for='resource.assignees']"),
        ["The resource's “assignees”"]
    );
    assert_eq!(
        page.texts("#answer h3"),
        ["Roles", "Direct permissions", "Scopes"]
    );
    assert_eq!(decisive(&page).0, "not-granted");
    assert_has(&decisive(&page).1, "“assignees” has no value");
    assert_eq!(
        decisive(&ada.get(&format!("{question}&resource.assignees=una,+tom"))).0,
        "allowed"
    );
    page.follow("Allow it directly").submit(&[]).expect(200);
    assert_has(&decisive(&ada.get(question)).1, "A direct allow");
    assert_has(
        &ada.get("why?member=nobody&permission=x")
            .expect(422)
            .complaint(),
        "No single member",
    );
    assert_has(
        &decisive(&ada.get("why?member=tom&permission=vehicle.raed")).1,
        "Did you mean “vehicle.read”?",
    );
}

#[test]
fn why_agrees_with_the_api_on_every_scenario() {
    for preset in ["fleet", "sites", "logistics", "lab", "assets"] {
        let (app, cases) = App::of_scenario(preset);
        app.add([person(
            "root",
            app.export()["roles"][0]["key"].as_str().unwrap(),
        )]);
        let root = app.client("root");
        for case in cases
            .iter()
            .filter(|case| case["expect"] != "unknown-member")
        {
            let mut query = form_urlencoded::Serializer::new(String::new());
            query.extend_pairs(
                ["member", "permission", "resource"]
                    .map(|name| (name, case[name].as_str().unwrap())),
            );
            for (name, value) in case["properties"].as_object().into_iter().flatten() {
                let items = value.as_array().cloned().unwrap_or(vec![value.clone()]);
                let text = items
                    .iter()
                    .map(|item| item.as_str().unwrap_or_default())
                    .collect::<Vec<_>>()
                    .join(",");
                query.append_pair(
                    &if name == "parents" {
                        name.clone()
                    } else {
                        format!("resource.{name}")
                    },
                    &text,
                );
            }
            let page = root.get(&format!("why?{}", query.finish()));
            assert_eq!(
                page.text("#answer code"),
                case["expect"].as_str().unwrap(),
                "{case}"
            );
            assert_eq!(page.texts(".decisive").len(), 1, "{case}");
        }
    }
}

#[test]
fn who_can_lists_every_route_and_leaves_out_the_blocked() {
    let app = App::new("sites");
    let allow = |permission: &str| json!({ "effect": "allow", "permission": permission });
    app.apply(json!({
        "resources": [{ "ref": "site:a" }, { "ref": "site:b" }],
        "groups": [{ "key": "crew", "roles": [{ "role": "site-admin", "at": "site:a" }] }],
        "roles": [{ "key": "wrapper", "includes": ["admin"] }],
        "members": [
            { "id": "grouped", "groups": ["crew"] },
            { "id": "included", "roles": [{ "role": "wrapper" }] },
            { "id": "pattern", "overrides": [allow("asset.*")] },
            { "id": "scoped", "overrides": [allow("asset.manage")], "scopes": ["site:b"] },
            { "id": "x-away", "roles": [{ "role": "admin" }], "status": "suspended" },
            { "id": "x-denied", "roles": [{ "role": "admin" }], "overrides": [{ "effect": "deny", "permission": "*" }] },
            { "id": "x-past", "roles": [{ "role": "admin", "until": "2001-01-01" }] },
        ],
    }));
    let ada = app.client("ada");
    let who = |query: &str| {
        ada.get(&format!("who?permission=asset.manage{query}"))
            .attributes("[data-member]", "data-member")
    };
    assert_eq!(who(""), ["ada", "grouped", "included", "pattern", "scoped"]);
    assert_eq!(
        who("&resource=site:a"),
        ["ada", "grouped", "included", "pattern"]
    );
    assert_eq!(
        who("&resource=site:b&blocked=yes"),
        [
            "ada", "included", "pattern", "scoped", "grouped", "x-away", "x-denied"
        ]
    );
    assert_has(
        &ada.get("who?permission=asset.manage")
            .text("[data-member=grouped]"),
        "at site:a, through the group crew",
    );
}

#[test]
fn viewing_as_someone_is_bannered_audited_and_ends_with_the_right() {
    let app = App::new("fleet");
    app.add([person("pat", "planner"), person("bob", "admin")]);
    let (ada, bob) = (app.client("ada"), app.client("bob"));
    let page = bob.get("members/pat").follow("View as").confirm();
    assert_eq!(
        (page.texts(".side a"), page.text(".viewing strong")),
        (
            vec!["Matrix".into(), "My access".into(), "Requests".into()],
            "pat".into()
        )
    );
    assert_eq!(
        bob.get("me")
            .text("[data-permission='vehicle.write'] td .badge"),
        "Allowed"
    );
    for path in ["members", "account/sessions", "account/password"] {
        bob.get(path).expect(403);
    }
    assert_eq!(page.submit_form(".viewing", &[]).text("h1"), "Overview");
    assert_eq!(
        ada.get("audit").texts(".sentence")[..2],
        [
            "bob stopped viewing the console as pat",
            "bob began viewing the console as pat"
        ]
    );
    bob.get("members/ada/view-as").confirm().expect(200);
    app.add([person("bob", "viewer")]);
    let page = bob.get("members");
    assert_eq!(
        (page.text("h1").as_str(), page.texts(".viewing").len()),
        ("My access", 0)
    );
}

#[test]
fn why_points_at_a_grant_that_has_ended() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let ada = app.client("ada");
    ada.get("members/tom/permissions")
        .submit(&[("permission", "Manage parts"), ("until", "2090-06-30")])
        .expect(200);
    assert_has(
        &decisive(&ada.get("why?member=tom&permission=part.manage&as_of=2090-07-01")).1,
        "A direct allow of part.manage",
    );
}
