//! What needs attention, and conflicts of duties.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    input::NoQuery,
    paging::{PageQuery, ResultPage},
};
use crate::{
    engine,
    error::{Error, Result},
    model::{Member, MemberId},
    oversight::overview::{self, OverviewItem, TOPICS},
    requirements,
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            (Method::GET, "/overview"),
            "overview",
            "Get the overview",
            counts,
        ),
        Endpoint::new(
            (Method::GET, "/overview/{topic}"),
            "overview",
            "List one topic",
            topic,
        ),
        Endpoint::new(
            (Method::GET, "/conflicts"),
            "separations",
            "List conflicts",
            conflicts,
        ),
        Endpoint::new(
            (Method::GET, "/conflicts/exempt"),
            "separations",
            "List exempt members",
            exempt,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Overview")]
struct OverviewView {
    /// Those that the key's member may see.
    topics: Vec<TopicView>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Topic")]
struct TopicView {
    key: &'static str,
    title: &'static str,
    count: usize,
}

fn counts(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<OverviewView>> {
    ctx.require(requirements::VIEW_OVERVIEW)?;
    let counted = TOPICS
        .iter()
        .filter(|topic| {
            topic
                .require_read(&ctx.snapshot.engine, &ctx.actor, ctx.now)
                .is_ok()
        })
        .map(|topic| {
            let count = ctx
                .read(|conn| topic.concerns(&ctx.snapshot.engine, conn, ctx.now))?
                .len();
            Ok(TopicView {
                key: topic.key,
                title: topic.title,
                count,
            })
        });
    Ok(ApiReply::of(OverviewView {
        topics: counted.collect::<Result<_>>()?,
    }))
}

fn topic(
    ctx: &ApiContext,
    paging: PageQuery,
    (): (),
) -> Result<ApiReply<ResultPage<OverviewItem>>> {
    ctx.require(requirements::VIEW_OVERVIEW)?;
    let topic = TOPICS
        .iter()
        .find(|topic| topic.key == ctx.key())
        .ok_or_else(|| Error::no_such("topic", ctx.key()))?;
    topic.require_read(&ctx.snapshot.engine, &ctx.actor, ctx.now)?;
    let engine = &ctx.snapshot.engine;
    let all = ctx.read(|conn| topic.concerns(engine, conn, ctx.now))?;
    paging
        .by_position(&all, |some| {
            ctx.read(|conn| overview::items(engine, conn, some, ctx.now))
        })
        .map(ApiReply::of)
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Conflict")]
struct ConflictView {
    separation: String,
    member: MemberId,
    /// When it begins; `null` when it holds now.
    from: Option<String>,
}

fn conflicts(
    ctx: &ApiContext,
    paging: PageQuery,
    (): (),
) -> Result<ApiReply<ResultPage<ConflictView>>> {
    ctx.require(requirements::VIEW_SEPARATIONS)?;
    let shown = |it: &engine::SeparationConflict<'_>| ConflictView {
        separation: it.rule.key.clone(),
        member: it.member.id.clone(),
        from: (it.from > ctx.now).then(|| it.from.to_string()),
    };
    paging
        .by_position(&ctx.snapshot.engine.conflicts(ctx.now), |some| {
            Ok(some.iter().map(shown).collect())
        })
        .map(ApiReply::of)
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Exempt")]
struct ExemptMember {
    id: MemberId,
    name: String,
}

fn exempt(
    ctx: &ApiContext,
    paging: PageQuery,
    (): (),
) -> Result<ApiReply<ResultPage<ExemptMember>>> {
    ctx.require(requirements::VIEW_SEPARATIONS)?;
    let shown = |member: &&Member| ExemptMember {
        id: member.id.clone(),
        name: member.name.clone(),
    };
    let all = ctx.snapshot.engine.members_with_full_access(ctx.now);
    paging
        .by_position(&all, |some| Ok(some.iter().map(shown).collect()))
        .map(ApiReply::of)
}
