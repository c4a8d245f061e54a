//! Compare dates: who gained and who lost what between two moments.

use askama::Template;
use jiff::ToSpan;

use crate::{
    engine::{Impact, PermissionDelta},
    error::{Error, OnField, Result},
    model::Action,
    web::kit::{OrgContext, Form, Pager, Picker, Reply, count},
};

struct DateComparison<'a> {
    period: String,
    impact: &'a Impact,
    rows: Vec<(&'static str, &'a PermissionDelta)>,
    pager: Pager,
}

#[derive(Template)]
#[template(path = "access/compare.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
    answer: Option<DateComparison<'a>>,
}

fn compare(c: &OrgContext<'_>) -> Result<(String, Impact)> {
    let from = c.moment("from")?.ok_or_else(|| Error::invalid("from", "Choose the earlier date."))?;
    let to = c.moment("to")?.unwrap_or(c.now);
    let (from, to) = (c.at_moment(from.min(to))?, c.at_moment(from.max(to))?);
    let member = c.query.optional("member").map(|typed| to.picked_member(typed).or_else(|_| from.picked_member(typed)));
    let only = member.transpose().on_field("member")?.map(|member| member.id.as_str());
    let period = format!("From {} to {}", c.time(from.now), c.time(to.now));
    Ok((period, Impact::between((from.engine(), from.now), (to.engine(), to.now), only)))
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    if c.query.pairs().next().is_none() {
        let date =
            c.zone.to_datetime(c.now).date().saturating_add(if c.may(Action::AuditView) { -30 } else { 30 }.days());
        return Reply::html(&Page { c, form: &c.filters().with("from", &date.to_string()), answer: None });
    }
    let (period, impact) = match compare(c) {
        Ok(compared) => compared,
        Err(error) => {
            let form = &Form::failed(c, error, &["from", "to", "member"])?;
            return form.reply(&Page { c, form, answer: None });
        }
    };
    let rows = impact.shifts().flat_map(|(verb, shift)| shift.all().map(move |moved| (verb, moved)));
    let mut rows: Vec<_> = rows.collect();
    rows.sort_by_key(|(_, moved)| !moved.permission.dangerous);
    let (rows, pager) = Pager::cut(c, rows, Pager::PAGE, "difference");
    Reply::html(&Page { c, form: &c.filters(), answer: Some(DateComparison { period, impact: &impact, rows, pager }) })
}
