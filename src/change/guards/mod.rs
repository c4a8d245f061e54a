//! The guards, which refuse a change for what it would do to people's access.
//!
//! `required_actions` asks whether someone may make an edit of this kind at all. The guards then
//! compare what members hold before and after it. It therefore does not matter whether the change
//! came from a page, the API or a file, or whether it edits a member, a role, a group or a
//! resource.
//!
//! For example, Mia may edit roles and assign them. She holds `doc.read` but not `doc.delete`, and
//! Ned is a Reader. She could give Ned a role that has `doc.delete`, add `doc.delete` to Reader, or
//! put Ned into a group that has it. In each case Ned would gain something that Mia lacks, so
//! `escalation` refuses all three.
//!
//! The guards run in this order:
//!
//! 1. `own_terms`: no member loosens their own deny, scopes or end date.
//! 2. `escalation`: nobody gains more than the author's [`ceiling`].
//! 3. `handover`: the author gets no way to sign in as someone who holds more.
//! 4. `reaching_up`: the author takes nothing from someone who holds more.
//! 5. `lock_out`: someone with full access can still sign in.
//! 6. `widening`: no restriction is lifted unless that was asked for.
//! 7. `separation`: nobody comes to hold permissions that must stay apart.
//!
//! The operator skips the first four, and a member whose full access has no end skips the second
//! to the fourth. The change that creates an organization is checked for separations only.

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
    // Managed roles may be given to others only. A member whom the actor could sign in as does not
    // count as another person.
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

/// Now, and every later instant at which something of these members' starts or ends.
/// Their access stays the same between two of these, so no other instant needs checking.
fn instants<const N: usize>(
    members: [(&Engine, Option<&Member>); N],
    now: Timestamp,
) -> BTreeSet<Timestamp> {
    let turns = members
        .into_iter()
        .filter_map(|(engine, member)| Some(engine.change_times(member?, now)));
    turns.flatten().chain([now]).collect()
}
