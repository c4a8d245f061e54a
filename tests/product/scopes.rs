//! The Scopes tab.

use crate::support::*;

fn logistics() -> (App, Client) {
    let app = App::new("logistics");
    let members = [person("tom", "member"), person("bea", "truck-broker")];
    app.apply(json!({ "resources": [{ "ref": "project:a" }, { "ref": "project:b/1" }], "members": members }));
    let ada = app.client("ada");
    (app, ada)
}

#[test]
fn only_lifting_opens_a_restricted_member_again() {
    let (app, ada) = logistics();
    let reaches = || {
        ["project:a", "project:b/1"]
            .map(|at| app.reason_at("tom", "projects.read", at) == "allowed")
    };
    let page = ada
        .get("members/tom/scopes")
        .submit(&[("scope", "project:b/1")]);
    assert_eq!(
        (reaches(), page.text(".heading .restricted").as_str()),
        ([false, true], "Restricted")
    );
    let asked = page.follow("Remove project:b/1");
    assert_has(&asked.text(".effects"), "reach nothing");
    let page = asked.confirm();
    assert_eq!(
        (
            reaches(),
            ada.get("members")
                .text("[data-member=tom] .restricted")
                .as_str()
        ),
        ([false; 2], "Restricted")
    );
    app.unchanged(|| ada.post("members/tom/scopes/lift", &[]));
    let page = page.follow("Lift the restriction").confirm();
    assert_eq!(reaches(), [true; 2]);
    page.follow("Restrict to nothing").confirm();
    assert_eq!(reaches(), [false; 2]);
}

#[test]
fn the_only_admin_cannot_be_restricted() {
    let (app, ada) = logistics();
    app.unchanged(|| {
        ada.get("members/ada/scopes")
            .submit(&[("scope", "project:a")])
    })
    .expect(409);
    app.unchanged(|| ada.get("members/ada/scopes/restrict").confirm())
        .expect(409);
}

#[test]
fn a_brokers_automatic_scope_shows_and_follows_the_attribute() {
    let (app, ada) = logistics();
    let page = ada.get("members/bea/scopes");
    assert_has(&page.text(".automatic"), "Own brokerage only");
    assert_has(&page.text(".automatic .note"), "brokerage");
    let save =
        |page: &Page, fields: &[(&str, &str)]| page.submit_form("form[action$=attributes]", fields);
    assert_has(
        &app.unchanged(|| save(&page, &[("attribute_value", "b1")]))
            .expect(422)
            .complaint(),
        "has no name",
    );
    let page = save(
        &page,
        &[("attribute", "brokerage"), ("attribute_value", "b1")],
    );
    let allows = |brokerage: &str| {
        app.ask(
            "evaluation",
            &App::question(
                "bea",
                "movements.read",
                "list:1",
                &json!({ "brokerage": brokerage }),
            ),
        )
        .json()["decision"]
            == true
    };
    assert_eq!(
        [
            allows("b1"),
            allows("b2"),
            page.texts(".automatic .note").is_empty()
        ],
        [true, false, true]
    );
    save(&page, &[("attribute", ""), ("attribute_value", "")]).expect(200);
    assert!(!allows("b1"));
}

#[test]
fn a_role_that_a_scope_strands_or_that_confines_is_pointed_out() {
    let (app, ada) = logistics();
    let placed = json!({ "roles": [{ "role": "member", "at": "project:a" }] });
    app.add([with(person("tom", "member"), placed)]);
    let why = ada.get(
        &ada.get("who?permission=projects.read&q=tom")
            .attributes("td.actions a", "href")[0],
    );
    assert_has(
        &why.text("#answer h2"),
        "tom may use projects.read on project:a",
    );
    let page = ada
        .get("members/tom/scopes")
        .submit(&[("scope", "project:b/1")]);
    assert_has(&page.notice(), "lies outside their scopes");
    assert_has(
        &ada.get("members/tom/access")
            .text("[data-permission='projects.read']"),
        "outside their scopes",
    );
    let page = ada
        .get("members/tom")
        .submit(&[("role", "truck-broker"), ("at", "project:a")]);
    assert_has(&page.notice(), "confines all of their access");
    assert!(
        !ada.get("resources/project:a/members")
            .attributes("#role option", "value")
            .contains(&"truck-broker".into())
    );
    let misspelt = app.unchanged(|| {
        ada.get("resources/new")
            .submit(&[("name", "C"), ("type", "Project")])
    });
    assert_has(&misspelt.expect(422).complaint(), "Did you mean “project”?");
}
