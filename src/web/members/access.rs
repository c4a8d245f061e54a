//! Effective access: each permission that a member holds now, with where it comes from.

use askama::Template;

use super::Header;
use crate::{
    engine::{Grant, Source},
    error::Result,
    model::{
        Member, Permission,
        time::{self, Edge},
    },
    web::kit::{Console, Form, Pager, Reply, Search, some_of},
};

const PAGE: usize = 100;

pub struct Line<'a> {
    pub permission: &'a Permission,
    pub routes: Vec<String>,
    /// The deny that takes it away.
    pub denied_by: Option<&'a str>,
    /// Whether every route has a condition or a place.
    pub is_limited: bool,
}

pub struct Access<'a> {
    pub lines: Vec<Line<'a>>,
    pub pager: Pager,
    /// What bears on all of the lines.
    pub limits: Vec<String>,
}

impl<'a> Access<'a> {
    fn new(c: &'a Console<'_>, member: &'a Member) -> Self {
        let (org, search, holdings) = (c.org(), Search::new(c.query.get("q")), c.engine().holdings(member, c.now));
        let granting = |bit: usize| holdings.grants.iter().filter(move |grant| grant.permissions.contains(bit));
        let listed = org.modules().into_values().flatten().filter(|bit| {
            let permission = &org.permissions[*bit];
            granting(*bit).next().is_some() && search.matches(&[&permission.name, &permission.key, &permission.module])
        });
        let (bits, pager) = Pager::cut(c, listed.collect(), PAGE, "permission");
        let line = |bit: usize| {
            let permission = &*org.permissions[bit];
            let mut denies =
                member.overrides.iter().filter(|direct| direct.is_deny() && direct.window().contains(c.now));
            let is_outright = |grant: &Grant| grant.condition.is_none() && (grant.place.is_none() || permission.shared);
            Line {
                permission,
                routes: granting(bit).map(|grant| route(c, grant, bit)).collect(),
                denied_by: denies.find(|deny| deny.matches(&permission.key)).map(|deny| deny.permission.as_str()),
                is_limited: permission.only_when.is_some()
                    || !granting(bit).any(is_outright)
                    || (!permission.shared && super::is_restricted(c, member)),
            }
        };
        Self { lines: bits.into_iter().map(line).collect(), pager, limits: limits(c, member) }
    }
}

/// "Technician at North pit, through the group Night shift · Assigned only · until 30 June 2031"
fn route(c: &Console<'_>, grant: &Grant<'_>, bit: usize) -> String {
    let org = c.org();
    let (origin, until) = match grant.source {
        Source::Role(held, group) => {
            let included =
                crate::web::roles::included_source(c, &held.role, bit).map(|role| format!(", from {}", role.name));
            let group = group.map(|group| format!(", through the group {}", group.name));
            (
                format!("{}{}{}", org.assignment_name(held), included.unwrap_or_default(), group.unwrap_or_default()),
                held.until,
            )
        }
        Source::Direct(direct) => {
            let pattern = if direct.is_pattern() { format!(" of {}", direct.permission) } else { String::new() };
            let place = direct.at.as_ref().map(|place| format!(" at {}", org.place_name(place)));
            (format!("Direct allow{pattern}{}", place.unwrap_or_default()), direct.until)
        }
    };
    let conditions = grant.condition.into_iter().chain(org.permissions[bit].only_when.as_deref());
    let end = until.map(|until| format!("until {}", time::describe_edge(until, Edge::Until, &c.zone)));
    let parts: Vec<String> =
        [origin].into_iter().chain(conditions.map(|key| org.condition_label(key).into())).chain(end).collect();
    parts.join(" · ")
}

fn limits(c: &Console<'_>, member: &Member) -> Vec<String> {
    let (org, mut limits) = (c.org(), Vec::new());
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
            names if names.is_empty() => "Restricted with no scope: only shared permissions apply.".into(),
            names => format!("Restricted to {names}. Only shared permissions reach further."),
        });
    }
    let confines = c.engine().holdings(member, c.now).confines;
    limits.extend(confines.iter().map(|key| format!("Confined by a role to “{}”.", org.condition_label(key))));
    limits
}

#[derive(Template)]
#[template(path = "members/access.html", blocks = ["results"])]
struct Tab<'a> {
    c: &'a Console<'a>,
    header: Header<'a>,
    form: Form,
    access: Access<'a>,
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let page = Tab { c, header: Header::new(c)?, form: c.filters(), access: Access::new(c, c.member()?) };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}

#[derive(Template)]
#[template(path = "members/mine.html", blocks = ["results"])]
struct Mine<'a> {
    c: &'a Console<'a>,
    form: Form,
    access: Access<'a>,
}

pub fn mine(c: &Console<'_>) -> Result<Reply> {
    let page = Mine { c, form: c.filters(), access: Access::new(c, &c.me) };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}
