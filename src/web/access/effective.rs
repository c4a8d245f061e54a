//! Effective access and My access: each permission, console action and managed role of a member, with where it comes from.

use askama::Template;

use super::{console_line::ConsoleLine, line::PermissionLine};
use crate::{
    error::Result,
    model::Member,
    web::{
        common::{Form, OrgContext, Pager, Picker, Reply, Search, some_of},
        members::MemberHeader,
    },
};

const PAGE: usize = 100;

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
    fn new(ctx: &'a OrgContext<'_>, member: &'a Member) -> Self {
        let (holdings, within) = (
            ctx.engine().holdings(member, ctx.now),
            Picker::within(ctx, "Anywhere"),
        );
        let typed = within.chosen(ctx, "at");
        let resource = typed.and_then(|typed| ctx.lookup().resource(typed).ok());
        let unread = typed.filter(|_| resource.is_none()).map(|typed| {
            format!(
                "No single place is called “{typed}”, so this is what they hold anywhere. Choose one from the list."
            )
        });
        let mut given = Search::in_catalog(ctx);
        given.retain(|bit| {
            holdings
                .grants
                .iter()
                .any(|grant| grant.permissions.contains(*bit))
        });
        let (bits, pager) = Pager::paginate(ctx, given, PAGE, "permission");
        let lines = bits
            .into_iter()
            .filter_map(|bit| {
                Some((
                    bit,
                    ctx.engine().access_level(
                        member,
                        &holdings,
                        bit,
                        resource.as_ref(),
                        ctx.now,
                    )?,
                ))
            })
            .map(|(bit, verdict)| {
                PermissionLine::new(ctx, member, &holdings, bit, resource.as_ref(), verdict)
            })
            .collect();
        let mut console = ConsoleLine::all(
            ctx,
            member,
            resource.as_ref(),
            &Search::new(ctx.query.get("q")),
        );
        console.retain(|_| pager.next.is_none() && !ctx.query.has("module"));
        Self {
            lines,
            pager,
            console,
            limits: unread.into_iter().chain(limits(ctx, member)).collect(),
            within,
        }
    }
}

fn limits(ctx: &OrgContext<'_>, member: &Member) -> Vec<String> {
    let (org, mut limits) = (ctx.org(), Vec::new());
    if !member.is_active() {
        limits.push(format!(
            "{} is {}, so every decision is a refusal. This is what they would hold.",
            member.name,
            member.status.key()
        ));
    }
    if let Some(scopes) = &member.scopes {
        let names: Vec<String> = scopes.iter().map(|scope| org.place_name(scope)).collect();
        limits.push(match some_of(names.iter().map(String::as_str)) {
            names if names.is_empty() => {
                "Restricted with no scope: only shared permissions apply.".into()
            }
            names => format!("Restricted to {names}. Only shared permissions reach further."),
        });
    }
    let confines = ctx.engine().holdings(member, ctx.now).confines;
    limits.extend(
        confines
            .iter()
            .map(|key| format!("Confined by a role to “{}”.", org.condition_label(key))),
    );
    limits
}

#[derive(Template)]
#[template(path = "access/member.html", blocks = ["results"])]
struct MemberAccessPage<'a> {
    ctx: &'a OrgContext<'a>,
    /// `c` at the moment asked about.
    then: &'a OrgContext<'a>,
    /// `None` for someone who has been removed.
    header: Option<MemberHeader<'a>>,
    member: &'a Member,
    form: Form,
    /// `None` when they were not a member then.
    access: Option<AccessTable<'a>>,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let then = &match ctx.moment().asked_for() {
        Ok(then) => then,
        Err(error) => return ctx.moment().ask_again(error),
    };
    let (member, header) = (
        ctx.member().or_else(|_| then.member())?,
        ctx.member()
            .ok()
            .map(|_| MemberHeader::new(ctx))
            .transpose()?,
    );
    let access = then
        .member()
        .ok()
        .map(|member| AccessTable::new(then, member));
    let page = MemberAccessPage {
        ctx,
        then,
        header,
        member,
        form: ctx.filters(),
        access,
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
    form: Form,
    access: AccessTable<'a>,
}

pub fn mine(ctx: &OrgContext<'_>) -> Result<Reply> {
    let page = MyAccessPage {
        ctx,
        form: ctx.filters(),
        access: AccessTable::new(ctx, &ctx.me),
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}
