//! A blocking separation refuses a change that gives a member all of its permissions at once.
//! A conflict that was there before does not stand in the way of other changes.

use jiff::Timestamp;

use super::{Affected, Review};
use crate::{
    engine::Engine,
    error::{Error, Guard, Result},
    model::{Member, Separation, SeparationMode},
};

pub(super) fn check(review: &Review<'_>, affected: &[Affected<'_>]) -> Result<()> {
    for rule in review.after.org().separations.values().filter(|rule| rule.mode == SeparationMode::Block) {
        for affected in affected {
            let Some(after) = affected.after else { continue };
            let arises = |at: Timestamp| {
                conflicts(review.after, after, rule, at)
                    && !affected.before.is_some_and(|before| conflicts(review.before, before, rule, at))
            };
            if review.instants(affected, None).into_iter().any(arises) {
                let keys = rule.permissions.iter().map(String::as_str).collect::<Vec<_>>().join(" and ");
                let message =
                    format!("{} would hold {keys} at once, which the separation “{}” forbids.", after.name, rule.name);
                return Err(Error::Refused(Guard::Separation, message));
            }
        }
    }
    Ok(())
}

fn conflicts(engine: &Engine, member: &Member, rule: &Separation, at: Timestamp) -> bool {
    let held = engine.holdings(member, at).held();
    let holds =
        |key: &String| engine.org().permissions.get_index_of(key.as_str()).is_some_and(|bit| held.contains(bit));
    rule.permissions.iter().all(holds) && !engine.has_full_access(member, at)
}
