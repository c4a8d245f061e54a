//! Which of a matrix's other columns are roles or permissions, and which say something about their
//! whole row.

use std::collections::HashMap;

use itertools::Itertools;

use super::{
    columns::Columns,
    questions::{QuestionTopic, quoted},
};
use crate::files::tables::{
    cells::matrix::is_inherited,
    profile::ValueKind,
    vocabulary::{
        ColumnField::{self, *},
        TableKind,
        columns::{is_descriptive, is_harmless, may_limit, qualifies_its_row},
        grid,
        headings::goes_by,
        signs::{Sign, has_footnote, qualifier, sign, without_footnote},
        statuses,
    },
};

/// Headings of columns that stand beside a matrix, whatever their cells look like.
const ASIDES: [&str; 11] = [
    "no", "nr", "id", "note", "notes", "comment", "comments", "remarks", "total", "count", "shared",
];

enum ColumnUse {
    InTheMatrix,
    Unused,
    /// It is judged by its values, like any column that nothing reads.
    Unread,
    InDoubt,
    Unheaded,
    Footnoted,
}

/// Makes each free column one of the matrix, leaves it aside, or asks. `field` is what the matrix's
/// columns are.
pub(super) fn sort(columns: &mut Columns<'_>, field: ColumnField) {
    let marks = MarkCounts::of(columns);
    for column in columns.free() {
        match judge(columns, column, field, &marks) {
            ColumnUse::InTheMatrix => columns.set(column, field),
            ColumnUse::Unused => columns.set(column, Unused),
            ColumnUse::Unread => {}
            ColumnUse::InDoubt => {
                let noun = if field == RoleColumn {
                    "a role"
                } else {
                    "a permission"
                };
                let text = format!(
                    "has {}. It may limit access, or be {noun}.",
                    quoted(columns.profile.values(column))
                );
                columns.ask(
                    column,
                    QuestionTopic::Column(
                        column,
                        columns.offer(&[UseRow, Denied, Condition, field]),
                    ),
                    &text,
                );
            }
            ColumnUse::Footnoted => {
                let text = "has a footnote on its heading, which may limit all its marks. If it does not, give the heading without it.";
                columns.ask(column, QuestionTopic::Heading(column), text);
            }
            ColumnUse::Unheaded => {
                let text = "holds marks, but has no heading. Check that the other headings stand above their own columns.";
                columns.ask(column, QuestionTopic::Heading(column), text);
            }
        }
    }
}

fn judge(
    columns: &Columns<'_>,
    column: usize,
    field: ColumnField,
    marks: &MarkCounts,
) -> ColumnUse {
    let (profile, registry, heading) = (
        columns.profile,
        columns.profile.registry,
        columns.heading(column),
    );
    let likeness = if field == RoleColumn {
        registry.role_likeness(heading)
    } else {
        registry.permission_likeness(heading)
    };
    let any = |fits: &dyn Fn(&str) -> bool| profile.values(column).any(fits);
    let (is_empty, has_marks, has_signs) = (
        profile.is_empty(column),
        any(&|text| registry.is_mark(text)),
        any(&|text| sign(text).is_some()),
    );
    let has_levels = profile.mostly(column, |text| {
        grid::is_level(text) && !grid::is_key(text) && text.split_whitespace().count() <= 2
    });
    let is_a_count = goes_by(heading, &["users", "members", "holders"])
        && any(&|text| text.parse::<u32>().is_ok_and(|number| number > 1));
    let is_prose = is_harmless(heading) && !(is_empty || has_levels || columns.holds_marks(column));
    let may_limit = marks.is_odd(columns, column)
        || (!has_signs && (may_limit(heading, TableKind::Roles) || any(&statuses::could_limit)));
    match likeness {
        _ if heading.is_empty() => {
            if has_marks || has_levels {
                ColumnUse::Unheaded
            } else {
                ColumnUse::Unread
            }
        }
        2 => ColumnUse::InTheMatrix,
        _ if has_marks && without_footnote(heading).is_some() => ColumnUse::Footnoted,
        _ if heading == "#" || goes_by(heading, &ASIDES) || is_a_count => ColumnUse::Unused,
        0 if is_prose => ColumnUse::Unused,
        _ if qualifies_its_row(heading) || (likeness == 0 && may_limit) => {
            if is_empty {
                ColumnUse::Unused
            } else {
                ColumnUse::InDoubt
            }
        }
        _ if has_marks || is_empty => ColumnUse::InTheMatrix,
        0 if is_descriptive(heading) => ColumnUse::Unread,
        _ if has_levels || marks.is_shared(columns, column) => ColumnUse::InTheMatrix,
        1 if profile.mostly(column, |text| text.len() < 30) => ColumnUse::InTheMatrix,
        _ if profile.kind(column) == ValueKind::Labels && profile.is_two_valued(column) => {
            ColumnUse::InDoubt
        }
        _ => ColumnUse::Unread,
    }
}

/// In how many columns each text stands.
struct MarkCounts {
    /// Of the columns that could be in the matrix, the marks that are not plainly a no.
    yeses: HashMap<String, usize>,
    /// The values of the columns that have only a few short words.
    labels: HashMap<String, usize>,
}

impl MarkCounts {
    fn of(columns: &Columns<'_>) -> Self {
        let registry = columns.profile.registry;
        let could_be_marked = |column: usize| {
            let mut values = columns.profile.values(column);
            !goes_by(columns.heading(column), &ASIDES)
                && (registry.role_likeness(columns.heading(column))
                    + registry.permission_likeness(columns.heading(column))
                    > 0
                    || values.any(|text| registry.is_mark(text)))
        };
        let count = |fitting: Vec<usize>| {
            fitting
                .into_iter()
                .flat_map(|column| Self::in_column(columns, column))
                .counts()
        };
        let has_labels = |column: usize| columns.profile.kind(column) == ValueKind::Labels;
        Self {
            yeses: count(columns.free_where(could_be_marked)),
            labels: count(columns.free_where(has_labels)),
        }
    }

    /// Words that several columns have in common are marks, in whatever language.
    fn is_shared(&self, columns: &Columns<'_>, column: usize) -> bool {
        columns.profile.kind(column) == ValueKind::Labels
            && Self::in_column(columns, column)
                .iter()
                .any(|text| self.labels.get(text) > Some(&1))
    }

    fn in_column(columns: &Columns<'_>, column: usize) -> Vec<String> {
        let is_other = |text: &&str| {
            matches!(sign(text), Some(Sign::No | Sign::Dash | Sign::Cross))
                || has_footnote(text)
                || qualifier(text).is_some()
                || is_inherited(text)
                || columns.profile.registry.is_condition(text)
        };
        columns
            .profile
            .values(column)
            .filter(|text| !is_other(text))
            .map(str::to_lowercase)
            .unique()
            .collect()
    }

    /// A column that says “Yes” where all the others say “✓” is likely to be of another kind.
    fn is_odd(&self, columns: &Columns<'_>, column: usize) -> bool {
        let own = Self::in_column(columns, column);
        let is_yes = |text: &String| sign(text).is_some_and(Sign::is_yes);
        let mut yeses = own.iter().filter(|text| is_yes(text)).peekable();
        let mut others = self.yeses.keys().filter(|text| !own.contains(text));
        // Beside ticks in this column alone, crosses in the others are only their noes.
        let is_word = own
            .iter()
            .any(|text| matches!(sign(text), Some(Sign::Yes | Sign::One)));
        own.len() < 10
            && yeses.peek().is_some()
            && yeses.all(|yes| self.yeses.get(yes) == Some(&1))
            && others.any(|text| is_word || is_yes(text))
    }
}
