//! The routes behind a long list. Their parameters keep them to what the form would accept.

use askama::Template;

use super::{Choice, EVERYWHERE, FEW, can_be_managed, choices::*, confines, could_hold};
use crate::{
    error::Result,
    model::{
        Action::{self, MembersView, RolesAssign},
        Resource, ResourceRef, Role,
    },
    web::common::{
        OrgContext, Reply, Search,
        forms::{Keyed, List, ListQuery, Text, form},
    },
};

#[derive(Template)]
#[template(path = "parts/options.html")]
struct OptionList {
    choices: Vec<Choice>,
}

form! {
    pub struct PickQuery {
        /// The name of the field that is being typed into. htmx sends its text under that name.
        input: Text,
        by_name as "": Keyed,
        /// A narrower list, such as `givable` roles or `active` members.
        only: Text,
        /// For roles: the type of place at which they are held.
        held_at: Text,
        unconfined: Text,
        /// The key of a role to leave out.
        except: Text,
        /// For members: the key of a group that they are not in.
        outside: Text,
        /// For resources: their types.
        of_type: List,
        /// For resources: a console action that the visitor must hold there.
        may: Text,
        /// A resource that is being moved, for which these could be a parent.
        parent_of: Text,
    }
}

fn typed(ctx: &OrgContext<'_>) -> Search {
    let query: PickQuery = ctx.query();
    Search::new(query.by_name.value(query.input.value()))
}

fn options(choices: impl Iterator<Item = Choice>) -> Result<Reply> {
    Reply::html(&OptionList {
        choices: choices.take(FEW).collect(),
    })
}

pub fn roles(ctx: &OrgContext<'_>) -> Result<Reply> {
    let query: PickQuery = ctx.query();
    let search = typed(ctx);
    let held_at = query.held_at.optional();
    let suits = |role: &Role| {
        held_at.is_none_or(|kind| kind == role.at.as_deref().unwrap_or(EVERYWHERE))
            && !(query.unconfined.is_set() && confines(ctx, role))
            && query.except.optional() != Some(&role.key)
    };
    match query.only.value() {
        only @ ("givable" | "held") => {
            let is_givable = ctx.rights().givable_roles(only == "held");
            options(role_choices(ctx, &search, |role| {
                suits(role) && is_givable(role)
            }))
        }
        "manageable" => options(role_choices(ctx, &search, |role| can_be_managed(ctx, role))),
        _ => options(role_choices(&ctx.moment().asked_for()?, &search, suits)),
    }
}

pub fn permissions(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.moment().asked_for()?;
    options(permission_choices(ctx, &typed(ctx)))
}

pub fn groups(ctx: &OrgContext<'_>) -> Result<Reply> {
    options(group_choices(ctx, &typed(ctx)))
}

pub fn places(ctx: &OrgContext<'_>) -> Result<Reply> {
    options(place_choices(ctx, &typed(ctx)).into_iter())
}

pub fn resources(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.moment().asked_for()?;
    let query: PickQuery = ctx.query();
    let kinds = &query.of_type;
    let is_any_kind = kinds
        .all()
        .first()
        .is_none_or(|kind| kind.trim().is_empty());
    let action = Action::from_key(query.may.value());
    let moved: Option<ResourceRef> = query
        .parent_of
        .value()
        .parse()
        .ok()
        .filter(|it| ctx.rights().read_access().knows_place(it));
    let is_wanted = |it: &&Resource| {
        (is_any_kind || kinds.includes(it.reference.kind()))
            && action.is_none_or(|action| ctx.rights().may_at(action, &it.reference))
            && moved
                .as_ref()
                .is_none_or(|moved| could_hold(ctx, it, moved))
    };
    options(resource_choices(
        ctx,
        &typed(ctx),
        ctx.lookup()
            .visible_resources()
            .into_iter()
            .filter(is_wanted),
    ))
}

pub fn members(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &ctx.moment().asked_for()?;
    // Who is in a group is not for everyone who may see names.
    let knows_members = ctx.rights().may(MembersView) || ctx.rights().may(RolesAssign);
    let query: PickQuery = ctx.query();
    let among = Some(MemberPool::asked(&query))
        .filter(|it| knows_members || !matches!(it, MemberPool::Outside(_)));
    options(member_choices(
        ctx,
        &typed(ctx),
        among.unwrap_or(MemberPool::All),
    ))
}

/// The words of a search as the server folds them, for the scripts that hide rows without asking
/// for them again.
pub fn words(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::json(&Search::new(ctx.query::<ListQuery>().q.value()).words())
}
