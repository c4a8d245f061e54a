//! Which roles are worth offering to a visitor who gives roles or chooses the ones that a role manages.
//! This only shortens pickers. The guards judge the change itself, with its place and dates.

use std::collections::BTreeSet;

use super::OrgContext;
use crate::model::{Action, Assignment, Role};

impl OrgContext<'_> {
    pub fn has_lasting_full_access(&self) -> bool {
        self.engine().has_lasting_full_access(&self.me, self.now)
    }

    /// No role may manage one that gives full access.
    pub fn can_be_managed(&self, role: &Role) -> bool {
        self.engine()
            .rights(&role.key)
            .is_some_and(|rights| !rights.all)
    }

    /// Whether to offer editing and removing this assignment. One that has ended can be tidied away by anyone who assigns.
    pub fn may_change(&self, held: &Assignment) -> bool {
        self.may(Action::RolesAssign)
            && (held.window().has_ended(self.now)
                || self
                    .org()
                    .role(&held.role)
                    .is_some_and(self.givable_roles(false)))
    }

    /// Tells the roles that the visitor could give somewhere: those of which they hold everything, those that they
    /// manage, and the default role. The last two never count for giving a role to oneself.
    pub fn givable_roles(&self, is_for_oneself: bool) -> impl Fn(&Role) -> bool {
        let (engine, has_full_access) = (self.engine(), self.has_full_access());
        let own = || {
            engine
                .present_roles(&self.me, self.now)
                .map(|(_, rights)| rights)
        };
        let managed: BTreeSet<&String> = own().flat_map(|rights| &rights.manages).collect();
        let (holds_all, held) = (
            own().any(|rights| rights.all),
            engine.holdings(&self.me, self.now).held(),
        );
        move |role| {
            let is_delegated = managed.contains(&role.key)
                || self.org().profile.default_role.as_ref() == Some(&role.key);
            let is_held = || {
                engine.rights(&role.key).is_some_and(|rights| {
                    (holds_all || !rights.all)
                        && rights.held().is_subset(&held)
                        && rights
                            .console
                            .iter()
                            .all(|action| holds_all || self.may_somewhere(action))
                        && rights
                            .manages
                            .iter()
                            .all(|key| holds_all || managed.contains(key))
                })
            };
            has_full_access || (is_delegated && !is_for_oneself) || is_held()
        }
    }
}
