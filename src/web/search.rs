//! The top bar's search. Each kind of result is there only for those whose pages would show it.

use askama::Template;
use itertools::Itertools;

use super::common::{
    OrgContext, Reply, Search,
    forms::{self, Text, form},
};
use crate::{
    error::Result,
    model::{Action, order},
};

const HITS_OF_A_KIND: usize = 10;

form! {
    struct SearchPageQuery {
        q: Text,
    }
}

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
struct SearchPage<'a> {
    ctx: &'a OrgContext<'a>,
    query: &'a SearchPageQuery,
    found: Vec<HitGroup>,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let query: &SearchPageQuery = &ctx.query();
    let typed = query.q.value();
    let finder = Finder {
        ctx,
        typed,
        search: Search::new(typed),
    };
    let page = SearchPage {
        ctx,
        query,
        found: finder.all(),
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}

/// The address of a list that is searched for `text`.
fn searched(list_url: &str, text: &str) -> String {
    let mut query = SearchPageQuery::default();
    query.q.set(text);
    forms::url(list_url, &query)
}

struct Finder<'a> {
    ctx: &'a OrgContext<'a>,
    typed: &'a str,
    search: Search,
}

impl Finder<'_> {
    fn all(&self) -> Vec<HitGroup> {
        if self.search.is_empty() {
            return Vec::new();
        }
        let groups = [
            Some(self.pages()),
            self.members(),
            self.roles(),
            self.groups(),
            Some(self.resources()),
            Some(self.permissions()),
        ];
        let groups = groups.into_iter().flatten();
        groups.filter(|group| !group.hits.is_empty()).collect()
    }

    /// The first few of `matches`, and a link to the list if there are more.
    fn group<T>(
        &self,
        title: &'static str,
        list_url: &str,
        matches: Vec<T>,
        hit: impl Fn(T) -> Hit,
    ) -> HitGroup {
        let total = matches.len();
        HitGroup {
            title,
            hits: matches.into_iter().take(HITS_OF_A_KIND).map(hit).collect(),
            more: (total > HITS_OF_A_KIND).then(|| (total, searched(list_url, self.typed))),
        }
    }

    /// Like [`Self::group`], for the names and keys of entries whose pages `url` gives.
    fn group_by_name<'e>(
        &self,
        title: &'static str,
        list_url: &str,
        matches: impl Iterator<Item = [&'e str; 2]>,
        url: impl Fn(&str) -> String,
    ) -> HitGroup {
        let sorted = matches.sorted_by(|[a, _], [b, _]| order::names(a, b));
        self.group(title, list_url, sorted.collect(), |[name, key]| Hit {
            name: name.into(),
            detail: key.into(),
            url: url(key),
        })
    }

    fn pages(&self) -> HitGroup {
        let links = self.ctx.nav().pages();
        let hits = links
            .filter(|link| self.search.matches(&[link.label]))
            .map(|link| Hit {
                name: link.label.into(),
                detail: String::new(),
                url: link.url,
            });
        HitGroup {
            title: "Pages",
            hits: hits.collect(),
            more: None,
        }
    }

    fn members(&self) -> Option<HitGroup> {
        let urls = self.ctx.urls();
        let list_url = urls.page_if_open("members")?;
        let members = self.search.among(&self.ctx.org().members_by_name).collect();
        Some(self.group("Members", &list_url, members, |member| Hit {
            name: member.name.clone(),
            detail: member.email.as_deref().unwrap_or(&member.id).into(),
            url: urls.member(&member.id, ""),
        }))
    }

    fn roles(&self) -> Option<HitGroup> {
        let urls = self.ctx.urls();
        let list_url = urls.page_if_open("roles")?;
        let roles = self.ctx.org().roles.values();
        let matches = roles
            .map(|role| [role.name.as_str(), role.key.as_str()])
            .filter(|texts| self.search.matches(texts));
        Some(self.group_by_name("Roles", &list_url, matches, |key| urls.role(key, "")))
    }

    fn groups(&self) -> Option<HitGroup> {
        let urls = self.ctx.urls();
        let list_url = urls.page_if_open("groups")?;
        let groups = self.ctx.org().groups.values();
        let matches = groups
            .map(|group| [group.name.as_str(), group.key.as_str()])
            .filter(|texts| self.search.matches(texts));
        Some(self.group_by_name("Groups", &list_url, matches, |key| urls.group(key, "")))
    }

    fn resources(&self) -> HitGroup {
        let ctx = self.ctx;
        let visible = self
            .search
            .among(&ctx.org().resources_by_name)
            .map(|resource| &resource.reference)
            .filter(|place| ctx.rights().may_at(Action::ResourcesView, place));
        let list_url = ctx.urls().page("resources");
        self.group("Resources", &list_url, visible.collect(), |place| Hit {
            name: ctx.names().place(place),
            detail: place.as_str().into(),
            url: ctx.urls().resource(place, ""),
        })
    }

    /// Without the matrix, a member knows only the permissions on their own page.
    fn permissions(&self) -> HitGroup {
        let ctx = self.ctx;
        let matrix_url = ctx.urls().page_if_open("matrix");
        let knows_all = matrix_url.is_some();
        let list_url = matrix_url.unwrap_or_else(|| ctx.urls().page("me"));
        let held = ctx.engine().holdings(&ctx.me, ctx.now).held();
        let found = self.search.permissions(ctx).into_ones();
        let known = found
            .filter(|bit| knows_all || held.contains(*bit))
            .map(|bit| &ctx.org().permissions[bit])
            .map(|permission| [permission.name.as_str(), permission.key.as_str()]);
        self.group_by_name("Permissions", &list_url, known, |key| {
            searched(&list_url, key)
        })
    }
}
