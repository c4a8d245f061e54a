//! Groups: the list, and a group's page with its members, roles and history.

pub mod details;
pub mod members;
pub mod roles;

use askama::Template;
use itertools::Itertools;

use super::common::{
    NavLink, OrgContext, Pager, Reply, Search, filters, forms::ListQuery, history::History,
};
use crate::{
    error::{Error, Result},
    model::{EntryId, EntryKind, Group, IndexKind, Member, order},
    requirements,
};

const TABS: &[(&str, &str)] = &[("Members", ""), ("Roles", "roles"), ("History", "history")];

/// The group that the path names.
fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Group> {
    let key = ctx.params.key.exact();
    ctx.org()
        .groups
        .get(key)
        .map(AsRef::as_ref)
        .ok_or_else(|| Error::no_such("group", key))
}

fn entry_id(group: &Group) -> EntryId {
    EntryId::new(EntryKind::Group, &group.key)
}

fn tabs(ctx: &OrgContext<'_>, group: &Group) -> Vec<NavLink> {
    ctx.nav().tabs("groups", &group.key, TABS)
}

/// By name.
fn members_of<'a>(ctx: &'a OrgContext<'_>, group: &Group) -> Vec<&'a Member> {
    ctx.org().members_by_name.in_group(&group.key)
}

struct GroupRow<'a> {
    group: &'a Group,
    members: usize,
}

#[derive(Template)]
#[template(path = "groups/list.html", blocks = ["results"])]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
    query: ListQuery,
    rows: Vec<GroupRow<'a>>,
    pager: Pager,
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let org = ctx.org();
    let query: ListQuery = ctx.query();
    let search = Search::new(query.q.value());
    let matching = org
        .groups
        .values()
        .filter(|group| search.matches(&[&group.name, &group.key, &group.description]))
        .sorted_by(|a, b| order::names(&a.name, &b.name));
    let (groups, pager) = Pager::paginate(ctx, matching.collect(), Pager::PAGE, "group");
    let rows = groups.into_iter().map(|group| GroupRow {
        group,
        members: org.index.find(IndexKind::Group, &group.key, "").count(),
    });
    let page = ListPage {
        ctx,
        query,
        rows: rows.collect(),
        pager,
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}

#[derive(Template)]
#[template(path = "groups/history.html")]
struct HistoryPage<'a> {
    ctx: &'a OrgContext<'a>,
    group: &'a Group,
    tabs: Vec<NavLink>,
    history: History,
}

pub fn history(ctx: &OrgContext<'_>) -> Result<Reply> {
    // The route asks only for the audit log, and this page also shows the group itself.
    ctx.rights().require_meeting(requirements::MANAGE_GROUPS)?;
    let group = named(ctx)?;
    Reply::html(&HistoryPage {
        ctx,
        group,
        tabs: tabs(ctx, group),
        history: History::of(ctx, &entry_id(group))?,
    })
}
