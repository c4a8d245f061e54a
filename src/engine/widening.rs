//! Access that widens by itself on a later date, because something ends.
//!
//! That happens when a deny ends while a role goes on, when a member's one role ends and the next
//! takes over, and when a role at a place ends while a condition asks for *not* belonging there. A
//! grant that merely starts later is left out: its own start date says so wherever it is shown.

use std::{collections::BTreeSet, sync::Arc};

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use indexmap::IndexMap;
use itertools::Itertools;
use jiff::{SignedDuration, Timestamp, tz::TimeZone};

use super::{
    Engine,
    access_set::{
        ClaimBuilder, ClaimOptions, Focus, IndexedState, Pair, StateComparison, asks_for_belonging,
    },
};
use crate::model::{
    Assignment, Field, Member, Organization, Permission, Status,
    time::{self, Edge},
    words::count,
};

/// Members who gain the same at the same instant, for the same reason.
#[derive(Debug)]
pub struct Widening {
    pub at: Timestamp,
    /// "the deny of *.create ends"
    pub cause: String,
    /// Whether a deny is among what ends.
    pub ends_deny: bool,
    /// The permissions, dangerous ones first, and then the console rights.
    pub gained: Arc<[Arc<Permission>]>,
    pub members: Vec<Arc<Member>>,
}

impl Widening {
    /// "Access widens after 30 June 2031: Ingrid gains Add items and Edit items when the deny of *
    /// ends."
    pub fn sentence(&self, zone: &TimeZone) -> String {
        let who = few(
            self.members.iter().map(|member| member.name.clone()),
            "other",
        );
        let verb = if self.members.len() == 1 {
            "gains"
        } else {
            "gain"
        };
        format!(
            "Access widens after {}: {who} {verb} {}.",
            self.date(zone),
            self.effect()
        )
    }

    /// The last day, or the instant, of what ends.
    pub fn date(&self, zone: &TimeZone) -> String {
        time::describe_edge(self.at, Edge::Until, zone)
    }

    /// "Add items and Edit items when the deny of * ends"
    pub fn effect(&self) -> String {
        let name = |it: &Arc<Permission>| {
            format!(
                "{}{}",
                it.name,
                if it.dangerous { " (dangerous)" } else { "" }
            )
        };
        format!(
            "{} when {}",
            few(self.gained.iter().map(name), "other right"),
            self.cause
        )
    }

    /// How many different members some widenings are about.
    pub fn member_count(all: &[Self]) -> usize {
        all.iter()
            .flat_map(|widening| &widening.members)
            .unique_by(|member| &member.id)
            .count()
    }

    /// The sentences for the first `most` of them, and one that counts the rest.
    pub fn sentences(all: &[Self], most: usize, zone: &TimeZone) -> Vec<String> {
        let (named, rest) = all.split_at(all.len().min(most));
        let also = if named.is_empty() { "" } else { " also" };
        let rest = Some(Self::member_count(rest)).filter(|members| *members > 0);
        let rest = rest.map(|members| {
            format!(
                "Access{also} widens on a later date for {}.",
                count(members, "member")
            )
        });
        named
            .iter()
            .map(|widening| widening.sentence(zone))
            .chain(rest)
            .collect()
    }
}

/// "Ada and Mei", or "Ada, Mei, Tom and 4 others"
fn few(names: impl ExactSizeIterator<Item = String>, noun: &str) -> String {
    const NAMED: usize = 3;
    let more = names.len().saturating_sub(NAMED);
    let mut names = names
        .take(NAMED)
        .chain((more > 0).then(|| count(more, noun)))
        .collect_vec();
    let last = names.pop().unwrap_or_default();
    if names.is_empty() {
        last
    } else {
        format!("{} and {last}", names.join(", "))
    }
}

impl Engine {
    /// Everything that widens after `now`, soonest first. It reads only members who have a date
    /// that could matter.
    pub fn widenings(&self, now: Timestamp) -> Vec<Widening> {
        let (org, ends) = (&self.org, EndDateFinder::new(self, now));
        let roles_matter = org.profile.one_role || ends.has_outsider_condition;
        let own = org
            .members_by_name
            .ends()
            .filter(|(_, end)| end.at > now && (end.is_direct || roles_matter));
        let shared =
            org.members_through_groups(|held| held.until > Some(now) && ends.ends_belonging(held));
        let members = own
            .map(|(member, _)| member)
            .dedup_by(|a, b| std::ptr::eq(*a, *b))
            .chain(shared);
        let ids = members
            .filter(|member| !ends.of(member).is_empty())
            .map(|member| member.id.as_str());
        let comparison = StateComparison::new(self, self);
        let classes = comparison.classes(ids.unique(), |_| ());
        gather(
            &comparison,
            classes.iter().map(|pairs| (None, pairs.as_slice())),
            now,
        )
    }

    /// Whether `next` by itself gives something that `held` does not, when it starts as `held`
    /// ends.
    pub fn gives_more(&self, next: &Assignment, held: &Assignment) -> bool {
        let (comparison, roles) = (
            StateComparison::new(self, self),
            vec![held.clone(), next.clone()],
        );
        let gained = |at| {
            gained_at(
                &comparison.states[1],
                &Member {
                    roles,
                    ..Member::default()
                },
                at,
            )
        };
        held.until
            .is_none_or(|at| !gained(at).is_subset(&comparison.unlisted()))
    }
}

/// What widens in the later state of a comparison and did not in the earlier one.
pub(super) fn new_widenings(
    comparison: &StateComparison<'_>,
    classes: &[Vec<Pair<'_>>],
    now: Timestamp,
) -> Vec<Widening> {
    gather(
        comparison,
        classes.iter().map(|pairs| (pairs[0][0], pairs.as_slice())),
        now,
    )
}

/// Each class of like members comes with its first member's earlier entry, whose widenings are left
/// out.
fn gather<'a>(
    comparison: &StateComparison<'_>,
    classes: impl Iterator<Item = (Option<&'a Member>, &'a [Pair<'a>])>,
    now: Timestamp,
) -> Vec<Widening> {
    let [earlier, later] = &comparison.states;
    let (org, ends, unlisted) = (
        later.engine.org(),
        EndDateFinder::new(later.engine, now),
        comparison.unlisted(),
    );
    let earlier_ends = EndDateFinder::new(earlier.engine, now);
    let mut found: IndexMap<_, Vec<Arc<Member>>> = IndexMap::new();
    for (before, pairs) in classes {
        let Some(member) = pairs[0][1] else { continue };
        for at in ends.of(member) {
            let mut gained = gained_at(later, member, at);
            gained.difference_with(&unlisted);
            if let Some(before) = before.filter(|before| earlier_ends.of(before).contains(&at)) {
                gained.difference_with(&gained_at(earlier, before, at));
            }
            if !gained.is_clear() {
                let members = pairs
                    .iter()
                    .filter_map(|pair| org.members.get(pair[1]?.id.as_str()))
                    .cloned();
                found
                    .entry((at, ends.cause(member, at), gained))
                    .or_default()
                    .extend(members);
            }
        }
    }
    let permissions = later.privileges.permissions();
    let describe = |bits: &FixedBitSet| {
        let all = bits
            .ones()
            .map(|bit| (!permissions.contains(bit), comparison.describe(bit)));
        all.sorted_by_key(|(is_console, it)| (*is_console, !it.dangerous))
            .map(|(_, it)| it)
            .collect()
    };
    let mut described: HashMap<FixedBitSet, Arc<[Arc<Permission>]>> = HashMap::default();
    let widenings = found
        .into_iter()
        .map(|((at, (cause, ends_deny), gained), members)| {
            let gained = described.entry(gained).or_insert_with_key(describe).clone();
            Widening {
                at,
                cause,
                ends_deny,
                gained,
                members,
            }
        });
    widenings.sorted_by_key(|widening| widening.at).collect()
}

/// What the member holds from `at` on and not just before.
fn gained_at(state: &IndexedState<'_>, member: &Member, at: Timestamp) -> FixedBitSet {
    let options = ClaimOptions {
        is_latent: false,
        is_personal: true,
        focus: Focus::Everywhere,
    };
    let just_before = at.checked_sub(SignedDuration::from_nanos(1)).unwrap_or(at);
    let [before, after] =
        [just_before, at].map(|instant| ClaimBuilder::new(state, member, instant, options).whole());
    after.beyond(&[&before], state.engine.org())
}

/// Finds the ends that could widen access, without working out anyone's access.
struct EndDateFinder<'a> {
    org: &'a Organization,
    now: Timestamp,
    /// Whether some condition can be met by not belonging to a place.
    has_outsider_condition: bool,
}

impl<'a> EndDateFinder<'a> {
    fn new(engine: &'a Engine, now: Timestamp) -> Self {
        let mut tests = engine
            .org
            .conditions
            .values()
            .flat_map(|condition| &condition.tests);
        let has_outsider_condition = tests.any(|test| {
            test.fields().any(|field| *field == Field::SubjectBelongs) && !asks_for_belonging(test)
        });
        Self {
            org: &engine.org,
            now,
            has_outsider_condition,
        }
    }

    fn of(&self, member: &Member) -> BTreeSet<Timestamp> {
        let denies = member
            .overrides
            .iter()
            .filter(|direct| direct.is_deny())
            .filter_map(|deny| deny.until);
        let roles = self
            .org
            .assignments(member)
            .map(|(held, _)| held)
            .filter(|held| self.may_widen(member, held));
        let ends = denies.chain(roles.filter_map(|held| held.until));
        ends.filter(|end| *end > self.now && member.status != Status::Suspended)
            .collect()
    }

    fn may_widen(&self, member: &Member, held: &Assignment) -> bool {
        self.ends_belonging(held) || member.role_after(held, self.org).is_some()
    }

    fn ends_belonging(&self, held: &Assignment) -> bool {
        self.has_outsider_condition && held.at.is_some()
    }

    /// What ends at that instant in words, and whether a deny is among it.
    fn cause(&self, member: &Member, at: Timestamp) -> (String, bool) {
        let denies = member
            .overrides
            .iter()
            .filter(|direct| direct.is_deny() && direct.until == Some(at));
        let denies = denies
            .map(|deny| deny.permission.clone())
            .dedup()
            .collect_vec();
        let roles = self.org.assignments(member).map(|(held, _)| held);
        let roles = roles.filter(|held| held.until == Some(at) && self.may_widen(member, held));
        let ends_deny = !denies.is_empty();
        let (names, one, several) = if ends_deny {
            (denies, "deny of", "denies of")
        } else {
            (
                roles.map(|held| self.org.assignment_name(held)).collect(),
                "role",
                "roles",
            )
        };
        let (noun, verb) = if names.len() == 1 {
            (one, "ends")
        } else {
            (several, "end")
        };
        (
            format!("the {noun} {} {verb}", few(names.into_iter(), "other")),
            ends_deny,
        )
    }
}
