//! Someone who was suspended before they accepted their invitation must still accept one. A
//! reactivation, by any route and however often it is sent, only makes them invited again.

use serde::Deserialize;

use super::{Actor, Draft};
use crate::{
    error::Result,
    model::{Entry, EntryKind, Member, Slug, Status, words},
    store::{
        Conn,
        audit::{self, AuditCursor, AuditFilter},
    },
};

#[derive(Deserialize)]
struct LoggedStatus {
    status: Status,
}

/// What making this member active comes to.
pub fn on_activation(conn: &mut Conn, slug: &Slug, member: &Member) -> Result<Status> {
    const ROWS_AT_ONCE: i64 = 20;
    let filter = AuditFilter::of(EntryKind::Member.name(), &member.id, &["update", "create"]);
    let (mut later, mut cursor) = (member.status, AuditCursor::Newest);
    while later != Status::Active {
        let rows = audit::search(conn, slug, &filter, cursor, ROWS_AT_ONCE)?;
        let Some(oldest) = rows.last() else { break };
        cursor = AuditCursor::Before(oldest.seq);
        for row in &rows {
            let earlier = row
                .before_json
                .as_deref()
                .map(serde_json::from_str::<LoggedStatus>)
                .transpose()?;
            match (earlier.map(|it| it.status), later) {
                (Some(Status::Invited), Status::Suspended) => return Ok(Status::Invited),
                (None | Some(Status::Active), _) => return Ok(Status::Active),
                (Some(earlier), _) => later = earlier,
            }
        }
    }
    Ok(Status::Active)
}

/// Keeps such members invited, unless they are accepting just now. Returns what to tell whoever
/// makes the change.
pub(super) fn keep_invited(
    draft: &mut Draft,
    conn: &mut Conn,
    actor: &Actor,
) -> Result<Option<String>> {
    let (slug, mut names) = (draft.org().profile.slug.clone(), Vec::new());
    for record in draft.records() {
        let (Some(Entry::Member(old)), Some(Entry::Member(new))) = (&record.before, &record.after)
        else {
            continue;
        };
        let is_activated_by_another =
            !old.is_active() && new.is_active() && actor.member_id() != Some(&new.id);
        if is_activated_by_another && on_activation(conn, &slug, old)? == Status::Invited {
            draft.put(Member {
                status: Status::Invited,
                ..Member::clone(new)
            });
            names.push(new.name.clone());
        }
    }
    let names = words::some_of(names.iter().map(String::as_str));
    Ok((!names.is_empty()).then(|| {
        format!(
            "Whoever was suspended before accepting an invitation stays invited until they accept a new one: {names}."
        )
    }))
}
