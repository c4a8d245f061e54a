//! Cells that hold several roles, groups or places, as they are read and as they are written.

use itertools::Itertools;
use jiff::tz::TimeZone;

use super::{dates, names::NameLookup};
use crate::model::{
    Action, Assignment, Member, ResourceRef, suggestion,
    time::{self, Edge},
};

/// An empty cell changes nothing, so an empty list needs a word.
pub const NONE: &str = "(none)";

/// A name may hold a comma or a semicolon, so each piece is tried whole before it is split further.
pub fn read<T>(
    cell: &str,
    one: &impl Fn(&str) -> Result<T, String>,
    is_known: &impl Fn(&str) -> bool,
) -> Result<Vec<T>, String> {
    fn pieces<'a>(
        text: &'a str,
        separators: &[char],
        is_known: &impl Fn(&str) -> bool,
    ) -> Vec<&'a str> {
        match separators {
            [first, rest @ ..] if !is_known(text) => text
                .split(*first)
                .map(str::trim)
                .filter(|it| !it.is_empty())
                .flat_map(|it| pieces(it, rest, is_known))
                .collect(),
            _ => vec![text],
        }
    }
    if cell.eq_ignore_ascii_case(NONE) || (cell.eq_ignore_ascii_case("none") && !is_known(cell)) {
        return Ok(Vec::new());
    }
    let (items, faults): (Vec<T>, Vec<String>) = pieces(cell, &['\n', ';', '|', ','], is_known)
        .into_iter()
        .map(one)
        .partition_result();
    if faults.is_empty() {
        Ok(items)
    } else {
        Err(faults.iter().take(5).join(" "))
    }
}

pub fn keys(cell: &str, names: &NameLookup) -> Result<Vec<String>, String> {
    read(cell, &|text| names.require(text).map(Into::into), &|text| {
        names.find(text) != Ok(None)
    })
}

/// The keys of console actions, written in any letter case.
pub fn actions(cell: &str) -> Result<Vec<String>, String> {
    let find = |text: &str| Action::from_key(&text.to_lowercase());
    let one = |text: &str| {
        let hint = || suggestion(text, Action::KEYS.iter().copied());
        find(text)
            .map(|action| action.key().into())
            .ok_or_else(|| format!("There is no console action “{text}”.{}", hint()))
    };
    read(cell, &one, &|text| find(text).is_some())
}

pub fn written(items: impl IntoIterator<Item = String>) -> String {
    let items = items.into_iter().collect_vec();
    items.join(if items.iter().any(|item| item.contains(';')) {
        "\n"
    } else {
        "; "
    })
}

pub fn place(text: &str, places: &NameLookup) -> Result<ResourceRef, String> {
    match text.strip_suffix(":*") {
        Some(_) => text.parse(),
        None => places.require(text)?.parse(),
    }
}

pub fn places(cell: &str, places: &NameLookup) -> Result<Vec<ResourceRef>, String> {
    read(cell, &|text| place(text, places), &|text| {
        places.knows(text)
    })
}

/// `technician@site:north (from 2031-01-01 until 2031-06-30)`
pub fn written_assignment(held: &Assignment, zone: &TimeZone) -> String {
    let edges = [
        ("from", held.from, Edge::From),
        ("until", held.until, Edge::Until),
    ]
    .into_iter();
    let dates = edges
        .filter(|(_, at, _)| at.is_some())
        .map(|(word, at, edge)| format!("{word} {}", dates::written(at, edge, zone)))
        .join(" ");
    let place = held
        .at
        .as_ref()
        .map(|place| format!("@{place}"))
        .unwrap_or_default();
    format!(
        "{}{place}{}",
        held.role,
        if dates.is_empty() {
            dates
        } else {
            format!(" ({dates})")
        }
    )
}

pub struct AssignmentReader<'a> {
    pub roles: NameLookup,
    pub places: &'a NameLookup,
    pub zone: &'a TimeZone,
}

impl AssignmentReader<'_> {
    pub fn read(&self, cell: &str) -> Result<Vec<Assignment>, String> {
        let is_known = |text: &str| {
            let (role, place) = self.role_and_place(split_dates(text).0);
            self.roles.find(role) != Ok(None)
                && place.is_none_or(|place| self.places.find(place) != Ok(None))
        };
        read(cell, &|text| self.one(text), &is_known)
    }

    /// A key may hold an `@` too.
    fn role_and_place<'t>(&self, text: &'t str) -> (&'t str, Option<&'t str>) {
        let splits = text
            .match_indices('@')
            .take(8)
            .map(|(at, _)| (text[..at].trim(), Some(text[at + 1..].trim())));
        let readings = [(text, None)].into_iter().chain(splits).collect_vec();
        let known = readings
            .iter()
            .find(|(role, _)| self.roles.find(role) != Ok(None));
        known.or(readings.get(1)).copied().unwrap_or((text, None))
    }

    fn one(&self, text: &str) -> Result<Assignment, String> {
        let (named, dates) = split_dates(text);
        let (role, at) = self.role_and_place(named);
        let advised = |cause: String| {
            if cause.ends_with("”.") {
                format!("{cause} Create it, or import your roles first.")
            } else {
                cause
            }
        };
        let mut held = Assignment::of(self.roles.require(role).map_err(advised)?);
        held.at = at.map(|at| place(at, self.places)).transpose()?;
        for pair in dates.split_whitespace().collect_vec().chunks(2) {
            match pair {
                ["from", date] => held.from = Some(time::parse(date, Edge::From, self.zone)?),
                ["until", date] => held.until = Some(time::parse(date, Edge::Until, self.zone)?),
                _ => {
                    return Err(format!(
                        "“{dates}” is not a period; write (from 2031-01-01 until 2031-06-30)."
                    ));
                }
            }
        }
        Ok(held)
    }
}

fn split_dates(text: &str) -> (&str, &str) {
    let parts = text
        .strip_suffix(')')
        .and_then(|text| text.rsplit_once('('));
    let parts =
        parts.filter(|(_, dates)| dates.starts_with("from ") || dates.starts_with("until "));
    parts.map_or((text, ""), |(named, dates)| (named.trim_end(), dates))
}

pub fn or_none(cell: String) -> String {
    if cell.is_empty() { NONE.into() } else { cell }
}

pub fn written_roles(member: &Member, zone: &TimeZone) -> String {
    or_none(written(
        member
            .roles
            .iter()
            .map(|held| written_assignment(held, zone)),
    ))
}

/// An unrestricted member's scopes are empty, not `all`, so that importing an old export lifts no
/// restriction.
pub fn written_scopes(member: &Member) -> String {
    member
        .scopes
        .as_ref()
        .map(|scopes| or_none(written(scopes.iter().map(ToString::to_string))))
        .unwrap_or_default()
}

/// The cells for a member's roles, groups and scopes.
pub fn lists_of(member: &Member, zone: &TimeZone) -> [String; 3] {
    [
        written_roles(member, zone),
        written(member.groups.iter().cloned()),
        written_scopes(member),
    ]
}
