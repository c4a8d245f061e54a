//! Moving from Casbin and Keycloak, on the command line and in the console.

use crate::support::*;

/// Uploads a file, and returns the page with what was not carried over.
fn converted(client: &Client, source: &str, content: &str) -> Page {
    client.upload("file/convert", source, content)
}

/// `acme`, where `ada` has full access through a role with the key `admin`.
fn organization(more: Value) -> App {
    let app = App::empty();
    app.apply(json!({
        "organization": { "slug": "acme", "name": "Acme", "time_zone": "Europe/Lisbon" },
        "roles": [{ "key": "admin", "all": true }],
        "members": [person("ada", "admin")],
    }));
    app.apply(more);
    app
}

#[test]
fn the_command_needs_no_database_and_its_result_applies() {
    for syntax in ["toml", "json"] {
        let app = App::empty();
        let policy = app.write("policy.csv", fixture("convert/policy.csv"));
        let model = app.write("model.conf", fixture("convert/model.conf"));
        let args = [
            "convert", "casbin", policy, "--model", model, "--org", "acme", "--format", syntax,
        ];
        let ran = app.attempt(&[&args[..], &["--database", "unused.db"]].concat());
        assert_eq!(ran.status, 0, "{}", ran.err);
        assert!(!app.folder.path().join("unused.db").exists());
        assert_has(
            &ran.err,
            "Whoever gets the role later does not get them. This concerns trainee.",
        );
        assert_eq!(ran.out.contains("# - A role cannot deny"), syntax == "toml");

        let file = app.write("converted", ran.out);
        app.run(&["plan", file]);
        app.run(&["apply", file]);
        assert_eq!(app.reason("ines", "invoice.refund"), "allowed");
        assert_eq!(app.reason("tomas", "invoice.refund"), "denied");
        assert_eq!(app.reason("tomas", "report.export"), "allowed");
        assert_eq!(app.reason("noor", "invoice.read"), "not-granted");
    }
}

#[test]
fn a_refused_conversion_prints_no_file() {
    let app = App::empty();
    let policy = app.write("policy.csv", "p, ines, north, invoice, read\n");
    assert_has(
        &app.refused(&["convert", "casbin", policy, "--org", "acme"]),
        "--model",
    );
    let realm = app.write("realm.json", fixture("convert/realm.json"));
    assert_has(
        &app.refused(&["convert", "keycloak", realm, "--org", "Not A Slug"]),
        "short name",
    );
}

#[test]
fn a_realm_moves_in_through_the_console_and_leaves_its_secrets_behind() {
    let app =
        organization(json!({ "groups": [{ "key": "South", "roles": [{ "role": "admin" }] }] }));
    let (ada, before) = (app.client("ada"), app.export());
    let page =
        app.unchanged(|| converted(&ada, "keycloak", &fixture("convert/realm.json")).expect(200));
    for part in [
        "admin (now admin-2)",
        "South (now South-2)",
        "Ada@example.com",
        "api-token",
    ] {
        assert_has(&page.text("#omissions"), part);
    }
    let (download, plan) = (
        page.send_form("#converted", &[]).expect(200),
        page.follow("Show the plan"),
    );
    assert_has(&download.body, "key = \"realm.staff\"");
    assert!(
        [&page.body, &download.body, &plan.body, &app.log()]
            .iter()
            .all(|text| !text.contains("SECRET"))
    );
    assert!(!app.stores("SECRET"));

    assert_has(&plan.import().notice(), "6 members added");
    assert_eq!(app.export()["organization"], before["organization"]);
    assert_eq!(app.entry("roles", "admin"), before["roles"][0]);
    assert_eq!(app.reason("u-ada", "realm.admin"), "allowed");
    assert_eq!(app.reason("u-ada", "client.till.refund"), "not-granted");
    ada.get(&page.url).expect(404);

    let again = converted(&ada, "keycloak", &fixture("convert/realm.json")).follow("Show the plan");
    assert_has(&again.text(".empty"), "matches the file already");
}

#[test]
fn stored_members_and_permissions_keep_their_limits() {
    let limits = json!({ "status": "suspended", "overrides": [{ "permission": "invoice.*", "effect": "deny" }] });
    let app = organization(json!({
        "permissions": [{ "key": "invoice.read", "dangerous": true }],
        "members": [with(person("noor", "admin"), limits)],
    }));
    let policy = "p, noor, invoice, read\np, clerk, invoice, pay\ng, ada, clerk\n";
    converted(&app.client("ada"), "casbin", policy)
        .follow("Show the plan")
        .import();
    let noor = app.entry("members", "noor");
    assert_eq!(
        (&noor["status"], noor["overrides"].as_array().unwrap().len()),
        (&json!("suspended"), 2)
    );
    assert_eq!(
        app.entry("members", "ada")["roles"],
        json!([{ "role": "admin" }, { "role": "clerk" }])
    );
    assert_eq!(app.entry("permissions", "invoice.read")["dangerous"], true);
}

#[test]
fn the_console_refuses_what_the_organization_would_widen() {
    let app = organization(json!({
        "permissions": [{ "key": "log.read" }, { "key": "rate.read", "shared": true }],
        "console": { "audit.view": "log.read" },
        "resources": [{ "ref": "domain:north" }, { "ref": "domain:porto", "parents": ["domain:north"] }],
    }));
    let ada = app.client("ada");
    for (policy, cause) in [
        ("p, ines, log, read", "opens a part of this console"),
        (
            "p, clerk, north, rate, read\ng, ines, clerk, north",
            "is shared",
        ),
        (
            "p, clerk, porto, till, open\ng, ines, clerk, porto",
            "inside another resource",
        ),
        ("p, ines, north, till, open", "Line 1"),
    ] {
        assert_has(
            &app.unchanged(|| converted(&ada, "casbin", policy))
                .expect(422)
                .complaint(),
            cause,
        );
    }
}
