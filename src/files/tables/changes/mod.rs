//! The last stage: from a settled table to the one change that it makes.

mod console_rows;
mod finish;
mod grants;
mod grid;
mod identity;
mod inherited;
mod marked;
mod matrix;
mod member_roles;
mod members;
mod pairs;
mod permissions;
mod role_editor;
mod row_messages;
mod table_reader;

use self::{role_editor::RoleEditor, table_reader::TableReader};
use super::{
    settle::Layout,
    vocabulary::{ColumnField, TableKind},
};
use crate::{
    change::{Change, ChangeOutcome, Draft},
    error::{Error, Result},
    model::Problem,
    org_cache::OrgCache,
    store::Conn,
};

/// Returns what is worth a second look. `finish` can add to the change, as with invitations.
pub fn import<T>(
    cache: &OrgCache,
    change: &Change,
    layout: &Layout<'_>,
    finish: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
) -> Result<ChangeOutcome<(Vec<String>, T)>> {
    let mut reading = TableReader::new(layout);
    let outcome = change.submit(cache, |draft, conn| {
        Ok((edit(&mut reading, draft)?, finish(draft, conn)?))
    });
    outcome.map_err(|error| {
        if let Error::Invalid(problems) = error {
            reading.into_error(problems)
        } else {
            error
        }
    })
}

/// Edits the draft alone, for tests that have no database.
#[cfg(test)]
pub fn edit_draft(layout: &Layout<'_>, draft: &mut Draft) -> Result<Vec<String>> {
    let mut reading = TableReader::new(layout);
    edit(&mut reading, draft).map_err(|error| {
        if let Error::Invalid(problems) = error {
            reading.into_error(problems)
        } else {
            error
        }
    })
}

/// Returns the notes.
fn edit(reading: &mut TableReader<'_>, draft: &mut Draft) -> Result<Vec<String>> {
    let layout = reading.layout;
    Error::from_problems(
        layout
            .questions
            .iter()
            .map(|question| Problem::new("file", &question.text))
            .collect(),
    )?;
    reading.zone = draft.org().profile.zone();
    let rows = reading.sound_rows();
    match layout.subject {
        TableKind::Members => members::read(reading, &rows, draft),
        TableKind::Grants => grants::read(reading, &rows, draft),
        TableKind::Roles | TableKind::Catalog => {
            let before = draft.before().clone();
            let mut editing = RoleEditor::new(reading, &rows, &before, draft);
            if reading.has(ColumnField::PermissionColumn) || reading.has(ColumnField::ActionColumn)
            {
                grid::read(reading, &rows, &mut editing);
            } else if reading.has(ColumnField::Role) {
                pairs::read(reading, &rows, &mut editing);
            } else {
                matrix::read(reading, &rows, &mut editing);
            }
        }
    }
    if reading.has_faults() {
        // The change would find these next, and the user should get all at once.
        return Err(Error::Invalid(draft.problems()));
    }
    Ok(reading.notes())
}
