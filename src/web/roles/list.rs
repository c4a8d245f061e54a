//! The list of roles.

use askama::Template;

use crate::{
    error::Result,
    model::{Action, Role, order},
    web::common::{Form, OrgContext, Pager, Reply, Search, urls},
};

struct Row<'a> {
    role: &'a Role,
    permissions: usize,
    dangerous: usize,
    holders: usize,
}

#[derive(Template)]
#[template(path = "roles/list.html", blocks = ["results"])]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: Form,
    rows: Vec<Row<'a>>,
    pager: Pager,
}

impl<'a> Page<'a> {
    /// The platform's roles, then each plugin's.
    fn by_plugin(&self) -> impl Iterator<Item = &[Row<'a>]> {
        self.rows.chunk_by(|a, b| a.role.plugin == b.role.plugin)
    }
}

pub fn matching<'a>(ctx: &'a OrgContext<'_>) -> Vec<&'a Role> {
    let search = Search::new(ctx.query.get("q"));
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
    let rows = roles.into_iter().map(|role| {
        let holders = ctx.engine().role_holders(&role.key, ctx.now).count();
        let held = ctx
            .engine()
            .rights(&role.key)
            .map(|rights| rights.held())
            .unwrap_or_default();
        let dangerous = held.intersection_count(&ctx.engine().catalog().dangerous);
        Row {
            role,
            permissions: held.count_ones(..),
            dangerous,
            holders,
        }
    });
    let page = Page {
        ctx,
        form: ctx.filters(),
        rows: rows.collect(),
        pager,
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}
