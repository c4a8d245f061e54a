use super::{fleet, import, refused};
use crate::support::*;

const PRESETS: [&str; 5] = ["assets", "fleet", "lab", "logistics", "sites"];

#[test]
fn a_presets_matrix_changes_nothing_in_that_preset_and_rebuilds_it_from_its_conditions() {
    for preset in PRESETS {
        let (full, matrix) = (App::new(preset), fixture(&format!("matrices/{preset}.csv")));
        assert_has(&import(&full, "roles", &matrix, &[]), "No changes");
        let bare = App::empty();
        bare.apply(json!({ "conditions": full.export()["conditions"] }));
        import(&bare, "roles", &matrix, &[]);
        let (built, mut rows) = (bare.export(), csv::Reader::from_reader(matrix.as_bytes()));
        for (row, permission) in rows
            .records()
            .map(Result::unwrap)
            .zip(built["permissions"].as_array().unwrap())
        {
            assert_eq!(
                [&permission["module"], &permission["key"]],
                [&row[0], &row[1]]
            );
            assert_eq!(
                [
                    permission["dangerous"] == true,
                    permission["shared"] == true
                ],
                [&row[2] == "dangerous", &row[2] == "shared"]
            );
            for (cell, role) in row.iter().skip(3).zip(built["roles"].as_array().unwrap()) {
                let keys = if matches!(cell, "yes" | "") {
                    &role["permissions"]
                } else {
                    &role["when"][cell]
                };
                assert_eq!(
                    keys.as_array().unwrap().contains(&permission["key"]),
                    !cell.is_empty(),
                    "{preset}: {row:?}"
                );
            }
        }
    }
}

#[test]
fn a_matrix_as_people_draw_it_creates_the_catalog() {
    let app = fleet();
    let table = "Who may do what;;;\n;Team lead;CLERK;Notes\nBilling;;;\ninvoice.read;✓;yes;ask Kim\nApprove invoices;1;0;\n\
        invoice.void;;;\nStock;;;\nstock.count;Assigned only;No;\nVEHICLE.READ;YES;-;\n";
    assert_has(&import(&app, "roles", table, &[]), "not used: D (“Notes”)");
    let lead = json!({ "key": "team-lead", "name": "Team lead", "permissions": ["approve-invoices", "invoice.read", "vehicle.read"], "when": { "assigned": ["stock.count"] } });
    assert_eq!(
        (
            app.entry("roles", "team-lead"),
            &app.entry("roles", "clerk")["permissions"]
        ),
        (lead, &json!(["invoice.read"]))
    );
    let modules = [
        "approve-invoices",
        "invoice.void",
        "stock.count",
        "vehicle.read",
    ]
    .map(|key| app.entry("permissions", key)["module"].take());
    assert_eq!(modules, ["Billing", "Billing", "Stock", "Fleet Management"]);
}

#[test]
fn a_matrix_settles_only_its_own_cells_and_says_what_it_cannot_take_away() {
    let app = App::new("assets");
    let before = app.entry("roles", "auditor");
    let said = import(
        &app,
        "roles",
        "permission,auditor,super-admin\nme.profile.read,,\nuser.read,yes,yes\n",
        &[],
    );
    assert_has(
        &said,
        "Auditor still holds me.profile.read, because a role that it includes holds it",
    );
    assert_has(&said, "because it has full access");
    import(&app, "roles", "permission,auditor\nuser.read,no\n", &[]);
    assert_eq!(app.entry("roles", "auditor"), before);
    assert_has(
        &refused(&app, "roles", "permission,auditor\nuser.read,maybe\n"),
        "What does “maybe” mean? It is in row 2, column B (“auditor”)",
    );
    assert_has(
        &refused(
            &app,
            "roles",
            "permission,auditor,new\nuser.read,✓,x\nuser.create,x,x\n",
        ),
        "could mean yes or no",
    );
}

#[test]
fn pairs_give_each_role_exactly_its_rows_and_keep_keys_as_they_are() {
    let app = fleet();
    let table = "role,permission\nroles/net.configEditor,net.httpFilters.get\nroles/net.viewer,net.httpfilters.get\n\
        Technician,work-order.update\nTechnician,Vehicle.Read\nviewer,\n";
    app.apply(json!({ "roles": [{ "key": "technician", "name": "Technician", "permissions": ["vehicle.write"], "when": { "assigned": ["work-order.update"] } }] }));
    import(&app, "roles", table, &[]);
    let held = [
        "roles/net.configEditor",
        "roles/net.viewer",
        "technician",
        "viewer",
    ]
    .map(|key| app.entry("roles", key)["permissions"].take());
    assert_eq!(
        json!(held),
        json!([
            ["net.httpFilters.get"],
            ["net.httpfilters.get"],
            ["vehicle.read"],
            []
        ])
    );
    assert_eq!(
        app.entry("roles", "technician")["when"],
        json!({ "assigned": ["work-order.update"] })
    );
    import(
        &app,
        "roles",
        "Role,Permission,Allowed\nviewer,\"vehicle.read, vehicle.write\",yes\nviewer,vehicle.delete,no\n",
        &[],
    );
    assert_eq!(
        app.entry("roles", "viewer")["permissions"],
        json!(["vehicle.read", "vehicle.write"])
    );
}

#[test]
fn a_table_that_could_give_more_than_it_means_is_refused() {
    let app = fleet();
    for (table, cause) in [
        (
            "Permission,Viewer,Planner\nvehicle.delete,☒,☑\nvehicle.read,☑,\n",
            "could mean yes or no",
        ),
        (
            "Module,Permission,Viewer\nVehicles,Read,x\nParts,Read,x\nParts,part.write,x\n",
            "under both Vehicles and Parts",
        ),
        (
            "Role,Permission,Restriction\nnew,vehicle.delete,Assigned only\n",
            "may limit access",
        ),
    ] {
        assert_has(&refused(&app, "roles", table), cause);
    }
    import(
        &app,
        "roles",
        "Role,Permission,Denied\nnew,vehicle.delete,yes\nnew,vehicle.read,\n",
        &[],
    );
    assert_eq!(
        app.entry("roles", "new")["permissions"],
        json!(["vehicle.read"])
    );
    assert_has(
        &import(
            &app,
            "roles",
            "Permission,Planer\nvehicle.read,x\nTotal,1\n",
            &[],
        ),
        "Did you mean “planner”?",
    );
    assert_eq!(app.entry("permissions", "Total"), Value::Null);
}
