//! Console actions and managed roles count as access in explanations, lists, reviews and exports.

use crate::support::*;

/// `audit.view` is bound to `log.read`, and viewing a room to `room.read`. The catalog also has a
/// key `members.view`.
fn world() -> App {
    let app = App::empty();
    let deny = |key: &str| json!({ "overrides": [{ "permission": key, "effect": "deny" }] });
    app.apply(json!({
        "permissions": [{ "key": "log.read" }, { "key": "room.read" }, { "key": "members.view" }],
        "console": { "audit.view": "log.read" },
        "resource_types": [{ "key": "site" }, { "key": "room", "console": { "resources.view": "room.read" } }],
        "resources": [{ "ref": "site:a" }, { "ref": "site:b" }, { "ref": "room:1", "parents": ["site:a"] }],
        "roles": [
            { "key": "admin", "all": true },
            { "key": "reader", "permissions": ["log.read", "room.read"] },
            { "key": "viewer", "console": ["members.view", "audit.view", "resources.view"] },
            { "key": "hr", "includes": ["viewer"], "console": ["roles.assign"], "manages": ["reader"] },
        ],
        "groups": [{ "key": "people", "name": "People", "roles": [{ "role": "hr" }] }],
        "members": [
            person("ada", "admin"),
            person("rex", "reader"),
            with(person("hal", "reader"), json!({ "groups": ["people"] })),
            { "id": "placed", "roles": [{ "role": "hr", "at": "site:a" }] },
            with(person("scoped", "viewer"), json!({ "scopes": ["site:a"] })),
            with(person("denied", "viewer"), deny("log.read")),
            with(person("frozen", "viewer"), deny("*")),
            with(person("limited", "admin"), deny("room.read")),
            with(person("away", "viewer"), json!({ "status": "suspended" })),
            { "id": "past", "roles": [{ "role": "viewer", "until": "2001-01-01" }] },
        ],
    }));
    app
}

#[test]
fn the_page_the_api_and_the_command_explain_a_console_action_alike() {
    let app = world();
    let (api, ada) = (app.admin("ada"), app.client("ada"));
    for (member, action, resource, reason, cause) in [
        (
            "ada",
            "members.view",
            "",
            "allowed",
            "open to full access, which ada has",
        ),
        (
            "limited",
            "members.view",
            "",
            "not-granted",
            "has a present or coming deny",
        ),
        (
            "rex",
            "audit.view",
            "",
            "allowed",
            "The role reader holds it",
        ),
        (
            "rex",
            "members.view",
            "",
            "not-granted",
            "holds no role with full access",
        ),
        ("rex", "theme.edit", "", "allowed", "open to every member"),
        (
            "rex",
            "resources.view",
            "room:1",
            "allowed",
            "The role reader holds it",
        ),
        (
            "rex",
            "resources.view",
            "site:a",
            "not-granted",
            "holds no role with full access",
        ),
        (
            "hal",
            "members.view",
            "",
            "allowed",
            "The role hr, through the group People, gives the console action",
        ),
        (
            "placed",
            "resources.view",
            "room:1",
            "allowed",
            "The role hr at site:a gives",
        ),
        (
            "placed",
            "resources.view",
            "site:b",
            "not-granted",
            "site:b is not within that place",
        ),
        (
            "placed",
            "resources.manage-members",
            "site:a",
            "allowed",
            "as part of roles.assign",
        ),
        (
            "placed",
            "audit.view",
            "site:a",
            "not-granted",
            "organization:acme is not within that place",
        ),
        (
            "scoped",
            "resources.view",
            "site:b",
            "out-of-scope",
            "within none of their scopes",
        ),
        (
            "denied",
            "audit.view",
            "",
            "denied",
            "A direct deny of log.read",
        ),
        ("frozen", "members.view", "", "denied", "A direct deny of *"),
        (
            "past",
            "members.view",
            "",
            "not-granted",
            "it was valid only",
        ),
        ("away", "members.view", "", "inactive-member", "suspended"),
        (
            "hal",
            "manages:reader",
            "",
            "allowed",
            "The role hr, through the group People, manages it",
        ),
        (
            "placed",
            "manages:reader",
            "room:1",
            "allowed",
            "The role hr at site:a manages it",
        ),
        (
            "placed",
            "manages:reader",
            "site:b",
            "not-granted",
            "site:b is not within that place",
        ),
        (
            "ada",
            "manages:reader",
            "",
            "not-granted",
            "No role of ada manages reader",
        ),
        (
            "hal",
            "manages:raeder",
            "",
            "unknown-permission",
            "Did you mean “reader”?",
        ),
        (
            "hal",
            "members.veiw",
            "",
            "unknown-permission",
            "Did you mean “members.view”?",
        ),
    ] {
        let case = format!("{member} {action} {resource}");
        let place = if resource.is_empty() {
            String::new()
        } else {
            format!("&resource={resource}")
        };
        let answer = api
            .get(&format!(
                "why?member={member}&permission={action}&console=true{place}"
            ))
            .expect(200)
            .json();
        let decisive: Vec<&Value> = answer["steps"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|it| it["decisive"] == true)
            .collect();
        assert_eq!(
            (answer["reason"].as_str(), decisive.len()),
            (Some(reason), 1),
            "{case}: {answer}"
        );
        let detail = decisive[0]["detail"].as_str().unwrap();
        assert_has(detail, cause);

        let page = ada.get(&format!("why?member={member}&action={action}{place}"));
        assert_eq!(
            [page.text("#answer code"), page.text(".decisive .detail")],
            [reason, detail],
            "{case}"
        );

        let args = [
            "check",
            "--org",
            "acme",
            "--console",
            member,
            action,
            resource,
        ];
        let ran = app.attempt(&args[..args.len() - usize::from(resource.is_empty())]);
        assert_eq!(ran.status, i32::from(reason != "allowed"), "{case}");
        assert_has(&ran.out, &format!("→ {detail}"));
    }
    assert!(
        ada.get("why")
            .attributes("#action option", "value")
            .contains(&"members.offboard".into())
    );
    assert_has(
        &ada.get("why?member=hal&action=audit.view&permission=log.read")
            .text("main"),
        "clear the other",
    );
}

#[test]
fn who_can_lists_the_holders_of_a_console_action_and_the_managers_of_a_role() {
    let app = world();
    let (api, ada) = (app.admin("ada"), app.client("ada"));
    for (key, place, expected) in [
        ("audit.view", "", "ada hal limited rex"),
        ("roles.edit", "", "ada"),
        (
            "resources.view",
            "&resource=room:1",
            "ada denied hal placed rex scoped",
        ),
        ("resources.view", "&resource=site:b", "ada denied hal"),
        ("manages:reader", "", "hal placed"),
        ("manages:reader", "&resource=site:b", "hal"),
    ] {
        assert_eq!(
            api.list(&format!("who?permission={key}&console=true{place}"), "id")
                .join(" "),
            expected,
            "{key}"
        );
        let page = ada.get(&format!("who?action={key}{place}"));
        assert_eq!(
            page.attributes("[data-member]", "data-member").join(" "),
            expected,
            "{key}"
        );
        let download = page.export("This list");
        let rows = csv::Reader::from_reader(&download.bytes[..])
            .into_records()
            .map(Result::unwrap);
        assert_eq!(
            rows.map(|row| row[0].to_owned())
                .collect::<Vec<_>>()
                .join(" "),
            expected,
            "{key}"
        );
    }
    let managers = ada.get("who?action=manages:reader");
    assert!(
        managers
            .attributes("#action option", "value")
            .contains(&"manages:reader".into())
    );
    assert_eq!(
        managers.follow("Why? hal").text("#answer h2"),
        "hal manages the role reader"
    );
    assert_has(
        &ada.get("who?action=audit.view&permission=log.read")
            .text("#results"),
        "clear the other",
    );
    assert_has(
        &api.get("who?permission=audit.veiw&console=true")
            .expect(404)
            .body,
        "Did you mean",
    );
}

#[test]
fn every_route_to_a_console_action_shows_its_end() {
    let app = world();
    let until = "2090-06-30";
    app.apply(json!({ "members": [
        { "id": "stand-in", "roles": [{ "role": "admin", "until": until }] },
        { "id": "guest", "overrides": [{ "permission": "log.read", "effect": "allow", "until": until }] },
    ] }));
    let (api, ada) = (app.admin("ada"), app.client("ada"));
    for (member, action, route, kind) in [
        (
            "stand-in",
            "roles.edit",
            "admin · full access",
            "full-access",
        ),
        (
            "stand-in",
            "audit.view",
            "admin · by the permission log.read",
            "binding",
        ),
        (
            "guest",
            "audit.view",
            "Direct allow · by the permission log.read",
            "binding",
        ),
    ] {
        let row = ada
            .get(&format!("who?action={action}"))
            .text(&format!("[data-member={member}]"));
        assert_has(&row, &format!("{route} · until 30 June 2090"));
        let all = api.get(&format!("members/{member}/console-access")).json();
        let source = &all["actions"]
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["key"] == action)
            .unwrap()["sources"][0];
        assert!(
            source["kind"] == kind && source["until"].is_string(),
            "{source}"
        );
    }
}

#[test]
fn a_route_by_a_bound_permission_shows_its_condition() {
    let app = world();
    app.apply(json!({
        "conditions": [{ "key": "own", "label": "Own only", "tests": [{ "field": "resource.owner", "op": "is", "other": "subject.id" }] }],
        "roles": [{ "key": "keeper", "when": { "own": ["room.read"] } }],
        "members": [person("kit", "keeper")],
    }));
    let row = app
        .client("ada")
        .get("members/kit/access")
        .text("[data-console-action='resources.view']");
    assert_has(&row, "keeper · by the permission room.read · Own only");
    let all = app.admin("ada").get("members/kit/console-access").json();
    let viewing = all["actions"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["key"] == "resources.view")
        .unwrap();
    assert_eq!(viewing["sources"][0]["condition"], "own");
}

#[test]
fn why_points_to_the_action_that_giving_a_role_needs() {
    let app = world();
    app.apply(json!({
        "roles": [{ "key": "idle", "manages": ["reader"] }],
        "members": [person("ida", "idle")],
    }));
    let why = |args: &[&str]| {
        app.attempt(&[&["check", "--org", "acme", "--console"], args].concat())
            .out
    };
    assert_has(
        &why(&["ida", "manages:reader"]),
        "no console action that gives roles",
    );
    assert!(
        !why(&["placed", "manages:reader", "site:a"])
            .contains("no console action that gives roles")
    );
    assert_has(
        &why(&["placed", "roles.assign", "site:a"]),
        "ask about resources.manage-members",
    );
}

#[test]
fn a_copied_matrix_column_is_told_that_its_inherited_cells_are_skipped() {
    let app = world();
    let import = |table: &str| {
        let ran = app.attempt(&[
            "import",
            "roles",
            app.write("table.csv", table),
            "--org",
            "acme",
            "--dry-run",
        ]);
        ran.out + &ran.err
    };
    let copied = import(
        "Permission,hr,Second\nConsole actions: roles.assign,yes,yes\n\
         Console action: members.view,yes (inherited),yes (inherited)\nlog.read,,yes (inherited)\n",
    );
    assert_has(
        &copied,
        "Row 3: Second has 2 cells marked (inherited), but does not inherit what they stand for.",
    );
    assert!(
        !copied.contains("hr has") && !copied.contains("+ permission"),
        "{copied}"
    );
    assert_has(
        &import("Permission,viewer\nlog.read,yes (inherited)\n"),
        "viewer has 1 cell marked (inherited)",
    );
}

#[test]
fn the_matrix_export_has_console_rows_that_import_back() {
    let app = world();
    let exported = String::from_utf8(app.client("ada").get("matrix").export("CSV").bytes).unwrap();
    let (audit, managed) = (
        "Console action: audit.view,See the audit log,,yes (inherited),yes (inherited),yes,yes (inherited)",
        "Managed role: reader,Manage the role reader,dangerous,,,,yes",
    );
    [audit, managed]
        .iter()
        .for_each(|row| assert_has(&exported, row));
    let import = |table: &str| {
        app.attempt(&[
            "import",
            "roles",
            app.write("table.csv", table),
            "--org",
            "acme",
        ])
    };
    assert_has(&import(&exported).out, "No changes");

    let catalog = app.export()["permissions"].take();
    let edited = import(
        "Permission,reader,viewer,hr\nConsole action: members.view,yes,,no\nmanaged role: Reader,,,\n",
    );
    assert_eq!(edited.status, 0, "{}", edited.err);
    let lists = |role: &str| {
        json!([
            app.entry("roles", role)["console"],
            app.entry("roles", role)["manages"]
        ])
    };
    assert_eq!(
        ["reader", "viewer", "hr"].map(lists),
        [
            json!([["members.view"], null]),
            json!([["audit.view", "resources.view"], null]),
            json!([["roles.assign"], null])
        ]
    );
    assert_eq!(
        (
            app.export()["permissions"].take(),
            app.reason("rex", "members.view")
        ),
        (catalog, "not-granted".into())
    );
    let kept = import("Permission,reader\nConsole action: audit.view,no\n");
    assert_has(
        &(kept.out + &kept.err),
        "reader still has “See the audit log”",
    );

    for (rows, cause) in [
        (
            "Console action: members.veiw,yes",
            "There is no console action “members.veiw”",
        ),
        ("Managed role: raeder,yes", "There is no role “raeder”"),
        ("Managed role: admin,yes", "full access"),
        (
            "Console action: roles.view,yes\nConsole action: members.view,own only",
            "What does “own only” mean?",
        ),
        (
            "Console action: roles.view,yes\nConsole action: Roles.View,no",
            "Row 2 is about the same thing",
        ),
    ] {
        assert_has(
            &app.unchanged(|| import(&format!("Permission,hr\n{rows}\n")))
                .err,
            cause,
        );
    }
}

#[test]
fn console_actions_stay_out_of_the_catalog_and_its_decisions() {
    let app = world();
    assert_eq!(
        [
            app.reason("hal", "members.view"),
            app.reason("hal", "roles.assign")
        ],
        ["not-granted", "unknown-permission"]
    );
    let api = app.admin("ada");
    assert_eq!(
        api.get("why?member=hal&permission=members.view").json()["reason"],
        "not-granted"
    );
    assert_eq!(
        api.list("members/hal/access", "key"),
        ["log.read", "room.read"]
    );
    assert_has(
        &app.attempt(&["check", "--org", "acme", "hal", "roles.assign"])
            .out,
        "add --console",
    );
}

#[test]
fn effective_access_lists_actions_and_managed_roles_with_their_sources() {
    let app = world();
    let (api, ada) = (app.admin("ada"), app.client("ada"));
    for page in [ada.get("members/hal/access"), app.client("hal").get("me")] {
        let row = page.text("[data-console-action='audit.view']");
        for part in [
            "Allowed",
            "hr, through the group People",
            "reader · by the permission log.read",
        ] {
            assert_has(&row, part);
        }
        assert_has(
            &page.text("[data-managed-role=reader]"),
            "hr, through the group People",
        );
        assert!(page.texts("[data-console-action='roles.edit']").is_empty());
    }
    let verdict = |member: &str, query: &str, list: &str, key: &str| {
        let all = api
            .get(&format!("members/{member}/console-access{query}"))
            .expect(200)
            .json();
        let found = all[list]
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["key"] == key)
            .cloned();
        found.unwrap_or_default()["verdict"].take()
    };
    for (member, query, list, key, expected) in [
        ("hal", "", "manages", "reader", "allowed"),
        ("placed", "", "manages", "reader", "limited"),
        ("placed", "?resource=room:1", "manages", "reader", "allowed"),
        (
            "placed",
            "?resource=site:b",
            "manages",
            "reader",
            "unreachable",
        ),
        ("placed", "", "actions", "resources.view", "limited"),
        ("placed", "", "actions", "audit.view", "unreachable"),
        ("denied", "", "actions", "audit.view", "denied"),
        ("away", "", "actions", "audit.view", "inactive"),
        ("ada", "", "actions", "roles.edit", "allowed"),
    ] {
        assert_eq!(
            verdict(member, query, list, key),
            expected,
            "{member} {key} {query}"
        );
    }
    let source = &api.get("members/hal/console-access").json()["manages"][0]["sources"][0];
    assert_eq!(
        [&source["kind"], &source["key"], &source["group"]],
        ["role", "hr", "people"]
    );

    for page in ["members/hal/access", "members?q=hal"] {
        let download = ada.get(page).export("Effective access");
        let rows: Vec<_> = csv::Reader::from_reader(&download.bytes[..])
            .records()
            .map(Result::unwrap)
            .collect();
        let column = |index: usize| {
            rows.iter()
                .map(|row| &row[index])
                .filter(|it| !it.is_empty())
                .collect::<Vec<_>>()
        };
        assert_eq!(column(4), ["log.read", "room.read"]);
        assert_eq!(
            column(11),
            [
                "members.view",
                "roles.assign",
                "resources.view",
                "resources.manage-members",
                "audit.view"
            ]
        );
        assert_eq!(column(12), ["reader"]);
    }
}

#[test]
fn a_role_that_administers_is_dangerous_and_shows_in_the_matrix() {
    let app = world();
    let api = app.admin("ada");
    api.post("reviews", json!({})).expect(201);
    assert_eq!(
        api.list("reviews/1/lines", "member"),
        ["ada", "hal", "limited", "placed"]
    );
    assert_eq!(
        api.list("overview/dangerous", "key"),
        ["hal", "limited", "placed"]
    );
    let hr = &api.get("matrix").json()["items"][1];
    assert_eq!(
        json!([hr["key"], hr["permissions"], hr["console"], hr["manages"]]),
        json!([
            "hr",
            [],
            [
                "members.view",
                "roles.assign",
                "resources.view",
                "audit.view"
            ],
            ["reader"]
        ])
    );
    let matrix = app.client("ada").get("matrix");
    assert_eq!(
        matrix.texts("[data-console='members.view'] td"),
        ["Yes", "No", "Yes", "Yes inherited"]
    );
    assert_eq!(
        matrix.texts("[data-console=reader] td"),
        ["No", "No", "No", "Yes"]
    );
}

#[test]
fn the_roles_export_carries_both_lists_and_a_table_without_them_keeps_them() {
    let app = world();
    let (roles, exported) = (
        app.export()["roles"].take(),
        app.client("ada").get("roles").export("Roles").bytes,
    );
    let import = |app: &App, table: &[u8]| {
        app.attempt(&[
            "import",
            "roles",
            app.write("table", table),
            "--org",
            "acme",
        ])
    };
    let bare = App::empty();
    bare.apply(json!({}));
    app.apply(
        json!({ "roles": [{ "key": "reader", "console": ["roles.view"] }, { "key": "hr" }] }),
    );
    for app in [&app, &bare] {
        assert_eq!(import(app, &exported).status, 0);
        assert_eq!(app.export()["roles"], roles);
    }
    assert_has(
        &import(&app, b"Role,Permission\nhr,\nviewer,\n").out,
        "No changes",
    );
    for (rows, cause) in [
        (
            "hr,,members.veiw,",
            "Row 2, column C (“Console actions”): There is no console action “members.veiw”. Did you",
        ),
        ("hr,,,raeder", "There is no role “raeder”"),
        (
            "hr,log.read,none,\nhr,room.read,audit.view,",
            "Row 2 has another list for “hr”",
        ),
    ] {
        let table = format!("Role,Permission,Console actions,Managed roles\n{rows}\n");
        assert_has(&app.unchanged(|| import(&app, table.as_bytes())).err, cause);
    }
}

#[test]
fn the_audit_log_names_the_fields_of_delegation() {
    let app = world();
    let (api, ada) = (app.admin("ada"), app.client("ada"));
    api.put("roles/viewer", json!({ "console": ["members.view"] }))
        .expect(200);
    app.apply(json!({ "roles": [{ "key": "owner", "at": "site" }], "resource_types": [{ "key": "site", "creator_role": "owner" }] }));
    for (action, sentence, label) in [
        (
            "role.update",
            "ada changed the console actions of the role viewer",
            "Console actions",
        ),
        (
            "resource-type.update",
            "The operator changed the creator's role of the resource type site",
            "Creator's role",
        ),
    ] {
        let log = ada.get(&format!("audit?action={action}"));
        assert_eq!(
            [log.text(".sentence"), log.text(".differences tbody th")],
            [sentence, label]
        );
    }
}
