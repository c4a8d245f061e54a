//! Dates and times as people and spreadsheets spell them, turned into the ISO text that
//! [`super::parse`] reads.

use std::fmt;

use itertools::Itertools;
use jiff::{ToSpan, civil, fmt::temporal::Pieces};

use crate::model::{unicode, words::capitalized};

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
const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

pub(super) const FIRST_YEAR: i16 = 1900;
const MAX_LENGTH: usize = 80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "server", derive(clap::ValueEnum))]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// Why some text cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DateError {
    NotADate,
    NoYear,
    NoDay,
    ShortYear,
    EarlyYear,
    NoSuchMonth(i8),
    /// With the first day of the month.
    NoSuchDay(civil::Date),
    Ambiguous(civil::Date, civil::Date),
    WrongWeekday(civil::Date),
    NotATime,
    NoSuchTime,
    TimeAlone,
    TwoTimes,
}

impl DateError {
    pub fn is_about_time(&self) -> bool {
        matches!(self, Self::NotATime | Self::NoSuchTime | Self::TwoTimes)
    }

    /// "June 2031 has 30 days", where there is more to say than that it is no date or time.
    pub fn cause(&self) -> Option<String> {
        Some(match self {
            Self::NotADate | Self::NotATime => return None,
            Self::NoYear => "it has no year".into(),
            Self::NoDay => "it has no day".into(),
            Self::ShortYear => "the year needs four digits".into(),
            Self::EarlyYear => format!("dates run from the year {FIRST_YEAR} on"),
            Self::NoSuchMonth(month) => format!("there is no month {month}"),
            Self::NoSuchDay(month) => format!(
                "{} has {} days",
                month.strftime("%B %Y"),
                month.days_in_month()
            ),
            Self::Ambiguous(a, b) => format!(
                "it could be {} or {}",
                a.strftime("%-d %B"),
                b.strftime("%-d %B")
            ),
            Self::WrongWeekday(date) => date.strftime("%-d %B %Y is a %A").to_string(),
            Self::NoSuchTime => "a day runs from 00:00 to 23:59".into(),
            Self::TimeAlone => "a time needs a date too".into(),
            Self::TwoTimes => "the date has a time already".into(),
        })
    }

    /// "not a date: June 2031 has 30 days"
    pub fn verdict(&self) -> String {
        let verdict = match self {
            Self::Ambiguous(..) => "ambiguous",
            Self::TwoTimes => "a second time",
            _ if self.is_about_time() => "not a time",
            _ => "not a date",
        };
        self.cause()
            .map_or_else(|| verdict.into(), |cause| format!("{verdict}: {cause}"))
    }
}

/// What was typed into a form, and why it cannot be read. It displays as the message for the field.
#[derive(Debug, PartialEq, Eq)]
pub struct UnreadableDate {
    text: String,
    pub fault: DateError,
}

impl fmt::Display for UnreadableDate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let advice = match &self.fault {
            DateError::TimeAlone => {
                return write!(
                    out,
                    "{}.",
                    capitalized(&self.fault.cause().unwrap_or_default())
                );
            }
            DateError::NoSuchDay(_)
            | DateError::WrongWeekday(_)
            | DateError::NoSuchTime
            | DateError::TwoTimes => "",
            DateError::Ambiguous(..) => " Write the month's name.",
            DateError::NotATime => " Write it like 17:00 or 5pm.",
            _ => " Write it like 30 June 2031 or 2031-06-30.",
        };
        write!(
            out,
            "“{:.MAX_LENGTH$}” is {}.{advice}",
            self.text,
            self.fault.verdict()
        )
    }
}

/// The ISO text for a form's date and its optional time of day. Nothing is guessed: a year has four
/// digits, and `03/04/2031` is refused where `30/06/2031` and `06/30/2031` are not.
pub fn typed(date: &str, time: &str) -> Result<String, UnreadableDate> {
    iso_of_typed(date, time).map_err(|fault| {
        let blames_time = fault.is_about_time() && !time.is_empty();
        UnreadableDate {
            text: if blames_time { time } else { date }.into(),
            fault,
        }
    })
}

fn iso_of_typed(date: &str, time: &str) -> Result<String, DateError> {
    if date.is_empty() {
        return Err(DateError::TimeAlone);
    }
    // ISO 8601 would read the end of the range 09:00-17:00 as an offset from UTC.
    let is_range = time
        .split_once(['-', '–'])
        .is_some_and(|(start, _)| start.matches(':').count() < 2);
    let whole = format!("{date} {time}").trim_end().to_owned();
    if !is_range && Pieces::parse(&whole).is_ok_and(|pieces| pieces.date().year() >= FIRST_YEAR) {
        return Ok(whole);
    }
    let spelled = SpelledDate::read(date)?;
    if let Some(fault) = spelled.shorthand {
        return Err(fault);
    }
    let day = spelled.date(None)?;
    if spelled.is_doubtful() {
        return Err(DateError::Ambiguous(
            day,
            spelled.date(Some(DateOrder::MonthFirst))?,
        ));
    }
    let names = |weekday: &str| {
        plain(date)
            .split(|c: char| !c.is_alphabetic())
            .any(|word| abbreviates(word, weekday))
    };
    if WEEKDAYS
        .iter()
        .zip(0..)
        .any(|(weekday, offset)| names(weekday) && day.weekday().to_monday_zero_offset() != offset)
    {
        return Err(DateError::WrongWeekday(day));
    }
    let clock = match (spelled.clock, time) {
        (clock, "") => clock,
        (clock, _) if !clock.is_empty() => return Err(DateError::TwoTimes),
        _ if is_range => return Err(DateError::NotATime),
        _ => clock_of(&plain(time))?,
    };
    let iso = format!("{day}{clock}");
    if Pieces::parse(&iso).is_ok() {
        Ok(iso)
    } else {
        Err(DateError::NotATime)
    }
}

#[derive(Clone, Copy)]
enum Day {
    Known(i16, i8, i8),
    /// The year, and two numbers of which either may be the month.
    Unordered(i16, i8, i8),
}

/// Text that has the shape of a date, though the calendar may lack that day.
pub struct SpelledDate {
    day: Day,
    /// The time as ISO text from its `T` on, or empty.
    clock: String,
    /// Set for a spelling that only a spreadsheet may use, to what a form says about it.
    shorthand: Option<DateError>,
}

impl SpelledDate {
    pub fn read(text: &str) -> Result<Self, DateError> {
        let text = plain(
            Some(text)
                .filter(|text| text.len() < MAX_LENGTH)
                .ok_or(DateError::NotADate)?,
        );
        let bare_hour = || {
            Some(
                text.strip_suffix("am")
                    .or_else(|| text.strip_suffix("pm"))?
                    .trim_end()
                    .len(),
            )
        };
        let hour_end = text.find(':').or_else(bare_hour);
        let start = hour_end.map(|end| {
            text[..end]
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .len()
        });
        let (date, clock) = text.split_at(start.unwrap_or(text.len()));
        let (day, shorthand) = day_of(
            date.trim_end_matches(" at ")
                .trim_end_matches([' ', ',', '.']),
        )?;
        Ok(Self {
            day,
            shorthand,
            clock: if clock.is_empty() {
                String::new()
            } else {
                clock_of(clock)?
            },
        })
    }

    /// The order that a date such as 30/06/2031 must be in.
    pub fn order_shown(&self) -> Option<DateOrder> {
        match self.day {
            Day::Unordered(_, 13..=31, 1..=12) => Some(DateOrder::DayFirst),
            Day::Unordered(_, 1..=12, 13..=31) => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }

    /// Whether it is another date in the other order.
    pub fn is_doubtful(&self) -> bool {
        matches!(self.day, Day::Unordered(_, a @ 1..=12, b @ 1..=12) if a != b)
    }

    pub fn iso(&self, order: Option<DateOrder>) -> Result<String, DateError> {
        Ok(format!("{}{}", self.date(order)?, self.clock))
    }

    /// Without an `order`, the day comes first unless the second number cannot be a month.
    fn date(&self, order: Option<DateOrder>) -> Result<civil::Date, DateError> {
        let (year, month, day) = match (self.day, order) {
            (Day::Known(year, month, day), _)
            | (Day::Unordered(year, month, day), Some(DateOrder::MonthFirst))
            | (Day::Unordered(year, month @ 1..=12, day @ 13..), None) => (year, month, day),
            (Day::Unordered(year, day, month), _) => (year, month, day),
        };
        if year < FIRST_YEAR {
            return Err(DateError::EarlyYear);
        }
        let first = civil::Date::new(year, month, 1).map_err(|_| DateError::NoSuchMonth(month))?;
        civil::Date::new(year, month, day).map_err(|_| DateError::NoSuchDay(first))
    }
}

/// In lower case, without what pasting brings along: direction marks, narrow spaces, full-width
/// digits and dashes.
fn plain(text: &str) -> String {
    let text = unicode::nfkc(&unicode::without_invisible(text)).to_lowercase();
    text.trim()
        .replace(['‐', '–', '—', '−'], "-")
        .replace("a.m.", "am")
        .replace("p.m.", "pm")
}

fn number<T: std::str::FromStr>(word: &str, lengths: std::ops::RangeInclusive<usize>) -> Option<T> {
    let is_number = lengths.contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_digit());
    word.parse().ok().filter(|_| is_number)
}

/// Reads `17:00`, `17.00`, `1700` or `5pm`. What follows, such as a zone, is passed on.
fn clock_of(clock: &str) -> Result<String, DateError> {
    let clock = if clock == "noon" { "12:00" } else { clock };
    let separator = if clock.contains(':') { ':' } else { '.' };
    let end = clock.find(|c: char| !c.is_ascii_digit() && c != separator);
    let (digits, rest) = clock.split_at(end.unwrap_or(clock.len()));
    let parts = match digits.split(separator).collect_vec() {
        parts if parts.len() == 1 && digits.len() > 2 => {
            <[&str; 2]>::from(digits.split_at(digits.len() - 2)).to_vec()
        }
        parts => parts,
    };
    // “5.5” may mean half past five.
    let shortest = |index: usize| if index > 0 && separator == '.' { 2 } else { 1 };
    let numbers = parts
        .iter()
        .enumerate()
        .map(|(index, part)| number::<u8>(part, shortest(index)..=2));
    let numbers: Vec<u8> = numbers.collect::<Option<_>>().ok_or(DateError::NotATime)?;
    let rest = rest.trim();
    let half = ["am", "pm"].into_iter().find(|half| rest.starts_with(half));
    let (hour, more) = match (half, &numbers[..]) {
        (_, [] | [_, _, _, _, ..]) | (Some(_), [0 | 13.., ..]) => return Err(DateError::NotATime),
        // A lone “5” may be in the morning or in the afternoon.
        (None, [1..=11]) if digits.len() == 1 => return Err(DateError::NotATime),
        (Some(half), [hour, more @ ..]) => (hour % 12 + if half == "pm" { 12 } else { 0 }, more),
        (None, [hour, more @ ..]) => (*hour, more),
    };
    if hour > 23 || more.iter().any(|sixtieths| *sixtieths > 59) {
        return Err(DateError::NoSuchTime);
    }
    let [minute, second] = [0, 1].map(|index| more.get(index).copied().unwrap_or(0));
    let zone = rest[half.map_or(0, str::len)..].trim();
    let zone = if matches!(zone, "utc" | "gmt") {
        "Z"
    } else {
        zone
    };
    Ok(format!(
        "T{hour:02}:{minute:02}:{second:02}{}",
        zone.to_uppercase()
    ))
}

fn abbreviates(word: &str, name: &str) -> bool {
    word.len() >= 3 && name.starts_with(word)
}

fn month(word: &str) -> Option<i8> {
    Some(MONTHS.iter().position(|name| abbreviates(word, name))? as i8 + 1)
}

/// A day or a month. The `t` is the one before an ISO time.
fn small(word: &str) -> Option<i8> {
    number(
        ["st", "nd", "rd", "th", "t"]
            .iter()
            .find_map(|ending| word.strip_suffix(ending))
            .unwrap_or(word),
        1..=2,
    )
}

fn whole_year(word: &str) -> Option<i16> {
    number(word, 4..=4)
}

/// The day, and its [`SpelledDate::shorthand`].
fn day_of(date: &str) -> Result<(Day, Option<DateError>), DateError> {
    let words = date
        .split([' ', ',', '-', '/', '.'])
        .filter(|word| !word.is_empty() && *word != "of");
    let words = words
        .filter(|word| !WEEKDAYS.iter().any(|name| abbreviates(word, name)))
        .collect_vec();
    let is_part = |word: &str| month(word).or(small(word)).is_some();
    let is_year = |word: &str| whole_year(word).is_some_and(|year| year >= FIRST_YEAR);
    let day = match words[..] {
        [word] => return day_of_digits(word.trim_end_matches('t')),
        [a, b] if is_part(a) && is_part(b) => return Err(DateError::NoYear),
        [a, b] if (is_part(a) && is_year(b)) || (is_year(a) && is_part(b)) => {
            return Err(DateError::NoDay);
        }
        [a, b, c] => day_of_three([a, b, c], date.contains('.')),
        _ => None,
    };
    let has_whole_year = words.iter().any(|word| whole_year(word).is_some());
    Ok((
        day.ok_or(DateError::NotADate)?,
        (!has_whole_year).then_some(DateError::ShortYear),
    ))
}

fn day_of_three([a, b, c]: [&str; 3], has_dots: bool) -> Option<Day> {
    if let Some(year) = whole_year(a) {
        return Some(Day::Known(year, month(b).or(small(b))?, small(c)?));
    }
    let year = whole_year(c).or(number(c, 2..=2).map(|year: i16| 2000 + year))?;
    Some(match (month(a), month(b)) {
        (_, Some(month)) => Day::Known(year, month, small(a)?),
        (Some(month), _) => Day::Known(year, month, small(b)?),
        // Whoever writes dots puts the day first.
        _ if has_dots => Day::Known(year, small(b)?, small(a)?),
        _ => Day::Unordered(year, small(a)?, small(b)?),
    })
}

/// A date without separators, such as 20310630 or 06302031.
fn day_of_digits(digits: &str) -> Result<(Day, Option<DateError>), DateError> {
    let value: i32 = number(digits, 1..=8).ok_or(DateError::NotADate)?;
    let (head, tail) = ((value / 10_000) as i16, (value % 10_000) as i16);
    let halves = |four_digits: i16| ((four_digits / 100) as i8, (four_digits % 100) as i8);
    match digits.len() {
        // No month is 19 or more, so the last four digits cannot be both a year and a month with
        // its day.
        8 if tail >= FIRST_YEAR => Ok((Day::Unordered(tail, halves(head).0, halves(head).1), None)),
        8 => Ok((Day::Known(head, halves(tail).0, halves(tail).1), None)),
        // What a date cell shows once it has lost its format: the days since Excel's epoch, for
        // 1954 to 2119.
        5 if (20_000..80_000).contains(&value) => {
            let date = civil::date(1899, 12, 30).saturating_add(value.days());
            Ok((
                Day::Known(date.year(), date.month(), date.day()),
                Some(DateError::NotADate),
            ))
        }
        4 if tail < FIRST_YEAR => Err(DateError::NoYear),
        _ => Err(DateError::NotADate),
    }
}

#[cfg(test)]
mod tests {
    use jiff::tz::TimeZone;
    use proptest::prelude::*;

    use super::*;
    use crate::{
        engine::tests::arbitrary::check,
        model::time::{self, Edge},
    };

    fn instant(date: &str, time: &str) -> String {
        let iso = typed(date, time).unwrap_or_else(|error| panic!("{error}"));
        time::parse(&iso, Edge::From, &TimeZone::UTC)
            .unwrap()
            .to_string()
    }

    #[test]
    fn a_date_is_read_as_people_type_it() {
        let numbers = [
            "2031-06-30",
            "2031/6/30",
            "30.06.2031",
            "30/06/2031",
            "6/30/2031",
            "30 6 2031",
        ];
        let digits = ["20310630", "06302031", "30062031"];
        let words = [
            "30 June 2031",
            "June 30, 2031",
            "Mon, 30th of Jun 2031",
            "30-JUN-2031",
            "30. June 2031",
        ];
        let pasted = [
            "\u{200e}30/\u{200e}06/\u{200e}2031",
            "２０３１－０６－３０",
            "2031–06–30",
            "30\u{a0}June\u{a0}2031",
        ];
        for date in [&numbers[..], &digits, &words, &pasted].concat() {
            assert_eq!(instant(date, ""), "2031-06-30T00:00:00Z", "{date}");
        }
        assert_eq!(instant("04/04/2031", ""), "2031-04-04T00:00:00Z");
    }

    #[test]
    fn a_time_is_read_in_its_own_field_or_after_the_date() {
        for time in [
            "17:00",
            "17",
            "1700",
            "17.00",
            "5pm",
            "5 PM",
            "5:00\u{202f}p.m.",
            "0500PM",
            "19:00:00+02:00",
        ] {
            for date in ["2031-06-30", "30 June 2031"] {
                assert_eq!(instant(date, time), "2031-06-30T17:00:00Z", "{date} {time}");
            }
        }
        for date in [
            "30 June 2031 5pm",
            "June 30, 2031 at 5:00 pm",
            "2031-06-30T17:00:00Z",
        ] {
            assert_eq!(instant(date, ""), "2031-06-30T17:00:00Z", "{date}");
        }
        let hours =
            ["12am", "noon", "12pm"].map(|time| instant("2031-06-30", time)[11..13].to_owned());
        assert_eq!(hours, ["00", "12", "12"]);
    }

    #[test]
    fn what_would_take_a_guess_is_refused_with_its_cause() {
        for (date, time, words) in [
            (
                "06312031",
                "",
                "“06312031” is not a date: June 2031 has 30 days.",
            ),
            ("31 June 2031", "", "June 2031 has 30 days"),
            ("2031-02-29", "", "February 2031 has 28 days"),
            ("2031-13-01", "", "there is no month 13"),
            ("0630", "", "it has no year"),
            ("30 June", "", "it has no year"),
            ("June 2031", "", "it has no day"),
            ("30.06.31", "", "the year needs four digits"),
            ("0031-06-30", "", "from the year 1900 on"),
            ("03/04/2031", "", "it could be 3 April or 4 March"),
            ("03042031", "", "it could be 3 April or 4 March"),
            ("47941", "", "not a date"),
            ("063031", "", "not a date"),
            ("30 June 20311", "", "not a date"),
            ("never", "", "not a date"),
            ("\u{200b}", "", "not a date"),
            ("", "17:00", "A time needs a date too."),
            (
                "2031-06-30",
                "25:00",
                "“25:00” is not a time: a day runs from 00:00 to 23:59.",
            ),
            ("2031-06-30", "17:", "not a time"),
            ("2031-06-30", "5", "not a time"),
            ("2031-06-30", "5.5", "not a time"),
            ("2031-06-30", "13pm", "not a time"),
            ("2031-06-30", "09:00-17:00", "not a time"),
            ("2031-06-30", "8:00 PST", "not a time"),
            ("2031-06-30 08:00", "17:00", "the date has a time already"),
        ] {
            let message = typed(date, time).expect_err(date).to_string();
            assert!(message.contains(words), "{date} {time}: {message}");
        }
    }

    #[test]
    fn every_spelling_of_a_day_gives_that_day_or_is_refused_as_ambiguous() {
        check(
            300,
            (0..60_000i32, "[0-9apm:./ é–-]{0,14}", any::<String>()),
            |(days, near, noise)| {
                let day = civil::date(1900, 1, 1).saturating_add(days.days());
                for format in [
                    "%F",
                    "%Y%m%d",
                    "%d%m%Y",
                    "%m%d%Y",
                    "%-d/%-m/%Y",
                    "%m/%d/%Y",
                    "%d.%m.%Y",
                    "%B %-d, %Y",
                ] {
                    let text = day.strftime(format).to_string();
                    match typed(&text, "").map_err(|error| error.fault) {
                        Ok(_) => assert_eq!(instant(&text, ""), format!("{day}T00:00:00Z")),
                        Err(fault) => assert!(
                            matches!(fault, DateError::Ambiguous(a, b) if a == day || b == day),
                            "{text}"
                        ),
                    }
                }
                for (date, time) in [
                    (&*near, ""),
                    (&*noise, ""),
                    ("30 June 2031", &*near),
                    ("30 June 2031", &*noise),
                ] {
                    assert!(
                        typed(date, time)
                            .ok()
                            .is_none_or(|iso| Pieces::parse(&iso).is_ok())
                    );
                }
            },
        );
    }
}
