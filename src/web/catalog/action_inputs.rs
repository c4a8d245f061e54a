//! One input for each console action, in which the permission that it needs is picked.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Index,
};

use crate::{
    model::{Action, PermissionKey},
    web::common::{
        OrgContext,
        forms::{Fields, FormData, List, Text},
    },
};

/// Each input is posted under its action's key.
#[derive(Clone)]
pub struct ActionInputs {
    inputs: BTreeMap<Action, Text>,
    sent: BTreeSet<Action>,
}

impl ActionInputs {
    /// Shows the permission that is stored under an action's key.
    pub fn set(&mut self, action_key: &str, permission: &PermissionKey) {
        let input = Action::from_key(action_key).and_then(|action| self.inputs.get_mut(&action));
        if let Some(input) = input {
            input.set(permission);
        }
    }

    /// The actions whose inputs were posted, even if empty.
    pub fn sent(&self) -> impl Iterator<Item = Action> {
        self.sent.iter().copied()
    }

    /// The permission that was picked. One that does not exist is left for validation to refuse.
    pub fn permission(&self, ctx: &OrgContext<'_>, action: Action) -> Option<PermissionKey> {
        let typed = self[action].optional()?;
        Some(ctx.lookup().permission(typed).into())
    }
}

impl Index<Action> for ActionInputs {
    type Output = Text;

    fn index(&self, action: Action) -> &Text {
        &self.inputs[&action]
    }
}

impl FormData for ActionInputs {
    fn read(_: &str, fields: &Fields) -> Self {
        let actions = || Action::ALL.iter().copied();
        let input = |action: Action| (action, Text::read(action.key(), fields));
        let is_sent = |action: &Action| !List::read(action.key(), fields).all().is_empty();
        Self {
            inputs: actions().map(input).collect(),
            sent: actions().filter(is_sent).collect(),
        }
    }

    fn write(&self, fields: &mut Fields) {
        for input in self.inputs.values() {
            input.write(fields);
        }
    }

    fn attach(&mut self, field: &str, message: &str) -> Option<String> {
        let input = self.inputs.get_mut(&Action::from_key(field)?)?;
        input.attach(field, message)
    }
}
