//! Requests for access: asking, the list, and deciding.

use askama::Template;

use super::notifier;
use crate::{
    error::{Error, Result},
    model::Action,
    oversight::{
        fingerprints,
        requests::{self, NewAccessRequest, RequestDecision, ShownFingerprints},
    },
    store::{
        self,
        requests::{AccessRequest, RequestFilter},
        states::RequestKind,
    },
    web::common::{
        Edit, Form, ImpactPreview, OrgContext, Pager, Picker, Reply,
        forms::{Text, access_request::NewRequestForm, form},
    },
};

const DEFAULT_HOURS: i64 = 7 * 24;

form! {
    /// The page numbers of the waiting requests and of the settled ones.
    struct RequestsQuery {
        page: Text,
        earlier: Text,
    }
}

struct RequestList {
    requests: Vec<AccessRequest>,
    pager: Pager,
}

impl RequestList {
    fn read(ctx: &OrgContext<'_>, page: &Text, is_waiting: bool) -> Result<Self> {
        let sees_all = ctx.rights().may(Action::RequestsDecide);
        let filter = RequestFilter {
            member: (!sees_all).then_some(&ctx.me.id),
            is_waiting: Some(is_waiting),
        };
        // What has waited longest comes first, and what was asked last among the rest.
        let order = |number: i64| if is_waiting { number } else { -number };
        let mut numbers = ctx.read(|conn| store::requests::numbers(conn, ctx.slug(), filter))?;
        numbers.sort_by_key(|number| order(*number));
        let (numbers, pager) = Pager::paginate_by(ctx, page, numbers, Pager::PAGE, "request");
        let mut requests =
            ctx.read(|conn| store::requests::numbered(conn, ctx.slug(), &numbers))?;
        requests.sort_by_key(|request| order(request.number));
        Ok(Self { requests, pager })
    }
}

#[derive(Template)]
#[template(path = "oversight/requests.html")]
struct RequestsPage<'a> {
    ctx: &'a OrgContext<'a>,
    waiting: RequestList,
    settled: RequestList,
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let query: RequestsQuery = ctx.query();
    Reply::html(&RequestsPage {
        ctx,
        waiting: RequestList::read(ctx, &query.page, true)?,
        settled: RequestList::read(ctx, &query.earlier, false)?,
    })
}

impl NewRequestForm {
    fn hours(&self) -> Result<i64> {
        let input = &self.terms.hours;
        let typed = input.required("Choose how long you need it.")?;
        let unreadable = |_| format!("“{typed:.80}” is not a whole number of hours, such as 24.");
        input.check(typed.parse().map_err(unreadable))
    }

    fn request(&self, ctx: &OrgContext<'_>) -> Result<NewAccessRequest> {
        let lookup = ctx.lookup();
        let (role, permission) = match RequestKind::from_key(self.kind.value()) {
            Some(RequestKind::Role) => {
                let typed = self.role.required("Choose a role.")?;
                (Some(lookup.role(typed)), None)
            }
            Some(RequestKind::Permission) | None => {
                let typed = self.permission.required("Choose a permission.")?;
                (None, Some(lookup.permission(typed).into()))
            }
        };
        Ok(NewAccessRequest {
            role,
            permission,
            at: lookup.place(&self.at)?,
            hours: self.hours()?,
            reason: self.terms.reason.prose(),
        })
    }
}

#[derive(Template)]
#[template(path = "oversight/new_request.html")]
struct NewRequestPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<NewRequestForm>,
}

impl NewRequestPage<'_> {
    fn roles(&self) -> Picker {
        Picker::roles_to_request(self.ctx)
    }

    fn permissions(&self) -> Picker {
        Picker::permissions(self.ctx)
    }
}

pub fn show_new(ctx: &OrgContext<'_>) -> Result<Reply> {
    let mut inputs = NewRequestForm::default();
    inputs.kind.set(RequestKind::Role);
    inputs.terms.hours.set(DEFAULT_HOURS);
    let form = &Form::new(ctx, inputs);
    form.reply(&NewRequestPage { ctx, form })
}

pub fn create(ctx: &OrgContext<'_>) -> Result<Reply> {
    let attempt = || {
        let new_request = ctx.posted::<NewRequestForm>().request(ctx)?;
        let edit = Edit::new(|draft, conn| requests::create(draft, conn, &new_request));
        let request = edit.submit(ctx)?.value;
        Ok(Reply::done_with_caveat(
            ctx.urls().numbered("requests", &request.number, ""),
            format!("You have asked for {}.", request.target_name),
            notifier(ctx).about_request(&request, ctx.now)?,
        ))
    };
    attempt().or_else(|error| {
        let form = &Form::<NewRequestForm>::failed(ctx, error)?;
        form.reply(&NewRequestPage { ctx, form })
    })
}

form! {
    struct DecisionForm {
        /// The button that was pressed.
        decision: Text,
        note: Text,
        /// The fingerprints of the request that the page showed, and of what it would give.
        shown_request: Text,
        shown_grant: Text,
    }
}

impl DecisionForm {
    fn decision(&self) -> Result<RequestDecision> {
        let mut all = RequestDecision::ALL.into_iter();
        let pressed = all.find(|decision| self.decision.is(decision.verb()));
        // The buttons have no id that the problem could link to, so it names no input.
        pressed.ok_or_else(|| Error::invalid("", "Approve, decline or withdraw it."))
    }

    fn edit<'a>(
        &'a self,
        ctx: &'a OrgContext<'_>,
        decision: RequestDecision,
    ) -> Edit<'a, AccessRequest> {
        let number = ctx.params.number.exact();
        let shown = ShownFingerprints {
            request: self.shown_request.optional(),
            grant: self.shown_grant.optional(),
        };
        Edit::new(move |draft, conn| {
            requests::decide(draft, conn, number, decision, &self.note.prose(), shown)
        })
    }
}

#[derive(Template)]
#[template(path = "oversight/request.html")]
struct RequestPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<DecisionForm>,
    request: AccessRequest,
    /// Why the visitor cannot approve it. They can still decline it.
    obstacle: Option<String>,
    impact: Option<ImpactPreview>,
}

impl RequestPage<'_> {
    fn request_fingerprint(&self) -> String {
        fingerprints::of_request(&self.request)
    }

    fn grant_fingerprint(&self) -> String {
        fingerprints::of_grant(self.ctx.org(), &self.request)
    }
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

fn render(ctx: &OrgContext<'_>, mut form: Form<DecisionForm>) -> Result<Reply> {
    // The page shows the present impact beside its buttons, so only the message is needed.
    form.meta.take_changed_impact();
    let number = ctx.params.number.exact();
    let request =
        ctx.read(|conn| requests::find(conn, ctx.engine(), &ctx.me.id, number, ctx.now))?;
    let mut page = RequestPage {
        ctx,
        form: &form,
        request,
        obstacle: None,
        impact: None,
    };
    if page.request.is_waiting() && page.request.member_id != ctx.me.id {
        page.obstacle = obstacle(ctx, &page.request)?;
        if page.obstacle.is_none() {
            let blank = DecisionForm::default();
            page.impact = ImpactPreview::of_edit(ctx, blank.edit(ctx, RequestDecision::Approve))?;
        }
    }
    form.reply(&page)
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, Form::new(ctx, DecisionForm::default()))
}

pub fn submit_decision(ctx: &OrgContext<'_>) -> Result<Reply> {
    let form: DecisionForm = ctx.posted();
    let submit = |decision| form.edit(ctx, decision).submit(ctx);
    let request = match form.decision().and_then(submit) {
        Ok(outcome) => outcome.value,
        Err(error) => return render(ctx, Form::failed(ctx, error)?),
    };
    let mut notice = format!(
        "The request for {} is {}.",
        request.target_name, request.state
    );
    if let Some(end) = request.granted_until() {
        notice += &format!(" It ends on {}.", ctx.names().time(end));
    }
    Ok(Reply::done_with_caveat(
        ctx.urls().page("requests"),
        notice,
        notifier(ctx).about_decision(&request),
    ))
}
