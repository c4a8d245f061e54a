//! A separation warns of, or refuses, a change that gives a member all of its permissions at once.
//! A conflict that was there before does not stand in the way of other changes.

use itertools::Itertools;
use jiff::Timestamp;

use super::{Affected, Review};
use crate::{
    engine::Warning,
    error::{Error, Guard, Result},
    model::{
        Kind, Member, Separation, SeparationMode, time,
        words::{count, some_of},
    },
};

pub(super) fn check(review: &Review<'_>, affected: &[Affected<'_>]) -> Result<Vec<Warning>> {
    let (org, mut warnings) = (review.after.org(), Vec::new());
    for rule in org.separations.values() {
        let (keys, name) = (rule.permissions.iter().join(" and "), &rule.name);
        let mut warn = |message: String| warnings.push(Warning { separation: rule.key.clone(), message });
        let arising = affected.iter().filter_map(|affected| arises(review, affected, rule)).collect_vec();
        if let Some(first) = arising.iter().map(|(_, from)| *from).min() {
            let who = some_of(arising.iter().map(|(member, _)| member.name.as_str()));
            let when = (first > review.now).then(|| time::describe_edge(first, time::Edge::From, &org.profile.zone()));
            let when = when.map(|date| format!(" from {date}")).unwrap_or_default();
            if rule.mode == SeparationMode::Block {
                let message = format!("{who} would hold {keys} at once{when}, which the separation “{name}” forbids.");
                return Err(Error::Refused(Guard::Separation, message));
            }
            warn(format!("This gives {who} {keys} at once{when}, against the separation “{name}”."));
        } else if review.changed(Kind::Separation).any(|record| record.target.key == rule.key) {
            match review.after.conflicts_with(rule, review.now).len() {
                0 => {}
                many => warn(format!("The separation “{name}” is broken already, by {}.", count(many, "member"))),
            }
        }
        let is_new = |key: &&str| review.after.combines(key, rule) && !review.before.combines(key, rule);
        for role in review.changed(Kind::Role).map(|record| record.target.key.as_str()).filter(is_new) {
            let outcome =
                if rule.mode == SeparationMode::Block { "forbids giving it" } else { "warns of everyone who gets it" };
            warn(format!("The role {} holds {keys}, so the separation “{name}” {outcome}.", org.role_name(role)));
        }
    }
    Ok(warnings)
}

/// The member, and the first instant at which they are in a conflict that they would not have been in.
fn arises<'a>(review: &Review<'_>, affected: &Affected<'a>, rule: &Separation) -> Option<(&'a Member, Timestamp)> {
    let after = affected.after?;
    let is_new = |at: &Timestamp| {
        review.after.is_in_conflict(after, rule, *at)
            && !affected.before.is_some_and(|before| review.before.is_in_conflict(before, rule, *at))
    };
    review.instants(affected, None).into_iter().find(is_new).map(|from| (after, from))
}
