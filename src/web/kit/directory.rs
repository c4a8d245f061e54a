//! What a directory has said about a member or a group beyond its entry. SCIM shows it, so the pages do too.

use itertools::Itertools;
use serde_json::Value;

use super::Console;
use crate::{error::Result, model::Kind, store};

/// Labels and values. There are none for an entry that no directory has written to.
pub type DirectoryFacts = Vec<(&'static str, String)>;

pub fn directory_facts(c: &Console<'_>, kind: Kind, key: &str) -> Result<DirectoryFacts> {
    let Some((_, body)) = c.read(|conn| store::provisioned::bodies(conn, (c.slug(), kind.name()), &[key]))?.pop()
    else {
        return Ok(Vec::new());
    };
    let sent: Value = serde_json::from_str(&body)?;
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let emails = sent["emails"].as_array().into_iter().flatten().map(|email| text(&email["value"])).join(", ");
    let facts = [
        ("User name", text(&sent["userName"])),
        ("Id in the directory", text(&sent["externalId"])),
        ("Full name", text(&sent["name"]["formatted"])),
        ("Given name", text(&sent["name"]["givenName"])),
        ("Family name", text(&sent["name"]["familyName"])),
        ("Emails", emails),
    ];
    Ok(facts.into_iter().filter(|(_, value)| !value.is_empty()).collect())
}
