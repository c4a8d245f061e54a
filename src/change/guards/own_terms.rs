//! Nobody loosens their own deny, scopes or end date, with full access or without.
//!
//! For example, Ben is an Admin until Friday. Until then he holds everything, but he cannot move
//! that date. Another admin has to.

use jiff::Timestamp;

use super::GuardContext;
use crate::{
    engine::Lineage,
    error::{Error, Guard, Result},
    model::{EntryId, EntryKind, Member, Override, ResourceRef, Window},
};

pub(super) fn check(context: &GuardContext<'_>, actor: &Member) -> Result<()> {
    let refuse = |what: &str| {
        Err(Error::Refused(
            Guard::Escalation,
            format!("You cannot {what}. Another admin can."),
        ))
    };
    let Some(after) = context.after.org().member(&actor.id) else {
        return Ok(());
    };
    let explicit = !context.draft.cascaded.contains(&EntryId::member(&actor.id));
    let mut denies = actor
        .overrides
        .iter()
        .filter(|it| it.is_deny() && !it.window().has_ended(context.now));
    if explicit
        && denies.any(|deny| {
            !after
                .overrides
                .iter()
                .any(|kept| keeps(kept, deny, context.now))
        })
    {
        return refuse("remove or shorten a deny of your own");
    }
    let is_within = |scope: &ResourceRef, old: &[ResourceRef]| {
        let lineage = Lineage::stored(context.before.org(), scope);
        old.iter().any(|outer| lineage.is_within(outer))
    };
    let is_kept_within = |old: &Vec<ResourceRef>| {
        after
            .scopes
            .as_ref()
            .is_some_and(|new| new.iter().all(|it| is_within(it, old)))
    };
    if !actor.scopes.as_ref().is_none_or(is_kept_within) {
        return refuse("widen your own scopes");
    }
    let old = terms(actor);
    let extended = terms(after).into_iter().any(|(what, window)| {
        let mut same = old
            .iter()
            .filter(|(earlier, _)| *earlier == what)
            .peekable();
        same.peek().is_some() && same.all(|(_, earlier)| window.ends_after(*earlier))
    });
    if extended {
        refuse("put off your own end date")
    } else {
        Ok(())
    }
}

fn keeps(kept: &Override, deny: &Override, now: Timestamp) -> bool {
    kept.is_deny()
        && (kept.permission == deny.permission
            || (!deny.is_pattern() && kept.matches(&deny.permission)))
        && kept.from <= deny.from.max(Some(now))
        && !deny.window().ends_after(kept.window())
}

type Term<'a> = ((EntryKind, &'a str, Option<&'a ResourceRef>), Window);

fn terms(member: &Member) -> Vec<Term<'_>> {
    let roles = member.roles.iter().map(|held| {
        (
            (EntryKind::Role, held.role.as_str(), held.at.as_ref()),
            held.window(),
        )
    });
    let allows = member.overrides.iter().filter(|direct| !direct.is_deny());
    roles
        .chain(allows.map(|it| {
            (
                (
                    EntryKind::Permission,
                    it.permission.as_str(),
                    it.at.as_ref(),
                ),
                it.window(),
            )
        }))
        .collect()
}
