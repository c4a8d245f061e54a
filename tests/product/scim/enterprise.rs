//! The enterprise extension, and the other fields that describe a person's job.

use super::{Directory, ENTERPRISE, USER, replace, values};
use crate::support::*;

#[test]
fn it_is_kept_found_and_returned() {
    let it = Directory::new();
    let job = json!({ "employeeNumber": "17", "department": "Ops", "manager": { "value": "ada", "displayName": "Ada" } });
    let sent = with(job.clone(), json!({ "employeeNumber": 17, "shoeSize": 9 }));
    it.create(
        json!({ "userName": "kim", "title": "Fitter", "userType": "Contractor", ENTERPRISE: sent }),
    );
    let kim = it.get("Users/kim");
    assert_eq!(
        [&kim["schemas"], &kim["title"], &kim[ENTERPRISE]],
        [&json!([USER, ENTERPRISE]), &json!("Fitter"), &job]
    );
    for filter in [
        format!("{ENTERPRISE}:department eq \"ops\""),
        format!("{ENTERPRISE}:manager.value eq \"ada\""),
        "id eq \"kim\" and manager eq \"ada\"".into(),
        "userType pr".into(),
    ] {
        assert_eq!(it.find("Users", &filter), ["kim"], "{filter}");
    }
    let shown = |query: String| it.get(&format!("Users/kim?{query}"))[ENTERPRISE].clone();
    assert_eq!(shown(format!("attributes={ENTERPRISE}")), job);
    assert_eq!(
        shown(format!("attributes={ENTERPRISE}:manager.value")),
        json!({ "manager": { "value": "ada" } })
    );
    assert_eq!(
        [
            shown(format!("excludedAttributes={ENTERPRISE}")),
            shown("attributes=title".into())
        ],
        [Value::Null, Value::Null]
    );
    assert_has(
        &it.app.client("ada").get("members/kim").text("#directory"),
        "Ops",
    );

    let bare = it
        .key
        .scim("PUT", "Users/kim", json!({ "userName": "kim" }))
        .expect(200)
        .json();
    assert_eq!(
        (&bare["schemas"], bare.get("title"), bare.get(ENTERPRISE)),
        (&json!([USER]), None, None)
    );
    assert_eq!(
        it.get("ResourceTypes/User")["schemaExtensions"][0]["schema"],
        ENTERPRISE
    );
    assert!(
        values(
            &it.get(&format!("Schemas/{ENTERPRISE}"))["attributes"],
            "name"
        )
        .contains(&"costCenter".into())
    );
}

#[test]
fn it_is_patched_in_each_shape() {
    let it = Directory::new();
    it.create(json!({ "userName": "kim" }));
    let (department, manager) = (
        format!("{ENTERPRISE}:department"),
        format!("{ENTERPRISE}:manager"),
    );
    let without_path = |value: Value| json!([{ "op": "replace", "value": value }]);
    let remove = |path: &str| json!([{ "op": "Remove", "path": path }]);
    let reports_to = |id: &str| json!({ "manager": { "value": id } });
    for (operations, expected) in [
        (replace(&department, "A"), json!({ "department": "A" })),
        (
            without_path(json!({ &department: "B" })),
            json!({ "department": "B" }),
        ),
        (
            without_path(json!({ ENTERPRISE: { "division": "C" } })),
            json!({ "division": "C", "department": "B" }),
        ),
        (
            replace(ENTERPRISE, json!({ "division": null })),
            json!({ "department": "B" }),
        ),
        (remove(&department), Value::Null),
        (
            replace(&manager, json!({ "value": "a", "displayName": "A" })),
            json!({ "manager": { "value": "a", "displayName": "A" } }),
        ),
        (replace(&manager, "b"), reports_to("b")),
        (
            replace("manager", json!([{ "$ref": null, "value": "c" }])),
            reports_to("c"),
        ),
        (replace(&format!("{manager}.value"), "d"), reports_to("d")),
        (replace(&manager, json!({ "value": "" })), Value::Null),
        (replace(&manager, "e"), reports_to("e")),
        (replace(&manager, ""), Value::Null),
        (replace(&department, "F"), json!({ "department": "F" })),
        (remove(ENTERPRISE), Value::Null),
    ] {
        assert_eq!(
            it.patch("Users/kim", operations.clone()).expect(200).json()[ENTERPRISE],
            expected,
            "{operations}"
        );
    }
}
