//! The routes behind a long list. Their parameters keep them to what the form would accept.

use askama::Template;

use super::{Choice, EVERYWHERE, FEW, choices::*, could_hold};
use crate::{
    error::Result,
    model::{
        Action::{self, MembersView, RolesAssign},
        Resource, ResourceRef, Role,
    },
    web::common::{OrgContext, Reply, Search},
};

#[derive(Template)]
#[template(path = "parts/options.html")]
struct OptionList {
    choices: Vec<Choice>,
}

/// htmx sends the field's own name and value, and names the field in `input`.
fn typed(ctx: &OrgContext<'_>) -> Search {
    Search::new(ctx.query.get(ctx.query.get("input")))
}

fn options(choices: impl Iterator<Item = Choice>) -> Result<Reply> {
    Reply::html(&OptionList {
        choices: choices.take(FEW).collect(),
    })
}

pub fn roles(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (search, held_at) = (typed(ctx), ctx.query.optional("held_at"));
    let suits = |role: &Role| {
        held_at.is_none_or(|kind| kind == role.at.as_deref().unwrap_or(EVERYWHERE))
            && !(ctx.query.has("unconfined") && ctx.confines(role))
            && ctx.query.optional("except") != Some(&role.key)
    };
    match ctx.query.get("only") {
        only @ ("givable" | "held") => {
            let is_givable = ctx.givable_roles(only == "held");
            options(role_choices(ctx, &search, |role| {
                suits(role) && is_givable(role)
            }))
        }
        "manageable" => options(role_choices(ctx, &search, |role| ctx.can_be_managed(role))),
        _ => options(role_choices(&ctx.as_of()?, &search, suits)),
    }
}

pub fn permissions(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.as_of()?;
    options(permission_choices(ctx, &typed(ctx)))
}

pub fn groups(ctx: &OrgContext<'_>) -> Result<Reply> {
    options(group_choices(ctx, &typed(ctx)))
}

pub fn places(ctx: &OrgContext<'_>) -> Result<Reply> {
    options(place_choices(ctx, &typed(ctx)).into_iter())
}

pub fn resources(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.as_of()?;
    let action = Action::from_key(ctx.query.get("may"));
    let moved: Option<ResourceRef> = ctx
        .query
        .get("parent_of")
        .parse()
        .ok()
        .filter(|it| ctx.read_access().knows_place(it));
    let is_wanted = |it: &&Resource| {
        (!ctx.query.has("of_type") || ctx.query.includes("of_type", it.reference.kind()))
            && action.is_none_or(|action| ctx.may_at(action, &it.reference))
            && moved
                .as_ref()
                .is_none_or(|moved| could_hold(ctx, it, moved))
    };
    options(resource_choices(
        ctx,
        &typed(ctx),
        ctx.visible_resources().into_iter().filter(is_wanted),
    ))
}

pub fn members(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.as_of()?;
    // Who is in a group is not for everyone who may see names.
    let knows_members = ctx.may(MembersView) || ctx.may(RolesAssign);
    let among = Some(MemberPool::asked(ctx))
        .filter(|it| knows_members || !matches!(it, MemberPool::Outside(_)));
    options(member_choices(
        ctx,
        &typed(ctx),
        among.unwrap_or(MemberPool::All),
    ))
}

/// The words of a search as the server folds them, for the scripts that hide rows without asking for them again.
pub fn words(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::json(&Search::new(ctx.query.get("q")).words())
}
