//! What the key's member may read and attempt: the same requirements that open the pages.

use super::context::ApiContext;
use crate::{
    engine::read_access::ReadAccess,
    error::Result,
    model::{Action, Assignment, EntryKind, Member, Resource, ResourceRef},
    requirements::{self, Requirement},
};

/// Stands for the id of a place that the caller may not know, where a page says "another site".
const HIDDEN: &str = "(hidden)";

impl ApiContext {
    pub fn read_access(&self) -> ReadAccess<'_> {
        self.snapshot.engine.read_access(&self.actor, self.now)
    }

    /// For the rows of a list, where no refusal has to be put into words.
    pub fn may_at(&self, action: Action, resource: &ResourceRef) -> bool {
        self.snapshot
            .engine
            .permits(&self.actor, action, Some(resource), self.now)
    }

    pub fn meets(&self, requirement: Requirement) -> bool {
        self.require(requirement).is_ok()
    }

    pub fn require(&self, requirement: Requirement) -> Result<()> {
        self.require_for(requirement, "")
    }

    /// `subject` is the id of the member or the resource that the requirement is about.
    pub fn require_for(&self, requirement: Requirement, subject: &str) -> Result<()> {
        requirement.check(&self.snapshot.engine, &self.actor, subject, self.now)
    }

    /// Any one of the requirements will do. A refusal names the first.
    pub fn require_any(&self, requirements: &[Requirement], subject: &str) -> Result<()> {
        let check = |requirement: &Requirement| self.require_for(*requirement, subject);
        if requirements.iter().any(|it| check(it).is_ok()) {
            return Ok(());
        }
        requirements.iter().try_for_each(check)
    }

    /// To read every entry of a kind.
    pub fn require_read(&self, kind: EntryKind) -> Result<()> {
        self.require(match kind {
            EntryKind::Member => requirements::VIEW_MEMBERS,
            EntryKind::Role => requirements::VIEW_ROLES,
            EntryKind::Group => requirements::MANAGE_GROUPS,
            EntryKind::Resource => requirements::READ_EVERY_RESOURCE,
            EntryKind::Organization | EntryKind::Setting => requirements::VIEW_SETTINGS,
            EntryKind::Permission | EntryKind::Condition => requirements::READ_CATALOG,
            EntryKind::StartingPoint => requirements::READ_STARTING_POINTS,
            EntryKind::Separation => requirements::VIEW_SEPARATIONS,
            EntryKind::Binding => requirements::MANAGE_CATALOG.in_order_to("see bindings"),
            EntryKind::ResourceType => {
                requirements::MANAGE_RESOURCE_TYPES.in_order_to("see resource types")
            }
        })
    }

    /// To read a member's direct permissions, scopes and attributes. Everyone sees their own.
    pub fn require_reading_access(&self, member: &str) -> Result<()> {
        if member == self.actor {
            Ok(())
        } else {
            self.require(requirements::VIEW_ACCESS)
        }
    }

    /// The place, or `type:(hidden)` if the caller may not know it.
    pub fn shown_place(&self, place: &ResourceRef) -> ResourceRef {
        if self.read_access().knows_place(place) {
            place.clone()
        } else {
            place.with_id(HIDDEN)
        }
    }

    /// An assignment of `member` as the caller sees it. Everyone knows the places of their own.
    pub fn shown_assignment(&self, member: &str, held: &Assignment) -> Assignment {
        let shown = |place: &ResourceRef| {
            if member == self.actor {
                place.clone()
            } else {
                self.shown_place(place)
            }
        };
        Assignment {
            at: held.at.as_ref().map(shown),
            ..held.clone()
        }
    }

    pub fn shown_roles(&self, member: &Member) -> Vec<Assignment> {
        member
            .roles
            .iter()
            .map(|held| self.shown_assignment(&member.id, held))
            .collect()
    }

    pub fn shown_resource(&self, resource: &Resource) -> Resource {
        Resource {
            parents: resource
                .parents
                .iter()
                .map(|it| self.shown_place(it))
                .collect(),
            ..resource.clone()
        }
    }

    /// Puts back the assignments that were shown with a hidden place, so that a member can be sent
    /// back as read.
    pub fn restore_roles(&self, written: &mut Member, stored: Option<&Member>) {
        let Some(stored) = stored else { return };
        restore(&mut written.roles, &stored.roles, |held| {
            self.shown_assignment(&stored.id, held)
        });
    }

    /// Puts back the parents that were shown as hidden, so that a resource can be sent back as
    /// read.
    pub fn restore_parents(&self, written: &mut Resource, stored: Option<&Resource>) {
        if let Some(stored) =
            stored.filter(|_| written.parents.iter().any(|parent| parent.id() == HIDDEN))
        {
            restore(&mut written.parents, &stored.parents, |parent| {
                self.shown_place(parent)
            });
        }
    }
}

/// Replaces each written item by the stored ones that are shown as it, if there are any.
fn restore<T: Clone + PartialEq>(written: &mut Vec<T>, stored: &[T], show: impl Fn(&T) -> T) {
    let hidden: Vec<(T, &T)> = stored
        .iter()
        .map(|it| (show(it), it))
        .filter(|(shown, it)| shown != *it)
        .collect();
    let meant = hidden
        .iter()
        .filter(|(shown, _)| written.contains(shown))
        .map(|(_, it)| T::clone(it));
    let meant: Vec<T> = meant.collect();
    written.retain(|item| hidden.iter().all(|(shown, _)| shown != item));
    written.extend(meant);
}
