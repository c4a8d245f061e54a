//! Decides, explains and filters in this process, with no server.
//!
//! Run it with `cargo run --no-default-features --example embed`.

use rolebook::{Organization, Request, Resource, Timestamp};
use serde_json::json;

const FILE: &str = include_str!("work-orders/organization.toml");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    #[expect(clippy::disallowed_methods, reason = "the caller reads the clock")]
    let now = Timestamp::now();
    let org = Organization::load("organization.toml", FILE, now)?;
    let request = Request::new("user", "tomas", "work-order.read");

    for (id, site) in [("17", "site:mill"), ("18", "site:port")] {
        let properties = json!({ "assignee": "tomas", "parents": [site] });
        let order = Resource::new("work-order", id).with_properties(properties)?;
        if org.decide(&request, &order, now).is_allowed() {
            println!("Tomas may read work order {id}.");
            continue;
        }
        println!("Tomas may not read work order {id}:");
        for step in org.explain(&request, &order, now).steps {
            println!("  {}", step.detail);
        }
    }

    let filter = org.filter(&request, "work-order", Some(&["site"]), now)?;
    println!("His list: {}", serde_json::to_string(&filter)?);
    Ok(())
}
