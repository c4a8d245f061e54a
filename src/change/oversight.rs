//! What a deletion ends among requests and reviews, and the audit entries about both.

use serde_json::{Value, json};

use super::AuditEvent;
use crate::{
    engine::GrantPath,
    error::Result,
    model::{EntryId, EntryKind, IndexKind, MemberId, Organization, Slug},
    store::{self, Conn, requests::AccessRequest, reviews::Review},
};

impl AccessRequest {
    pub fn event(&self, verb: &'static str, detail: Value) -> AuditEvent {
        let target_name = format!("{} for {}", self.target_name, self.member_name);
        AuditEvent {
            kind: "request",
            verb,
            target: self.number.to_string(),
            target_name,
            detail: Some(detail),
        }
    }
}

impl Review {
    pub fn event(&self, verb: &'static str, detail: Value) -> AuditEvent {
        let (target, target_name) = (self.number.to_string(), self.name.clone());
        AuditEvent {
            kind: "review",
            verb,
            target,
            target_name,
            detail: Some(detail),
        }
    }
}

/// A later member of the same id has no requests, and is neither a reviewer nor under review.
pub(super) fn member_removed(
    conn: &mut Conn,
    slug: &Slug,
    id: &MemberId,
    events: &mut Vec<AuditEvent>,
) -> Result<()> {
    let reason = format!("The member “{id}” was removed.");
    for request in store::requests::delete_of_member(conn, slug, id)? {
        let verb = if request.is_waiting() { "void" } else { "drop" };
        events.push(request.event(verb, json!({ "member": id, "reason": reason })));
    }
    let named_in = store::reviews::remove_reviewer(conn, slug, id)?;
    for review in store::reviews::open(conn, slug)? {
        if named_in.contains(&review.number) {
            events.push(review.event("drop-reviewer", json!({ "reviewer": id, "reason": reason })));
        }
        let lines = store::reviews::drop_member(conn, &review, id)?;
        events.extend(dropped_lines(&review, lines, &reason));
    }
    Ok(())
}

/// Voids the requests for a deleted role, group, permission or resource, and drops the open
/// reviews' lines about it.
pub(super) fn entry_deleted(
    conn: &mut Conn,
    before: &Organization,
    deleted: &EntryId,
    now: i64,
    events: &mut Vec<AuditEvent>,
) -> Result<()> {
    let (slug, key, reason) = (
        &before.profile.slug,
        deleted.key.as_str(),
        format!("The {deleted} was deleted."),
    );
    for request in store::requests::void(conn, slug, deleted, now)? {
        events.push(request.event(
            "void",
            json!({ "member": request.member_id, "reason": reason }),
        ));
    }
    // Resources and permissions are deleted by the thousand, and reading every line for each would
    // hold the lock for long. Closing a review finds the lines that this leaves out.
    let is_worth_reading = match deleted.kind {
        EntryKind::Resource => before.members_via(IndexKind::Place, key).next().is_some(),
        EntryKind::Permission => before.members_via(IndexKind::Allow, key).next().is_some(),
        _ => true,
    };
    if is_worth_reading {
        for review in store::reviews::open(conn, slug)? {
            events.extend(drop_lines(
                conn,
                &review,
                |target| target == deleted,
                &reason,
            )?);
        }
    }
    Ok(())
}

/// Marks the lines that name a deleted entry as gone. Returns the audit entry for that, if there
/// are any.
pub fn drop_lines(
    conn: &mut Conn,
    review: &Review,
    is_deleted: impl Fn(&EntryId) -> bool,
    reason: &str,
) -> Result<Option<AuditEvent>> {
    let mut gone = Vec::new();
    for stored in store::reviews::grant_paths(conn, review)? {
        if serde_json::from_str::<GrantPath>(&stored)?
            .targets()
            .any(|target| is_deleted(&target))
        {
            gone.push(stored);
        }
    }
    Ok(dropped_lines(
        review,
        store::reviews::drop_grant_paths(conn, review, &gone)?,
        reason,
    ))
}

fn dropped_lines(review: &Review, lines: usize, reason: &str) -> Option<AuditEvent> {
    (lines > 0).then(|| review.event("drop-lines", json!({ "lines": lines, "reason": reason })))
}
