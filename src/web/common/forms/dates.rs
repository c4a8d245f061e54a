//! Dates in forms: a day and an optional time, in the organization's zone.
//!
//! The inputs are plain text, because a browser posts a `type="date"` that it cannot read as empty.

use jiff::{Timestamp, ToSpan, tz::TimeZone};

use super::{Fields, FormData, Text, form};
use crate::{
    error::{Error, Result},
    model::{
        Problem, Window,
        time::{
            self, Edge,
            spelling::{self, UnreadableDate},
        },
        words::capitalized,
    },
    web::common::OrgContext,
};

// The values of `from_choice` and `until_choice`. A program may leave those fields out.
/// "On a date", which refuses an empty field.
const DATED: &str = "date";
/// "No end date" where the form offered that already ticked. A date that is typed beside it wins.
const OPEN: &str = "none";
/// "No end date" where the form came with a date, so that someone has chosen it.
const OPENED: &str = "remove";

/// The inputs `NAME` and `NAME_time`.
#[derive(Clone)]
pub struct DateInput {
    pub day: Text,
    pub time: Text,
}

impl FormData for DateInput {
    fn read(name: &str, fields: &Fields) -> Self {
        Self {
            day: Text::read(name, fields),
            time: Text::read(&format!("{name}_time"), fields),
        }
    }

    fn write(&self, fields: &mut Fields) {
        self.day.write(fields);
        self.time.write(fields);
    }

    fn attach(&mut self, field: &str, message: &str) -> Option<String> {
        self.day.attach(field, message)
    }
}

impl DateInput {
    /// The day and the time, unless both are empty.
    fn texts(&self) -> Option<(&str, &str)> {
        Some((self.day.value(), self.time.value())).filter(|texts| *texts != ("", ""))
    }

    /// What is typed, as ISO text.
    fn iso(&self) -> Result<Option<String>, UnreadableDate> {
        self.texts()
            .map(|(day, time)| spelling::typed(day, time))
            .transpose()
    }

    /// The start or the end of a period. It is `None` only when the inputs are empty.
    pub fn instant(&self, edge: Edge, zone: &TimeZone) -> Result<Option<Timestamp>, String> {
        let iso = self.iso().map_err(|unreadable| unreadable.to_string())?;
        iso.map(|iso| time::parse(&iso, edge, zone)).transpose()
    }

    /// The moment that a page is asked about.
    pub fn moment(&self, zone: &TimeZone) -> Result<Option<Timestamp>> {
        let iso = self
            .day
            .check(self.iso().map_err(|unreadable| unreadable.to_string()))?;
        self.day
            .check(iso.map(|iso| time::parse_moment(&iso, zone)).transpose())
    }

    /// What is wrong. An unreadable date is pointed out even if the form stopped at another field.
    pub fn error(&self) -> Option<String> {
        let unreadable = || self.iso().err().map(|unreadable| unreadable.to_string());
        self.day.error().map(Into::into).or_else(unreadable)
    }

    /// Whether [`Self::error`] is about the time of day.
    pub fn blames_time(&self) -> bool {
        self.time.is_set()
            && self
                .iso()
                .is_err_and(|unreadable| unreadable.fault.is_about_time())
    }

    fn fill(&mut self, instant: Option<Timestamp>, edge: Edge, zone: &TimeZone) {
        let (day, time) = instant
            .map(|instant| shown(instant, edge, zone))
            .unwrap_or_default();
        self.day.set(day);
        self.time.set(time);
    }
}

fn shown(instant: Timestamp, edge: Edge, zone: &TimeZone) -> (String, String) {
    let (day, time) = time::split(instant, edge, zone);
    let time = time.map(|time| time.strftime("%H:%M").to_string());
    (day.to_string(), time.unwrap_or_default())
}

form! {
    /// Valid from and Valid until.
    pub struct DateRange {
        from: DateInput,
        from_choice: Text,
        until: DateInput,
        until_choice: Text,
        /// An end that was chosen from a list, in a browser without JavaScript.
        shortcut: DateInput,
        /// The zone in which the form was shown, should the organization's have changed since.
        zone: Text,
    }
}

/// A usual end date.
pub struct Shortcut {
    pub label: String,
    pub day: String,
    pub is_chosen: bool,
}

impl DateRange {
    pub fn fill(&mut self, window: Window, zone: &TimeZone) {
        self.from.fill(window.from, Edge::From, zone);
        self.until.fill(window.until, Edge::Until, zone);
    }

    pub fn start(&self) -> DateBound<'_> {
        DateBound {
            range: self,
            input: &self.from,
            choice: &self.from_choice,
            edge: Edge::From,
        }
    }

    pub fn end(&self) -> DateBound<'_> {
        DateBound {
            range: self,
            input: &self.until,
            choice: &self.until_choice,
            edge: Edge::Until,
        }
    }

    /// The window that was entered. An edge that still reads as `stored` did keeps its exact
    /// instant, although the form shows neither seconds nor its side of a clock change.
    pub fn window(&self, ctx: &OrgContext<'_>, stored: Window) -> Result<Window> {
        let from = self.start().instant(ctx, stored.from);
        let until = self.end().instant(ctx, stored.until);
        let window = match (from, until) {
            (Ok(from), Ok(until)) => Window { from, until },
            (from, until) => {
                return Err(Error::Invalid(Problem::among([
                    (self.from.day.name(), from.map(drop)),
                    (self.until.day.name(), until.map(drop)),
                ])));
            }
        };
        if window.from.is_some_and(|from| window.has_ended(from)) {
            return Err(self
                .until
                .day
                .invalid("Valid until must come after valid from."));
        }
        Ok(window)
    }

    pub fn zone_name<'a>(&'a self, ctx: &'a OrgContext<'_>) -> &'a str {
        self.zone.optional().unwrap_or(&ctx.org().profile.time_zone)
    }

    fn time_zone(&self, ctx: &OrgContext<'_>) -> Result<TimeZone, String> {
        let Some(name) = self.zone.optional() else {
            return Ok(ctx.zone.clone());
        };
        TimeZone::get(name).map_err(|_| {
            format!("The dates cannot be read, because there is no time zone “{name:.80}”.")
        })
    }

    /// The usual end dates, as of today.
    pub fn shortcuts(&self, ctx: &OrgContext<'_>) -> Vec<Shortcut> {
        let today = ctx.zone.to_datetime(ctx.now).date();
        let next_month = today.first_of_month().saturating_add(1.month());
        let days = [
            ("End of today", today),
            ("In a week", today.saturating_add(7.days())),
            ("End of this month", today.last_of_month()),
            ("End of next month", next_month.last_of_month()),
            ("In 90 days", today.saturating_add(90.days())),
        ];
        days.into_iter()
            .map(|(label, day)| Shortcut {
                label: label.into(),
                day: day.to_string(),
                is_chosen: false,
            })
            .collect()
    }

    /// The shortcuts with the chosen one marked. A choice from before midnight stays on offer.
    pub fn shortcut_options(&self, ctx: &OrgContext<'_>) -> Vec<Shortcut> {
        let mut options = self.shortcuts(ctx);
        if let Some(chosen) = self.shortcut.day.optional() {
            match options.iter_mut().find(|option| option.day == chosen) {
                Some(option) => option.is_chosen = true,
                None => options.push(Shortcut {
                    label: chosen.into(),
                    day: chosen.into(),
                    is_chosen: true,
                }),
            }
        }
        options
    }
}

/// One end of a [`DateRange`]. Having no date there widens access, so that is a choice of its own
/// and not just an empty field.
pub struct DateBound<'a> {
    range: &'a DateRange,
    pub input: &'a DateInput,
    pub choice: &'a Text,
    edge: Edge,
}

impl DateBound<'_> {
    pub fn is_start(&self) -> bool {
        self.edge == Edge::From
    }

    fn has_shortcut(&self) -> bool {
        !self.is_start() && self.range.shortcut.day.is_set()
    }

    fn is_blank(&self) -> bool {
        self.input.texts().is_none() && !self.has_shortcut()
    }

    /// The words for having no such date.
    pub fn open_label(&self) -> &'static str {
        if self.is_start() {
            "At once"
        } else {
            "No end date"
        }
    }

    /// Whether to tick "No end date" rather than "On a date".
    pub fn is_open(&self) -> bool {
        match self.choice.value() {
            DATED => false,
            OPENED => true,
            _ => self.is_blank(),
        }
    }

    /// What "No end date" posts.
    pub fn open_value(&self) -> &'static str {
        if self.is_open() && self.is_blank() {
            OPEN
        } else {
            OPENED
        }
    }

    /// How the date is understood, such as "Monday 30 June 2031, to the end of the day".
    pub fn reading(&self, ctx: &OrgContext<'_>) -> String {
        if let Err(unreadable) = self.input.iso() {
            return capitalized(&unreadable.fault.verdict());
        }
        let Ok(zone) = self.range.time_zone(ctx) else {
            return String::new();
        };
        let Ok(Some(at)) = self.input.instant(self.edge, &zone) else {
            return String::new();
        };
        let (day, time) = time::split(at, self.edge, &zone);
        let extent = match (time, self.edge) {
            (Some(_), _) => "",
            (None, Edge::From) => ", from the start of the day",
            (None, Edge::Until) => ", to the end of the day",
        };
        format!(
            "{} {}{extent}",
            day.strftime("%A"),
            time::describe_edge(at, self.edge, &zone)
        )
    }

    fn instant(
        &self,
        ctx: &OrgContext<'_>,
        stored: Option<Timestamp>,
    ) -> Result<Option<Timestamp>, String> {
        let choice = self.choice.value();
        let open = self.open_label();
        if self.is_blank() {
            // Clearing a start that has passed changes nobody's access.
            let has_passed = self.is_start() && stored.is_some_and(|from| from <= ctx.now);
            if has_passed || ["", OPEN, OPENED].contains(&choice) {
                return Ok(None);
            }
            let noun = if self.is_start() { "a start" } else { "an end" };
            return Err(format!("Enter {noun} date, or choose “{open}”."));
        }
        let zone = self.range.time_zone(ctx)?;
        let unchanged = stored.filter(|instant| {
            let (day, time) = shown(*instant, self.edge, &zone);
            self.input.texts() == Some((day.as_str(), time.as_str()))
        });
        match (choice, unchanged, self.has_shortcut()) {
            (OPENED, Some(_), false) => Ok(None),
            (OPENED, ..) => Err(format!(
                "You chose “{open}” but also gave a date. Clear the date, or choose “On a date”."
            )),
            (_, Some(_), false) => Ok(unchanged),
            (_, _, false) => self.input.instant(self.edge, &zone),
            (_, _, true) => {
                let typed = self.input.instant(self.edge, &zone)?;
                let chosen = self.range.shortcut.instant(self.edge, &zone)?;
                if typed.is_some() && unchanged.is_none() && typed != chosen {
                    let message = "You typed one date and chose another under “Or valid until”. \
                        Clear one of them.";
                    return Err(message.into());
                }
                Ok(chosen)
            }
        }
    }
}
