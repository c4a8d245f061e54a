//! The log of sign-ins and refused actions.

use askama::Template;
use jiff::tz::TimeZone;

use super::kit::{Console, Form, Pager, Picker, Reply, Search, Visit, picker::Choice};
use crate::{auth::sign_ins::Outcome, error::Result, model::time, store};

pub struct Line {
    pub row: store::sign_ins::Row,
    pub time: String,
    pub name: String,
    pub outcome: &'static str,
}

pub struct Log {
    pub lines: Vec<Line>,
    pub pager: Pager,
}

/// The lines that the query's filters admit.
fn matching(v: &Visit, slug: &str, zone: &TimeZone, name: impl Fn(&str) -> String) -> Result<Vec<Line>> {
    let (search, rows) = (Search::new(v.query.get("q")), v.read(|conn| store::sign_ins::of_organization(conn, slug))?);
    let line = |row: store::sign_ins::Row| Line {
        time: time::describe(store::instant(row.recorded_at), zone),
        name: if row.who.is_empty() { "Unknown".into() } else { name(&row.who) },
        outcome: Outcome::ALL
            .map(Outcome::names)
            .iter()
            .find(|(key, _)| *key == row.outcome)
            .map_or("", |(_, label)| label),
        row,
    };
    let is_wanted = |Line { row, name, .. }: &Line| {
        v.query.optional("outcome").is_none_or(|outcome| outcome == row.outcome)
            && search.matches(&[name, &row.who, &row.address, &row.detail])
    };
    Ok(rows.into_iter().map(line).filter(is_wanted).collect())
}

pub fn of_members(c: &Console<'_>) -> Result<Vec<Line>> {
    matching(c, c.slug(), &c.zone, |id| c.org().member(id).map_or(id, |member| &member.name).into())
}

impl Log {
    /// The page of it that the query asks for.
    pub fn read(v: &Visit, slug: &str, zone: &TimeZone, name: impl Fn(&str) -> String) -> Result<Self> {
        Ok(Self::cut(v, matching(v, slug, zone, name)?))
    }

    fn cut(v: &Visit, lines: Vec<Line>) -> Self {
        let (lines, pager) = Pager::cut(v, lines, Pager::PAGE, "record");
        Self { lines, pager }
    }
}

#[derive(Template)]
#[template(path = "audit/sign_ins.html", blocks = ["results"])]
struct Page<'a> {
    c: &'a Console<'a>,
    form: Form,
    outcomes: Picker,
    log: Log,
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let log = Log::cut(c, of_members(c)?);
    let outcomes = [Outcome::SignedIn, Outcome::Failed, Outcome::Refused]
        .map(Outcome::names)
        .map(|(key, label)| Choice::new(key, label));
    let page = Page { c, form: c.filters(), outcomes: Picker::of(outcomes).or("Any outcome"), log };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}
