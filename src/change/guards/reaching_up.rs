//! No reaching up: nobody reduces the access of a member who holds something that they lack.

use jiff::Timestamp;

use super::{Affected, Review, standing::Standing};
use crate::{
    engine::{Engine, Lineage},
    error::{Error, Guard, Result},
    model::{Action, Assignment, Member, Ref},
};

/// Where a member loses something.
enum Loss<'a> {
    /// Only through roles and allows held at these places; none for no loss at all.
    At(Vec<&'a Ref>),
    Anywhere,
}

pub(super) fn check<'a>(
    review: &Review<'_>,
    actor: &Member,
    affected: impl Iterator<Item = &'a Affected<'a>>,
) -> Result<()> {
    if review.before.has_full_access(actor, review.now) {
        return Ok(());
    }
    for affected in affected {
        let Some(member) = affected.before.filter(|member| member.id != actor.id) else { continue };
        let loss = loss(review, affected, member);
        if matches!(&loss, Loss::At(places) if places.is_empty()) {
            continue;
        }
        if let Some(what) = beyond_actor(review.before, actor, member, &loss, review.now) {
            let message = format!("You cannot reduce the access of {}, who holds what you lack: {what}.", member.name);
            return Err(Error::Refused(Guard::ReachingUp, message));
        }
    }
    Ok(())
}

/// Whether the actor may view the console as the member, reset their password or end their sessions.
pub fn may_oversee(engine: &Engine, actor: &str, member: &Member, action: Action, now: Timestamp) -> Result<()> {
    engine.require(actor, action, None, now)?;
    let lesser = engine.org().member(actor).filter(|actor| !engine.has_full_access(actor, now));
    lesser.and_then(|actor| beyond_actor(engine, actor, member, &Loss::Anywhere, now)).map_or(Ok(()), |what| {
        let message = format!("You cannot do this for {}, who holds what you lack: {what}.", member.name);
        Err(Error::Refused(Guard::ReachingUp, message))
    })
}

fn loss<'a>(review: &Review<'a>, affected: &Affected<'a>, before: &'a Member) -> Loss<'a> {
    // A status can only fall: from active to anything else, or from invited to suspended.
    let Some(after) = affected.after.filter(|after| after.status <= before.status) else {
        return Loss::Anywhere;
    };
    let mut places = Vec::new();
    for at in review.instants(affected, None) {
        let had = Standing::new(review.before, before, at, affected.focus);
        let left = Standing::new(review.after, after, at, affected.focus);
        if had.has_full_access && !left.has_full_access {
            return Loss::Anywhere;
        }
        for claim in had.claims() {
            if !left.lacks(&claim, &claim.permissions).is_clear() || !left.is_as_open_ended(&claim) {
                let Some(place) = claim.held_at else { return Loss::Anywhere };
                places.push(place);
            }
        }
    }
    // A deny or a scope bears on the whole member, wherever their roles are held.
    let denies = |member: &'a Member| member.overrides.iter().filter(|direct| direct.is_deny());
    let limited = before.scopes != after.scopes || !denies(before).eq(denies(after));
    if limited && !places.is_empty() { Loss::Anywhere } else { Loss::At(places) }
}

/// Something that the member holds, now or by a later date, and the actor does not hold now.
fn beyond_actor(engine: &Engine, actor: &Member, member: &Member, loss: &Loss<'_>, now: Timestamp) -> Option<String> {
    let org = engine.org();
    let nested = |a: &Ref, b: &Ref| Lineage::stored(org, a).is_within(b) || Lineage::stored(org, b).is_within(a);
    let default_only = Member {
        roles: org.profile.default_role.iter().map(|role| Assignment::of(role)).collect(),
        groups: Vec::new(),
        overrides: Vec::new(),
        ..member.clone()
    };
    let actor = Standing::new(engine, actor, now, None);
    let default = Standing::new(engine, &default_only, now, None);
    engine.turning_points(member, now).chain([now]).find_map(|at| {
        let standing = Standing::new(engine, member, at, None);
        if standing.has_full_access {
            return Some("full access".into());
        }
        let compared = standing.claims().into_iter().filter(|claim| match loss {
            Loss::Anywhere => true,
            Loss::At(places) => claim.held_at.is_some_and(|held_at| places.iter().any(|place| nested(place, held_at))),
        });
        let mut lacking = compared.map(|claim| actor.lacks(&claim, &default.lacks(&claim, &claim.permissions)));
        lacking.find(|bits| !bits.is_clear()).map(|bits| super::name_permissions(engine, &bits))
    })
}
