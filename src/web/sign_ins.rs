//! The log of sign-ins and refused actions.

use askama::Template;
use jiff::tz::TimeZone;

use super::common::{
    Form, OrgContext, Pager, Picker, Reply, RequestContext, Search, picker::Choice,
};
use crate::{auth::sign_ins::SignInOutcome, error::Result, model::time, store};

pub struct SignInLine {
    pub row: store::sign_ins::SignInRow,
    pub time: String,
    pub name: String,
    pub outcome: &'static str,
}

pub struct SignInLog {
    pub lines: Vec<SignInLine>,
    pub pager: Pager,
}

/// The lines that the query's filters admit.
fn matching(
    ctx: &RequestContext,
    slug: &str,
    zone: &TimeZone,
    name: impl Fn(&str) -> String,
) -> Result<Vec<SignInLine>> {
    let (search, rows) = (
        Search::new(ctx.query.get("q")),
        ctx.read(|conn| store::sign_ins::of_organization(conn, slug))?,
    );
    let line = |row: store::sign_ins::SignInRow| SignInLine {
        time: time::describe(store::instant(row.recorded_at), zone),
        name: if row.who.is_empty() {
            "Unknown".into()
        } else {
            name(&row.who)
        },
        outcome: SignInOutcome::ALL
            .map(SignInOutcome::names)
            .iter()
            .find(|(key, _)| *key == row.outcome)
            .map_or("", |(_, label)| label),
        row,
    };
    let is_wanted = |SignInLine { row, name, .. }: &SignInLine| {
        ctx.query
            .optional("outcome")
            .is_none_or(|outcome| outcome == row.outcome)
            && search.matches(&[name, &row.who, &row.address, &row.detail])
    };
    Ok(rows.into_iter().map(line).filter(is_wanted).collect())
}

pub fn of_members(ctx: &OrgContext<'_>) -> Result<Vec<SignInLine>> {
    matching(ctx, ctx.slug(), &ctx.zone, |id| {
        ctx.org()
            .member(id)
            .map_or(id, |member| &member.name)
            .into()
    })
}

impl SignInLog {
    /// The page of it that the query asks for.
    pub fn read(
        ctx: &RequestContext,
        slug: &str,
        zone: &TimeZone,
        name: impl Fn(&str) -> String,
    ) -> Result<Self> {
        Ok(Self::cut(ctx, matching(ctx, slug, zone, name)?))
    }

    fn cut(ctx: &RequestContext, lines: Vec<SignInLine>) -> Self {
        let (lines, pager) = Pager::paginate(ctx, lines, Pager::PAGE, "record");
        Self { lines, pager }
    }
}

#[derive(Template)]
#[template(path = "audit/sign_ins.html", blocks = ["results"])]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: Form,
    outcomes: Picker,
    log: SignInLog,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let log = SignInLog::cut(ctx, of_members(ctx)?);
    let outcomes = [
        SignInOutcome::SignedIn,
        SignInOutcome::Failed,
        SignInOutcome::Refused,
    ]
    .map(SignInOutcome::names)
    .map(|(key, label)| Choice::new(key, label));
    let page = Page {
        ctx,
        form: ctx.filters(),
        outcomes: Picker::of(outcomes).or("Any outcome"),
        log,
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}
