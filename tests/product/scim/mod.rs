//! Provisioning. The compliance checks of scim2-cli are in `tests/clients`.

mod audit;
mod directory_role;
mod entra;
mod leavers;
mod okta;
mod protocol;

use crate::support::*;

const USER: &str = "urn:ietf:params:scim:schemas:core:2.0:User";

struct Directory {
    app: App,
    key: Admin,
}

impl Directory {
    /// Newcomers may read, and the group `crew` may write.
    fn new() -> Self {
        let app = App::empty();
        app.apply(json!({
            "organization": { "slug": "acme", "default_role": "reader" },
            "permissions": [{ "key": "doc.read" }, { "key": "doc.write" }],
            "roles": [
                { "key": "admin", "all": true },
                { "key": "reader", "permissions": ["doc.read"] },
                { "key": "writer", "permissions": ["doc.write"] },
            ],
            "groups": [{ "key": "crew", "name": "Crew", "roles": [{ "role": "writer" }] }],
            "members": [person("ada", "admin"), { "id": "sync", "kind": "service", "roles": [{ "role": "admin" }], "groups": ["crew"] }],
        }));
        Self { key: app.admin("sync"), app }
    }

    #[track_caller]
    fn get(&self, path: &str) -> Value {
        self.key.scim("GET", path, Value::Null).expect(200).json()
    }

    /// Returns the id.
    #[track_caller]
    fn create(&self, user: Value) -> String {
        self.key.scim("POST", "Users", with(json!({ "schemas": [USER] }), user)).expect(201).json()["id"]
            .as_str()
            .unwrap()
            .into()
    }

    /// With these ids, all in `crew`.
    fn crew(&self, ids: &[&str]) {
        let members: Value = ids.iter().map(|id| json!({ "value": self.create(json!({ "userName": id })) })).collect();
        self.patch("Groups/crew", json!([{ "op": "add", "path": "members", "value": members }])).expect(204);
    }

    fn patch(&self, path: &str, operations: Value) -> Page {
        self.key.scim(
            "PATCH",
            path,
            json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": operations }),
        )
    }

    #[track_caller]
    fn find(&self, endpoint: &str, filter: &str) -> Vec<String> {
        let query = form_urlencoded::Serializer::new(String::new()).append_pair("filter", filter).finish();
        values(&self.get(&format!("{endpoint}?{query}"))["Resources"], "id")
    }

    fn writers(&self) -> Vec<String> {
        let ids = values(&self.get("Groups/crew")["members"], "value");
        ids.iter().for_each(|id| assert_eq!(self.app.reason(id, "doc.write"), "allowed"));
        ids
    }
}

fn values(list: &Value, field: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| item[field].as_str().unwrap().into()).collect()
}
