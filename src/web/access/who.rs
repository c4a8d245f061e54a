//! Who can? Everyone who holds a permission or a console action, or manages a role, by whatever route.

use askama::Template;

use super::{console_line::ConsoleLine, line::PermissionLine};
use crate::{
    engine::{AccessLevel, console_access::ConsoleRight},
    error::Result,
    model::{EntryKind, Member, ResourceRef, Role, suggestion},
    web::common::{Form, OrgContext, Pager, Reply, Search},
};

struct WhoAnswer<'a> {
    lines: Vec<Holding<'a>>,
    pager: Pager,
    /// How many are given it but cannot use it.
    blocked: usize,
    /// The role, if the question is who manages it.
    managed_role: Option<&'a Role>,
}

#[derive(Template)]
#[template(path = "access/who.html", blocks = ["results"])]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: Form,
    /// The error is what to say instead.
    answer: Result<WhoAnswer<'a>, String>,
}

/// What the question is about.
#[derive(Clone, Copy)]
enum WhoQuestion<'a> {
    /// By its bit.
    Permission(usize),
    Console(ConsoleRight<'a>),
}

impl<'a> WhoQuestion<'a> {
    fn read(ctx: &'a OrgContext<'_>) -> Result<Self, String> {
        let key = match (
            ctx.query.optional("permission"),
            ctx.query.optional("action"),
        ) {
            (Some(typed), None) => ctx.lookup().permission(typed),
            (None, Some(key)) => return ctx.engine().console_subject(key).map(Self::Console),
            (None, None) => return Err("Choose a permission.".into()),
            (Some(_), Some(_)) => return Err(super::ONE_SUBJECT.into()),
        };
        let permissions = &ctx.org().permissions;
        let hint = || suggestion(&key, permissions.keys().map(AsRef::as_ref));
        let unknown = || format!("The catalog has no permission “{key}”.{}", hint());
        permissions
            .get_index_of(key.as_str())
            .map(Self::Permission)
            .ok_or_else(unknown)
    }
}

/// How one member holds what was asked about.
pub enum Holding<'a> {
    Permission(PermissionLine<'a>),
    Console(&'a Member, ConsoleLine<'a>),
}

impl Holding<'_> {
    fn member(&self) -> &Member {
        match self {
            Self::Permission(line) => line.member,
            Self::Console(member, _) => member,
        }
    }
}

/// The members who are given what was asked about, as far as the query's filters admit them.
pub struct Holders<'a> {
    asked: WhoQuestion<'a>,
    pub resource: Option<ResourceRef>,
    pub judged: Vec<(&'a Member, AccessLevel)>,
    blocked: usize,
}

impl<'a> Holders<'a> {
    pub fn find(ctx: &'a OrgContext<'_>) -> Result<Self, String> {
        let (engine, asked, search) = (
            ctx.engine(),
            WhoQuestion::read(ctx)?,
            Search::new(ctx.query.get("q")),
        );
        let resource = ctx
            .query
            .optional("resource")
            .map(|typed| ctx.lookup().resource(typed))
            .transpose()?;
        let candidates = match asked {
            WhoQuestion::Permission(bit) => {
                engine.possible_holders(&ctx.org().permissions[bit].key)
            }
            WhoQuestion::Console(subject) => engine.possible_console_holders(subject),
        };
        let at = resource.as_ref();
        let judge = |member: &'a Member| match asked {
            WhoQuestion::Permission(bit) => {
                engine.access_level(member, &engine.holdings(member, ctx.now), bit, at, ctx.now)
            }
            WhoQuestion::Console(subject) => Some(
                engine
                    .console_access_to(member, subject, at, ctx.now)?
                    .verdict,
            ),
        };
        let matching = candidates
            .into_iter()
            .filter(|member| search.finds_member(member));
        let mut judged: Vec<_> = matching
            .filter_map(|member| Some((member, judge(member)?)))
            .collect();
        let blocked = judged
            .iter()
            .filter(|(_, verdict)| !verdict.is_usable())
            .count();
        judged.retain(|(_, verdict)| verdict.is_usable() || ctx.query.has("blocked"));
        judged.sort_by_key(|(_, verdict)| !verdict.is_usable());
        Ok(Self {
            asked,
            resource,
            judged,
            blocked,
        })
    }

    /// The routes of one of `judged`. They take longer to find than the verdict, so a page asks only for its own rows.
    pub fn describe(
        &self,
        ctx: &'a OrgContext<'_>,
        (member, verdict): (&'a Member, AccessLevel),
    ) -> Option<Holding<'a>> {
        let (engine, at) = (ctx.engine(), self.resource.as_ref());
        Some(match self.asked {
            WhoQuestion::Permission(bit) => Holding::Permission(PermissionLine::new(
                ctx,
                member,
                &engine.holdings(member, ctx.now),
                bit,
                at,
                verdict,
            )),
            WhoQuestion::Console(subject) => {
                let access = engine.console_access_to(member, subject, at, ctx.now)?;
                Holding::Console(member, ConsoleLine::new(ctx, member, at, &access))
            }
        })
    }
}

fn answer<'a>(ctx: &'a OrgContext<'_>) -> Result<WhoAnswer<'a>, String> {
    let mut holders = Holders::find(ctx)?;
    let (judged, pager) = Pager::paginate(
        ctx,
        std::mem::take(&mut holders.judged),
        Pager::PAGE,
        "member",
    );
    let managed_role = match holders.asked {
        WhoQuestion::Console(ConsoleRight::Managing(role)) => Some(role),
        _ => None,
    };
    let lines = judged
        .into_iter()
        .filter_map(|holder| holders.describe(ctx, holder))
        .collect();
    Ok(WhoAnswer {
        lines,
        pager,
        blocked: holders.blocked,
        managed_role,
    })
}

impl Page<'_> {
    /// At another moment, they may not be a member now.
    fn url_of(&self, member: &Member) -> Option<String> {
        let ctx = self.ctx;
        if ctx.moment().is_now() {
            ctx.urls().of(EntryKind::Member, &member.id)
        } else {
            Some(ctx.moment().link(ctx.urls().member(&member.id, "access")))
        }
    }
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &match ctx.moment().asked_for() {
        Ok(then) => then,
        Err(error) => return ctx.moment().ask_again(error),
    };
    let page = Page {
        ctx,
        form: ctx.filters(),
        answer: answer(ctx),
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}
