use crate::support::*;

#[test]
fn the_log_has_request_ids_and_no_secrets() {
    let mut app = App::new("fleet");
    app.env.extend([
        ("ROLEBOOK_LOG_FORMAT", "json".into()),
        ("ROLEBOOK_LOG_LEVEL", "debug".into()),
    ]);
    let link = app.run(&[
        "invite",
        "--org",
        "acme",
        "--email",
        "kim@example.com",
        "--role",
        "admin",
    ]);
    let kim = app.stranger();
    kim.join(&link).expect(200);
    let page = kim.get("members/kim@example.com?q=private");
    app.reason("ada", "vehicle.read");
    app.sql("ALTER TABLE organizations RENAME TO gone");
    let failed = kim
        .send("/o/acme/members", &[("X-Request-ID", "mine-1")], None)
        .expect(503);
    let (log, cookies) = (app.log(), kim.cookies.lock().unwrap());
    let lines: Vec<Value> = log
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let line = |id: &str| lines.iter().find(|line| line["request_id"] == id).unwrap();
    let shown = line(page.header("X-Request-ID"));
    assert_eq!(
        *shown,
        with(
            shown.clone(),
            json!({ "route": "/o/{slug}/members/{id}", "organization": "acme", "status": 200 })
        )
    );
    assert!(
        line("mine-1")["cause"]
            .as_str()
            .unwrap()
            .contains("organizations")
            && !failed.complaint().contains("organizations")
    );
    for secret in [
        link.rsplit('/').next().unwrap(),
        PASSWORD,
        app.key(),
        "kim@",
        "private",
    ]
    .into_iter()
    .chain(cookies.values().map(String::as_str))
    {
        assert!(!log.contains(secret), "{secret}");
    }
}

#[test]
fn metrics_are_served_only_at_their_own_address() {
    let mut app = App::new("fleet");
    app.env
        .push(("ROLEBOOK_METRICS_LISTEN", "127.0.0.1:0".into()));
    let url = app
        .server()
        .line_with("Metrics")
        .rsplit(' ')
        .next()
        .unwrap()
        .replace("/metrics", "");
    assert_eq!(
        [app.reason("ada", "vehicle.read"), app.reason("ada", "fly")],
        ["allowed", "unknown-permission"]
    );
    assert_eq!(
        ["/metrics", "/healthz", "/readyz"].map(|path| app.stranger().send(path, &[], None).status),
        [404, 200, 200]
    );
    let metrics = Client::new(&url)
        .send("/metrics", &[], None)
        .expect(200)
        .body;
    for line in [
        "decisions_total{result=\"allowed\"} 1",
        "requests_total{area=\"decisions\",status=\"2xx\"} 2",
        "organizations_in_memory 1",
    ] {
        assert_has(&metrics, &format!("\nrolebook_{line}\n"));
    }
}

#[test]
fn a_forwarded_address_counts_only_from_a_trusted_proxy() {
    for (trusted, expected) in [
        ("192.0.2.1", "127.0.0.1"),
        ("127.0.0.1", "10.1.1.1"),
        ("127.0.0.1,10.0.0.0/8", "203.0.113.9"),
    ] {
        let mut app = App::new("fleet");
        app.env.push(("ROLEBOOK_TRUSTED_PROXIES", trusted.into()));
        let (ada, guest) = (app.client("ada"), app.stranger());
        let fields = [
            ("csrf", &*guest.get("/login").value("csrf")),
            ("email", "ada@example.com"),
            ("password", "a wrong guess"),
        ];
        guest.post_bare(
            "/login",
            &[(
                "X-Forwarded-For",
                "198.51.100.1, 203.0.113.9:4711, 10.1.1.1",
            )],
            &fields,
        );
        assert_has(&ada.get("sign-ins?outcome=failed").text("tbody"), expected);
    }
}

#[cfg(unix)]
#[test]
fn a_request_under_way_outlives_the_signal_to_stop() {
    use std::{
        io::{BufRead, BufReader, Write},
        net::TcpStream,
    };

    use rustix::process::{Pid, Signal, kill_process};
    for signal in [Signal::TERM, Signal::INT] {
        let app = App::new("fleet");
        let key = app.run(&[
            "key", "create", "--org", "acme", "--name", "ada", "--member", "ada",
        ]);
        app.admin_with(&key).get("members").expect(200);
        let mut holder = app.database.connect();
        holder
            .batch_execute("BEGIN; UPDATE organizations SET revision = revision")
            .unwrap();

        // The request is written by hand, because "100 Continue" proves that the server has taken
        // it up. The lock then keeps it from ending.
        let address = app.server().url.strip_prefix("http://").unwrap();
        let mut stream = TcpStream::connect(address).unwrap();
        stream.set_read_timeout(Some(DEADLINE)).unwrap();
        let mut status_lines = BufReader::new(stream.try_clone().unwrap())
            .lines()
            .map(|line| line.expect("no answer to the request under way"))
            .filter(|line| line.starts_with("HTTP/"));
        let body = person("kim", "viewer").to_string();
        let head = format!(
            "POST /o/acme/api/v1/members HTTP/1.1\r\n\
             Host: {address}\r\n\
             Authorization: Bearer {key}\r\n\
             Content-Type: application/json\r\n\
             Content-Length: {}\r\n\
             Connection: close\r\n\
             Expect: 100-continue\r\n\r\n",
            body.len()
        );
        stream.write_all(head.as_bytes()).unwrap();
        assert_eq!(
            status_lines.next().as_deref(),
            Some("HTTP/1.1 100 Continue")
        );
        stream.write_all(body.as_bytes()).unwrap();

        let mut server = app.server().child.lock().unwrap();
        kill_process(Pid::from_child(&server), signal).unwrap();
        wait_until("the server to refuse new connections", || {
            TcpStream::connect(address).is_err()
        });
        drop(holder);
        assert_eq!(status_lines.next().as_deref(), Some("HTTP/1.1 201 Created"));
        assert!(wait_for_exit("the server", &mut server).success());
        assert_eq!(app.entry("members", "kim")["name"], "kim");
    }
}
