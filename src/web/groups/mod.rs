//! Groups: the list, and a group's page with its members, roles and history.

pub mod details;
pub mod members;
pub mod roles;

use askama::Template;
use itertools::Itertools;

use super::kit::{OrgContext, Form, NavLink, Pager, Reply, Search, count, history::History};
use crate::{
    error::{Error, Result},
    model::{Action, Group, EntryKind, Member, EntryId, IndexKind, order},
};

/// The group that the path names.
fn named<'a>(c: &'a OrgContext<'_>) -> Result<&'a Group> {
    let key = c.params.exact("key");
    c.org().groups.get(key).map(AsRef::as_ref).ok_or_else(|| Error::no_such("group", key))
}

fn target(group: &Group) -> EntryId {
    EntryId::new(EntryKind::Group, &group.key)
}

fn tabs(c: &OrgContext<'_>, group: &Group) -> Vec<NavLink> {
    c.tabs(
        "groups",
        &group.key,
        &[("Members", "", true), ("Roles", "roles", true), ("History", "history", c.may(Action::AuditView))],
    )
}

/// By name.
fn members_of<'a>(c: &'a OrgContext<'_>, group: &Group) -> Vec<&'a Member> {
    c.org().members_by_name.in_group(&group.key)
}

#[derive(Template)]
#[template(path = "groups/list.html", blocks = ["results"])]
struct ListPage<'a> {
    c: &'a OrgContext<'a>,
    form: Form,
    /// Each with its number of members, in words.
    rows: Vec<(&'a Group, String)>,
    pager: Pager,
}

pub fn list(c: &OrgContext<'_>) -> Result<Reply> {
    let (org, search) = (c.org(), Search::new(c.query.get("q")));
    let matching = org.groups.values().filter(|group| search.matches(&[&group.name, &group.key, &group.description]));
    let (groups, pager) =
        Pager::cut(c, matching.sorted_by(|a, b| order::names(&a.name, &b.name)).collect(), Pager::PAGE, "group");
    let rows = groups
        .into_iter()
        .map(|group| (&**group, count(org.index.find(IndexKind::Group, &group.key, "").count(), "member")))
        .collect();
    let page = ListPage { c, form: c.filters(), rows, pager };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}

#[derive(Template)]
#[template(path = "groups/history.html")]
struct HistoryPage<'a> {
    c: &'a OrgContext<'a>,
    group: &'a Group,
    history: History,
}

pub fn history(c: &OrgContext<'_>) -> Result<Reply> {
    c.require(Action::RolesAssign)?;
    let group = named(c)?;
    Reply::html(&HistoryPage { c, group, history: History::of(c, &target(group))? })
}
