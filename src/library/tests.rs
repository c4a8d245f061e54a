//! The library by itself. `tests/product/library.rs` compares it with the server.

use serde_json::{Value, json};

use crate::{Error, Organization, Request, Resource, Timestamp};

const FILE: &str = r#"format = 1
organization = { slug = "acme" }
permissions = [{ key = "read" }, { key = "pay" }]
resources = [{ ref = "site:mill" }, { ref = "site:port" }, { ref = "order:1", parents = ["site:mill"] }]
roles = [{ key = "clerk", permissions = ["read"], when = { ready = ["pay"] } }]
members = [{ id = "ines", roles = [{ role = "clerk", until = "2030-06-30" }], scopes = ["site:mill"] }]

[[conditions]]
key = "ready"
tests = [
  { field = "subject.shift", op = "is", value = "day" },
  { field = "action.by", op = "is", value = "card" },
  { field = "context.from", op = "is", value = "desk" },
  { field = "resource.state", op = "is", value = "open" },
]
"#;

fn now() -> Timestamp {
    "2030-01-01T00:00:00Z".parse().unwrap()
}

fn load(text: &str) -> Result<Organization, Error> {
    Organization::load("acme.toml", text, now())
}

fn order(properties: Value) -> Result<Resource<'static>, Error> {
    Resource::new("order", "1").with_properties(properties)
}

#[test]
fn a_decision_depends_on_the_subject_type_the_parents_and_the_time() {
    let org = load(FILE).unwrap();
    let reason = |subject_type, properties, at| {
        let request = Request::new(subject_type, "ines", "read");
        org.decide(&request, &order(properties).unwrap(), at)
            .reason()
    };
    assert_eq!(reason("user", Value::Null, now()), "allowed");
    assert_eq!(reason("service", Value::Null, now()), "unknown-member");
    for parents in [json!(["site:port"]), json!([])] {
        assert_eq!(
            reason("user", json!({ "parents": parents }), now()),
            "out-of-scope"
        );
    }
    let later = "2030-07-01T00:00:00Z".parse().unwrap();
    assert_eq!(reason("user", Value::Null, later), "not-granted");
}

#[test]
fn conditions_read_each_kind_of_property() -> Result<(), Error> {
    let org = load(FILE)?;
    for missing in [None, Some("shift"), Some("by"), Some("from"), Some("state")] {
        let sent =
            |name: &str, value: &str| json!({ name: (missing != Some(name)).then_some(value) });
        let request = Request::new("user", "ines", "pay")
            .with_subject_properties(sent("shift", "day"))?
            .with_action_properties(sent("by", "card"))?
            .with_context(sent("from", "desk"))?;
        let why = org.explain(&request, &order(sent("state", "open"))?, now());
        assert_eq!(why.decision.is_allowed(), missing.is_none(), "{why:?}");
    }
    Ok(())
}

#[test]
fn malformed_properties_are_errors() {
    for parents in [json!("site:port"), json!(["port"]), json!([7]), Value::Null] {
        let error = order(json!({ "parents": parents }))
            .unwrap_err()
            .to_string();
        assert!(error.contains("parents must be a list"), "{error}");
    }
    let deep = (0..33).fold(json!(1), |inner, _| json!({ "a": inner }));
    for properties in [json!([]), json!({ "a": vec![1; 1000] }), deep] {
        assert!(order(properties.clone()).is_err());
        let request = Request::new("user", "ines", "read");
        assert!(request.with_context(properties).is_err());
    }
}

#[test]
fn an_invalid_file_is_refused_with_the_line_at_fault() {
    for (right, wrong, place) in [
        ("slug = \"acme\"", "slug = \"Not a slug\"", "line 2"),
        (
            "slug = \"acme\"",
            "slug = \"acme\", preset = \"none\"",
            "line 2",
        ),
        ("scopes =", "scope =", "line 6"),
        ("role = \"clerk\"", "role = \"clerc\"", "line 6"),
    ] {
        let error = load(&FILE.replace(right, wrong)).unwrap_err().to_string();
        assert!(error.starts_with(&format!("acme.toml, {place}")), "{error}");
    }
}

#[test]
fn every_preset_loads() {
    for preset in crate::files::presets::all() {
        let file = json!({ "format": 1, "organization": { "slug": "acme", "preset": preset.key } });
        let org = Organization::load("acme.json", &file.to_string(), now()).unwrap();
        assert!(!org.engine.org().roles.is_empty(), "{}", preset.key);
    }
}

#[test]
fn threads_can_share_an_organization() {
    let org = load(FILE).unwrap();
    let decide = || {
        let request = Request::new("user", "ines", "read");
        org.decide(&request, &Resource::new("order", "1"), now())
    };
    let decision = std::thread::scope(|scope| scope.spawn(decide).join().unwrap());
    assert!(decision.is_allowed());
}
