//! The resources that a member may see, as a tree. One with several parents is listed once, under the first.

use std::collections::BTreeSet;

use askama::Template;
use foldhash::HashMap;

use crate::{
    engine::Lineage,
    error::Result,
    model::{Action, Ref, Resource},
    web::kit::{Console, Form, Pager, Picker, Reply, Search, picker::Choice, some_of},
};

const PAGE: usize = 100;
/// Deeper rows are indented no further.
const DEEPEST: usize = 6;

struct Row<'a> {
    resource: &'a Resource,
    depth: usize,
    /// Whether it is there only as the ancestor of a match.
    is_context: bool,
}

#[derive(Template)]
#[template(path = "resources/tree.html", blocks = ["results"])]
struct Page<'a> {
    c: &'a Console<'a>,
    form: Form,
    within: Picker,
    kinds: Picker,
    rows: Vec<Row<'a>>,
    pager: Pager,
}

impl Page<'_> {
    fn parents(&self, resource: &Resource) -> String {
        some_of(super::visible_parents(self.c, resource).into_iter().map(|parent| parent.name.as_str()))
    }
}

/// Each resource with its depth, after its parent. `listed` is sorted, and so are siblings.
fn arrange<'a>(listed: &[&'a Resource]) -> Vec<(&'a Resource, usize)> {
    let mut children: HashMap<Option<&Ref>, Vec<&Resource>> =
        listed.iter().map(|it| (Some(&it.reference), Vec::new())).collect();
    for resource in listed.iter().rev() {
        let parent = resource.parents.iter().find(|parent| children.contains_key(&Some(*parent)));
        children.entry(parent).or_default().push(resource);
    }
    let mut under = |parent: Option<&'a Ref>, depth: usize| {
        children.remove(&parent).into_iter().flatten().map(move |it| (it, depth))
    };
    let (mut pending, mut arranged): (Vec<_>, _) = (under(None, 0).collect(), Vec::new());
    while let Some((resource, depth)) = pending.pop() {
        arranged.push((resource, depth));
        pending.extend(under(Some(&resource.reference), depth + 1));
    }
    arranged
}

/// The matches and their ancestors.
fn prune<'a>(arranged: Vec<(&'a Resource, usize)>, is_match: impl Fn(&Resource) -> bool) -> Vec<Row<'a>> {
    let (mut rows, mut last_kept_depth) = (Vec::new(), 0);
    // Read backwards, the ancestors of a row are the next ones that are less deep.
    for (resource, depth) in arranged.into_iter().rev() {
        if is_match(resource) || depth < last_kept_depth {
            rows.push(Row { resource, depth: depth.min(DEEPEST), is_context: !is_match(resource) });
            last_kept_depth = depth;
        }
    }
    rows.reverse();
    rows
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let (search, within) = (Search::new(c.query.get("q")), Picker::within(c, "Anywhere"));
    let mut listed = c.resources_where(|resource| c.may_at(Action::ResourcesView, &resource.reference));
    let kinds: BTreeSet<&str> = listed.iter().map(|resource| resource.reference.kind()).collect();
    if let Some(typed) = within.chosen(c, "within") {
        let root = c.picked_resource(typed).ok().filter(|root| c.may_at(Action::ResourcesView, root));
        listed.retain(|it| root.as_ref().is_some_and(|root| Lineage::stored(c.org(), &it.reference).is_within(root)));
    }
    let is_match = |it: &Resource| {
        search.matches(&[&it.name, it.reference.as_str()])
            && c.query.optional("type").is_none_or(|kind| kind == it.reference.kind())
    };
    let (rows, pager) = Pager::cut(c, prune(arrange(&listed), is_match), PAGE, "resource");
    let kinds = Picker::of(kinds.into_iter().map(|kind| Choice::new(kind, kind))).or("Any type");
    let page = Page { c, form: c.filters(), within, kinds, rows, pager };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}
