//! Roles: the list, the designer, deletion and history.

mod cards;
mod console_card;
pub mod console_choices;
pub mod delete;
pub mod designer;
mod edits;
pub mod list;

use askama::Template;

use super::common::{NavLink, OrgContext, Reply, history::History};
use crate::{
    engine::Hold,
    error::{Error, Result},
    model::{Action, EntryId, EntryKind, Member, Role},
};

/// The role that the path names.
fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Role> {
    let key = ctx.params.key.exact();
    ctx.org()
        .role(key)
        .ok_or_else(|| Error::no_such("role", key))
}

fn tabs(ctx: &OrgContext<'_>, role: &Role) -> Vec<NavLink> {
    ctx.nav().tabs(
        "roles",
        &role.key,
        &[
            ("Permissions", "", ctx.rights().may(Action::RolesView)),
            ("History", "history", ctx.rights().may(Action::AuditView)),
        ],
    )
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
    includes: impl IntoIterator<Item = &'a String>,
    bit: usize,
) -> Option<&'a Role> {
    let holds = |key: &&String| {
        ctx.engine()
            .rights(key)
            .is_some_and(|rights| rights.hold(bit) != Hold::No)
    };
    ctx.org().role(includes.into_iter().find(holds)?)
}

/// The included role from which `key` has a permission that it does not name itself.
pub fn included_source<'a>(ctx: &'a OrgContext<'_>, key: &str, bit: usize) -> Option<&'a Role> {
    let (role, permission) = (ctx.org().role(key)?, &ctx.org().permissions[bit].key);
    let is_own = role.all
        || role.permissions.contains(permission)
        || role.when.values().any(|keys| keys.contains(permission));
    if is_own {
        None
    } else {
        holder_among(ctx, &role.includes, bit)
    }
}

/// Members who hold the role now or later: directly, through a group or through a role that includes it.
fn holders<'a>(ctx: &'a OrgContext<'_>, role: &Role) -> Vec<&'a Member> {
    ctx.engine()
        .role_holders(&role.key, ctx.now)
        .filter_map(|id| ctx.org().member(id))
        .collect()
}

#[derive(Template)]
#[template(path = "roles/history.html")]
struct HistoryPage<'a> {
    ctx: &'a OrgContext<'a>,
    role: &'a Role,
    history: History,
}

pub fn history(ctx: &OrgContext<'_>) -> Result<Reply> {
    let role = named(ctx)?;
    Reply::html(&HistoryPage {
        ctx,
        role,
        history: History::of(ctx, &EntryId::new(EntryKind::Role, &role.key))?,
    })
}
