//! A member's assignments, overrides and scopes, one at a time. They share the member's ETag.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    collection::{self, Collection},
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    input::{Json, LiftQuery, NoQuery},
};
use crate::{
    change::Draft,
    error::{Error, Result},
    files::{Scopes, WrittenDate},
    model::{Assignment, Effect, Member, Override, ResourceRef},
    requirements::{self, Requirement},
};

pub fn endpoints() -> Vec<Endpoint> {
    let (roles, overrides, scopes) = (
        "/members/{id}/roles",
        "/members/{id}/overrides",
        "/members/{id}/scopes",
    );
    let all = [
        Endpoint::new(
            (Method::GET, roles),
            "access",
            "List assignments",
            assignments,
        ),
        Endpoint::new((Method::POST, roles), "access", "Assign a role", assign)
            .with_statuses(&[201]),
        Endpoint::new(
            (Method::DELETE, "/members/{id}/roles/{role}"),
            "access",
            "Remove an assignment",
            unassign,
        ),
        Endpoint::new(
            (Method::GET, overrides),
            "access",
            "List overrides",
            list_overrides,
        ),
        Endpoint::new(
            (Method::POST, overrides),
            "access",
            "Add an override",
            add_override,
        )
        .with_statuses(&[201]),
        Endpoint::new(
            (Method::DELETE, "/members/{id}/overrides/{permission}"),
            "access",
            "Remove an override",
            remove_override,
        ),
        Endpoint::new((Method::GET, scopes), "access", "Get scopes", get_scopes),
        Endpoint::new((Method::PUT, scopes), "access", "Put scopes", put_scopes),
    ];
    all.map(Endpoint::versioned).into()
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}List")]
struct ItemList<T> {
    items: Vec<T>,
}

fn read<T>(ctx: &ApiContext, part: impl FnOnce(&Member) -> T) -> Result<ApiReply<T>> {
    let member = ctx
        .org()
        .member(ctx.key())
        .ok_or_else(|| Error::no_such("member", ctx.key()))?;
    Ok(ApiReply::of(part(member)).with_etag(collection::tag::<Member>(ctx, ctx.org())))
}

fn write<T>(
    ctx: &ApiContext,
    lifting: &LiftQuery,
    edit: impl FnOnce(&mut Member, &mut Draft) -> Result<T>,
) -> Result<ApiReply<T>> {
    let done = collection::edit::<Member, _>(ctx, lifting, |draft, _| {
        let mut member = draft.member(ctx.key())?;
        let value = edit(&mut member, draft)?;
        draft.put(member);
        Ok(value)
    })?;
    Ok(ApiReply::of(done.value).with_etag(collection::tag::<Member>(ctx, done.after.org())))
}

fn remove_all<T>(
    list: &mut Vec<T>,
    is_meant: impl Fn(&T) -> bool,
    what: &str,
    place: Option<&ResourceRef>,
) -> Result<()> {
    if list.extract_if(.., |item| is_meant(item)).count() > 0 {
        return Ok(());
    }
    let place = place.map_or_else(
        || "without a place; name one with ?at=".into(),
        |place| format!("at {place}"),
    );
    Err(Error::NotFound(format!(
        "The member has no {what} {place}."
    )))
}

fn assignments(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<ItemList<Assignment>>> {
    Member::require_read(ctx, ctx.key())?;
    read(ctx, |member| ItemList {
        items: ctx.shown_roles(member),
    })
}

/// `roles.assign`, or else one of `at_place` at the assignment's place.
fn require_assigning(
    ctx: &ApiContext,
    place: Option<&ResourceRef>,
    at_place: &[Requirement],
) -> Result<()> {
    match place.filter(|place| !place.is_wildcard()) {
        Some(place) if !ctx.meets(requirements::ASSIGN_ROLES) => {
            ctx.require_any(at_place, place.as_str())
        }
        _ => ctx.require(requirements::ASSIGN_ROLES),
    }
}

fn assign(
    ctx: &ApiContext,
    lifting: LiftQuery,
    Json(written): Json<Assignment<WrittenDate>>,
) -> Result<ApiReply<Assignment>> {
    require_assigning(
        ctx,
        written.at.as_ref(),
        &[
            requirements::MANAGE_MEMBERS_AT_RESOURCE,
            requirements::INVITE_TO_RESOURCE,
        ],
    )?;
    let done = write(ctx, &lifting, |member, draft| {
        let new = written.read(&draft.org().profile.zone())?;
        if member
            .resumption_after(&new, draft.org(), draft.now)
            .is_some()
        {
            ctx.warn("The earlier role does not come back. To go back to it, add it again with a later “from”.");
        }
        member.assign(new.clone(), draft.org(), draft.now);
        Ok(new)
    });
    Ok(done?.created())
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct AssignmentQuery {
    /// Its place. Without this, the one that has none.
    at: Option<ResourceRef>,
    /// Allows taking a confining role from a member who keeps other access.
    #[serde(default)]
    lift_confinement: bool,
}

fn unassign(
    ctx: &ApiContext,
    AssignmentQuery {
        at,
        lift_confinement,
    }: AssignmentQuery,
    (): (),
) -> Result<ApiReply<()>> {
    require_assigning(
        ctx,
        at.as_ref(),
        &[requirements::MANAGE_MEMBERS_AT_RESOURCE],
    )?;
    write(ctx, &LiftQuery { lift_confinement }, |member, _| {
        let is_meant = |held: &Assignment| held.role == ctx.inner_key() && held.at == at;
        remove_all(
            &mut member.roles,
            is_meant,
            &format!("role “{}”", ctx.inner_key()),
            at.as_ref(),
        )
    })
}

fn list_overrides(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<ItemList<Override>>> {
    ctx.require_reading_access(ctx.key())?;
    read(ctx, |member| ItemList {
        items: member.overrides.clone(),
    })
}

fn add_override(
    ctx: &ApiContext,
    _: NoQuery,
    Json(written): Json<Override<WrittenDate>>,
) -> Result<ApiReply<Override>> {
    ctx.require(requirements::EDIT_OVERRIDES)?;
    let done = write(ctx, &LiftQuery::default(), |member, draft| {
        let new = written.read(&draft.org().profile.zone())?;
        member.overrides.push(new.clone());
        Ok(new)
    });
    Ok(done?.created())
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct OverrideQuery {
    /// Required, so that taking back an allow never lifts a deny.
    effect: Effect,
    /// Its place. Without this, those that have none.
    at: Option<ResourceRef>,
}

fn remove_override(
    ctx: &ApiContext,
    OverrideQuery { effect, at }: OverrideQuery,
    (): (),
) -> Result<ApiReply<()>> {
    ctx.require(requirements::EDIT_OVERRIDES)?;
    write(ctx, &LiftQuery::default(), |member, _| {
        let is_meant =
            |it: &Override| it.permission == ctx.inner_key() && it.effect == effect && it.at == at;
        remove_all(
            &mut member.overrides,
            is_meant,
            &format!("{} of “{}”", effect.key(), ctx.inner_key()),
            at.as_ref(),
        )
    })
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Restriction")]
struct ScopesView {
    /// `null` is unrestricted.
    scopes: Option<Vec<ResourceRef>>,
}

fn get_scopes(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<ScopesView>> {
    ctx.require_reading_access(ctx.key())?;
    read(ctx, |member| ScopesView {
        scopes: member.scopes.clone(),
    })
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "NewScopes")]
struct ScopesInput {
    scopes: Scopes,
}

fn put_scopes(
    ctx: &ApiContext,
    _: NoQuery,
    Json(ScopesInput { scopes }): Json<ScopesInput>,
) -> Result<ApiReply<ScopesView>> {
    ctx.require_for(requirements::NARROW_SCOPES, ctx.key())?;
    write(ctx, &LiftQuery::default(), |member, draft| {
        member.scopes = match scopes {
            Scopes::Only(scopes) => Some(scopes),
            Scopes::All => {
                draft.lift(&member.id);
                None
            }
        };
        Ok(ScopesView {
            scopes: member.scopes.clone(),
        })
    })
}
