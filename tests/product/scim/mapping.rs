//! Fields of the directory that an admin has mapped to member attributes.

use super::{Directory, ENTERPRISE, replace};
use crate::support::*;

impl Directory {
    fn map(&self, fields: &[(&str, &str)]) -> Page {
        self.app
            .client("ada")
            .get("provisioning")
            .submit_form("#mapping", fields)
    }

    fn attributes(&self, id: &str) -> Value {
        self.app.entry("members", id)["attributes"].clone()
    }
}

/// The group `crew` may write only while the member's `team` is Ops, which Department sets.
fn with_teams() -> Directory {
    let it = Directory::without_full_access();
    it.app.apply(json!({
        "conditions": [{ "key": "ops", "tests": [{ "field": "subject.team", "op": "is", "value": "Ops" }] }],
        "roles": [{ "key": "writer", "when": { "ops": ["doc.write"] } }],
    }));
    it.map(&[("department", "team")]).expect(200);
    it
}

#[test]
fn a_directory_without_full_access_moves_people_between_departments() {
    let it = with_teams();
    it.crew(&["kim"]);
    for (operations, attributes, reason) in [
        (
            replace("department", "Ops"),
            json!({ "team": "Ops" }),
            "allowed",
        ),
        (
            replace("department", "Shop"),
            json!({ "team": "Shop" }),
            "not-granted",
        ),
        (
            replace("department", "Ops"),
            json!({ "team": "Ops" }),
            "allowed",
        ),
        (
            json!([{ "op": "remove", "path": "department" }]),
            Value::Null,
            "not-granted",
        ),
    ] {
        it.patch("Users/kim", operations).expect(200);
        assert_eq!(
            (it.attributes("kim"), it.app.reason("kim", "doc.write")),
            (attributes, reason.into())
        );
    }
    it.create(json!({ "userName": "lee", ENTERPRISE: { "department": "Ops" } }));
    assert_eq!(it.attributes("lee"), json!({ "team": "Ops" }));
    it.key
        .scim("PUT", "Users/lee", json!({ "userName": "lee" }))
        .expect(200);
    assert_eq!(it.attributes("lee"), Value::Null);
    it.app.run(&["audit", "verify", "--org", "acme"]);
}

#[test]
fn it_lifts_nobody_above_the_keys_ceiling_and_leaves_no_outdated_value() {
    let it = with_teams();
    it.app.apply(json!({
        "permissions": [{ "key": "pay" }],
        "roles": [{ "key": "payer", "when": { "ops": ["pay"] } }],
        "members": [with(person("pat", "payer"), json!({ "attributes": { "team": "Shop", "floor": 2 } }))],
    }));
    it.patch("Users/pat", replace("department", "Ops"))
        .expect(200);
    assert_eq!(
        (it.attributes("pat"), it.app.reason("pat", "pay")),
        (json!({ "floor": 2 }), "not-granted".into())
    );
    assert_has(&it.notes()[0], "could not set team = \"Ops\"");
}

#[test]
fn a_person_cannot_set_their_own_attributes_over_scim() {
    let it = with_teams();
    it.app.apply(json!({
        "roles": [{ "key": "hr", "console": ["members.view", "members.edit"] }],
        "members": [with(person("hal", "hr"), json!({ "groups": ["crew"] }))],
    }));
    let (hal, body) = (
        it.app.admin("hal"),
        json!({ "Operations": replace("department", "Ops") }),
    );
    it.app
        .unchanged(|| hal.scim("PATCH", "Users/hal", body))
        .expect(403);
}

#[test]
fn saving_brings_members_in_line_and_unmapping_takes_the_values_back() {
    let it = Directory::new();
    it.app.add([with(
        person("own", "reader"),
        json!({ "attributes": { "team": "By hand" } }),
    )]);
    it.patch("Users/own", replace("displayName", "Own"))
        .expect(200);
    it.create(json!({ "userName": "kim", "title": "Fitter", ENTERPRISE: { "department": "Ops", "manager": "ada" } }));
    let saved = it
        .map(&[("department", "team"), ("manager", "boss")])
        .expect(200);
    assert_eq!(
        saved.notice(),
        "The mapping is saved. It changed the attributes of 1 member."
    );
    assert_eq!(
        it.attributes("kim"),
        json!({ "team": "Ops", "boss": "ada" })
    );
    it.map(&[("department", ""), ("manager", ""), ("title", "job")])
        .expect(200);
    assert_eq!(
        [it.attributes("kim"), it.attributes("own")],
        [json!({ "job": "Fitter" }), json!({ "team": "By hand" })]
    );
    assert_eq!(
        it.key.logged("provisioning.update")[1]["after"]["mapped_attributes"],
        json!({ "title": "job" })
    );

    it.app
        .sql("UPDATE mapped_attributes SET attribute = 'team'");
    assert_eq!(
        it.app.attempt(&["audit", "verify", "--org", "acme"]).status,
        1
    );
}

#[test]
fn a_bad_stale_or_temporary_save_is_refused_and_keeps_its_input() {
    let it = Directory::new();
    it.app.add([person("temp", "admin")]);
    let [stale, temporary] = ["ada", "temp"].map(|id| it.app.client(id).get("provisioning"));
    it.app.add([with(
        person("temp", "admin"),
        json!({ "roles": [{ "role": "admin", "until": "2099-01-01" }] }),
    )]);
    it.app.unchanged(|| {
        temporary
            .submit_form("#mapping", &[("title", "job")])
            .expect(403);
        for (name, cause) in [
            ("email", "built in"),
            ("subject.job", "only the attribute's name"),
            ("team", "Only one field"),
        ] {
            let refused = stale
                .submit_form("#mapping", &[("department", "team"), ("title", name)])
                .expect(422);
            assert_has(&refused.complaint(), cause);
            assert_eq!(refused.value("title"), name);
        }
    });
    stale
        .submit_form("#mapping", &[("department", "team")])
        .expect(200);
    let conflict = it
        .app
        .unchanged(|| stale.submit_form("#mapping", &[("title", "job")]))
        .expect(409);
    assert_has(&conflict.complaint(), "Department sets “team”");
    assert_eq!(
        conflict
            .submit_form("#mapping", &[])
            .expect(200)
            .value("title"),
        "job"
    );
}
