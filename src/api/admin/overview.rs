//! What needs attention, and conflicts of duties.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    ApiContext,
    endpoint::{Endpoint, ApiReply},
    input::NoQuery,
    paging::{ResultPage, PageQuery},
};
use crate::{
    engine,
    error::{Error, Result},
    model::{Action, Member},
    oversight::overview::{self, OverviewItem, TOPICS},
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new((Method::GET, "/overview"), "overview", "Get the overview", counts),
        Endpoint::new((Method::GET, "/overview/{topic}"), "overview", "List one topic", topic),
        Endpoint::new((Method::GET, "/conflicts"), "separations", "List conflicts", conflicts),
        Endpoint::new((Method::GET, "/conflicts/exempt"), "separations", "List exempt members", exempt),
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

fn counts(call: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<OverviewView>> {
    call.require(&[Action::AccessView], None)?;
    let counted = TOPICS
        .iter()
        .filter(|topic| topic.require_sight(&call.snapshot.engine, &call.actor, call.now).is_ok())
        .map(|topic| {
            let count = call.read(|conn| topic.concerns(&call.snapshot.engine, conn, call.now))?.len();
            Ok(TopicView { key: topic.key, title: topic.title, count })
        });
    Ok(ApiReply::of(OverviewView { topics: counted.collect::<Result<_>>()? }))
}

fn topic(call: &ApiContext, paging: PageQuery, (): ()) -> Result<ApiReply<ResultPage<OverviewItem>>> {
    call.require(&[Action::AccessView], None)?;
    let topic =
        TOPICS.iter().find(|topic| topic.key == call.key()).ok_or_else(|| Error::no_such("topic", call.key()))?;
    topic.require_sight(&call.snapshot.engine, &call.actor, call.now)?;
    let engine = &call.snapshot.engine;
    let all = call.read(|conn| topic.concerns(engine, conn, call.now))?;
    paging.by_position(&all, |some| call.read(|conn| overview::items(engine, conn, some, call.now))).map(ApiReply::of)
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Conflict")]
struct ConflictView {
    separation: String,
    member: String,
    /// When it begins; `null` when it holds now.
    from: Option<String>,
}

fn conflicts(call: &ApiContext, paging: PageQuery, (): ()) -> Result<ApiReply<ResultPage<ConflictView>>> {
    call.require(&[Action::AccessView], None)?;
    let shown = |it: &engine::SeparationConflict<'_>| ConflictView {
        separation: it.rule.key.clone(),
        member: it.member.id.clone(),
        from: (it.from > call.now).then(|| it.from.to_string()),
    };
    paging
        .by_position(&call.snapshot.engine.conflicts(call.now), |some| Ok(some.iter().map(shown).collect()))
        .map(ApiReply::of)
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Exempt")]
struct ExemptMember {
    id: String,
    name: String,
}

fn exempt(call: &ApiContext, paging: PageQuery, (): ()) -> Result<ApiReply<ResultPage<ExemptMember>>> {
    call.require(&[Action::AccessView], None)?;
    let shown = |member: &&Member| ExemptMember { id: member.id.clone(), name: member.name.clone() };
    let all = call.snapshot.engine.members_with_full_access(call.now);
    paging.by_position(&all, |some| Ok(some.iter().map(shown).collect())).map(ApiReply::of)
}
