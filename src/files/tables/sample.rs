//! A small organization for the tests and the fuzzer to import into. It has the names that the
//! tables in `tests/fixtures/tables` use.

#![allow(clippy::unwrap_used, reason = "this is test data")]

use jiff::Timestamp;
use serde_json::json;

use crate::model::{Entry, EntryKind, Organization};

pub fn now() -> Timestamp {
    "2030-01-01T00:00:00Z".parse().unwrap()
}

pub fn organization() -> Organization {
    let mut org = Organization::empty("acme");
    std::sync::Arc::make_mut(&mut org.profile).default_role = Some("reader".into());
    let own = json!([{ "field": "resource.owner", "op": "is", "other": "subject.id" }]);
    let person = |id: &str, email: &str, name: &str, role: &str| json!({ "id": id, "email": email, "name": name, "status": "active", "overrides": [], "scopes": null, "roles": [{ "role": role }] });
    let entries = [
        (EntryKind::Permission, json!({ "key": "invoice.read" })),
        (EntryKind::Permission, json!({ "key": "invoice.refund" })),
        (EntryKind::Permission, json!({ "key": "invoice.delete" })),
        (
            EntryKind::Condition,
            json!({ "key": "own", "label": "Own only", "tests": own }),
        ),
        (EntryKind::Role, json!({ "key": "admin", "all": true })),
        (
            EntryKind::Role,
            json!({ "key": "reader", "permissions": ["invoice.read"] }),
        ),
        (
            EntryKind::Role,
            json!({ "key": "cashier", "permissions": ["invoice.read", "invoice.refund"] }),
        ),
        (
            EntryKind::Resource,
            json!({ "ref": "site:north", "name": "North" }),
        ),
        (
            EntryKind::Resource,
            json!({ "ref": "site:south", "name": "South" }),
        ),
        (
            EntryKind::Group,
            json!({ "key": "finance", "roles": [{ "role": "cashier" }] }),
        ),
        (EntryKind::Group, json!({ "key": "choir" })),
        (
            EntryKind::Member,
            person("1", "root@x.org", "Root Admin", "admin"),
        ),
        (
            EntryKind::Member,
            person("ines", "ines@x.org", "Inês Paz", "reader"),
        ),
    ];
    for (kind, value) in entries {
        org.put(Entry::from_json(kind, &value.to_string()).unwrap());
    }
    org
}
