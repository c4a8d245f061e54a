//! Who can? Everyone who holds a permission or a console action, or manages a role, in any way.

use askama::Template;

use super::{
    console_line::ConsoleLine,
    line::PermissionLine,
    question::{ONE_SUBJECT, QuestionInputs},
};
use crate::{
    engine::{AccessLevel, console_access::ConsoleRight},
    error::Result,
    model::{Member, ResourceRef, Role, suggestion},
    web::common::{
        OrgContext, Pager, Reply, Search, filters,
        forms::{Checkbox, DateInput, Text, form},
    },
};

form! {
    pub struct WhoQuery {
        question: QuestionInputs,
        q: Text,
        as_of: DateInput,
        /// Also lists those who are given it but cannot use it.
        blocked: Checkbox,
    }
}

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
struct WhoPage<'a> {
    ctx: &'a OrgContext<'a>,
    query: &'a WhoQuery,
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
    fn read(ctx: &'a OrgContext<'_>, inputs: &QuestionInputs) -> Result<Self, String> {
        let key = match (inputs.permission.optional(), inputs.action.optional()) {
            (Some(typed), None) => ctx.lookup().permission(typed),
            (None, Some(key)) => return ctx.engine().console_subject(key).map(Self::Console),
            (None, None) => return Err("Choose a permission.".into()),
            (Some(_), Some(_)) => return Err(ONE_SUBJECT.into()),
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
    pub fn find(ctx: &'a OrgContext<'_>, query: &WhoQuery) -> Result<Self, String> {
        let engine = ctx.engine();
        let asked = WhoQuestion::read(ctx, &query.question)?;
        let search = Search::new(query.q.value());
        let typed = query.question.resource.optional();
        let resource = typed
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
            WhoQuestion::Console(subject) => {
                let access = engine.console_access_to(member, subject, at, ctx.now);
                access.map(|access| access.verdict)
            }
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
        judged.retain(|(_, verdict)| verdict.is_usable() || query.blocked.is_on());
        judged.sort_by_key(|(_, verdict)| !verdict.is_usable());
        Ok(Self {
            asked,
            resource,
            judged,
            blocked,
        })
    }

    /// The sources of one of `judged`. They take longer to find than the verdict, so a page asks
    /// only for its own rows.
    pub fn describe(
        &self,
        ctx: &'a OrgContext<'_>,
        (member, verdict): (&'a Member, AccessLevel),
    ) -> Option<Holding<'a>> {
        let engine = ctx.engine();
        let at = self.resource.as_ref();
        Some(match self.asked {
            WhoQuestion::Permission(bit) => {
                let holdings = engine.holdings(member, ctx.now);
                let line = PermissionLine::new(ctx, member, &holdings, bit, at, verdict);
                Holding::Permission(line)
            }
            WhoQuestion::Console(subject) => {
                let access = engine.console_access_to(member, subject, at, ctx.now)?;
                Holding::Console(member, ConsoleLine::new(ctx, member, at, &access))
            }
        })
    }
}

fn answer<'a>(ctx: &'a OrgContext<'_>, query: &WhoQuery) -> Result<WhoAnswer<'a>, String> {
    let mut holders = Holders::find(ctx, query)?;
    let judged = std::mem::take(&mut holders.judged);
    let (judged, pager) = Pager::paginate(ctx, judged, Pager::PAGE, "member");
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

impl WhoPage<'_> {
    /// At another moment, they may not be a member now.
    fn url_of(&self, member: &Member) -> Option<String> {
        let ctx = self.ctx;
        if ctx.moment().is_now() {
            ctx.urls().of_member(&member.id)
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
    let query = &ctx.query();
    let page = WhoPage {
        ctx,
        query,
        answer: answer(ctx, query),
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}
