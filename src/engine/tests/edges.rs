//! Cases that random organizations do not reach.

use jiff::Timestamp;
use serde_json::{Value, json};

use super::arbitrary::entry;
use crate::{
    engine::{Engine, Lineage, Question, Reason, lineage::registered},
    model::{EntryKind, MemberId, Organization, PermissionKey, ResourceRef},
};

fn organization(entries: impl IntoIterator<Item = (EntryKind, Value)>) -> Organization {
    let mut org = Organization::empty("acme");
    entries
        .into_iter()
        .for_each(|(kind, json)| org.put(entry(kind, &json)));
    org
}

fn resource(reference: &str, parents: &[String]) -> (EntryKind, Value) {
    (
        EntryKind::Resource,
        json!({ "ref": reference, "name": reference, "parents": parents }),
    )
}

#[test]
fn a_subject_has_one_type_and_no_request_can_supply_a_setting() {
    let engine = Engine::new(organization([
        (EntryKind::Permission, json!({ "key": "read" })),
        (
            EntryKind::Condition,
            json!({ "key": "on", "tests": [{ "field": "setting.on", "op": "is", "value": true }] }),
        ),
        (
            EntryKind::Role,
            json!({ "key": "reader", "when": { "on": ["read"] } }),
        ),
        (
            EntryKind::Member,
            json!({ "id": "tom", "name": "", "status": "active", "roles": [{ "role": "reader" }], "overrides": [] }),
        ),
    ]));
    let tom = MemberId::from("tom");
    let read = PermissionKey::from("read");
    let question = engine.question(&tom, &read, None);
    let now = Timestamp::UNIX_EPOCH;
    let as_a = |kind| {
        engine.decide(
            &Question {
                subject_type: Some(kind),
                ..question
            },
            now,
        )
    };
    assert_eq!(
        ["user", "service"].map(as_a),
        [Reason::NotGranted, Reason::UnknownMember]
    );
    assert!(!engine.could_allow(&question, now));
}

#[test]
fn a_long_lineage_is_whole_and_never_leads_through_the_organization() {
    let link = |number: usize| format!("level:{number}");
    let chain = (0..20).map(|number| {
        resource(
            &link(number),
            &[link(number + 1), "organization:acme".into()],
        )
    });
    let org = organization(chain.chain([
        resource("organization:acme", &["site:above".into()]),
        resource("a:b:c", &[]),
    ]));
    let [bottom, top, above]: [ResourceRef; 3] =
        ["level:0", "level:20", "site:above"].map(|place| place.parse().unwrap());
    assert_eq!(
        [top, above].map(|place| Lineage::stored(&org, &bottom).is_within(&place)),
        [true, false]
    );
    assert_eq!(
        [("a", "b:c"), ("a:b", "c")].map(|parts| registered(&org, parts).is_some()),
        [true, false]
    );
}
