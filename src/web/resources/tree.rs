//! The resources that a member may see, as a tree.

use std::borrow::Cow;

use askama::Template;

use super::placement;
use crate::{
    engine::Lineage,
    error::Result,
    model::{Action, Resource, ResourceRef, sorted_list::among, tree::Tree},
    web::common::{
        OrgContext, Pager, Picker, Reply, Search,
        forms::{Text, form},
        picker::Choice,
        some_of,
    },
};

const PAGE: usize = 100;
/// Deeper rows are indented no further.
const MAX_DEPTH: usize = 6;

form! {
    struct TreeQuery {
        q: Text,
        within: Text,
        kind as "type": Text,
    }
}

struct Row<'a> {
    resource: &'a Resource,
    depth: usize,
    /// Whether it is there only as the ancestor of a match.
    is_context: bool,
}

#[derive(Template)]
#[template(path = "resources/tree.html", blocks = ["results"])]
struct TreePage<'a> {
    ctx: &'a OrgContext<'a>,
    query: &'a TreeQuery,
    may_create: bool,
    within: Picker,
    kinds: Picker,
    rows: Vec<Row<'a>>,
    pager: Pager,
}

impl TreePage<'_> {
    fn sees_all(&self) -> bool {
        self.ctx.rights().may(Action::ResourcesView)
    }

    fn parents(&self, resource: &Resource) -> String {
        let parents = super::visible_parents(self.ctx, resource).into_iter();
        let names: Vec<String> = parents
            .map(|parent| self.ctx.names().place(&parent.reference))
            .collect();
        some_of(names.iter().map(String::as_str))
    }
}

/// The matches and their ancestors.
fn prune(tree: &Tree, is_match: impl Fn(&Resource) -> bool) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    let mut last_kept_depth = 0;
    // Read backwards, the ancestors of a row are the next ones that are less deep.
    for &(ref resource, depth) in tree.rows.iter().rev() {
        if is_match(resource) || depth < last_kept_depth {
            rows.push(Row {
                resource,
                depth: depth.min(MAX_DEPTH),
                is_context: !is_match(resource),
            });
            last_kept_depth = depth;
        }
    }
    rows.reverse();
    rows
}

/// The whole tree, or else the part that this member may see and has asked for.
fn listed<'a>(ctx: &'a OrgContext<'_>, within: Option<&str>) -> Cow<'a, Tree> {
    let sees_all = ctx
        .engine()
        .permits_everywhere(&ctx.me, Action::ResourcesView, ctx.now);
    if sees_all && within.is_none() {
        return Cow::Borrowed(ctx.org().tree());
    }
    let is_visible =
        |place: &ResourceRef| sees_all || ctx.rights().may_at(Action::ResourcesView, place);
    let root = within.map(|typed| ctx.lookup().resource(typed).ok().filter(is_visible));
    let is_within = |place: &ResourceRef| {
        root.as_ref().is_none_or(|root| {
            root.as_ref()
                .is_some_and(|root| Lineage::stored(ctx.org(), place).is_within(root))
        })
    };
    let all = ctx.org().resources_by_name.shared();
    Cow::Owned(Tree::of(all.filter(|it| {
        is_within(&it.reference) && is_visible(&it.reference)
    })))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let query: TreeQuery = ctx.query();
    let search = Search::new(query.q.value());
    let within = Picker::within(ctx, "Anywhere");
    let tree = listed(ctx, within.chosen(&query.within));
    let kind = query.kind.optional();
    let is_found = (!search.is_empty()).then(|| among(search.among(&ctx.org().resources_by_name)));
    let is_match = |it: &Resource| {
        is_found.as_ref().is_none_or(|is_found| is_found(it))
            && kind.is_none_or(|kind| kind == it.reference.kind())
    };
    let (rows, pager) = Pager::paginate(ctx, prune(&tree, is_match), PAGE, "resource");
    let kinds = Picker::of(
        tree.kinds
            .iter()
            .map(|kind| Choice::new(kind, ctx.names().resource_type(kind))),
    )
    .or("Any type");
    let page = TreePage {
        ctx,
        query: &query,
        may_create: placement::may_create(ctx),
        within,
        kinds,
        rows,
        pager,
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}
