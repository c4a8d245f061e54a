//! The guards. They compare what members hold before and after a change, so it does not matter
//! by which route, or through which kind of entry, access would move.

mod escalation;
mod lock_out;
mod reaching_up;
mod separation;
mod standing;
mod widening;

use std::collections::BTreeSet;

use foldhash::HashSet;
use jiff::Timestamp;

pub use reaching_up::may_oversee;

use super::Draft;
use crate::{
    engine::{Engine, Warning},
    error::Result,
    model::{Entry, Kind, Member, Record, Ref},
};

pub(super) fn check(
    before: &Engine,
    after: &Engine,
    records: &[Record],
    draft: &Draft,
    linked: impl FnOnce() -> Result<Vec<String>>,
) -> Result<Vec<Warning>> {
    if draft.is_new() {
        let review = Review { before, after, records, draft, now: draft.now };
        return separation::check(&review, &review.affected());
    }
    let baseline = baseline(before, after, records);
    let review = Review { before: &baseline, after, records, draft, now: draft.now };
    let affected = review.affected();
    if let Some(actor) = draft.authority.member_id().and_then(|id| baseline.org().member(id)) {
        escalation::own_terms(&review, actor)?;
        if !baseline.has_lasting_full_access(actor, draft.now) {
            let placed = review.affected_by_resources();
            escalation::check(&review, actor, affected.iter().chain(&placed))?;
            reaching_up::check(&review, actor, affected.iter().chain(&placed))?;
        }
    }
    lock_out::check(before, &review, linked)?;
    widening::check(&review, &affected)?;
    separation::check(&review, &affected)
}

/// The earlier state, but with the later catalog and new resources, so that bits and places
/// mean the same on both sides.
fn baseline(before: &Engine, after: &Engine, records: &[Record]) -> Engine {
    let mut org = before.org().clone();
    org.permissions = after.org().permissions.clone();
    org.conditions = after.org().conditions.clone();
    let new_resources = records.iter().filter(|record| record.target.kind == Kind::Resource && record.before.is_none());
    new_resources.filter_map(|record| record.after.clone()).for_each(|entry| org.put(entry));
    before.advance(org)
}

struct Review<'a> {
    before: &'a Engine,
    after: &'a Engine,
    records: &'a [Record],
    draft: &'a Draft,
    now: Timestamp,
}

/// A member whose access may differ after the change.
struct Affected<'a> {
    before: Option<&'a Member>,
    after: Option<&'a Member>,
    /// The resource whose new parents or attributes are in question.
    focus: Option<&'a Ref>,
}

impl<'a> Review<'a> {
    fn changed(&self, kind: Kind) -> impl Iterator<Item = &'a Record> {
        self.records.iter().filter(move |record| record.target.kind == kind)
    }

    fn pair(&self, id: &str, focus: Option<&'a Ref>) -> Affected<'a> {
        Affected { before: self.before.org().member(id), after: self.after.org().member(id), focus }
    }

    /// Members who were edited or invited, or whose roles, groups or settings were.
    fn affected(&self) -> Vec<Affected<'a>> {
        let mut ids: BTreeSet<&str> = self.changed(Kind::Member).map(|record| record.target.key.as_str()).collect();
        ids.extend(self.draft.handed_over.iter().map(String::as_str));
        let org = self.before.org();
        let everyone = self.changed(Kind::Setting).chain(self.changed(Kind::Permission)).next().is_some();
        let groups: HashSet<&str> = self.changed(Kind::Group).map(|record| record.target.key.as_str()).collect();
        let mut roles: HashSet<&str> = HashSet::default();
        if self.changed(Kind::Role).next().is_some() {
            roles.extend(
                org.roles.keys().map(AsRef::as_ref).filter(|key| self.before.rights(key) != self.after.rights(key)),
            );
        }
        if everyone || !groups.is_empty() || !roles.is_empty() {
            let reached = org.members.values().filter(|member| {
                everyone
                    || member.groups.iter().any(|key| groups.contains(key.as_str()))
                    || org.assignments(member).any(|(held, _)| roles.contains(held.role.as_str()))
            });
            ids.extend(reached.map(|member| member.id.as_str()));
        }
        ids.into_iter().map(|id| self.pair(id, None)).collect()
    }

    /// Every member, once for each resource that was moved or given other attributes.
    fn affected_by_resources(&self) -> Vec<Affected<'a>> {
        let moved = self.changed(Kind::Resource).filter_map(|record| match (&record.before, &record.after) {
            (Some(Entry::Resource(old)), Some(Entry::Resource(new))) => {
                (old.parents != new.parents || old.attributes != new.attributes).then_some(&new.reference)
            }
            _ => None,
        });
        moved.flat_map(|place| self.after.org().members.keys().map(move |id| self.pair(id, Some(place)))).collect()
    }

    /// Now, and every later instant at which one of these members' access turns. Between them nothing moves.
    fn instants(&self, affected: &Affected<'_>, actor: Option<&Member>) -> BTreeSet<Timestamp> {
        let members = [(self.before, affected.before), (self.after, affected.after), (self.before, actor)];
        let turns = members.into_iter().filter_map(|(engine, member)| Some(engine.turning_points(member?, self.now)));
        turns.flatten().chain([self.now]).collect()
    }
}

/// "a, b, c and 4 more"
fn name_permissions(engine: &Engine, bits: &fixedbitset::FixedBitSet) -> String {
    const NAMED: usize = 3;
    let keys = bits.ones().take(NAMED).filter_map(|bit| engine.org().permissions.get_index(bit));
    let named = keys.map(|(key, _)| key.as_ref()).collect::<Vec<&str>>().join(", ");
    match bits.count_ones(..).saturating_sub(NAMED) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}
