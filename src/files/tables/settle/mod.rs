//! The third stage: what each column, mark and row means. What the table does not settle becomes a
//! question.

mod actions;
mod answers;
mod columns;
mod context;
mod date_order;
mod grants;
mod grid;
mod interpreted;
mod layout;
mod legend;
mod marks;
mod meaning;
mod members;
mod questions;
mod roles;
mod rows;
mod sides;
mod titles;
mod unread;

pub use answers::{Answers, ColumnRef, ImportChoice, MarkAnswer};
pub use interpreted::InterpretedCell;
use jiff::Timestamp;
pub use layout::{Layout, Skip};
pub use marks::Mark;
pub use meaning::{MarkKind, MarkMeaning};
pub use questions::{ImportQuestion, QuestionTopic};

use self::columns::Columns;
use super::{
    profile::{self, ColumnProfiles, KnownNames},
    sheet::Table,
    vocabulary::TableKind,
};
use crate::{error::Result, model::Organization};

/// Profiles the table, and settles it with the answers so far. An answer that cannot be followed is
/// an error.
pub fn settle<'a>(
    table: &'a Table,
    answers: &Answers,
    org: &Organization,
    now: Timestamp,
) -> Result<Layout<'a>> {
    let (subject, registry) = (table.subject, KnownNames::of(org));
    let mut outline = profile::outline(table, &answers.location, &registry)?;
    answers.rename_columns(&mut outline)?;

    let profile = ColumnProfiles::of(&outline.header, outline.body(), &registry);
    let mut columns = Columns::new(subject, &outline, &profile, answers)?;
    match subject {
        TableKind::Members => members::guess(&mut columns, now),
        TableKind::Grants => grants::guess(&mut columns),
        TableKind::Roles | TableKind::Catalog => roles::guess(&mut columns),
    }
    unread::ask(&mut columns);
    let (fields, about_columns) = columns.finish();

    let mut layout = Layout::new(subject, outline, fields, answers, now);
    layout.questions = questions::about_the_file(table, &layout.outline, answers);
    layout.questions.extend(about_columns);
    rows::skip(&mut layout, answers, &registry);
    titles::settle(&mut layout, org, &registry);
    legend::settle(&mut layout, table, answers, org, &registry)?;
    date_order::settle(&mut layout);
    rows::ask(&mut layout, answers, org);
    Ok(layout)
}
