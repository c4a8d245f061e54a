//! The admin's first page: what needs attention, each with a link to its fix.

use askama::Template;

use crate::{
    error::{Error, Result},
    model::EntryKind,
    oversight::overview::{self, OverviewItem, TOPICS, OverviewTopic},
    web::kit::{OrgContext, Pager, Reply, grouped},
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
    c: &'a OrgContext<'a>,
    cards: Vec<TopicCard>,
    clear: Vec<&'static str>,
}

#[derive(Template)]
#[template(path = "oversight/topic.html")]
struct TopicPage<'a> {
    c: &'a OrgContext<'a>,
    topic: &'static OverviewTopic,
    items: Vec<OverviewItem>,
    pager: Pager,
}

/// Where to put it right, if the visitor may open that.
pub fn fix(c: &OrgContext<'_>, item: &OverviewItem) -> Option<String> {
    let kind = match (item.section, item.tab) {
        ("members", "") => Some(EntryKind::Member),
        ("groups", _) => Some(EntryKind::Group),
        ("keys", _) => return Some(c.at("keys")),
        _ => None,
    };
    kind.is_none_or(|kind| c.url_of(kind, &item.key).is_some()).then(|| c.page_of(item.section, &item.key, item.tab))
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    let (mut cards, mut clear) = (Vec::new(), Vec::new());
    for topic in TOPICS.iter().filter(|topic| topic.require_sight(c.engine(), &c.me.id, c.now).is_ok()) {
        let concerns = c.read(|conn| topic.concerns(c.engine(), conn, c.now))?;
        let first = &concerns[..concerns.len().min(FIRST_FEW)];
        match c.read(|conn| overview::items(c.engine(), conn, first, c.now))? {
            items if items.is_empty() => clear.push(topic.title),
            items => cards.push(TopicCard { topic, total: concerns.len(), items }),
        }
    }
    Reply::html(&Page { c, cards, clear })
}

pub fn topic(c: &OrgContext<'_>) -> Result<Reply> {
    let key = c.params.exact("topic");
    let topic = TOPICS.iter().find(|topic| topic.key == key).ok_or_else(|| Error::no_such("topic", key))?;
    topic.require_sight(c.engine(), &c.me.id, c.now)?;
    let (concerns, pager) = Pager::cut(c, c.read(|conn| topic.concerns(c.engine(), conn, c.now))?, Pager::PAGE, "item");
    Reply::html(&TopicPage { c, topic, items: c.read(|conn| overview::items(c.engine(), conn, &concerns, c.now))?, pager })
}
