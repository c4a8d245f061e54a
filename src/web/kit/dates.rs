//! ValidFrom and ValidUntil in forms: a date and an optional time, in the organization's zone.

use jiff::{Timestamp, ToSpan, civil::Date, tz::TimeZone};

use super::{Console, Fields};
use crate::{
    error::{Error, OnField, Result},
    model::{
        Window,
        time::{self, Edge},
    },
};

const EDGES: [(&str, Edge); 2] = [("from", Edge::From), ("until", Edge::Until)];

fn shown(instant: Timestamp, edge: Edge, zone: &TimeZone) -> (String, String) {
    let (date, time) = time::split(instant, edge, zone);
    (date.to_string(), time.map(|time| time.strftime("%H:%M").to_string()).unwrap_or_default())
}

pub fn fill(mut values: Fields, window: Window, zone: &TimeZone) -> Fields {
    for ((name, edge), instant) in EDGES.into_iter().zip([window.from, window.until]) {
        let (date, time) = instant.map(|instant| shown(instant, edge, zone)).unwrap_or_default();
        values = values.with(name, date).with(&format!("{name}_time"), time);
    }
    values
}

/// The posted window. An edge that still reads as `stored` did keeps its exact instant,
/// although the form shows neither seconds nor which side of a clock change it lies on.
pub fn read(c: &Console<'_>, stored: Window) -> Result<Window> {
    // The zone in which the form was shown, should the organization's have changed since.
    let zone = c.form.optional("zone").and_then(|name| TimeZone::get(name).ok()).unwrap_or_else(|| c.zone.clone());
    let edge = |(name, edge): (&str, Edge), stored: Option<Timestamp>| {
        let shortcut = c.form.optional("shortcut").filter(|_| edge == Edge::Until);
        let (date, time) = shortcut.map_or((c.form.get(name), c.form.get(&format!("{name}_time"))), |date| (date, ""));
        match (date, time) {
            ("", "") => Ok(None),
            ("", _) => Err(Error::invalid(name, "A time needs a date too.")),
            _ if stored.is_some_and(|instant| shown(instant, edge, &zone) == (date.into(), time.into())) => Ok(stored),
            _ => time::parse(format!("{date} {time}").trim(), edge, &zone).map(Some).on_field(name),
        }
    };
    let window = Window { from: edge(EDGES[0], stored.from)?, until: edge(EDGES[1], stored.until)? };
    if window.from.is_some_and(|from| window.has_ended(from)) {
        return Err(Error::invalid("until", "Valid until must come after valid from."));
    }
    Ok(window)
}

impl Console<'_> {
    /// Usual end dates, with their labels.
    pub fn date_shortcuts(&self) -> Vec<(&'static str, Date)> {
        let today = self.zone.to_datetime(self.now).date();
        vec![
            ("End of today", today),
            ("In a week", today.saturating_add(7.days())),
            ("End of this month", today.last_of_month()),
            ("End of next month", today.first_of_month().saturating_add(1.month()).last_of_month()),
            ("In 90 days", today.saturating_add(90.days())),
        ]
    }

    /// "Starts 1 June 2031, ends 30 June 2031"
    pub fn dates(&self, window: Window) -> String {
        let said = |instant: Timestamp, edge: Edge, verbs: [&str; 2]| {
            format!("{} {}", verbs[usize::from(instant <= self.now)], time::describe_edge(instant, edge, &self.zone))
        };
        match (window.from, window.until) {
            (None, None) => "No end date".into(),
            (None, Some(until)) => said(until, Edge::Until, ["Ends", "Ended"]),
            (Some(from), until) => {
                let end =
                    until.map_or_else(|| "no end date".into(), |until| said(until, Edge::Until, ["ends", "ended"]));
                format!("{}, {end}", said(from, Edge::From, ["Starts", "Started"]))
            }
        }
    }
}
