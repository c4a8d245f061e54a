//! Who holds a role at a resource, as its Members tab lists them.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    paging::{PageQuery, ResultPage},
};
use crate::{
    error::{Error, Result},
    model::{Assignment, Group, Member, MemberId, ResourceRef, Status},
    requirements,
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![Endpoint::new(
        (Method::GET, "/resources/{ref}/members"),
        "resources",
        "List the members of a resource",
        list,
    )]
}

#[derive(Serialize, JsonSchema)]
struct ResourceMember {
    id: MemberId,
    name: String,
    email: Option<String>,
    status: Status,
    /// Its place is the resource, or one that the resource is within.
    assignment: Assignment,
    /// The name of the group through which they hold it.
    group_name: Option<String>,
}

fn list(
    ctx: &ApiContext,
    paging: PageQuery,
    (): (),
) -> Result<ApiReply<ResultPage<ResourceMember>>> {
    let reference: ResourceRef = ctx.key().parse().map_err(Error::NotFound)?;
    ctx.require_for(requirements::VIEW_RESOURCE, ctx.key())?;
    ctx.org()
        .resource(ctx.key())
        .ok_or_else(|| Error::no_such("resource", ctx.key()))?;
    if !ctx.read_access().sees_members_at(&reference) {
        ctx.require_for(requirements::VIEW_MEMBERS_AT_RESOURCE, ctx.key())?;
    }
    let shown = |(member, held, group): &(&Member, &Assignment, Option<&Group>)| ResourceMember {
        id: member.id.clone(),
        name: member.name.clone(),
        email: member.email.clone(),
        status: member.status,
        assignment: ctx.shown_assignment(&member.id, held),
        group_name: group.map(|group| group.name.clone()),
    };
    let all = ctx.snapshot.engine.assignments_at(&reference);
    paging
        .by_position(&all, |some| Ok(some.iter().map(shown).collect()))
        .map(ApiReply::of)
}
