//! Who can? Everyone who holds a permission, by whatever route.

use askama::Template;

use super::line::Line;
use crate::{
    engine::Verdict,
    error::Result,
    model::{Kind, Member, Ref, suggestion},
    web::kit::{Console, Form, Pager, Reply, Search},
};

struct Answer<'a> {
    lines: Vec<Line<'a>>,
    pager: Pager,
    /// How many are given the permission but cannot use it.
    blocked: usize,
}

#[derive(Template)]
#[template(path = "access/who.html", blocks = ["results"])]
struct Page<'a> {
    c: &'a Console<'a>,
    form: Form,
    /// The error is what to say instead.
    answer: Result<Answer<'a>, String>,
}

/// The members who are given the permission, as far as the query's filters admit them.
pub struct Holders<'a> {
    pub bit: usize,
    pub resource: Option<Ref>,
    pub judged: Vec<(&'a Member, Verdict)>,
    blocked: usize,
}

pub fn holders<'a>(c: &'a Console<'_>) -> Result<Holders<'a>, String> {
    let (org, search) = (c.org(), Search::new(c.query.get("q")));
    let key = c.picked_permission(c.query.optional("permission").ok_or("Choose a permission.")?);
    let unknown = || {
        format!("The catalog has no permission “{key}”.{}", suggestion(&key, org.permissions.keys().map(AsRef::as_ref)))
    };
    let bit = org.permissions.get_index_of(key.as_str()).ok_or_else(unknown)?;
    let resource = c.query.optional("resource").map(|typed| c.picked_resource(typed)).transpose()?;
    let judge = |member: &'a Member| {
        Some((member, c.engine().verdict(member, &c.engine().holdings(member, c.now), bit, resource.as_ref(), c.now)?))
    };
    let mut judged: Vec<_> = c
        .engine()
        .possible_holders(&org.permissions[bit].key)
        .into_iter()
        .filter(|member| search.finds_member(member))
        .filter_map(judge)
        .collect();
    let blocked = judged.iter().filter(|(_, verdict)| !verdict.is_usable()).count();
    judged.retain(|(_, verdict)| verdict.is_usable() || c.query.has("blocked"));
    judged.sort_by_key(|(_, verdict)| !verdict.is_usable());
    Ok(Holders { bit, resource, judged, blocked })
}

fn answer<'a>(c: &'a Console<'_>) -> Result<Answer<'a>, String> {
    let Holders { bit, resource, judged, blocked } = holders(c)?;
    let (judged, pager) = Pager::cut(c, judged, Pager::PAGE, "member");
    let lines = judged.into_iter().map(|(member, verdict)| {
        Line::new(c, member, &c.engine().holdings(member, c.now), bit, resource.as_ref(), verdict)
    });
    Ok(Answer { lines: lines.collect(), pager, blocked })
}

impl Page<'_> {
    /// At another moment, they may not be a member now.
    fn url_of(&self, member: &Member) -> Option<String> {
        let c = self.c;
        if c.is_now() { c.url_of(Kind::Member, &member.id) } else { Some(c.then(c.member_url(&member.id, "access"))) }
    }
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let c = &c.as_of()?;
    let page = Page { c, form: c.filters(), answer: answer(c) };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}
