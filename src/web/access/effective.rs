//! Effective access and My access: each permission, console action and managed role of a member,
//! with where it comes from.

use askama::Template;

use super::{console_line::ConsoleLine, line::PermissionLine};
use crate::{
    error::Result,
    model::Member,
    web::{
        common::{
            CatalogFilter, OrgContext, Pager, Picker, Reply, Search, filters,
            forms::{DateInput, Text, form},
            some_of,
        },
        members::MemberHeader,
    },
};

const PAGE: usize = 100;

form! {
    pub struct AccessQuery {
        catalog: CatalogFilter,
        at: Text,
        as_of: DateInput,
    }
}

struct AccessTable<'a> {
    lines: Vec<PermissionLine<'a>>,
    pager: Pager,
    /// They follow the permissions, on the last page.
    console: Vec<ConsoleLine<'a>>,
    /// What bears on all of the lines.
    limits: Vec<String>,
    within: Picker,
}

impl<'a> AccessTable<'a> {
    fn new(ctx: &'a OrgContext<'_>, query: &AccessQuery, member: &'a Member) -> Self {
        let engine = ctx.engine();
        let holdings = engine.holdings(member, ctx.now);
        let within = Picker::within(ctx, "Anywhere");
        let typed = within.chosen(&query.at);
        let resource = typed.and_then(|typed| ctx.lookup().resource(typed).ok());
        let resource = resource.as_ref();

        let mut limits = Vec::new();
        if let (Some(typed), None) = (typed, resource) {
            limits.push(format!(
                "No single place is called “{typed}”, so this is what they hold anywhere. \
                Choose one from the list."
            ));
        }
        limits.extend(member_limits(ctx, member));

        let mut given = Search::in_catalog(ctx);
        let grants = &holdings.grants;
        given.retain(|bit| grants.iter().any(|grant| grant.permissions.contains(*bit)));
        let (bits, pager) = Pager::paginate(ctx, given, PAGE, "permission");
        let line = |bit| {
            let level = engine.access_level(member, &holdings, bit, resource, ctx.now)?;
            Some(PermissionLine::new(
                ctx, member, &holdings, bit, resource, level,
            ))
        };
        let lines = bits.into_iter().filter_map(line).collect();

        let console = if pager.next.is_none() && !query.catalog.module.is_set() {
            ConsoleLine::all(ctx, member, resource, &Search::new(query.catalog.q.value()))
        } else {
            Vec::new()
        };
        Self {
            lines,
            pager,
            console,
            limits,
            within,
        }
    }
}

/// What the member's status, scopes and confining roles do to all of their access.
fn member_limits(ctx: &OrgContext<'_>, member: &Member) -> Vec<String> {
    let org = ctx.org();
    let mut limits = Vec::new();
    if !member.is_active() {
        limits.push(format!(
            "{} is {}, so every decision is a refusal. This is what they would hold.",
            member.name,
            member.status.key()
        ));
    }
    if let Some(scopes) = &member.scopes {
        let names: Vec<String> = scopes.iter().map(|scope| org.place_name(scope)).collect();
        let names = some_of(names.iter().map(String::as_str));
        limits.push(if names.is_empty() {
            "Restricted with no scope: only shared permissions apply.".into()
        } else {
            format!("Restricted to {names}. Only shared permissions reach further.")
        });
    }
    for key in &ctx.engine().holdings(member, ctx.now).confines {
        let label = org.condition_label(key);
        limits.push(format!("Confined by a role to “{label}”."));
    }
    limits
}

#[derive(Template)]
#[template(path = "access/member.html", blocks = ["results"])]
struct MemberAccessPage<'a> {
    ctx: &'a OrgContext<'a>,
    /// `ctx` at the moment asked about.
    then: &'a OrgContext<'a>,
    /// `None` for someone who has been removed.
    header: Option<MemberHeader<'a>>,
    member: &'a Member,
    query: &'a AccessQuery,
    /// `None` when they were not a member then.
    access: Option<AccessTable<'a>>,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let then = &match ctx.moment().asked_for() {
        Ok(then) => then,
        Err(error) => return ctx.moment().ask_again(error),
    };
    let member = ctx.member().or_else(|_| then.member())?;
    let is_member_now = ctx.member().is_ok();
    let header = is_member_now.then(|| MemberHeader::new(ctx)).transpose()?;
    let query = &ctx.query();
    let member_then = then.member().ok();
    let page = MemberAccessPage {
        ctx,
        then,
        header,
        member,
        query,
        access: member_then.map(|member| AccessTable::new(then, query, member)),
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}

#[derive(Template)]
#[template(path = "access/mine.html", blocks = ["results"])]
struct MyAccessPage<'a> {
    ctx: &'a OrgContext<'a>,
    query: &'a AccessQuery,
    access: AccessTable<'a>,
}

pub fn mine(ctx: &OrgContext<'_>) -> Result<Reply> {
    let query = &ctx.query();
    let page = MyAccessPage {
        ctx,
        query,
        access: AccessTable::new(ctx, query, &ctx.me),
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}
