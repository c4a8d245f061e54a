//! The routes behind a long list. Their parameters keep them to what the form would accept.

use askama::Template;

use super::{Choice, EVERYWHERE, FEW, choices::*, could_hold};
use crate::{
    error::Result,
    model::{
        Action::{self, MembersView, RolesAssign},
        ResourceRef, Resource, Role,
    },
    web::kit::{OrgContext, Reply, Search},
};

#[derive(Template)]
#[template(path = "parts/options.html")]
struct OptionList {
    choices: Vec<Choice>,
}

/// htmx sends the field's own name and value, and names the field in `input`.
fn typed(c: &OrgContext<'_>) -> Search {
    Search::new(c.query.get(c.query.get("input")))
}

fn options(choices: impl Iterator<Item = Choice>) -> Result<Reply> {
    Reply::html(&OptionList { choices: choices.take(FEW).collect() })
}

pub fn roles(c: &OrgContext<'_>) -> Result<Reply> {
    let (search, held_at) = (typed(c), c.query.optional("held_at"));
    let suits = |role: &Role| {
        held_at.is_none_or(|kind| kind == role.at.as_deref().unwrap_or(EVERYWHERE))
            && !(c.query.has("unconfined") && c.confines(role))
            && c.query.optional("except") != Some(&role.key)
    };
    match c.query.get("only") {
        only @ ("givable" | "held") => {
            let is_givable = c.givable_roles(only == "held");
            options(role_choices(c, &search, |role| suits(role) && is_givable(role)))
        }
        "manageable" => options(role_choices(c, &search, |role| c.can_be_managed(role))),
        _ => options(role_choices(&c.as_of()?, &search, suits)),
    }
}

pub fn permissions(c: &OrgContext<'_>) -> Result<Reply> {
    let c = &c.as_of()?;
    options(permission_choices(c, &typed(c)))
}

pub fn groups(c: &OrgContext<'_>) -> Result<Reply> {
    options(group_choices(c, &typed(c)))
}

pub fn places(c: &OrgContext<'_>) -> Result<Reply> {
    options(place_choices(c, &typed(c)).into_iter())
}

pub fn resources(c: &OrgContext<'_>) -> Result<Reply> {
    let c = &c.as_of()?;
    let action = Action::from_key(c.query.get("may"));
    let moved: Option<ResourceRef> = c.query.get("parent_of").parse().ok().filter(|it| c.sight().knows_place(it));
    let is_wanted = |it: &&Resource| {
        (!c.query.has("of_type") || c.query.includes("of_type", it.reference.kind()))
            && action.is_none_or(|action| c.may_at(action, &it.reference))
            && moved.as_ref().is_none_or(|moved| could_hold(c, it, moved))
    };
    options(resource_choices(c, &typed(c), c.visible_resources().into_iter().filter(is_wanted)))
}

pub fn members(c: &OrgContext<'_>) -> Result<Reply> {
    let c = &c.as_of()?;
    // Who is in a group is not for everyone who may see names.
    let knows_members = c.may(MembersView) || c.may(RolesAssign);
    let among = Some(MemberPool::asked(c)).filter(|it| knows_members || !matches!(it, MemberPool::Outside(_)));
    options(member_choices(c, &typed(c), among.unwrap_or(MemberPool::All)))
}

/// The words of a search as the server folds them, for the scripts that hide rows without asking for them again.
pub fn words(c: &OrgContext<'_>) -> Result<Reply> {
    Reply::json(&Search::new(c.query.get("q")).words())
}
