//! Places, assignments and dates in words, as far as the visitor may know them.

use jiff::Timestamp;

use super::OrgContext;
use crate::model::{
    Assignment, ResourceRef, Window,
    time::{self, Edge},
};

#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub(super) ctx: &'a OrgContext<'a>,
}

impl<'a> Names<'a> {
    /// The name of a place, or "another site" if the visitor may not know it.
    pub fn place(self, place: &ResourceRef) -> String {
        let knows = |place: &ResourceRef| self.ctx.rights().read_access().knows_place(place);
        if knows(place) {
            self.ctx.org().place_name_for(place, &knows)
        } else {
            format!("another {}", place.kind())
        }
    }

    /// The name of a declared resource type, or else its key.
    pub fn resource_type(self, key: &'a str) -> &'a str {
        self.ctx
            .org()
            .resource_types
            .get(key)
            .map_or(key, |kind| &kind.name)
    }

    /// Such as "Technician at North pit".
    pub fn assignment(self, held: &Assignment) -> String {
        let role = self.ctx.org().role_name(&held.role);
        match &held.at {
            Some(place) => format!("{role} at {}", self.place(place)),
            None => role.into(),
        }
    }

    /// An instant, in the organization's zone.
    pub fn time(self, instant: Timestamp) -> String {
        time::describe(instant, &self.ctx.zone)
    }

    /// Like [`Self::time`], for an instant as the database holds it.
    pub fn stored_time(self, microseconds: &i64) -> String {
        self.time(crate::store::instant(*microseconds))
    }

    /// Such as "Starts 1 June 2031, ends 30 June 2031".
    pub fn dates(self, window: Window) -> String {
        let said = |instant: Timestamp, edge: Edge, [coming, past]: [&str; 2]| {
            let verb = if instant <= self.ctx.now {
                past
            } else {
                coming
            };
            format!(
                "{verb} {}",
                time::describe_edge(instant, edge, &self.ctx.zone)
            )
        };
        let start = window
            .from
            .map(|from| said(from, Edge::From, ["Starts", "Started"]));
        match (start, window.until) {
            (None, None) => "No end date".into(),
            (None, Some(until)) => said(until, Edge::Until, ["Ends", "Ended"]),
            (Some(start), None) => format!("{start}, no end date"),
            (Some(start), Some(until)) => {
                format!("{start}, {}", said(until, Edge::Until, ["ends", "ended"]))
            }
        }
    }
}
