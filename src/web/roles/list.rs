//! The list of roles.

use askama::Template;
use foldhash::HashMap;

use crate::{
    error::Result,
    model::{Action, Role},
    web::kit::{Console, Form, Pager, Reply, Search, urls},
};

struct Row<'a> {
    role: &'a Role,
    permissions: usize,
    dangerous: usize,
    holders: usize,
}

#[derive(Template)]
#[template(path = "roles/list.html", blocks = ["results"])]
struct Page<'a> {
    c: &'a Console<'a>,
    form: Form,
    rows: Vec<Row<'a>>,
    pager: Pager,
}

impl<'a> Page<'a> {
    /// The platform's roles, then each plugin's.
    fn by_plugin(&self) -> impl Iterator<Item = &[Row<'a>]> {
        self.rows.chunk_by(|a, b| a.role.plugin == b.role.plugin)
    }
}

pub fn matching<'a>(c: &'a Console<'_>) -> Vec<&'a Role> {
    let search = Search::new(c.query.get("q"));
    let all = c.org().roles.values().map(AsRef::as_ref);
    let mut matching: Vec<&Role> =
        all.filter(|role: &&Role| search.matches(&[&role.name, &role.key, &role.description])).collect();
    matching.sort_by_key(|role| &role.plugin);
    matching
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let org = c.org();
    let (roles, pager) = Pager::cut(c, matching(c), Pager::PAGE, "role");
    let holders = count_holders(c, &roles);
    let rows = roles.into_iter().zip(holders).map(|(role, holders)| {
        let held = c.engine().rights(&role.key).map(|rights| rights.held()).unwrap_or_default();
        let dangerous = held.ones().filter(|bit| org.permissions[*bit].dangerous).count();
        Row { role, permissions: held.count_ones(..), dangerous, holders }
    });
    let page = Page { c, form: c.filters(), rows: rows.collect(), pager };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}

/// In one pass over the members, and by the same rule as the members' role filter.
fn count_holders(c: &Console<'_>, roles: &[&Role]) -> Vec<usize> {
    let mut rows_reached: HashMap<&str, Vec<usize>> = HashMap::default();
    for (row, role) in roles.iter().enumerate() {
        c.engine()
            .roles_including(&role.key)
            .into_iter()
            .for_each(|key| rows_reached.entry(key).or_default().push(row));
    }
    let (mut counts, mut last_counted) = (vec![0; roles.len()], vec![usize::MAX; roles.len()]);
    for (number, member) in c.org().members.values().enumerate() {
        let current = c.org().assignments(member).filter(|(held, _)| !held.window().has_ended(c.now));
        for &row in current.filter_map(|(held, _)| rows_reached.get(held.role.as_str())).flatten() {
            counts[row] += usize::from(std::mem::replace(&mut last_counted[row], number) != number);
        }
    }
    counts
}
