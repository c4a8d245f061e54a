//! Resources: the tree, and a resource's page. Every right here is decided on the resource.

pub mod details;
pub mod invite;
pub mod members;
mod placement;
pub mod tree;

use askama::Template;

use super::common::{NavLink, OrgContext, Pager, Reply, filters, history::History};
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

fn entry_id(resource: &Resource) -> EntryId {
    EntryId::new(EntryKind::Resource, resource.reference.as_str())
}

/// What the top of every tab of a resource's page shows beside its name.
struct ResourceHeader<'a> {
    parents: Vec<&'a Resource>,
    tabs: Vec<NavLink>,
}

impl<'a> ResourceHeader<'a> {
    fn new(ctx: &'a OrgContext<'_>, resource: &Resource) -> Self {
        // The handlers of these two tabs ask for more than their routes do.
        let mut tabs = vec![("Overview", "")];
        if members::may_see(ctx, resource) {
            tabs.push(("Members", "members"));
        }
        if ctx.rights().may(Action::AuditView) {
            tabs.push(("History", "history"));
        }
        Self {
            parents: visible_parents(ctx, resource),
            tabs: ctx
                .nav()
                .tabs("resources", resource.reference.as_str(), &tabs),
        }
    }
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
struct ResourcePage<'a> {
    ctx: &'a OrgContext<'a>,
    resource: &'a Resource,
    header: ResourceHeader<'a>,
    children: Vec<&'a Resource>,
    pager: Pager,
    add_inside_url: Option<String>,
}

pub fn overview(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(ctx)?;
    let children = ctx.lookup().resources_where(|it| {
        it.parents.contains(&resource.reference)
            && ctx.rights().may_at(Action::ResourcesView, &it.reference)
    });
    let (children, pager) = Pager::paginate(ctx, children, Pager::PAGE, "resource");
    Reply::html(&ResourcePage {
        ctx,
        resource,
        header: ResourceHeader::new(ctx, resource),
        children,
        pager,
        add_inside_url: details::add_inside_url(ctx, &resource.reference),
    })
}

#[derive(Template)]
#[template(path = "resources/history.html")]
struct HistoryPage<'a> {
    ctx: &'a OrgContext<'a>,
    resource: &'a Resource,
    header: ResourceHeader<'a>,
    history: History,
}

pub fn history(ctx: &OrgContext<'_>) -> Result<Reply> {
    ctx.rights().require(Action::AuditView)?;
    let resource = named(ctx)?;
    Reply::html(&HistoryPage {
        ctx,
        resource,
        header: ResourceHeader::new(ctx, resource),
        history: History::of(ctx, &entry_id(resource))?,
    })
}
