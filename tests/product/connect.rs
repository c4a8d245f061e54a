use std::process::Command;

use crate::support::*;

/// Runs the line in a shell whose `curl` prints its arguments, and sends what they say.
fn run(app: &App, line: &str, key: &str) -> Value {
    let script = format!("curl() {{ printf '%s\\n' \"$@\"; }}\n{line}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script]).env("ROLEBOOK_KEY", key);
    let printed = String::from_utf8(output_of(&mut shell).stdout).unwrap();
    let [url, "-H", first, "-H", second, "-d", body] = printed.lines().collect::<Vec<_>>()[..]
    else {
        panic!("{printed}")
    };
    assert!(url.starts_with(&app.server().url));
    let headers = [first, second].map(|header| header.split_once(": ").unwrap());
    app.stranger()
        .send(url, &headers, Some(body.into()))
        .expect(200)
        .json()
}

fn command(page: &Page, id: &str) -> String {
    page.text(&format!("#{id}")).replace(" \\ ", " ")
}

#[test]
fn the_commands_work_as_they_stand_whatever_the_admins_id() {
    let app = App::new("fleet");
    let id = "o'hara $(echo x) `echo y` \"!";
    app.add([with(person("pat", "admin"), json!({ "id": id }))]);
    let before = app.client(id).get("connect");
    let after = before.submit(&[("name", "Work orders")]).expect(200);
    for (page, key) in [(&before, app.key()), (&after, "")] {
        for example in ["guard", "filter"] {
            assert_eq!(
                run(&app, &command(page, example), key).to_string(),
                page.text(&format!("#{example}-answer"))
            );
        }
        assert_eq!(
            run(&app, &command(page, "guard"), key),
            json!({ "decision": true })
        );
        assert_ne!(
            run(&app, &command(page, "menus"), key)["permissions"],
            json!({})
        );
    }
    app.admin_with(&after.value("secret"))
        .get("members")
        .problem(403, "decision-only-key");
    assert_has(
        &before
            .submit(&[("name", "Work orders")])
            .expect(422)
            .complaint(),
        "already",
    );
}
