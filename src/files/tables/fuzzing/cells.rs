//! The readers of single cells, most of which only the last stage of an import calls.

use std::hint::black_box;

use jiff::tz::TimeZone;

use crate::{
    files::tables::cells::{
        conditions,
        dates::{self, DateOrder},
        directory, keys,
        lists::{self, AssignmentReader},
        names::NameLookup,
    },
    model::{EntryKind, Organization, time::Edge},
};

/// Gives each text to every reader, whatever its column holds.
pub fn read_cells<'a>(cells: impl Iterator<Item = &'a str>, org: &Organization) {
    let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").expect("the rule is well formed");
    let [permissions, groups, places, roles] = [
        EntryKind::Permission,
        EntryKind::Group,
        EntryKind::Resource,
        EntryKind::Role,
    ]
    .map(|kind| NameLookup::of(org, kind));
    let assignments = AssignmentReader {
        roles,
        places: &places,
        zone: &zone,
    };
    for cell in cells {
        black_box(&(
            directory::is_disabled(cell),
            directory::expiry(cell),
            directory::groups(cell),
        ));
        black_box(&(directory::unhexed(cell), directory::is_unjoined_list(cell)));
        black_box(&(
            keys::composed(cell, cell),
            keys::actions(cell),
            keys::listed(cell, &permissions),
        ));
        black_box(&(
            lists::keys(cell, &groups),
            lists::actions(cell),
            lists::places(cell, &places),
        ));
        black_box(&(conditions::read(cell), assignments.read(cell)));
        for (edge, order) in [
            (Edge::From, DateOrder::DayFirst),
            (Edge::Until, DateOrder::MonthFirst),
        ] {
            if let Ok(instant) = dates::parse(cell, edge, Some(order), &zone) {
                black_box(dates::written(instant, edge, &zone));
            }
        }
    }
}
