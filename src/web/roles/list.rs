//! The list of roles.

use askama::Template;

use super::{holders_url, traits};
use crate::{
    error::Result,
    model::{Role, order},
    web::common::{OrgContext, Pager, Reply, Search, filters, forms::ListQuery},
};

struct RoleRow<'a> {
    role: &'a Role,
    traits: Vec<String>,
    is_default: bool,
    permissions: usize,
    dangerous: usize,
    holders: usize,
    holders_url: Option<String>,
}

impl<'a> RoleRow<'a> {
    fn new(ctx: &OrgContext<'_>, role: &'a Role) -> Self {
        let engine = ctx.engine();
        let holders = engine.role_holders(&role.key, ctx.now).count();
        let rights = engine.rights(&role.key);
        let held = rights.map(|rights| rights.held()).unwrap_or_default();
        Self {
            role,
            traits: traits(ctx, role),
            is_default: ctx.org().profile.default_role.as_ref() == Some(&role.key),
            permissions: held.count_ones(..),
            dangerous: held.intersection_count(&engine.catalog().dangerous),
            holders,
            holders_url: holders_url(ctx, role).filter(|_| holders > 0),
        }
    }
}

#[derive(Template)]
#[template(path = "roles/list.html", blocks = ["results"])]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
    query: ListQuery,
    rows: Vec<RoleRow<'a>>,
    pager: Pager,
}

impl<'a> ListPage<'a> {
    /// The platform's roles, then each plugin's.
    fn by_plugin(&self) -> impl Iterator<Item = &[RoleRow<'a>]> {
        self.rows.chunk_by(|a, b| a.role.plugin == b.role.plugin)
    }
}

/// The roles that the query's search finds, plugin by plugin.
pub fn matching<'a>(ctx: &'a OrgContext<'_>) -> Vec<&'a Role> {
    let search = Search::new(ctx.query::<ListQuery>().q.value());
    let all = ctx.org().roles.values().map(AsRef::as_ref);
    let mut matching: Vec<&Role> = all
        .filter(|role: &&Role| search.matches(&[&role.name, &role.key, &role.description]))
        .collect();
    matching.sort_by_key(|role| &role.plugin);
    matching
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let mut roles = matching(ctx);
    roles.sort_by(|a, b| {
        a.plugin
            .cmp(&b.plugin)
            .then_with(|| order::names(&a.name, &b.name))
    });
    let (roles, pager) = Pager::paginate(ctx, roles, Pager::PAGE, "role");
    let rows = roles.into_iter().map(|role| RoleRow::new(ctx, role));
    let page = ListPage {
        ctx,
        query: ctx.query(),
        rows: rows.collect(),
        pager,
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}
