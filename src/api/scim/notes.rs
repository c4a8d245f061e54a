//! Telling admins what a directory asked for and did not get.

use diesel::QueryResult;
use serde_json::json;

use super::{details::log_event, error::Result, writing::submit};
use crate::{
    api::admin::ApiContext,
    change::Draft,
    model::{EntryId, EntryKind, Status, validate::text},
    store::{
        Conn,
        provisioned::notes::{self, DirectoryNote},
        states::NoteTopic,
    },
};

/// A client's text, cut short and without the control characters that PostgreSQL refuses.
pub fn storable(sent: &str, longest: usize) -> String {
    sent.chars()
        .take(longest)
        .map(|letter| if letter.is_control() { ' ' } else { letter })
        .collect()
}

/// Returns whether the note is new. A directory repeats a request for as long as it differs from
/// what it reads back.
pub fn add(
    draft: &Draft,
    conn: &mut Conn,
    on: &EntryId,
    (topic, subject): (NoteTopic, &str),
    message: &str,
) -> QueryResult<bool> {
    let note = DirectoryNote {
        organization: draft.org().profile.slug.clone(),
        kind: on.kind.name().into(),
        entry_key: on.key.clone(),
        topic,
        subject: subject.into(),
        message: storable(message, text::MAX_PROSE_LENGTH / 2),
        noted_at: draft.now.as_microsecond(),
    };
    notes::put(conn, &note)
}

/// For a request of which another part took effect. A new note also goes into the audit log.
pub fn add_and_log(
    draft: &mut Draft,
    conn: &mut Conn,
    on: &EntryId,
    topic: NoteTopic,
    message: &str,
) -> QueryResult<()> {
    if add(draft, conn, on, (topic, ""), message)? {
        log_event(
            draft,
            on,
            "skip",
            json!({ "note": storable(message, text::MAX_PROSE_LENGTH) }),
        );
    }
    Ok(())
}

pub fn resolve(draft: &Draft, conn: &mut Conn, on: &EntryId, topic: NoteTopic) -> QueryResult<()> {
    notes::resolve(
        conn,
        (&draft.org().profile.slug, on.kind.name(), &on.key),
        topic,
        "",
    )
}

/// Notes a deactivation or a deletion that failed for the reason `cause`.
///
/// The id may be that of a deleted entry, which a later one has as its key. The directory takes the
/// 404 to mean that all is done, and only an admin can tell whether the later entry is the same
/// person or group.
pub fn left_in_place(ctx: &ApiContext, kind: EntryKind, id: &str, cause: &str) -> Result<()> {
    let noted = submit(ctx, |draft, conn, ids| {
        let key = ids.key(kind, id);
        let target = EntryId::new(kind, key.unwrap_or(id));
        let message = match (kind, key) {
            (EntryKind::Member, Some(_)) => format!("The directory could not deactivate or delete this member. {cause}"),
            (EntryKind::Member, None) => "The directory deactivated or deleted an earlier member with the same id. This \
                member was left as they are. If they are the same person, suspend them."
                .into(),
            (_, Some(_)) => format!("The directory could not delete this group. {cause}"),
            (_, None) => {
                "The directory deleted an earlier group with the same key. This group was left as it is.".into()
            }
        };
        let topic = if kind == EntryKind::Member {
            NoteTopic::NotDeactivated
        } else {
            NoteTopic::Ignored
        };
        let has_left = kind == EntryKind::Member
            && draft
                .member(&target.key)
                .is_ok_and(|it| it.status == Status::Suspended);
        if draft.org().get(&target).is_some() && !has_left {
            add(draft, conn, &target, (topic, ""), &message)?;
        }
        Ok(())
    });
    noted.map(drop)
}
