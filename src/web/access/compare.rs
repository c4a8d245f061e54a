//! Compare dates: who gained and who lost what between two moments.

use askama::Template;
use jiff::ToSpan;

use crate::{
    engine::{Impact, PermissionDelta},
    error::{Error, OnField, Result},
    model::Action,
    web::common::{Form, OrgContext, Pager, Picker, Reply, count},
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
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    answer: Option<DateComparison<'a>>,
}

fn compare(ctx: &OrgContext<'_>) -> Result<(String, Impact)> {
    let from = ctx
        .moment("from")?
        .ok_or_else(|| Error::invalid("from", "Choose the earlier date."))?;
    let to = ctx.moment("to")?.unwrap_or(ctx.now);
    let (from, to) = (
        ctx.moment().at(from.min(to))?,
        ctx.moment().at(from.max(to))?,
    );
    let member = ctx.query.optional("member").map(|typed| {
        to.picked_member(typed)
            .or_else(|_| from.picked_member(typed))
    });
    let only = member
        .transpose()
        .on_field("member")?
        .map(|member| member.id.as_str());
    let period = format!(
        "From {} to {}",
        ctx.names().time(from.now),
        ctx.names().time(to.now)
    );
    Ok((
        period,
        Impact::between((from.engine(), from.now), (to.engine(), to.now), only),
    ))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    if ctx.query.pairs().next().is_none() {
        let date = ctx.zone.to_datetime(ctx.now).date().saturating_add(
            if ctx.rights().may(Action::AuditView) {
                -30
            } else {
                30
            }
            .days(),
        );
        return Reply::html(&Page {
            ctx,
            form: &ctx.filters().with("from", &date.to_string()),
            answer: None,
        });
    }
    let (period, impact) = match compare(ctx) {
        Ok(compared) => compared,
        Err(error) => {
            let form = &Form::failed(ctx, error, &["from", "to", "member"])?;
            return form.reply(&Page {
                ctx,
                form,
                answer: None,
            });
        }
    };
    let rows = impact
        .deltas()
        .flat_map(|(verb, shift)| shift.all().map(move |moved| (verb, moved)));
    let mut rows: Vec<_> = rows.collect();
    rows.sort_by_key(|(_, moved)| !moved.permission.dangerous);
    let (rows, pager) = Pager::paginate(ctx, rows, Pager::PAGE, "difference");
    Reply::html(&Page {
        ctx,
        form: &ctx.filters(),
        answer: Some(DateComparison {
            period,
            impact: &impact,
            rows,
            pager,
        }),
    })
}
