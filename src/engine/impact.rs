//! Who gains and who loses what between two states of an organization.
//!
//! A permission is gained when some request for it is allowed afterwards and not before. Where that
//! cannot be ruled out it counts as gained. Losses are the same the other way round, and console
//! actions and managed roles count like permissions.
//!
//! The calculation finds the members whom the difference can touch, and groups those who have the
//! same roles, groups, overrides, scopes and attributes. For one member of each group it builds an
//! [`AccessSet`] in both states and asks what each has beyond the other. For a change, it does so
//! for now and for each later instant at which something of that member's starts or ends.
//!
//! For example, Ada adds `doc.delete` to the role Editor:
//!
//! - Ned and 500 others are Editors and nothing else. They are worked out once, and gain it as
//!   [`Extent::Whole`].
//! - Mia is an Editor who could already delete at the North site. She gains it as [`Extent::Part`].
//! - Tom becomes an Editor next month. He gains it as [`Extent::Later`].
//! - Zoe is an Editor with a lasting deny of `doc.delete`. She gains nothing.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use jiff::Timestamp;

use super::{
    Engine,
    access_set::{AccessSet, ClaimBuilder, ClaimOptions, Focus, Pair, Privilege, StateComparison},
    console_access::MANAGES,
    widening::{self, Widening},
};
use crate::model::{
    Member, Permission, Status, sorted_list,
    words::{capitalized, count},
};

/// How many members are named for each permission.
const NAMED: usize = 50;

#[derive(Debug, Default)]
pub struct Impact {
    pub gains: AccessDelta,
    pub losses: AccessDelta,
    /// What a change leaves to widen by itself on a later date, soonest first. It never makes the
    /// change risky.
    pub widenings: Vec<Widening>,
}

/// One direction of an impact.
#[derive(Debug, Default)]
pub struct AccessDelta {
    pub members: usize,
    /// The dangerous ones first, then in the catalog's order.
    pub permissions: Vec<PermissionDelta>,
    /// Console actions and managed roles, each described as a permission. Their keys are an
    /// action's, such as `matrix.view`; an action's for one resource type, such as
    /// `resources.create:project`; or `manages:ROLE`.
    pub console: Vec<PermissionDelta>,
}

#[derive(Debug)]
pub struct PermissionDelta {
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

impl PermissionDelta {
    /// "Ada, Mei (later) and 3 more"
    pub fn names(&self, most: usize) -> String {
        let named = self.members.iter().take(most).map(|(member, extent)| {
            format!(
                "{}{}{}",
                member.name,
                if member.status == Status::Invited {
                    " (invited)"
                } else {
                    ""
                },
                extent.note()
            )
        });
        let more = self.count.saturating_sub(most.min(NAMED));
        let rest = if more > 0 {
            format!(" and {}", count(more, "other"))
        } else {
            String::new()
        };
        format!("{}{rest}", named.format(", "))
    }
}

impl AccessDelta {
    pub fn dangerous(&self) -> usize {
        self.permissions
            .iter()
            .take_while(|moved| moved.permission.dangerous)
            .count()
    }

    pub fn has_dangerous(&self) -> bool {
        self.all().any(|moved| moved.permission.dangerous)
    }

    /// The permissions, and then the console actions and managed roles.
    pub fn all(&self) -> impl Iterator<Item = &PermissionDelta> {
        self.permissions.iter().chain(&self.console)
    }

    /// "3 members gain 5 permissions, 1 dangerous, and 2 console rights"
    pub fn summary(&self, verb: &str) -> String {
        let (members, ending) = (
            count(self.members, "member"),
            if self.members == 1 { "s" } else { "" },
        );
        let dangerous = Some(self.dangerous())
            .filter(|number| *number > 0)
            .map(|it| format!(", {it} dangerous"));
        let permissions =
            count(self.permissions.len(), "permission") + dangerous.as_deref().unwrap_or_default();
        let console = count(self.console.len(), "console right");
        let what = match (self.permissions.len(), self.console.len()) {
            (_, 0) => permissions,
            (0, _) => console,
            _ => format!(
                "{permissions}{} and {console}",
                if dangerous.is_some() { "," } else { "" }
            ),
        };
        format!("{members} {verb}{ending} {what}")
    }
}

/// What a change would do.
#[derive(Debug)]
pub struct ChangePreview {
    pub impact: Impact,
    pub warnings: Vec<super::SeparationWarning>,
    /// What else it ends, such as an invitation link.
    pub notes: Vec<String>,
}

impl Impact {
    /// Of a change made at `now`, over all the time to come.
    pub fn of_change(before: &Engine, after: &Engine, now: Timestamp) -> Self {
        ImpactCalculator {
            comparison: StateComparison::new(before, after),
            times: [now; 2],
            looks_ahead: true,
        }
        .impact(None)
    }

    /// Between two moments, for everyone or for `only` one member.
    pub fn between(
        from: (&Engine, Timestamp),
        to: (&Engine, Timestamp),
        only: Option<&str>,
    ) -> Self {
        ImpactCalculator {
            comparison: StateComparison::new(from.0, to.0),
            times: [from.1, to.1],
            looks_ahead: false,
        }
        .impact(only)
    }

    pub fn is_empty(&self) -> bool {
        self.deltas().next().is_none()
    }

    /// Whether something dangerous is gained, or anything is lost.
    pub fn is_risky(&self) -> bool {
        self.gains.has_dangerous() || self.losses.members > 0
    }

    /// The directions in which anything moves, each with its verb.
    pub fn deltas(&self) -> impl Iterator<Item = (&'static str, &AccessDelta)> {
        [("gain", &self.gains), ("lose", &self.losses)]
            .into_iter()
            .filter(|(_, delta)| delta.members > 0)
    }
}

struct ImpactCalculator<'a> {
    comparison: StateComparison<'a>,
    times: [Timestamp; 2],
    /// Whether later instants count too, and invited members, who become active with no further
    /// look from an admin.
    looks_ahead: bool,
}

/// What one member gains, or loses. `whole` is within `now`, which is within `ever`.
#[derive(Default)]
struct MemberDelta {
    ever: FixedBitSet,
    now: FixedBitSet,
    whole: FixedBitSet,
}

impl<'a> ImpactCalculator<'a> {
    fn impact(&self, only: Option<&str>) -> Impact {
        let ids = only.map_or_else(|| self.comparison.candidates(self.times), |id| [id].into());
        let (classes, unlisted) = (
            self.comparison.classes(ids, |_| ()),
            self.comparison.unlisted(),
        );
        let mut tallies = [DeltaTally::default(), DeltaTally::default()];
        for pairs in &classes {
            let members = pairs
                .iter()
                .filter_map(|pair| self.shared(*pair))
                .take(NAMED)
                .collect_vec();
            for (tally, mut moves) in tallies.iter_mut().zip(self.moves(pairs[0], classes.len())) {
                moves.ever.difference_with(&unlisted);
                tally.add(&moves, &members, pairs.len(), |bit| {
                    self.comparison.describe(bit)
                });
            }
        }
        let permissions = self.comparison.states[1].privileges.permissions();
        let [gains, losses] = tallies.map(|tally| tally.finish(&permissions));
        let widenings = self
            .looks_ahead
            .then(|| widening::new_widenings(&self.comparison, &classes, self.times[1]));
        Impact {
            gains,
            losses,
            widenings: widenings.unwrap_or_default(),
        }
    }

    fn engines(&self) -> [&'a Engine; 2] {
        self.comparison.states.each_ref().map(|state| state.engine)
    }

    fn shared(&self, [before, after]: Pair<'a>) -> Option<&'a Arc<Member>> {
        self.engines()[usize::from(after.is_some())]
            .org
            .members
            .get(after.or(before)?.id.as_str())
    }

    /// Gains and losses.
    fn moves(&self, pair: Pair<'a>, classes: usize) -> [MemberDelta; 2] {
        let counts =
            |it: &&Member| it.is_active() || (self.looks_ahead && it.status == Status::Invited);
        let (pair, engines) = (pair.map(|member| member.filter(counts)), self.engines());
        let sides = engines.iter().zip(pair).filter(|_| self.looks_ahead);
        let turns =
            sides.filter_map(|(engine, member)| Some(engine.change_times(member?, self.times[1])));
        let later: BTreeSet<Timestamp> = turns.flatten().collect();
        // Applications must then ask under another subject type, so every answer under the old one
        // turns.
        let is_retyped = pair[0]
            .zip(pair[1])
            .is_some_and(|(old, new)| engines[0].subject_type(old) != engines[1].subject_type(new));
        let retyped = if is_retyped {
            self.comparison.states[1].privileges.permissions()
        } else {
            FixedBitSet::new()
        };
        let mut focuses = self.comparison.focuses(pair, classes, None);
        // Someone who has access in one state only gains or loses all of it, which the first focus
        // shows already.
        focuses.truncate(if pair.iter().all(Option::is_some) {
            usize::MAX
        } else {
            1
        });
        let mut moves = [MemberDelta::default(), MemberDelta::default()];
        for times in [self.times]
            .into_iter()
            .chain(later.into_iter().map(|turn| [turn; 2]))
        {
            for focus in &focuses {
                let sets =
                    [0, 1].map(|side| self.access_set(side, pair[side], times[side], *focus));
                for (moves, (more, less)) in moves.iter_mut().zip([(1, 0), (0, 1)]) {
                    moves
                        .ever
                        .union_with(&sets[more].beyond(&[&sets[less]], engines[less].org()));
                    moves.ever.union_with(&(&sets[more].held() & &retyped));
                    if times == self.times {
                        moves.now.clone_from(&moves.ever);
                    }
                    if times == self.times && matches!(focus, Focus::Everywhere) {
                        moves.whole = sets[more].held();
                        moves.whole.difference_with(&sets[less].held());
                    }
                }
            }
        }
        moves
    }

    fn access_set<'s>(
        &'s self,
        side: usize,
        member: Option<&'s Member>,
        at: Timestamp,
        focus: Focus<'s>,
    ) -> AccessSet<'s> {
        let options = ClaimOptions {
            is_latent: false,
            is_personal: true,
            focus,
        };
        member
            .map(|member| {
                ClaimBuilder::new(&self.comparison.states[side], member, at, options).whole()
            })
            .unwrap_or_default()
    }
}

impl StateComparison<'_> {
    /// What would only be noise: permissions that do not exist yet, and self-service that is open
    /// to all.
    pub(super) fn unlisted(&self) -> FixedBitSet {
        let privileges = &self.states[1].privileges;
        let mut unlisted = privileges.actions(|action, kind| {
            action.is_self_service()
                && self
                    .states
                    .iter()
                    .all(|it| it.engine.org.binding(action, kind).is_none())
        });
        unlisted.insert(privileges.later_bit());
        unlisted
    }

    /// A privilege as a permission, also if it is a console action or a managed role.
    pub(super) fn describe(&self, bit: usize) -> Arc<Permission> {
        let (key, name, dangerous) = match self.states[1].privileges.get(bit) {
            Privilege::Permission(permission) => return permission.clone(),
            Privilege::Action(action, None) => (
                action.key().into(),
                capitalized(action.phrase()),
                action.is_dangerous(),
            ),
            Privilege::Action(action, Some(kind)) => (
                format!("{}:{kind}", action.key()),
                format!("{} ({kind})", capitalized(action.phrase())),
                false,
            ),
            Privilege::Manage(key) => {
                let role = self
                    .states
                    .iter()
                    .rev()
                    .find_map(|state| state.engine.org.role(key));
                (
                    format!("{MANAGES}{key}"),
                    format!("Manage the role {}", role.map_or(key, |role| &role.name)),
                    true,
                )
            }
            Privilege::LaterPermissions => {
                ("*".into(), "Permissions that are added later".into(), true)
            }
        };
        Arc::new(Permission {
            key: key.into(),
            name,
            dangerous,
            module: "Console".into(),
            ..Permission::default()
        })
    }
}

#[derive(Default)]
struct DeltaTally {
    members: usize,
    changed: BTreeMap<usize, PermissionDelta>,
}

impl DeltaTally {
    /// `named` are the first of `total` members, who all gain or lose the same.
    fn add(
        &mut self,
        moves: &MemberDelta,
        named: &[&Arc<Member>],
        total: usize,
        describe: impl Fn(usize) -> Arc<Permission>,
    ) {
        self.members += if moves.ever.is_clear() { 0 } else { total };
        for bit in moves.ever.ones() {
            let extent = match (moves.whole.contains(bit), moves.now.contains(bit)) {
                (true, _) => Extent::Whole,
                (_, true) => Extent::Part,
                _ => Extent::Later,
            };
            let new = || PermissionDelta {
                permission: describe(bit),
                count: 0,
                members: Vec::new(),
            };
            let moved = self.changed.entry(bit).or_insert_with(new);
            let room = NAMED - moved.members.len();
            moved.members.extend(
                named
                    .iter()
                    .take(room)
                    .map(|member| (Arc::clone(member), extent)),
            );
            moved.count += total;
        }
    }

    fn finish(self, permissions: &FixedBitSet) -> AccessDelta {
        let mut delta = AccessDelta {
            members: self.members,
            ..AccessDelta::default()
        };
        for (bit, mut moved) in self
            .changed
            .into_iter()
            .sorted_by_key(|(_, moved)| !moved.permission.dangerous)
        {
            moved
                .members
                .sort_by(|a, b| sorted_list::by_name(&*a.0, &*b.0));
            if permissions.contains(bit) {
                delta.permissions.push(moved)
            } else {
                delta.console.push(moved)
            }
        }
        delta
    }
}
