//! Crashes, outages, full disks and floods. They use signals and `/proc`, so they are for Linux.
#![cfg(target_os = "linux")]

use std::{
    collections::BTreeSet,
    process::Command,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};

use rustix::process::{Pid, Resource, Rlimit, prlimit};

use crate::support::*;

fn key_of(app: &App, member: &str) -> String {
    app.run(&[
        "key", "create", "--org", "acme", "--name", member, "--member", member,
    ])
}

#[test]
fn fifty_kills_amid_writes_lose_nothing_that_was_acknowledged_and_leave_no_half_change() {
    let app = App::new("fleet");
    let (key, mut acknowledged) = (key_of(&app, "ada"), Vec::new());
    for round in 0..50 {
        let (server, done) = (app.start("serve"), AtomicUsize::new(0));
        let write = |writer: usize| {
            let admin = Admin::new(&server.url, &key);
            let create = |name: &String| {
                let resources: Value = (0..5)
                    .map(|part| json!({ "ref": format!("{name}:{part}") }))
                    .collect();
                let answer =
                    admin.try_post("api/v1/resources/bulk", &json!({ "resources": resources }));
                answer
                    .map(|page| page.expect(200))
                    .inspect(|_| _ = done.fetch_add(1, Relaxed))
                    .is_some()
            };
            (0..1000)
                .map(|n| format!("r{round}w{writer}n{n}"))
                .take_while(create)
                .collect::<Vec<_>>()
        };
        thread::scope(|scope| {
            let writers = [0, 1, 2].map(|writer| scope.spawn(move || write(writer)));
            wait_until("the first writes", || done.load(Relaxed) > round % 4);
            // Each round is a little later, so that the kills fall on different parts of a write.
            let kill_at = Instant::now() + Duration::from_micros(round as u64 * 137);
            wait_until("the moment of the kill", || Instant::now() >= kill_at);
            server.child.lock().unwrap().kill().unwrap();
            acknowledged.extend(
                writers
                    .into_iter()
                    .flat_map(|writer| writer.join().unwrap()),
            );
        });
    }
    let stored: BTreeSet<String> = app.export()["resources"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["ref"].as_str().unwrap().into())
        .collect();
    let begun = stored
        .iter()
        .map(|reference| reference.split(':').next().unwrap().to_owned());
    assert!(acknowledged.len() >= 50);
    for name in acknowledged.into_iter().chain(begun) {
        assert!(
            (0..5).all(|part| stored.contains(&format!("{name}:{part}"))),
            "{name}"
        );
    }
    let (admin, mut audited, mut cursor) = (app.admin_with(&key), BTreeSet::new(), String::new());
    wait_until("the end of the audit log", || {
        let page = admin
            .get(&format!("audit?limit=1000&cursor={cursor}"))
            .json();
        let created = page["items"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|entry| entry["action"] == "resource.create");
        audited.extend(created.map(|entry| entry["target"].as_str().unwrap().to_owned()));
        cursor = page["next_cursor"].as_str().unwrap().into();
        page["has_more"] == false
    });
    assert_eq!(audited, stored);
    app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn a_locked_database_refuses_writes_clearly_and_goes_on_deciding() {
    let app = App::new("fleet");
    let (ada, console, file) = (
        app.admin("ada"),
        app.client("ada"),
        app.file(json!({ "members": [person("kim", "viewer")] })),
    );
    let form = console.get("members/new");
    app.unchanged(|| {
        let mut holder = app.database.connect();
        holder
            .batch_execute("BEGIN; UPDATE organizations SET revision = revision")
            .unwrap();
        thread::scope(|scope| {
            scope.spawn(|| {
                assert_has(
                    &ada.post("members", person("kim", "viewer"))
                        .expect(503)
                        .body,
                    "locked by another writer",
                )
            });
            scope.spawn(|| {
                assert_has(
                    &form
                        .submit(&[("email", "kim@example.com")])
                        .expect(503)
                        .complaint(),
                    "locked by another writer",
                )
            });
            scope.spawn(|| assert_has(&app.attempt(&["apply", file]).err, "lock"));
            assert_eq!(ada.allows("ada", "vehicle.read"), Ok(true));
            console.get("members").expect(200);
        });
    });
    ada.post("members", person("kim", "viewer")).expect(201);
}

/// A limit on the size of files stands in for the disk, since a small file system takes privileges
/// to mount.
#[test]
fn a_full_disk_refuses_writes_clearly_and_loses_nothing() {
    let app = App::on(Database::file).with_preset("fleet");
    let mut shell = Command::new("/bin/sh");
    shell.args([
        "-c",
        "trap '' XFSZ; exec \"$0\" serve --listen 127.0.0.1:0",
        env!("CARGO_BIN_EXE_rolebook"),
    ]);
    shell.current_dir(app.folder.path()).env_clear();
    let (key, server) = (key_of(&app, "ada"), app.launch(shell));
    let (ada, pid) = (
        Admin::new(&server.url, &key),
        Pid::from_child(&server.child.lock().unwrap()),
    );
    let limit = |bytes: Option<u64>| {
        prlimit(
            Some(pid),
            Resource::Fsize,
            Rlimit {
                current: bytes,
                maximum: None,
            },
        )
        .unwrap()
    };
    limit(Some(400_000));
    let create = |n: usize| ada.post("members", person(&format!("m{n}"), "viewer"));
    let (saved, refusal) = (0..1000)
        .map(|n| (n, create(n)))
        .find(|(_, page)| page.status != 201)
        .unwrap();
    assert_has(
        &refusal.expect(503).body,
        "disk may be full. Nothing was saved",
    );
    assert!(saved > 0);
    assert_eq!(
        [saved - 1, saved].map(|n| ada.allows(&format!("m{n}"), "vehicle.read")),
        [Ok(true), Ok(false)]
    );
    limit(None);
    create(saved).expect(201);
    drop(server);
    assert_eq!(app.export()["members"].as_array().unwrap().len(), saved + 2);
    app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn a_flood_of_sign_ins_takes_little_memory_and_decisions_go_on() {
    let mut app = App::new("fleet");
    app.env
        .push(("ROLEBOOK_TRUSTED_PROXIES", "127.0.0.1".into()));
    let (ada, is_over, attempts) = (
        app.admin("ada"),
        AtomicBool::new(false),
        AtomicUsize::new(0),
    );
    let status = |name: &str| {
        let all = std::fs::read_to_string(format!(
            "/proc/{}/status",
            app.server().child.lock().unwrap().id()
        ))
        .unwrap();
        all.lines()
            .find_map(|line| {
                line.strip_prefix(name)?
                    .split_whitespace()
                    .next()?
                    .parse::<usize>()
                    .ok()
            })
            .unwrap()
    };
    let memory = status("VmHWM:");
    let cores = thread::available_parallelism().unwrap().get();
    thread::scope(|scope| {
        for _ in 0..100 {
            scope.spawn(|| {
                let client = app.stranger();
                let csrf = client.get("/login").value("csrf");
                for _ in (0..20).take_while(|_| !is_over.load(Relaxed)) {
                    // Each from a new address and for a new email, so that no throttle spares the
                    // server a hash.
                    let n = attempts.fetch_add(1, Relaxed);
                    let (address, email) = (
                        format!("10.0.{}.{}", n / 250 % 250, n % 250),
                        format!("m{n}@example.com"),
                    );
                    let fields = [
                        ("csrf", &*csrf),
                        ("email", &email),
                        ("password", "a wrong guess"),
                    ];
                    assert!(matches!(
                        client
                            .post_bare("/login", &[("X-Forwarded-For", &address)], &fields)
                            .status,
                        422 | 503
                    ));
                }
            });
        }
        let mut answers = Vec::new();
        wait_until("200 attempts to sign in", || {
            answers.push(ada.allows("ada", "vehicle.read"));
            attempts.load(Relaxed) >= 200
        });
        is_over.store(true, Relaxed);
        assert!(answers.len() > 20 && answers.iter().all(|answer| *answer == Ok(true)));
    });
    // A hash takes 19 MiB, so a hundred at once would take 1,900.
    assert!(
        status("VmHWM:") - memory < (100 + 20 * cores) << 10,
        "from {memory} to {} KiB",
        status("VmHWM:")
    );
}

#[cfg(feature = "postgres")]
#[test]
fn while_postgresql_is_down_or_hangs_the_answer_is_503_and_afterwards_all_is_well() {
    struct Cluster(tempfile::TempDir, String);
    impl Cluster {
        fn does(&self, action: &str) -> String {
            let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.ci/postgres"));
            script.arg(action).arg(self.0.path()).arg(&self.1);
            String::from_utf8(output_of(&mut script).stdout)
                .unwrap()
                .trim()
                .into()
        }
    }
    impl Drop for Cluster {
        fn drop(&mut self) {
            self.does("thaw");
            self.does("stop");
        }
    }
    let port = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port();
    let cluster = Cluster(tempfile::tempdir().unwrap(), port.to_string());
    let url = cluster.does("start");
    let app = App::on(|folder| Database::schema(&url, folder)).with_preset("fleet");
    let (ada, console) = (app.admin("ada"), app.client("ada"));
    for (fault, repair) in [("stop", "start"), ("freeze", "thaw")] {
        let (is_down, is_over, refusals) = (
            AtomicBool::new(false),
            AtomicBool::new(false),
            AtomicUsize::new(0),
        );
        let were_allowed = [(); 4].map(|()| AtomicBool::new(false));
        let ask_until_over = |was_allowed: &AtomicBool| {
            wait_until("the end of the outage", || {
                let was_down = is_down.load(Relaxed);
                let answer = ada.allows("ada", "vehicle.read");
                assert!(
                    answer == Err(503)
                        || (answer == Ok(true) && !(was_down && is_down.load(Relaxed))),
                    "{answer:?}"
                );
                was_allowed.fetch_or(answer.is_ok(), Relaxed);
                refusals.fetch_add(usize::from(answer.is_err()), Relaxed);
                is_over.load(Relaxed)
            });
        };
        thread::scope(|scope| {
            for was_allowed in &were_allowed {
                scope.spawn(|| ask_until_over(was_allowed));
            }
            wait_until("a decision for each client before the outage", || {
                were_allowed.iter().all(|it| it.load(Relaxed))
            });
            cluster.does(fault);
            is_down.store(true, Relaxed);
            // The requests end by themselves: nothing is repaired until they have.
            let statuses =
                ["/healthz", "/readyz"].map(|path| app.stranger().send(path, &[], None).status);
            let pages = [console.clone(), app.stranger()]
                .map(|client| scope.spawn(move || client.send("/login", &[], None).status));
            let others = [
                &[ada.get("members").status][..],
                &pages.map(|page| page.join().unwrap()),
            ]
            .concat();
            wait_until("four refused decisions", || refusals.load(Relaxed) >= 4);
            is_down.store(false, Relaxed);
            cluster.does(repair);
            is_over.store(true, Relaxed);
            assert_eq!((statuses, others), ([200, 503], vec![503; 3]));
        });
        wait_until("decisions to resume", || {
            ada.allows("ada", "vehicle.read") == Ok(true)
        });
        ada.post("members", person(fault, "viewer")).expect(201);
        console.get(&format!("members/{fault}")).expect(200);
    }
    app.run(&["audit", "verify", "--org", "acme"]);
}
