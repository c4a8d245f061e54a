//! Upgrading gives nobody anything. `access.json` has what the version that wrote format 1 allowed
//! on its fixtures.

use std::path::PathBuf;

use itertools::{Itertools, iproduct};
use jiff::Timestamp;
use serde_json::{Map, Value, json};

use super::OrgCache;
use crate::{
    engine::Engine,
    model::{Action, ResourceRef},
};

const DATES: [&str; 3] = [
    "2026-12-23T00:00:00Z",
    "2030-01-01T00:00:00Z",
    "2040-01-01T00:00:00Z",
];

fn fixture(name: &str) -> PathBuf {
    PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "tests/fixtures/formats/1", name])
}

fn open(name: &str) -> Engine {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rolebook.db");
    std::fs::copy(fixture(name), &path).unwrap();
    let cache = OrgCache::open(&path.display().to_string()).unwrap();
    cache
        .current(&mut cache.database.conn().unwrap(), &"acme".into())
        .unwrap()
        .engine
        .clone()
}

/// What each member is allowed at each date, on the organization and on each resource.
fn access(engine: &Engine, actions: &[Action]) -> Value {
    let org = engine.org();
    let registered = org
        .resources
        .values()
        .map(|resource| Some(resource.reference.clone()));
    let resources: Vec<Option<ResourceRef>> = registered
        .chain([None, "record:1".parse().ok()])
        .sorted()
        .collect();
    let mut all = Map::new();
    for (id, date, resource) in iproduct!(
        org.members.values().map(|member| &member.id).sorted(),
        DATES,
        &resources
    ) {
        let (at, resource): (Timestamp, _) = (date.parse().unwrap(), resource.as_ref());
        let is_allowed = |key: &&str| {
            engine
                .decide(&engine.question(id, &(*key).into(), resource), at)
                .is_allowed()
        };
        let permissions = org
            .permissions
            .keys()
            .map(AsRef::as_ref)
            .filter(is_allowed)
            .join(" ");
        let console = actions
            .iter()
            .filter(|action| engine.permits(id, **action, resource, at))
            .map(|it| it.key())
            .join(" ");
        all.insert(
            format!(
                "{id} {date} {}",
                resource.map_or("organization", ResourceRef::as_str)
            ),
            json!([permissions, console]),
        );
    }
    all.into()
}

#[test]
fn every_member_has_the_decisions_and_console_actions_that_format_1_gave_them() {
    let recorded: Value =
        serde_json::from_slice(&std::fs::read(fixture("access.json")).unwrap()).unwrap();
    let (added, earlier): (Vec<Action>, Vec<Action>) = Action::ALL
        .iter()
        .partition(|it| it.key() == "members.offboard");
    for name in ["rolebook.db", "in-use/rolebook.db"] {
        let engine = open(name);
        assert_eq!(access(&engine, &earlier), recorded[name], "{name}");
        // Full access could suspend anyone before there was an action for it.
        for (member, date, action) in iproduct!(engine.org().members.values(), DATES, &added) {
            let at = date.parse().unwrap();
            let has_full_access = member.is_active() && engine.has_full_access(member, at);
            assert_eq!(
                engine.permits(&member.id, *action, None, at),
                has_full_access
            );
        }
    }
}
