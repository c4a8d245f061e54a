//! Dates as people and spreadsheets spell them, turned into the ISO text that `model::time` reads.

use itertools::Itertools;
use jiff::{Timestamp, ToSpan, civil, tz::TimeZone};

use crate::model::time::{self, Edge};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

enum Day {
    Known(i16, i8, i8),
    /// The year, and two numbers of which either may be the month.
    Unordered(i16, i8, i8),
}

/// The day, and the time as ISO text from its `T` on.
fn spelled(text: &str) -> Option<(Day, String)> {
    let text = Some(text).filter(|text| text.len() < 80)?.to_lowercase();
    let clock = text.find(':').map(|colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (date, clock) = text.split_at(clock.unwrap_or(text.len()));
    let time = if clock.is_empty() { String::new() } else { time_of(clock)? };
    Some((day_of(date.trim_end_matches(" at ").trim_end_matches([' ', ',', '.']))?, time))
}

fn time_of(clock: &str) -> Option<String> {
    let (digits, rest) = clock.split_at(clock.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(clock.len()));
    let numbers: Vec<u8> = digits.split(':').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let rest = rest.trim();
    let half = ["am", "pm"].into_iter().find(|half| rest.starts_with(half));
    let (hour, minute, second) = match (half, &numbers[..]) {
        (_, [_, _, _, _, ..]) | (Some(_), [0 | 13.., ..]) => return None,
        (Some(half), [hour, minute, more @ ..]) => {
            (hour % 12 + if half == "pm" { 12 } else { 0 }, minute, more.first())
        }
        (None, [hour, minute, more @ ..]) => (*hour, minute, more.first()),
        _ => return None,
    };
    let zone = rest[half.map_or(0, str::len)..].trim();
    let zone = if matches!(zone, "utc" | "gmt") { "Z" } else { zone };
    Some(format!("T{hour:02}:{minute:02}:{:02}{}", second.unwrap_or(&0), zone.to_uppercase()))
}

fn day_of(date: &str) -> Option<Day> {
    let abbreviates = |word: &str, name: &str| word.len() >= 3 && name.starts_with(word);
    let words = date.split([' ', ',', '-', '/', '.', '\u{a0}']).filter(|word| !word.is_empty() && *word != "of");
    let words = words.filter(|word| !WEEKDAYS.iter().any(|name| abbreviates(word, name))).collect_vec();
    let month = |word: &str| Some(MONTHS.iter().position(|name| abbreviates(word, name))? as i8 + 1);
    let small = |word: &str| {
        let digits = ["st", "nd", "rd", "th", "t"].iter().find_map(|ending| word.strip_suffix(ending)).unwrap_or(word);
        digits.parse::<u8>().ok().filter(|_| digits.len() <= 2).map(|number| number as i8)
    };
    let year = |word: &str| match word.len() {
        2 => word.parse::<u8>().ok().map(|year| 2000 + i16::from(year)),
        4 => word.parse().ok(),
        _ => None,
    };
    Some(match words[..] {
        [compact] if compact.len() == 8 => {
            Day::Known(year(compact.get(..4)?)?, small(compact.get(4..6)?)?, small(compact.get(6..)?)?)
        }
        // What a date cell shows once it has lost its format: the days since Excel's epoch, for 1954 to 2119.
        [serial] => {
            let days = serial.parse::<i32>().ok().filter(|days| (20_000..80_000).contains(days))?;
            let date = civil::date(1899, 12, 30).checked_add(days.days()).ok()?;
            Day::Known(date.year(), date.month(), date.day())
        }
        [a, b, c] if a.len() == 4 && year(a).is_some() => Day::Known(year(a)?, month(b).or(small(b))?, small(c)?),
        [a, b, c] if month(b).is_some() => Day::Known(year(c)?, month(b)?, small(a)?),
        [a, b, c] if month(a).is_some() => Day::Known(year(c)?, month(a)?, small(b)?),
        // Whoever writes dots puts the day first.
        [a, b, c] if date.contains('.') => Day::Known(year(c)?, small(b)?, small(a)?),
        [a, b, c] => Day::Unordered(year(c)?, small(a)?, small(b)?),
        _ => return None,
    })
}

pub(super) fn order_shown(text: &str) -> Option<DateOrder> {
    match spelled(text)?.0 {
        Day::Unordered(_, 13..=31, 1..=12) => Some(DateOrder::DayFirst),
        Day::Unordered(_, 1..=12, 13..=31) => Some(DateOrder::MonthFirst),
        _ => None,
    }
}

pub(super) fn is_doubtful(text: &str) -> bool {
    matches!(spelled(text), Some((Day::Unordered(_, a @ 1..=12, b @ 1..=12), _)) if a != b)
}

/// A bare number is not, since it may as well be a ticket's.
pub(super) fn is_date(text: &str) -> bool {
    text.parse::<u64>().is_err()
        && parse(text, Edge::From, Some(DateOrder::DayFirst).filter(|_| is_doubtful(text)), &TimeZone::UTC)
            .is_ok_and(|at| at.is_some())
}

/// `None` is a word for having no such date.
pub(super) fn parse(
    text: &str,
    edge: Edge,
    order: Option<DateOrder>,
    zone: &TimeZone,
) -> Result<Option<Timestamp>, String> {
    let endless = ["never", "forever", "permanent", "indefinite", "no end", "no expiry"];
    let word = text.to_lowercase();
    if matches!(word.as_str(), "" | "-" | "–" | "—" | "n/a" | "none")
        || (edge == Edge::Until && endless.contains(&word.as_str()))
    {
        return Ok(None);
    }
    let respelled = |(day, clock): (Day, String)| {
        let (year, month, day) = match (day, order.or(order_shown(text))) {
            (Day::Known(year, month, day), _) | (Day::Unordered(year, month, day), Some(DateOrder::MonthFirst)) => {
                (year, month, day)
            }
            (Day::Unordered(year, day, month), _) => (year, month, day),
        };
        time::parse(&format!("{year:04}-{month:02}-{day:02}{clock}"), edge, zone).ok()
    };
    time::parse(text, edge, zone).or_else(|error| spelled(text).and_then(respelled).ok_or(error)).map(Some)
}

/// The bare date where that means this instant, and else the instant with the zone's offset.
pub(super) fn written(instant: Option<Timestamp>, edge: Edge, zone: &TimeZone) -> String {
    instant.map_or_else(String::new, |instant| match time::split(instant, edge, zone) {
        (date, None) => date.to_string(),
        _ => instant.display_with_offset(zone.to_offset(instant)).to_string(),
    })
}
