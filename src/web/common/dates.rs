//! ValidFrom and ValidUntil in forms: a date and an optional time, in the organization's zone.
//!
//! The inputs are plain text, because a browser posts a `type="date"` that it cannot read as empty.

use jiff::{Timestamp, ToSpan, civil::Date, tz::TimeZone};

use super::{Fields, Form, OrgContext, capitalized};
use crate::{
    error::{Error, Result},
    model::{
        Problem, Window,
        time::{self, Edge, spelling},
    },
};

pub(super) const EDGES: [(&str, Edge); 2] = [("from", Edge::From), ("until", Edge::Until)];

// The values of `from_choice` and `until_choice`. A program may leave those fields out.
/// "On a date", which refuses an empty field.
const DATED: &str = "date";
/// "No end date" where the form offered that already ticked. A date that is typed beside it wins.
const OPEN: &str = "none";
/// "No end date" where the form came with a date, so that someone has chosen it.
const OPENED: &str = "remove";

fn shown(instant: Timestamp, edge: Edge, zone: &TimeZone) -> (String, String) {
    let (date, time) = time::split(instant, edge, zone);
    (
        date.to_string(),
        time.map(|time| time.strftime("%H:%M").to_string())
            .unwrap_or_default(),
    )
}

pub fn fill(mut values: Fields, window: Window, zone: &TimeZone) -> Fields {
    for ((name, edge), instant) in EDGES.into_iter().zip([window.from, window.until]) {
        let (date, time) = instant
            .map(|instant| shown(instant, edge, zone))
            .unwrap_or_default();
        values = values.with(name, date).with(&format!("{name}_time"), time);
    }
    values
}

/// The date and the time in the inputs of this name, unless both are empty.
fn texts<'a>(values: &'a Fields, name: &str) -> Option<(&'a str, &'a str)> {
    Some((values.get(name), values.get(&format!("{name}_time")))).filter(|texts| *texts != ("", ""))
}

/// What is typed there, as ISO text.
pub(super) fn typed(
    values: &Fields,
    name: &str,
) -> Result<Option<String>, spelling::UnreadableDate> {
    texts(values, name)
        .map(|(date, time)| spelling::typed(date, time))
        .transpose()
}

/// The instant in the inputs of this name. It is `None` only when they are empty.
pub fn instant(
    values: &Fields,
    name: &str,
    edge: Edge,
    zone: &TimeZone,
) -> Result<Option<Timestamp>, String> {
    let iso = typed(values, name).map_err(|unreadable| unreadable.to_string())?;
    iso.map(|iso| time::parse(&iso, edge, zone)).transpose()
}

/// The zone in which the form was shown, should the organization's have changed since.
fn zone(ctx: &OrgContext<'_>, values: &Fields) -> Result<TimeZone, String> {
    let unknown = |name: &str| {
        format!("The dates cannot be read, because there is no time zone “{name:.80}”.")
    };
    values.optional("zone").map_or_else(
        || Ok(ctx.zone.clone()),
        |name| TimeZone::get(name).map_err(|_| unknown(name)),
    )
}

fn choice<'a>(values: &'a Fields, name: &str) -> &'a str {
    values.get(&format!("{name}_choice"))
}

fn has_shortcut(values: &Fields, name: &str) -> bool {
    name == "until" && values.has("shortcut")
}

/// The posted window. An edge that still reads as `stored` did keeps its exact instant,
/// although the form shows neither seconds nor which side of a clock change it lies on.
pub fn read(ctx: &OrgContext<'_>, stored: Window) -> Result<Window> {
    let window = match (
        read_edge(ctx, EDGES[0], stored.from),
        read_edge(ctx, EDGES[1], stored.until),
    ) {
        (Ok(from), Ok(until)) => Window { from, until },
        (from, until) => {
            return Err(Error::Invalid(Problem::among([
                ("from", from.map(drop)),
                ("until", until.map(drop)),
            ])));
        }
    };
    if window.from.is_some_and(|from| window.has_ended(from)) {
        return Err(Error::invalid(
            "until",
            "Valid until must come after valid from.",
        ));
    }
    Ok(window)
}

fn read_edge(
    ctx: &OrgContext<'_>,
    (name, edge): (&str, Edge),
    stored: Option<Timestamp>,
) -> Result<Option<Timestamp>, String> {
    let (form, open, noun) = (
        &ctx.form,
        open_label(name),
        if edge == Edge::From {
            "a start"
        } else {
            "an end"
        },
    );
    let (choice, texts, has_shortcut) = (
        choice(form, name),
        texts(form, name),
        has_shortcut(form, name),
    );
    if texts.is_none() && !has_shortcut {
        // Clearing a start that has passed changes nobody's access.
        let is_spent = edge == Edge::From && stored.is_some_and(|from| from <= ctx.now);
        let is_meant = is_spent || ["", OPEN, OPENED].contains(&choice);
        return if is_meant {
            Ok(None)
        } else {
            Err(format!("Enter {noun} date, or choose “{open}”."))
        };
    }
    let zone = zone(ctx, form)?;
    let unchanged = stored.filter(|instant| {
        let (date, time) = shown(*instant, edge, &zone);
        texts == Some((date.as_str(), time.as_str()))
    });
    match (choice, unchanged, has_shortcut) {
        (OPENED, Some(_), false) => Ok(None),
        (OPENED, ..) => Err(format!(
            "You chose “{open}” but also gave a date. Clear the date, or choose “On a date”."
        )),
        (_, Some(_), false) => Ok(unchanged),
        (_, _, false) => instant(form, name, edge, &zone),
        (_, _, true) => match (
            instant(form, name, edge, &zone)?,
            instant(form, "shortcut", edge, &zone)?,
        ) {
            (Some(typed), Some(chosen)) if unchanged.is_none() && typed != chosen => Err(
                "You typed one date and chose another under “Or valid until”. Clear one of them."
                    .into(),
            ),
            (_, chosen) => Ok(chosen),
        },
    }
}

/// The words for having no such date.
pub fn open_label(name: &str) -> &'static str {
    if name == "from" {
        "At once"
    } else {
        "No end date"
    }
}

/// Whether to tick "No end date" rather than "On a date".
pub fn is_open(form: &Form, name: &str) -> bool {
    match choice(form, name) {
        DATED => false,
        OPENED => true,
        _ => texts(form, name).is_none() && !has_shortcut(form, name),
    }
}

/// What "No end date" posts.
pub fn open_value(form: &Form, name: &str) -> &'static str {
    if is_open(form, name) && texts(form, name).is_none() && !has_shortcut(form, name) {
        OPEN
    } else {
        OPENED
    }
}

/// What is wrong with a date field. An unreadable date is pointed out even if the form stopped at another field.
pub fn error(form: &Form, name: &str) -> Option<String> {
    form.error(name).map(Into::into).or_else(|| {
        typed(form, name)
            .err()
            .map(|unreadable| unreadable.to_string())
    })
}

/// Whether [`error`] is about the time of day beside the date.
pub fn blames_time(form: &Form, name: &str) -> bool {
    form.has(&format!("{name}_time"))
        && typed(form, name).is_err_and(|unreadable| unreadable.fault.is_about_time())
}

impl OrgContext<'_> {
    /// How `from` or `until` is understood, in one short line: "Monday 30 June 2031, to the end of the day".
    pub fn date_reading(&self, values: &Fields, name: &str) -> String {
        if let Err(unreadable) = typed(values, name) {
            return capitalized(&unreadable.fault.verdict());
        }
        let (edge, extent) = if name == "from" {
            (Edge::From, "from the start")
        } else {
            (Edge::Until, "to the end")
        };
        let Ok(zone) = zone(self, values) else {
            return String::new();
        };
        let Ok(Some(at)) = instant(values, name, edge, &zone) else {
            return String::new();
        };
        let (date, time) = time::split(at, edge, &zone);
        let whole_day = if time.is_none() {
            format!(", {extent} of the day")
        } else {
            String::new()
        };
        format!(
            "{} {}{whole_day}",
            date.strftime("%A"),
            time::describe_edge(at, edge, &zone)
        )
    }

    /// Usual end dates, with their labels.
    pub fn date_shortcuts(&self) -> Vec<(&'static str, Date)> {
        let today = self.zone.to_datetime(self.now).date();
        vec![
            ("End of today", today),
            ("In a week", today.saturating_add(7.days())),
            ("End of this month", today.last_of_month()),
            (
                "End of next month",
                today
                    .first_of_month()
                    .saturating_add(1.month())
                    .last_of_month(),
            ),
            ("In 90 days", today.saturating_add(90.days())),
        ]
    }

    /// The label and the date of each shortcut, and whether it is chosen. A choice from before midnight stays on offer.
    pub fn shortcut_options(&self, form: &Form) -> Vec<(String, String, bool)> {
        let mut options: Vec<_> = self
            .date_shortcuts()
            .into_iter()
            .map(|(title, date)| (title.into(), date.to_string(), false))
            .collect();
        if let Some(chosen) = form.optional("shortcut") {
            match options.iter_mut().find(|(_, date, _)| date == chosen) {
                Some((.., is_chosen)) => *is_chosen = true,
                None => options.push((chosen.into(), chosen.into(), true)),
            }
        }
        options
    }

    /// "Starts 1 June 2031, ends 30 June 2031"
    pub fn dates(&self, window: Window) -> String {
        let said = |instant: Timestamp, edge: Edge, verbs: [&str; 2]| {
            format!(
                "{} {}",
                verbs[usize::from(instant <= self.now)],
                time::describe_edge(instant, edge, &self.zone)
            )
        };
        match (window.from, window.until) {
            (None, None) => "No end date".into(),
            (None, Some(until)) => said(until, Edge::Until, ["Ends", "Ended"]),
            (Some(from), until) => {
                let end = until.map_or_else(
                    || "no end date".into(),
                    |until| said(until, Edge::Until, ["ends", "ended"]),
                );
                format!("{}, {end}", said(from, Edge::From, ["Starts", "Started"]))
            }
        }
    }
}
