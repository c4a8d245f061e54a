//! Access reviews. The lines of a closed one are its evidence.

use actix_web::http::Method;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    context::{ApiContext, etag_of},
    endpoint::{ApiReply, Endpoint},
    impact::{Consequences, DryRunQuery},
    input::{Json, NoQuery},
    paging::{PageQuery, ResultPage},
};
use crate::{
    change::Draft,
    engine::GrantPath,
    error::Result,
    model::MemberId,
    oversight::{
        fingerprints::LineFingerprints,
        reviews::{self, NewReview, ReviewDecision, ReviewProgress},
    },
    store::{self, Conn, reviews::ReviewLine},
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new((Method::GET, "/reviews"), "reviews", "List reviews", list),
        Endpoint::new(
            (Method::POST, "/reviews"),
            "reviews",
            "Start a review",
            start,
        )
        .with_statuses(&[201]),
        Endpoint::new(
            (Method::GET, "/reviews/{number}"),
            "reviews",
            "Get a review",
            get,
        )
        .versioned(),
        Endpoint::new(
            (Method::GET, "/reviews/{number}/lines"),
            "reviews",
            "List the lines of a review",
            lines,
        ),
        Endpoint::new(
            (Method::POST, "/reviews/{number}/verdicts"),
            "reviews",
            "Decide lines",
            decide,
        ),
        Endpoint::new(
            (Method::POST, "/reviews/{number}/close"),
            "reviews",
            "Close a review",
            close,
        )
        .versioned(),
    ]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Review")]
struct ReviewView {
    number: i64,
    name: String,
    /// In words.
    subject: String,
    reviewers: Vec<MemberId>,
    started_at: String,
    /// A name, as is `closed_by`.
    started_by: String,
    closed_at: Option<String>,
    closed_by: Option<String>,
    progress: ReviewProgress,
}

fn time(microseconds: i64) -> String {
    store::instant(microseconds).to_string()
}

fn shown(conn: &mut Conn, it: store::reviews::Review) -> Result<ReviewView> {
    Ok(ReviewView {
        reviewers: store::reviews::reviewers_of(conn, &it)?,
        progress: ReviewProgress::of_one(conn, &it)?,
        number: it.number,
        name: it.name,
        subject: it.subject,
        started_at: time(it.started_at),
        started_by: it.started_by,
        closed_at: it.closed_at.map(time),
        closed_by: it.closed_by,
    })
}

fn named(ctx: &ApiContext) -> Result<store::reviews::Review> {
    ctx.read(|conn| reviews::find(conn, &ctx.snapshot.engine, &ctx.actor, ctx.key(), ctx.now))
}

fn list(ctx: &ApiContext, paging: PageQuery, (): ()) -> Result<ApiReply<ResultPage<ReviewView>>> {
    let all = ctx.read(|conn| reviews::list(conn, &ctx.snapshot.engine, &ctx.actor, ctx.now))?;
    let numbers = all.iter().map(|review| review.number).collect_vec();
    let load = |some: &[i64]| {
        all.into_iter()
            .filter(|it| some.contains(&it.number))
            .map(|it| ctx.read(|conn| shown(conn, it)))
            .collect()
    };
    paging.numbered(&numbers, load).map(ApiReply::of)
}

fn start(
    ctx: &ApiContext,
    _: NoQuery,
    Json(plan): Json<NewReview>,
) -> Result<ApiReply<ReviewView>> {
    let review = ctx
        .submit(|draft, conn| reviews::start(draft, conn, &plan))?
        .value;
    ctx.notifier().about_review(&review)?;
    let location = Some(ctx.location("/reviews", &review.number.to_string()));
    Ok(ApiReply {
        location,
        ..ApiReply::of(ctx.read(|conn| shown(conn, review))?).created()
    })
}

/// The tag also changes with the lines that closing would revoke.
fn tagged(conn: &mut Conn, review: store::reviews::Review) -> Result<(ReviewView, String)> {
    let (revocations, review) = (reviews::revocations(conn, &review)?, shown(conn, review)?);
    let tag = etag_of(&(&review, revocations))?;
    Ok((review, tag))
}

fn get(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<ReviewView>> {
    let review = named(ctx)?;
    let (review, tag) =
        ctx.read(|conn| store::in_read_snapshot(conn, |conn| tagged(conn, review)))?;
    Ok(ApiReply::of(review).with_etag(Some(tag)))
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ReviewLine")]
struct ReviewLineView {
    line: i64,
    member: MemberId,
    member_name: String,
    route: GrantPath,
    /// The route and its dates in words, as they were at the start.
    access: String,
    /// `keep` or `revoke`.
    verdict: Option<String>,
    note: String,
    reviewer: Option<MemberId>,
    reviewer_name: Option<String>,
    decided_at: Option<String>,
    /// `revoked`, or `gone` when it was removed by other means.
    outcome: Option<String>,
    /// To send with a verdict. It changes with what the route gives.
    mark: String,
}

fn lines(
    ctx: &ApiContext,
    paging: PageQuery,
    (): (),
) -> Result<ApiReply<ResultPage<ReviewLineView>>> {
    let review = named(ctx)?;
    let given = |key: &str| (!key.is_empty()).then(|| key.to_owned());
    let mut line_fingerprints = LineFingerprints::new(ctx.org(), &review);
    let shown = |it: ReviewLine| {
        Ok(ReviewLineView {
            mark: line_fingerprints.of(&it)?,
            line: it.line,
            member: it.member_id,
            member_name: it.member_name,
            route: serde_json::from_str(&it.grant_path)?,
            access: format!("{}, {}", it.grant_name, it.dates),
            verdict: given(it.verdict.key()),
            note: it.note,
            reviewer: it.reviewer_id,
            reviewer_name: it.reviewer_name,
            decided_at: it.decided_at.map(time),
            outcome: given(it.outcome.key()),
        })
    };
    let numbers = ctx.read(|conn| store::reviews::line_numbers(conn, &review, None))?;
    let load = |some: &[i64]| {
        ctx.read(|conn| store::reviews::numbered_lines(conn, &review, some))?
            .into_iter()
            .map(shown)
            .collect()
    };
    paging.numbered(&numbers, load).map(ApiReply::of)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Verdicts")]
struct ReviewDecisions {
    verdicts: Vec<ReviewDecision>,
}

fn decide(
    ctx: &ApiContext,
    _: NoQuery,
    Json(ReviewDecisions { verdicts }): Json<ReviewDecisions>,
) -> Result<ApiReply<ReviewView>> {
    let done = ctx.submit(|draft, conn| {
        reviews::decide(draft, conn, ctx.key(), &verdicts).and_then(|it| shown(conn, it))
    })?;
    Ok(ApiReply::of(done.value))
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ClosedReview")]
struct ClosedReview {
    #[serde(flatten)]
    review: ReviewView,
    #[serde(flatten)]
    consequences: Consequences,
}

fn close(ctx: &ApiContext, trial: DryRunQuery, (): ()) -> Result<ApiReply<ClosedReview>> {
    let close = |draft: &mut Draft, conn: &mut Conn| {
        if ctx.has_preconditions() {
            let stored = reviews::find(conn, draft.before(), &ctx.actor, ctx.key(), ctx.now)?;
            ctx.check_preconditions(Some(&tagged(conn, stored)?.1))?;
        }
        reviews::close(draft, conn, ctx.key(), None).and_then(|it| shown(conn, it))
    };
    trial.submit(ctx, close).map(|(review, consequences)| {
        ApiReply::of(ClosedReview {
            review,
            consequences,
        })
    })
}
