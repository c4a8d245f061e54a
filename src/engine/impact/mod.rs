//! Who gains and who loses what between two states of an organization.
//!
//! A permission is gained when some request for it is allowed afterwards and not before. Where that cannot be
//! ruled out it counts as gained. A resource's attributes are left open, since any request can replace them.

mod difference;
mod reach;

use std::{collections::BTreeMap, sync::Arc};

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use itertools::Itertools;
use jiff::Timestamp;

use self::difference::Difference;
use super::Engine;
use crate::model::{Member, Permission, Status, words::count};

/// How many members are named for each permission.
const NAMED: usize = 50;

#[derive(Debug, Default)]
pub struct Impact {
    pub gains: Shift,
    pub losses: Shift,
}

/// One direction of an impact.
#[derive(Debug, Default)]
pub struct Shift {
    pub members: usize,
    /// The dangerous ones first, then in the catalog's order.
    pub permissions: Vec<Moved>,
}

#[derive(Debug)]
pub struct Moved {
    pub permission: Arc<Permission>,
    pub count: usize,
    /// Up to 50 of them, by name.
    pub members: Vec<(Arc<Member>, Extent)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Extent {
    /// On one side the member has no use of it at all.
    Whole,
    /// At some places or under some conditions.
    Part,
    /// Not now, but from a later date.
    Later,
}

impl Extent {
    /// To follow a name.
    pub fn note(self) -> &'static str {
        match self {
            Self::Whole => "",
            Self::Part => " (in part)",
            Self::Later => " (later)",
        }
    }
}

impl Moved {
    /// "Ada, Mei (later) and 3 more"
    pub fn names(&self, most: usize) -> String {
        let named = self.members.iter().take(most).map(|(member, extent)| {
            format!(
                "{}{}{}",
                member.name,
                if member.status == Status::Invited { " (invited)" } else { "" },
                extent.note()
            )
        });
        let more = self.count.saturating_sub(most.min(NAMED));
        let rest = if more > 0 { format!(" and {}", count(more, "other")) } else { String::new() };
        format!("{}{rest}", named.format(", "))
    }
}

impl Shift {
    pub fn dangerous(&self) -> usize {
        self.permissions.iter().take_while(|moved| moved.permission.dangerous).count()
    }

    /// "3 members gain 5 permissions, 1 dangerous"
    pub fn summary(&self, verb: &str) -> String {
        let (members, ending) = (count(self.members, "member"), if self.members == 1 { "s" } else { "" });
        let dangerous = Some(self.dangerous()).filter(|number| *number > 0).map(|it| format!(", {it} dangerous"));
        format!(
            "{members} {verb}{ending} {}{}",
            count(self.permissions.len(), "permission"),
            dangerous.unwrap_or_default()
        )
    }
}

/// What a change would do.
#[derive(Debug)]
pub struct Preview {
    pub impact: Impact,
    pub warnings: Vec<super::Warning>,
}

impl Impact {
    /// Of a change made at `now`, over all the time to come.
    pub fn of_change(before: &Engine, after: &Engine, now: Timestamp) -> Self {
        Self::of(&Difference::new((before, now), (after, now), true), None)
    }

    /// Between two moments, for everyone or for `only` one member.
    pub fn between(from: (&Engine, Timestamp), to: (&Engine, Timestamp), only: Option<&str>) -> Self {
        Self::of(&Difference::new(from, to, false), only)
    }

    fn of(difference: &Difference<'_>, only: Option<&str>) -> Self {
        let mut alike: IndexMap<_, Vec<_>, foldhash::fast::RandomState> = IndexMap::default();
        for pair in only.map_or_else(|| difference.candidates(), |id| vec![difference.pair(id)]) {
            alike.entry(difference.likeness(pair)).or_default().push(pair);
        }
        let mut tallies = [Tally::default(), Tally::default()];
        for pairs in alike.values() {
            let members = pairs.iter().filter_map(|[before, after]| after.or(*before)).collect_vec();
            for (tally, moves) in tallies.iter_mut().zip(difference.moves(pairs[0])) {
                tally.add(&moves, &members, &difference.catalog);
            }
        }
        let [gains, losses] = tallies.map(Tally::finish);
        Self { gains, losses }
    }

    pub fn is_empty(&self) -> bool {
        self.shifts().next().is_none()
    }

    /// Whether something dangerous is gained, or anything is lost.
    pub fn is_weighty(&self) -> bool {
        self.gains.dangerous() > 0 || self.losses.members > 0
    }

    /// The directions in which anything moves, each with its verb.
    pub fn shifts(&self) -> impl Iterator<Item = (&'static str, &Shift)> {
        [("gain", &self.gains), ("lose", &self.losses)].into_iter().filter(|(_, shift)| shift.members > 0)
    }
}

/// What one member gains, or loses. `whole` is within `now`, which is within `ever`.
#[derive(Default)]
struct Moves {
    ever: FixedBitSet,
    now: FixedBitSet,
    whole: FixedBitSet,
}

#[derive(Default)]
struct Tally {
    members: usize,
    moved: BTreeMap<usize, Moved>,
}

impl Tally {
    fn add(&mut self, moves: &Moves, members: &[&Arc<Member>], catalog: &[&Arc<Permission>]) {
        self.members += if moves.ever.is_clear() { 0 } else { members.len() };
        for bit in moves.ever.ones() {
            let extent = match (moves.whole.contains(bit), moves.now.contains(bit)) {
                (true, _) => Extent::Whole,
                (_, true) => Extent::Part,
                _ => Extent::Later,
            };
            let new = || Moved { permission: catalog[bit].clone(), count: 0, members: Vec::new() };
            let moved = self.moved.entry(bit).or_insert_with(new);
            let room = NAMED - moved.members.len();
            moved.members.extend(members.iter().take(room).map(|member| (Arc::clone(member), extent)));
            moved.count += members.len();
        }
    }

    fn finish(self) -> Shift {
        let mut permissions = self.moved.into_values().collect_vec();
        permissions.sort_by_key(|moved| !moved.permission.dangerous);
        permissions
            .iter_mut()
            .for_each(|moved| moved.members.sort_by(|a, b| (&a.0.name, &a.0.id).cmp(&(&b.0.name, &b.0.id))));
        Shift { members: self.members, permissions }
    }
}
