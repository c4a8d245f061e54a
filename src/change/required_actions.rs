//! Which console actions a change needs. They follow from what changed, not from where it was sent.

use jiff::Timestamp;

use super::{Draft, baseline::Baseline};
use crate::{
    engine::{Engine, MissingRight},
    model::{
        Action, Assignment, Entry, EntryChange, EntryKind, Member, MemberId, Organization,
        Resource, ResourceRef, Status,
    },
};

pub(super) fn check(
    baseline: &Baseline,
    after: &Organization,
    records: &[EntryChange],
    draft: &Draft,
) -> Result<(), MissingRight> {
    let Some(actor) = draft.authority.member_id() else {
        return Ok(());
    };
    let rights = ActorRights {
        engine: &baseline.engine,
        actor,
        now: draft.now,
    };
    for record in records
        .iter()
        .filter(|record| !draft.cascaded.contains(&record.target))
    {
        rights.record(record)?;
    }
    draft
        .invited
        .iter()
        .filter_map(|id| after.member(id))
        .try_for_each(|member| rights.invite(member))
}

/// A resource that is created again with other parents or attributes needs the rights for that move
/// or edit.
pub(super) fn check_revivals(
    baseline: &Baseline,
    records: &[EntryChange],
    draft: &Draft,
) -> Result<(), MissingRight> {
    let Some(actor) = draft.authority.member_id() else {
        return Ok(());
    };
    let rights = ActorRights {
        engine: &baseline.engine,
        actor,
        now: draft.now,
    };
    for record in records.iter().filter(|record| record.before.is_none()) {
        if let (Some(Entry::Resource(old)), Some(Entry::Resource(new))) =
            (baseline.earlier_version(record), &record.after)
            && (&old.parents, &old.attributes) != (&new.parents, &new.attributes)
        {
            rights.resource(old, new)?;
        }
    }
    Ok(())
}

/// Refuses unless `inviter` has the console action that it takes to bring the member in.
pub fn require_inviting(
    engine: &Engine,
    inviter: &MemberId,
    member: &Member,
    now: Timestamp,
) -> Result<(), MissingRight> {
    ActorRights {
        engine,
        actor: inviter,
        now,
    }
    .invite(member)
}

struct ActorRights<'a> {
    engine: &'a Engine,
    actor: &'a MemberId,
    now: Timestamp,
}

impl ActorRights<'_> {
    fn need(&self, action: Action, resource: Option<&ResourceRef>) -> Result<(), MissingRight> {
        self.engine.require(self.actor, action, resource, self.now)
    }

    fn need_if(&self, changed: bool, action: Action) -> Result<(), MissingRight> {
        if changed {
            self.need(action, None)
        } else {
            Ok(())
        }
    }

    fn may(&self, action: Action, resource: Option<&ResourceRef>) -> bool {
        self.engine.permits(self.actor, action, resource, self.now)
    }

    fn full_access(&self, attempt: &str) -> Result<(), MissingRight> {
        self.engine
            .require_full_access(self.actor, attempt, self.now)
    }

    fn lasting_full_access(&self, attempt: &str) -> Result<(), MissingRight> {
        self.engine
            .require_lasting_full_access(self.actor, attempt, self.now)
    }

    fn role(&self, action: Action, sets_managed_roles: bool) -> Result<(), MissingRight> {
        self.need(action, None)?;
        if sets_managed_roles {
            self.lasting_full_access("choose the roles that a role manages")
        } else {
            Ok(())
        }
    }

    fn record(&self, record: &EntryChange) -> Result<(), MissingRight> {
        match (record.target.kind, &record.before, &record.after) {
            (EntryKind::Member, Some(Entry::Member(before)), Some(Entry::Member(after))) => {
                self.member(before, after)
            }
            (EntryKind::Member, None, Some(Entry::Member(new))) => self.new_member(new),
            (EntryKind::Member, ..) => self.need(Action::MembersRemove, None),
            (EntryKind::Role, Some(Entry::Role(before)), Some(Entry::Role(after))) => {
                self.role(Action::RolesEdit, before.manages != after.manages)
            }
            (EntryKind::Role, None, Some(Entry::Role(new))) => {
                self.role(Action::RolesCreate, !new.manages.is_empty())
            }
            (EntryKind::Role, ..) => self.need(Action::RolesDelete, None),
            (EntryKind::ResourceType, ..) => self.lasting_full_access("change resource types"),
            (EntryKind::Group, ..) => self.need(Action::RolesAssign, None),
            (EntryKind::Resource, Some(Entry::Resource(before)), Some(Entry::Resource(after))) => {
                self.resource(before, after)
            }
            (EntryKind::Resource, None, Some(Entry::Resource(new))) => {
                self.on_parents(Action::ResourcesCreate, new)
            }
            (EntryKind::Resource, Some(Entry::Resource(old)), None) => {
                self.need(Action::ResourcesDelete, Some(&old.reference))
            }
            (
                EntryKind::Organization,
                Some(Entry::Organization(before)),
                Some(Entry::Organization(after)),
            ) if before.subject_type != after.subject_type => {
                self.full_access("change the subject type")
            }
            (EntryKind::Organization | EntryKind::Setting, ..) => {
                self.need(Action::SettingsEdit, None)
            }
            _ => self.full_access("change the catalog, its conditions, bindings or separations"),
        }
    }

    /// Bringing someone in: into the organization, or into resources where it allows that.
    fn invite(&self, member: &Member) -> Result<(), MissingRight> {
        let mut places = member
            .roles
            .iter()
            .filter_map(|held| held.at.as_ref())
            .peekable();
        let by_resource = self.engine.org().profile.outside_invitations
            && places.peek().is_some()
            && places.all(|place| self.may(Action::ResourcesInvite, Some(place)));
        self.need_if(!by_resource, Action::MembersInvite)
    }

    fn new_member(&self, new: &Member) -> Result<(), MissingRight> {
        self.invite(new)?;
        let default = self.engine.org().profile.default_role.as_ref();
        let is_default = |held: &&Assignment| held.at.is_none() && Some(&held.role) == default;
        let given = Member {
            roles: new.roles.iter().filter(is_default).cloned().collect(),
            ..Member::default()
        };
        self.access(&given, new)
    }

    fn member(&self, before: &Member, after: &Member) -> Result<(), MissingRight> {
        let is_offboarded =
            after.status == Status::Suspended && self.may(Action::MembersOffboard, None);
        let own_details =
            before.name != after.name || (before.status != after.status && !is_offboarded);
        self.need_if(
            before.email != after.email || before.kind != after.kind || own_details,
            Action::MembersEdit,
        )?;
        self.access(before, after)
    }

    fn access(&self, before: &Member, after: &Member) -> Result<(), MissingRight> {
        self.need_if(before.groups != after.groups, Action::RolesAssign)?;
        self.need_if(before.overrides != after.overrides, Action::OverridesEdit)?;
        let lacks_scopes = before.scopes != after.scopes
            && !self.engine.may_edit_scopes(self.actor, &after.id, self.now);
        self.need_if(
            lacks_scopes || before.attributes != after.attributes,
            Action::ScopesEdit,
        )?;
        let added = after
            .roles
            .iter()
            .filter(|held| !before.roles.contains(held))
            .map(|held| (held, true));
        let removed = before
            .roles
            .iter()
            .filter(|held| !after.roles.contains(held))
            .map(|held| (held, false));
        added
            .chain(removed)
            .try_for_each(|(held, is_added)| self.assignment(held, is_added))
    }

    fn assignment(&self, held: &Assignment, is_added: bool) -> Result<(), MissingRight> {
        match held.at.as_ref().filter(|place| !place.is_wildcard()) {
            Some(place) if !self.may(Action::RolesAssign, None) => {
                if !is_added {
                    return self.need(Action::ResourcesManageMembers, Some(place));
                }
                self.need(Action::ResourcesManageMembers, Some(place))
                    .or_else(|_| self.need(Action::ResourcesInvite, Some(place)))
            }
            _ => self.need(Action::RolesAssign, None),
        }
    }

    fn resource(&self, before: &Resource, after: &Resource) -> Result<(), MissingRight> {
        self.need(Action::ResourcesEdit, Some(&before.reference))?;
        if before.parents != after.parents {
            self.on_parents(Action::ResourcesEdit, before)?;
            self.on_parents(Action::ResourcesEdit, after)?;
        }
        Ok(())
    }

    /// On each of the resource's parents, or else on the organization, by the binding of the
    /// resource's own type.
    fn on_parents(&self, action: Action, resource: &Resource) -> Result<(), MissingRight> {
        let kind = Some(resource.reference.kind());
        resource.containers().try_for_each(|at| {
            self.engine
                .require_for_type(self.actor, action, kind, at, self.now)
        })
    }
}
