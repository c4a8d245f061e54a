//! The top bar's search. Each kind of result is there only for those whose pages would show it.

use askama::Template;

use super::kit::{Console, Form, Reply, Search, urls};
use crate::{error::Result, model::Action};

const HITS_OF_A_KIND: usize = 10;

struct Hit {
    name: String,
    detail: String,
    url: String,
}

struct Found {
    title: &'static str,
    hits: Vec<Hit>,
    /// How many there are in all, and the list that has them.
    more: Option<(usize, String)>,
}

#[derive(Template)]
#[template(path = "search.html", blocks = ["results"])]
struct Page<'a> {
    c: &'a Console<'a>,
    form: Form,
    found: Vec<Found>,
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let search = Search::new(c.query.get("q"));
    let page = Page { c, form: c.filters(), found: if search.is_empty() { Vec::new() } else { find(c, &search) } };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}

/// `matches` are each a name, a detail and a key, from which `url` makes a link.
fn found(
    c: &Console<'_>,
    title: &'static str,
    list: &str,
    mut matches: Vec<[&str; 3]>,
    url: impl Fn(&str) -> String,
) -> Found {
    matches.sort_by_cached_key(|[name, ..]| name.to_lowercase());
    let more =
        (matches.len() > HITS_OF_A_KIND).then(|| (matches.len(), urls::with_query(&c.at(list), "q", c.query.get("q"))));
    let hits = matches.iter().take(HITS_OF_A_KIND).map(|[name, detail, key]| Hit {
        name: (*name).into(),
        detail: (*detail).into(),
        url: url(key),
    });
    Found { title, hits: hits.collect(), more }
}

fn find(c: &Console<'_>, search: &Search) -> Vec<Found> {
    let (org, mut all) = (c.org(), Vec::new());
    let keyed = |[name, key, _]: &[&str; 3]| search.matches(&[name, key]);
    let pages = c.pages().filter(|link| search.matches(&[link.label]));
    let pages = pages.map(|link| Hit { name: link.label.into(), detail: String::new(), url: link.url });
    all.push(Found { title: "Pages", hits: pages.collect(), more: None });
    if c.may(Action::MembersView) {
        let members = org.members.values().filter(|member| search.finds_member(member));
        let members = members.map(|it| [it.name.as_str(), it.email.as_ref().unwrap_or(&it.id), &it.id]);
        all.push(found(c, "Members", "members", members.collect(), |id| c.member_url(id, "")));
    }
    if c.may(Action::RolesView) {
        let roles = org.roles.values().map(|it| [it.name.as_str(), &it.key, &it.key]).filter(keyed);
        all.push(found(c, "Roles", "roles", roles.collect(), |key| c.role_url(key, "")));
    }
    if c.may(Action::RolesAssign) {
        let groups = org.groups.values().map(|it| [it.name.as_str(), &it.key, &it.key]).filter(keyed);
        all.push(found(c, "Groups", "groups", groups.collect(), |key| c.group_url(key, "")));
    }
    let resources = c.resources_where(|it| {
        search.matches(&[&it.name, it.reference.as_str()]) && c.may_at(Action::ResourcesView, &it.reference)
    });
    let resources = resources.into_iter().map(|it| [it.name.as_str(), it.reference.as_str(), it.reference.as_str()]);
    all.push(found(c, "Resources", "resources", resources.collect(), |key| c.page_of("resources", key, "")));

    // Without the matrix, a member knows only the permissions on their own page.
    let (list, held) =
        (if c.may(Action::MatrixView) { "matrix" } else { "me" }, c.engine().holdings(&c.me, c.now).held());
    let known = org.permissions.values().enumerate().filter(|(bit, _)| list == "matrix" || held.contains(*bit));
    let permissions = known.map(|(_, it)| [it.name.as_str(), &it.key, &it.key]).filter(keyed);
    all.push(found(c, "Permissions", list, permissions.collect(), |key| urls::with_query(&c.at(list), "q", key)));
    all.retain(|found| !found.hits.is_empty());
    all
}
