//! Several servers on one database.

use std::{sync::Barrier, thread};

use crate::support::*;

#[test]
fn nodes_that_start_together_migrate_once_and_share_sessions_throttles_and_keys() {
    let app = App::empty();
    let nodes = thread::scope(|scope| {
        [(); 4]
            .map(|()| scope.spawn(|| app.start("serve")))
            .map(|node| node.join().unwrap())
    });
    let app = app.with_preset("fleet");
    let ada = app.client("ada");
    let key = ada
        .at(&nodes[0].url)
        .get("keys")
        .submit(&[("name", "shared")])
        .value("secret");
    let preview = ada
        .at(&nodes[1].url)
        .upload("import", "members", "email\nkim@example.com\n");
    assert_has(
        &ada.at(&nodes[2].url).get(&preview.url).import().notice(),
        "1 member added",
    );
    assert!(nodes.iter().all(|node| {
        Admin::new(&node.url, &key).allows("kim@example.com", "vehicle.read") == Ok(true)
    }));

    let stolen = app.stranger();
    stolen
        .cookies
        .lock()
        .unwrap()
        .clone_from(&ada.cookies.lock().unwrap());
    ada.at(&nodes[3].url).post("/logout", &[]);
    assert!(!nodes.iter().any(|node| stolen.at(&node.url).is_signed_in()));
    let guesses = nodes.iter().cycle().take(6).map(|node| {
        Client::new(&node.url)
            .sign_in("ada@example.com", "a wrong guess")
            .status
    });
    assert_eq!(
        guesses.map(|status| status == 429).collect::<Vec<_>>(),
        [false, false, false, false, false, true]
    );
}

#[test]
fn of_two_admins_who_demote_each_other_at_once_one_remains() {
    let app = App::new("fleet");
    app.add([person("bob", "admin")]);
    let (second, start, _signed_in) = (
        app.start("serve"),
        Barrier::new(2),
        ["ada", "bob"].map(|id| app.client(id)),
    );
    let admins = [
        (app.admin("ada"), "bob"),
        (app.admin("bob").at(&second.url), "ada"),
    ];
    for round in 0..200 {
        // In every other round each demotes themselves, which only the guard against a lock-out can
        // stop.
        let victim = |index: usize| admins[(index + round) % 2].1;
        let demote = |index: usize| {
            start.wait();
            admins[index]
                .0
                .post(
                    &format!("members/{}/roles", victim(index)),
                    json!({ "role": "viewer" }),
                )
                .status
        };
        let statuses = thread::scope(|scope| {
            [0, 1]
                .map(|index| scope.spawn(move || demote(index)))
                .map(|it| it.join().unwrap())
        });
        assert!(
            matches!(statuses, [201, 403 | 409] | [403 | 409, 201]),
            "{statuses:?}"
        );
        let demoted = victim(usize::from(statuses[1] == 201));
        let (survivor, _) = admins.iter().find(|(_, other)| *other == demoted).unwrap();
        survivor
            .post(
                &format!("members/{demoted}/roles"),
                json!({ "role": "admin" }),
            )
            .expect(201);
    }
    app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn ten_thousand_revocations_on_one_node_govern_the_next_question_on_the_other() {
    const LANES: usize = 2;
    const AT_ONCE: usize = 10;
    let app = App::new("fleet");
    app.add((0..LANES * AT_ONCE).map(|n| person(&format!("m{n}"), "viewer")));
    let (second, ada) = (app.start("serve"), app.admin("ada"));
    thread::scope(|scope| {
        for lane in 0..LANES {
            let urls = [&app.server().url, &second.url];
            let [writer, asker] = [lane, lane + 1].map(|node| ada.at(urls[node % 2]));
            scope.spawn(move || {
                let ids: Vec<String> = (0..AT_ONCE)
                    .map(|n| format!("m{}", lane * AT_ONCE + n))
                    .collect();
                let members: Value = ids.iter().map(|id| person(id, "viewer")).collect();
                let grant =
                    json!({ "format": 1, "organization": { "slug": "acme" }, "members": members });
                for _ in 0..10_000 / LANES / AT_ONCE {
                    writer.post("apply", grant.clone()).expect(200);
                    for id in &ids {
                        assert_eq!(asker.allows(id, "vehicle.read"), Ok(true));
                        writer
                            .delete(&format!("members/{id}/roles/viewer"))
                            .expect(204);
                        assert_eq!(asker.allows(id, "vehicle.read"), Ok(false));
                    }
                }
            });
        }
    });
    app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn a_database_that_is_rolled_back_is_believed_over_memory() {
    let app = App::new("fleet");
    let ada = app.admin("ada");
    app.sql("CREATE TABLE earlier AS SELECT * FROM organizations");
    app.sql("CREATE TABLE earlier_names AS SELECT * FROM audit_names");
    let roll_back = || {
        app.sql(
            "DELETE FROM entries WHERE created_seq > (SELECT audit_length FROM earlier);
             DELETE FROM audit_entries WHERE seq > (SELECT audit_length FROM earlier);
             DELETE FROM audit_names WHERE (side, name) NOT IN (SELECT side, name FROM earlier_names);
             UPDATE organizations SET (revision, audit_length, audit_head) = (SELECT revision, audit_length, audit_head FROM earlier)",
        )
    };
    for others in [&[][..], &["a"], &["a", "b"]] {
        app.add([person("tom", "viewer")]);
        assert_eq!(ada.allows("tom", "vehicle.read"), Ok(true));
        roll_back();
        others.iter().for_each(|id| app.add([person(id, "viewer")]));
        assert_eq!(ada.allows("tom", "vehicle.read"), Ok(false));
        roll_back();
    }
    ada.post("members", person("kim", "viewer")).expect(201);
    app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn search_and_case_rules_do_not_depend_on_the_database() {
    let app = App::new("fleet");
    app.add(["Émile", "émile", "a_b", "axb", "100%", "Zed"].map(|id| json!({ "id": id })));
    let ada = app.client("ada");
    let found = |text: &str| {
        ada.get(&format!("audit?action=member.create&target={text}"))
            .texts(".sentence strong:last-child")
    };
    assert_eq!(
        [
            found("%C3%89MILE"),
            found("a_b"),
            found("%25"),
            found("%00")
        ],
        [&["émile", "Émile"][..], &["a_b"], &["100%"], &[]]
    );
    assert_eq!(
        ada.get("members/%C3%A9mile/history")
            .texts(".sentence")
            .len(),
        1
    );
    assert_eq!(
        app.admin("ada").list("members", "id"),
        ["100%", "Zed", "a_b", "ada", "axb", "Émile", "émile"]
    );
    assert_eq!(
        app.stranger().sign_in("a\0@example.com", PASSWORD).status,
        app.stranger().sign_in("b@example.com", PASSWORD).status
    );
    app.stranger()
        .sign_in("ADA@example.com", PASSWORD)
        .expect(200);
    app.stranger()
        .send(
            "/o/a%00/access/v1/evaluation",
            &[("Authorization", "Bearer x")],
            Some("{}".into()),
        )
        .expect(401);
}
