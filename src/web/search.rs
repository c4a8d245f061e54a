//! The top bar's search. Each kind of result is there only for those whose pages would show it.

use askama::Template;
use itertools::Itertools;

use super::common::{Form, OrgContext, Reply, Search, urls};
use crate::{
    error::Result,
    model::{Action, order},
};

const HITS_OF_A_KIND: usize = 10;

struct Hit {
    name: String,
    detail: String,
    url: String,
}

struct HitGroup {
    title: &'static str,
    hits: Vec<Hit>,
    /// How many there are in all, and the list that has them.
    more: Option<(usize, String)>,
}

#[derive(Template)]
#[template(path = "search.html", blocks = ["results"])]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: Form,
    found: Vec<HitGroup>,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let search = Search::new(ctx.query.get("q"));
    let page = Page {
        ctx,
        form: ctx.filters(),
        found: if search.is_empty() {
            Vec::new()
        } else {
            find(ctx, &search)
        },
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}

fn by_name<'a>(
    matches: impl Iterator<Item = [&'a str; 3]>,
) -> impl ExactSizeIterator<Item = [&'a str; 3]> {
    matches.sorted_by(|[a, ..], [b, ..]| order::names(a, b))
}

/// `matches` are each a name, a detail and a key, from which `url` makes a link.
fn found<'a>(
    ctx: &OrgContext<'_>,
    title: &'static str,
    list: &str,
    matches: impl ExactSizeIterator<Item = [&'a str; 3]>,
    url: impl Fn(&str) -> String,
) -> HitGroup {
    let more = (matches.len() > HITS_OF_A_KIND).then(|| {
        (
            matches.len(),
            urls::with_query(&ctx.urls().page(list), "q", ctx.query.get("q")),
        )
    });
    let hits = matches.take(HITS_OF_A_KIND).map(|[name, detail, key]| Hit {
        name: name.into(),
        detail: detail.into(),
        url: url(key),
    });
    HitGroup {
        title,
        hits: hits.collect(),
        more,
    }
}

fn find(ctx: &OrgContext<'_>, search: &Search) -> Vec<HitGroup> {
    let (org, mut all) = (ctx.org(), Vec::new());
    let keyed = |[name, key, _]: &[&str; 3]| search.matches(&[name, key]);
    let pages = ctx
        .nav()
        .pages()
        .filter(|link| search.matches(&[link.label]));
    let pages = pages.map(|link| Hit {
        name: link.label.into(),
        detail: String::new(),
        url: link.url,
    });
    all.push(HitGroup {
        title: "Pages",
        hits: pages.collect(),
        more: None,
    });
    if ctx.rights().may(Action::MembersView) {
        let members = search.among(&org.members_by_name).collect_vec();
        let members = members.iter().map(|it| {
            [
                it.name.as_str(),
                it.email.as_ref().unwrap_or(&it.id),
                &it.id,
            ]
        });
        all.push(found(ctx, "Members", "members", members, |id| {
            ctx.urls().member(id, "")
        }));
    }
    if ctx.rights().may(Action::RolesView) {
        let roles = org
            .roles
            .values()
            .map(|it| [it.name.as_str(), &it.key, &it.key])
            .filter(keyed);
        all.push(found(ctx, "Roles", "roles", by_name(roles), |key| {
            ctx.urls().role(key, "")
        }));
    }
    if ctx.rights().may(Action::RolesAssign) {
        let groups = org
            .groups
            .values()
            .map(|it| [it.name.as_str(), &it.key, &it.key])
            .filter(keyed);
        all.push(found(ctx, "Groups", "groups", by_name(groups), |key| {
            ctx.urls().group(key, "")
        }));
    }
    let resources = search
        .among(&org.resources_by_name)
        .filter(|it| ctx.rights().may_at(Action::ResourcesView, &it.reference))
        .collect_vec();
    let resources = resources.iter().map(|it| {
        [
            it.name.as_str(),
            it.reference.as_str(),
            it.reference.as_str(),
        ]
    });
    let mut places = found(ctx, "Resources", "resources", resources, |key| {
        ctx.urls().entry("resources", key, "")
    });
    for hit in &mut places.hits {
        hit.name = org
            .resource(&hit.detail)
            .map(|it| ctx.names().place(&it.reference))
            .unwrap_or_default();
    }
    all.push(places);

    // Without the matrix, a member knows only the permissions on their own page.
    let (list, held) = (
        if ctx.rights().may(Action::MatrixView) {
            "matrix"
        } else {
            "me"
        },
        ctx.engine().holdings(&ctx.me, ctx.now).held(),
    );
    let known = search
        .permissions(ctx)
        .into_ones()
        .filter(|bit| list == "matrix" || held.contains(*bit));
    let permissions = known
        .map(|bit| &org.permissions[bit])
        .map(|it| [it.name.as_str(), &it.key, &it.key]);
    all.push(found(
        ctx,
        "Permissions",
        list,
        by_name(permissions),
        |key| urls::with_query(&ctx.urls().page(list), "q", key),
    ));
    all.retain(|found| !found.hits.is_empty());
    all
}
