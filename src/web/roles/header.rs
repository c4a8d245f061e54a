//! The top of a stored role's pages: its name, its buttons and its tabs.

use super::{holders, holders_url, initial_role::StartQuery, traits};
use crate::{
    model::Role,
    web::common::{NavLink, OrgContext, count, forms},
};

const TABS: &[(&str, &str)] = &[("Permissions", ""), ("History", "history")];

/// Each link is there only if the visitor may open it.
pub struct RoleHeader<'a> {
    pub role: &'a Role,
    pub traits: Vec<String>,
    pub list_url: Option<String>,
    pub holders: Option<HoldersLink>,
    pub clone_url: Option<String>,
    pub delete_url: Option<String>,
    pub tabs: Vec<NavLink>,
}

pub struct HoldersLink {
    pub url: String,
    /// Such as "3 members".
    pub label: String,
}

impl<'a> RoleHeader<'a> {
    pub fn new(ctx: &OrgContext<'_>, role: &'a Role) -> Self {
        let if_open = |url: String| ctx.rights().may_open(&url).then_some(url);
        let mut cloning = StartQuery::default();
        cloning.original.set(&role.key);
        Self {
            role,
            traits: traits(ctx, role),
            list_url: if_open(ctx.urls().list("roles")),
            holders: holders_url(ctx, role).map(|url| HoldersLink {
                url,
                label: count(holders(ctx, role).len(), "member"),
            }),
            clone_url: if_open(forms::url(&ctx.urls().page("roles/new"), &cloning)),
            delete_url: if_open(ctx.urls().role(&role.key, "delete")),
            tabs: ctx.nav().tabs("roles", &role.key, TABS),
        }
    }
}
