//! The permission matrix: roles across, permissions down. It changes nothing.

use std::collections::BTreeSet;

use askama::Template;
use indexmap::IndexMap;
use itertools::Itertools;

use super::kit::{
    Console, Form, Pager, Picker, Reply, Search, capitalized,
    picker::{self, Choice},
};
use crate::{
    engine::{Cell, Hold, RoleRights},
    error::Result,
    files::tables::write::Matrix,
    model::{Action, Condition, Kind, Permission, Role},
};

const ROWS: usize = 150;
const COLUMNS: usize = 15;

struct Row<'a> {
    permission: &'a Permission,
    cells: Vec<Option<Cell>>,
}

/// A console action or a managed role, and how each column's role gives it.
struct ConsoleRow<'a> {
    key: &'a str,
    name: String,
    is_dangerous: bool,
    cells: Vec<Option<Cell>>,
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
    /// They follow the permissions, on the last page.
    console_rows: Vec<ConsoleRow<'a>>,
    pager: Pager,
}

fn picked(c: &Console<'_>) -> Vec<String> {
    c.query.all("role").iter().chain(c.query.all("add")).map(|typed| c.picked_role(typed.trim())).collect()
}

/// The roles and permissions that the query's filters admit.
pub fn selection<'a>(c: &'a Console<'_>) -> Matrix<'a> {
    let (picked, everyone) = (picked(c), || c.org().roles.values().map(AsRef::as_ref));
    let any_picked = everyone().any(|role: &Role| picked.contains(&role.key));
    let roles: Vec<&Role> = everyone().filter(|role: &&Role| !any_picked || picked.contains(&role.key)).collect();
    let rights: Vec<&RoleRights> = roles.iter().filter_map(|role| c.engine().rights(&role.key)).collect();
    Matrix { engine: c.engine(), bits: matching(c, &rights), roles }
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let c = &c.as_of()?;
    let (org, picked, Matrix { roles: compared, bits, .. }) = (c.org(), picked(c), selection(c));
    let (bits, pager) = Pager::cut(c, bits, ROWS, "permission");
    let (columns, column_pager) = Pager::cut_by(c, "columns", compared, COLUMNS, "role");

    let mut groups: IndexMap<&str, Vec<Row>> = IndexMap::new();
    for bit in bits {
        let permission = &*org.permissions[bit];
        let cells = columns.iter().map(|role| c.engine().cell(role, bit)).collect();
        groups.entry(&permission.module).or_default().push(Row { permission, cells });
    }
    let are_few = org.roles.len() <= picker::FEW;
    let page = Page {
        c,
        form: c.filters().with("add", ""),
        modules: Picker::modules(c),
        tickable: org
            .roles
            .values()
            .map(|role| (&**role, picked.contains(&role.key)))
            .filter(|(_, is_picked)| are_few || *is_picked)
            .collect(),
        more_roles: (!are_few).then(|| Picker::roles(c, |_| true).or("")),
        console_rows: if pager.next.is_none() { console_rows(c, &columns) } else { Vec::new() },
        columns,
        column_pager,
        groups,
        pager,
    };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { Reply::html(&page) }
}

/// What at least one of the roles gives directly, as far as it passes the filters.
fn console_rows<'a>(c: &'a Console<'_>, roles: &[&Role]) -> Vec<ConsoleRow<'a>> {
    let rights: Vec<&RoleRights> = roles.iter().filter_map(|role| c.engine().rights(&role.key)).collect();
    let named = Action::ALL.iter().filter(|action| rights.iter().any(|rights| rights.console.contains(**action)));
    let actions = named.map(|action| ConsoleRow {
        key: action.key(),
        name: capitalized(action.phrase()),
        is_dangerous: action.is_dangerous(),
        cells: roles.iter().map(|role| c.engine().action_cell(role, *action)).collect(),
    });
    let managed: BTreeSet<&String> = rights.iter().flat_map(|rights| &rights.manages).collect();
    let managed = managed.into_iter().map(|key| ConsoleRow {
        key,
        name: format!("Give and take the role {}", c.org().role_name(key)),
        is_dangerous: true,
        cells: roles.iter().map(|role| c.engine().managing_cell(role, key)).collect(),
    });
    let search = Search::new(c.query.get("q"));
    let is_shown = |row: &ConsoleRow<'_>| {
        let mut conditions = row.cells.iter().map(|cell| cell.as_ref().map(|cell| &cell.condition));
        (c.query.get("show") != "differences" || !conditions.all_equal())
            && !c.query.has("module")
            && search.matches(&[&row.name, row.key])
    };
    actions.chain(managed).filter(is_shown).collect()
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

impl Page<'_> {
    fn extents(&self) -> Picker {
        Picker::of([Choice::new("differences", "Only differences"), Choice::new("held", "Only what is held")]).or("All")
    }

    /// The conditions that the cells of this page name, and those that confine its roles.
    fn conditions(&self) -> Vec<&Condition> {
        let (org, rows) = (self.c.org(), || self.groups.values().flatten());
        let mut keys: BTreeSet<&str> = rows().filter_map(|row| row.permission.only_when.as_deref()).collect();
        for rights in self.columns.iter().filter_map(|role| self.c.engine().rights(&role.key)) {
            let bits = rows().filter_map(|row| org.permissions.get_index_of(row.permission.key.as_str()));
            keys.extend(bits.flat_map(|bit| rights.conditions(bit)).chain(rights.confines.iter().map(String::as_str)));
        }
        keys.into_iter().filter_map(|key| org.conditions.get(key)).map(AsRef::as_ref).collect()
    }

    /// What sets a role apart beyond its cells.
    fn notes(&self, role: &Role) -> Vec<String> {
        crate::web::roles::traits(self.c, role)
    }
}
