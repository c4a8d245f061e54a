//! Provisioning. The compliance checks of scim2-cli are in `tests/clients`.

mod adoption;
mod audit;
mod authentik;
mod directory_role;
mod enterprise;
mod entra;
mod ids;
mod leavers;
mod mapping;
mod okta;
mod partial;
mod protocol;

use crate::support::*;

const USER: &str = "urn:ietf:params:scim:schemas:core:2.0:User";
const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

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
        Self {
            key: app.admin("sync"),
            app,
        }
    }

    /// `sync` has the console's ready choice for a directory, and manages `reader` and `writer`.
    /// `boss` is an admin.
    fn without_full_access() -> Self {
        let it = Self::new();
        let console = [
            "members.view",
            "members.invite",
            "members.edit",
            "members.remove",
            "members.offboard",
            "roles.assign",
        ];
        it.app.apply(json!({
            "roles": [{ "key": "directory", "console": console, "manages": ["reader", "writer"] }],
            "members": [{ "id": "sync", "kind": "service", "roles": [{ "role": "directory" }] }, person("boss", "admin")],
        }));
        it
    }

    /// What the Provisioning page lists.
    fn notes(&self) -> Vec<String> {
        self.app
            .client("ada")
            .get("provisioning")
            .texts("#directory-notes li")
    }

    fn post(&self, user: Value) -> Page {
        self.key.scim("POST", "Users", user)
    }

    fn delete(&self, path: &str) -> Page {
        self.key.scim("DELETE", path, Value::Null)
    }

    #[track_caller]
    fn get(&self, path: &str) -> Value {
        self.key.scim("GET", path, Value::Null).expect(200).json()
    }

    /// Returns the id.
    #[track_caller]
    fn create(&self, user: Value) -> String {
        self.key
            .scim("POST", "Users", with(json!({ "schemas": [USER] }), user))
            .expect(201)
            .json()["id"]
            .as_str()
            .unwrap()
            .into()
    }

    /// With these ids, all in `crew`.
    fn crew(&self, ids: &[&str]) {
        let members: Value = ids
            .iter()
            .map(|id| json!({ "value": self.create(json!({ "userName": id })) }))
            .collect();
        self.patch(
            "Groups/crew",
            json!([{ "op": "add", "path": "members", "value": members }]),
        )
        .expect(204);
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
        let query = form_urlencoded::Serializer::new(String::new())
            .append_pair("filter", filter)
            .finish();
        values(&self.get(&format!("{endpoint}?{query}"))["Resources"], "id")
    }

    fn writers(&self) -> Vec<String> {
        let ids = values(&self.get("Groups/crew")["members"], "value");
        ids.iter()
            .for_each(|id| assert_eq!(self.app.reason(id, "doc.write"), "allowed"));
        ids
    }
}

fn replace(path: &str, value: impl Into<Value>) -> Value {
    json!([{ "op": "replace", "path": path, "value": value.into() }])
}

/// One operation on a group's members.
fn members(op: &str, ids: &[&str]) -> Value {
    json!({ "op": op, "path": "members", "value": ids.iter().map(|id| json!({ "value": id })).collect::<Value>() })
}

fn values(list: &Value, field: &str) -> Vec<String> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item[field].as_str().unwrap().into())
        .collect()
}
