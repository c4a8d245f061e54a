//! The permission matrix: roles across, permissions down. It changes nothing.

use std::collections::BTreeSet;

use askama::Template;
use indexmap::IndexMap;
use itertools::Itertools;

use super::common::{
    Form, OrgContext, Pager, Picker, Reply, Search,
    picker::{self, Choice},
};
use crate::{
    engine::{Hold, MatrixCell, RoleRights, console_access::ConsoleRight},
    error::Result,
    files::tables::export::MatrixExport,
    model::{Action, Condition, EntryKind, Permission, Role},
};

const ROWS: usize = 150;
const COLUMNS: usize = 15;

struct Row<'a> {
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
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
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

fn picked(ctx: &OrgContext<'_>) -> Vec<String> {
    ctx.query
        .all("role")
        .iter()
        .chain(ctx.query.all("add"))
        .map(|typed| ctx.lookup().role(typed.trim()))
        .collect()
}

/// The roles, permissions and console rows that the query's filters admit.
pub fn selection<'a>(ctx: &'a OrgContext<'_>) -> MatrixExport<'a> {
    let (picked, everyone) = (picked(ctx), || ctx.org().roles.values().map(AsRef::as_ref));
    let any_picked = everyone().any(|role: &Role| picked.contains(&role.key));
    let roles: Vec<&Role> = everyone()
        .filter(|role: &&Role| !any_picked || picked.contains(&role.key))
        .collect();
    let rights: Vec<&RoleRights> = roles
        .iter()
        .filter_map(|role| ctx.engine().rights(&role.key))
        .collect();
    MatrixExport {
        engine: ctx.engine(),
        bits: matching(ctx, &rights),
        console: matching_console(ctx, &roles),
        roles,
    }
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let ctx = &match ctx.moment().asked_for() {
        Ok(then) => then,
        Err(error) => return ctx.moment().ask_again(error),
    };
    let (
        org,
        picked,
        MatrixExport {
            roles: compared,
            bits,
            console,
            ..
        },
    ) = (ctx.org(), picked(ctx), selection(ctx));
    let (bits, pager) = Pager::paginate(ctx, bits, ROWS, "permission");
    let (columns, column_pager) = Pager::paginate_by(ctx, "columns", compared, COLUMNS, "role");

    let mut groups: IndexMap<&str, Vec<Row>> = IndexMap::new();
    for bit in bits {
        let permission = &*org.permissions[bit];
        let cells = columns
            .iter()
            .map(|role| ctx.engine().cell(role, bit))
            .collect();
        groups
            .entry(&permission.module)
            .or_default()
            .push(Row { permission, cells });
    }
    let console_row = |subject| ConsoleRow {
        subject,
        cells: columns
            .iter()
            .map(|role| ctx.engine().console_cell(role, subject))
            .collect(),
    };
    let are_few = org.roles.len() <= picker::FEW;
    let page = Page {
        ctx,
        form: ctx.filters().with("add", ""),
        modules: Picker::modules(ctx),
        tickable: org
            .roles
            .values()
            .map(|role| (&**role, picked.contains(&role.key)))
            .filter(|(_, is_picked)| are_few || *is_picked)
            .collect(),
        more_roles: (!are_few).then(|| Picker::roles(ctx, |_| true).or("")),
        console_rows: console
            .into_iter()
            .filter(|_| pager.next.is_none())
            .map(console_row)
            .collect(),
        columns,
        column_pager,
        groups,
        pager,
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}

/// What at least one of the roles gives directly, as far as it passes the filters.
fn matching_console<'a>(ctx: &'a OrgContext<'_>, roles: &[&Role]) -> Vec<ConsoleRight<'a>> {
    let (search, mut rows) = (
        Search::new(ctx.query.get("q")),
        ctx.engine().console_rows(roles),
    );
    rows.retain(|subject| {
        let mut cells = roles.iter().map(|role| {
            ctx.engine()
                .console_cell(role, *subject)
                .map(|cell| cell.condition)
        });
        (ctx.query.get("show") != "differences" || !cells.all_equal())
            && !ctx.query.has("module")
            && search.matches(&[&subject.name(), subject.key()])
    });
    rows
}

/// The permissions that pass the filters, module by module.
fn matching(ctx: &OrgContext<'_>, compared: &[&RoleRights]) -> Vec<usize> {
    let mut bits = Search::in_catalog(ctx);
    match ctx.query.get("show") {
        "differences" => bits.retain(|bit| {
            compared
                .windows(2)
                .any(|pair| pair[0].hold(*bit) != pair[1].hold(*bit))
        }),
        "held" => bits.retain(|bit| compared.iter().any(|rights| rights.hold(*bit) != Hold::No)),
        _ => {}
    }
    bits
}

impl Page<'_> {
    fn extents(&self) -> Picker {
        Picker::of([
            Choice::new("differences", "Only differences"),
            Choice::new("held", "Only what is held"),
        ])
        .or("All")
    }

    /// The conditions that the cells of this page name, and those that confine its roles.
    fn conditions(&self) -> Vec<&Condition> {
        let (org, rows) = (self.ctx.org(), || self.groups.values().flatten());
        let mut keys: BTreeSet<&str> = rows()
            .filter_map(|row| row.permission.only_when.as_deref())
            .collect();
        for rights in self
            .columns
            .iter()
            .filter_map(|role| self.ctx.engine().rights(&role.key))
        {
            let bits =
                rows().filter_map(|row| org.permissions.get_index_of(row.permission.key.as_str()));
            keys.extend(
                bits.flat_map(|bit| rights.conditions(bit))
                    .chain(rights.confines.iter().map(String::as_str)),
            );
        }
        keys.into_iter()
            .filter_map(|key| org.conditions.get(key))
            .map(AsRef::as_ref)
            .collect()
    }

    /// What sets a role apart beyond its cells.
    fn notes(&self, role: &Role) -> Vec<String> {
        crate::web::roles::traits(self.ctx, role)
    }
}
