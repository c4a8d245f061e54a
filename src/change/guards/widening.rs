//! Taking something away can widen access. This guard keeps that from happening by accident.
//!
//! For example, Ned is a Reader and a Contractor, and Contractor confines its holders to their own
//! records. Without Contractor he could read everyone's records. So taking that role from him must
//! be asked for explicitly, and so must removing his scope list. Deleting the role Contractor is
//! refused while Ned has it, because a deletion must never widen anyone's access.

use serde_json::Value;

use super::{AffectedMember, GuardContext};
use crate::{
    engine::Engine,
    error::{Error, Guard, Result},
    model::{Entry, EntryChange, EntryKind, Field, Member, Operator, Test},
};

pub(super) fn check(context: &GuardContext<'_>, affected: &[AffectedMember<'_>]) -> Result<()> {
    let pairs = || {
        affected
            .iter()
            .filter_map(|affected| affected.before.zip(affected.after))
    };
    let is_deletion = |record: &&EntryChange| {
        record.after.is_none()
            && matches!(
                record.target.kind,
                EntryKind::Role | EntryKind::Group | EntryKind::Resource
            )
    };
    let deleted = context.records.iter().find(is_deletion);
    for (before, after) in pairs().filter(|(member, _)| !context.draft.lifted.contains(&member.id))
    {
        if before.scopes.is_some() && after.scopes.is_none() {
            return refuse(&format!(
                "This would lift the restriction of {} to scopes.",
                after.name
            ));
        }
        let kept: Vec<&str> = context.after.confines(after).collect();
        let lost = context
            .before
            .confines(before)
            .find(|condition| !kept.contains(condition));
        let Some(condition) = lost.filter(|_| keeps_access(context, after)) else {
            continue;
        };
        let (name, label) = (&after.name, context.before.org().condition_label(condition));
        let what =
            format!("{name} would keep other access and no longer be confined to “{label}”.");
        if deleted.is_some() {
            let message = format!(
                "{what} A deletion never widens access, so take the confining role from them first."
            );
            return Err(Error::Refused(Guard::Deletion, message));
        }
        if !context.draft.allows_lifting_confinement {
            return refuse(&what);
        }
    }
    deleted.map_or(Ok(()), |deleted| not_belonging(context, deleted, pairs()))
}

fn refuse(what: &str) -> Result<()> {
    Err(Error::Refused(
        Guard::Widening,
        format!("{what} That widens access, so it must be asked for explicitly."),
    ))
}

fn keeps_access(context: &GuardContext<'_>, member: &Member) -> bool {
    let roles = context
        .after
        .org()
        .assignments(member)
        .map(|(held, _)| held.window());
    let allows = member
        .overrides
        .iter()
        .filter(|direct| !direct.is_deny())
        .map(|direct| direct.window());
    roles
        .chain(allows)
        .any(|window| !window.has_ended(context.now))
}

/// Under a condition that asks for *not* belonging, losing a place grants access.
fn not_belonging<'a>(
    context: &GuardContext<'_>,
    deleted: &EntryChange,
    mut pairs: impl Iterator<Item = (&'a Member, &'a Member)>,
) -> Result<()> {
    let conditions = &context.after.org().conditions;
    let Some(condition) = conditions
        .values()
        .find(|condition| condition.tests.iter().any(may_pass_without_belonging))
    else {
        return Ok(());
    };
    let placed = |engine: &Engine, member: &Member| {
        engine
            .org()
            .assignments(member)
            .filter(|(held, _)| held.at.is_some())
            .count()
    };
    let cuts_lineage = context.changed(EntryKind::Resource).any(|record| {
        let had_parents =
            matches!(&record.before, Some(Entry::Resource(old)) if !old.parents.is_empty());
        had_parents && (record.after.is_none() || context.draft.cascaded.contains(&record.target))
    });
    if cuts_lineage
        || pairs
            .any(|(before, after)| placed(context.after, after) < placed(context.before, before))
    {
        let message = format!(
            "Deleting the {} could meet the condition “{}” for members who belong there now. Remove its assignments and parents first.",
            deleted.target, condition.label
        );
        return Err(Error::Refused(Guard::Deletion, message));
    }
    Ok(())
}

fn may_pass_without_belonging(test: &Test) -> bool {
    let asks_for_belonging = test.value == Some(Value::Bool(test.op == Operator::Is));
    (test.field == Field::SubjectBelongs && !asks_for_belonging)
        || test.other == Some(Field::SubjectBelongs)
}
