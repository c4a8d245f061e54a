//! The guards. They compare what members hold before and after a change, so it does not matter
//! by which route, or through which kind of entry, access would move.
//!
//! `escalation`, `handover` and `reaching_up` hold a member to their [`ceiling`]. The others bind everyone.

mod ceiling;
mod escalation;
mod handover;
mod hypothetical_members;
mod lock_out;
mod own_terms;
mod reaching_up;
mod separation;
mod widening;

use std::collections::BTreeSet;

use foldhash::HashSet;
use jiff::Timestamp;

pub use self::{
    handover::{Handover, opened_sign_ins},
    reaching_up::may_oversee,
};
use super::{Draft, baseline::Baseline, facts::GuardFacts};
use crate::{
    engine::{Engine, SeparationWarning, access_set::StateComparison},
    error::Result,
    model::{EntryChange, EntryKind, Member, MemberId},
};

pub(super) fn check(
    before: &Engine,
    baseline: &Baseline,
    after: &Engine,
    records: &[EntryChange],
    draft: &Draft,
    facts: &mut dyn GuardFacts,
) -> Result<Vec<SeparationWarning>> {
    if draft.is_new() {
        let context = GuardContext {
            before,
            after,
            records,
            draft,
            now: draft.now,
        };
        return separation::check(&context, &context.affected());
    }
    let comparable = baseline.with_catalog_of(after);
    let context = GuardContext {
        before: &comparable,
        after,
        records,
        draft,
        now: draft.now,
    };
    if let Some(id) = draft.authority.member_id() {
        let found = baseline.with_creators_roles(&comparable, id);
        check_actor(
            &GuardContext {
                before: &found,
                ..context
            },
            baseline,
            id,
            facts,
        )?;
    }
    let affected = context.affected();
    lock_out::check(before, &context, facts)?;
    widening::check(&context, &affected)?;
    separation::check(&context, &affected)
}

/// The guards that depend on who makes the change.
fn check_actor(
    context: &GuardContext<'_>,
    baseline: &Baseline,
    id: &MemberId,
    facts: &mut dyn GuardFacts,
) -> Result<()> {
    let Some(actor) = context.before.org().member(id) else {
        return Ok(());
    };
    own_terms::check(context, actor)?;
    if context.before.has_lasting_full_access(actor, context.now) {
        return Ok(());
    }
    escalation::check_catalog(context, baseline)?;
    let comparison = StateComparison::new(context.before, context.after);
    let exposed: HashSet<MemberId> = facts.sign_ins_exposed_to(id)?.into_iter().collect();
    // What a member manages is for giving to others, and an account that they have a way into is not another's.
    let is_other = |member: &str| member != id && !exposed.contains(member);
    let classes = comparison.classes(comparison.candidates([context.now; 2]), |it| {
        (it == id, is_other(it))
    });
    let delegate = DelegatedChange {
        context,
        comparison: &comparison,
        actor,
        classes: classes.len(),
    };
    hypothetical_members::all(&delegate)
        .iter()
        .try_for_each(|hypothetical| {
            escalation::check_hypothetical_member(&delegate, hypothetical)
        })?;
    for [before, after] in classes.iter().map(|class| class[0]) {
        after.map_or(Ok(()), |after| {
            escalation::check(&delegate, before, after, is_other(&after.id))
        })?;
    }
    handover::check(&delegate, is_other, facts)?;
    reaching_up::check(&delegate, classes.iter().map(|class| class[0]))
}

#[derive(Clone, Copy)]
struct GuardContext<'a> {
    before: &'a Engine,
    after: &'a Engine,
    records: &'a [EntryChange],
    draft: &'a Draft,
    now: Timestamp,
}

/// A change by a member who lacks full access, now or from some later date.
struct DelegatedChange<'a> {
    context: &'a GuardContext<'a>,
    comparison: &'a StateComparison<'a>,
    /// As they were before the change.
    actor: &'a Member,
    /// How many kinds of member the change touches.
    classes: usize,
}

/// A member whose grants may differ after the change.
#[derive(Clone, Copy)]
struct AffectedMember<'a> {
    before: Option<&'a Member>,
    after: Option<&'a Member>,
}

impl<'a> GuardContext<'a> {
    fn changed(&self, kind: EntryKind) -> impl Iterator<Item = &'a EntryChange> {
        self.records
            .iter()
            .filter(move |record| record.target.kind == kind)
    }

    /// Members who were edited, or whose roles, groups or permissions were.
    fn affected(&self) -> Vec<AffectedMember<'a>> {
        let mut ids: BTreeSet<&str> = self
            .changed(EntryKind::Member)
            .map(|record| record.target.key.as_str())
            .collect();
        let org = self.before.org();
        let everyone = self.changed(EntryKind::Permission).next().is_some();
        let groups: HashSet<&str> = self
            .changed(EntryKind::Group)
            .map(|record| record.target.key.as_str())
            .collect();
        let mut roles: HashSet<&str> = HashSet::default();
        if self.changed(EntryKind::Role).next().is_some() {
            roles.extend(
                org.roles
                    .keys()
                    .map(AsRef::as_ref)
                    .filter(|key| self.before.rights(key) != self.after.rights(key)),
            );
        }
        if everyone || !groups.is_empty() || !roles.is_empty() {
            let reached = org.members.values().filter(|member| {
                everyone
                    || member
                        .groups
                        .iter()
                        .any(|key| groups.contains(key.as_str()))
                    || org
                        .assignments(member)
                        .any(|(held, _)| roles.contains(held.role.as_str()))
            });
            ids.extend(reached.map(|member| member.id.as_str()));
        }
        ids.into_iter()
            .map(|id| AffectedMember {
                before: org.member(id),
                after: self.after.org().member(id),
            })
            .collect()
    }
}

/// Now, and every later instant at which the access of one of these members turns. Between them nothing moves.
fn instants<const N: usize>(
    members: [(&Engine, Option<&Member>); N],
    now: Timestamp,
) -> BTreeSet<Timestamp> {
    let turns = members
        .into_iter()
        .filter_map(|(engine, member)| Some(engine.change_times(member?, now)));
    turns.flatten().chain([now]).collect()
}
