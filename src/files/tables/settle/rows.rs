//! The rows that are not imported, and those that raise a question.

use itertools::Itertools;

use super::{
    answers::{Answers, ImportChoice},
    layout::{Layout, Skip},
    questions::{ImportQuestion, QuestionTopic},
};
use crate::{
    files::tables::{
        cells::{
            dates, directory, lists,
            names::{NameLookup, loosely},
        },
        profile::KnownNames,
        sheet::{ABSENT, SheetRow},
        vocabulary::{
            ColumnField, TableKind, grid,
            headings::{goes_by, has_marks},
            signs::{self, Sign, sign},
            vendors::Vendor,
        },
    },
    model::{self, Organization, email, time::Edge, validate::text::is_same_name},
};

pub(super) fn skip(layout: &mut Layout<'_>, answers: &Answers, registry: &KnownNames) {
    let header = &layout.outline.header;
    let class = header
        .filled()
        .find(|(_, heading)| goes_by(heading, &["objectclass"]))
        .map(|(column, _)| column);
    let labels = [
        ColumnField::Permission,
        ColumnField::Action,
        ColumnField::Resource,
        ColumnField::Module,
        ColumnField::Role,
    ]
    .map(|field| layout.column(field));
    let identities = [ColumnField::Email, ColumnField::SpareEmail, ColumnField::Id]
        .map(|field| layout.column(field));
    let statuses = layout.columns(ColumnField::Status).collect_vec();
    let is_matrix = layout.fields.values().any(|field| field.is_grid());
    let is_aside = |row: &SheetRow| {
        let label = labels
            .iter()
            .flatten()
            .map(|column| row.get(*column))
            .find(|text| !text.is_empty())
            .unwrap_or_default();
        let is_total = ["total", "totals", "sum"].contains(&&*loosely(label));
        let is_sign = sign(label).is_some_and(|sign| {
            !matches!(sign, Sign::Yes | Sign::No | Sign::One)
                || !label.contains(char::is_alphanumeric)
        });
        let is_legend = is_sign || (label.contains(" = ") && !has_marks(row));
        (is_total || is_legend)
            && !registry.permissions.knows(label)
            && !registry.roles.knows(label)
    };
    let why = |row: &SheetRow| {
        let vendor = layout.outline.vendor;
        let is_bot = vendor == Some(Vendor::Slack)
            && statuses
                .iter()
                .any(|column| row.get(*column).eq_ignore_ascii_case("bot"));
        // csvde may list an entry's classes from the most general on.
        let class = class
            .filter(|_| vendor.is_some())
            .and_then(|column| row.get(column).rsplit(';').next());
        let is_thing = class
            .is_some_and(|class| !matches!(&*class.to_lowercase(), "" | "user" | "inetorgperson"));
        let has_no_email = identities
            .iter()
            .flatten()
            .all(|column| row.get(*column).is_empty());
        match () {
            () if row.cells == header.cells || (is_matrix && is_aside(row)) => Some(Skip::Aside),
            () if answers.has(ImportChoice::SkipStruckOut)
                && struck(layout, row).any(|column| !layout.field(column).is_grid()) =>
            {
                Some(Skip::StruckOut)
            }
            () if is_bot || is_thing => Some(Skip::NotAPerson),
            () if has_no_email
                && matches!(vendor, Some(Vendor::ActiveDirectory | Vendor::Slack)) =>
            {
                Some(Skip::NoEmail)
            }
            () => None,
        }
    };
    layout.skipped = layout
        .outline
        .body()
        .iter()
        .filter_map(|row| Some((row.number, why(row)?)))
        .collect();
}

/// The columns that are read and are struck out in this row.
fn struck(layout: &Layout<'_>, row: &SheetRow) -> impl Iterator<Item = usize> {
    row.struck.iter().copied().filter(|column| {
        layout.field(*column) != ColumnField::Unused && !row.get(*column).is_empty()
    })
}

pub(super) fn ask(layout: &mut Layout<'_>, answers: &Answers, org: &Organization) {
    let is_open = |choices: &[ImportChoice]| !choices.iter().any(|choice| answers.has(*choice));
    let mut questions = Vec::from_iter(
        answers
            .location
            .header_row
            .is_none()
            .then(|| above_the_headings(layout))
            .flatten(),
    );
    questions.extend(
        [struck_out(layout), empty_matrix(layout)]
            .into_iter()
            .flatten(),
    );
    if layout.subject == TableKind::Members {
        questions.extend(
            [other_people(layout, org), dated_groups(layout, org)]
                .into_iter()
                .flatten(),
        );
    }
    questions.retain(|question| !matches!(&question.topic, QuestionTopic::Choice(choices, _) if !is_open(choices)));
    layout.questions.extend(questions);
}

/// "Row 3" or "Row 3 and 4 more"
fn some_rows(rows: &[usize]) -> Option<String> {
    let (first, more) = rows.split_first()?;
    Some(if more.is_empty() {
        format!("row {first}")
    } else {
        format!("row {first} and {} more", more.len())
    })
}

/// Sorting a sheet together with its header leaves rows above it.
fn above_the_headings(layout: &Layout<'_>) -> Option<ImportQuestion> {
    let header = &layout.outline.header;
    let is_data = |row: &&SheetRow| {
        let cell = |field: ColumnField| layout.column(field).map_or("", |column| row.get(column));
        match layout.subject {
            TableKind::Members => email::read(cell(ColumnField::Email)).is_ok(),
            TableKind::Grants => {
                signs::effect(cell(ColumnField::Effect)).is_some()
                    || row.cells.len() == header.cells.len()
            }
            _ => {
                (has_marks(row) && row.cells.len() > 2)
                    || (grid::is_key(cell(ColumnField::Permission))
                        && !cell(ColumnField::Permission).contains(' ')
                        && row.cells.len() > 1)
            }
        }
    };
    let (row, header) = (
        layout.outline.preamble().find(is_data)?.number,
        header.number,
    );
    let text = format!(
        "Row {row} looks like data, but stands above the headings in row {header}. Move it, or have it skipped."
    );
    Some(ImportQuestion::new(QuestionTopic::HeaderRow(vec![header]), text).showing([row, header]))
}

fn struck_out(layout: &Layout<'_>) -> Option<ImportQuestion> {
    let header = Some(&layout.outline.header).filter(|header| {
        layout.subject.is_about_roles()
            && struck(layout, header).any(|column| layout.field(column).is_grid())
    });
    let rows = header
        .into_iter()
        .chain(
            layout
                .rows()
                .filter(|row| struck(layout, row).next().is_some()),
        )
        .map(|row| row.number)
        .collect_vec();
    let text = format!("Text is struck out in {}.", some_rows(&rows)?);
    Some(
        ImportQuestion::new(
            QuestionTopic::Choice(
                vec![ImportChoice::SkipStruckOut, ImportChoice::ReadStruckOut],
                None,
            ),
            text,
        )
        .showing(rows),
    )
}

fn empty_matrix(layout: &Layout<'_>) -> Option<ImportQuestion> {
    let is_grid = |column: usize| layout.field(column).is_grid();
    let has_marks = layout
        .rows()
        .flat_map(SheetRow::filled)
        .any(|(column, text)| is_grid(column) && text != ABSENT);
    // An export of roles that hold nothing is as empty.
    let is_exported = layout.column(ColumnField::Flags).is_some()
        && layout.column(ColumnField::PermissionName).is_some();
    let text = "The matrix has no marks, so its roles would lose every permission that it lists. \
        If it shows access by colour, type a mark into those cells, since colours are not read.";
    let question = ImportQuestion::new(
        QuestionTopic::Choice(vec![ImportChoice::EmptyMatrix], None),
        text,
    );
    let is_empty = !has_marks
        && !is_exported
        && layout.fields.keys().any(|column| is_grid(*column))
        && layout.rows().next().is_some();
    is_empty.then(|| question.showing(layout.rows().map(|row| row.number)))
}

/// A column headed "ID" often only numbers the rows, and its 1 is then not the member with the id
/// 1.
fn other_people(layout: &Layout<'_>, org: &Organization) -> Option<ImportQuestion> {
    let (id, email) = (
        layout.column(ColumnField::Id)?,
        layout.column(ColumnField::Email)?,
    );
    let [whole, first, last] = [
        ColumnField::Name,
        ColumnField::FirstName,
        ColumnField::LastName,
    ]
    .map(|field| layout.column(field));
    let only_counts = layout
        .rows()
        .enumerate()
        .all(|(index, row)| row.get(id).parse() == Ok(index + 1));
    let replaced = layout.rows().filter_map(|row| {
        let (stored, new_email) = (org.member(row.get(id))?, row.get(email));
        let cell = |column: Option<usize>| {
            column
                .map(|column| row.get(column))
                .filter(|text| !text.is_empty())
        };
        let name = cell(whole).map_or_else(
            || [first, last].into_iter().filter_map(cell).join(" "),
            String::from,
        );
        let has_own_name = stored.name != stored.id && stored.email.as_ref() != Some(&stored.name);
        let is_renamed = if name.is_empty() || !has_own_name {
            only_counts
        } else {
            !is_same_name(&name, &stored.name)
        };
        let is_readdressed = !new_email.is_empty()
            && stored
                .email
                .as_ref()
                .is_none_or(|own| !email::same(own, new_email));
        (is_renamed && is_readdressed).then_some((row.number, stored, new_email))
    });
    let replaced = replaced.collect_vec();
    let (rows, (_, stored, new_email)) = (
        replaced.iter().map(|found| found.0).collect_vec(),
        replaced.first()?,
    );
    let text = format!(
        "The id in {} belongs to a member who seems to be someone else. “{}” is {}, whose access would pass to {new_email:.100}.",
        some_rows(&rows)?,
        stored.id,
        stored.name,
    );
    Some(
        ImportQuestion::new(
            QuestionTopic::Choice(vec![ImportChoice::ReplaceMembers], Some(id)),
            text,
        )
        .showing(rows),
    )
}

/// A member's dates limit their own roles. Being in a group has no dates, so a group's roles would
/// outlast them.
fn dated_groups(layout: &Layout<'_>, org: &Organization) -> Option<ImportQuestion> {
    let column = layout
        .column(ColumnField::Groups)
        .or(layout.column(ColumnField::MemberOf))?;
    let dated = [ColumnField::From, ColumnField::Until, ColumnField::Expires]
        .into_iter()
        .flat_map(|field| layout.columns(field))
        .collect_vec();
    let (groups, zone) = (
        NameLookup::of(org, model::EntryKind::Group),
        org.profile.zone(),
    );
    let gives_access = |name: &str| {
        groups
            .find(name)
            .ok()
            .flatten()
            .and_then(|key| org.groups.get(key))
            .is_some_and(|group| !group.roles.is_empty())
    };
    let limits = |row: &SheetRow, column: usize| {
        let date = |edge: Edge| {
            dates::parse(row.get(column), edge, layout.date_order, &zone)
                .ok()
                .flatten()
        };
        match layout.field(column) {
            ColumnField::From => date(Edge::From).is_some_and(|start| start > layout.now),
            // A directory's account that has expired is suspended.
            ColumnField::Expires => directory::expiry(row.get(column))
                .unwrap_or_else(|| date(Edge::Until))
                .is_some_and(|end| end > layout.now),
            _ => date(Edge::Until).is_some(),
        }
    };
    let joins = |cell: &str| match layout.field(column) {
        ColumnField::Groups => {
            lists::keys(cell, &groups).is_ok_and(|keys| keys.iter().any(|key| gives_access(key)))
        }
        _ => directory::groups(cell)
            .iter()
            .any(|(name, _)| gives_access(name)),
    };
    let rows = layout
        .rows()
        .filter(|row| dated.iter().any(|column| limits(row, *column)) && joins(row.get(column)));
    let rows = rows.map(|row| row.number).collect_vec();
    let text = format!(
        "There is a start or an end in {}, and a group that gives roles. Dates limit a member's own roles, but not those of their groups.",
        some_rows(&rows)?
    );
    Some(
        ImportQuestion::new(
            QuestionTopic::Choice(
                vec![ImportChoice::SkipDatedGroups, ImportChoice::KeepDatedGroups],
                None,
            ),
            text,
        )
        .showing(rows),
    )
}
