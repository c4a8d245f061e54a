//! What the key's member may read and attempt: the same console actions that open the pages.

use super::context::ApiContext;
use crate::{
    engine::read_access::ReadAccess,
    error::Result,
    model::{
        Action::{self, *},
        Assignment, EntryKind, Member, Resource, ResourceRef,
    },
};

/// Stands for the id of a place that the caller may not know, where a page says "another site".
const HIDDEN: &str = "(hidden)";

impl ApiContext {
    pub fn read_access(&self) -> ReadAccess<'_> {
        self.snapshot.engine.read_access(&self.actor, self.now)
    }

    pub fn may(&self, action: Action, resource: Option<&ResourceRef>) -> bool {
        self.snapshot
            .engine
            .permits(&self.actor, action, resource, self.now)
    }

    /// Any one of `actions` will do. A refusal names the first.
    pub fn require(&self, actions: &[Action], resource: Option<&ResourceRef>) -> Result<()> {
        match actions {
            [first, ..] if !actions.iter().any(|action| self.may(*action, resource)) => Ok(self
                .snapshot
                .engine
                .require(&self.actor, *first, resource, self.now)?),
            _ => Ok(()),
        }
    }

    /// Like `require`, at any place at all. What follows must decide on each resource.
    pub fn require_somewhere(&self, actions: &[Action]) -> Result<()> {
        let me = self.org().member(&self.actor);
        let holds = |action: &Action| {
            me.is_some_and(|me| {
                self.snapshot
                    .engine
                    .permits_somewhere(me, *action, self.now)
            })
        };
        if actions.iter().any(holds) {
            Ok(())
        } else {
            self.require(actions, None)
        }
    }

    /// `attempt` completes "You may not …".
    pub fn require_full_access(&self, attempt: &str) -> Result<()> {
        Ok(self
            .snapshot
            .engine
            .require_full_access(&self.actor, attempt, self.now)?)
    }

    /// To read every entry of a kind.
    pub fn require_read(&self, kind: EntryKind) -> Result<()> {
        match kind {
            EntryKind::Member => self.require(&[MembersView], None),
            EntryKind::Role => self.require(&[RolesView], None),
            EntryKind::Group => self.require(&[RolesAssign], None),
            EntryKind::Resource => self.require(&[ResourcesView], None),
            EntryKind::Organization | EntryKind::Setting => {
                self.require(&[SettingsView, SettingsEdit], None)
            }
            EntryKind::Permission | EntryKind::Condition => {
                self.require(&[RolesView, MatrixView, AccessView], None)
            }
            EntryKind::StartingPoint => self.require(&[RolesView, OverridesEdit], None),
            EntryKind::Separation => self.require(&[AccessView], None),
            EntryKind::Binding => self.require_full_access("see bindings"),
            EntryKind::ResourceType => self.require_full_access("see resource types"),
        }
    }

    /// To read a member's direct permissions, scopes and attributes. Everyone sees their own.
    pub fn require_reading_access(&self, member: &str) -> Result<()> {
        if member == self.actor {
            Ok(())
        } else {
            self.require(&[AccessView], None)
        }
    }

    pub fn require_editing_scopes(&self, member: &str) -> Result<()> {
        let may_edit = self
            .snapshot
            .engine
            .may_edit_scopes(&self.actor, &member.into(), self.now);
        if may_edit {
            Ok(())
        } else {
            self.require(&[ScopesEdit], None)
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

    /// Puts back the assignments that were shown with a hidden place, so that a member can be sent back as read.
    pub fn restore_roles(&self, written: &mut Member, stored: Option<&Member>) {
        let Some(stored) = stored else { return };
        restore(&mut written.roles, &stored.roles, |held| {
            self.shown_assignment(&stored.id, held)
        });
    }

    /// Puts back the parents that were shown as hidden, so that a resource can be sent back as read.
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
