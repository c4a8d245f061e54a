//! The shape and the columns of a table of roles.
//!
//! Every shape gives a role and a permission for each of its marks. They differ in whether each comes from the row or
//! from the column, and in whether the permission is one key or a resource and an action.

use itertools::Itertools;

use super::{
    columns::Columns,
    questions::{Topic, quoted},
};
use crate::files::tables::{
    cells::names::loosely,
    profile::Kind,
    vocabulary::{
        Field::{self, *},
        Subject,
        columns::{is_descriptive, is_harmless, may_limit, qualifies_its_row},
        grid,
        headings::{goes_by, rank},
        signs::{Sign, effect, sign},
        statuses,
    },
};

pub(super) fn guess(columns: &mut Columns<'_>) {
    if let Some(column) = columns.outline.section.filter(|column| !columns.is_chosen(*column)) {
        columns.set(column, Section);
    }
    labels(columns);
    if !orient(columns) {
        return;
    }
    compose(columns);
    if columns.has(Role) { with_roles_down(columns) } else { with_roles_across(columns) }
}

fn holds_marks(columns: &Columns<'_>, column: usize) -> bool {
    columns.profile.mostly(column, |text| columns.profile.registry.is_mark(text))
}

/// The first of two alike is the field. The second is a role that has that name.
fn first_named(columns: &Columns<'_>, field: Field) -> Vec<usize> {
    columns.best_where(field, |column| !holds_marks(columns, column)).into_iter().take(1).collect()
}

fn labels(columns: &mut Columns<'_>) {
    // Beside an action, "Feature" is the resource, though alone it would be the permission.
    let (resource, action) = (first_named(columns, Resource), first_named(columns, Action));
    let is_low = |column: &usize| rank(Permission, columns.heading(*column)) > Some(2);
    if !resource.is_empty() && !action.is_empty() && first_named(columns, Permission).iter().all(is_low) {
        columns.take(Permission, action);
    }
    if columns.has(Action) {
        columns.take(Resource, first_named(columns, Resource));
    } else if !columns.has(Resource) || !columns.has(ActionColumn) {
        columns.take(Permission, first_named(columns, Permission));
    }
    for field in [Role, Module, PermissionName, Description, Flags] {
        columns.take(field, first_named(columns, field));
    }
    if columns.outline.header.number == 0 {
        columns.take(Permission, columns.free().into_iter().take(1).collect());
        let names = columns.free_where(|column| matches!(columns.profile.kind(column), Kind::Text | Kind::Labels));
        [PermissionName, Description]
            .into_iter()
            .zip(names)
            .for_each(|(field, column)| columns.take(field, vec![column]));
    }
}

/// Finds what the rows of a matrix stand for, where no heading says so beyond doubt. Returns whether that is settled.
fn orient(columns: &mut Columns<'_>) -> bool {
    let (profile, registry) = (columns.profile, columns.profile.registry);
    let labelled = [Role, Permission, Action, Resource].map(|field| columns.column(field));
    let is_label = |column: usize| {
        !profile.is_empty(column) && !holds_marks(columns, column) && !is_harmless(columns.heading(column))
    };
    let first_free = columns.free().into_iter().find(|column| is_label(*column));
    let side = match labelled {
        [Some(side), None, None, None] | [None, Some(side), None, None] => side,
        [None, None, None, None] => {
            let first_marks = columns.free().into_iter().find(|column| {
                holds_marks(columns, *column)
                    || profile.mostly(*column, grid::is_level)
                        && columns.column(Module).is_some()
                        && registry.role_likeness(columns.heading(*column)) > 0
            });
            let before_marks = first_free.filter(|column| first_marks.is_none_or(|marks| *column < marks));
            let Some(side) = before_marks.or(columns.column(Module)).or(columns.column(PermissionName)) else {
                return true;
            };
            side
        }
        _ => return true,
    };
    if columns.is_chosen(side) {
        return true;
    }
    let across = columns.free_where(|column| {
        column > side
            && !columns.heading(column).is_empty()
            && (holds_marks(columns, column) || profile.is_empty(column))
    });
    let owner = |column: &usize| columns.outline.owners.get(column).map_or(columns.heading(*column), String::as_str);
    let headings = across.iter().map(owner).unique().take(200).collect_vec();
    let names = profile.values(side).take(200).collect_vec();
    // The share of names that look the part, in hundredths. A stored name counts twice.
    let share = |texts: &[&str], likeness: &dyn Fn(&str) -> usize| {
        100 * texts.iter().map(|text| likeness(text)).sum::<usize>() / texts.len().max(1)
    };
    let (as_roles, as_permissions) =
        (|text: &str| registry.role_likeness(text), |text: &str| registry.permission_likeness(text));
    let [says_roles, says_permissions] = [0, 1].map(|index| if labelled[index].is_some() { 60 } else { 0 });
    let roles_down = says_roles + share(&names, &as_roles) + share(&headings, &as_permissions);
    let roles_across = says_permissions + share(&names, &as_permissions) + share(&headings, &as_roles);
    let is_list = labelled[0].is_some() && across.is_empty();
    let are_actions = labelled[0].is_none()
        && share(&names, &as_roles) < 50
        && !headings.is_empty()
        && headings.iter().all(|text| grid::is_verb(text) && !registry.roles.knows(text));
    let corner = columns.heading(side);
    if is_list || (roles_down >= roles_across + 50 && !are_actions) {
        columns.set(side, Role);
    } else if are_actions && headings.len() > 1 {
        columns.set(side, Resource);
    } else if roles_down > roles_across && roles_down >= 50 {
        let text = format!("has {}. Are those roles, or permissions?", quoted(names));
        columns.ask(side, Topic::Column(side, vec![Role, Permission]), &text);
        return false;
    } else if labelled == [None; 4] && registry.roles.knows(corner) {
        let text = "is headed with a role, but holds no marks. The headings may stand one column too far to the left.";
        columns.ask(side, Topic::Column(side, vec![Permission]), text);
        return false;
    } else {
        columns.set(side, Permission);
    }
    true
}

/// Turns a column of permissions into one of actions, where its names need a resource to make a key.
fn compose(columns: &mut Columns<'_>) {
    let (profile, body) = (columns.profile, columns.outline.body());
    let Some(action) = columns.column(Permission).filter(|column| !columns.is_chosen(*column)) else {
        if columns.has(Action) && !columns.has(Resource) {
            columns
                .column(Module)
                .filter(|column| !columns.is_chosen(*column))
                .into_iter()
                .for_each(|column| columns.set(column, Resource));
        }
        return;
    };
    let named = columns.column(Resource).or(first_named(columns, Resource).first().copied());
    let resource = named.or(columns.column(Module)).or(columns.column(Section));
    // A matrix may also give each resource a row of its own, above its actions.
    let filled = body.iter().filter(|row| !row.get(action).is_empty() && (resource.is_some() || row.cells.len() > 1));
    let has_heading_rows = !columns.has(Role) && body.iter().any(|row| row.cells.len() == 1);
    let repeats = match resource {
        Some(resource) if columns.has(Role) => !filled
            .map(|row| (loosely(row.get(action)), loosely(row.get(resource))))
            .unique()
            .map(|pair| pair.0)
            .all_unique(),
        _ => !filled.map(|row| loosely(row.get(action))).all_unique(),
    };
    let mostly = |fits: &dyn Fn(&str) -> bool| profile.mostly(action, fits);
    let is_headed = rank(Action, columns.heading(action)).is_some() || named.is_some() || columns.has(Resource);
    let reads_as_actions = mostly(&|text| grid::is_verb(text.split([',', '/']).next().unwrap_or(text)))
        || (resource.is_some() && is_headed && (named.is_some() || mostly(&|text| !text.contains([' ', '_']))));
    let is_exported = columns.has(PermissionName) && !is_headed;
    let is_action = !profile.values(action).any(grid::is_key)
        && (resource.is_some() || has_heading_rows)
        && (repeats && (resource.is_some() || reads_as_actions)
            || (reads_as_actions && !is_exported && !mostly(&|text| profile.registry.permissions.knows(text))));
    if is_action {
        columns.set(action, Action);
        resource
            .filter(|column| !columns.is_chosen(*column))
            .into_iter()
            .for_each(|column| columns.set(column, Resource));
    } else if let Some(resource) = named.filter(|column| !columns.is_chosen(*column)) {
        // Beside `invoice.read`, “Invoices” only repeats the key. “North” would limit it.
        let stem = |text: &str| loosely(text).trim_end_matches('s').replace([' ', '-', '_'], "");
        if body.iter().all(|row| stem(row.get(action)).contains(&stem(row.get(resource)))) {
            columns.set(resource, Unused);
        }
    }
}

fn with_roles_down(columns: &mut Columns<'_>) {
    let profile = columns.profile;
    let is_grid = |columns: &Columns<'_>, column: usize| holds_marks(columns, column) || profile.is_empty(column);
    let is_action = |columns: &Columns<'_>, column: usize| {
        let heading = columns.heading(column);
        (grid::is_verb(heading)
            || (grid::starts_with_verb(heading)
                && !grid::is_key(heading)
                && !may_limit(heading, Subject::Roles)
                && !is_harmless(heading)))
            && (is_grid(columns, column) || profile.mostly(column, grid::is_level))
    };
    let actions =
        columns.free_where(|column| is_action(columns, column) || columns.outline.owners.contains_key(&column));
    if !columns.has(Action) && !columns.has(Resource) && (!actions.is_empty() || columns.has(ActionColumn)) {
        let is_plain = |column: &usize| rank(Permission, columns.heading(*column)) < Some(3) && actions.len() == 1;
        let permission = columns.column(Permission);
        let is_text = |column: usize| {
            !is_grid(columns, column) && !actions.contains(&column) && !is_harmless(columns.heading(column))
        };
        let are_bare = actions.iter().all(|column| grid::is_verb(columns.heading(*column)));
        let other = || {
            first_named(columns, Resource).first().copied().or(columns.column(Module)).or(columns
                .free_where(is_text)
                .first()
                .copied()
                .or(columns.column(Section))
                .filter(|_| are_bare))
        };
        let resource = permission.map_or_else(other, |column| Some(column).filter(|it| !is_plain(it)));
        resource
            .filter(|column| !columns.is_chosen(*column))
            .into_iter()
            .for_each(|column| columns.set(column, Resource));
    }
    let has_owners = !columns.outline.owners.is_empty() && !columns.has(Permission) && !columns.has(Action);
    if (columns.has(Resource) && !columns.has(Action) && !columns.has(Permission)) || has_owners {
        columns.take(ActionColumn, actions);
    }
    let is_matrix = ![Permission, Action, Resource, ActionColumn].iter().any(|field| columns.has(*field));
    if !is_matrix {
        columns.take(Effect, columns.free_where(|column| profile.mostly(column, |text| effect(text).is_some())));
        columns.by_heading(
            &[Dangerous, Condition, Allowed, Denied, Effect].into_iter().filter(|field| *field != Effect).collect_vec(),
        );
    } else if let Some(column) = columns.column(Description).filter(|column| !columns.is_chosen(*column)) {
        columns.set(column, RoleDescription);
    }
    let named = [RoleName, RoleDescription, Includes, FullAccess, HeldAt, Confine, Plugin, Console, Manages];
    for field in named {
        // In a matrix, "Console" over ticks is a permission.
        columns.take(
            field,
            columns.best_where(field, |column| !is_matrix || (field != FullAccess && !is_grid(columns, column))),
        );
    }
    if is_matrix {
        sort_grid(columns, PermissionColumn);
    }
    columns.require(&[Permission, Action, PermissionColumn, ActionColumn], "the permissions");
}

fn with_roles_across(columns: &mut Columns<'_>) {
    let owned = columns.free_where(|column| columns.outline.owners.contains_key(&column));
    if !owned.is_empty() || columns.has(ActionColumn) {
        columns.take(ActionColumn, owned);
        columns
            .column(Permission)
            .filter(|column| !columns.is_chosen(*column))
            .into_iter()
            .for_each(|column| columns.set(column, Resource));
    }
    let is_role = |columns: &Columns<'_>, column: usize| columns.profile.registry.roles.knows(columns.heading(column));
    for field in [Dangerous, Condition] {
        columns
            .take(field, columns.best_where(field, |column| !is_role(columns, column)).into_iter().take(1).collect());
    }
    if columns.has(Resource) && !columns.has(Action) && !columns.has(Permission) && columns.outline.owners.is_empty() {
        // The columns are actions, and nothing says whose they are.
        return columns.require(&[Role], "roles");
    }
    sort_grid(columns, RoleColumn);
    columns.require(&[Permission, Action, Resource], "the permissions");
    if columns.subject == Subject::Roles && !columns.has_open_columns() {
        columns.require(&[Role, RoleColumn, ActionColumn], "roles");
    }
}

/// Makes each free column one of the matrix, leaves it aside, or asks.
fn sort_grid(columns: &mut Columns<'_>, field: Field) {
    let (profile, registry) = (columns.profile, columns.profile.registry);
    let noun = if field == RoleColumn { "a role" } else { "a permission" };
    let yeses = |column: usize| {
        profile.values(column).filter(|text| sign(text).is_some_and(Sign::may_be_yes)).map(str::to_lowercase).unique()
    };
    let columns_with_yes = columns.free().into_iter().flat_map(yeses).counts();
    for column in columns.free() {
        // A column that says “Yes” where the others say “✓” is likely to be of another kind.
        let is_odd = (1..columns_with_yes.len()).contains(&yeses(column).count())
            && yeses(column).all(|yes| columns_with_yes[&yes] == 1);
        let heading = columns.heading(column);
        let likeness =
            if field == RoleColumn { registry.role_likeness(heading) } else { registry.permission_likeness(heading) };
        let has_marks = profile.values(column).any(|text| registry.is_mark(text));
        let has_words = profile.values(column).all(|text| text.parse::<f64>().is_ok())
            && !profile.values(column).all(|text| sign(text).is_some());
        let is_aside = heading == "#"
            || goes_by(
                heading,
                &["no", "nr", "id", "note", "notes", "comment", "comments", "remarks", "total", "count", "shared"],
            )
            || (likeness == 0
                && is_harmless(heading)
                && !holds_marks(columns, column)
                && !profile.mostly(column, grid::is_level)
                && !profile.is_empty(column))
            || (likeness == 0 && has_words && goes_by(heading, &["users", "members", "holders"]));
        let has_signs = profile.values(column).any(|text| sign(text).is_some());
        if heading.is_empty() {
            if has_marks || profile.mostly(column, grid::is_level) {
                let text =
                    "holds marks, but has no heading. Check that the other headings stand above their own columns.";
                columns.ask(column, Topic::Heading(column), text);
            }
        } else if likeness == 2 {
            columns.set(column, field);
        } else if is_aside {
            columns.set(column, Unused);
        } else if qualifies_its_row(heading)
            || (likeness == 0 && is_odd)
            || (likeness == 0
                && !has_signs
                && (may_limit(heading, Subject::Roles) || profile.values(column).any(statuses::could_limit)))
        {
            if profile.is_empty(column) {
                columns.set(column, Unused);
            } else {
                let offered = columns
                    .offer(&[if has_signs { UseRow } else { Condition }, Denied, UseRow, field])
                    .into_iter()
                    .unique()
                    .collect();
                let text = format!("has {}. It may limit access, or be {noun}.", quoted(profile.values(column)));
                columns.ask(column, Topic::Column(column, offered), &text);
            }
        } else if has_marks || profile.is_empty(column) {
            columns.set(column, field);
        } else if is_descriptive(heading) && likeness == 0 {
            // Its values are looked at with those of the other unread columns.
        } else if profile
            .mostly(column, |text| grid::is_level(text) && !grid::is_key(text) && text.split_whitespace().count() <= 2)
            || (likeness == 1 && profile.mostly(column, |text| text.len() < 30))
        {
            columns.set(column, field);
        } else if profile.kind(column) == Kind::Labels && profile.is_two_valued(column) {
            let text = format!("has {}. It may limit access, or be {noun}.", quoted(profile.values(column)));
            columns.ask(column, Topic::Column(column, columns.offer(&[field, UseRow, Condition])), &text);
        }
    }
}
