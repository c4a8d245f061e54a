use crate::support::*;

#[test]
fn a_table_is_uploaded_corrected_previewed_and_confirmed() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let table = "Who,Work email,Home email,Password\n<b>Kim</b>,kim@example.com,kim@example.org,never-stored\n";
    let asking = app
        .unchanged(|| ada.upload("import", "members", table))
        .expect(200);
    assert_has(&asking.text(".question"), "could each be the email");
    assert!(
        asking.texts("#confirm").is_empty()
            && !asking.body.contains("never-stored")
            && !app.stores("never-stored")
    );
    assert_has(
        &asking
            .choose(&[("column_1", "email"), ("column_2", "email")])
            .expect(422)
            .complaint(),
        "Only one column",
    );
    let preview = app.unchanged(|| asking.choose(&[("column_0", "name"), ("column_1", "email")]));
    assert_eq!(
        [preview.text(".sentence"), preview.text("#summary")],
        ["Add the member <b>Kim</b>", "1 member added"]
    );
    assert_has(&preview.text("#unused"), "C (“Home email”), D (“Password”)");
    assert_eq!(
        preview.import().notice(),
        "upload.txt was imported: 1 member added."
    );
    assert_eq!(app.reason("kim@example.com", "vehicle.read"), "allowed");
    app.unchanged(|| preview.import());
    assert_has(
        &ada.get("audit?target=kim").text(".happenings"),
        "Made by an import",
    );
}

#[test]
fn only_what_was_previewed_is_saved_and_only_by_its_uploader() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer"), person("eve", "admin")]);
    let preview =
        app.client("ada")
            .upload("import", "members", "email,role\ntom@example.com,planner\n");
    app.client("eve").get(&preview.url).expect(404);
    app.add([person("tom", "technician")]);
    let again = app.unchanged(|| preview.import());
    assert_has(&again.notice(), "Nothing was saved");
    app.add([person("unrelated", "viewer")]);
    assert_has(&again.import().notice(), "1 member changed");
}

#[test]
fn an_import_needs_the_right_for_each_change_and_passes_the_guards() {
    let app = App::new("assets");
    let rights = [
        "user.read",
        "user.create",
        "role.assign",
        "role.read",
        "role.create",
    ];
    app.apply(json!({ "roles": [{ "key": "hr", "permissions": rights }], "members": [person("mia", "hr")] }));
    let (mia, ada) = (app.client("mia"), app.client("ada"));
    for (client, what, table, status, cause) in [
        (
            &mia,
            "members",
            "email,role\nnew@example.com,super-admin\n",
            403,
            "This would give",
        ),
        (
            &mia,
            "members",
            "email,name\nada@example.com,Renamed\n",
            403,
            "user.update",
        ),
        (
            &mia,
            "members",
            "email,scopes\nada@example.com,all\n",
            403,
            "permission.read",
        ),
        (
            &mia,
            "roles",
            "role,permission\nnew,brand.new\n",
            403,
            "full access",
        ),
        (
            &mia,
            "grants",
            "member,permission\nmia,user.read\n",
            403,
            "permission.assign-direct",
        ),
        (
            &ada,
            "members",
            "email,status\nada@example.com,suspended\n",
            409,
            "full access",
        ),
    ] {
        let page = app
            .unchanged(|| client.upload("import", what, table))
            .expect(status);
        assert_has(&page.complaint(), cause);
        assert!(page.texts("#confirm").is_empty());
        app.unchanged(|| client.post(&page.url, &[("digest", "forged")]));
    }
    assert_has(
        &mia.upload("import", "members", "email,role\nnew@example.com,hr\n")
            .import()
            .notice(),
        "1 member added",
    );
}

#[test]
fn mail_goes_out_only_when_asked() {
    let mut app = App::new("fleet");
    let smtp = Smtp::serve(&mut app);
    let ada = app.client("ada");
    ada.upload("import", "members", "email\nquiet@example.com\n")
        .import();
    let preview = ada
        .upload(
            "import",
            "members",
            "email\nquiet@example.com\nkim@example.com\n",
        )
        .choose(&[("invite", "on")]);
    assert_has(&preview.import().notice(), "1 invitation went out");
    let mail = smtp.next();
    assert_eq!(mail.recipients, ["kim@example.com"]);
    app.stranger().join(mail.link()).expect(200);
}

#[test]
fn the_organization_file_is_exported_planned_and_applied() {
    let app = App::new("fleet");
    let ada = app.client("ada");
    let exported = ada.post("export/organization", &[("syntax", "toml")]).body;
    assert_eq!(exported.trim(), app.run(&["export", "--org", "acme"]));
    app.add([person("extra", "viewer")]);
    let plan = ada.upload(
        "file",
        "",
        &format!("\u{feff}{}", exported.replace('\n', "\r\n")),
    );
    assert_has(&plan.text(".empty"), "matches the file already");
    assert_has(
        &app.unchanged(|| plan.choose(&[("prune", "on")]))
            .import()
            .notice(),
        "1 member deleted",
    );
    assert_has(
        &ada.upload(
            "file",
            "",
            &exported.replace("slug = \"acme\"", "slug = \"other\""),
        )
        .expect(422)
        .complaint(),
        "is for “other”",
    );
    assert_has(
        &ada.upload("file", "", "format = 1\n[organisation]\n")
            .expect(422)
            .complaint(),
        "line 2",
    );
}
