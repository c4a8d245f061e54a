//! What authentik sends: one operation for each member of a group.

use super::{Directory, members};
use crate::support::*;

#[test]
fn a_large_group_is_filled_and_emptied_in_chunks_or_all_at_once() {
    let it = Directory::new();
    let ids: Vec<String> = (0..2500).map(|n| format!("u{n}")).collect();
    it.app.add(ids.iter().map(|id| json!({ "id": id })));
    let operations = |op: &str| ids.iter().map(|id| members(op, &[id])).collect::<Vec<_>>();
    let size = || it.get("Groups/crew")["members"].as_array().unwrap().len();
    let advertised = it.get("ServiceProviderConfig")["bulk"]["maxOperations"]
        .as_u64()
        .unwrap();
    for chunk in operations("add").chunks(advertised.try_into().unwrap()) {
        it.patch("Groups/crew", chunk.into()).expect(204);
    }
    assert_eq!(size(), 2500);
    // It does not cut them while it remembers a limit of 0.
    it.patch("Groups/crew", operations("remove").into())
        .expect(204);
    assert_eq!(size(), 0);
}

#[test]
fn operations_on_members_count_in_their_order() {
    let it = Directory::new();
    it.crew(&["a", "b", "c1", "c2", "d"]);
    let remove = |filter: &str| json!({ "op": "remove", "path": format!("members[{filter}]") });
    let operations = json!([
        remove(r#"value eq "a" or value eq "b""#),
        members("add", &["a", "ada"]),
        remove(r#"value sw "c" or value ew "da""#),
        { "op": "replace", "path": "members[value eq \"d\"].value", "value": "c2" },
    ]);
    it.patch("Groups/crew", operations).expect(204);
    assert_eq!(it.writers(), ["a", "c2"]);
    it.patch(
        "Groups/crew",
        json!([{ "op": "remove", "path": "members" }, members("add", &["b"])]),
    )
    .expect(204);
    assert_eq!(it.writers(), ["b"]);
}
