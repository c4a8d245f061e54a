//! Giving a member the direct permissions of a starting point, such as an external auditor's.

use askama::Template;
use itertools::Itertools;

use super::overrides::{matches, proposed_place};
use crate::{
    error::{Error, Result},
    model::{
        Assignment, Member, Override, ResourceRef, StartingPoint, Window,
        time::{self, Edge},
    },
    web::common::{Form, OrgContext, Reply, count, dates},
};

#[derive(Template)]
#[template(path = "members/starting_point.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    member: &'a Member,
    point: &'a StartingPoint,
    form: &'a Form,
}

impl Page<'_> {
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

pub fn for_members<'a>(ctx: &'a OrgContext<'_>) -> Vec<&'a StartingPoint> {
    ctx.org()
        .starting_points
        .values()
        .map(AsRef::as_ref)
        .filter(|point: &&StartingPoint| !point.overrides.is_empty())
        .collect()
}

fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a StartingPoint> {
    let key = ctx.params.key.exact();
    for_members(ctx)
        .into_iter()
        .find(|point| point.key == key)
        .ok_or_else(|| Error::no_such("starting point", key))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (member, point) = (ctx.member()?, named(ctx)?);
    let place = proposed_place(ctx, member).map_or("", ResourceRef::as_str);
    let form = &ctx.new_form([
        ("reason", point.name.as_str()),
        ("at", place),
        ("end_roles", "on"),
    ]);
    Reply::html(&Page {
        ctx,
        member,
        point,
        form,
    })
}

pub fn apply(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (member, point) = (ctx.member()?, named(ctx)?);
    let attempt = || {
        let (at, Window { from, until }) = (
            ctx.lookup().place("at")?,
            dates::read(ctx, Window::default())?,
        );
        let filled = point.overrides.iter().map(|direct| Override {
            at: direct
                .at
                .clone()
                .or(at.clone())
                .filter(|_| !direct.is_deny()),
            from: from.or(direct.from),
            until: until.or(direct.until),
            reason: ctx
                .form
                .owned("reason")
                .unwrap_or_else(|| direct.reason.clone()),
            ..direct.clone()
        });
        let filled = filled.collect_vec();
        // Access would widen as soon as the first of the denies ends.
        let first_end = filled
            .iter()
            .filter(|direct| direct.is_deny())
            .filter_map(|deny| deny.until)
            .min();
        let end = first_end.filter(|end| ctx.form.has("end_roles") && *end > ctx.now);
        let done = ctx.submit(|draft, _| {
            draft.edit_member(&member.id, |member, _| {
                member.overrides.extend(filled);
                if let Some(end) = end {
                    member.end_roles(end, |held| can_end(ctx, held));
                }
                Ok(())
            })
        })?;
        let has_ended_roles = done
            .after
            .org()
            .member(&member.id)
            .is_some_and(|saved| saved.roles != member.roles);
        let ending = end.filter(|_| has_ended_roles).map(|end| {
            format!(
                " Their roles end with the denies, on {}.",
                time::describe_edge(end, Edge::Until, &ctx.zone)
            )
        });
        let given = count(point.overrides.len(), "direct permission");
        let notice = format!(
            "{} got the {given} of {}.{}",
            member.name,
            point.name,
            ending.unwrap_or_default()
        );
        Ok(Reply::done_with_caveat(
            ctx.urls().member(&member.id, "permissions"),
            notice,
            widening_caveat(ctx, &done),
        ))
    };
    attempt().or_else(|error| {
        let form = &ctx.failed(error, &["at", "from", "until", "reason"])?;
        form.reply(&Page {
            ctx,
            member,
            point,
            form,
        })
    })
}
