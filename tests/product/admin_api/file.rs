use super::{holder, world};
use crate::support::*;

#[test]
fn a_plan_writes_nothing_and_its_tag_pins_the_apply() {
    let (app, ada) = world();
    let toml = json!(
        "format = 1\n[organization]\nslug = \"acme\"\n[[roles]]\nkey = \"reader\"\npermissions = [\"doc.delete\"]\n"
    );
    let send = |path: &str, tag: &str| {
        ada.send(
            "POST",
            path,
            &[("Content-Type", "application/toml"), ("If-Match", tag)],
            toml.clone(),
        )
    };
    let plan = app.unchanged(|| send("plan", "*")).expect(200);
    let change = &plan.json()["changes"][0];
    assert_eq!(
        [
            &change["action"],
            &change["key"],
            &change["after"]["permissions"][0]
        ],
        ["update", "reader", "doc.delete"]
    );
    assert_eq!(plan.header("ETag"), ada.get("export").header("ETag"));
    ada.put("roles/meanwhile", json!({})).expect(201);
    app.unchanged(|| send("apply", plan.header("ETag")))
        .problem(412, "precondition-failed");
    let applied = send("apply", send("plan", "*").header("ETag")).expect(200);
    assert_eq!(applied.header("ETag"), ada.get("export").header("ETag"));
    assert_eq!(applied.json()["changes"], plan.json()["changes"]);
    assert_eq!(app.reason("tom", "doc.delete"), "allowed");
}

#[test]
fn an_export_applies_back_unchanged_and_prunes_on_request() {
    let (app, ada) = world();
    let exported = ada.get("export").json();
    assert_eq!(exported, app.export());
    ada.put("members/extra", json!({})).expect(201);
    assert_eq!(
        app.unchanged(|| ada.post("apply", exported.clone())).json()["changes"],
        json!([])
    );
    assert_eq!(
        ada.post("apply?prune=true", exported.clone()).json()["deleted"],
        1
    );
    app.unchanged(|| {
        ada.post(
            "apply",
            with(
                exported.clone(),
                json!({ "organization": { "slug": "other" } }),
            ),
        )
        .problem(422, "invalid");
        let broken = ada.post(
            "apply",
            with(
                exported.clone(),
                json!({ "members": [person("x", "none")] }),
            ),
        );
        assert_has(
            broken.problem(422, "invalid")["detail"].as_str().unwrap(),
            "members[0].roles",
        );
    });
    assert_eq!(app.attempt(&["export", "--org", "other"]).status, 2);
}

#[test]
fn a_plan_counts_but_does_not_show_knock_on_changes_that_are_out_of_sight() {
    let (app, _) = world();
    let mirror = holder(
        &app,
        "mirror",
        &["resources.view", "resources.delete", "doc.read"],
        json!({}),
    );
    app.add([json!({ "id": "kim", "roles": [{ "role": "reader", "at": "site:b" }] })]);
    let file = json!({ "format": 1, "organization": { "slug": "acme" }, "resources": [{ "ref": "site:a" }] });
    let plan = mirror.post("plan?prune=true", file).expect(200);
    assert_eq!(
        (&plan.json()["updated"], plan.body.contains("kim")),
        (&json!(1), false)
    );
}

#[test]
fn an_export_is_audited_once_and_outdates_nothing() {
    let (app, api) = world();
    let ada = app.client("ada");
    let file =
        json!({ "format": 1, "organization": { "slug": "acme" }, "roles": [{ "key": "new" }] });
    let (plan, member, form) = (
        api.post("plan", file.clone()),
        api.get("members/tom"),
        ada.get("members/tom/edit"),
    );
    let import = ada.upload("import", "members", "email\nnew@example.com\n");
    let tag = api.get("export").expect(200).header("ETag").to_owned();
    let logged = api.logged("export.create");
    assert_eq!(
        (logged.len(), &logged[0]["source"], &logged[0]["actor"]),
        (1, &json!("api"), &json!("ada"))
    );
    assert_eq!(
        ada.get("audit").texts(".sentence")[0],
        "ada exported the organization"
    );
    ada.get("members").export("Members");
    app.unchanged(|| {
        api.send("GET", "export", &[("If-None-Match", &tag)], Value::Null)
            .expect(304);
        api.send(
            "GET",
            "members/tom",
            &[("If-None-Match", member.header("ETag"))],
            Value::Null,
        )
        .expect(304);
        assert_eq!(
            api.send("HEAD", "export", &[], Value::Null).header("ETag"),
            tag
        );
    });
    assert_eq!(
        [api.get("export").header("ETag"), plan.header("ETag")],
        [tag.as_str(); 2]
    );
    assert!(tag.starts_with("\"revision-"), "{tag}");
    assert_ne!(
        api.send("POST", "apply", &[("If-Match", &tag)], file)
            .expect(200)
            .header("ETag"),
        tag
    );
    assert_has(&import.import().notice(), "was imported");
    form.submit(&[("name", "Tomas")]).expect(200);
    assert_eq!(app.entry("members", "tom")["name"], "Tomas");
}
