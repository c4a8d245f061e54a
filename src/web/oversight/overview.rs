//! The admin's first page: what needs attention, each with a link to its fix.

use askama::Template;

use crate::{
    error::{Error, Result},
    model::EntryKind,
    oversight::overview::{self, OverviewItem, OverviewTopic, TOPICS},
    web::common::{OrgContext, Pager, Reply, grouped},
};

const FIRST_FEW: usize = 5;

struct TopicCard {
    topic: &'static OverviewTopic,
    total: usize,
    items: Vec<OverviewItem>,
}

#[derive(Template)]
#[template(path = "oversight/overview.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    cards: Vec<TopicCard>,
    clear: Vec<&'static str>,
}

#[derive(Template)]
#[template(path = "oversight/topic.html")]
struct TopicPage<'a> {
    ctx: &'a OrgContext<'a>,
    topic: &'static OverviewTopic,
    items: Vec<OverviewItem>,
    pager: Pager,
}

/// Where to put it right, if the visitor may open that.
pub fn fix(ctx: &OrgContext<'_>, item: &OverviewItem) -> Option<String> {
    let kind = match (item.section, item.tab) {
        ("members", "") => Some(EntryKind::Member),
        ("groups", _) => Some(EntryKind::Group),
        ("keys", _) => return Some(ctx.urls().page("keys")),
        _ => None,
    };
    kind.is_none_or(|kind| ctx.urls().of(kind, &item.key).is_some())
        .then(|| ctx.urls().entry(item.section, &item.key, item.tab))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (mut cards, mut clear) = (Vec::new(), Vec::new());
    for topic in TOPICS.iter().filter(|topic| {
        topic
            .require_read(ctx.engine(), &ctx.me.id, ctx.now)
            .is_ok()
    }) {
        let concerns = ctx.read(|conn| topic.concerns(ctx.engine(), conn, ctx.now))?;
        let first = &concerns[..concerns.len().min(FIRST_FEW)];
        match ctx.read(|conn| overview::items(ctx.engine(), conn, first, ctx.now))? {
            items if items.is_empty() => clear.push(topic.title),
            items => cards.push(TopicCard {
                topic,
                total: concerns.len(),
                items,
            }),
        }
    }
    Reply::html(&Page { ctx, cards, clear })
}

pub fn topic(ctx: &OrgContext<'_>) -> Result<Reply> {
    let key = ctx.params.topic.exact();
    let topic = TOPICS
        .iter()
        .find(|topic| topic.key == key)
        .ok_or_else(|| Error::no_such("topic", key))?;
    topic.require_read(ctx.engine(), &ctx.me.id, ctx.now)?;
    let (concerns, pager) = Pager::paginate(
        ctx,
        ctx.read(|conn| topic.concerns(ctx.engine(), conn, ctx.now))?,
        Pager::PAGE,
        "item",
    );
    Reply::html(&TopicPage {
        ctx,
        topic,
        items: ctx.read(|conn| overview::items(ctx.engine(), conn, &concerns, ctx.now))?,
        pager,
    })
}
