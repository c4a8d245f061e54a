//! What needs attention, and conflicts of duties.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    Call,
    endpoint::{Endpoint, Reply},
    input::NoQuery,
    paging::{Page, Paging},
};
use crate::{
    engine,
    error::{Error, Result},
    model::{Action, Member},
    oversight::overview::{self, Item, TOPICS},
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
struct Overview {
    /// Those that the key's member may see.
    topics: Vec<Topic>,
}

#[derive(Serialize, JsonSchema)]
struct Topic {
    key: &'static str,
    title: &'static str,
    count: usize,
}

fn counts(call: &Call, _: NoQuery, (): ()) -> Result<Reply<Overview>> {
    call.require(&[Action::AccessView], None)?;
    let counted = TOPICS
        .iter()
        .filter(|topic| topic.require_sight(&call.snapshot.engine, &call.actor, call.now).is_ok())
        .map(|topic| {
            let count = call.read(|conn| topic.concerns(&call.snapshot.engine, conn, call.now))?.len();
            Ok(Topic { key: topic.key, title: topic.title, count })
        });
    Ok(Reply::of(Overview { topics: counted.collect::<Result<_>>()? }))
}

fn topic(call: &Call, paging: Paging, (): ()) -> Result<Reply<Page<Item>>> {
    call.require(&[Action::AccessView], None)?;
    let topic =
        TOPICS.iter().find(|topic| topic.key == call.key()).ok_or_else(|| Error::no_such("topic", call.key()))?;
    topic.require_sight(&call.snapshot.engine, &call.actor, call.now)?;
    let engine = &call.snapshot.engine;
    let all = call.read(|conn| topic.concerns(engine, conn, call.now))?;
    paging.by_position(&all, |some| call.read(|conn| overview::items(engine, conn, some, call.now))).map(Reply::of)
}

#[derive(Serialize, JsonSchema)]
struct Conflict {
    separation: String,
    member: String,
    /// When it begins; `null` when it holds now.
    from: Option<String>,
}

fn conflicts(call: &Call, paging: Paging, (): ()) -> Result<Reply<Page<Conflict>>> {
    call.require(&[Action::AccessView], None)?;
    let shown = |it: &engine::Conflict<'_>| Conflict {
        separation: it.rule.key.clone(),
        member: it.member.id.clone(),
        from: (it.from > call.now).then(|| it.from.to_string()),
    };
    paging
        .by_position(&call.snapshot.engine.conflicts(call.now), |some| Ok(some.iter().map(shown).collect()))
        .map(Reply::of)
}

#[derive(Serialize, JsonSchema)]
struct Exempt {
    id: String,
    name: String,
}

fn exempt(call: &Call, paging: Paging, (): ()) -> Result<Reply<Page<Exempt>>> {
    call.require(&[Action::AccessView], None)?;
    let shown = |member: &&Member| Exempt { id: member.id.clone(), name: member.name.clone() };
    let all = call.snapshot.engine.members_with_full_access(call.now);
    paging.by_position(&all, |some| Ok(some.iter().map(shown).collect())).map(Reply::of)
}
