use serde_json::{Value, json};

use super::convert;
use crate::{
    files::convert::testing::Applied,
    model::{MemberKind, Status},
};

const SHOP: &str = include_str!("../../../../tests/fixtures/convert/realm.json");

/// An enabled realm with these fields.
fn realm(mut fields: Value) -> String {
    let object = fields.as_object_mut().unwrap();
    object.entry("realm").or_insert(json!("shop"));
    object.entry("enabled").or_insert(json!(true));
    fields.to_string()
}

fn user(name: &str, mut fields: Value) -> Value {
    (fields["id"], fields["username"], fields["enabled"]) = (json!(name), json!(name), json!(true));
    fields
}

#[track_caller]
fn applied(export: &str) -> Applied {
    Applied::new(convert(export.as_bytes(), &[], None).unwrap())
}

#[track_caller]
fn refusal(export: &str) -> String {
    convert(export.as_bytes(), &[], None)
        .unwrap_err()
        .to_string()
}

#[test]
fn users_hold_what_their_roles_composites_and_groups_give() {
    let org = applied(SHOP);
    let ines = [
        "realm.customer",
        "realm.staff",
        "realm.default-roles-shop",
        "client.till.sell",
        "client.till.refund",
    ];
    assert_eq!(org.held_by("u-ines"), ines);
    assert_eq!(
        org.held_by("u-ada"),
        ["realm.staff", "realm.admin", "client.till.sell"]
    );
    assert_eq!(org.held_by("s-till"), ["realm.staff", "client.till.sell"]);
    assert_eq!(
        org.org().member("s-till").unwrap().kind,
        MemberKind::Service
    );
    for id in ["u-tomas", "u-noor", "s-kiosk"] {
        assert_eq!(org.held_by(id), [""; 0], "{id}");
    }
    assert!(
        org.org()
            .roles
            .values()
            .all(|role| !role.all && role.console.is_empty())
    );
    assert!(
        org.notes(&["Keycloak's own", "realm-management/realm-admin"])
            && org.notes(&["disabled clients", "kiosk/open"])
    );
}

#[test]
fn composites_may_loop() {
    let role = |name: &str, included: &[&str]| json!({ "name": name, "composites": { "realm": included } });
    let roles = [
        role("a", &["b"]),
        role("b", &["a", "c"]),
        role("c", &["c"]),
        role("d", &["a"]),
    ];
    let users = ["b", "c", "d"].map(|name| user(name, json!({ "realmRoles": [name] })));
    let org = applied(&realm(
        json!({ "roles": { "realm": roles }, "users": users }),
    ));
    assert_eq!(org.held_by("b"), ["realm.a", "realm.b", "realm.c"]);
    assert_eq!(org.held_by("c"), ["realm.c"]);
    assert_eq!(org.held_by("d").len(), 4);
}

#[test]
fn whoever_keycloak_would_not_let_in_is_suspended() {
    let managing = |enabled: bool| json!([{ "name": "o", "enabled": enabled, "members": [{ "username": "a", "membershipType": "MANAGED" }] }]);
    for fields in [
        json!({ "enabled": false, "users": [user("a", json!({}))] }),
        json!({ "enabled": null, "groups": [{ "name": "g" }], "users": [user("a", json!({}))] }),
        json!({ "users": [{ "username": "a" }] }),
        json!({ "users": [user("a", json!({ "serviceAccountClientId": "gone" }))] }),
        json!({ "organizationsEnabled": true, "organizations": managing(false), "users": [user("a", json!({}))] }),
        json!({ "organizationsEnabled": false, "organizations": managing(true), "users": [user("a", json!({}))] }),
    ] {
        let org = applied(&realm(fields));
        assert_eq!(org.org().member("a").unwrap().status, Status::Suspended);
        assert!(org.notes(&["suspended"]));
    }
}

#[test]
fn what_has_no_counterpart_is_listed() {
    let policies = json!({ "policies": [{ "name": "not-interns", "logic": "NEGATIVE" }] });
    let org = applied(&realm(json!({
        "defaultRoles": ["customer"],
        "clients": [{ "clientId": "till", "fullScopeAllowed": false, "authorizationSettings": policies }],
        "identityProviders": [{ "alias": "partner" }],
        "components": { "org.keycloak.storage.UserStorageProvider": [{ "name": "ldap" }] },
        "authenticationFlows": [{ "alias": "gate", "authenticationExecutions": [{ "authenticator": "deny-access-authenticator" }] }],
        "users": [
            user("a", json!({ "email": "same@example.com", "requiredActions": ["VERIFY_EMAIL"], "groups": ["/x\n[[roles]]"] })),
            user("b", json!({ "email": "SAME@example.com", "firstName": "B\u{0}\n", "realmRoles": ["all*"] })),
            user("c", json!({ "email": "nobody", "groups": null })),
        ],
    })));
    assert!(
        org.org()
            .members
            .values()
            .all(|member| member.email.is_none() && member.roles.is_empty())
    );
    for parts in [
        ["default roles", "customer"],
        ["Authorization services", "till"],
        ["negative logic", "till/not-interns"],
        ["only a part", "till"],
        ["Identity providers", "partner"],
        ["federation", "ldap"],
        ["Sign-in flows", "gate"],
        ["Required actions", "concerns a."],
        ["share an email", "a, b"],
        ["malformed", "concerns c."],
        ["does not define", "/x"],
        ["holds a *", "all*"],
    ] {
        assert!(org.notes(&parts), "{parts:?}");
    }
}

#[test]
fn realms_are_chosen_by_name_and_take_their_own_files_of_users() {
    let both = format!("[{}, {SHOP}]", realm(json!({ "realm": "master" })));
    assert!(refusal(&both).contains("master, shop"));
    let users = |realm: &str| {
        json!({ "realm": realm, "users": [user("new", json!({ "groups": ["/North"] }))] })
            .to_string()
    };
    let org =
        Applied::new(convert(both.as_bytes(), &[users("shop").into()], Some("shop")).unwrap());
    assert_eq!(org.held_by("new"), ["realm.staff", "client.till.sell"]);
    assert!(
        convert(SHOP.as_bytes(), &[users("other").into()], None)
            .unwrap_err()
            .to_string()
            .contains("“other”")
    );
    assert!(refusal(&users("shop")).contains("holds only users"));
    assert!(applied(&realm(json!({ "groups": [{ "name": "g" }] }))).notes(&["has no users"]));
}

#[test]
fn doubt_and_damage_stop_the_conversion_without_quoting_a_value() {
    let twins = json!([{ "name": "a/b" }, { "name": "a", "subGroups": [{ "name": "b" }] }]);
    let deep = format!(
        r#"{{"realm":"a","groups":[{}"#,
        r#"{"name":"g","subGroups":["#.repeat(50_000)
    );
    for (export, cause) in [
        (
            realm(json!({ "roles": { "realm": [{ "name": "a b" }, { "name": "a-b" }] } })),
            "both get the key “realm.a-b”",
        ),
        (
            realm(json!({ "groups": twins, "users": [user("a", json!({ "groups": ["/a/b"] }))] })),
            "Two groups",
        ),
        (
            realm(json!({ "users": [user("a", json!({})), user("a", json!({}))] })),
            "Two users",
        ),
        (
            realm(json!({ "users": [{ "username": "a", "enabled": "SECRET" }] })),
            "“users[0].enabled”",
        ),
        (realm(json!({ "clients": ["SECRET"] })), "“clients[0]”"),
        (
            r#"{"realm":"a","enabled":false,"enabled":true}"#.into(),
            "does not have the form",
        ),
        (
            r#"{"clientId":"a","secret":"SECRET"}"#.into(),
            "has no “realm”",
        ),
        (
            SHOP[..SHOP.find("-of-the-till").unwrap()].into(),
            "ends too early",
        ),
        (deep, "nested too deeply"),
    ] {
        let error = refusal(&export);
        assert!(
            error.contains(cause) && !error.contains("SECRET"),
            "{error}"
        );
    }
}
