//! Dates in the cells of a table, which may also say in words that there is none.

use jiff::{Timestamp, tz::TimeZone};

pub use crate::model::time::spelling::DateOrder;
use crate::model::time::{self, Edge, spelling::Spelled};

pub fn order_shown(text: &str) -> Option<DateOrder> {
    Spelled::read(text).ok()?.order_shown()
}

pub fn is_doubtful(text: &str) -> bool {
    Spelled::read(text).is_ok_and(|spelled| spelled.is_doubtful())
}

/// A bare number is not, since it may as well be a ticket's.
pub fn is_date(text: &str) -> bool {
    text.parse::<u64>().is_err()
        && parse(text, Edge::From, Some(DateOrder::DayFirst).filter(|_| is_doubtful(text)), &TimeZone::UTC)
            .is_ok_and(|at| at.is_some())
}

/// `None` is a word for having no such date.
pub fn parse(text: &str, edge: Edge, order: Option<DateOrder>, zone: &TimeZone) -> Result<Option<Timestamp>, String> {
    let endless = ["never", "forever", "permanent", "indefinite", "no end", "no expiry"];
    let word = text.to_lowercase();
    if matches!(word.as_str(), "" | "-" | "–" | "—" | "n/a" | "none")
        || (edge == Edge::Until && endless.contains(&word.as_str()))
    {
        return Ok(None);
    }
    let respelled = || time::parse(&Spelled::read(text).ok()?.iso(order).ok()?, edge, zone).ok();
    time::parse(text, edge, zone).or_else(|error| respelled().ok_or(error)).map(Some)
}

/// The bare date where that means this instant, and else the instant with the zone's offset.
pub fn written(instant: Option<Timestamp>, edge: Edge, zone: &TimeZone) -> String {
    instant.map_or_else(String::new, |instant| match time::split(instant, edge, zone) {
        (date, None) => date.to_string(),
        _ => instant.display_with_offset(zone.to_offset(instant)).to_string(),
    })
}
