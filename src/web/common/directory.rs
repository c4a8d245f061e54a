//! What a directory has said about a member or a group beyond its entry. SCIM shows it, so the
//! pages do too.

use itertools::Itertools;
use serde_json::Value;

use super::OrgContext;
use crate::{
    error::Result,
    model::{Action, EntryKind},
    store::{
        self,
        provisioned::{ScimIds, mapping::FIELDS, notes},
    },
};

/// Labels and values. Most entries that no directory has written to have none.
pub type DirectoryFacts = Vec<(&'static str, String)>;

pub fn directory_facts(ctx: &OrgContext<'_>, kind: EntryKind, key: &str) -> Result<DirectoryFacts> {
    let kept = ctx
        .read(|conn| store::provisioned::bodies(conn, (ctx.slug(), kind.name()), &[key]))?
        .pop();
    let sent: Value = kept.map_or(Ok(Value::Null), |(_, body)| serde_json::from_str(&body))?;
    let ids = ctx.read(|conn| ScimIds::of(conn, ctx.slug()))?;
    let alias = Some(ids.id(kind, key)).filter(|id| *id != key && !sent.is_null());
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let emails = sent["emails"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|email| text(&email["value"]))
        .join(", ");
    let facts = [
        ("User name", text(&sent["userName"])),
        ("Id in the directory", text(&sent["externalId"])),
        ("SCIM id", alias.unwrap_or_default().into()),
        ("Full name", text(&sent["name"]["formatted"])),
        ("Given name", text(&sent["name"]["givenName"])),
        ("Family name", text(&sent["name"]["familyName"])),
        ("Nickname", text(&sent["nickName"])),
        ("Emails", emails),
    ];
    let field = |sent: &Value| match sent {
        Value::Object(_) => [&sent["displayName"], &sent["value"]]
            .into_iter()
            .filter_map(Value::as_str)
            .join(", "),
        _ => text(sent),
    };
    let facts = facts
        .into_iter()
        .chain(FIELDS.map(|(name, label)| (label, field(&sent[name]))));
    Ok(member_notes(ctx, kind, key)?
        .into_iter()
        .chain(facts)
        .filter(|(_, value)| !value.is_empty())
        .collect())
}

/// A group's page has a place of its own for notes. A member's can name what they hold, so it takes
/// `access.view`.
fn member_notes(ctx: &OrgContext<'_>, kind: EntryKind, key: &str) -> Result<DirectoryFacts> {
    if kind != EntryKind::Member || !ctx.rights().may(Action::AccessView) {
        return Ok(Vec::new());
    }
    let notes = ctx.read(|conn| notes::of_entry(conn, (ctx.slug(), kind.name(), key)))?;
    let fact = |note: &notes::DirectoryNote| {
        format!("{} ({})", note.message, ctx.names().time(note.time()))
    };
    Ok(notes
        .iter()
        .map(|note| ("Not carried out", fact(note)))
        .collect())
}
