//! The state that a member's change is judged against: the earlier one, with the resources that the
//! change creates.
//!
//! An entry that is created under a key that was deleted counts as an edit of the deleted one.
//! Otherwise deleting a folder and creating it elsewhere would move it, with all that applications
//! keep in it, without anyone's say.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::{
    Draft,
    facts::{Deletion, GuardFacts},
};
use crate::{
    engine::Engine,
    error::{Error, Guard, Result},
    model::{
        Action, Assignment, Entry, EntryChange, EntryId, EntryKind, Member, MemberId, Organization,
        Resource,
    },
};

pub(super) struct Baseline {
    /// A right at a place reaches what the same change creates under it, as it would in a later
    /// change.
    pub engine: Engine,
    deleted: BTreeMap<EntryId, Deletion>,
    /// The roles that the actor gets on the resources that they create, each with whether it is
    /// theirs by right. On a resource that existed before, it is so only for someone who held it
    /// there then.
    creators_roles: Vec<(Assignment, bool)>,
}

impl Baseline {
    pub fn new(
        after: &Organization,
        records: &[EntryChange],
        draft: &Draft,
        facts: &mut dyn GuardFacts,
    ) -> Result<Self> {
        let before = draft.before();
        let mut baseline = Self {
            engine: before.clone(),
            deleted: BTreeMap::new(),
            creators_roles: Vec::new(),
        };
        let actor = draft
            .authority
            .member_id()
            .and_then(|id| before.org().member(id));
        let Some(actor) = actor.filter(|actor| !before.has_lasting_full_access(actor, draft.now))
        else {
            return Ok(baseline);
        };
        let (mut org, created) = (before.org().clone(), || {
            records.iter().filter(|record| record.before.is_none())
        });
        for record in created().filter(|it| {
            matches!(
                it.target.kind,
                EntryKind::Resource | EntryKind::Permission | EntryKind::Condition
            )
        }) {
            baseline.deleted.extend(
                facts
                    .deletion(&record.target, &actor.id)?
                    .map(|it| (record.target.clone(), it)),
            );
            if record.target.kind == EntryKind::Resource {
                org.set(
                    &record.target,
                    baseline
                        .earlier_version(record)
                        .or(record.after.as_ref())
                        .cloned(),
                );
            }
        }
        baseline.engine = before.advance(org);
        if !before.has_full_access(actor, draft.now) {
            let resources = created().filter(|it| it.target.kind == EntryKind::Resource);
            let resources = resources.filter_map(|record| after.resource(&record.target.key));
            baseline.creators_roles = resources
                .filter_map(|it| baseline.creators_role(actor, it, draft.now))
                .collect();
        }
        Ok(baseline)
    }

    /// The entry before the change, or else the last one that was deleted under its key.
    pub fn earlier_version<'a>(&'a self, record: &'a EntryChange) -> Option<&'a Entry> {
        record
            .before
            .as_ref()
            .or_else(|| Some(&self.deleted.get(&record.target)?.entry))
    }

    /// It ends when the right that creates the resource ends.
    fn creators_role(
        &self,
        actor: &Member,
        resource: &Resource,
        now: Timestamp,
    ) -> Option<(Assignment, bool)> {
        let (engine, kind) = (&self.engine, resource.reference.kind());
        let role = engine
            .org()
            .resource_types
            .get(kind)?
            .creator_role
            .clone()?;
        let may_create = |at: &Timestamp| {
            resource.containers().all(|it| {
                engine.permits_for_type(&actor.id, Action::ResourcesCreate, Some(kind), it, *at)
            })
        };
        let until = engine
            .change_times(actor, now)
            .filter(|at| !may_create(at))
            .min();
        let new = Assignment {
            role,
            at: Some(resource.reference.clone()),
            from: None,
            until,
        };
        let Some(deletion) = self.deleted.get(&EntryId::new(
            EntryKind::Resource,
            resource.reference.as_str(),
        )) else {
            return Some((new, true));
        };
        let is_alike = |held: &&Assignment| {
            (&held.role, &held.at) == (&new.role, &new.at) && held.window().contains(now)
        };
        Some(match deletion.assignments.iter().find(is_alike) {
            Some(held) => (
                Assignment {
                    until: until.into_iter().chain(held.until).min(),
                    ..new
                },
                true,
            ),
            None => (new, false),
        })
    }

    /// Adds the creator's roles to the change, whose records are `records` and whose outcome is
    /// `org`.
    pub fn assign_creator_roles(
        &self,
        org: &mut Organization,
        records: &mut Vec<EntryChange>,
        actor: &MemberId,
    ) {
        let Some(mut member) = org
            .member(actor)
            .filter(|_| !self.creators_roles.is_empty())
            .cloned()
        else {
            return;
        };
        member
            .roles
            .extend(self.creators_roles.iter().map(|(held, _)| held.clone()));
        let (target, entry) = (EntryId::member(actor), Entry::from(member));
        org.put(entry.clone());
        records.retain(|record| record.target != target);
        records.push(EntryChange {
            before: self.engine.org().get(&target),
            after: Some(entry),
            target,
        });
    }

    /// With the later catalog, so that a permission that is added is nobody's gain.
    pub fn with_catalog_of(&self, after: &Engine) -> Engine {
        let mut org = self.engine.org().clone();
        org.permissions = after.org().permissions.clone();
        org.conditions = after.org().conditions.clone();
        self.engine.advance(org)
    }

    /// A creator's role is no escalation, because an admin chose it. So the actor counts as having
    /// held it.
    pub fn with_creators_roles(&self, engine: &Engine, actor: &MemberId) -> Engine {
        let mut org = engine.org().clone();
        if let Some(mut member) = org
            .member(actor)
            .filter(|_| !self.creators_roles.is_empty())
            .cloned()
        {
            member.roles.extend(
                self.creators_roles
                    .iter()
                    .filter(|(_, by_right)| *by_right)
                    .map(|(it, _)| it.clone()),
            );
            org.put(member.into());
        }
        engine.advance(org)
    }

    /// Adds to a refusal that an entry existed before, since its author may well not know.
    pub fn explain(&self, error: Error) -> Error {
        let Some(target) = self.deleted.keys().next().filter(|_| error.is_refusal()) else {
            return error;
        };
        let guard = if let Error::Refused(guard, _) = error {
            guard
        } else {
            Guard::Escalation
        };
        let note =
            format!("The {target} existed before, so creating it again counts as changing it.");
        Error::Refused(
            guard,
            format!("{note} {error} One with another id or key would be new."),
        )
    }
}
