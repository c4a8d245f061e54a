//! No escalation: whatever a change adds to anyone's access lies within its author's ceiling.
//!
//! Each of a member's assignments and allows is compared with what the same role or key gave them
//! before. Whatever is new must lie within the ceiling. This is done for now, and for every later
//! instant at which something of the member's or the author's starts or ends.
//!
//! For example, Ned is an Editor at the North site, and Mia changes that to Editor everywhere. What
//! is new is Editor outside North, so Mia must hold or manage that. It does not help that one of
//! Ned's groups makes him an Editor everywhere already, because he could leave the group and keep
//! what Mia gave him.
//!
//! Lifting a deny counts as giving all that it matches. Loosening a member's scopes, confines or
//! attributes is judged as if they also held the default role, which the author could give next.

use std::cell::LazyCell;

use itertools::Itertools;
use jiff::Timestamp;

use super::{
    DelegatedChange, GuardContext,
    ceiling::{
        Ceiling, Excess, Recipient, claim_options, is_assigned_full_access, place_of,
        require_within, unfrozen_scopes,
    },
    hypothetical_members::HypotheticalMember,
    instants,
};
use crate::{
    change::baseline::Baseline,
    engine::{
        Engine, GrantSource,
        access_set::{AccessSet, ClaimBuilder, Focus},
    },
    error::{Error, Guard, Result},
    model::{Entry, EntryChange, EntryKind, Member, Override},
};

/// These edits need full access, so the actor here is one whose full access ends. Their effect does
/// not.
pub(super) fn check_catalog(context: &GuardContext<'_>, baseline: &Baseline) -> Result<()> {
    let loosens = |record: &&EntryChange| match (baseline.earlier_version(record), &record.after) {
        (Some(Entry::Permission(old)), Some(Entry::Permission(new))) => {
            (new.shared && !old.shared)
                || (old.only_when.is_some() && old.only_when != new.only_when)
        }
        (Some(Entry::Condition(old)), Some(Entry::Condition(new))) => old.tests != new.tests,
        (Some(Entry::Organization(old)), Some(Entry::Organization(new))) => {
            old.subject_type != new.subject_type
        }
        _ => record.target.kind == EntryKind::Binding,
    };
    context.records.iter().find(loosens).map_or(Ok(()), |EntryChange { target, .. }| {
        let message = format!("Changing the {target} could give access that outlasts your own, which has an end date.");
        Err(Error::Refused(Guard::Escalation, message))
    })
}

/// `is_other` says whether the actor may give them the roles that they manage.
pub(super) fn check(
    delegate: &DelegatedChange<'_>,
    before: Option<&Member>,
    after: &Member,
    is_other: bool,
) -> Result<()> {
    let is_actor = after.id == delegate.actor.id;
    let gain = Gain {
        delegate,
        before,
        after,
        is_actor,
        gets_default: !is_actor,
        gets_managed: is_other,
    };
    gain.check(&after.name, true)
}

pub(super) fn check_hypothetical_member(
    delegate: &DelegatedChange<'_>,
    hypothetical: &HypotheticalMember,
) -> Result<()> {
    let HypotheticalMember {
        before,
        after,
        name,
        lasts,
        gets_managed,
    } = hypothetical;
    let (before, gets_managed) = (before.as_ref(), *gets_managed);
    Gain {
        delegate,
        before,
        after,
        is_actor: false,
        gets_default: false,
        gets_managed,
    }
    .check(name, *lasts)
}

/// What one member, or a hypothetical one, gains by the change.
struct Gain<'a> {
    delegate: &'a DelegatedChange<'a>,
    before: Option<&'a Member>,
    after: &'a Member,
    /// For the actor, "own only" and `subject.belongs` count as what they come to.
    is_actor: bool,
    /// Whether the actor may give them the default role, and the roles that the actor manages,
    /// without holding those.
    gets_default: bool,
    gets_managed: bool,
}

impl<'a> Gain<'a> {
    fn check(&self, name: &str, at_every_date: bool) -> Result<()> {
        let DelegatedChange {
            context,
            comparison,
            actor,
            classes,
        } = *self.delegate;
        let members = [
            (context.before, self.before),
            (context.after, Some(self.after)),
            (context.before, Some(actor)),
        ];
        let instants = if at_every_date {
            instants(members, context.now)
        } else {
            [context.now].into()
        };
        let focuses = comparison.focuses([self.before, Some(self.after)], classes, Some(actor));
        let excess = |at: Timestamp, of: Timestamp| {
            self.full_access(at)
                .or_else(|| focuses.iter().find_map(|focus| self.excess(at, of, *focus)))
        };
        let takes_dates = context
            .changed(EntryKind::Member)
            .chain(context.changed(EntryKind::Group))
            .next()
            .is_some();
        require_within(
            context.before,
            actor,
            Recipient { name, takes_dates },
            instants,
            context.now,
            excess,
        )
    }

    fn full_access(&self, at: Timestamp) -> Option<Excess> {
        let GuardContext { before, after, .. } = self.delegate.context;
        let is_new = |has: fn(&Engine, &Member, Timestamp) -> bool| {
            has(after, self.after, at) && !self.before.is_some_and(|member| has(before, member, at))
        };
        let gains_it = is_new(is_assigned_full_access) || is_new(Engine::has_full_access);
        // Freezing an admin who was restricted to some scopes gives nothing.
        let is_being_frozen = self.after.scopes.as_ref().is_some_and(Vec::is_empty)
            && self
                .before
                .is_some_and(|member| unfrozen_scopes(member).is_some());
        (gains_it && !is_being_frozen).then(|| Excess::needing_full_access("full access"))
    }

    /// What they gain at `at` above the actor's ceiling at `of`.
    fn excess<'f>(&'f self, at: Timestamp, of: Timestamp, focus: Focus<'f>) -> Option<Excess> {
        let ([old, new], options) = (
            &self.delegate.comparison.states,
            claim_options(self.is_actor, focus),
        );
        // A member who is left with an empty scope list is judged as they will be when that freeze
        // ends.
        let (old_scopes, new_scopes) = match self.after.scopes.as_deref() {
            Some([]) => (
                self.before.and_then(unfrozen_scopes),
                self.before.and_then(unfrozen_scopes),
            ),
            scopes => (
                self.before.and_then(|member| member.scopes.as_deref()),
                scopes,
            ),
        };
        let had = self
            .before
            .map(|member| ClaimBuilder::with_scopes(old, member, old_scopes, at, options));
        let has = ClaimBuilder::with_scopes(new, self.after, new_scopes, at, options);
        let ceiling = LazyCell::new(|| Ceiling::new(old, self.delegate.actor, of, focus));
        let by_grant = |source: GrantSource<'f>| {
            let alike = |had: &ClaimBuilder<'f>| {
                had.sources()
                    .filter(|it| it.is_like(source))
                    .collect::<Vec<_>>()
            };
            let (alike, given) = (
                had.as_ref().map(alike).unwrap_or_default(),
                has.through(source),
            );
            let earlier: AccessSet = had
                .iter()
                .flat_map(|had| alike.iter().map(|it| had.through(*it)))
                .collect();
            if given.beyond(&[&earlier], old.engine.org()).is_clear() {
                return None;
            }
            let is_new = !alike.iter().any(|it| it.is_same(source));
            let gift = self
                .role_given_without_holding(source, &has, &ceiling)
                .filter(|_| is_new)
                .unwrap_or_default();
            let mut excess = ceiling.excess(&given, &[&earlier, &gift], place_of(source, focus))?;
            excess.note = self.why_not_managed(source).filter(|_| is_new);
            Some(excess)
        };
        has.sources().find_map(by_grant).or_else(|| {
            let had = had
                .as_ref()
                .filter(|_| matches!(focus, Focus::Everywhere))?;
            self.by_loosened_limits(had, &has, &ceiling)
                .or_else(|| self.by_lifted_denies(had, &has, at, &ceiling))
        })
    }

    /// The assignment's role as the actor found it, if they may give it without holding it.
    fn role_given_without_holding<'f>(
        &'f self,
        source: GrantSource<'f>,
        has: &ClaimBuilder<'f>,
        ceiling: &Ceiling<'f>,
    ) -> Option<AccessSet<'f>> {
        let (GrantSource::Role(held, group), found) = (source, self.delegate.context.before) else {
            return None;
        };
        let is_default = group.is_none()
            && held.at.is_none()
            && found.org().profile.default_role.as_ref() == Some(&held.role);
        let may_give =
            (self.gets_default && is_default) || (self.gets_managed && ceiling.manages(has, held));
        found
            .rights(&held.role)
            .filter(|_| may_give)
            .map(|rights| has.role(rights, held.at.as_ref()))
    }

    /// Tells an actor who manages roles why that does not cover this assignment.
    fn why_not_managed(&self, source: GrantSource<'_>) -> Option<String> {
        let (GrantSource::Role(held, _), DelegatedChange { context, actor, .. }) =
            (source, self.delegate)
        else {
            return None;
        };
        let managed = || {
            context
                .before
                .present_roles(actor, context.now)
                .flat_map(|(_, rights)| &rights.manages)
        };
        let role = context.after.org().role_name(&held.role);
        managed().next()?;
        Some(match () {
            () if !managed().contains(&held.role) => {
                format!("{role} is not among the roles that you manage.")
            }
            () if self.is_actor => {
                format!("You manage {role} to give it to others, never to yourself.")
            }
            () if self.gets_managed => {
                format!("You manage {role} only within your own places and scopes.")
            }
            () if self.gets_default => format!(
                "Managing {role} does not cover someone whose reset link you were shown, or whose email or sign-on you changed."
            ),
            () => return None,
        })
    }

    /// The actor could give them the default role next, so wider scopes, a lost confine or another
    /// attribute are judged as if they held it already.
    fn by_loosened_limits<'f>(
        &'f self,
        had: &ClaimBuilder<'f>,
        has: &ClaimBuilder<'f>,
        ceiling: &Ceiling<'f>,
    ) -> Option<Excess> {
        ceiling
            .excess(
                &ceiling.default_for(has),
                &[&ceiling.default_for(had)],
                None,
            )
            .filter(|_| self.gets_default)
    }

    /// Lifting a deny takes all that it matches, whether or not anything gives the member that
    /// today.
    fn by_lifted_denies<'f>(
        &'f self,
        had: &ClaimBuilder<'f>,
        has: &ClaimBuilder<'f>,
        at: Timestamp,
        ceiling: &Ceiling<'f>,
    ) -> Option<Excess> {
        let mut lifted = had.denied();
        lifted.difference_with(&has.denied());
        let patterns = |member: &'f Member| {
            member
                .overrides
                .iter()
                .filter(move |it| it.is_deny() && it.is_pattern() && it.window().contains(at))
        };
        let is_kept = |deny: &Override| {
            patterns(self.after)
                .any(|it| it.matches_everything() || it.permission == deny.permission)
        };
        lifted.set(
            self.delegate.comparison.states[1].privileges.later_bit(),
            !patterns(had.member).all(is_kept),
        );
        if lifted.is_clear() {
            return None;
        }
        let own = has.sources().map(|source| has.through(source));
        let matched: AccessSet = own
            .chain([has.every_permission(), ceiling.default_for(has)])
            .collect();
        ceiling.excess(&matched.only(&lifted), &[], None)
    }
}
