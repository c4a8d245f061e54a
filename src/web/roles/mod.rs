//! Roles: the list, the designer, deletion and history.

mod cards;
mod console_card;
pub mod console_choices;
pub mod delete;
pub mod designer;
mod designer_page;
mod header;
mod inheritance;
mod initial_role;
pub mod list;
mod role_form;

use std::collections::BTreeSet;

use askama::Template;

use self::header::RoleHeader;
use super::common::{OrgContext, Reply, filters, history::History, urls};
use crate::{
    engine::Hold,
    error::{Error, Result},
    model::{EntryId, EntryKind, Member, Role, RoleKey},
};

/// The role that the path names.
fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Role> {
    let key = ctx.params.key.exact();
    ctx.org()
        .role(key)
        .ok_or_else(|| Error::no_such("role", key))
}

/// What sets a role apart, in a few words each.
pub fn traits(ctx: &OrgContext<'_>, role: &Role) -> Vec<String> {
    let Some(rights) = ctx.engine().rights(&role.key) else {
        return Vec::new();
    };
    let all = rights.all.then(|| "Full access".into());
    let place = role.at.as_ref().map(|kind| format!("Per {kind}"));
    let plugin = role
        .plugin
        .as_ref()
        .map(|plugin| format!("Plugin {plugin}"));
    let confines = rights
        .confines
        .iter()
        .map(|key| ctx.org().condition_label(key).to_owned());
    let console = (!rights.all && !rights.console.is_empty()).then(|| "Console access".into());
    let manages = console_card::manages(&rights.manages).filter(|_| !rights.all);
    [all, place, plugin, console, manages]
        .into_iter()
        .flatten()
        .chain(confines)
        .collect()
}

/// The first of `includes` that holds the permission at `bit`.
fn holder_among<'a>(
    ctx: &'a OrgContext<'_>,
    includes: &BTreeSet<RoleKey>,
    bit: usize,
) -> Option<&'a Role> {
    let holds = |key: &&RoleKey| {
        ctx.engine()
            .rights(key)
            .is_some_and(|rights| rights.hold(bit) != Hold::No)
    };
    ctx.org().role(includes.iter().find(holds)?)
}

/// The included role from which `key` has a permission that it does not name itself.
pub fn included_source<'a>(ctx: &'a OrgContext<'_>, key: &str, bit: usize) -> Option<&'a Role> {
    let role = ctx.org().role(key)?;
    let permission = &ctx.org().permissions[bit].key;
    let is_own = role.all
        || role.permissions.contains(permission)
        || role.when.values().any(|keys| keys.contains(permission));
    if is_own {
        None
    } else {
        holder_among(ctx, &role.includes, bit)
    }
}

/// Members who hold the role now or later: directly, through a group or through a role that
/// includes it.
fn holders<'a>(ctx: &'a OrgContext<'_>, role: &Role) -> Vec<&'a Member> {
    ctx.engine()
        .role_holders(&role.key, ctx.now)
        .filter_map(|id| ctx.org().member(id))
        .collect()
}

/// The list of members filtered by this role, if the visitor may open it.
fn holders_url(ctx: &OrgContext<'_>, role: &Role) -> Option<String> {
    let members = ctx.urls().page_if_open("members")?;
    Some(urls::with_query(&members, "role", &role.key))
}

#[derive(Template)]
#[template(path = "roles/history.html")]
struct HistoryPage<'a> {
    ctx: &'a OrgContext<'a>,
    header: RoleHeader<'a>,
    history: History,
}

pub fn history(ctx: &OrgContext<'_>) -> Result<Reply> {
    let role = named(ctx)?;
    Reply::html(&HistoryPage {
        ctx,
        header: RoleHeader::new(ctx, role),
        history: History::of(ctx, &EntryId::new(EntryKind::Role, &role.key))?,
    })
}
