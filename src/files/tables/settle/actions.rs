//! Whether a column names whole permissions, or actions that make a key with the resource beside
//! them.
//!
//! `Billing, invoice.read` is a module and a key. `Invoices, Read` is a resource and an action, and
//! so is any name that repeats under several modules.

use itertools::Itertools;

use super::columns::Columns;
use crate::files::tables::{
    cells::names::loosely,
    vocabulary::{ColumnField::*, grid, headings::rank},
};

/// Turns a column of permissions into one of actions, where its names need a resource to make a
/// key.
pub(super) fn compose(columns: &mut Columns<'_>) {
    let (profile, body) = (columns.profile, columns.outline.body());
    let Some(action) = columns
        .column(Permission)
        .filter(|column| !columns.is_chosen(*column))
    else {
        if columns.has(Action) && !columns.has(Resource) {
            columns.revise(columns.column(Module), Resource);
        }
        return;
    };
    let named = columns
        .column(Resource)
        .or(columns.first_named(Resource).first().copied());
    let resource = named.or(columns.column(Module)).or(columns.column(Section));
    // A matrix may also give each resource a row of its own, above its actions.
    let filled = body
        .iter()
        .filter(|row| !row.get(action).is_empty() && (resource.is_some() || row.cells.len() > 1));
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
    let is_headed =
        rank(Action, columns.heading(action)).is_some() || named.is_some() || columns.has(Resource);
    let reads_as_actions =
        mostly(&|text| grid::is_verb(text.split([',', '/']).next().unwrap_or(text)))
            || (resource.is_some()
                && is_headed
                && (named.is_some() || mostly(&|text| !text.contains([' ', '_']))));
    let is_exported = columns.has(PermissionName) && !is_headed;
    let is_action = !profile.values(action).any(grid::is_key)
        && (resource.is_some() || has_heading_rows)
        && (repeats && (resource.is_some() || reads_as_actions)
            || (reads_as_actions
                && !is_exported
                && !mostly(&|text| profile.registry.permissions.knows(text))));
    if is_action {
        columns.set(action, Action);
        columns.revise(resource, Resource);
    } else if let Some(resource) = named.filter(|column| !columns.is_chosen(*column)) {
        // Beside `invoice.read`, “Invoices” only repeats the key. “North” would limit it.
        let stem = |text: &str| {
            loosely(text)
                .trim_end_matches('s')
                .replace([' ', '-', '_'], "")
        };
        if body
            .iter()
            .all(|row| stem(row.get(action)).contains(&stem(row.get(resource))))
        {
            columns.set(resource, Unused);
        }
    }
}
