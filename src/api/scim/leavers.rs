//! Taking access away when the rest of a request fails.
//!
//! RFC 7644 has a request fail as a whole, but then a detail such as a taken email would keep a
//! leaver active. So a deactivation, or a removal from a group, is made again as a change of its
//! own, within the same guards. The answer is still the request's error, so that the directory
//! reports it and sends the rest again.

use actix_web::http::StatusCode;
use serde_json::Value;

use super::{
    details,
    error::{Result, ScimError},
    groups::{self, GROUPS},
    notes,
    patch::{self, PatchVerb},
    resource::StoredResource,
    schema::{ACTIVE, MEMBERS, USER, field},
    users::{USERS, is_user},
    writing::{WriteRequest, submit},
};
use crate::{
    api::admin::ApiContext,
    change::Draft,
    model::{Action, EntryId, EntryKind, Member, Status, words::count},
    requirements,
    store::{
        Conn,
        provisioned::{ScimIds, notes::MAX_PER_TOPIC},
        states::NoteTopic,
    },
};

/// Whether the last value of `active` that can be read in the request is false.
pub fn deactivates(request: WriteRequest<'_>) -> bool {
    let values: Vec<&Value> = match request {
        WriteRequest::Whole(given) => {
            let fields = given.as_object().into_iter().flatten();
            let named =
                fields.filter(|(name, _)| USER.unqualified(name).eq_ignore_ascii_case(ACTIVE.name));
            named.map(|(_, value)| value).collect()
        }
        WriteRequest::Patch(given) => {
            let operations = patch::operations(&USER, given).into_iter().flatten();
            operations
                .filter(|it| it.attribute.name == ACTIVE.name && it.op != PatchVerb::Remove)
                .map(|it| it.value)
                .collect()
        }
    };
    values
        .into_iter()
        .rev()
        .find_map(|value| ACTIVE.read_one(value).ok()?.as_bool())
        == Some(false)
}

/// Suspends the member and changes nothing else. It claims them, so that no later user is ever
/// linked to a leaver.
pub fn suspend(draft: &mut Draft, conn: &mut Conn, user: &StoredResource) -> Result<()> {
    draft
        .require(Action::MembersOffboard)
        .or_else(|_| draft.require(Action::MembersEdit))?;
    draft.put(Member {
        status: Status::Suspended,
        ..draft.member(&user.key)?
    });
    if user.kept.is_null() {
        let mut kept = user.view.clone();
        if let Some(fields) = kept.as_object_mut() {
            fields.retain(|name, _| !["id", "active", "groups"].contains(&name.as_str()));
        }
        details::keep(draft, conn, &EntryId::member(&user.key), &kept)?;
    }
    Ok(())
}

/// For a request that deactivates the user and has failed with `fault`. Returns the fault to answer
/// with.
pub fn deactivate_anyway(ctx: &ApiContext, id: &str, fault: ScimError) -> ScimError {
    if fault.status.is_server_error() {
        return fault;
    }
    let suspended = submit(ctx, |draft, conn, ids| {
        let user = USERS.stored(conn, draft.org(), ids, id)?;
        suspend(draft, conn, &user)?;
        let message = format!(
            "This member was deactivated, but the rest of that request was refused. {}",
            fault.detail
        );
        Ok(notes::add_and_log(
            draft,
            conn,
            &EntryId::member(&user.key),
            NoteTopic::Ignored,
            &message,
        )?)
    });
    match suspended {
        Ok(_) => fault.after("The user is deactivated, but the rest of the request was refused."),
        Err(refusal) => {
            let refusal = not_deactivated(ctx, id, refusal);
            // A mistake in the request is worth knowing too.
            if fault.status == StatusCode::BAD_REQUEST && refusal.status == StatusCode::FORBIDDEN {
                fault.after(&format!("The user is not deactivated. {}", refusal.detail))
            } else {
                refusal
            }
        }
    }
}

/// A user whom the key may offboard but not remove is suspended instead, so that a leaver never
/// stays active.
pub fn delete_user(ctx: &ApiContext, id: &str) -> Result<()> {
    let suspend_instead = |draft: &mut Draft, conn: &mut Conn, ids: &ScimIds| {
        let user = USERS.stored(conn, draft.org(), ids, id)?;
        suspend(draft, conn, &user)
    };
    let done = match USERS.delete_entry(ctx, id) {
        Err(fault) if fault.is_rejection() && ctx.meets(requirements::OFFBOARD_MEMBERS) => {
            submit(ctx, suspend_instead).map(drop)
        }
        other => other,
    };
    done.map_err(|fault| not_deactivated(ctx, id, fault))
}

/// Tells the admins, unless the key has no business with leavers at all. Returns the fault to
/// answer with.
fn not_deactivated(ctx: &ApiContext, id: &str, fault: ScimError) -> ScimError {
    let is_service = ctx.org().member(id).is_some_and(|member| !is_user(&member));
    if fault.status.is_server_error() || is_service || !ctx.meets(requirements::REPORT_LEAVERS) {
        return fault;
    }
    notes::left_in_place(ctx, EntryKind::Member, id, &fault.detail)
        .err()
        .unwrap_or(fault)
}

/// For a request to a group that has failed with `fault`. Returns the fault to answer with.
pub fn remove_anyway(
    ctx: &ApiContext,
    id: &str,
    request: WriteRequest<'_>,
    fault: ScimError,
) -> Result<ScimError> {
    // A body that is refused, and that does not even mention members, is no reason to empty a
    // group.
    if matches!(request, WriteRequest::Whole(given) if field(given, MEMBERS.name).is_none()) {
        return Ok(fault);
    }
    let (org, ids) = (ctx.org(), ctx.read(|conn| ScimIds::of(conn, ctx.slug()))?);
    let group = ctx.read(|conn| GROUPS.stored(conn, org, &ids, id))?;
    let leaving = groups::leaving(
        org,
        &ids,
        &group.key,
        &groups::read(org, &ids, &group, request).0,
    );
    let leaving: Vec<&str> = leaving
        .iter()
        .map(|key| ids.id(EntryKind::Member, key))
        .collect();
    if leaving.is_empty() {
        return Ok(fault);
    }
    let mut refused = Vec::new();
    remove(ctx, id, &leaving, &mut refused)?;
    let removed = leaving.len() - refused.len();
    submit(ctx, |draft, conn, ids| {
        let group = EntryId::new(
            EntryKind::Group,
            &GROUPS.stored(conn, draft.org(), ids, id)?.key,
        );
        for (user, refusal) in refused.iter().take(MAX_PER_TOPIC) {
            let Some(member) = ids
                .key(EntryKind::Member, user)
                .and_then(|key| draft.org().member(key))
            else {
                continue;
            };
            let message = format!(
                "The directory could not take {} out of this group. {}",
                member.name, refusal.detail
            );
            notes::add(
                draft,
                conn,
                &group,
                (NoteTopic::NotRemoved, &member.id),
                &message,
            )?;
        }
        if removed > 0 {
            let who = count(removed, "member");
            let message = format!(
                "The directory took {who} out of this group, but the rest of that request was refused."
            );
            notes::add_and_log(
                draft,
                conn,
                &group,
                NoteTopic::Ignored,
                &format!("{message} {}", fault.detail),
            )?;
        }
        Ok(())
    })?;
    Ok(fault.after(&format!(
        "Of {} in the request, {removed} took effect. Nothing else did.",
        count(leaving.len(), "removal")
    )))
}

/// Takes the users out of the group. When that is refused it tries each half, until it has found
/// those who must stay.
fn remove<'a>(
    ctx: &ApiContext,
    group: &str,
    users: &[&'a str],
    refused: &mut Vec<(&'a str, ScimError)>,
) -> Result<()> {
    let removed = submit(ctx, |draft, conn, ids| {
        let group = GROUPS.stored(conn, draft.org(), ids, group)?;
        for key in users.iter().filter_map(|id| ids.key(EntryKind::Member, id)) {
            if draft.org().member(key).is_some() {
                groups::set_membership(draft, &group.key, key, false)?;
            }
        }
        Ok(())
    });
    match (removed, users) {
        (Ok(_), _) => {}
        (Err(fault), _) if !fault.is_rejection() => return Err(fault),
        (Err(fault), [only]) => refused.push((only, fault)),
        (Err(_), _) => users
            .chunks(users.len().div_ceil(2))
            .try_for_each(|half| remove(ctx, group, half, refused))?,
    }
    Ok(())
}
