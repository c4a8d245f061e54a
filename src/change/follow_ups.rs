//! What a change ends outside the entries. Nothing that named a deleted entry may come to mean a
//! later one of that name.

use serde_json::json;

use super::{AuditEvent, oversight};
use crate::{
    error::Result,
    model::{Entry, EntryChange, EntryKind, Slug, Status, validate::text},
    org_cache::Snapshot,
    store::{
        self, Conn,
        provisioned::{
            ids,
            notes::{self},
        },
        states::NoteTopic,
    },
};

pub(super) fn run(
    conn: &mut Conn,
    before: &Snapshot,
    record: &EntryChange,
    now: i64,
    events: &mut Vec<AuditEvent>,
) -> Result<()> {
    let slug = &before.org().profile.slug;
    let kind = record.target.kind;
    let key = record.target.key.as_str();
    match (kind, &record.before, &record.after) {
        (_, Some(Entry::Member(old)), Some(Entry::Member(new))) => {
            if old.email != new.email || new.status == Status::Suspended {
                store::links::void_for_member(conn, slug, &old.id)?;
            }
            if new.status == Status::Suspended {
                store::accounts::end_sessions(conn, slug, &old.id, now)?;
                notes::resolve(
                    conn,
                    (slug, kind.name(), key),
                    NoteTopic::NotDeactivated,
                    "",
                )?;
            }
            for group in old
                .groups
                .iter()
                .filter(|group| !new.groups.contains(group))
            {
                notes::resolve(
                    conn,
                    (slug, EntryKind::Group.name(), group),
                    NoteTopic::NotRemoved,
                    key,
                )?;
            }
        }
        // A new organization has deleted nothing.
        (EntryKind::Member | EntryKind::Group, None, _) if before.head.revision > 0 => {
            alias_if_spent(conn, slug, kind, key)?
        }
        (_, Some(Entry::Member(old)), None) => {
            for group in &old.groups {
                notes::resolve(
                    conn,
                    (slug, EntryKind::Group.name(), group),
                    NoteTopic::NotRemoved,
                    key,
                )?;
            }
            store::links::void_for_member(conn, slug, &old.id)?;
            store::accounts::unlink(conn, slug, &old.id)?;
            store::identities::delete(conn, slug, Some(&old.id))?;
            store::provisioned::delete(conn, (slug, kind.name(), key))?;
            oversight::member_removed(conn, slug, &old.id, events)?;
            for own in before
                .keys
                .values()
                .filter(|own| own.member_id.as_deref() == Some(key))
            {
                store::keys::delete(conn, &own.hash)?;
                events.push(AuditEvent::about_key(
                    &own.name,
                    "revoke",
                    json!({ "member": key }),
                ));
            }
        }
        (EntryKind::Group, _, None) => {
            let values = store::sign_in_rules::forget_group(conn, slug, key)?;
            if !values.is_empty() {
                events.push(AuditEvent {
                    kind: kind.name(),
                    verb: "unmap",
                    target: key.into(),
                    target_name: record.label().into(),
                    detail: Some(json!({ "earlier": { "claim_values": values } })),
                });
            }
            store::provisioned::delete(conn, (slug, kind.name(), key))?;
            oversight::entry_deleted(conn, before.org(), &record.target, now, events)?;
        }
        (EntryKind::Role | EntryKind::Permission | EntryKind::Resource, _, None) => {
            oversight::entry_deleted(conn, before.org(), &record.target, now, events)?;
        }
        _ => {}
    }
    Ok(())
}

/// A directory may still send requests about an earlier holder of the key, so it must know the new
/// entry by another id.
fn alias_if_spent(conn: &mut Conn, slug: &Slug, kind: EntryKind, key: &str) -> Result<()> {
    if ids::is_spent(conn, (slug, kind.name()), key)? {
        let stem = text::key_from(key, kind.name(), |_| false);
        let alias = ids::unused(conn, slug, &[EntryKind::Member, EntryKind::Group], &stem)?;
        ids::add_alias(conn, (slug, kind.name(), key), alias)?;
    }
    Ok(())
}
