//! Dates in the cells of a table, which may also say in words that there is none.

use jiff::{Timestamp, tz::TimeZone};

pub use crate::model::time::spelling::DateOrder;
use crate::model::time::{self, Edge, spelling::SpelledDate};

pub fn order_shown(text: &str) -> Option<DateOrder> {
    SpelledDate::read(text).ok()?.order_shown()
}

pub fn is_doubtful(text: &str) -> bool {
    SpelledDate::read(text).is_ok_and(|spelled| spelled.is_doubtful())
}

/// A bare number is not, since it may as well be a ticket's.
pub fn is_date(text: &str) -> bool {
    text.parse::<u64>().is_err()
        && parse(
            text,
            Edge::From,
            Some(DateOrder::DayFirst).filter(|_| is_doubtful(text)),
            &TimeZone::UTC,
        )
        .is_ok_and(|at| at.is_some())
}

/// Also a date that cannot be read, such as “31. März 2031” or “2031年3月31日”.
pub fn resembles_date(text: &str) -> bool {
    if text.len() > 60 || text.contains('@') || !text.contains(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let numbers: Vec<&str> = text
        .split(|c: char| !c.is_ascii_digit())
        .filter(|digits| !digits.is_empty())
        .collect();
    let is_year =
        |digits: &&str| digits.len() == 4 && (digits.starts_with("19") || digits.starts_with("20"));
    // “INC-2031-15” is a ticket.
    let is_code = text.starts_with(char::is_alphabetic) && !text.contains(' ') && text.is_ascii();
    let has_day = numbers.iter().any(|digits| digits.len() <= 2);
    let has_month =
        numbers.len() == 1 && text.split_whitespace().count() == 2 && is_date(&format!("1 {text}"));
    is_date(text) || (numbers.iter().any(is_year) && !is_code && (has_day || has_month))
}

/// `None` is a word for having no such date.
pub fn parse(
    text: &str,
    edge: Edge,
    order: Option<DateOrder>,
    zone: &TimeZone,
) -> Result<Option<Timestamp>, String> {
    let endless = [
        "never",
        "forever",
        "permanent",
        "indefinite",
        "no end",
        "no expiry",
    ];
    let word = text.to_lowercase();
    if matches!(word.as_str(), "" | "-" | "–" | "—" | "n/a" | "none")
        || (edge == Edge::Until && endless.contains(&word.as_str()))
    {
        return Ok(None);
    }
    let respelled =
        || time::parse(&SpelledDate::read(text).ok()?.iso(order).ok()?, edge, zone).ok();
    let instant = time::parse(text, edge, zone).or_else(|error| respelled().ok_or(error))?;
    // A year of two digits is read as 20xx, but nobody who writes 99 means 2099.
    let year = zone.to_datetime(instant).year();
    let has_short_year = !text
        .split(|c: char| !c.is_ascii_digit())
        .any(|digits| digits.len() >= 4);
    if has_short_year && year >= 2060 {
        return Err(format!(
            "“{text}” could be in {} or in {year}. Write the year with four digits.",
            year - 100
        ));
    }
    Ok(Some(instant))
}

/// The bare date where that means this instant, and else the instant with the zone's offset.
pub fn written(instant: Option<Timestamp>, edge: Edge, zone: &TimeZone) -> String {
    instant.map_or_else(String::new, |instant| {
        match time::split(instant, edge, zone) {
            (date, None) => date.to_string(),
            _ => instant
                .display_with_offset(zone.to_offset(instant))
                .to_string(),
        }
    })
}
