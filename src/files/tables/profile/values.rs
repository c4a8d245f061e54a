//! What kind of values each column has. Every value counts, since one “Terminated” can stand in the
//! last row.

use std::collections::BTreeMap;

use foldhash::HashSet;
use itertools::Itertools;

use crate::{
    files::tables::{
        cells::{
            dates,
            matrix::is_inherited,
            names::{NameLookup, loosely},
        },
        sheet::{ABSENT, SheetRow, is_unreadable},
        vocabulary::{
            grid,
            signs::{self, Sign, sign},
            statuses,
            words::{self, Words},
        },
    },
    model::{self, Organization},
};

/// The names that the organization has for things, by which a column's values can be recognized.
pub struct KnownNames {
    pub roles: NameLookup,
    pub permissions: NameLookup,
    pub conditions: NameLookup,
    places: HashSet<String>,
    /// Without a plural's s.
    place_types: HashSet<String>,
}

impl KnownNames {
    pub fn of(org: &Organization) -> Self {
        let places = org
            .resources
            .values()
            .flat_map(|it| [it.reference.as_str(), it.reference.id(), &it.name]);
        Self {
            roles: NameLookup::of(org, model::EntryKind::Role),
            permissions: NameLookup::of(org, model::EntryKind::Permission),
            conditions: NameLookup::of(org, model::EntryKind::Condition),
            places: places.map(loosely).collect(),
            place_types: org
                .resources
                .values()
                .map(|it| {
                    it.reference
                        .kind()
                        .to_lowercase()
                        .trim_end_matches('s')
                        .into()
                })
                .collect(),
        }
    }

    pub fn is_condition(&self, text: &str) -> bool {
        self.conditions.knows(text)
    }

    fn is_place(&self, text: &str) -> bool {
        let is_known = |piece: &str| self.places.contains(&loosely(piece));
        // People add the kind of place, as in “North site”.
        let without_type = |piece: &str| {
            piece
                .split_whitespace()
                .filter(|word| !self.is_place_type(word))
                .join(" ")
        };
        let mut pieces = text.split([';', ',', '|', '/', '\n']).take(20);
        !self.places.is_empty()
            && (is_known(text) || pieces.any(|piece| is_known(&without_type(piece))))
    }

    /// Whether the whole text names a place.
    pub fn names_place(&self, text: &str) -> bool {
        text.len() < 200
            && text.contains(char::is_alphabetic)
            && self.places.contains(&loosely(text))
    }

    pub fn is_place_type(&self, text: &str) -> bool {
        self.place_types
            .contains(text.to_lowercase().trim_end_matches('s'))
    }

    pub fn has_places(&self) -> bool {
        !self.places.is_empty()
    }

    /// 2 for a stored role, and 1 for a name that sounds like one.
    pub fn role_likeness(&self, text: &str) -> usize {
        if self.roles.knows(text) {
            2
        } else {
            usize::from(grid::is_role_name(text))
        }
    }

    /// 2 for a stored permission, and 1 for what looks like a key or starts with a verb.
    pub fn permission_likeness(&self, text: &str) -> usize {
        if self.permissions.knows(text) {
            2
        } else {
            usize::from(grid::is_key(text) || grid::starts_with_verb(text))
        }
    }

    /// Whether the text is known as a cell of a matrix.
    pub fn is_mark(&self, text: &str) -> bool {
        sign(text).is_some()
            || is_inherited(text)
            || self.is_condition(text)
            || signs::qualifier(text).is_some()
            || signs::has_footnote(text)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueKind {
    Empty,
    /// Formulas without a stored value, hidden values or unknown symbols, which could say anything.
    Unreadable,
    Effects,
    YesOrNo,
    Statuses,
    Dates,
    Places,
    Conditions,
    Roles,
    /// A few short words that repeat, which could be yes and no in a language that is not known
    /// here.
    Labels,
    Text,
}

pub struct ColumnProfiles<'a> {
    pub registry: &'a KnownNames,
    rows: usize,
    /// For each column that has a heading or a value, its different values with their counts.
    columns: BTreeMap<usize, Vec<(&'a str, usize)>>,
}

static DURATIONS: Words = Words::new(
    "hour hours day days week weeks month months year years tage wochen monate jours días dias",
);

impl<'a> ColumnProfiles<'a> {
    /// A cell beyond the header's width is a fault of its row, and no column.
    pub fn of(header: &SheetRow, body: &'a [SheetRow], registry: &'a KnownNames) -> Self {
        let mut cells: BTreeMap<usize, Vec<&str>> = header
            .filled()
            .map(|(column, _)| (column, Vec::new()))
            .collect();
        let rows = body.iter().filter(|row| row.cells != header.cells);
        for (column, text) in rows.clone().flat_map(SheetRow::filled) {
            if header.width.is_none_or(|width| column < width) && text != ABSENT {
                cells.entry(column).or_default().push(text);
            }
        }
        let counted = |mut values: Vec<&'a str>| {
            values.sort_unstable();
            values
                .into_iter()
                .dedup_with_count()
                .map(|(count, text)| (text, count))
                .collect()
        };
        Self {
            registry,
            rows: rows.count(),
            columns: cells
                .into_iter()
                .map(|(column, values)| (column, counted(values)))
                .collect(),
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> + use<'_> {
        self.columns.keys().copied()
    }

    fn counted(&self, column: usize) -> &[(&'a str, usize)] {
        self.columns.get(&column).map_or(&[], Vec::as_slice)
    }

    /// Each different value once.
    pub fn values(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a, '_> {
        self.counted(column).iter().map(|(text, _)| *text)
    }

    pub fn is_empty(&self, column: usize) -> bool {
        self.counted(column).is_empty()
    }

    pub fn has_repeats(&self, column: usize) -> bool {
        self.counted(column).iter().any(|(_, count)| *count > 1)
    }

    /// Whether more than half of the filled cells fit. Of many different values, an even sample is
    /// tried.
    pub fn mostly(&self, column: usize, fits: impl Fn(&str) -> bool) -> bool {
        let counted = self.counted(column);
        let sample = counted.iter().step_by(counted.len() / 2000 + 1);
        sample
            .map(|(text, count)| {
                if fits(text) {
                    *count as isize
                } else {
                    -(*count as isize)
                }
            })
            .sum::<isize>()
            > 0
    }

    pub fn kind(&self, column: usize) -> ValueKind {
        let values = self
            .values(column)
            .filter(|text| sign(text) != Some(Sign::Dash))
            .collect_vec();
        let any =
            |fits: &dyn Fn(&str) -> bool| values.iter().any(|text| text.len() < 200 && fits(text));
        let half = |fits: &dyn Fn(&str) -> bool| {
            2 * values.iter().filter(|text| fits(text)).count() >= values.len()
        };
        let is_number = |text: &str| text.parse::<f64>().is_ok();
        let has_numbers = values.iter().all(|text| is_number(text));
        let registry = self.registry;
        match () {
            () if values.is_empty() => ValueKind::Empty,
            () if any(&is_unreadable) => ValueKind::Unreadable,
            () if has_numbers && values.iter().all(|text| matches!(*text, "0" | "1" | "-1")) => {
                ValueKind::YesOrNo
            }
            () if has_numbers
                && values
                    .iter()
                    .all(|text| self.is_numbered_date(column, text)) =>
            {
                ValueKind::Dates
            }
            // A number can be a shop's id by chance, but hardly most numbers of a column.
            () if has_numbers => {
                if half(&|text| registry.is_place(text)) {
                    ValueKind::Places
                } else {
                    ValueKind::Text
                }
            }
            () if half(&|text| signs::effect(text).is_some())
                && !any(&|text| statuses::status(text).is_some()) =>
            {
                ValueKind::Effects
            }
            () if any(&statuses::could_limit) || half(&|text| statuses::status(text).is_some()) => {
                ValueKind::Statuses
            }
            () if any(&|text| signs::effect(text) == Some(false)) => ValueKind::Effects,
            () if half(&|text| {
                sign(text).is_some()
                    || signs::qualifier(text).is_some()
                    || signs::has_footnote(text)
            }) || any(&|text| sign(text) == Some(Sign::Cross)) =>
            {
                ValueKind::YesOrNo
            }
            () if any(&|text| dates::resembles_date(text) || is_duration(text)) => ValueKind::Dates,
            () if any(&|text| !is_number(text) && registry.is_place(text)) => ValueKind::Places,
            () if any(&|text| registry.is_condition(text) || is_qualifier(text)) => {
                ValueKind::Conditions
            }
            () if half(&|text| registry.roles.knows(text)) => ValueKind::Roles,
            () if values.len() <= 4 && values.iter().all(|text| is_label(text)) => {
                ValueKind::Labels
            }
            () => ValueKind::Text,
        }
    }

    /// 20310630 is a date. A spreadsheet's 47941 or Unix's 1940630400 could as well be an id, but
    /// everyone has an id.
    fn is_numbered_date(&self, column: usize, text: &str) -> bool {
        let has_gaps = || {
            self.counted(column)
                .iter()
                .map(|(_, count)| count)
                .sum::<usize>()
                < self.rows
        };
        match text.parse::<u64>() {
            Ok(0) => true,
            Ok(19_700_101..=21_001_231 | 99_991_231) => {
                dates::is_date(&format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..]))
                    || text == "99991231"
            }
            Ok(36_526..=60_000 | 946_684_800..=4_102_444_800) => has_gaps(),
            _ => false,
        }
    }

    /// Whether the column could be a yes and a no: it has two values of which one repeats, or one
    /// beside empty cells.
    pub fn is_two_valued(&self, column: usize) -> bool {
        match self.counted(column) {
            [(_, count)] => *count < self.rows,
            [_, _] => self.has_repeats(column),
            _ => false,
        }
    }
}

fn is_duration(text: &str) -> bool {
    matches!(&words::split(text)[..], [number, unit] if number.parse::<u16>().is_ok() && DURATIONS.has(unit))
}

/// “Own records”, “Read only” or “Partial”.
fn is_qualifier(text: &str) -> bool {
    let words = words::split(text);
    words.len() <= 3
        && !grid::is_key(text)
        && (words
            .iter()
            .any(|word| matches!(word.as_str(), "own" | "only" | "readonly"))
            || matches!(&words[..], [word] if matches!(word.as_str(), "limited" | "partial")))
}

fn is_label(text: &str) -> bool {
    text.len() < 40
        && text.split_whitespace().count() <= 2
        && !text.contains(|c: char| c.is_ascii_digit() || c == '@')
}
