//! One cell of the permission matrix.

use super::{Engine, Hold, console_access::ConsoleRight};
use crate::model::{Action, Role};

pub struct MatrixCell {
    /// The conditions' labels; empty when held outright.
    pub condition: String,
    pub is_inherited: bool,
}

impl MatrixCell {
    fn outright(is_inherited: bool) -> Self {
        Self {
            condition: String::new(),
            is_inherited,
        }
    }
}

impl Engine {
    /// The console actions that at least one of the roles gives directly, and then the roles that
    /// they manage.
    pub fn console_rows<'a>(&'a self, roles: &[&Role]) -> Vec<ConsoleRight<'a>> {
        let rights: Vec<_> = roles
            .iter()
            .filter_map(|role| self.rights(&role.key))
            .collect();
        let actions = Action::ALL.iter().filter(|action| {
            rights
                .iter()
                .any(|rights| rights.console.contains(**action))
        });
        actions
            .copied()
            .map(ConsoleRight::Action)
            .chain(self.managed_by(rights.iter().copied()))
            .collect()
    }

    /// `None` when the role does not give it.
    pub fn console_cell(&self, role: &Role, subject: ConsoleRight<'_>) -> Option<MatrixCell> {
        match subject {
            ConsoleRight::Action(action) => self.action_cell(role, action),
            ConsoleRight::Managing(managed) => self.managing_cell(role, &managed.key),
        }
    }

    /// How the role opens a console action: directly, by the permission that it is bound to, or as
    /// full access.
    fn action_cell(&self, role: &Role, action: Action) -> Option<MatrixCell> {
        let rights = self.rights(&role.key)?;
        if rights.console.contains(action) {
            return Some(MatrixCell::outright(!role.console.contains(action.key())));
        }
        match self.org.binding(action, None) {
            Some(permission) => self.cell(
                role,
                self.org.permissions.get_index_of(permission.as_str())?,
            ),
            None => (rights.all || action.is_self_service())
                .then(|| MatrixCell::outright(rights.all && !role.all)),
        }
    }

    /// Full access alone manages nothing. It gives every role by holding all that the role gives.
    fn managing_cell(&self, role: &Role, managed: &str) -> Option<MatrixCell> {
        self.rights(&role.key)?
            .manages
            .contains(managed)
            .then(|| MatrixCell::outright(!role.manages.contains(managed)))
    }

    /// `None` when the role does not hold the permission at `bit`.
    pub fn cell(&self, role: &Role, bit: usize) -> Option<MatrixCell> {
        let (hold, permission) = (
            self.rights(&role.key)?.hold(bit),
            &self.org.permissions[bit],
        );
        let key = &permission.key;
        let (conditions, is_own) = match &hold {
            Hold::No => return None,
            Hold::Outright => (&[][..], role.all || role.permissions.contains(key)),
            Hold::When(conditions) => (
                conditions.as_slice(),
                role.when.values().any(|keys| keys.contains(key)),
            ),
        };
        let labels: Vec<&str> = conditions
            .iter()
            .map(|condition| self.org.condition_label(condition))
            .collect();
        let only_when = permission
            .only_when
            .iter()
            .map(|condition| self.org.condition_label(condition).to_owned());
        let parts: Vec<String> = [labels.join(" or ")]
            .into_iter()
            .filter(|part| !part.is_empty())
            .chain(only_when)
            .collect();
        Some(MatrixCell {
            condition: parts.join(", and "),
            is_inherited: !is_own,
        })
    }
}
