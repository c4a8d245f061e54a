//! No escalation: nobody hands out access that they do not hold, or that outlasts their own.

use jiff::Timestamp;

use super::{Affected, Review, standing::Standing};
use crate::{
    error::{Error, Guard, Result},
    model::{Assignment, Entry, Kind, Member, Override, Ref, Window, time},
};

fn refuse<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::Refused(Guard::Escalation, message.into()))
}

/// Binds everyone, full access or not.
pub(super) fn own_terms(review: &Review<'_>, actor: &Member) -> Result<()> {
    let Some(after) = review.after.org().member(&actor.id) else {
        return Ok(());
    };
    let explicit = !review.draft.cascaded.contains(&crate::model::Target::member(&actor.id));
    let mut denies = actor.overrides.iter().filter(|direct| direct.is_deny() && !direct.window().has_ended(review.now));
    if explicit && denies.any(|deny| !after.overrides.iter().any(|kept| keeps(kept, deny, review.now))) {
        return refuse("You cannot remove or shorten a deny of your own. Another admin can.");
    }
    if actor
        .scopes
        .as_ref()
        .is_some_and(|old| after.scopes.as_ref().is_none_or(|new| new.iter().any(|it| !old.contains(it))))
    {
        return refuse("You cannot widen your own scopes. Another admin can.");
    }
    let old = terms(actor);
    let extended = terms(after).into_iter().any(|(what, window)| {
        let mut same = old.iter().filter(|(earlier, _)| *earlier == what).peekable();
        same.peek().is_some() && same.all(|(_, earlier)| window.ends_after(*earlier))
    });
    if extended {
        return refuse("You cannot put off your own end date. Another admin can.");
    }
    Ok(())
}

fn keeps(kept: &Override, deny: &Override, now: Timestamp) -> bool {
    kept.is_deny()
        && (kept.permission == deny.permission || (!deny.is_pattern() && kept.matches(&deny.permission)))
        && kept.from <= deny.from.max(Some(now))
        && !deny.window().ends_after(kept.window())
}

type Term<'a> = ((Kind, &'a str, Option<&'a Ref>), Window);

fn terms(member: &Member) -> Vec<Term<'_>> {
    let roles = member.roles.iter().map(|held| ((Kind::Role, held.role.as_str(), held.at.as_ref()), held.window()));
    let allows = member.overrides.iter().filter(|direct| !direct.is_deny());
    roles.chain(allows.map(|it| ((Kind::Permission, it.permission.as_str(), it.at.as_ref()), it.window()))).collect()
}

/// For an actor who lacks full access, now or from some later date.
pub(super) fn check<'a>(
    review: &Review<'_>,
    actor: &Member,
    affected: impl Iterator<Item = &'a Affected<'a>>,
) -> Result<()> {
    catalog(review)?;
    definitions(review, actor)?;
    for affected in affected {
        let Some(after) = affected.after else { continue };
        let judge = |before: Option<&Member>, after: &Member| {
            let had = already_held(review, actor, before, after);
            let gain = Gain { review, actor, had: &had, after, focus: affected.focus, recipient: &after.name };
            review.instants(affected, Some(actor)).into_iter().try_for_each(|at| gain.check(at))
        };
        judge(affected.before, after)?;
        if let Some((taken, given)) = on_their_own(review, actor, affected.before, after) {
            judge(Some(&taken), &given)?;
        }
    }
    Ok(())
}

/// The grants that a change takes and those that it gives, if it gives any. A grant that another one covers, or that a
/// deny or an empty scope list defeats, gains nothing today. It would once that cover or obstacle goes.
fn on_their_own(
    review: &Review<'_>,
    actor: &Member,
    before: Option<&Member>,
    after: &Member,
) -> Option<(Member, Member)> {
    let nobody = Member::default();
    let before = before.unwrap_or(&nobody);
    let scopes = if after.scopes.as_ref().is_some_and(Vec::is_empty) { &actor.scopes } else { &after.scopes };
    let apart = |one: &Member, other: &Member| Member {
        roles: one.roles.iter().filter(|held| !other.roles.contains(held)).cloned().collect(),
        groups: one.groups.iter().filter(|key| !other.groups.contains(key)).cloned().collect(),
        overrides: one.overrides.iter().filter(|it| !it.is_deny() && !other.overrides.contains(it)).cloned().collect(),
        scopes: scopes.clone(),
        ..after.clone()
    };
    let (taken, mut given) = (apart(before, after), apart(after, before));
    if given.roles.is_empty() && given.groups.is_empty() && given.overrides.is_empty() {
        return None;
    }
    // A confine binds whatever its dates, so an ended assignment brings it along without the role's permissions.
    let roles = review.after.org().assignments(after).map(|(held, _)| held);
    let confining =
        roles.filter(|held| review.after.rights(&held.role).is_some_and(|rights| !rights.confines.is_empty()));
    given.roles.extend(confining.map(|held| Assignment {
        from: None,
        until: Some(Timestamp::UNIX_EPOCH),
        ..held.clone()
    }));
    Some((taken, given))
}

/// What is not the actor's to answer for: the member's earlier access, and the default role.
fn already_held(review: &Review<'_>, actor: &Member, before: Option<&Member>, after: &Member) -> Member {
    let handed_over = |before: &Member| {
        review.draft.handed_over.contains(&after.id)
            || (before.email != after.email || before.kind != after.kind)
            || (before.status != after.status && after.status != crate::model::Status::Suspended && !before.is_active())
    };
    let blank =
        || Member { roles: Vec::new(), groups: Vec::new(), overrides: Vec::new(), scopes: None, ..after.clone() };
    let mut had = before.filter(|before| !handed_over(before)).cloned().unwrap_or_else(blank);
    if after.id != actor.id {
        let default = review.before.org().profile.default_role.as_ref();
        had.roles.extend(after.roles.iter().filter(|held| held.at.is_none() && Some(&held.role) == default).cloned());
    }
    had
}

/// Roles, groups and the default role are judged even while nobody holds them, through a stand-in holder.
fn definitions(review: &Review<'_>, actor: &Member) -> Result<()> {
    let nobody = Member { roles: Vec::new(), groups: Vec::new(), overrides: Vec::new(), scopes: None, ..actor.clone() };
    let holding = |role: &str, at: Option<Ref>| Member {
        roles: vec![Assignment { at, ..Assignment::of(role) }],
        ..nobody.clone()
    };
    for record in review.records.iter().filter(|record| !review.draft.cascaded.contains(&record.target)) {
        let (stand_in, recipient) = match (&record.before, &record.after) {
            (_, Some(Entry::Role(role))) => {
                let everywhere = role.at.as_ref().and_then(|kind| format!("{kind}:*").parse().ok());
                (holding(&role.key, everywhere), format!("the role {}", role.name))
            }
            (_, Some(Entry::Group(group))) => {
                (Member { groups: vec![group.key.clone()], ..nobody.clone() }, format!("the group {}", group.name))
            }
            (Some(Entry::Organization(old)), Some(Entry::Organization(new)))
                if old.default_role != new.default_role =>
            {
                let Some(role) = &new.default_role else { continue };
                (holding(role, None), "everyone who joins".into())
            }
            _ => continue,
        };
        let had = if record.target.kind == Kind::Organization { &nobody } else { &stand_in };
        let gain = Gain { review, actor, had, after: &stand_in, focus: None, recipient: &recipient };
        if record.target.kind == Kind::Role {
            // A role has no dates; its holders' are checked with them.
            gain.check(review.now)?;
        } else {
            let affected = Affected { before: Some(had), after: Some(&stand_in), focus: None };
            review.instants(&affected, Some(actor)).into_iter().try_for_each(|at| gain.check(at))?;
        }
    }
    Ok(())
}

/// These edits need full access, so the actor here is one whose full access ends. Their effect does not.
fn catalog(review: &Review<'_>) -> Result<()> {
    let loosens = review.records.iter().find(|record| match (&record.before, &record.after) {
        (Some(Entry::Permission(old)), Some(Entry::Permission(new))) => {
            (new.shared && !old.shared) || (old.only_when.is_some() && old.only_when != new.only_when)
        }
        (Some(Entry::Condition(old)), Some(Entry::Condition(new))) => old.tests != new.tests,
        _ => record.target.kind == Kind::Binding,
    });
    loosens.map_or(Ok(()), |record| {
        refuse(format!(
            "Changing the {} could give access that outlasts your own, which has an end date.",
            record.target
        ))
    })
}

struct Gain<'a> {
    review: &'a Review<'a>,
    actor: &'a Member,
    had: &'a Member,
    after: &'a Member,
    focus: Option<&'a Ref>,
    recipient: &'a str,
}

impl Gain<'_> {
    fn check(&self, at: Timestamp) -> Result<()> {
        let Self { review, recipient, .. } = self;
        let Some((what, reason)) = self.beyond_actor(at, at) else {
            return Ok(());
        };
        if at > review.now && self.beyond_actor(at, review.now).is_none() {
            let end = time::describe(at, &review.after.org().profile.zone());
            return refuse(format!(
                "This would leave {recipient} with {what} after your own access to it ends on {end}. Set an end date no later than yours."
            ));
        }
        refuse(format!("This would give {recipient} {what}, {reason}."))
    }

    /// What the recipient gains at `at` that the actor, as they stand at `actor_at`, could not give.
    fn beyond_actor(&self, at: Timestamp, actor_at: Timestamp) -> Option<(String, &'static str)> {
        const NEEDS_FULL: &str = "which only someone with full access can hand out";
        let review = self.review;
        let actor = Standing::new(review.before, self.actor, actor_at, self.focus);
        if actor.has_full_access {
            return None;
        }
        let had = Standing::new(review.before, self.had, at, self.focus);
        let after = Standing::new(review.after, self.after, at, self.focus);
        if after.has_full_access && !had.has_full_access {
            return Some(("full access".into(), NEEDS_FULL));
        }
        after.claims().iter().find_map(|claim| {
            let lacking = actor.lacks(claim, &had.lacks(claim, &claim.permissions));
            if !lacking.is_clear() {
                let place =
                    self.focus.or(claim.held_at).map(|place| format!(" at {}", review.after.org().place_name(place)));
                let what = super::name_permissions(review.after, &lacking) + &place.unwrap_or_default();
                return Some((what, "which you do not hold to that extent yourself"));
            }
            let pattern = claim.open_ended.filter(|_| !had.is_as_open_ended(claim))?;
            Some((format!("every permission that matches {pattern}, now or later"), NEEDS_FULL))
        })
    }
}
