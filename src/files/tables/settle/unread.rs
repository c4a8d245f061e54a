//! Accounts for each column that no field reads: it is harmless, or it is a question.

use super::{
    columns::Columns,
    questions::{QuestionTopic, quoted},
};
use crate::files::tables::{
    profile::ValueKind,
    vocabulary::{
        ColumnField::{self, *},
        TableKind,
        columns::{is_descriptive, is_harmless, is_workplace, may_limit},
        headings::rank,
        signs::{Sign, sign},
        statuses::could_limit,
    },
};

pub(super) fn ask(columns: &mut Columns<'_>) {
    if columns.is_lacking() {
        return;
    }
    for column in columns.free() {
        let heading = columns.heading(column);
        if is_harmless(heading)
            || is_personal(heading)
            || columns
                .outline
                .vendor
                .is_some_and(|vendor| vendor.knows(heading))
        {
            continue;
        }
        let Some((values, likely)) = suspicion(columns, column) else {
            continue;
        };
        let samples = quoted(
            columns
                .profile
                .values(column)
                .filter(|text| sign(text) != Some(Sign::Dash)),
        );
        let text = format!(
            "may limit access, and nothing reads it. It holds {values}, such as {samples}."
        );
        columns.ask(
            column,
            QuestionTopic::Column(column, columns.offer(likely)),
            &text,
        );
    }
}

/// What kind of values make the column suspect, and the fields that it could be.
fn suspicion(
    columns: &Columns<'_>,
    column: usize,
) -> Option<(&'static str, &'static [ColumnField])> {
    let (subject, profile, heading) = (columns.subject, columns.profile, columns.heading(column));
    let is_members = subject == TableKind::Members;
    let is_matrix = columns.has(RoleColumn)
        || columns.has(PermissionColumn)
        || (subject.is_about_roles() && !columns.has(Role));
    // Norway is “NO”, so such a column has to be all signs.
    let is_described = is_descriptive(heading);
    let is_signs =
        || !is_described || !is_members || profile.mostly(column, |text| sign(text).is_some());
    Some(match profile.kind(column) {
        ValueKind::Empty => return None,
        ValueKind::Unreadable => ("cells that cannot be read as they are shown", &[]),
        ValueKind::Effects if is_members => ("words for allow and deny", &[Enabled, UseRow]),
        ValueKind::Effects => ("words for allow and deny", &[Effect, UseRow]),
        ValueKind::YesOrNo if is_members && is_signs() => {
            ("yes and no", &[Enabled, Blocked, UseRow])
        }
        ValueKind::YesOrNo if is_signs() => (
            "yes and no",
            if columns.has(ActionColumn) {
                &[ActionColumn, UseRow, Allowed, Denied]
            } else {
                &[UseRow, Allowed, Denied]
            },
        ),
        // “Full-time” under Employment type only describes someone.
        ValueKind::Statuses if is_described && !profile.values(column).any(could_limit) => {
            return None;
        }
        ValueKind::Statuses => ("statuses", &[Status, UseRow]),
        ValueKind::Dates => ("dates or periods", &[Until, From]),
        ValueKind::Places => ("places of this organization", &[Place, Scopes]),
        ValueKind::Conditions => ("conditions", &[Condition, UseRow]),
        ValueKind::Roles
            if is_members && !columns.has(Roles) && !is_described && !is_name(heading) =>
        {
            ("roles", &[Roles])
        }
        _ if is_members
            && profile.registry.has_places()
            && (profile.registry.is_place_type(heading) || is_workplace(heading)) =>
        {
            ("what seem to be places", &[Place, Scopes])
        }
        _ if may_limit(heading, subject) => ("text", &[UseRow, Status, Place, Condition, Until]),
        _ if heading.is_empty() && columns.outline.header.number == 0 && is_members => (
            "text under no heading",
            &[Name, FirstName, LastName, Roles, Id],
        ),
        ValueKind::Labels
            if !is_described
                && !is_name(heading)
                && (profile.is_two_valued(column) || !(is_members || is_matrix)) =>
        {
            (
                "a few short words",
                if is_members {
                    &[Status, Enabled, Blocked, UseRow]
                } else {
                    &[UseRow, Allowed, Condition, Place]
                },
            )
        }
        _ => return None,
    })
}

/// A name is no status and no place, even if it is “Parti” or “North”.
fn is_personal(heading: &str) -> bool {
    [Name, FirstName, LastName, Email]
        .iter()
        .any(|field| rank(*field, heading).is_some_and(|rank| rank < 2))
}

/// A second column of names, or of anything else that only describes its row.
fn is_name(heading: &str) -> bool {
    let fields = [
        Name,
        FirstName,
        LastName,
        Member,
        Email,
        Roles,
        Groups,
        Reason,
        Module,
        PermissionName,
        Description,
        RoleName,
    ];
    fields.iter().any(|field| rank(*field, heading).is_some())
}
