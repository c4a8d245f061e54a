//! Whether a matrix has its roles across or down the side.
//!
//! The corner's heading is only one piece of evidence, since people also write "Role" there to name
//! the row of roles. The names on both sides count too: stored roles and words such as "Manager"
//! against keys and words such as "View".

use itertools::Itertools;

use super::{
    columns::Columns,
    questions::{QuestionTopic, quoted},
};
use crate::files::tables::{
    profile::ValueKind,
    vocabulary::{
        ColumnField::{Action, Module, Permission, PermissionName, Resource, Role},
        columns::is_harmless,
        grid,
    },
};

/// Finds what the rows of a matrix stand for, where no heading says so beyond doubt. Returns
/// whether that is settled.
pub(super) fn orient(columns: &mut Columns<'_>) -> bool {
    let (profile, registry) = (columns.profile, columns.profile.registry);
    let labelled = [Role, Permission, Action, Resource].map(|field| columns.column(field));
    // Beside a module, a column of “Full” and “None” is a role and not the names of permissions.
    let has_few_words = |column: usize| {
        columns.has(Module)
            && profile.kind(column) != ValueKind::Text
            && !profile.mostly(column, grid::is_verb)
            && profile.has_repeats(column)
    };
    let is_marked = |column: usize| {
        columns.holds_marks(column)
            || columns.outline.owners.contains_key(&column)
            || has_few_words(column)
            || (columns.has(Module)
                && profile.mostly(column, grid::is_level)
                && registry.role_likeness(columns.heading(column)) > 0)
    };
    let side = match labelled {
        [Some(side), None, None, None] | [None, Some(side), None, None] => side,
        [None, None, None, None] => {
            let mut before_marks = columns
                .free()
                .into_iter()
                .take_while(|column| !is_marked(*column));
            let label = before_marks.find(|column| {
                !profile.is_empty(*column) && !is_harmless(columns.heading(*column))
            });
            let Some(side) = label
                .or(columns.column(Module))
                .or(columns.column(PermissionName))
            else {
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
            && (columns.holds_marks(column) || profile.is_empty(column))
    });
    let owner = |column: &usize| {
        columns
            .outline
            .owners
            .get(column)
            .map_or(columns.heading(*column), String::as_str)
    };
    let headings = across.iter().map(owner).unique().take(200).collect_vec();
    let names = profile.values(side).take(200).collect_vec();
    // The share of names that look the part, in hundredths. A stored name counts twice.
    let share = |texts: &[&str], likeness: &dyn Fn(&str) -> usize| {
        100 * texts.iter().map(|text| likeness(text)).sum::<usize>() / texts.len().max(1)
    };
    let (as_roles, as_permissions) = (
        |text: &str| registry.role_likeness(text),
        |text: &str| registry.permission_likeness(text),
    );
    let [says_roles, says_permissions] = [
        labelled[0],
        labelled[1].or(columns.column(Module).filter(|column| *column == side)),
    ]
    .map(|corner| if corner.is_some() { 60 } else { 0 });
    let roles_down = says_roles + share(&names, &as_roles) + share(&headings, &as_permissions);
    let roles_across =
        says_permissions + share(&names, &as_permissions) + share(&headings, &as_roles);
    let is_list = labelled[0].is_some() && across.is_empty();
    let are_actions = labelled[0].is_none()
        && share(&names, &as_roles) < 50
        && !headings.is_empty()
        && headings
            .iter()
            .all(|text| grid::is_verb(text) && !registry.roles.knows(text));
    let corner = columns.heading(side);
    // Under two rows of headings, either side is as likely to hold the roles.
    let has_two_rows = !columns.outline.owners.is_empty();
    if is_list || (roles_down >= roles_across + 50 && !are_actions) {
        columns.set(side, Role);
    } else if are_actions && headings.len() > 1 {
        columns.set(side, Resource);
    } else if (roles_down > roles_across && roles_down >= 50)
        || (has_two_rows && roles_across <= roles_down)
    {
        let text = format!("has {}. Are those roles, or permissions?", quoted(names));
        columns.ask(
            side,
            QuestionTopic::Column(
                side,
                vec![Role, if has_two_rows { Resource } else { Permission }],
            ),
            &text,
        );
        return false;
    } else if labelled == [None; 4] && registry.roles.knows(corner) {
        let text = "is headed with a role, but holds no marks. The headings may stand one column too far to the left.";
        columns.ask(side, QuestionTopic::Column(side, vec![Permission]), text);
        return false;
    } else {
        columns.set(side, Permission);
    }
    true
}
