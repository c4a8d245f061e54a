//! Titles and section headings that may limit the rows under them, such as “Not allowed”, “Former
//! staff” or a place.

use itertools::Itertools;

use super::{
    answers::ImportChoice,
    layout::{Layout, Skip},
    questions::{ImportQuestion, QuestionTopic},
};
use crate::{
    files::tables::{
        cells::names::loosely,
        profile::KnownNames,
        vocabulary::{ColumnField, TableKind, columns::is_refusing_title, grid::is_key},
    },
    model::Organization,
};

pub(super) fn settle(layout: &mut Layout<'_>, org: &Organization, registry: &KnownNames) {
    let limited = limited_rows(layout, org, registry);
    let Some((_, title)) = limited.first() else {
        return;
    };
    if layout.choices.contains(&ImportChoice::SkipUnderTitles) {
        layout
            .skipped
            .extend(limited.iter().map(|(row, _)| (*row, Skip::Unwanted)));
    } else if !layout.choices.contains(&ImportChoice::ReadUnderTitles) {
        let text = format!(
            "The heading “{title:.80}” may limit the rows under it, which would be read as giving access everywhere."
        );
        let topic = QuestionTopic::Choice(
            vec![ImportChoice::SkipUnderTitles, ImportChoice::ReadUnderTitles],
            None,
        );
        layout
            .questions
            .push(ImportQuestion::new(topic, text).showing(limited.iter().map(|(row, _)| *row)));
    }
}

/// The numbers of the rows under such a title, each with the title.
fn limited_rows(
    layout: &Layout<'_>,
    org: &Organization,
    registry: &KnownNames,
) -> Vec<(usize, String)> {
    let (outline, subject) = (&layout.outline, layout.subject);
    let has = |fields: &[ColumnField]| fields.iter().any(|field| layout.column(*field).is_some());
    if subject == TableKind::Catalog && !layout.fields.values().any(|field| field.is_grid()) {
        return Vec::new();
    }
    // A table that has a column for it says for each row what its title says for all.
    let has_effects = has(&[
        ColumnField::Status,
        ColumnField::Enabled,
        ColumnField::Blocked,
        ColumnField::AccountControl,
        ColumnField::Effect,
        ColumnField::Allowed,
        ColumnField::Denied,
    ]);
    let has_places = has(&[ColumnField::Place, ColumnField::Scopes]);
    let is_module = |title: &str| {
        org.permissions
            .values()
            .any(|permission| loosely(&permission.module) == loosely(title))
    };
    let limits = |title: &&str| {
        let title = title.trim_end_matches(':');
        ((!has_effects && is_refusing_title(title, subject))
            || (!has_places && registry.names_place(title)))
            && !is_key(title)
            && !registry.permissions.knows(title)
            && !registry.roles.knows(title)
            && !is_module(title)
    };
    let corner = [
        ColumnField::Permission,
        ColumnField::Action,
        ColumnField::Resource,
    ]
    .into_iter()
    .filter_map(|field| layout.column(field));
    let above = outline
        .preamble()
        .flat_map(|row| row.filled().map(|(_, text)| text));
    let whole = [outline.sheet.name.as_str()]
        .into_iter()
        .chain(above)
        .chain(corner.map(|column| outline.header.get(column)))
        .find(limits);
    let sections = outline
        .section
        .into_iter()
        .flat_map(|column| outline.body().iter().map(move |row| row.get(column)));
    let limiting = sections.dedup().filter(limits).collect_vec();
    let (mut current, mut rows) = (None, Vec::new());
    for row in layout.rows() {
        // In a list of members, a lone cell is a title unless it is someone's email or id.
        let lone = row.filled().exactly_one().ok().filter(|(column, text)| {
            !text.contains('@') && layout.field(*column) != ColumnField::Id
        });
        if let Some((_, text)) = lone {
            current = Some(text)
                .filter(limits)
                .or(current.filter(|_| is_key(text)));
        }
        let section = outline
            .section
            .map(|column| row.get(column))
            .filter(|title| limiting.contains(title));
        rows.extend(
            whole
                .or(section)
                .or(current)
                .map(|title| (row.number, title.to_owned())),
        );
    }
    rows
}
