//! No reaching up: nobody reduces the access of a member who is assigned something above their own
//! ceiling.
//!
//! The guard first works out whether a member loses anything, and where. It then compares what that
//! member was assigned with the author's ceiling. If only roles or allows at some places are lost,
//! it compares just the grants at, above and below those places. Otherwise it compares all of them.
//!
//! For example, Mia may assign roles and lacks `doc.delete`. Ned is a Reader and a Deleter, both
//! for the whole organization. Mia cannot take Reader from him, although she holds all that it
//! gives. Otherwise she could strip the people above her, one role at a time.
//!
//! Ned's denies, a freeze and a suspension are ignored in the comparison, so he is still protected
//! while one of them keeps him from using `doc.delete`. The exception is `members.offboard`, whose
//! holder may suspend anyone.

use std::cell::LazyCell;

use foldhash::HashSet;
use itertools::Itertools;
use jiff::Timestamp;

use super::{
    DelegatedChange,
    ceiling::{Ceiling, claim_options, is_assigned_full_access, name_privileges, unfrozen_scopes},
    instants,
};
use crate::{
    engine::{
        Engine, GrantSource, Lineage,
        access_set::{AccessSet, ClaimBuilder, Focus, IndexedState, Pair},
    },
    error::{Error, Guard, Result},
    model::{Action, EntryKind, Member, MemberId, ResourceRef, Status},
};

/// What a member loses.
#[derive(Default)]
struct Loss {
    /// The places of the assignments and allows that give less.
    places: Vec<ResourceRef>,
    /// Whether it is more than those, and bears on the whole member.
    is_everywhere: bool,
    /// Managing a role does not cover a loss that comes from editing a role, a resource or a
    /// setting.
    ignores_managed: bool,
}

pub(super) fn check<'a>(
    delegate: &'a DelegatedChange<'a>,
    pairs: impl Iterator<Item = Pair<'a>>,
) -> Result<()> {
    let DelegatedChange {
        context,
        comparison,
        actor,
        ..
    } = *delegate;
    if context.before.has_full_access(actor, context.now) {
        return Ok(());
    }
    let leaves = deleted_leaves(delegate);
    for [before, after] in pairs {
        let Some(member) = before.filter(|member| member.id != actor.id) else {
            continue;
        };
        let loss = after.map_or(
            Loss {
                is_everywhere: true,
                ..Loss::default()
            },
            |after| {
                Reduction {
                    delegate,
                    before: member,
                    after,
                    leaves: &leaves,
                }
                .loss()
            },
        );
        if !loss.is_everywhere && loss.places.is_empty() {
            continue;
        }
        if let Some(what) = above_ceiling(&comparison.states[0], actor, member, &loss, context.now)
        {
            let message = format!(
                "You cannot reduce the access of {}, who holds what you lack: {what}.",
                member.name
            );
            return Err(Error::Refused(Guard::ReachingUp, message));
        }
        // A confine binds beyond the place of its role, so a right at that place is not enough to
        // give one.
        let is_newly_confined = |after: &Member| {
            after.roles != member.roles
                && !confines(context.after, after).is_subset(&confines(context.before, member))
        };
        if after.is_some_and(is_newly_confined) {
            context
                .before
                .require(&actor.id, Action::RolesAssign, None, context.now)?;
        }
    }
    Ok(())
}

/// Whether the actor may view the console as the member, reset their password or end their
/// sessions.
pub fn may_oversee(
    engine: &Engine,
    actor: &MemberId,
    member: &Member,
    action: Action,
    now: Timestamp,
) -> Result<()> {
    engine.require(actor, action, None, now)?;
    let Some(actor) = engine
        .org()
        .member(actor)
        .filter(|it| it.id != member.id && !engine.has_full_access(it, now))
    else {
        return Ok(());
    };
    // Managing a role is no reason to see what its holders see.
    let whole = Loss {
        is_everywhere: true,
        ignores_managed: action == Action::MembersViewAs,
        places: Vec::new(),
    };
    above_ceiling(
        &IndexedState::pair(engine, engine)[0],
        actor,
        member,
        &whole,
        now,
    )
    .map_or(Ok(()), |what| {
        let message = format!(
            "You cannot do this for {}, who holds what you lack: {what}.",
            member.name
        );
        Err(Error::Refused(Guard::ReachingUp, message))
    })
}

/// The deleted resources that leave no child behind. Deleting one needs only its console action.
fn deleted_leaves<'a>(DelegatedChange { context, .. }: &DelegatedChange<'a>) -> HashSet<&'a str> {
    let deleted = context
        .changed(EntryKind::Resource)
        .filter(|record| record.after.is_none());
    let mut leaves: HashSet<&str> = deleted.map(|record| record.target.key.as_str()).collect();
    let survivors = context
        .changed(EntryKind::Resource)
        .filter(|record| record.after.is_some());
    for survivor in survivors.filter_map(|record| context.before.org().resource(&record.target.key))
    {
        Lineage::stored(context.before.org(), &survivor.reference)
            .places()
            .for_each(|it| _ = leaves.remove(&*it));
    }
    leaves
}

fn confines<'a>(engine: &'a Engine, member: &'a Member) -> HashSet<&'a str> {
    engine.confines(member).collect()
}

/// One member before and after the change.
struct Reduction<'a> {
    delegate: &'a DelegatedChange<'a>,
    before: &'a Member,
    after: &'a Member,
    leaves: &'a HashSet<&'a str>,
}

impl<'a> Reduction<'a> {
    fn loss(&self) -> Loss {
        let Self { before, after, .. } = *self;
        let DelegatedChange {
            context,
            comparison,
            actor,
            classes,
        } = *self.delegate;
        let is_offboarded = after.status == Status::Suspended
            && context
                .before
                .permits(&actor.id, Action::MembersOffboard, None, context.now);
        // A status can only fall: from active to anything else, or from invited to suspended.
        let mut loss = Loss {
            is_everywhere: after.status > before.status && !is_offboarded,
            ..Loss::default()
        };
        let kept_scopes = before.scopes.as_ref().map(|all| {
            all.iter()
                .filter(|it| !self.is_leaf(it))
                .cloned()
                .collect_vec()
        });
        let (old_scopes, new_scopes) = match kept_scopes.as_deref() {
            Some([]) => (unfrozen_scopes(after), unfrozen_scopes(after)),
            scopes => (scopes, after.scopes.as_deref()),
        };
        // Scopes, confines and attributes bear on the whole member, wherever their roles are held.
        let has_other_limits = old_scopes != new_scopes
            || before.attributes != after.attributes
            || confines(context.before, before) != confines(context.after, after);
        let [old, new] = &comparison.states;
        let focuses = comparison.focuses([Some(before), Some(after)], classes, Some(actor));
        let focuses = focuses
            .into_iter()
            .filter(|focus| !focus.resource().is_some_and(|it| self.is_leaf(it)));
        let instants = instants(
            [(context.before, Some(before)), (context.after, Some(after))],
            context.now,
        );
        for (focus, at) in focuses.cartesian_product(instants.iter().copied()) {
            let had =
                ClaimBuilder::with_scopes(old, before, old_scopes, at, claim_options(false, focus));
            let has =
                ClaimBuilder::with_scopes(new, after, new_scopes, at, claim_options(false, focus));
            let (is_plain, left) = (
                matches!(focus, Focus::Everywhere),
                self.left(&had, &has, focus),
            );
            let mut denied = has.denied();
            denied.difference_with(&had.denied());
            for source in had
                .sources()
                .filter(|source| !source.place().is_some_and(|it| self.is_leaf(it)))
            {
                let given = had.through(source);
                loss.is_everywhere |= !given.held().is_disjoint(&denied);
                if given.beyond(&[&left], context.after.org()).is_clear() {
                    continue;
                }
                loss.places.extend(source.place().cloned());
                loss.is_everywhere |= source.place().is_none() || has_other_limits;
                loss.ignores_managed |= self.has_changed_role() || !is_plain;
            }
            loss.is_everywhere |= is_assigned_full_access(context.before, before, at)
                && (self.is_newly_denied() || !is_assigned_full_access(context.after, after, at));
        }
        loss
    }

    /// What the member is left with. A role that the actor manages and takes is no loss that they
    /// must answer for.
    fn left<'f>(
        &'f self,
        had: &ClaimBuilder<'f>,
        has: &ClaimBuilder<'f>,
        focus: Focus<'f>,
    ) -> AccessSet<'f> {
        let DelegatedChange {
            context,
            comparison,
            actor,
            ..
        } = *self.delegate;
        let ceiling =
            LazyCell::new(|| Ceiling::new(&comparison.states[0], actor, context.now, focus));
        let taken = had
            .sources()
            .filter(|source| !has.sources().any(|kept| kept.is_same(*source)));
        let managed = taken.filter_map(|source| match source {
            GrantSource::Role(held, _)
                if !comparison.changes_role(&held.role) && ceiling.manages(had, held) =>
            {
                Some(has.role(context.before.rights(&held.role)?, held.at.as_ref()))
            }
            _ => None,
        });
        has.sources()
            .map(|source| has.through(source))
            .chain(managed)
            .collect()
    }

    fn is_leaf(&self, place: &ResourceRef) -> bool {
        self.leaves.contains(place.as_str())
    }

    fn has_changed_role(&self) -> bool {
        let DelegatedChange {
            context,
            comparison,
            ..
        } = self.delegate;
        context
            .before
            .org()
            .assignments(self.before)
            .any(|(held, _)| comparison.changes_role(&held.role))
    }

    /// Any deny ends full access, even one that matches nothing or is yet to come.
    fn is_newly_denied(&self) -> bool {
        self.after
            .overrides
            .iter()
            .any(|direct| direct.is_deny() && !self.before.overrides.contains(direct))
    }
}

/// Something that the member is assigned, now or by a later date, and that is above the actor's
/// present ceiling.
fn above_ceiling(
    state: &IndexedState<'_>,
    actor: &Member,
    member: &Member,
    loss: &Loss,
    now: Timestamp,
) -> Option<String> {
    let (engine, org) = (state.engine, state.engine.org());
    let nested = |a: &ResourceRef, b: &ResourceRef| {
        Lineage::stored(org, a).is_within(b) || Lineage::stored(org, b).is_within(a)
    };
    let is_compared = |source: &GrantSource<'_>| {
        loss.is_everywhere
            || source
                .place()
                .is_some_and(|held_at| loss.places.iter().any(|it| nested(it, held_at)))
    };
    let ceiling = Ceiling::new(state, actor, now, Focus::Everywhere);
    instants([(engine, Some(member))], now)
        .into_iter()
        .find_map(|at| {
            if is_assigned_full_access(engine, member, at) {
                return Some("full access".into());
            }
            let has = ClaimBuilder::with_scopes(
                state,
                member,
                unfrozen_scopes(member),
                at,
                claim_options(false, Focus::Everywhere),
            );
            let default = ceiling.default_for(&has);
            let managed = if loss.ignores_managed {
                AccessSet::default()
            } else {
                ceiling.managed_for(&has)
            };
            let lacking = |source| {
                let mut lacking = ceiling.beyond(&has.through(source), &[&default, &managed]);
                // A pattern is compared by what it matches today.
                if matches!(source, GrantSource::Direct(_)) {
                    lacking.difference_with(&state.privileges.set([state.privileges.later_bit()]));
                }
                (!lacking.is_clear()).then(|| name_privileges(state, &lacking))
            };
            has.sources().filter(is_compared).find_map(lacking)
        })
}
