//! Requests for access: asking, the list, and deciding.

use askama::Template;

use super::notifier;
use crate::{
    error::{Error, Result},
    model::{Action, EntryKind},
    oversight::{
        fingerprints,
        requests::{self, NewAccessRequest, RequestDecision, ShownFingerprints},
    },
    store::{
        self,
        requests::{AccessRequest, RequestFilter},
    },
    web::common::{Form, ImpactPreview, OrgContext, Pager, Picker, Reply, picker::Choice},
};

pub fn durations() -> Picker {
    Picker::of(
        [4, 24, 7 * 24, 30 * 24, 90 * 24]
            .map(|hours| Choice::new(&hours.to_string(), &requests::duration(hours))),
    )
}

#[derive(Template)]
#[template(path = "oversight/requests.html")]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
    waiting: (Vec<AccessRequest>, Pager),
    settled: (Vec<AccessRequest>, Pager),
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = Some(ctx.me.id.as_str()).filter(|_| !ctx.rights().may(Action::RequestsDecide));
    let page = |parameter: &str, is_waiting: bool| {
        let mut numbers = ctx.read(|conn| {
            store::requests::numbers(
                conn,
                ctx.slug(),
                RequestFilter {
                    member,
                    is_waiting: Some(is_waiting),
                },
            )
        })?;
        // What has waited longest comes first, and what was asked last among the rest.
        let order = |number: i64| if is_waiting { number } else { -number };
        numbers.sort_by_key(|number| order(*number));
        let (numbers, pager) = Pager::paginate_by(ctx, parameter, numbers, Pager::PAGE, "request");
        let mut requests =
            ctx.read(|conn| store::requests::numbered(conn, ctx.slug(), &numbers))?;
        requests.sort_by_key(|request| order(request.number));
        Ok::<_, Error>((requests, pager))
    };
    Reply::html(&ListPage {
        ctx,
        waiting: page("page", true)?,
        settled: page("earlier", false)?,
    })
}

#[derive(Template)]
#[template(path = "oversight/new_request.html")]
struct NewPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
}

pub fn show_new(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&NewPage {
        ctx,
        form: &ctx.new_form([("kind", "role"), ("hours", "168")]),
    })
}

fn hours(ctx: &OrgContext<'_>) -> Result<i64> {
    let typed = ctx
        .form
        .optional("hours")
        .ok_or_else(|| Error::invalid("hours", "Choose how long you need it."))?;
    typed.parse().map_err(|_| {
        Error::invalid(
            "hours",
            format!("“{typed:.80}” is not a whole number of hours, such as 24."),
        )
    })
}

pub fn create(ctx: &OrgContext<'_>) -> Result<Reply> {
    let attempt = || {
        let kind = if ctx.form.get("kind") == "role" {
            "role"
        } else {
            "permission"
        };
        let typed = ctx
            .form
            .optional(kind)
            .ok_or_else(|| Error::invalid(kind, format!("Choose a {kind}.")))?;
        let new_request = NewAccessRequest {
            role: (kind == "role").then(|| ctx.lookup().role(typed)),
            permission: (kind != "role").then(|| ctx.lookup().permission(typed)),
            at: ctx.lookup().place("at")?,
            hours: hours(ctx)?,
            reason: ctx.form.prose("reason"),
        };
        let request = ctx
            .submit(|draft, conn| requests::create(draft, conn, &new_request))?
            .value;
        let notice = format!("You have asked for {}.", request.wish_name);
        Ok(Reply::done_with_caveat(
            ctx.numbered("requests", &request.number, ""),
            notice,
            notifier(ctx).about_request(&request, ctx.now)?,
        ))
    };
    attempt().or_else(|error| {
        let form = &ctx.failed(error, &["role", "permission", "at", "hours", "reason"])?;
        form.reply(&NewPage { ctx, form })
    })
}

#[derive(Template)]
#[template(path = "oversight/request.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    request: AccessRequest,
    /// Why the visitor cannot approve it. They can still decline it.
    obstacle: Option<String>,
    impact: Option<ImpactPreview>,
}

fn decide(
    ctx: &OrgContext<'_>,
    decision: RequestDecision,
    shown: ShownFingerprints<'_>,
) -> Result<AccessRequest> {
    let (number, note) = (ctx.params.number.exact(), ctx.form.prose("note"));
    Ok(ctx
        .submit(|draft, conn| requests::decide(draft, conn, number, decision, &note, shown))?
        .value)
}

fn obstacle(ctx: &OrgContext<'_>, request: &AccessRequest) -> Result<Option<String>> {
    let approvable = ctx
        .read(|conn| requests::require_same_entries(conn, request))
        .and_then(|()| requests::require_approver(ctx.engine(), &ctx.me.id, request, ctx.now));
    match approvable {
        Ok(()) => Ok(None),
        Err(error @ Error::Internal(_)) => Err(error),
        Err(error) => Ok(Some(error.to_string())),
    }
}

fn render(ctx: &OrgContext<'_>, mut form: Form) -> Result<Reply> {
    form.take_changed_impact();
    let request = ctx.read(|conn| {
        requests::find(
            conn,
            ctx.engine(),
            &ctx.me.id,
            ctx.params.number.exact(),
            ctx.now,
        )
    })?;
    let is_decidable = request.is_waiting() && request.member_id != ctx.me.id;
    let obstacle = if is_decidable {
        obstacle(ctx, &request)?
    } else {
        None
    };
    let is_approvable = is_decidable && obstacle.is_none();
    let impact = if is_approvable {
        ctx.foresee(|| decide(ctx, RequestDecision::Approve, ShownFingerprints::default()))?
    } else {
        None
    };
    form.reply(&Page {
        ctx,
        form: &form,
        request,
        obstacle,
        impact,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, ctx.new_form([]))
}

pub fn submit_decision(ctx: &OrgContext<'_>) -> Result<Reply> {
    let decision = RequestDecision::ALL
        .into_iter()
        .find(|decision| decision.verb() == ctx.form.get("decision"));
    let decision =
        decision.ok_or_else(|| Error::invalid("decision", "Approve, decline or withdraw it."));
    let shown = ShownFingerprints {
        request: ctx.form.optional("shown_request"),
        grant: ctx.form.optional("shown_grant"),
    };
    match decision.and_then(|decision| decide(ctx, decision, shown)) {
        Ok(request) => {
            let end = request
                .granted_until()
                .map(|end| format!(" It ends on {}.", ctx.names().time(end)))
                .unwrap_or_default();
            let notice = format!(
                "The request for {} is {}.{end}",
                request.wish_name, request.state
            );
            Ok(Reply::done_with_caveat(
                ctx.urls().page("requests"),
                notice,
                notifier(ctx).about_decision(&request),
            ))
        }
        Err(error) => render(ctx, ctx.failed(error, &["note"])?),
    }
}
