//! What the key's member may read and attempt: the same console actions that open the pages.

use super::Call;
use crate::{
    error::Result,
    model::{
        Action::{self, *},
        Kind, Ref,
    },
};

impl Call {
    pub fn may(&self, action: Action, resource: Option<&Ref>) -> bool {
        self.snapshot.engine.permits(&self.actor, action, resource, self.now)
    }

    /// Any one of `actions` will do. A refusal names the first.
    pub fn require(&self, actions: &[Action], resource: Option<&Ref>) -> Result<()> {
        match actions {
            [first, ..] if !actions.iter().any(|action| self.may(*action, resource)) => {
                Ok(self.snapshot.engine.require(&self.actor, *first, resource, self.now)?)
            }
            _ => Ok(()),
        }
    }

    /// Like `require`, at any place at all. What follows must decide on each resource.
    pub fn require_somewhere(&self, actions: &[Action]) -> Result<()> {
        let me = self.org().member(&self.actor);
        let holds =
            |action: &Action| me.is_some_and(|me| self.snapshot.engine.permits_somewhere(me, *action, self.now));
        if actions.iter().any(holds) { Ok(()) } else { self.require(actions, None) }
    }

    /// `attempt` completes "You may not …".
    pub fn require_full_access(&self, attempt: &str) -> Result<()> {
        Ok(self.snapshot.engine.require_full_access(&self.actor, attempt, self.now)?)
    }

    /// To read every entry of a kind.
    pub fn require_sight(&self, kind: Kind) -> Result<()> {
        match kind {
            Kind::Member => self.require(&[MembersView], None),
            Kind::Role => self.require(&[RolesView], None),
            Kind::Group => self.require(&[RolesAssign], None),
            Kind::Resource => self.require(&[ResourcesView], None),
            Kind::Organization | Kind::Setting => self.require(&[SettingsView, SettingsEdit], None),
            Kind::Permission | Kind::Condition | Kind::StartingPoint => {
                self.require(&[RolesView, MatrixView, AccessView, OverridesEdit], None)
            }
            Kind::Separation => self.require(&[AccessView], None),
            Kind::Binding => self.require_full_access("see bindings"),
            Kind::ResourceType => self.require_full_access("see resource types"),
        }
    }

    /// To read the part of a member's access that `edit` changes. Everyone sees their own.
    pub fn require_access_sight(&self, member: &str, edit: Action) -> Result<()> {
        if member == self.actor { Ok(()) } else { self.require(&[AccessView, edit], None) }
    }
}
