//! The permission matrix.

use crate::support::*;

#[test]
fn a_planner_reads_and_filters_it_and_can_change_nothing() {
    let app = App::new("fleet");
    app.add([person("pat", "planner")]);
    let pat = app.client("pat");
    let rows = |query: &str| {
        pat.get(&format!("matrix?{query}"))
            .attributes("[data-permission]", "data-permission")
    };
    let page = pat.get("/");
    assert_eq!(
        (
            page.url.as_str(),
            page.texts("main form[method=post]:not(.exports), table a")
                .len()
        ),
        ("/o/acme/matrix", 0)
    );
    assert_eq!(
        page.text("[data-permission='vehicle.delete'] .dangerous"),
        "Dangerous"
    );
    assert_eq!(rows("q=DELETE+vehicle"), ["vehicle.delete"]);
    assert_eq!(
        rows("module=Fleet+Management&role=planner&role=viewer&show=differences"),
        ["vehicle.write", "meter-reading.log"]
    );
}

#[test]
fn inherited_cells_are_marked() {
    let app = App::new("assets");
    let page = app
        .client("ada")
        .get("matrix?role=auditor&role=common-reads&q=me.profile.read");
    assert_eq!(page.texts("td"), ["Yes inherited", "Yes"]);
}
