//! One cell of the permission matrix.

use super::{Engine, Hold};
use crate::model::Role;

pub struct Cell {
    /// The conditions' labels; empty when held outright.
    pub condition: String,
    pub is_inherited: bool,
}

impl Engine {
    /// `None` when the role does not hold the permission at `bit`.
    pub fn cell(&self, role: &Role, bit: usize) -> Option<Cell> {
        let (hold, permission) = (self.rights(&role.key)?.hold(bit), &self.org.permissions[bit]);
        let key = &permission.key;
        let (conditions, is_own) = match &hold {
            Hold::No => return None,
            Hold::Outright => (&[][..], role.all || role.permissions.contains(key)),
            Hold::When(conditions) => (conditions.as_slice(), role.when.values().any(|keys| keys.contains(key))),
        };
        let labels: Vec<&str> = conditions.iter().map(|condition| self.org.condition_label(condition)).collect();
        let only_when = permission.only_when.iter().map(|condition| self.org.condition_label(condition).to_owned());
        let parts: Vec<String> =
            [labels.join(" or ")].into_iter().filter(|part| !part.is_empty()).chain(only_when).collect();
        Some(Cell { condition: parts.join(", and "), is_inherited: !is_own })
    }
}
