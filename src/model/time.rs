//! Validity windows, and dates as people write and read them in an organization's zone.

pub mod spelling;

use jiff::{Timestamp, civil, tz::TimeZone};

use self::spelling::{DateError, FIRST_YEAR, SpelledDate};

/// `from` is inclusive, `until` exclusive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Window {
    pub from: Option<Timestamp>,
    pub until: Option<Timestamp>,
}

impl Window {
    pub fn contains(self, instant: Timestamp) -> bool {
        self.from.is_none_or(|from| from <= instant) && !self.has_ended(instant)
    }

    pub fn has_ended(self, now: Timestamp) -> bool {
        self.until.is_some_and(|until| until <= now)
    }

    /// Whether both windows hold some instant from `now` on.
    pub fn overlaps_from(self, other: Self, now: Timestamp) -> bool {
        let start = self.from.max(other.from).map_or(now, |from| from.max(now));
        self.contains(start) && other.contains(start)
    }

    pub fn ends_after(self, other: Self) -> bool {
        other
            .until
            .is_some_and(|end| self.until.is_none_or(|until| until > end))
    }

    pub fn phase(self, now: Timestamp) -> &'static str {
        match (self.has_ended(now), self.contains(now)) {
            (true, _) => "Expired",
            (_, true) => "Active",
            _ => "Scheduled",
        }
    }
}

/// Which end of a window a date is for: a bare `until` date runs through the end of its day.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    From,
    Until,
}

/// The zones to offer: those named after a place, and UTC.
pub fn zone_names() -> Vec<String> {
    let all = jiff::tz::db().available().map(|name| name.to_string());
    let is_place = |name: &String| {
        name.contains('/')
            && !["Etc/", "posix/", "right/"]
                .iter()
                .any(|prefix| name.starts_with(prefix))
    };
    let mut names: Vec<String> = all.filter(is_place).chain(["UTC".into()]).collect();
    names.sort();
    names
}

const LAST_DAY: civil::Date = civil::date(9999, 12, 28);

/// Reads a date, a local date and time, or an RFC 3339 instant.
pub fn parse(text: &str, edge: Edge, zone: &TimeZone) -> Result<Timestamp, String> {
    let text = text.trim();
    let unreadable = |cause: String| {
        format!(
            "“{text}” is not a date{cause}; write 2031-06-30, or 2031-06-30T08:00:00Z for an exact instant"
        )
    };
    let pieces = jiff::fmt::temporal::Pieces::parse(text).map_err(|_| {
        let fault = SpelledDate::read(text)
            .and_then(|spelled| spelled.iso(None))
            .err();
        unreadable(
            fault
                .as_ref()
                .and_then(DateError::cause)
                .map(|cause| format!(" ({cause})"))
                .unwrap_or_default(),
        )
    })?;
    if pieces.date().year() < FIRST_YEAR {
        return Err(unreadable(format!(" from the year {FIRST_YEAR} on")));
    }
    // People write 9999-12-31 for "never", and its end lies past the last instant that can be
    // stored.
    if pieces.date() > LAST_DAY {
        return parse(&LAST_DAY.to_string(), edge, zone);
    }
    let instant = match pieces.time() {
        Some(_) if pieces.offset().is_some() => text.parse(),
        _ if pieces.time_zone_annotation().is_some() => {
            return Err(unreadable(" with an offset".into()));
        }
        Some(time) => zone.to_timestamp(pieces.date().to_datetime(time)),
        None if edge == Edge::From => start_of(pieces.date(), zone),
        None => pieces
            .date()
            .tomorrow()
            .and_then(|date| start_of(date, zone)),
    };
    instant.map_err(|error| unreadable(format!(" ({error})")))
}

/// Reads the moment that a question is about. A bare date means the close of that day.
pub fn parse_moment(text: &str, zone: &TimeZone) -> Result<Timestamp, String> {
    let (start, end) = (
        parse(text, Edge::From, zone)?,
        parse(text, Edge::Until, zone)?,
    );
    Ok(if start == end {
        end
    } else {
        end - jiff::SignedDuration::from_micros(1)
    })
}

fn start_of(date: civil::Date, zone: &TimeZone) -> Result<Timestamp, jiff::Error> {
    zone.to_timestamp(date.to_datetime(civil::Time::midnight()))
}

/// The inverse of [`parse`]: the bare date that means this instant, or else its local date and
/// time.
pub fn split(
    instant: Timestamp,
    edge: Edge,
    zone: &TimeZone,
) -> (civil::Date, Option<civil::Time>) {
    let local = zone.to_datetime(instant);
    let starts_a_day = start_of(local.date(), zone).is_ok_and(|start| start == instant);
    match (starts_a_day, edge, local.date().yesterday()) {
        (true, Edge::From, _) => (local.date(), None),
        (true, Edge::Until, Ok(day_before)) => (day_before, None),
        _ => (local.date(), Some(local.time())),
    }
}

/// "30 June 2031", or "30 June 2031, 08:00 CEST" for an edge inside a day.
pub fn describe_edge(instant: Timestamp, edge: Edge, zone: &TimeZone) -> String {
    match split(instant, edge, zone) {
        (date, None) => date.strftime("%-d %B %Y").to_string(),
        _ => instant
            .to_zoned_datetime(zone.clone())
            .strftime("%-d %B %Y, %H:%M %Z")
            .to_string(),
    }
}

/// "30 Jun 2031, 08:00 CEST"
pub fn describe(instant: Timestamp, zone: &TimeZone) -> String {
    instant
        .to_zoned_datetime(zone.clone())
        .strftime("%-d %b %Y, %H:%M %Z")
        .to_string()
}

/// "from 1 June 2031 until 30 June 2031"; empty without dates.
pub fn describe_window(window: Window, zone: &TimeZone) -> String {
    let from = window
        .from
        .map(|at| format!("from {}", describe_edge(at, Edge::From, zone)));
    let until = window
        .until
        .map(|at| format!("until {}", describe_edge(at, Edge::Until, zone)));
    [from, until]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, edge: Edge, zone: &str) -> String {
        parse(text, edge, &TimeZone::get(zone).unwrap())
            .unwrap()
            .to_string()
    }

    #[test]
    fn a_bare_date_is_a_whole_day_in_the_zone() {
        assert_eq!(
            read("2031-06-30", Edge::From, "Europe/Berlin"),
            "2031-06-29T22:00:00Z"
        );
        assert_eq!(
            read("2031-06-30", Edge::Until, "Europe/Berlin"),
            "2031-06-30T22:00:00Z"
        );
        // Clocks go forward on this day, which is 23 hours long.
        assert_eq!(
            read("2031-03-30", Edge::Until, "Europe/Berlin"),
            "2031-03-30T22:00:00Z"
        );
        assert_eq!(
            read("9999-12-31", Edge::Until, "America/Adak"),
            "9999-12-29T10:00:00Z"
        );
        // This day has no midnight.
        assert_eq!(
            read("2024-09-08", Edge::From, "America/Santiago"),
            "2024-09-08T04:00:00Z"
        );
    }

    #[test]
    fn an_offset_wins_over_the_zone() {
        assert_eq!(
            read("2031-01-01T08:00:00+02:00", Edge::Until, "Asia/Tokyo"),
            "2031-01-01T06:00:00Z"
        );
        assert_eq!(
            read("2031-01-01 08:00", Edge::Until, "Asia/Tokyo"),
            "2030-12-31T23:00:00Z"
        );
    }

    #[test]
    fn what_is_not_a_date_is_refused() {
        for text in [
            "",
            "03/04/2031",
            "2031-02-30",
            "0031-01-01",
            "2031-01-01[Asia/Tokyo]",
        ] {
            assert!(parse(text, Edge::Until, &TimeZone::UTC).is_err(), "{text}");
        }
    }

    #[test]
    fn from_is_inclusive_and_until_exclusive() {
        let at = |second| Timestamp::from_second(second).unwrap();
        let window = Window {
            from: Some(at(10)),
            until: Some(at(20)),
        };
        assert_eq!(
            [9, 10, 19, 20].map(|second| window.contains(at(second))),
            [false, true, true, false]
        );
    }
}
