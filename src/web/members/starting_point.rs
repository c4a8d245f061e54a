//! Giving a member the direct permissions of a starting point, such as an external auditor's.

use askama::Template;
use itertools::Itertools;
use jiff::Timestamp;

use super::overrides::{self, OverrideTerms};
use crate::{
    engine::ChangePreview,
    error::{Error, Result},
    model::{
        Assignment, Member, Override, StartingPoint, Window,
        time::{self, Edge},
    },
    web::common::{
        Edit, Form, OrgContext, Reply, count,
        forms::{Checkbox, form},
        widening_caveat,
    },
};

form! {
    struct StartingPointForm {
        terms: OverrideTerms,
        /// Whether the member's roles end together with the denies.
        end_roles: Checkbox,
    }
}

#[derive(Template)]
#[template(path = "members/starting_point.html")]
struct StartingPointPage<'a> {
    ctx: &'a OrgContext<'a>,
    member: &'a Member,
    point: &'a StartingPoint,
    form: &'a Form<StartingPointForm>,
}

impl StartingPointPage<'_> {
    fn meaning(&self, direct: &Override) -> String {
        overrides::meaning(self.ctx, &direct.permission)
    }

    /// The names of the roles that the form offers to end together with the denies.
    fn roles_to_end(&self) -> Vec<String> {
        let has_denies = self.point.overrides.iter().any(Override::is_deny);
        let roles = self
            .member
            .roles
            .iter()
            .filter(|held| has_denies && can_end(self.ctx, held));
        roles
            .map(|held| self.ctx.org().assignment_name(held))
            .unique()
            .collect()
    }
}

fn can_end(ctx: &OrgContext<'_>, held: &Assignment) -> bool {
    !held.window().has_ended(ctx.now) && ctx.rights().may_change(held)
}

/// The starting points that have direct permissions. The others are for roles.
pub fn for_members<'a>(ctx: &'a OrgContext<'_>) -> impl Iterator<Item = &'a StartingPoint> {
    ctx.org()
        .starting_points
        .values()
        .map(AsRef::as_ref)
        .filter(|point: &&StartingPoint| !point.overrides.is_empty())
}

fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a StartingPoint> {
    let key = ctx.params.key.exact();
    for_members(ctx)
        .find(|point| point.key == key)
        .ok_or_else(|| Error::no_such("starting point", key))
}

fn render(ctx: &OrgContext<'_>, form: &Form<StartingPointForm>) -> Result<Reply> {
    form.reply(&StartingPointPage {
        ctx,
        member: ctx.member()?,
        point: named(ctx)?,
        form,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let mut inputs = StartingPointForm {
        terms: OverrideTerms::proposed(ctx, ctx.member()?),
        ..StartingPointForm::default()
    };
    inputs.terms.reason.set(&named(ctx)?.name);
    inputs.end_roles.set(true);
    render(ctx, &Form::new(ctx, inputs))
}

/// Its value is the time at which the member's roles end, if they are to.
fn edit<'a>(
    ctx: &'a OrgContext<'_>,
    member: &'a Member,
    point: &StartingPoint,
) -> Result<Edit<'a, Option<Timestamp>>> {
    let StartingPointForm { terms, end_roles } = ctx.posted();
    let at = ctx.lookup().place(&terms.at)?;
    let Window { from, until } = terms.dates.window(ctx, Window::default())?;
    let with_terms = |direct: &Override| Override {
        at: direct
            .at
            .clone()
            .or(at.clone())
            .filter(|_| !direct.is_deny()),
        from: from.or(direct.from),
        until: until.or(direct.until),
        reason: terms.reason.optional().unwrap_or(&direct.reason).into(),
        ..direct.clone()
    };
    let given = point.overrides.iter().map(with_terms).collect_vec();
    // Access would widen as soon as the first of the denies ends.
    let denies = given.iter().filter(|direct| direct.is_deny());
    let first_end = denies.filter_map(|deny| deny.until).min();
    let end = first_end.filter(|end| end_roles.is_on() && *end > ctx.now);
    Ok(Edit::new(move |draft, _| {
        draft.edit_member(&member.id, |member, _| {
            member.overrides.extend(given);
            if let Some(end) = end {
                member.end_roles(end, |held| can_end(ctx, held));
            }
            Ok(())
        })?;
        Ok(end)
    }))
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    edit(ctx, ctx.member()?, named(ctx)?)?.preview(ctx)
}

pub fn apply(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let point = named(ctx)?;
    let done = match edit(ctx, member, point).and_then(|edit| edit.submit(ctx)) {
        Ok(done) => done,
        Err(error) => return render(ctx, &Form::failed(ctx, error)?),
    };
    let given = count(point.overrides.len(), "direct permission");
    let mut notice = format!("{} got the {given} of {}.", member.name, point.name);
    let saved = done.after.org().member(&member.id);
    if let Some(end) = done.value
        && saved.is_some_and(|saved| saved.roles != member.roles)
    {
        let date = time::describe_edge(end, Edge::Until, &ctx.zone);
        notice += &format!(" Their roles end with the denies, on {date}.");
    }
    let tab = ctx.urls().member(&member.id, "permissions");
    Ok(Reply::done_with_caveat(
        tab,
        notice,
        widening_caveat(ctx, &done),
    ))
}
