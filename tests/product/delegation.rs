//! A planner, HR, a directory and a lab's members at their ordinary work, without full access.

use crate::{
    ceiling::{member, organization},
    support::*,
};

const HR: [&str; 7] = [
    "members.view",
    "members.invite",
    "members.edit",
    "members.remove",
    "members.reset-password",
    "roles.assign",
    "requests.decide",
];

fn with_hr(app: App) -> App {
    organization(
        app,
        json!({
            "roles": [
                { "key": "tech", "permissions": ["doc.write"] },
                { "key": "finance", "permissions": ["pay.run"] },
                { "key": "hr", "console": HR, "manages": ["tech"] },
                { "key": "directory", "includes": ["hr"], "console": ["members.offboard"] },
            ],
            "members": [
                person("hal", "hr"), person("tom", "tech"), person("fin", "finance"), member("val", json!([])),
                { "id": "sync", "kind": "service", "roles": [{ "role": "directory" }] },
            ],
        }),
    )
}

fn invite(hr: &Client) -> Page {
    hr.get("members/new")
        .submit(&[
            ("email", "new@example.com"),
            ("id", "nia"),
            ("role", "tech"),
        ])
        .expect(200)
}

#[test]
fn a_planner_sees_the_matrix_without_a_binding() {
    let planner = json!({ "key": "planner", "console": ["matrix.view"] });
    let app = organization(
        App::empty(),
        json!({ "roles": [planner], "members": [person("pia", "planner")] }),
    );
    let pia = app.client("pia");
    assert_eq!(
        [pia.get("matrix").status, pia.get("members").status],
        [200, 403]
    );
    assert_eq!(app.reason("pia", "matrix.view"), "unknown-permission");
    app.admin("ada")
        .post(
            "members/pia/overrides",
            json!({ "permission": "*", "effect": "deny" }),
        )
        .expect(201);
    pia.get("matrix").expect(403);
}

#[test]
fn hr_manages_roles_that_it_does_not_hold() {
    let app = with_hr(App::empty());
    let (hal, val) = (app.admin("hal"), app.admin("val"));
    let give = |id: &str, role: &str| {
        hal.post(&format!("members/{id}/roles"), json!({ "role": role }))
            .status
    };
    assert_eq!(
        [
            give("fin", "tech"),
            give("val", "finance"),
            give("hal", "tech")
        ],
        [201, 403, 403]
    );
    let suspend = |id: &str| {
        hal.patch(&format!("members/{id}"), json!({ "status": "suspended" }))
            .status
    };
    assert_eq!([suspend("tom"), suspend("fin")], [200, 403]);
    hal.put(
        "roles/tech",
        json!({ "permissions": ["doc.write", "pay.run"] }),
    )
    .expect(403);
    let decide = |role: &str, verb: &str| {
        let number = &val
            .post(
                "requests",
                json!({ "role": role, "hours": 4, "reason": "Work" }),
            )
            .json()["number"];
        hal.post(&format!("requests/{number}/{verb}"), json!({}))
            .status
    };
    assert_eq!(
        [
            decide("tech", "approve"),
            decide("finance", "decline"),
            decide("finance", "approve")
        ],
        [200, 200, 403]
    );
    assert_eq!(app.reason("val", "doc.write"), "allowed");
}

#[test]
fn a_mailed_invitation_goes_on_working_when_an_admin_gives_more() {
    let mut app = with_hr(App::empty());
    let smtp = Smtp::serve(&mut app);
    let ada = app.admin("ada");
    invite(&app.client("hal"));
    ada.post("members/nia/roles", json!({ "role": "finance" }))
        .expect(201);
    ada.put(
        "roles/tech",
        json!({ "permissions": ["doc.write", "doc.read"] }),
    )
    .expect(200);
    app.stranger().join(smtp.next().link()).expect(200);
    assert_eq!(
        ["doc.write", "pay.run"].map(|key| app.reason("nia", key)),
        ["allowed"; 2]
    );
}

#[test]
fn a_mailed_invitation_still_rests_on_its_senders_own_part() {
    let mut app = with_hr(App::empty());
    let smtp = Smtp::serve(&mut app);
    let ada = app.admin("ada");
    invite(&app.client("hal"));
    let link = smtp.next().link().to_owned();
    ada.post("members/nia/roles", json!({ "role": "finance" }))
        .expect(201);
    ada.put("roles/hr", json!({ "console": HR })).expect(200);
    assert_has(
        &app.unchanged(|| app.stranger().join(&link))
            .expect(403)
            .complaint(),
        "can no longer give",
    );
    ada.delete("members/hal").expect(204);
    ada.post("members", person("hal", "admin")).expect(201);
    app.stranger().get(&link).expect(404);
}

#[test]
fn a_link_that_hr_was_shown_ends_and_the_admin_is_offered_a_new_one() {
    let app = with_hr(App::empty());
    let (link, ada) = (
        invite(&app.client("hal")).value("secret"),
        app.client("ada"),
    );
    let page = || ada.get("members/nia");
    page()
        .submit_form("#form", &[("role", "tech"), ("until", "2099-01-01")])
        .expect(200);
    app.stranger().get(&link).expect(200);
    let saved = page()
        .submit_form("#form", &[("role", "finance")])
        .expect(200);
    assert_has(
        &saved.notice(),
        "This ends the invitation link for new@example.com that was shown to hal",
    );
    app.stranger().get(&link).expect(404);
    assert_has(&saved.text("#needs-link"), "Press New invitation link");
    let renewed = saved
        .submit_form("form[action$=invite]", &[])
        .value("secret");
    app.stranger().join(&renewed).expect(200);
    assert_eq!(app.reason("nia", "pay.run"), "allowed");
}

#[test]
fn hr_gives_no_managed_role_to_an_account_whose_reset_link_it_saw() {
    let app = with_hr(App::empty());
    let [hal, _, ada] = ["hal", "tom", "ada"].map(|id| app.client(id));
    let (api, reset) = (app.admin("hal"), |by: &Client| {
        by.post("members/tom/reset-password", &[("confirmed", "yes")])
    });
    let use_link = |page: Page| {
        app.stranger()
            .get(&page.value("secret"))
            .submit(&[("password", "a new long password")])
            .expect(200)
    };
    app.unchanged(|| reset(&hal)).expect(403);
    api.delete("members/tom/roles/tech").expect(204);
    use_link(reset(&hal));
    api.post("members/tom/roles", json!({ "role": "tech" }))
        .problem(403, "escalation");
    let unused = reset(&ada);
    api.post("members/tom/roles", json!({ "role": "tech" }))
        .problem(403, "escalation");
    use_link(unused);
    api.post("members/tom/roles", json!({ "role": "tech" }))
        .expect(201);
}

#[test]
fn a_directory_deactivates_anyone_and_changes_the_emails_of_those_it_covers() {
    let app = with_hr(App::empty());
    app.add([person("boss", "admin")]);
    ["ada", "tom"]
        .into_iter()
        .for_each(|id| drop(app.client(id)));
    let (sync, hal) = (app.admin("sync"), app.admin("hal"));
    let patch = |by: &Admin, id: &str, path: &str, value: Value| {
        let operation = json!({ "op": "replace", "path": path, "value": value });
        let body = json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": [operation] });
        by.scim("PATCH", &format!("Users/{id}"), body).status
    };
    assert_eq!(
        [false, true].map(|active| patch(&sync, "boss", "active", json!(active))),
        [200, 403]
    );
    assert_eq!(app.reason("boss", "doc.read"), "inactive-member");
    assert_eq!(
        [false, true].map(|active| patch(&sync, "tom", "active", json!(active))),
        [200, 200]
    );
    let readdress = |by: &Admin, id: &str| {
        patch(
            by,
            id,
            "emails",
            json!([{ "value": "moved@example.com", "primary": true }]),
        )
    };
    assert_eq!(
        [
            readdress(&hal, "tom"),
            readdress(&sync, "fin"),
            readdress(&sync, "tom")
        ],
        [403, 403, 200]
    );
}

#[test]
fn lab_resources_follow_their_own_permissions() {
    let app = App::new("lab");
    let editor = member(
        "ed",
        json!([{ "role": "viewer" }, { "role": "project-editor", "at": "project:p" }]),
    );
    app.apply(json!({ "resources": [{ "ref": "project:p" }], "members": [person("out", "member"), editor] }));
    let [out, ed] = ["out", "ed"].map(|id| app.admin(id));
    let create = |by: &Admin, key: &str, parents: &[&str]| {
        by.post("resources", json!({ "ref": key, "parents": parents }))
            .status
    };
    assert_eq!(
        [
            create(&out, "experiment:1", &["project:p"]),
            create(&ed, "experiment:2", &["project:p"])
        ],
        [403, 201]
    );
    assert_eq!(
        [
            create(&out, "experiment:3", &[]),
            create(&out, "banana:1", &[]),
            create(&out, "project:q", &["project:p"])
        ],
        [422, 422, 422]
    );
    assert_eq!(
        [
            create(&out, "project:own", &[]),
            create(&out, "experiment:4", &["project:own"])
        ],
        [201, 201]
    );
    assert_eq!(
        app.reason_at("out", "projects.delete", "project:own"),
        "allowed"
    );
}
