//! Bounds the work of a conversion. A short file can ask for a great deal, such as every pattern in
//! every domain.

use super::input::refuse;
use crate::error::Result;

const STEPS: usize = 30_000_000;
/// What one stored item, such as an assignment, costs beside its text.
const STEPS_PER_ITEM: usize = 10;

#[derive(Default)]
pub(super) struct WorkBudget {
    spent: usize,
}

impl WorkBudget {
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(steps);
        if self.spent > STEPS {
            return Err(refuse(
                "The file is too large to convert once its patterns, domains and nested roles are written out. \
                 Convert it in parts, such as one domain at a time.",
            ));
        }
        Ok(())
    }

    /// Pays for a copy of `text` that the result will hold.
    pub fn copy<Key: for<'a> From<&'a str>>(&mut self, text: &str) -> Result<Key> {
        self.spend(STEPS_PER_ITEM + text.len() / 8)?;
        Ok(text.into())
    }
}
