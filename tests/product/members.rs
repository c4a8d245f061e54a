//! Admin > Members, and a member's Roles tab.

use crate::support::*;

fn listed(page: &Page) -> Vec<String> {
    page.attributes("[data-member]", "data-member")
}

#[test]
fn filters_run_over_all_rows_and_survive_paging_and_an_edit() {
    let app = App::new("assets");
    app.add((0..120).map(|number| {
        person(
            &format!("m{number:03}"),
            if number % 2 == 0 {
                "auditor"
            } else {
                "super-admin"
            },
        )
    }));
    let ada = app.client("ada");
    assert_eq!(listed(&ada.get("members?q=M119")), ["m119"]);
    assert_eq!(listed(&ada.get("members?sort=-name"))[0], "m119");
    assert_eq!(
        ada.get("members?status=invited").text(".empty p"),
        "No members match."
    );
    // Auditors hold the common reads only through their role's include.
    let second = ada.get("members?role=common-reads").follow("Next");
    assert_eq!(
        (
            second.text(".pager span").as_str(),
            listed(&second)[0].as_str()
        ),
        ("51–60 of 60 members", "m100")
    );
    let back = second
        .follow("m100")
        .follow("Edit details")
        .submit(&[("email", "new@example.com")])
        .follow("Members");
    assert_eq!(back.url, second.url);
    let fragment = ada.send(&second.url, &[("HX-Request", "true")], None);
    assert!(fragment.texts(".side").is_empty() && listed(&fragment) == listed(&second));
    assert_has(fragment.header("Vary"), "HX-Request");
}

#[test]
fn a_bulk_action_states_its_count_and_is_all_or_nothing() {
    let app = App::new("fleet");
    app.add((0..60).map(|number| person(&format!("m{number:02}"), "viewer")));
    let ada = app.client("ada");
    let suspend = |list: &str, fields: &[(&str, &str)]| {
        ada.get(list)
            .submit(&[fields, &[("operation", "suspend")]].concat())
    };
    assert_eq!(
        suspend("members", &[("+member", "m01"), ("+member", "m02")]).text("h1"),
        "Suspend 2 members?"
    );
    app.unchanged(|| suspend("members", &[("extent", "all")]).confirm())
        .expect(409);
    let asked = suspend("members?role=viewer", &[("extent", "all")]);
    assert_eq!(asked.text("h1"), "Suspend 60 members?");
    app.add([person("late", "viewer")]);
    app.unchanged(|| asked.confirm())
        .expect(409)
        .confirm()
        .expect(200);
    assert_eq!(listed(&ada.get("members?status=active")), ["ada"]);
}

#[test]
fn the_only_admin_stays_by_every_route() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let tab = || ada.get("members/ada");
    let steps: [&dyn Fn() -> Page; 9] = [
        &|| tab().follow("Remove").confirm(),
        &|| ada.get("members/ada/remove").confirm(),
        &|| tab().follow("Suspend").confirm(),
        &|| tab().follow("Remove Admin").confirm(),
        &|| {
            tab()
                .follow("Edit Admin")
                .submit(&[("until", "2099-01-01")])
        },
        &|| {
            ada.get("members/ada/role")
                .submit(&[("new_role", "viewer")])
        },
        &|| {
            tab().follow("Direct permissions").submit(&[
                ("effect", "deny"),
                ("permission", "vehicle.read"),
                ("from", "2099-01-01"),
            ])
        },
        &|| ada.get("roles/admin").submit(&[("-all", "on")]),
        &|| ada.get("roles/admin/delete").confirm(),
    ];
    for step in steps {
        assert_has(
            &app.unchanged(step).expect(409).complaint(),
            "lock everyone out",
        );
    }
    for fields in [
        json!({ "scopes": [] }),
        json!({ "status": "suspended" }),
        json!({ "roles": [] }),
    ] {
        assert_has(
            &app.refused(&[
                "apply",
                app.file(json!({ "members": [with(person("ada", "admin"), fields)] })),
            ]),
            "lock everyone out",
        );
    }
    assert_has(
        &app.refused(&["apply", "--prune", app.file(json!({ "members": [] }))]),
        "lock everyone out",
    );
    assert_has(
        &app.refused(&[
            "invite",
            "--org",
            "acme",
            "--email",
            "ada@example.com",
            "--role",
            "viewer",
        ]),
        "lock everyone out",
    );
}

#[test]
fn two_admins_cannot_both_step_down_at_once() {
    let app = App::new("fleet");
    app.add([person("bob", "admin")]);
    let clients = [("ada", app.client("ada")), ("bob", app.client("bob"))];
    for _ in 0..5 {
        app.add([person("ada", "admin"), person("bob", "admin")]);
        let forms = clients
            .each_ref()
            .map(|(id, client)| client.get(&format!("members/{id}/role")));
        std::thread::scope(|scope| {
            forms
                .iter()
                .for_each(|form| drop(scope.spawn(|| form.submit(&[("new_role", "viewer")]))))
        });
        assert_eq!(
            ["ada", "bob"]
                .iter()
                .filter(|id| app.reason(id, "member.manage") == "allowed")
                .count(),
            1
        );
    }
}

#[test]
fn a_role_changed_in_place_keeps_the_end_date() {
    let app = App::new("fleet");
    app.add([
        json!({ "id": "tom", "roles": [{ "role": "viewer", "until": "2099-01-01T00:00:00Z" }] }),
    ]);
    app.client("ada")
        .get("members")
        .follow("Change role of tom")
        .submit(&[("new_role", "planner")])
        .expect(200);
    assert_eq!(
        app.entry("members", "tom")["roles"],
        json!([{ "role": "planner", "until": "2099-01-01T00:00:00Z" }])
    );
}

#[test]
fn taking_a_confining_role_is_a_step_of_its_own() {
    let app = App::new("logistics");
    app.add([person("tom", "truck-broker")]);
    let form = app.client("ada").get("members/tom/role");
    let asked = app
        .unchanged(|| form.submit(&[("new_role", "admin")]))
        .expect(409);
    assert_has(&asked.complaint(), "no longer be confined");
    asked.submit(&[("lift", "on")]).expect(200);
    assert_eq!(
        app.entry("members", "tom")["roles"],
        json!([{ "role": "admin" }])
    );
}

#[test]
fn odd_ids_and_names_stay_text_and_have_pages() {
    let app = App::new("fleet");
    let ids = [
        "new", "..", ".", "a/b", "a%2Fb", "~x", "q?x=1#y", "名前", "a b+c",
    ];
    let name = |id: &str| format!("<script>\"{id}\"</script>");
    app.add(ids.map(|id| json!({ "id": id, "name": name(id) })));
    let list = app.client("ada").get("members");
    for id in ids {
        let page = list
            .follow(&name(id))
            .submit(&[("role", "viewer")])
            .expect(200);
        assert_eq!(
            (page.text("h1"), page.texts("main script").len()),
            (name(id), 0)
        );
        assert_eq!(app.reason(id, "vehicle.read"), "allowed");
    }
}

#[test]
fn controls_show_only_to_those_who_may_use_them() {
    let app = App::new("assets");
    app.apply(
        json!({ "roles": [{ "key": "reader", "permissions": ["user.read"] }], "members": [person("rae", "reader")] }),
    );
    let rae = app.client("rae");
    assert_eq!(
        rae.get("members")
            .texts(".heading a, .actions, [name=member], #bulk"),
        [""; 0]
    );
    let page = rae.get("members/ada");
    assert_eq!(page.texts(".tabs a"), ["Roles"]);
    assert_eq!(page.texts("main form, main .menu, .actions a"), [""; 0]);
}

#[test]
fn a_dated_role_warns_of_a_gap_or_hands_back_to_the_present_one() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer"), person("una", "viewer")]);
    let (ada, cover) = (
        app.client("ada"),
        [
            ("role", "planner"),
            ("from", "2099-01-05"),
            ("until", "2099-01-10"),
        ],
    );
    assert_has(
        &ada.get("members/tom")
            .submit(&[&cover[..], &[("afterwards", "nothing")]].concat())
            .text(".caution"),
        "no organization-wide role from 11 January 2099",
    );
    let page = ada
        .get("members/una")
        .submit(&[&cover[..], &[("resume", "on")]].concat());
    let may = |key: &str, at: &str| {
        app.attempt(&["check", "--org", "acme", "una", key, "--at", at])
            .status
            == 0
    };
    assert_eq!(
        ["2099-01-04", "2099-01-07", "2099-01-11"]
            .map(|at| (may("vehicle.read", at), may("vehicle.write", at))),
        [(true, false), (true, true), (true, false)]
    );
    assert_has(
        &page.follow("Remove Planner").text(".effects"),
        "They go back to Viewer in its place.",
    );
}

#[test]
fn people_and_services_are_added_without_an_invitation() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    ada.get("members/new")
        .submit(&[("arrival", "add"), ("name", "Émile Müller"), ("id", "u-17")])
        .expect(200);
    assert_eq!(app.reason("u-17", "vehicle.read"), "allowed");
    assert_eq!(listed(&ada.get("members?q=muller")), ["u-17"]);
    ada.get("members/new")
        .submit(&[("arrival", "service"), ("name", "Night sync")])
        .expect(200);
    assert_eq!(app.entry("members", "night-sync")["kind"], "service");
    assert_eq!(app.reason("night-sync", "vehicle.read"), "unknown-member");
}

#[test]
fn the_order_of_expiry_counts_roles_groups_and_direct_permissions_that_have_not_ended() {
    let app = App::new("fleet");
    let until = |date: &str| json!([{ "role": "viewer", "until": date }]);
    let direct =
        json!([{ "permission": "member.manage", "effect": "allow", "until": "2091-01-01" }]);
    app.apply(json!({
        "organization": { "slug": "acme", "one_role": false },
        "groups": [{ "key": "crew", "roles": until("2092-01-01") }, { "key": "cre" }],
        "members": [
            { "id": "by-role", "roles": until("2093-01-01"), "groups": ["cre"] },
            { "id": "by-group", "roles": until("2094-01-01"), "groups": ["crew"] },
            { "id": "direct", "overrides": direct },
            { "id": "ended", "roles": until("2001-01-01") },
        ],
    }));
    let ada = app.client("ada");
    let listed = |query: &str| {
        ada.get(&format!("members?{query}"))
            .texts("tbody .person .name")
    };
    assert_eq!(
        listed("sort=expiry"),
        ["direct", "by-group", "by-role", "ada", "ended"]
    );
    assert_eq!(
        [listed("group=crew"), listed("group=cre")],
        [["by-group"], ["by-role"]]
    );
}
