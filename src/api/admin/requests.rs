//! Requests for access, made and decided as the key's member.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    context::{ApiContext, etag_of},
    endpoint::{ApiReply, Endpoint},
    impact::{Consequences, DryRunQuery},
    input::{Json, NoQuery},
    paging::{PageCursor, PageLimit, PageQuery, ResultPage},
};
use crate::{
    error::Result,
    model::{MemberId, Organization, PermissionKey, RoleKey},
    oversight::{
        fingerprints,
        requests::{self, NewAccessRequest, RequestDecision, ShownFingerprints},
    },
    requirements,
    store::{self, requests::RequestFilter, states::RequestKind},
};

pub fn endpoints() -> Vec<Endpoint> {
    let settling = |verb: &str,
                    summary: &str,
                    handler: fn(
        &ApiContext,
        DryRunQuery,
        Json<DecisionNote>,
    ) -> Result<ApiReply<DecidedRequest>>| {
        Endpoint::new(
            (Method::POST, &format!("/requests/{{number}}/{verb}")),
            "requests",
            summary,
            handler,
        )
        .versioned()
    };
    vec![
        Endpoint::new(
            (Method::GET, "/requests"),
            "requests",
            "List requests",
            list,
        ),
        Endpoint::new(
            (Method::POST, "/requests"),
            "requests",
            "Make a request",
            make,
        )
        .with_statuses(&[201]),
        Endpoint::new(
            (Method::GET, "/requests/{number}"),
            "requests",
            "Get a request",
            get,
        )
        .versioned(),
        settling("approve", "Approve a request", |ctx, trial, note| {
            settle(ctx, &trial, note, RequestDecision::Approve)
        }),
        settling("decline", "Decline a request", |ctx, trial, note| {
            settle(ctx, &trial, note, RequestDecision::Decline)
        }),
        settling("withdraw", "Withdraw a request", |ctx, trial, note| {
            settle(ctx, &trial, note, RequestDecision::Withdraw)
        }),
    ]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "AccessRequest")]
struct AccessRequestView {
    number: i64,
    member: MemberId,
    member_name: String,
    /// What it asks for in words, as it was named at the time.
    access: String,
    role: Option<RoleKey>,
    permission: Option<PermissionKey>,
    at: Option<String>,
    hours: i64,
    reason: String,
    created_at: String,
    /// `waiting`, `approved`, `declined`, `withdrawn`, or `void` once what it asks for is deleted.
    state: String,
    settled_at: Option<String>,
    /// A name.
    settled_by: Option<String>,
    note: String,
    /// When what was approved ends.
    until: Option<String>,
}

impl From<store::requests::AccessRequest> for AccessRequestView {
    fn from(it: store::requests::AccessRequest) -> Self {
        let asked = |kind| (it.kind == kind).then(|| it.target_key.clone());
        Self {
            role: asked(RequestKind::Role).map(RoleKey::from),
            permission: asked(RequestKind::Permission).map(PermissionKey::from),
            until: it.granted_until().map(|end| end.to_string()),
            number: it.number,
            member: it.member_id,
            member_name: it.member_name,
            access: it.target_name,
            at: it.place,
            hours: it.hours,
            reason: it.reason,
            created_at: store::instant(it.created_at).to_string(),
            state: it.state.to_string(),
            settled_at: it.settled_at.map(|at| store::instant(at).to_string()),
            settled_by: it.settled_by,
            note: it.note,
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RequestsQuery {
    /// Only those that wait, or only those that do not.
    waiting: Option<bool>,
    #[serde(default)]
    cursor: PageCursor,
    #[serde(default)]
    limit: PageLimit,
}

fn list(
    ctx: &ApiContext,
    RequestsQuery {
        waiting,
        cursor,
        limit,
    }: RequestsQuery,
    (): (),
) -> Result<ApiReply<ResultPage<AccessRequestView>>> {
    let member = Some(&ctx.actor).filter(|_| !ctx.meets(requirements::DECIDE_REQUESTS));
    let numbers = ctx.read(|conn| {
        store::requests::numbers(
            conn,
            ctx.slug(),
            RequestFilter {
                member,
                is_waiting: waiting,
            },
        )
    })?;
    let load = |some: &[i64]| {
        Ok(ctx
            .read(|conn| store::requests::numbered(conn, ctx.slug(), some))?
            .into_iter()
            .map(Into::into)
            .collect())
    };
    PageQuery { cursor, limit }
        .numbered(&numbers, load)
        .map(ApiReply::of)
}

fn make(
    ctx: &ApiContext,
    _: NoQuery,
    Json(new_request): Json<NewAccessRequest>,
) -> Result<ApiReply<AccessRequestView>> {
    let request = ctx
        .submit(|draft, conn| requests::create(draft, conn, &new_request))?
        .value;
    ctx.notifier().about_request(&request, ctx.now)?;
    Ok(ApiReply {
        location: Some(ctx.location("/requests", &request.number.to_string())),
        ..ApiReply::of(request.into()).created()
    })
}

/// For those who decide requests, the tag also changes with what an approval would give.
fn tag(
    ctx: &ApiContext,
    org: &Organization,
    request: &store::requests::AccessRequest,
) -> Result<String> {
    let grant = ctx
        .meets(requirements::DECIDE_REQUESTS)
        .then(|| fingerprints::of_grant(org, request));
    etag_of(&(AccessRequestView::from(request.clone()), grant))
}

fn get(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<AccessRequestView>> {
    let request = ctx
        .read(|conn| requests::find(conn, &ctx.snapshot.engine, &ctx.actor, ctx.key(), ctx.now))?;
    let tag = tag(ctx, ctx.org(), &request)?;
    Ok(ApiReply::of(request.into()).with_etag(Some(tag)))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Note")]
struct DecisionNote {
    #[serde(default)]
    note: String,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SettledRequest")]
struct DecidedRequest {
    #[serde(flatten)]
    request: AccessRequestView,
    #[serde(flatten)]
    consequences: Consequences,
}

fn settle(
    ctx: &ApiContext,
    trial: &DryRunQuery,
    Json(DecisionNote { note }): Json<DecisionNote>,
    decision: RequestDecision,
) -> Result<ApiReply<DecidedRequest>> {
    let (request, consequences) = trial.submit(ctx, |draft, conn| {
        if ctx.has_preconditions() {
            let stored = requests::find(conn, draft.before(), &ctx.actor, ctx.key(), ctx.now)?;
            ctx.check_preconditions(Some(&tag(ctx, draft.org(), &stored)?))?;
        }
        requests::decide(
            draft,
            conn,
            ctx.key(),
            decision,
            &note,
            ShownFingerprints::default(),
        )
    })?;
    if !trial.dry_run {
        ctx.notifier().about_decision(&request);
    }
    Ok(ApiReply::of(DecidedRequest {
        request: request.into(),
        consequences,
    }))
}
