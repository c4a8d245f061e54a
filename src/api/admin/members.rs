//! Members: the list, the whole entry, their details and their invitation.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use super::{
    collection::{self, Collection, WriteKind},
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    input::{Json, LiftQuery, NoQuery},
    paging::{PageCursor, PageLimit, ResultPage},
};
use crate::{
    auth::invitations,
    change::Draft,
    error::Result,
    files::MemberEntry,
    model::{
        Assignment, Attributes, EntryKind, IndexKind, Member, MemberId, MemberKind, Organization,
        Override, ResourceRef, Status,
    },
    requirements,
};

pub fn endpoints() -> Vec<Endpoint> {
    let own = [
        Endpoint::new((Method::GET, "/members"), "members", "List members", list),
        Endpoint::new(
            (Method::PATCH, "/members/{id}"),
            "members",
            "Change a member",
            patch,
        )
        .versioned(),
        Endpoint::new(
            (Method::POST, "/members/{id}/invitation"),
            "members",
            "Invite a member",
            invite,
        )
        .with_statuses(&[201]),
    ];
    own.into_iter()
        .chain(collection::endpoints::<Member>())
        .collect()
}

/// `attributes`, `overrides` and `scopes` are absent for a caller who may not see them.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Member")]
pub struct View {
    id: MemberId,
    email: Option<String>,
    name: String,
    kind: MemberKind,
    status: Status,
    groups: Vec<String>,
    roles: Vec<Assignment>,
    #[serde(skip_serializing_if = "Option::is_none")]
    attributes: Option<Attributes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    overrides: Option<Vec<Override>>,
    /// `null` is unrestricted. Sent back, that changes nothing: lifting a restriction takes
    /// `"all"`.
    #[serde(skip_serializing_if = "Option::is_none")]
    scopes: Option<Option<Vec<ResourceRef>>>,
}

impl Collection for Member {
    const KIND: EntryKind = EntryKind::Member;
    const PLURAL: &str = "members";
    const KEY_FIELD: &str = "id";
    type Input = MemberEntry;
    type View = View;

    fn view(ctx: &ApiContext, org: &Organization, id: &str) -> Option<View> {
        let (member, sees_access) = (org.member(id)?, ctx.require_reading_access(id).is_ok());
        let roles = ctx.shown_roles(member);
        let Self {
            id,
            email,
            name,
            kind,
            status,
            attributes,
            groups,
            overrides,
            scopes,
            ..
        } = member.clone();
        let attributes = sees_access.then_some(attributes);
        let (overrides, scopes) = sees_access.then_some((overrides, scopes)).unzip();
        Some(View {
            id,
            email,
            name,
            kind,
            status,
            groups,
            roles,
            attributes,
            overrides,
            scopes,
        })
    }

    fn key(input: &MemberEntry, org: &Organization) -> Result<String> {
        Ok(input.id(org)?.into())
    }

    fn put(ctx: &ApiContext, draft: &mut Draft, input: MemberEntry) -> Result<()> {
        let mut member = input.read(draft.org(), &draft.org().profile.zone())?;
        // What the caller cannot see is kept when absent, and cannot be guessed at by writing it.
        let is_hidden = ctx.require_reading_access(&member.id).is_err();
        if input.overrides.is_some() && is_hidden {
            ctx.require(requirements::EDIT_OVERRIDES)?;
        }
        if is_hidden {
            if input.scopes.is_some() || !input.attributes.is_empty() {
                ctx.require(requirements::EDIT_SCOPES)?;
            }
            let stored = draft
                .org()
                .member(&member.id)
                .map(|it| it.attributes.clone())
                .unwrap_or_default();
            member.attributes = stored.into_iter().chain(member.attributes).collect();
        }
        let stored = draft.org().member(&member.id);
        ctx.restore_roles(&mut member, stored);
        input.put(draft, member);
        Ok(())
    }

    fn require_write(ctx: &ApiContext, write: WriteKind) -> Result<()> {
        match write {
            WriteKind::Create => ctx.require(requirements::INVITE_MEMBERS),
            WriteKind::Replace => ctx.require_for(requirements::REPLACE_MEMBER, ctx.key()),
            WriteKind::Delete => ctx.require(requirements::REMOVE_MEMBERS),
        }
    }

    fn require_read(ctx: &ApiContext, id: &str) -> Result<()> {
        if id == ctx.actor {
            Ok(())
        } else {
            ctx.require_read(EntryKind::Member)
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MembersQuery {
    #[serde(default)]
    cursor: PageCursor,
    #[serde(default)]
    limit: PageLimit,
    /// Only those who are assigned this role themselves, whatever its place and dates.
    role: Option<String>,
    group: Option<String>,
    status: Option<Status>,
    email: Option<String>,
}

fn list(ctx: &ApiContext, wanted: MembersQuery, (): ()) -> Result<ApiReply<ResultPage<View>>> {
    ctx.require_read(EntryKind::Member)?;
    let org = ctx.org();
    let (via, key) = match (&wanted.role, &wanted.group) {
        (Some(role), _) => (IndexKind::Role, role.as_str()),
        (_, Some(group)) => (IndexKind::Group, group.as_str()),
        _ => (IndexKind::Roster, ""),
    };
    let owners: Option<Vec<&str>> = wanted.email.as_ref().map(|email| {
        org.members_with_email(email)
            .map(|member| member.id.as_str())
            .collect()
    });
    let is_wanted = |member: &Member| {
        wanted
            .group
            .as_ref()
            .is_none_or(|group| member.groups.contains(group))
            && wanted.status.is_none_or(|status| member.status == status)
    };
    let ids = org
        .index
        .find(via, key, &wanted.cursor.0)
        .filter(|id| owners.as_ref().is_none_or(|owners| owners.contains(id)));
    let ids = ids.filter(|id| org.member(id).is_some_and(is_wanted));
    Ok(ApiReply::of(ResultPage::page(
        ids.filter_map(|id| Some((id, Member::view(ctx, org, id)?))),
        wanted.limit,
    )))
}

/// What is absent stays as it is.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MemberChanges {
    name: Option<String>,
    /// `null` removes it.
    #[serde(default, deserialize_with = "present")]
    #[schemars(with = "Option<String>")]
    email: Option<Option<String>>,
    status: Option<Status>,
    /// Merged into the stored ones. `null` removes one.
    attributes: Option<Attributes>,
}

fn present<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Option<String>>, D::Error> {
    Option::deserialize(from).map(Some)
}

fn patch(
    ctx: &ApiContext,
    _: NoQuery,
    Json(changes): Json<MemberChanges>,
) -> Result<ApiReply<View>> {
    let MemberChanges {
        name,
        email,
        status,
        attributes,
    } = changes;
    if attributes.is_some() {
        ctx.require(requirements::EDIT_SCOPES)?;
    }
    if status == Some(Status::Suspended) && name.is_none() && email.is_none() {
        ctx.require(requirements::SUSPEND_MEMBERS)?;
    } else if attributes.is_none() || name.is_some() || email.is_some() || status.is_some() {
        ctx.require(requirements::EDIT_MEMBERS)?;
    }
    Member::require_read(ctx, ctx.key())?;
    let done = collection::edit::<Member, _>(ctx, &LiftQuery::default(), |draft, _| {
        let mut member = draft.member(ctx.key())?;
        member.name = name.unwrap_or(member.name);
        member.email = email.unwrap_or(member.email);
        member.status = status.unwrap_or(member.status);
        member.attributes.extend(attributes.unwrap_or_default());
        member.attributes.retain(|_, value| !value.is_null());
        draft.put(member);
        Ok(())
    })?;
    collection::show::<Member>(ctx, done.after.org(), ctx.key())
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Invitation")]
struct InvitationView {
    /// It works once, and replaces the member's earlier links. Rolebook does not mail it.
    link: String,
}

fn invite(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<InvitationView>> {
    ctx.require(requirements::INVITE_MEMBERS)?;
    let done = ctx.submit(|draft, conn| invitations::issue(draft, conn, &ctx.key().into(), ""))?;
    Ok(ApiReply::of(InvitationView {
        link: ctx.url.invitation(&done.value),
    })
    .created())
}
