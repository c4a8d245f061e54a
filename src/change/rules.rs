//! The rules that a draft must pass, in the order in which their refusals are reported.

use jiff::Timestamp;

use super::{
    Actor, Draft,
    baseline::Baseline,
    facts::{AssumedFacts, GuardFacts},
    guards, required_actions,
};
use crate::{
    engine::{Engine, SeparationWarning},
    error::{Error, Result},
    model::{EntryChange, MemberId, Organization, Problem, Resource, validate},
};

/// Whether the member could make this edit, for pages that offer only what would go through.
/// It does not read the database, so it foresees neither a lock-out nor what depends on the past.
pub fn check_without_database(
    engine: &Engine,
    actor: &MemberId,
    now: Timestamp,
    edit: impl FnOnce(&mut Draft) -> Result<()>,
) -> Result<()> {
    let mut draft = Draft::new(engine, false, Actor::Member(actor.into()), now);
    edit(&mut draft)?;
    check_rules(&draft, &mut AssumedFacts::default()).map(drop)
}

pub fn would_accept(
    engine: &Engine,
    actor: &MemberId,
    now: Timestamp,
    edit: impl FnOnce(&mut Draft),
) -> bool {
    let infallible = |draft: &mut Draft| {
        edit(draft);
        Ok(())
    };
    check_without_database(engine, actor, now, infallible).is_ok()
}

/// A draft that has passed every rule, with the state that it leads to.
pub(super) struct AcceptedChange {
    pub records: Vec<EntryChange>,
    pub engine: Engine,
    pub warnings: Vec<SeparationWarning>,
}

/// Everything that can refuse a draft.
pub(super) fn check_rules(draft: &Draft, facts: &mut dyn GuardFacts) -> Result<AcceptedChange> {
    let (before, mut records) = (draft.before(), draft.records());
    // Built from the records, as every other process will build it.
    let mut org = before.org().clone();
    for record in &records {
        org.set(&record.target, record.after.clone());
    }
    let baseline = Baseline::new(&org, &records, draft, facts)?;
    // A missing parent is reported first. Otherwise the refusal would name a permission, and hide
    // the real cause.
    Error::from_problems(placement_problems(&org, &records, draft, |resource| {
        resource.parents.is_empty()
    }))?;
    required_actions::check(&baseline, &org, &records, draft)?;
    required_actions::check_revivals(&baseline, &records, draft)
        .map_err(|missing| baseline.explain(missing.into()))?;
    Error::from_problems(validate::change(before.org(), &org, &records, draft.now))?;
    Error::from_problems(placement_problems(&org, &records, draft, |_| true))?;
    if draft.refuses_duplicate_names {
        Error::from_problems(validate::duplicate_names(&org, &records))?;
    }
    if let Some(actor) = draft.authority.member_id() {
        baseline.assign_creator_roles(&mut org, &mut records, actor);
    }
    let after = before.advance(org);
    let warnings = guards::check(before, &baseline, &after, &records, draft, facts)
        .map_err(|it| baseline.explain(it))?;
    Ok(AcceptedChange {
        records,
        engine: after,
        warnings,
    })
}

/// The resource types bind only a member short of full access, and only in what they create or
/// move.
fn placement_problems(
    org: &Organization,
    records: &[EntryChange],
    draft: &Draft,
    among: fn(&Resource) -> bool,
) -> Vec<Problem> {
    let is_bound = |id: &MemberId| {
        draft
            .before()
            .require_full_access(id, "", draft.now)
            .is_err()
    };
    if !draft.authority.member_id().is_some_and(is_bound) {
        return Vec::new();
    }
    let placed = records
        .iter()
        .filter(|record| record.places_a_resource() && !draft.cascaded.contains(&record.target));
    let problem = |record: &EntryChange| {
        let problem = org.placement_problem(
            org.resource(&record.target.key)
                .filter(|resource| among(resource))?,
        )?;
        Some(Problem::about(
            record.target.clone(),
            problem.field,
            problem.message,
        ))
    };
    placed
        .filter_map(problem)
        .take(validate::MAX_PROBLEMS)
        .collect()
}
