//! Giving a member the direct permissions of a starting point, such as an external auditor's.

use askama::Template;

use super::overrides::{matches, proposed_place};
use crate::{
    error::{Error, Result},
    model::{Member, Override, Ref, StartingPoint, Window},
    web::kit::{Console, Form, Reply, count, dates},
};

#[derive(Template)]
#[template(path = "members/starting_point.html")]
struct Page<'a> {
    c: &'a Console<'a>,
    member: &'a Member,
    point: &'a StartingPoint,
    form: &'a Form,
}

pub fn for_members<'a>(c: &'a Console<'_>) -> Vec<&'a StartingPoint> {
    c.org()
        .starting_points
        .values()
        .map(AsRef::as_ref)
        .filter(|point: &&StartingPoint| !point.overrides.is_empty())
        .collect()
}

fn named<'a>(c: &'a Console<'_>) -> Result<&'a StartingPoint> {
    let key = c.params.exact("key");
    for_members(c).into_iter().find(|point| point.key == key).ok_or_else(|| Error::no_such("starting point", key))
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let (member, point) = (c.member()?, named(c)?);
    let form =
        &c.new_form([("reason", point.name.as_str()), ("at", proposed_place(c, member).map_or("", Ref::as_str))]);
    Reply::html(&Page { c, member, point, form })
}

pub fn apply(c: &Console<'_>) -> Result<Reply> {
    let (member, point) = (c.member()?, named(c)?);
    let attempt = || {
        let (at, Window { from, until }) = (c.picked_place("at")?, dates::read(c, Window::default())?);
        let filled = point.overrides.iter().map(|direct| Override {
            at: direct.at.clone().or(at.clone()).filter(|_| !direct.is_deny()),
            from: from.or(direct.from),
            until: until.or(direct.until),
            reason: c.form.owned("reason").unwrap_or_else(|| direct.reason.clone()),
            ..direct.clone()
        });
        c.submit(|draft, _| {
            draft.edit_member(&member.id, |member, _| {
                member.overrides.extend(filled);
                Ok(())
            })
        })?;
        let notice =
            format!("{} got the {} of {}.", member.name, count(point.overrides.len(), "direct permission"), point.name);
        Ok(Reply::done(c.member_url(&member.id, "permissions"), notice))
    };
    attempt().or_else(|error| {
        let form = &c.failed(error, &["at", "from", "until", "reason"])?;
        form.reply(&Page { c, member, point, form })
    })
}
