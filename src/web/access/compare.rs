//! Compare dates: who gained and who lost what between two moments.

use askama::Template;
use jiff::ToSpan;

use crate::{
    engine::{Impact, PermissionDelta},
    error::Result,
    model::Action,
    web::common::{
        Form, OrgContext, Pager, Picker, Reply, filters,
        forms::{DateInput, Text, form},
    },
};

form! {
    struct CompareQuery {
        from: DateInput,
        to: DateInput,
        member: Text,
    }
}

struct DateComparison<'a> {
    period: String,
    impact: &'a Impact,
    /// Each with "gain" or "lose".
    rows: Vec<(&'static str, &'a PermissionDelta)>,
    pager: Pager,
}

#[derive(Template)]
#[template(path = "access/compare.html")]
struct ComparePage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<CompareQuery>,
    answer: Option<DateComparison<'a>>,
}

impl ComparePage<'_> {
    fn members(&self) -> Picker {
        Picker::members(self.ctx)
            .typed(self.ctx, "members")
            .or("Everyone")
    }
}

/// The period in words, and what changed in it.
fn compare(ctx: &OrgContext<'_>, query: &CompareQuery) -> Result<(String, Impact)> {
    let missing = || query.from.day.invalid("Choose the earlier date.");
    let one = query.from.moment(&ctx.zone)?.ok_or_else(missing)?;
    let other = query.to.moment(&ctx.zone)?.unwrap_or(ctx.now);
    let from = ctx.moment().at(one.min(other))?;
    let to = ctx.moment().at(one.max(other))?;
    let find = |typed| {
        let later = to.lookup().member(typed);
        later.or_else(|_| from.lookup().member(typed))
    };
    let member = query.member.optional().map(find).transpose();
    let only = query.member.check(member)?.map(|member| member.id.as_str());
    let names = ctx.names();
    let period = format!("From {} to {}", names.time(from.now), names.time(to.now));
    let impact = Impact::between((from.engine(), from.now), (to.engine(), to.now), only);
    Ok((period, impact))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let render = |form: &Form<CompareQuery>, answer| form.reply(&ComparePage { ctx, form, answer });
    let mut form = Form::<CompareQuery>::from_query(ctx);
    let has_query = ctx.url() != ctx.path;
    if !has_query {
        // Looking back takes the audit log, so others are offered a date ahead.
        let may_look_back = ctx.rights().may(Action::AuditView);
        let days = if may_look_back { -30 } else { 30 };
        let today = ctx.zone.to_datetime(ctx.now).date();
        form.from.day.set(today.saturating_add(days.days()));
        return render(&form, None);
    }
    let (period, impact) = match compare(ctx, &form) {
        Ok(compared) => compared,
        Err(error) => return render(&Form::failed(ctx, error)?, None),
    };
    let mut rows: Vec<_> = impact
        .deltas()
        .flat_map(|(verb, access)| access.all().map(move |delta| (verb, delta)))
        .collect();
    rows.sort_by_key(|(_, delta)| !delta.permission.dangerous);
    let (rows, pager) = Pager::paginate(ctx, rows, Pager::PAGE, "difference");
    let answer = DateComparison {
        period,
        impact: &impact,
        rows,
        pager,
    };
    render(&form, Some(answer))
}
