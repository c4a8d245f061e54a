//! What a member's page says about them beyond their entry: their groups' roles, how they sign in,
//! and their attributes for whoever may open the Scopes tab but not the whole member.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    collection::Collection,
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    input::NoQuery,
};
use crate::{
    error::{Error, Result},
    model::{Assignment, Attributes, Member},
    store,
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            (Method::GET, "/members/{id}/summary"),
            "members",
            "Get a member's summary",
            summary,
        ),
        Endpoint::new(
            (Method::GET, "/members/{id}/attributes"),
            "members",
            "Get a member's attributes",
            attributes,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct MemberSummary {
    /// Whether scopes or a confining role limit them.
    restricted: bool,
    groups: Vec<GroupMembershipView>,
    /// The email with which they sign in by password, if they can.
    account: Option<String>,
    single_sign_on: bool,
    /// When their invitation ends or ended, if they have one.
    invitation_expires_at: Option<String>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Membership")]
struct GroupMembershipView {
    key: String,
    name: String,
    roles: Vec<Assignment>,
}

fn summary(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<MemberSummary>> {
    let (slug, id) = (ctx.slug(), ctx.key());
    Member::require_read(ctx, id)?;
    let member = ctx
        .org()
        .member(id)
        .ok_or_else(|| Error::no_such("member", id))?;
    let groups = member
        .groups
        .iter()
        .filter_map(|key| ctx.org().groups.get(key.as_str()))
        .map(|group| GroupMembershipView {
            key: group.key.clone(),
            name: group.name.clone(),
            roles: group
                .roles
                .iter()
                .map(|held| ctx.shown_assignment(id, held))
                .collect(),
        });
    let expiry = ctx.read(|conn| store::links::invitation_expiry(conn, slug, &member.id))?;
    Ok(ApiReply::of(MemberSummary {
        restricted: ctx.snapshot.engine.is_restricted(member),
        groups: groups.collect(),
        account: ctx
            .read(|conn| store::accounts::of_member(conn, slug, &member.id))?
            .map(|account| account.email),
        single_sign_on: ctx
            .read(|conn| store::identities::of_member(conn, slug, &member.id))?
            .is_some(),
        invitation_expires_at: expiry.map(|at| store::instant(at).to_string()),
    }))
}

#[derive(Serialize, JsonSchema)]
struct MemberAttributes {
    attributes: Attributes,
}

fn attributes(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<MemberAttributes>> {
    ctx.require_reading_access(ctx.key())?;
    let member = ctx
        .org()
        .member(ctx.key())
        .ok_or_else(|| Error::no_such("member", ctx.key()))?;
    Ok(ApiReply::of(MemberAttributes {
        attributes: member.attributes.clone(),
    }))
}
