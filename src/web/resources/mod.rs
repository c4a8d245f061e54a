//! Resources: the tree, and a resource's page. Every right here is decided on the resource.

pub mod details;
pub mod invite;
pub mod members;
mod placement;
pub mod tree;

use askama::Template;

use super::common::{NavLink, OrgContext, Pager, Reply, history::History, urls};
use crate::{
    error::{Error, Result},
    model::{Action, EntryId, EntryKind, Resource},
};

/// The resource that the path names.
fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Resource> {
    let reference = ctx.params.id.exact();
    ctx.org()
        .resource(reference)
        .ok_or_else(|| Error::no_such("resource", reference))
}

fn target(resource: &Resource) -> EntryId {
    EntryId::new(EntryKind::Resource, resource.reference.as_str())
}

fn tabs(ctx: &OrgContext<'_>, resource: &Resource) -> Vec<NavLink> {
    let tabs = [
        ("Overview", "", true),
        ("Members", "members", members::may_see(ctx, resource)),
        ("History", "history", ctx.rights().may(Action::AuditView)),
    ];
    ctx.nav()
        .tabs("resources", resource.reference.as_str(), &tabs)
}

fn visible_parents<'a>(ctx: &'a OrgContext<'_>, resource: &Resource) -> Vec<&'a Resource> {
    let visible = resource
        .parents
        .iter()
        .filter(|parent| ctx.rights().may_at(Action::ResourcesView, parent));
    visible
        .filter_map(|parent| ctx.org().resource(parent.as_str()))
        .collect()
}

#[derive(Template)]
#[template(path = "resources/overview.html")]
struct OverviewPage<'a> {
    ctx: &'a OrgContext<'a>,
    resource: &'a Resource,
    children: Vec<&'a Resource>,
    pager: Pager,
}

pub fn overview(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(ctx)?;
    let children = ctx.lookup().resources_where(|it| {
        it.parents.contains(&resource.reference)
            && ctx.rights().may_at(Action::ResourcesView, &it.reference)
    });
    let (children, pager) = Pager::paginate(ctx, children, Pager::PAGE, "resource");
    Reply::html(&OverviewPage {
        ctx,
        resource,
        children,
        pager,
    })
}

#[derive(Template)]
#[template(path = "resources/history.html")]
struct HistoryPage<'a> {
    ctx: &'a OrgContext<'a>,
    resource: &'a Resource,
    history: History,
}

pub fn history(ctx: &OrgContext<'_>) -> Result<Reply> {
    ctx.rights().require(Action::AuditView)?;
    let resource = named(ctx)?;
    Reply::html(&HistoryPage {
        ctx,
        resource,
        history: History::of(ctx, &target(resource))?,
    })
}
