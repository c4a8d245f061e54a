//! Who can? Everyone who holds a permission or a console action, or manages a role, by whatever route.

use askama::Template;

use super::{console_line::ConsoleLine, line::PermissionLine};
use crate::{
    engine::{AccessLevel, console_access::ConsoleRight},
    error::Result,
    model::{EntryKind, Member, ResourceRef, Role, suggestion},
    web::kit::{OrgContext, Form, Pager, Reply, Search},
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
    c: &'a OrgContext<'a>,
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
    fn read(c: &'a OrgContext<'_>) -> Result<Self, String> {
        let key = match (c.query.optional("permission"), c.query.optional("action")) {
            (Some(typed), None) => c.picked_permission(typed),
            (None, Some(key)) => return c.engine().console_subject(key).map(Self::Console),
            (None, None) => return Err("Choose a permission.".into()),
            (Some(_), Some(_)) => return Err(super::ONE_SUBJECT.into()),
        };
        let permissions = &c.org().permissions;
        let hint = || suggestion(&key, permissions.keys().map(AsRef::as_ref));
        let unknown = || format!("The catalog has no permission “{key}”.{}", hint());
        permissions.get_index_of(key.as_str()).map(Self::Permission).ok_or_else(unknown)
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
    pub fn find(c: &'a OrgContext<'_>) -> Result<Self, String> {
        let (engine, asked, search) = (c.engine(), WhoQuestion::read(c)?, Search::new(c.query.get("q")));
        let resource = c.query.optional("resource").map(|typed| c.picked_resource(typed)).transpose()?;
        let candidates = match asked {
            WhoQuestion::Permission(bit) => engine.possible_holders(&c.org().permissions[bit].key),
            WhoQuestion::Console(subject) => engine.possible_console_holders(subject),
        };
        let at = resource.as_ref();
        let judge = |member: &'a Member| match asked {
            WhoQuestion::Permission(bit) => engine.verdict(member, &engine.holdings(member, c.now), bit, at, c.now),
            WhoQuestion::Console(subject) => Some(engine.console_access_to(member, subject, at, c.now)?.verdict),
        };
        let matching = candidates.into_iter().filter(|member| search.finds_member(member));
        let mut judged: Vec<_> = matching.filter_map(|member| Some((member, judge(member)?))).collect();
        let blocked = judged.iter().filter(|(_, verdict)| !verdict.is_usable()).count();
        judged.retain(|(_, verdict)| verdict.is_usable() || c.query.has("blocked"));
        judged.sort_by_key(|(_, verdict)| !verdict.is_usable());
        Ok(Self { asked, resource, judged, blocked })
    }

    /// The routes of one of `judged`. They take longer to find than the verdict, so a page asks only for its own rows.
    pub fn describe(&self, c: &'a OrgContext<'_>, (member, verdict): (&'a Member, AccessLevel)) -> Option<Holding<'a>> {
        let (engine, at) = (c.engine(), self.resource.as_ref());
        Some(match self.asked {
            WhoQuestion::Permission(bit) => {
                Holding::Permission(PermissionLine::new(c, member, &engine.holdings(member, c.now), bit, at, verdict))
            }
            WhoQuestion::Console(subject) => {
                let access = engine.console_access_to(member, subject, at, c.now)?;
                Holding::Console(member, ConsoleLine::new(c, member, at, &access))
            }
        })
    }
}

fn answer<'a>(c: &'a OrgContext<'_>) -> Result<WhoAnswer<'a>, String> {
    let mut holders = Holders::find(c)?;
    let (judged, pager) = Pager::cut(c, std::mem::take(&mut holders.judged), Pager::PAGE, "member");
    let managed_role = match holders.asked {
        WhoQuestion::Console(ConsoleRight::Managing(role)) => Some(role),
        _ => None,
    };
    let lines = judged.into_iter().filter_map(|holder| holders.describe(c, holder)).collect();
    Ok(WhoAnswer { lines, pager, blocked: holders.blocked, managed_role })
}

impl Page<'_> {
    /// At another moment, they may not be a member now.
    fn url_of(&self, member: &Member) -> Option<String> {
        let c = self.c;
        if c.is_now() { c.url_of(EntryKind::Member, &member.id) } else { Some(c.then(c.member_url(&member.id, "access"))) }
    }
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    let c = &match c.as_of() {
        Ok(then) => then,
        Err(error) => return c.ask_for_moment(error),
    };
    let page = Page { c, form: c.filters(), answer: answer(c) };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}
