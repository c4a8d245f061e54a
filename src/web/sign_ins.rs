//! The log of sign-ins and refused actions.

use askama::Template;
use jiff::tz::TimeZone;

use super::common::{
    OrgContext, Pager, Picker, Reply, RequestContext, Search,
    forms::{Text, form},
    picker::Choice,
};
use crate::{
    auth::sign_ins,
    error::Result,
    model::{Slug, time},
    store::{self, sign_ins::SignInRow, states::SignInOutcome},
};

form! {
    struct SignInsQuery {
        q: Text,
        outcome: Text,
    }
}

pub struct SignInLine {
    pub row: SignInRow,
    pub time: String,
    pub name: String,
}

/// The lines that the query's filters admit. `name_of` names the `who` of a row.
fn matching(
    ctx: &RequestContext,
    slug: &Slug,
    zone: &TimeZone,
    name_of: impl Fn(&str) -> String,
) -> Result<Vec<SignInLine>> {
    let query: SignInsQuery = ctx.query();
    let search = Search::new(query.q.value());
    let outcome = query.outcome.optional();
    let rows = ctx.read(|conn| store::sign_ins::of_organization(conn, slug))?;
    let line = |row: SignInRow| SignInLine {
        time: time::describe(store::instant(row.recorded_at), zone),
        name: if row.who.is_empty() {
            "Unknown".into()
        } else {
            name_of(&row.who)
        },
        row,
    };
    let is_wanted = |SignInLine { row, name, .. }: &SignInLine| {
        outcome.is_none_or(|key| key == row.outcome.key())
            && search.matches(&[name, &row.who, &row.address, &row.detail])
    };
    Ok(rows.into_iter().map(line).filter(is_wanted).collect())
}

/// The organization's lines that the query's filters admit, over all pages.
pub fn of_members(ctx: &OrgContext<'_>) -> Result<Vec<SignInLine>> {
    matching(ctx, ctx.slug(), &ctx.zone, |id| {
        let member = ctx.org().member(id);
        member.map_or(id, |member| &member.name).into()
    })
}

/// The page of a log that the query asks for.
pub struct SignInLog {
    pub lines: Vec<SignInLine>,
    pub pager: Pager,
}

impl SignInLog {
    /// The server's own log, which knows people by their email.
    pub fn of_server(ctx: &RequestContext) -> Result<Self> {
        let lines = matching(ctx, &sign_ins::server_log(), &TimeZone::UTC, str::to_owned)?;
        Ok(Self::paginate(ctx, lines))
    }

    fn paginate(ctx: &RequestContext, lines: Vec<SignInLine>) -> Self {
        let (lines, pager) = Pager::paginate(ctx, lines, Pager::PAGE, "record");
        Self { lines, pager }
    }
}

#[derive(Template)]
#[template(path = "audit/sign_ins.html", blocks = ["results"])]
struct SignInsPage<'a> {
    ctx: &'a OrgContext<'a>,
    query: SignInsQuery,
    outcomes: Picker,
    log: SignInLog,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let outcomes = [
        SignInOutcome::SignedIn,
        SignInOutcome::Failed,
        SignInOutcome::Refused,
    ];
    let choices = outcomes.map(|outcome| Choice::new(outcome.key(), outcome.label()));
    let page = SignInsPage {
        ctx,
        query: ctx.query(),
        outcomes: Picker::of(choices).or("Any outcome"),
        log: SignInLog::paginate(ctx, of_members(ctx)?),
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}
