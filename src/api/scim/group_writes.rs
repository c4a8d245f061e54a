//! Creating, replacing, patching and deleting a group.

use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    details::{self, ScimDetails, log_event},
    error::Result,
    groups::{GROUPS, leaving, read, set_membership, user},
    leavers,
    membership::{MemberReference, MembershipUpdate},
    notes,
    resource::StoredResource,
    writing::{WriteRequest, submit},
};
use crate::{
    api::admin::ApiContext,
    change::{ChangeOutcome, Draft},
    error::{self, Error},
    model::{Action, EntryId, EntryKind, Group, Organization, validate::text},
    store::{
        Conn,
        provisioned::{self, ScimIds, notes::MAX_PER_TOPIC},
        states::NoteTopic,
    },
};

pub fn put(
    ctx: &ApiContext,
    id: Option<&str>,
    request: WriteRequest<'_>,
) -> Result<ChangeOutcome<String>> {
    match (
        submit(ctx, |draft, conn, ids| edit(draft, conn, ids, id, request)),
        id,
    ) {
        (Err(fault), Some(id)) if fault.is_rejection() => {
            Err(leavers::remove_anyway(ctx, id, request, fault)?)
        }
        (done, _) => done,
    }
}

fn edit(
    draft: &mut Draft,
    conn: &mut Conn,
    ids: &ScimIds,
    id: Option<&str>,
    request: WriteRequest<'_>,
) -> Result<String> {
    let stored = id
        .map(|id| GROUPS.stored(conn, draft.org(), ids, id))
        .transpose()?;
    let (mut membership, wanted) = read(
        draft.org(),
        ids,
        stored.as_ref().unwrap_or(&StoredResource::default()),
        request,
    );
    let wanted = wanted?;
    membership.fault.take().map_or(Ok(()), Err)?;
    draft.require(Action::RolesAssign)?;
    let name = wanted["displayName"].as_str().unwrap_or_default();
    let group = named_group(
        conn,
        draft.org(),
        stored.as_ref().map(|it| it.key.as_str()),
        name,
    )?;
    let target = EntryId::new(EntryKind::Group, &group.key);
    draft.put(group);
    for member in leaving(draft.org(), ids, &target.key, &membership) {
        set_membership(draft, &target.key, &member, false)?;
    }
    let mut skipped = Vec::new();
    for (named, _) in membership.named.iter().filter(|(_, is_in)| **is_in) {
        match user(draft.org(), ids, named).map(|member| member.id.clone()) {
            Some(member) => set_membership(draft, &target.key, &member, true)?,
            None => skipped.push(named),
        }
    }
    resolve_notes(draft, conn, ids, &target, &membership)?;
    note_skipped(draft, conn, ids, &target, &skipped)?;
    let kept: Value = wanted
        .get("externalId")
        .map(|id| ("externalId", id.clone()))
        .into_iter()
        .collect();
    ScimDetails::of(&kept).log(
        draft,
        &target,
        stored.map(|it| ScimDetails::of(&it.view)).as_ref(),
    );
    details::keep(draft, conn, &target, &kept)?;
    Ok(target.key)
}

/// The group with this key under its new name, or a new group.
fn named_group(
    conn: &mut Conn,
    org: &Organization,
    key: Option<&str>,
    name: &str,
) -> error::Result<Group> {
    let stored = key.and_then(|key| org.groups.get(key));
    let is_named_so = |group: &Group| text::is_same_name(&group.name, name);
    if !stored.is_some_and(|group| is_named_so(group))
        && org.groups.values().any(|group| is_named_so(group))
    {
        return Err(Error::Conflict(format!(
            "There is a group named {name} already."
        )));
    }
    if let Some(group) = stored {
        return Ok(Group {
            name: name.into(),
            ..Group::clone(group)
        });
    }
    // Entra lists a nested group among the members by its id alone, so that must not be a user's
    // too.
    let stem = text::key_from(name, "group", |_| false);
    let key = provisioned::ids::unused(
        conn,
        &org.profile.slug,
        &[EntryKind::Group, EntryKind::Member],
        &stem,
    )?;
    Ok(Group {
        key,
        name: name.into(),
        description: String::new(),
        roles: Vec::new(),
    })
}

/// Deletes the notes that a request which went through has overtaken.
fn resolve_notes(
    draft: &Draft,
    conn: &mut Conn,
    ids: &ScimIds,
    group: &EntryId,
    membership: &MembershipUpdate,
) -> Result<()> {
    let org = draft.org();
    for note in
        provisioned::notes::of_entry(conn, (&org.profile.slug, group.kind.name(), &group.key))?
    {
        let is_skipped = note.is_on(NoteTopic::SkippedId);
        let id = if is_skipped {
            &note.subject
        } else {
            ids.id(EntryKind::Member, &note.subject)
        };
        let named = [false, true].map(|is_group| MemberReference {
            id: id.into(),
            is_group,
        });
        let said = named
            .iter()
            .filter_map(|named| Some((named, *membership.named.get(named)?)))
            .collect_vec();
        let is_skipped_again = is_skipped
            && said
                .iter()
                .any(|(named, is_in)| *is_in && user(org, ids, named).is_none());
        if note.is_on(NoteTopic::Ignored)
            || ((membership.is_complete || !said.is_empty()) && !is_skipped_again)
        {
            provisioned::notes::delete(conn, &note)?;
        }
    }
    Ok(())
}

fn note_skipped(
    draft: &mut Draft,
    conn: &mut Conn,
    ids: &ScimIds,
    group: &EntryId,
    skipped: &[&MemberReference],
) -> Result<()> {
    let (mut listed, mut is_news) = (Vec::new(), false);
    for named in skipped
        .iter()
        .k_smallest_by_key(MAX_PER_TOPIC, |named| named.id.as_str())
    {
        let is_group = ids
            .key(EntryKind::Group, &named.id)
            .is_some_and(|key| draft.org().groups.contains_key(key));
        let cause = match () {
            () if named.is_group || is_group => {
                "It is a group, and a group cannot hold other groups."
            }
            () if ids.key(EntryKind::Member, &named.id).is_none() => {
                "It was the id of a member who has been removed."
            }
            () => "No user has that id.",
        };
        let id = notes::storable(&named.id, text::MAX_NAME_LENGTH);
        let message = format!("“{id}” was not added to this group. {cause}");
        is_news |= notes::add(draft, conn, group, (NoteTopic::SkippedId, &id), &message)?;
        listed.push(id);
    }
    if is_news {
        log_event(
            draft,
            group,
            "skip",
            json!({ "skipped_ids": listed, "number_skipped": skipped.len() }),
        );
    }
    Ok(())
}

pub fn delete(ctx: &ApiContext, id: &str) -> Result<()> {
    ctx.require_read(EntryKind::Group)?;
    GROUPS.delete_entry(ctx, id).or_else(|fault| {
        if fault.status.is_client_error() {
            notes::left_in_place(ctx, EntryKind::Group, id, &fault.detail)?;
        }
        Err(fault)
    })
}
