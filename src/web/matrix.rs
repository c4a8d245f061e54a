//! The permission matrix: roles across, permissions down. It changes nothing.

use askama::Template;
use indexmap::IndexMap;

use super::kit::{
    Console, Form, Pager, Picker, Reply, Search,
    picker::{self, Choice},
};
use crate::{
    engine::{Hold, RoleRights},
    error::Result,
    model::{Action, Permission, Role},
};

const ROWS: usize = 150;
const COLUMNS: usize = 15;

struct Cell {
    is_held: bool,
    /// The conditions' labels; empty when held outright.
    condition: String,
    is_inherited: bool,
}

struct Row<'a> {
    permission: &'a Permission,
    cells: Vec<Cell>,
}

#[derive(Template)]
#[template(path = "matrix.html", blocks = ["results"])]
struct Page<'a> {
    c: &'a Console<'a>,
    form: Form,
    modules: Picker,
    /// The roles offered as tick boxes: all when they are few, else the chosen ones.
    tickable: Vec<(&'a Role, bool)>,
    more_roles: Option<Picker>,
    columns: Vec<&'a Role>,
    column_pager: Pager,
    groups: IndexMap<&'a str, Vec<Row<'a>>>,
    pager: Pager,
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let org = c.org();
    let picked: Vec<String> =
        c.query.all("role").iter().chain(c.query.all("add")).map(|typed| c.picked_role(typed.trim())).collect();
    let is_picked = |role: &Role| picked.contains(&role.key);
    let everyone = || org.roles.values().map(AsRef::as_ref);
    let any_picked = everyone().any(is_picked);
    let compared: Vec<&Role> = everyone().filter(|role| !any_picked || is_picked(role)).collect();
    let rights: Vec<&RoleRights> = compared.iter().filter_map(|role| c.engine().rights(&role.key)).collect();
    let (bits, pager) = Pager::cut(c, matching(c, &rights), ROWS, "permission");
    let (columns, column_pager) = Pager::cut_by(c, "columns", compared, COLUMNS, "role");

    let mut groups: IndexMap<&str, Vec<Row>> = IndexMap::new();
    for bit in bits {
        let permission = &*org.permissions[bit];
        let cells = columns.iter().map(|role| cell(c, role, permission, bit)).collect();
        groups.entry(&permission.module).or_default().push(Row { permission, cells });
    }
    let are_few = org.roles.len() <= picker::FEW;
    let page = Page {
        c,
        form: c.filters().with("add", ""),
        modules: Picker::modules(c),
        tickable: everyone()
            .map(|role| (role, is_picked(role)))
            .filter(|(_, is_picked)| are_few || *is_picked)
            .collect(),
        more_roles: (!are_few).then(|| Picker::roles(c, |_| true).or("")),
        columns,
        column_pager,
        groups,
        pager,
    };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}

/// The permissions that pass the filters, module by module.
fn matching(c: &Console<'_>, compared: &[&RoleRights]) -> Vec<usize> {
    let mut bits = Search::in_catalog(c);
    match c.query.get("show") {
        "differences" => bits.retain(|bit| compared.windows(2).any(|pair| pair[0].hold(*bit) != pair[1].hold(*bit))),
        "held" => bits.retain(|bit| compared.iter().any(|rights| rights.hold(*bit) != Hold::No)),
        _ => {}
    }
    bits
}

fn cell(c: &Console<'_>, role: &Role, permission: &Permission, bit: usize) -> Cell {
    let hold = c.engine().rights(&role.key).map_or(Hold::No, |rights| rights.hold(bit));
    let key = &permission.key;
    let (conditions, is_own) = match &hold {
        Hold::No => return Cell { is_held: false, condition: String::new(), is_inherited: false },
        Hold::Outright => (&[][..], role.all || role.permissions.contains(key)),
        Hold::When(conditions) => (conditions.as_slice(), role.when.values().any(|keys| keys.contains(key))),
    };
    let labels: Vec<&str> = conditions.iter().map(|condition| c.org().condition_label(condition)).collect();
    let only_when = permission.only_when.iter().map(|condition| c.org().condition_label(condition).to_owned());
    let parts: Vec<String> =
        [labels.join(" or ")].into_iter().filter(|part| !part.is_empty()).chain(only_when).collect();
    Cell { is_held: true, condition: parts.join(", and "), is_inherited: !is_own }
}

impl Page<'_> {
    fn extents(&self) -> Picker {
        Picker::of([Choice::new("differences", "Only differences"), Choice::new("held", "Only what is held")])
            .or("Every permission")
    }

    /// What sets a role apart beyond its cells.
    fn notes(&self, role: &Role) -> Vec<String> {
        crate::web::roles::traits(self.c, role)
    }
}
