//! Creating, replacing and patching a user.

use actix_web::http::StatusCode;
use itertools::Itertools;
use serde_json::Value;

use super::{
    attributes,
    details::{self, ScimDetails, log_event},
    error::{Result, ScimError},
    leavers, newcomers, notes, patch,
    resource::StoredResource,
    schema::{USER, each},
    users::{UNSPECIFIED, USERS, email_of, name_of, sent_name, user_name, view},
    writing::{WriteRequest, submit},
};
use crate::{
    api::admin::ApiContext,
    change::{self, ChangeOutcome, Draft},
    error::{self, Error, OnField},
    model::{Action, EntryId, EntryKind, Member, MemberId, Organization, Status, email},
    store::{Conn, provisioned::ScimIds, states::NoteTopic},
};

/// The member that a request is written to.
enum UserTarget {
    New,
    /// One whom no directory had claimed, and whose email a new user has.
    Adopted(StoredResource),
    Named(StoredResource),
}

impl UserTarget {
    fn stored(&self) -> Option<&StoredResource> {
        match self {
            Self::New => None,
            Self::Adopted(stored) | Self::Named(stored) => Some(stored),
        }
    }
}

struct WrittenUser {
    key: String,
    /// The user's id, if their attributes have yet to follow.
    unfinished: Option<String>,
}

pub fn put(
    ctx: &ApiContext,
    id: Option<&str>,
    request: WriteRequest<'_>,
) -> Result<ChangeOutcome<String>> {
    let mut adopted: Option<String> = None;
    let done = submit(ctx, |draft, conn, ids| {
        let (subject, user) = read(conn, draft.org(), ids, id, request)?;
        if let UserTarget::Adopted(stored) = &subject {
            adopted = Some(ids.id(EntryKind::Member, &stored.key).into());
        }
        edit(draft, conn, ids, &subject, user)
    });
    let done = done.map_err(|mut fault| {
        // After a 409 a directory looks the user up, and so can still deactivate them one day.
        if adopted.is_some() && fault.status == StatusCode::FORBIDDEN {
            fault = ScimError {
                status: StatusCode::CONFLICT,
                scim_type: Some("uniqueness"),
                ..fault
            }
            .after("A member has that email already, and this key may not take them over.");
        }
        match id
            .or(adopted.as_deref())
            .filter(|_| leavers::deactivates(request))
        {
            Some(id) => leavers::deactivate_anyway(ctx, id, fault),
            None => fault,
        }
    })?;
    if let Some(id) = &done.value.unfinished {
        attributes::follow_later(ctx, id)?;
    }
    Ok(done.map(|written| written.key))
}

/// Whom the request is about, and the whole user that it asks for.
fn read(
    conn: &mut Conn,
    org: &Organization,
    ids: &ScimIds,
    id: Option<&str>,
    request: WriteRequest<'_>,
) -> Result<(UserTarget, Value)> {
    let named = id.map(|id| USERS.stored(conn, org, ids, id)).transpose()?;
    let mut user = match request {
        WriteRequest::Whole(given) => USER.read(given)?,
        WriteRequest::Patch(given) => {
            let present = named.as_ref().map(|it| it.view.clone()).unwrap_or_default();
            patch::apply(&USER, present, patch::operations(&USER, given))?
        }
    };
    let subject = match named {
        Some(stored) => UserTarget::Named(stored),
        None => newcomers::adoptable(conn, org, ids, &user)?
            .map_or(UserTarget::New, UserTarget::Adopted),
    };
    // Leaving `active` out never lets someone back in.
    if matches!(request, WriteRequest::Whole(_)) && user.get("active").is_none() {
        user["active"] = subject
            .stored()
            .map_or(true.into(), |it| it.view["active"].clone());
    }
    Ok((subject, user))
}

fn edit(
    draft: &mut Draft,
    conn: &mut Conn,
    ids: &ScimIds,
    subject: &UserTarget,
    mut user: Value,
) -> Result<WrittenUser> {
    // Some directories send the whole profile with a deactivation. They are not told of details
    // that this key may not change, since no retry would get those through.
    if let UserTarget::Named(stored) = subject
        && user["active"] == false
        && !is_covered(draft, &stored.key)
    {
        leavers::suspend(draft, conn, stored)?;
        if ScimDetails::of(&user) != ScimDetails::of(&stored.view) {
            let message = "This member is suspended. The directory's changes to their details were ignored, because \
                they hold more than its role holds or manages.";
            notes::add_and_log(
                draft,
                conn,
                &EntryId::member(&stored.key),
                NoteTopic::Ignored,
                message,
            )?;
        }
        return Ok(WrittenUser {
            key: stored.key.clone(),
            unfinished: None,
        });
    }
    require_free_user_name(conn, draft.org(), ids, subject, user_name(&user))?;
    let member = member_for(conn, draft.org(), subject, &user)?;
    let (target, is_suspended) = (
        EntryId::member(&member.id),
        member.status == Status::Suspended,
    );
    draft.put(member);

    let active = user
        .as_object_mut()
        .and_then(|user| user.shift_remove("active"))
        .and_then(|it| it.as_bool());
    if active.is_none() {
        user[UNSPECIFIED] = (!is_suspended).into();
    }
    if is_suspended && active == Some(true) {
        let message = "The directory has this member as active. They were suspended before it knew them, and stay so.";
        notes::add_and_log(draft, conn, &target, NoteTopic::Ignored, message)?;
    } else {
        notes::resolve(draft, conn, &target, NoteTopic::Ignored)?;
    }
    let earlier = subject.stored().map_or(&Value::Null, |it| &it.kept);
    attributes::mark_removed(&mut user, earlier);
    let details = ScimDetails::of(
        &view(draft.org(), ids, &target.key, user.clone(), false).unwrap_or_default(),
    );
    require_rights(draft, subject, &details, is_suspended)?;
    if matches!(subject, UserTarget::Adopted(_)) {
        log_event(draft, &target, "adopt", details.names.clone());
    }
    details.log(
        draft,
        &target,
        subject
            .stored()
            .map(|it| ScimDetails::of(&it.view))
            .as_ref(),
    );
    details::keep(draft, conn, &target, &user)?;
    let is_unfinished = attributes::follow(draft, conn, ids, &target.key, &user, earlier)?;
    Ok(WrittenUser {
        unfinished: is_unfinished.then(|| ids.id(EntryKind::Member, &target.key).into()),
        key: target.key,
    })
}

/// Whether all that the member holds is within what the key's member holds or manages.
fn is_covered(draft: &Draft, key: &str) -> bool {
    let accepts = |actor: &MemberId| {
        change::would_accept(draft.before(), actor, draft.now, |trial| {
            trial.hand_over(key)
        })
    };
    draft.authority.member_id().is_none_or(accepts)
}

/// The change path judges the member's entry. This judges what is kept beside it.
fn require_rights(
    draft: &mut Draft,
    subject: &UserTarget,
    details: &ScimDetails,
    is_suspended: bool,
) -> error::Result<()> {
    match subject {
        UserTarget::New => Ok(()),
        UserTarget::Adopted(stored) => {
            draft.hand_over(&stored.key);
            draft.require(Action::MembersEdit)
        }
        UserTarget::Named(stored) => {
            let earlier = ScimDetails::of(&stored.view);
            // A directory finds a user by these names, so whoever sets them decides which person it
            // is. A suspended member gives nobody anything, and reactivating them is judged by
            // itself.
            if details.names != earlier.names && !is_suspended {
                draft.hand_over(&stored.key);
            }
            let only_offboards = is_suspended
                && *details == earlier
                && draft.require(Action::MembersOffboard).is_ok();
            if only_offboards {
                Ok(())
            } else {
                draft.require(Action::MembersEdit)
            }
        }
    }
}

fn require_free_user_name(
    conn: &mut Conn,
    org: &Organization,
    ids: &ScimIds,
    subject: &UserTarget,
    name: &str,
) -> error::Result<()> {
    let is_named_so = |user: &Value| user_name(user).to_lowercase() == name.to_lowercase();
    // A member of that name who came another way does not stand in the way of a user who has the
    // name already.
    if matches!(subject, UserTarget::Named(stored) if is_named_so(&stored.view)) {
        return Ok(());
    }
    let candidates = USERS
        .look_up(conn, org, ids, "userName", name)?
        .unwrap_or_default();
    let others = candidates
        .iter()
        .map(String::as_str)
        .filter(|key| subject.stored().is_none_or(|it| it.key != *key));
    if USERS
        .views(conn, org, ids, &others.collect_vec(), false)?
        .iter()
        .any(is_named_so)
    {
        return Err(Error::Conflict(format!("The userName {name} is taken.")));
    }
    Ok(())
}

/// The member as the user describes them.
fn member_for(
    conn: &mut Conn,
    org: &Organization,
    subject: &UserTarget,
    user: &Value,
) -> error::Result<Member> {
    let stored = subject.stored().and_then(|it| org.member(&it.key));
    let email = match stored {
        Some(member) if keeps_email(subject, member, user) => member.email.clone(),
        _ => email_of(user)
            .map(|sent| free_email(org, stored, sent))
            .transpose()?,
    };
    let member = match stored {
        Some(member) => member.clone(),
        None => Member::with_default_role(
            &newcomers::new_id(conn, org, email.as_deref().unwrap_or(user_name(user)))?,
            org,
        ),
    };
    // Creating a user says nothing about a member's suspension, and need not name them better than
    // an admin did.
    let is_adopted = matches!(subject, UserTarget::Adopted(_));
    let name = if is_adopted && sent_name(user).is_none() {
        member.name.clone()
    } else {
        name_of(user)
    };
    let status = match user["active"].as_bool() {
        Some(false) => Status::Suspended,
        Some(true) if member.status == Status::Suspended && !is_adopted => Status::Active,
        _ => member.status,
    };
    Ok(Member {
        email,
        name,
        status,
        ..member
    })
}

/// Whether the request leaves the member's email as it is stored, even if that is malformed or
/// another member has it.
fn keeps_email(subject: &UserTarget, member: &Member, user: &Value) -> bool {
    let UserTarget::Named(StoredResource { view, .. }) = subject else {
        return true;
    };
    // A userName that looks like an email must not become one through a request that was about
    // something else.
    let sends_none = user_name(view) == user_name(user)
        && [view, user].iter().all(|it| each(&it["emails"]).is_empty());
    let sent = email_of(user);
    sends_none
        || (member.email.is_some() && (sent == email_of(view) || sent == member.email.as_deref()))
}

fn free_email(org: &Organization, member: Option<&Member>, sent: &str) -> error::Result<String> {
    let email = email::read(sent).on_field("emails")?;
    match org
        .members_with_email(&email)
        .find(|owner| member.is_none_or(|it| it.id != owner.id))
    {
        Some(owner) => Err(Error::Conflict(format!(
            "The member “{}” has that email already.",
            owner.id
        ))),
        None => Ok(email),
    }
}
