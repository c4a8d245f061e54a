//! The shape and the columns of a table of roles.
//!
//! Every shape gives a role and a permission for each of its marks. They differ in whether each
//! comes from the row or from the column, and in whether the permission is one key or a resource
//! and an action.

use super::{actions::compose, columns::Columns, grid::sort, sides::orient};
use crate::files::tables::{
    profile::ValueKind,
    vocabulary::{
        ColumnField::*,
        TableKind,
        columns::{is_harmless, may_limit},
        grid,
        headings::rank,
    },
};

pub(super) fn guess(columns: &mut Columns<'_>) {
    columns.revise(columns.outline.section, Section);
    labels(columns);
    if !orient(columns) {
        return;
    }
    compose(columns);
    if columns.has(Role) {
        with_roles_down(columns)
    } else {
        with_roles_across(columns)
    }
}

fn labels(columns: &mut Columns<'_>) {
    // Beside an action, "Feature" is the resource, though alone it would be the permission.
    let (resource, action) = (columns.first_named(Resource), columns.first_named(Action));
    let is_low = |column: &usize| rank(Permission, columns.heading(*column)) > Some(2);
    if !resource.is_empty()
        && !action.is_empty()
        && columns.first_named(Permission).iter().all(is_low)
    {
        columns.take(Permission, action);
    }
    if columns.has(Action) {
        columns.take(Resource, columns.first_named(Resource));
    } else if !columns.has(Resource) || !columns.has(ActionColumn) {
        columns.take(Permission, columns.first_named(Permission));
    }
    for field in [Role, Module, PermissionName, Description, Flags] {
        columns.take(field, columns.first_named(field));
    }
    if columns.outline.header.number == 0 {
        columns.take(Permission, columns.free().into_iter().take(1).collect());
        let names = columns.free_where(|column| {
            matches!(
                columns.profile.kind(column),
                ValueKind::Text | ValueKind::Labels
            )
        });
        [PermissionName, Description]
            .into_iter()
            .zip(names)
            .for_each(|(field, column)| columns.take(field, vec![column]));
    }
}

fn with_roles_down(columns: &mut Columns<'_>) {
    let profile = columns.profile;
    let is_grid = |columns: &Columns<'_>, column: usize| {
        columns.holds_marks(column) || profile.is_empty(column)
    };
    let is_action = |columns: &Columns<'_>, column: usize| {
        let heading = columns.heading(column);
        (grid::is_verb(heading)
            || (grid::starts_with_verb(heading)
                && !grid::is_key(heading)
                && !may_limit(heading, TableKind::Roles)
                && !is_harmless(heading)))
            && (is_grid(columns, column)
                || profile.mostly(column, grid::is_level)
                || (grid::is_verb(heading)
                    && !is_harmless(heading)
                    && profile.kind(column) != ValueKind::Text))
    };
    let actions = columns.free_where(|column| {
        is_action(columns, column) || columns.outline.owners.contains_key(&column)
    });
    if !columns.has(Action)
        && !columns.has(Resource)
        && (!actions.is_empty() || columns.has(ActionColumn))
    {
        let is_plain = |column: &usize| {
            rank(Permission, columns.heading(*column)) < Some(3) && actions.len() == 1
        };
        let permission = columns.column(Permission);
        let is_text = |column: usize| {
            !is_grid(columns, column)
                && actions.first().is_some_and(|first| column < *first)
                && !is_harmless(columns.heading(column))
        };
        let are_bare = 2 * actions
            .iter()
            .filter(|column| grid::is_verb(columns.heading(**column)))
            .count()
            > actions.len();
        let other = || {
            columns
                .first_named(Resource)
                .first()
                .copied()
                .or(columns.column(Module))
                .or(columns
                    .free_where(is_text)
                    .first()
                    .copied()
                    .or(columns.column(Section))
                    .filter(|_| are_bare))
        };
        let resource =
            permission.map_or_else(other, |column| Some(column).filter(|it| !is_plain(it)));
        columns.revise(resource, Resource);
    }
    let has_owners =
        !columns.outline.owners.is_empty() && !columns.has(Permission) && !columns.has(Action);
    if (columns.has(Resource) && !columns.has(Action) && !columns.has(Permission)) || has_owners {
        columns.take(ActionColumn, actions);
    }
    let is_matrix = ![Permission, Action, Resource, ActionColumn]
        .iter()
        .any(|field| columns.has(*field));
    if !is_matrix {
        columns.take(Effect, columns.effects());
        columns.by_heading(&[Dangerous, Condition, Allowed, Denied]);
    } else {
        columns.revise(columns.column(Description), RoleDescription);
    }
    let named = [
        RoleName,
        RoleDescription,
        Includes,
        FullAccess,
        HeldAt,
        Confine,
        Plugin,
        Console,
        Manages,
    ];
    for field in named {
        // In a matrix, "Console" over ticks is a permission.
        columns.take(
            field,
            columns.best_where(field, |column| {
                !is_matrix || (field != FullAccess && !is_grid(columns, column))
            }),
        );
    }
    if is_matrix {
        sort(columns, PermissionColumn);
    }
    columns.require(
        &[Permission, Action, PermissionColumn, ActionColumn],
        "the permissions",
    );
}

fn with_roles_across(columns: &mut Columns<'_>) {
    let owned = columns.free_where(|column| columns.outline.owners.contains_key(&column));
    if !owned.is_empty() || columns.has(ActionColumn) {
        columns.take(ActionColumn, owned);
        columns.revise(columns.column(Permission), Resource);
    }
    let is_role = |columns: &Columns<'_>, column: usize| {
        columns
            .profile
            .registry
            .roles
            .knows(columns.heading(column))
    };
    for field in [Dangerous, Condition] {
        columns.take(
            field,
            columns
                .best_where(field, |column| !is_role(columns, column))
                .into_iter()
                .take(1)
                .collect(),
        );
    }
    if columns.has(Resource)
        && !columns.has(Action)
        && !columns.has(Permission)
        && columns.outline.owners.is_empty()
    {
        // The columns are actions, and nothing says whose they are.
        return columns.require(&[Role], "roles");
    }
    sort(columns, RoleColumn);
    columns.require(&[Permission, Action, Resource], "the permissions");
    if columns.subject == TableKind::Roles && !columns.has_open_columns() {
        columns.require(&[Role, RoleColumn, ActionColumn], "roles");
    }
}
