//! A separation warns of, or refuses, a change that gives a member all of its permissions at once.
//!
//! For example, a blocking separation keeps `invoice.create` and `invoice.approve` apart. Ned is a
//! Clerk, who creates invoices, until 1 March. Making him an Approver from February is refused, and
//! making him one from April is not.
//!
//! A conflict that was there before does not block other changes, and a reduction is never refused.
//! Full access is exempt from separations, so if Ada stops being an Admin and stays both a Clerk
//! and an Approver, her conflict is new. She gains nothing, so it only brings a warning.

use itertools::Itertools;
use jiff::Timestamp;

use super::{AffectedMember, GuardContext, instants};
use crate::{
    engine::SeparationWarning,
    error::{Error, Guard, Result},
    model::{
        EntryKind, Member, Separation, SeparationMode, time,
        words::{count, some_of},
    },
};

pub(super) fn check(
    context: &GuardContext<'_>,
    affected: &[AffectedMember<'_>],
) -> Result<Vec<SeparationWarning>> {
    let (org, mut warnings) = (context.after.org(), Vec::new());
    for rule in org.separations.values() {
        let (keys, name) = (rule.permissions.iter().join(" and "), &rule.name);
        let mut warn = |message: String| {
            warnings.push(SeparationWarning {
                separation: rule.key.clone(),
                message,
            })
        };
        let arising = affected
            .iter()
            .filter_map(|affected| arises(context, affected, rule))
            .collect_vec();
        let is_refused = rule.mode == SeparationMode::Block
            && arising.iter().any(|conflict| conflict.is_by_gain);
        let arising = arising
            .iter()
            .filter(|conflict| conflict.is_by_gain || !is_refused)
            .collect_vec();
        if let Some(first) = arising.iter().map(|conflict| conflict.from).min() {
            let who = some_of(arising.iter().map(|conflict| conflict.member.name.as_str()));
            let when = (first > context.now)
                .then(|| time::describe_edge(first, time::Edge::From, &org.profile.zone()));
            let when = when.map(|date| format!(" from {date}")).unwrap_or_default();
            if is_refused {
                let message = format!(
                    "{who} would hold {keys} at once{when}, which the separation “{name}” forbids."
                );
                return Err(Error::Refused(Guard::Separation, message));
            }
            warn(format!(
                "This gives {who} {keys} at once{when}, against the separation “{name}”."
            ));
        } else if context
            .changed(EntryKind::Separation)
            .any(|record| record.target.key == rule.key)
        {
            match context.after.conflicts_with(rule, context.now).len() {
                0 => {}
                many => warn(format!(
                    "The separation “{name}” is broken already, by {}.",
                    count(many, "member")
                )),
            }
        }
        let is_new =
            |key: &&str| context.after.combines(key, rule) && !context.before.combines(key, rule);
        for role in context
            .changed(EntryKind::Role)
            .map(|record| record.target.key.as_str())
            .filter(is_new)
        {
            let outcome = if rule.mode == SeparationMode::Block {
                "forbids giving it"
            } else {
                "warns of everyone who gets it"
            };
            warn(format!(
                "The role {} holds {keys}, so the separation “{name}” {outcome}.",
                org.role_name(role)
            ));
        }
    }
    Ok(warnings)
}

/// A conflict that a member would not have been in without the change.
struct NewConflict<'a> {
    member: &'a Member,
    from: Timestamp,
    /// Whether they gain one of the permissions, rather than only lose the exemption of full
    /// access.
    is_by_gain: bool,
}

fn arises<'a>(
    context: &GuardContext<'_>,
    affected: &AffectedMember<'a>,
    rule: &Separation,
) -> Option<NewConflict<'a>> {
    let (AffectedMember { before, after }, member) = (*affected, affected.after?);
    let is_new = |at: &Timestamp| {
        context.after.is_in_conflict(member, rule, *at)
            && !before.is_some_and(|before| context.before.is_in_conflict(before, rule, *at))
    };
    let all = instants(
        [(context.before, before), (context.after, after)],
        context.now,
    )
    .into_iter()
    .filter(is_new);
    let is_by_gain =
        |at: Timestamp| !before.is_some_and(|before| context.before.has_full_access(before, at));
    all.map(|from| NewConflict {
        member,
        from,
        is_by_gain: is_by_gain(from),
    })
    .min_by_key(|it| (!it.is_by_gain, it.from))
}
