//! Groups. A directory says who is in them, and never sees or changes their roles or the services
//! in them.

use itertools::{Either, Itertools};
use serde_json::{Value, json};

use super::{
    error::Result,
    membership::{MemberReference, MembershipUpdate},
    patch::{self, PatchOperation},
    resource::{ScimCollection, StoredResource},
    schema::{GROUP, MEMBERS, field},
    users::is_user,
    writing::WriteRequest,
};
use crate::{
    change::Draft,
    error,
    model::{EntryKind, IndexKind, Member, Organization},
    store::provisioned::ScimIds,
};

pub const GROUPS: ScimCollection = ScimCollection {
    schema: &GROUP,
    kind: EntryKind::Group,
    keys,
    view,
};

fn keys(org: &Organization) -> Vec<String> {
    org.groups
        .keys()
        .map(ToString::to_string)
        .sorted()
        .collect()
}

fn view(
    org: &Organization,
    ids: &ScimIds,
    key: &str,
    mut group: Value,
    with_members: bool,
) -> Option<Value> {
    group["displayName"] = org.groups.get(key)?.name.as_str().into();
    if with_members {
        group["members"] = members(org, ids, key).into();
    }
    Some(group)
}

fn members(org: &Organization, ids: &ScimIds, key: &str) -> Vec<Value> {
    let users = org.members_via(IndexKind::Group, key).filter(is_user);
    users.map(|member| json!({ "value": ids.id(EntryKind::Member, &member.id), "display": member.name })).collect()
}

pub fn user<'a>(
    org: &'a Organization,
    ids: &ScimIds,
    named: &MemberReference,
) -> Option<&'a Member> {
    org.member(ids.key(EntryKind::Member, &named.id)?)
        .filter(|member| is_user(member) && !named.is_group)
}

/// What the request makes of the group's members, and of the rest. Either can be read without the
/// other.
pub fn read(
    org: &Organization,
    ids: &ScimIds,
    stored: &StoredResource,
    request: WriteRequest<'_>,
) -> (MembershipUpdate, Result<Value>) {
    match request {
        WriteRequest::Whole(given) => (
            MembershipUpdate::of_list(field(given, MEMBERS.name).unwrap_or(&Value::Null)),
            GROUP.read(given),
        ),
        WriteRequest::Patch(given) => {
            let (on_members, others): (Vec<PatchOperation<'_>>, Vec<_>) =
                patch::operations(&GROUP, given)
                    .into_iter()
                    .partition_map(|operation| match operation {
                        Ok(operation) if operation.attribute.name == MEMBERS.name => {
                            Either::Left(operation)
                        }
                        other => Either::Right(other),
                    });
            let membership =
                MembershipUpdate::of_operations(&on_members, || members(org, ids, &stored.key));
            (
                membership,
                patch::apply(&GROUP, stored.view.clone(), others),
            )
        }
    }
}

/// The ids of the members whom the request takes out of the group.
pub fn leaving(
    org: &Organization,
    ids: &ScimIds,
    key: &str,
    membership: &MembershipUpdate,
) -> Vec<String> {
    let candidates = if membership.is_complete {
        Either::Left(org.members_via(IndexKind::Group, key).filter(is_user))
    } else {
        let named = membership
            .named
            .keys()
            .filter_map(|named| user(org, ids, named));
        Either::Right(named.filter(|member| member.groups.iter().any(|own| own == key)))
    };
    candidates
        .filter(|member| !membership.keeps(ids.id(EntryKind::Member, &member.id)))
        .map(|it| it.id.to_string())
        .collect()
}

pub fn set_membership(
    draft: &mut Draft,
    key: &str,
    member: &str,
    is_in: bool,
) -> error::Result<()> {
    draft.edit_member(member, |member, _| {
        member.groups.retain(|own| own != key);
        member.groups.extend(is_in.then(|| key.into()));
        Ok(())
    })
}
