//! Requests for access: asking, the list, and deciding.

use askama::Template;

use super::post;
use crate::{
    error::{Error, Result},
    model::{Action, EntryKind},
    oversight::{
        marks,
        requests::{self, RequestDecision, ShownFingerprints, NewAccessRequest},
    },
    store::{
        self,
        requests::{RequestFilter, AccessRequest},
    },
    web::kit::{OrgContext, ImpactPreview, Form, Pager, Picker, Reply, picker::Choice},
};

pub fn durations() -> Picker {
    Picker::of(
        [4, 24, 7 * 24, 30 * 24, 90 * 24].map(|hours| Choice::new(&hours.to_string(), &requests::duration(hours))),
    )
}

#[derive(Template)]
#[template(path = "oversight/requests.html")]
struct ListPage<'a> {
    c: &'a OrgContext<'a>,
    waiting: (Vec<AccessRequest>, Pager),
    settled: (Vec<AccessRequest>, Pager),
}

pub fn list(c: &OrgContext<'_>) -> Result<Reply> {
    let member = Some(c.me.id.as_str()).filter(|_| !c.may(Action::RequestsDecide));
    let page = |parameter: &str, is_waiting: bool| {
        let mut numbers =
            c.read(|conn| store::requests::numbers(conn, c.slug(), RequestFilter { member, is_waiting: Some(is_waiting) }))?;
        // What has waited longest comes first, and what was asked last among the rest.
        let order = |number: i64| if is_waiting { number } else { -number };
        numbers.sort_by_key(|number| order(*number));
        let (numbers, pager) = Pager::cut_by(c, parameter, numbers, Pager::PAGE, "request");
        let mut requests = c.read(|conn| store::requests::numbered(conn, c.slug(), &numbers))?;
        requests.sort_by_key(|request| order(request.number));
        Ok::<_, Error>((requests, pager))
    };
    Reply::html(&ListPage { c, waiting: page("page", true)?, settled: page("earlier", false)? })
}

#[derive(Template)]
#[template(path = "oversight/new_request.html")]
struct NewPage<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
}

pub fn show_new(c: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&NewPage { c, form: &c.new_form([("kind", "role"), ("hours", "168")]) })
}

fn hours(c: &OrgContext<'_>) -> Result<i64> {
    let typed = c.form.optional("hours").ok_or_else(|| Error::invalid("hours", "Choose how long you need it."))?;
    typed
        .parse()
        .map_err(|_| Error::invalid("hours", format!("“{typed:.80}” is not a whole number of hours, such as 24.")))
}

pub fn create(c: &OrgContext<'_>) -> Result<Reply> {
    let attempt = || {
        let kind = if c.form.get("kind") == "role" { "role" } else { "permission" };
        let typed = c.form.optional(kind).ok_or_else(|| Error::invalid(kind, format!("Choose a {kind}.")))?;
        let wish = NewAccessRequest {
            role: (kind == "role").then(|| c.picked_role(typed)),
            permission: (kind != "role").then(|| c.picked_permission(typed)),
            at: c.picked_place("at")?,
            hours: hours(c)?,
            reason: c.form.prose("reason"),
        };
        let request = c.submit(|draft, conn| requests::make(draft, conn, &wish))?.value;
        let notice = format!("You have asked for {}.", request.wish_name);
        Ok(Reply::noting(c.numbered("requests", &request.number, ""), notice, post(c).about_request(&request, c.now)?))
    };
    attempt().or_else(|error| {
        let form = &c.failed(error, &["role", "permission", "at", "hours", "reason"])?;
        form.reply(&NewPage { c, form })
    })
}

#[derive(Template)]
#[template(path = "oversight/request.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
    request: AccessRequest,
    /// Why the visitor cannot approve it. They can still decline it.
    obstacle: Option<String>,
    foreseen: Option<ImpactPreview>,
}

fn decide(c: &OrgContext<'_>, decision: RequestDecision, shown: ShownFingerprints<'_>) -> Result<AccessRequest> {
    let (number, note) = (c.params.exact("number"), c.form.prose("note"));
    Ok(c.submit(|draft, conn| requests::settle(draft, conn, number, decision, &note, shown))?.value)
}

fn obstacle(c: &OrgContext<'_>, request: &AccessRequest) -> Result<Option<String>> {
    let approvable = c
        .read(|conn| requests::require_same_entries(conn, request))
        .and_then(|()| requests::require_approver(c.engine(), &c.me.id, request, c.now));
    match approvable {
        Ok(()) => Ok(None),
        Err(error @ Error::Internal(_)) => Err(error),
        Err(error) => Ok(Some(error.to_string())),
    }
}

fn render(c: &OrgContext<'_>, mut form: Form) -> Result<Reply> {
    form.take_new_effect();
    let request = c.read(|conn| requests::find(conn, c.engine(), &c.me.id, c.params.exact("number"), c.now))?;
    let is_decidable = request.is_waiting() && request.member_id != c.me.id;
    let obstacle = if is_decidable { obstacle(c, &request)? } else { None };
    let is_approvable = is_decidable && obstacle.is_none();
    let foreseen = if is_approvable { c.foresee(|| decide(c, RequestDecision::Approve, ShownFingerprints::default()))? } else { None };
    form.reply(&Page { c, form: &form, request, obstacle, foreseen })
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    render(c, c.new_form([]))
}

pub fn settle(c: &OrgContext<'_>) -> Result<Reply> {
    let decision = RequestDecision::ALL.into_iter().find(|decision| decision.verb() == c.form.get("decision"));
    let decision = decision.ok_or_else(|| Error::invalid("decision", "Approve, decline or withdraw it."));
    let shown = ShownFingerprints { request: c.form.optional("shown_request"), grant: c.form.optional("shown_grant") };
    match decision.and_then(|decision| decide(c, decision, shown)) {
        Ok(request) => {
            let end = request.granted_until().map(|end| format!(" It ends on {}.", c.time(end))).unwrap_or_default();
            let notice = format!("The request for {} is {}.{end}", request.wish_name, request.state);
            Ok(Reply::noting(c.at("requests"), notice, post(c).about_decision(&request)))
        }
        Err(error) => render(c, c.failed(error, &["note"])?),
    }
}
