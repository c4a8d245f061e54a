//! What a directory says beyond the entries is audited too.

use super::{Directory, replace};
use crate::support::*;

#[test]
fn the_names_of_users_and_groups_are_audited_with_their_earlier_values() {
    let directory = Directory::new();
    let details = |action: &str| -> Value {
        directory
            .key
            .logged(action)
            .iter()
            .map(|it| it["after"].clone())
            .collect()
    };
    let user = format!(
        "Users/{}",
        directory.create(json!({ "userName": "kim", "externalId": "e1", "displayName": "Kim" }))
    );
    for _ in 0..2 {
        directory
            .patch(&user, replace("externalId", "e2"))
            .expect(200);
    }
    directory
        .patch(&user, replace("name.givenName", "Kimberly"))
        .expect(200);
    let (first, second) = (
        json!({ "userName": "kim", "externalId": "e1" }),
        json!({ "userName": "kim", "externalId": "e2" }),
    );
    let renamed = json!({ "name": { "givenName": "Kimberly" }, "earlier": with(second.clone(), json!({ "name": null })) });
    assert_eq!(
        details("member.provision"),
        json!([
            first,
            with(second.clone(), json!({ "earlier": first })),
            with(second, renamed)
        ])
    );

    directory
        .key
        .scim("POST", "Groups", json!({ "displayName": "Plain" }))
        .expect(201);
    directory
        .key
        .scim(
            "POST",
            "Groups",
            json!({ "displayName": "Night", "externalId": "g1" }),
        )
        .expect(201);
    directory
        .patch("Groups/night", replace("externalId", "g2"))
        .expect(204);
    let groups = details("group.provision");
    assert_eq!(
        [
            &groups[0]["externalId"],
            &groups[1]["externalId"],
            &groups[1]["earlier"]["externalId"]
        ],
        ["g1", "g2", "g1"]
    );

    let log = directory
        .app
        .client("ada")
        .get("audit?action=group.provision");
    assert_eq!(
        log.texts(".sentence")[0],
        "sync set the directory's details of Night"
    );
    assert_eq!(
        log.texts(".happenings li:first-child tbody :is(th, del, ins)"),
        ["Id in the directory", "g1", "g2"]
    );
}
