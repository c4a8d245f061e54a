//! Every route of the console, walked without the rights for it.

use crate::support::*;

/// What every active member may open. Any other page of an organization must refuse one who holds
/// nothing.
const FOR_EVERY_MEMBER: &[&str] = &[
    "",
    "/",
    "/me",
    "/pick/roles",
    "/pick/permissions",
    "/pick/places",
    "/pick/resources",
    "/pick/words",
    "/stop-viewing",
    "/requests",
    "/requests/new",
    "/reviews",
];

/// Each route that needs a sign-in: whether it posts, and its path with real names filled in.
/// The binary prints the table that it serves, so that none is forgotten.
pub fn routes(app: &App) -> Vec<(bool, String)> {
    let table = app.run(&["routes"]);
    let routes: Vec<_> = table
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>())
        .filter(|columns| columns[2] != "Anyone")
        .map(|columns| (columns[0] == "POST", filled_in(columns[1])))
        .collect();
    assert!(routes.len() > 120);
    routes
}

fn filled_in(pattern: &str) -> String {
    let section = pattern.split('/').nth(3).unwrap_or_default();
    let value = |name| match (name, section) {
        ("{slug}", _) => "acme",
        ("{id}", "resources") => "site:a",
        ("{id}" | "{member}", _) => "ada",
        ("{key}", "permissions") => "asset.read",
        ("{key}", "conditions") => "own-custody",
        ("{key}", "separations") => "request-approve-transfer",
        ("{key}", _) => "auditor",
        ("{seq}" | "{number}", _) => "1",
        ("{held}", _) => "x",
        ("{topic}", _) => "conflicts",
        (other, _) if other.starts_with('{') => panic!("give {other} in {pattern} a value here"),
        (other, _) => other,
    };
    pattern.split('/').map(value).collect::<Vec<_>>().join("/")
}

pub fn furnished() -> App {
    furnish(App::new("assets"))
}

fn furnish(app: App) -> App {
    app.apply(json!({ "resources": [{ "ref": "site:a" }], "groups": [{ "key": "auditor" }], "settings": { "auditor": true } }));
    let ada = app.admin("ada");
    ada.post(
        "requests",
        json!({ "role": "auditor", "hours": 1, "reason": "To count" }),
    )
    .expect(201);
    ada.post("reviews", json!({})).expect(201);
    app
}

fn visit(client: &Client, is_post: bool, path: &str) -> Page {
    if is_post {
        client.post(path, &[("confirmed", "yes"), ("name", "x")])
    } else {
        client.send(path, &[], None)
    }
}

#[test]
fn a_stranger_is_sent_to_sign_in() {
    let app = furnished();
    app.unchanged(|| {
        for (is_post, path) in routes(&app) {
            let page = app
                .stranger()
                .send(&path, &[], is_post.then(String::new))
                .expect(303);
            assert!(page.header("Location").starts_with("/login"), "{path}");
        }
    });
}

#[test]
fn a_member_without_rights_is_told_what_is_missing() {
    let app = furnished();
    app.apply(json!({ "roles": [{ "key": "nothing" }], "members": [person("ned", "nothing")] }));
    let ned = app.client("ned");
    app.unchanged(|| {
        for (is_post, path) in routes(&app) {
            if path
                .strip_prefix("/o/acme")
                .is_some_and(|rest| !FOR_EVERY_MEMBER.contains(&rest))
            {
                let complaint = visit(&ned, is_post, &path).expect(403).complaint();
                assert!(
                    complaint.contains("needs the permission")
                        || complaint.contains("needs full access"),
                    "{path}: {complaint}"
                );
            }
        }
    });
    assert_eq!(
        ned.get("me").texts(".side a, .account a, .find"),
        ["My access", "Requests"]
    );
    assert_eq!(ned.get("pick/resources").texts("option"), [""; 0]);
    for (is_post, path) in [
        (false, "/server"),
        (true, "/server"),
        (false, "/organizations/new"),
        (true, "/organizations/new"),
    ] {
        visit(&ned, is_post, path).expect(403);
    }
}

#[test]
fn another_organizations_admin_and_a_suspended_one_get_nothing() {
    let app = furnished();
    app.apply(json!({ "organization": { "slug": "other", "preset": "fleet" } }));
    app.add([person("sue", "super-admin")]);
    app.client("ada");
    let (eve, sue) = (app.stranger(), app.client("sue"));
    eve.join(&app.run(&[
        "invite",
        "--org",
        "other",
        "--email",
        "eve@example.com",
        "--role",
        "admin",
    ]))
    .expect(200);
    app.add([with(
        person("sue", "super-admin"),
        json!({ "status": "suspended" }),
    )]);
    app.unchanged(|| {
        for (is_post, path) in routes(&app)
            .into_iter()
            .filter(|(_, path)| path.starts_with("/o/"))
        {
            visit(&eve, is_post, &path).expect(404);
            visit(&sue, is_post, &path).expect(403);
        }
    });
}

#[test]
fn no_route_fails_on_an_empty_form_or_has_inline_code() {
    let app = furnished();
    let ada = app.client("ada");
    for (is_post, path) in routes(&app)
        .into_iter()
        .filter(|(_, path)| path != "/logout")
    {
        let page = if is_post {
            ada.post(&path, &[])
        } else {
            ada.get(&path)
        };
        assert!(page.status < 500, "{path}");
        assert_eq!(
            page.texts("script:not([src]), style, [style], [onclick]"),
            [""; 0],
            "{path}"
        );
    }
}

#[test]
fn only_the_ways_to_sign_in_are_open_to_anyone() {
    let table = App::new("fleet").run(&["routes"]);
    let mut open: Vec<_> = table
        .lines()
        .filter_map(|line| line.strip_suffix("\tAnyone")?.split('\t').nth(1))
        .collect();
    open.dedup();
    let expected = [
        "/login",
        "/login/code",
        "/sign-on",
        "/o/{slug}/sign-on",
        "/o/{slug}/sign-on/callback",
        "/setup/{token}",
        "/invite/{token}",
        "/new-email/{token}",
        "/forgot",
        "/reset/{token}",
    ];
    assert_eq!(open, expected);
}

#[test]
fn a_post_for_a_preview_changes_nothing_on_any_route() {
    let app = furnished();
    let ada = app.client("ada");
    let fields = [
        ("preview", "yes"),
        ("confirmed", "yes"),
        ("key", "x"),
        ("name", "x"),
    ];
    app.unchanged(|| {
        for (is_post, path) in routes(&app) {
            if is_post && path.starts_with("/o/") {
                assert!(ada.post(&path, &fields).status < 500, "{path}");
            }
        }
    });
}

#[test]
fn a_risky_change_is_not_saved_until_it_is_agreed_to_whatever_the_form_posts() {
    let app = furnished();
    app.add([person("bob", "auditor")]);
    let ada = app.client("ada");
    let asked = app.unchanged(|| ada.post("members/bob", &[("role", "super-admin")]));
    assert_has(&asked.text(".confirming"), "Not saved yet");
    assert_has(&asked.agree().notice(), "bob holds");
}

#[test]
fn a_demoted_admin_loses_access_on_the_next_request() {
    let app = App::new("fleet");
    app.add([person("bob", "admin")]);
    let (ada, bob) = (app.client("ada"), app.client("bob"));
    let open_form = bob.get("members/new").expect(200);
    ada.get("members/bob/role")
        .submit(&[("new_role", "planner")])
        .expect(200);
    assert_has(&bob.get("members").expect(403).complaint(), "member.manage");
    app.unchanged(|| open_form.submit(&[("email", "eve@example.com")]))
        .expect(403);
}

#[test]
fn nothing_can_be_changed_while_viewing_as_someone() {
    let app = furnished();
    app.add([person("bob", "super-admin")]);
    let ada = app.client("ada");
    ada.get("members/bob/view-as").confirm().expect(200);
    app.unchanged(|| {
        for (_, path) in routes(&app).into_iter().filter(|(is_post, path)| {
            *is_post && path.starts_with("/o/") && !path.ends_with("/stop-viewing")
        }) {
            assert_has(
                &visit(&ada, true, &path).expect(403).complaint(),
                "while viewing as bob",
            );
        }
    });
}

#[test]
fn a_page_makes_the_same_few_queries_however_much_it_lists() {
    let queries_by_page = |size: usize| {
        let mut app = App::new("assets");
        app.env
            .push(("ROLEBOOK_METRICS_LISTEN", "127.0.0.1:0".into()));
        let app = furnish(app);
        let held =
            json!({ "groups": ["auditor"], "roles": [{ "role": "auditor", "at": "site:a" }] });
        app.apply(json!({
            "members": (0..size).map(|n| with(person(&format!("m{n}"), ""), held.clone())).collect::<Value>(),
            "roles": (0..size).map(|n| json!({ "key": format!("r{n}") })).collect::<Value>(),
            "resources": (0..size).map(|n| json!({ "ref": format!("room:{n}"), "parents": ["site:a"] })).collect::<Value>(),
        }));
        let metrics = app
            .server()
            .line_with("Metrics")
            .rsplit(' ')
            .next()
            .unwrap()
            .to_owned();
        let made = || {
            let text = Client::new(metrics.trim_end_matches("/metrics"))
                .send("/metrics", &[], None)
                .body;
            text.lines()
                .find_map(|line| {
                    line.strip_prefix("rolebook_database_queries_total ")?
                        .parse::<u64>()
                        .ok()
                })
                .unwrap()
        };
        let ada = app.client("ada");
        // The fewer of two, since now and then a request also notes its session's use or opens a
        // connection.
        let count = |path: &str| {
            [(); 2]
                .map(|()| (made(), ada.send(path, &[], None), made()))
                .map(|(before, _, after)| after - before)
                .into_iter()
                .min()
                .unwrap()
        };
        routes(&app)
            .into_iter()
            .filter(|(is_post, _)| !is_post)
            .map(|(_, path)| (count(&path), path))
            .collect::<Vec<_>>()
    };
    let few = queries_by_page(2);
    assert_eq!(few, queries_by_page(60));
    assert!(
        few.iter().all(|(count, _)| (1..=40).contains(count)),
        "{few:?}"
    );
}
