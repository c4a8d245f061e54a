//! Resources: the tree, and a resource's page. Every right here is decided on the resource.

pub mod details;
pub mod invite;
pub mod members;
mod placement;
pub mod tree;

use askama::Template;

use super::kit::{OrgContext, NavLink, Pager, Reply, history::History, urls};
use crate::{
    error::{Error, Result},
    model::{Action, EntryKind, Resource, EntryId},
};

/// The resource that the path names.
fn named<'a>(c: &'a OrgContext<'_>) -> Result<&'a Resource> {
    let reference = c.params.exact("id");
    c.org().resource(reference).ok_or_else(|| Error::no_such("resource", reference))
}

fn target(resource: &Resource) -> EntryId {
    EntryId::new(EntryKind::Resource, resource.reference.as_str())
}

fn tabs(c: &OrgContext<'_>, resource: &Resource) -> Vec<NavLink> {
    let tabs = [
        ("Overview", "", true),
        ("Members", "members", members::may_see(c, resource)),
        ("History", "history", c.may(Action::AuditView)),
    ];
    c.tabs("resources", resource.reference.as_str(), &tabs)
}

fn visible_parents<'a>(c: &'a OrgContext<'_>, resource: &Resource) -> Vec<&'a Resource> {
    let visible = resource.parents.iter().filter(|parent| c.may_at(Action::ResourcesView, parent));
    visible.filter_map(|parent| c.org().resource(parent.as_str())).collect()
}

#[derive(Template)]
#[template(path = "resources/overview.html")]
struct OverviewPage<'a> {
    c: &'a OrgContext<'a>,
    resource: &'a Resource,
    children: Vec<&'a Resource>,
    pager: Pager,
}

pub fn overview(c: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(c)?;
    let children = c.resources_where(|it| {
        it.parents.contains(&resource.reference) && c.may_at(Action::ResourcesView, &it.reference)
    });
    let (children, pager) = Pager::cut(c, children, Pager::PAGE, "resource");
    Reply::html(&OverviewPage { c, resource, children, pager })
}

#[derive(Template)]
#[template(path = "resources/history.html")]
struct HistoryPage<'a> {
    c: &'a OrgContext<'a>,
    resource: &'a Resource,
    history: History,
}

pub fn history(c: &OrgContext<'_>) -> Result<Reply> {
    c.require(Action::AuditView)?;
    let resource = named(c)?;
    Reply::html(&HistoryPage { c, resource, history: History::of(c, &target(resource))? })
}
