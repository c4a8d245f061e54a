//! Groups: the list, and a group's page with its members, roles and history.

pub mod details;
pub mod members;
pub mod roles;

use askama::Template;
use itertools::Itertools;

use super::common::{Form, NavLink, OrgContext, Pager, Reply, Search, count, history::History};
use crate::{
    error::{Error, Result},
    model::{Action, EntryId, EntryKind, Group, IndexKind, Member, order},
};

/// The group that the path names.
fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Group> {
    let key = ctx.params.key.exact();
    ctx.org()
        .groups
        .get(key)
        .map(AsRef::as_ref)
        .ok_or_else(|| Error::no_such("group", key))
}

fn target(group: &Group) -> EntryId {
    EntryId::new(EntryKind::Group, &group.key)
}

fn tabs(ctx: &OrgContext<'_>, group: &Group) -> Vec<NavLink> {
    ctx.nav().tabs(
        "groups",
        &group.key,
        &[
            ("Members", "", true),
            ("Roles", "roles", true),
            ("History", "history", ctx.rights().may(Action::AuditView)),
        ],
    )
}

/// By name.
fn members_of<'a>(ctx: &'a OrgContext<'_>, group: &Group) -> Vec<&'a Member> {
    ctx.org().members_by_name.in_group(&group.key)
}

#[derive(Template)]
#[template(path = "groups/list.html", blocks = ["results"])]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: Form,
    /// Each with its number of members, in words.
    rows: Vec<(&'a Group, String)>,
    pager: Pager,
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (org, search) = (ctx.org(), Search::new(ctx.query.get("q")));
    let matching = org
        .groups
        .values()
        .filter(|group| search.matches(&[&group.name, &group.key, &group.description]));
    let (groups, pager) = Pager::paginate(
        ctx,
        matching
            .sorted_by(|a, b| order::names(&a.name, &b.name))
            .collect(),
        Pager::PAGE,
        "group",
    );
    let rows = groups
        .into_iter()
        .map(|group| {
            (
                &**group,
                count(
                    org.index.find(IndexKind::Group, &group.key, "").count(),
                    "member",
                ),
            )
        })
        .collect();
    let page = ListPage {
        ctx,
        form: ctx.filters(),
        rows,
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
    history: History,
}

pub fn history(ctx: &OrgContext<'_>) -> Result<Reply> {
    ctx.rights().require(Action::RolesAssign)?;
    let group = named(ctx)?;
    Reply::html(&HistoryPage {
        ctx,
        group,
        history: History::of(ctx, &target(group))?,
    })
}
