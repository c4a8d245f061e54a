//! No lock-out: someone must always be left who can sign in and put anything right.
//!
//! That is a person who can sign in, has full access with no end date and passes every console
//! action. For example, if Ada is the only one, she cannot put an end date on her Admin role. It is
//! not enough that Ben is an Admin too while he has yet to accept his invitation. An organization
//! that had no such person before the change is not held to this.

use jiff::Timestamp;

use super::GuardContext;
use crate::{
    change::facts::GuardFacts,
    engine::Engine,
    error::{Error, Guard, Result},
    model::{Action, EntryKind, MemberKind},
};

/// `before` is the true earlier state: the context's has the later catalog, which may be the very
/// cause.
pub(super) fn check(
    before: &Engine,
    context: &GuardContext<'_>,
    facts: &mut dyn GuardFacts,
) -> Result<()> {
    let at_risk = context
        .records
        .iter()
        .any(|record| match record.target.kind {
            EntryKind::Member => can_recover(before, &record.target.key, context.now),
            _ => true,
        });
    if !at_risk {
        return Ok(());
    }
    let linked = facts.members_who_sign_in()?;
    if linked
        .iter()
        .any(|id| can_recover(context.after, id, context.now))
    {
        return Ok(());
    }
    let last = linked
        .iter()
        .find(|id| can_recover(before, id, context.now))
        .and_then(|id| before.org().member(id));
    last.map_or(Ok(()), |last| {
        let message = format!(
            "This would lock everyone out: after it, neither {} nor anyone else could sign in with full access and no end date. Give that to someone else first.",
            last.name
        );
        Err(Error::Refused(Guard::LockOut, message))
    })
}

fn can_recover(engine: &Engine, id: &str, now: Timestamp) -> bool {
    engine.org().member(id).is_some_and(|member| {
        let passes_all = |at: Timestamp| {
            Action::ALL
                .iter()
                .all(|it| engine.permits_for_type(&member.id, *it, None, None, at))
        };
        member.kind == MemberKind::Person
            && engine.has_lasting_full_access(member, now)
            && passes_all(now)
    })
}
