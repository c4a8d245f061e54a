//! The audit log.

use crate::support::*;

#[test]
fn an_entry_reads_as_a_sentence_with_before_and_after() {
    let app = App::new("fleet");
    app.add([person("tom", "viewer")]);
    let ada = app.client("ada");
    ada.get("members/tom/role").submit(&[("new_role", "planner")]);
    let log = ada.get("audit");
    assert_eq!(log.texts(".sentence")[0], "ada changed the roles of tom");
    let entry = log.follow("Whole entry and JSON");
    assert_eq!(entry.texts("del, ins"), ["− viewer", "+ planner"]);
    let raw: Value = serde_json::from_str(&entry.text("pre")).unwrap();
    assert_eq!([&raw["before"]["roles"][0]["role"], &raw["after"]["roles"][0]["role"]], ["viewer", "planner"]);
    assert_eq!(ada.get("members/tom/history").texts(".sentence").len(), 2);
}

#[test]
fn filters_and_pages_reach_every_entry() {
    let app = App::new("fleet");
    app.add((0..70).map(|number| person(&format!("m{number}"), "viewer")));
    let ada = app.client("ada");
    let count = |page: &Page| page.texts(".sentence").len();
    let first = ada.get("audit?action=member.create");
    assert_eq!([count(&first), count(&first.follow("Next"))], [50, 21]);
    assert_eq!(first.follow("Next").follow("Previous").texts(".sentence"), first.texts(".sentence"));
    for (query, expected) in
        [("actor=ADA", 1), ("target=m69", 1), ("target=%25", 0), ("until=2001-01-01", 0), ("from=2001-01-01", 50)]
    {
        assert_eq!(count(&ada.get(&format!("audit?{query}"))), expected, "{query}");
    }
}
