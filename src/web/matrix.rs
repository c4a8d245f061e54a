//! The permission matrix: roles across, permissions down. It changes nothing.

use std::collections::BTreeSet;

use askama::Template;
use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    common::{
        CatalogFilter, OrgContext, Pager, Picker, Reply, Search,
        forms::{DateInput, List, Text, form},
        picker::{self, Choice},
    },
    roles,
};
use crate::{
    engine::{Hold, MatrixCell, RoleRights, console_access::ConsoleRight},
    error::Result,
    files::tables::export::MatrixExport,
    model::{Condition, Permission, Role, RoleKey},
    requirements,
};

const ROWS: usize = 150;
const COLUMNS: usize = 15;

form! {
    struct MatrixQuery {
        catalog: CatalogFilter,
        show: Text,
        as_of: DateInput,
        ticked as "role": List,
        /// One more role to compare, where there are too many for tick boxes.
        add: Text,
        /// Every value of `add`, since an address may repeat it.
        added as "add": List,
        /// The page of the roles, which have a pager of their own.
        columns: Text,
    }
}

impl MatrixQuery {
    fn picked_roles(&self, ctx: &OrgContext<'_>) -> Vec<RoleKey> {
        let typed = self.ticked.all().iter().chain(self.added.all());
        typed.map(|typed| ctx.lookup().role(typed.trim())).collect()
    }

    fn row_filter(&self) -> Option<RowFilter> {
        RowFilter::ALL
            .into_iter()
            .find(|filter| self.show.is(filter.key()))
    }
}

/// Which rows to keep, by what the compared roles hold.
#[derive(Clone, Copy, PartialEq)]
enum RowFilter {
    Differences,
    Held,
}

impl RowFilter {
    const ALL: [Self; 2] = [Self::Differences, Self::Held];

    fn key(self) -> &'static str {
        match self {
            Self::Differences => "differences",
            Self::Held => "held",
        }
    }

    fn label(self) -> &'static str {
        match self {
            Self::Differences => "Only differences",
            Self::Held => "Only what is held",
        }
    }

    fn admits(self, compared: &[&RoleRights], bit: usize) -> bool {
        let mut holds = compared.iter().map(|rights| rights.hold(bit));
        match self {
            Self::Differences => !holds.all_equal(),
            Self::Held => holds.any(|hold| hold != Hold::No),
        }
    }
}

/// The roles, permissions and console rows that the query's filters admit.
pub fn selection<'a>(ctx: &'a OrgContext<'_>) -> MatrixExport<'a> {
    let query: MatrixQuery = ctx.query();
    let picked = query.picked_roles(ctx);
    let mut roles: Vec<&Role> = ctx.org().roles.values().map(AsRef::as_ref).collect();
    if roles.iter().any(|role| picked.contains(&role.key)) {
        roles.retain(|role| picked.contains(&role.key));
    }
    MatrixExport {
        engine: ctx.engine(),
        bits: matching_permissions(ctx, &query, &roles),
        console: matching_console_rights(ctx, &query, &roles),
        roles,
    }
}

/// The positions of the permissions that pass the filters, module by module.
fn matching_permissions(ctx: &OrgContext<'_>, query: &MatrixQuery, roles: &[&Role]) -> Vec<usize> {
    let mut bits = Search::in_catalog(ctx);
    if let Some(filter) = query.row_filter() {
        let compared: Vec<&RoleRights> = roles
            .iter()
            .filter_map(|role| ctx.engine().rights(&role.key))
            .collect();
        bits.retain(|bit| filter.admits(&compared, *bit));
    }
    bits
}

/// What at least one of the roles gives directly, as far as it passes the filters.
fn matching_console_rights<'a>(
    ctx: &'a OrgContext<'_>,
    query: &MatrixQuery,
    roles: &[&Role],
) -> Vec<ConsoleRight<'a>> {
    if query.catalog.module.is_set() {
        return Vec::new();
    }
    let engine = ctx.engine();
    let search = Search::new(query.catalog.q.value());
    let mut rows = engine.console_rows(roles);
    rows.retain(|subject| search.matches(&[&subject.name(), subject.key()]));
    if query.row_filter() == Some(RowFilter::Differences) {
        rows.retain(|subject| {
            let cells = roles.iter().map(|role| engine.console_cell(role, *subject));
            let mut conditions = cells.map(|cell| cell.map(|cell| cell.condition));
            !conditions.all_equal()
        });
    }
    rows
}

struct MatrixRowView<'a> {
    permission: &'a Permission,
    cells: Vec<Option<MatrixCell>>,
}

/// A console action or a managed role, and how each column's role gives it.
struct ConsoleRow<'a> {
    subject: ConsoleRight<'a>,
    cells: Vec<Option<MatrixCell>>,
}

#[derive(Template)]
#[template(path = "matrix.html", blocks = ["results"])]
struct MatrixPage<'a> {
    ctx: &'a OrgContext<'a>,
    query: MatrixQuery,
    modules: Picker,
    /// The roles offered as tick boxes: all when they are few, else the chosen ones.
    tickable: Vec<(&'a Role, bool)>,
    more_roles: Option<Picker>,
    columns: Vec<&'a Role>,
    column_pager: Pager,
    by_module: IndexMap<&'a str, Vec<MatrixRowView<'a>>>,
    /// They follow the permissions, on the last page.
    console_rows: Vec<ConsoleRow<'a>>,
    pager: Pager,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let then = match ctx.moment().asked_for() {
        Ok(then) => then,
        Err(error) => return ctx.moment().ask_again(error),
    };
    let page = MatrixPage::new(&then);
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}

impl<'a> MatrixPage<'a> {
    fn new(ctx: &'a OrgContext<'a>) -> Self {
        let org = ctx.org();
        let engine = ctx.engine();
        let mut query: MatrixQuery = ctx.query();
        let selected = selection(ctx);
        let (bits, pager) = Pager::paginate(ctx, selected.bits, ROWS, "permission");
        let (columns, column_pager) =
            Pager::paginate_by(ctx, &query.columns, selected.roles, COLUMNS, "role");

        let mut by_module: IndexMap<&str, Vec<MatrixRowView>> = IndexMap::new();
        for bit in bits {
            let permission = &*org.permissions[bit];
            let cells = columns.iter().map(|role| engine.cell(role, bit)).collect();
            let rows = by_module.entry(&permission.module).or_default();
            rows.push(MatrixRowView { permission, cells });
        }
        let mut console_rows = Vec::new();
        if pager.next.is_none() {
            for subject in selected.console {
                let cell = |role: &&Role| engine.console_cell(role, subject);
                let cells = columns.iter().map(cell).collect();
                console_rows.push(ConsoleRow { subject, cells });
            }
        }

        let are_few = org.roles.len() <= picker::FEW;
        let picked = query.picked_roles(ctx);
        let tickable = org
            .roles
            .values()
            .map(|role| (&**role, picked.contains(&role.key)))
            .filter(|(_, is_picked)| are_few || *is_picked)
            .collect();
        // A role that was typed into the picker is shown as a ticked box.
        query.add.set("");
        Self {
            ctx,
            query,
            modules: Picker::modules(ctx),
            tickable,
            more_roles: (!are_few).then(|| Picker::all_roles(ctx).or("")),
            columns,
            column_pager,
            by_module,
            console_rows,
            pager,
        }
    }

    fn row_filters(&self) -> Picker {
        let choices = RowFilter::ALL.map(|filter| Choice::new(filter.key(), filter.label()));
        Picker::of(choices).or("All")
    }

    /// The past comes from the audit log, so only its readers are offered another moment.
    fn offers_as_of(&self) -> bool {
        self.ctx.rights().meets(requirements::VIEW_AUDIT_LOG)
    }

    /// The conditions that the cells of this page name, and those that confine its roles.
    fn conditions(&self) -> Vec<&Condition> {
        let org = self.ctx.org();
        let shown = || self.by_module.values().flatten().map(|row| row.permission);
        let bits: Vec<usize> = shown()
            .filter_map(|permission| org.permissions.get_index_of(permission.key.as_str()))
            .collect();
        let mut keys: BTreeSet<&str> = shown()
            .filter_map(|permission| permission.only_when.as_deref())
            .collect();
        for role in &self.columns {
            if let Some(rights) = self.ctx.engine().rights(&role.key) {
                keys.extend(bits.iter().flat_map(|bit| rights.conditions(*bit)));
                keys.extend(rights.confines.iter().map(String::as_str));
            }
        }
        keys.into_iter()
            .filter_map(|key| org.conditions.get(key))
            .map(AsRef::as_ref)
            .collect()
    }

    /// What sets a role apart beyond its cells.
    fn notes(&self, role: &Role) -> Vec<String> {
        roles::traits(self.ctx, role)
    }
}
