//! The admin's first page: what needs attention, each with a link to its fix.

use askama::Template;

use crate::{
    error::{Error, Result},
    model::EntryKind,
    oversight::overview::{self, Concern, OverviewItem, OverviewTopic, TOPICS},
    web::common::{OrgContext, Pager, Reply, filters},
};

const FIRST_FEW: usize = 5;

struct ConcernRow {
    item: OverviewItem,
    /// Where to put it right, if the visitor may open that.
    url: Option<String>,
}

struct TopicCard {
    topic: &'static OverviewTopic,
    total: usize,
    rows: Vec<ConcernRow>,
}

#[derive(Template)]
#[template(path = "oversight/overview.html")]
struct OverviewPage<'a> {
    ctx: &'a OrgContext<'a>,
    cards: Vec<TopicCard>,
    /// The titles of the topics under which nothing was found.
    clear: Vec<&'static str>,
}

#[derive(Template)]
#[template(path = "oversight/topic.html")]
struct TopicPage<'a> {
    ctx: &'a OrgContext<'a>,
    topic: &'static OverviewTopic,
    rows: Vec<ConcernRow>,
    pager: Pager,
}

fn fix_url(ctx: &OrgContext<'_>, item: &OverviewItem) -> Option<String> {
    let urls = ctx.urls();
    let may_open = match (item.section, item.tab) {
        ("members", "") => urls.of_member(&item.key).is_some(),
        ("groups", _) => urls.of(EntryKind::Group, &item.key).is_some(),
        ("keys", _) => return Some(urls.page("keys")),
        _ => true,
    };
    may_open.then(|| urls.entry(item.section, &item.key, item.tab))
}

fn rows(ctx: &OrgContext<'_>, concerns: &[Concern<'_>]) -> Result<Vec<ConcernRow>> {
    let items = ctx.read(|conn| overview::items(ctx.engine(), conn, concerns, ctx.now))?;
    let row = |item| ConcernRow {
        url: fix_url(ctx, &item),
        item,
    };
    Ok(items.into_iter().map(row).collect())
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let engine = ctx.engine();
    let mut cards = Vec::new();
    let mut clear = Vec::new();
    for topic in TOPICS.iter() {
        if topic.require_read(engine, &ctx.me.id, ctx.now).is_err() {
            continue;
        }
        let concerns = ctx.read(|conn| topic.concerns(engine, conn, ctx.now))?;
        let total = concerns.len();
        let rows = rows(ctx, &concerns[..total.min(FIRST_FEW)])?;
        if rows.is_empty() {
            clear.push(topic.title);
        } else {
            cards.push(TopicCard { topic, total, rows });
        }
    }
    Reply::html(&OverviewPage { ctx, cards, clear })
}

pub fn topic(ctx: &OrgContext<'_>) -> Result<Reply> {
    let key = ctx.params.topic.exact();
    let topic = TOPICS.iter().find(|topic| topic.key == key);
    let topic = topic.ok_or_else(|| Error::no_such("topic", key))?;
    topic.require_read(ctx.engine(), &ctx.me.id, ctx.now)?;
    let concerns = ctx.read(|conn| topic.concerns(ctx.engine(), conn, ctx.now))?;
    let (concerns, pager) = Pager::paginate(ctx, concerns, Pager::PAGE, "item");
    Reply::html(&TopicPage {
        ctx,
        topic,
        rows: rows(ctx, &concerns)?,
        pager,
    })
}
