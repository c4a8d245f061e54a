//! The roles that a member's rows give them, with each row's place and dates.

use itertools::Itertools;
use jiff::Timestamp;

use super::table_reader::TableReader;
use crate::{
    files::tables::{
        cells::{
            dates, directory,
            lists::{self, AssignmentReader},
        },
        sheet::SheetRow,
        vocabulary::ColumnField,
    },
    model::{Assignment, Member, Organization, time::Edge},
};

/// What a row's date columns say. Of several, the latest start and the earliest end count.
#[derive(Clone, Copy, Default)]
pub(super) struct Period {
    from: Option<Timestamp>,
    until: Option<Timestamp>,
    /// Whether a directory's account has expired.
    pub has_expired: bool,
}

impl Period {
    pub fn of<'a>(reading: &mut TableReader<'a>, row: &'a SheetRow) -> Self {
        let (order, now, zone) = (
            reading.layout.date_order,
            reading.layout.now,
            reading.zone.clone(),
        );
        let mut read = |field: ColumnField, edge: Edge| {
            let mut found = Vec::new();
            for column in reading.columns(field).to_vec() {
                let cell = row.get(column);
                // It has passed in either order, or the order would have been asked for.
                if order.is_none() && dates::is_doubtful(cell) && field == ColumnField::From {
                    continue;
                }
                match directory::expiry(cell)
                    .filter(|_| field == ColumnField::Expires)
                    .map_or_else(|| dates::parse(cell, edge, order, &zone), Ok)
                {
                    Ok(instant) => found.extend(instant),
                    Err(cause) => reading.fault_at(row.number, Some(column), cause),
                }
            }
            found
        };
        let (starts, ends, expiries) = (
            read(ColumnField::From, Edge::From),
            read(ColumnField::Until, Edge::Until),
            read(ColumnField::Expires, Edge::Until),
        );
        let has_expired = expiries.iter().any(|end| *end <= now);
        Self {
            from: starts.into_iter().max(),
            until: ends.into_iter().chain(expiries).min(),
            has_expired,
        }
    }

    /// Whether it keeps someone out at some time from `now` on.
    pub fn limits(self, now: Timestamp) -> bool {
        self.until.is_some() || self.from.is_some_and(|from| from > now)
    }

    /// `listed` is the role as its cell has it, and `held` the same with the dates that are stored
    /// for it.
    fn limit(
        self,
        listed: Option<&Assignment>,
        mut held: Assignment,
        is_new: bool,
        now: Timestamp,
    ) -> Assignment {
        let (own_from, own_until) =
            listed.map_or((None, None), |listed| (listed.from, listed.until));
        held.until = self
            .until
            .map(|until| own_until.map_or(until, |own| own.min(until)))
            .or(held.until);
        // A start that has passed may be the day of hiring, and must not bring a scheduled role
        // forward.
        held.from = match self.from {
            Some(from) if from > now => own_from.max(Some(from)),
            Some(from) if is_new => held.from.or(Some(from)),
            _ => held.from,
        };
        held
    }
}

/// `rows` come with their periods. A member whose rows list no role keeps theirs, and a new one
/// gets the default role.
pub(super) fn read<'a>(
    reading: &mut TableReader<'a>,
    rows: &[(&'a SheetRow, Period)],
    member: &Member,
    org: &Organization,
    assignments: &AssignmentReader<'_>,
) -> Vec<Assignment> {
    let (now, is_new) = (reading.layout.now, org.member(&member.id).is_none());
    let written = lists::written_roles(member, &reading.zone);
    let mut listed = Vec::new();
    let mut is_listed = false;
    for &(row, period) in rows {
        // A cell that is as it would be exported needs no reading, whatever odd keys it holds.
        let is_as_stored = !is_new
            && rows.len() == 1
            && !reading.has(ColumnField::Place)
            && reading.cell(row, ColumnField::Roles) == Some(&written);
        let Some(roles) = reading.read(row, ColumnField::Roles, |cell| {
            if is_as_stored {
                Ok(member.roles.clone())
            } else {
                assignments.read(cell)
            }
        }) else {
            continue;
        };
        is_listed = true;
        listed.extend(
            placed(reading, row, roles, assignments)
                .into_iter()
                .map(|held| (held, period)),
        );
    }
    let unlisted = rows
        .iter()
        .filter(|(row, _)| reading.cell(row, ColumnField::Roles).is_none())
        .copied()
        .collect_vec();
    if is_listed {
        // Such a row is about the member, so its dates bind all their roles.
        let everywhere = |held: Assignment| {
            unlisted.iter().fold(held, |held, (_, period)| {
                period.limit(Some(&held.clone()), held, false, now)
            })
        };
        let all = listed.iter().map(|(held, _)| held).collect_vec();
        let dated = listed.iter().flat_map(|(held, period)| {
            let is_new = !member.roles.iter().any(|stored| is_same(stored, held));
            with_stored_dates(held, &all, member, org, now)
                .into_iter()
                .map(move |dated| period.limit(Some(held), dated, is_new, now))
        });
        return dated.map(everywhere).collect();
    }
    let mut roles = Vec::new();
    for (row, period) in unlisted {
        let own = if is_new {
            org.profile
                .default_role
                .iter()
                .map(|role| Assignment::of(role))
                .collect()
        } else {
            member.roles.clone()
        };
        roles.extend(
            placed(reading, row, own, assignments)
                .into_iter()
                .map(|held| period.limit(None, held, is_new, now)),
        );
    }
    roles
}

/// The roles at each of the places in the row's Place cell.
fn placed<'a>(
    reading: &mut TableReader<'a>,
    row: &'a SheetRow,
    roles: Vec<Assignment>,
    assignments: &AssignmentReader<'_>,
) -> Vec<Assignment> {
    let Some(places) = reading.read(row, ColumnField::Place, |cell| {
        lists::places(cell, assignments.places)
    }) else {
        return roles;
    };
    let (own, unplaced): (Vec<_>, Vec<_>) = roles.into_iter().partition(|held| held.at.is_some());
    if let Some(held) = own
        .iter()
        .find(|held| held.at.as_ref().is_some_and(|at| !places.contains(at)))
    {
        reading.check::<()>(
            row,
            ColumnField::Place,
            Err(format!(
                "The role “{}” has another place already.",
                held.role
            )),
        );
    }
    let at_each = unplaced
        .iter()
        .cartesian_product(&places)
        .map(|(held, place)| Assignment {
            at: Some(place.clone()),
            ..held.clone()
        });
    at_each.chain(own).collect()
}

fn is_same(a: &Assignment, b: &Assignment) -> bool {
    (&a.role, &a.at) == (&b.role, &b.at)
}

/// A role that is listed without dates never loses those that it has, and one that replaces the
/// member's one role takes them over.
fn with_stored_dates(
    held: &Assignment,
    listed: &[&Assignment],
    member: &Member,
    org: &Organization,
    now: Timestamp,
) -> Vec<Assignment> {
    let is_dated = |held: &Assignment| held.from.is_some() || held.until.is_some();
    let replaced = member
        .main_role(org, now)
        .filter(|main| !listed.iter().any(|held| is_same(held, main)));
    let stored = member
        .roles
        .iter()
        .filter(|stored| is_same(stored, held))
        .cloned()
        .collect_vec();
    match replaced.filter(|main| org.is_organization_wide(held) || main.role == held.role) {
        _ if listed
            .iter()
            .any(|other| is_same(other, held) && is_dated(other)) =>
        {
            vec![held.clone()]
        }
        _ if !stored.is_empty() => stored,
        Some(main) => vec![Assignment {
            from: main.from,
            until: main.until,
            ..held.clone()
        }],
        None => vec![held.clone()],
    }
}
