//! The catalog as pages list and search it. It is laid out at the first use, and permissions are
//! named by their bits.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;

use super::Engine;
use crate::model::{Haystack, Organization};

#[derive(Debug)]
pub struct Catalog {
    /// In the order in which each was first used.
    pub modules: IndexMap<String, Vec<usize>>,
    pub dangerous: FixedBitSet,
    text: Haystack,
}

impl Catalog {
    fn of(org: &Organization) -> Self {
        let mut modules: IndexMap<String, Vec<usize>> = IndexMap::new();
        let mut dangerous = FixedBitSet::with_capacity(org.permissions.len());
        for (bit, permission) in org.permissions.values().enumerate() {
            modules
                .entry(permission.module.clone())
                .or_default()
                .push(bit);
            dangerous.set(bit, permission.dangerous);
        }
        let text = org.permissions.values().map(|it| it.searchable()).collect();
        Self {
            modules,
            dangerous,
            text,
        }
    }

    /// The permissions whose name or key has all of `words`.
    pub fn matching(&self, words: &[String]) -> FixedBitSet {
        let mut found = FixedBitSet::with_capacity(self.dangerous.len());
        found.extend(self.text.matching(words));
        found
    }
}

impl Engine {
    pub fn catalog(&self) -> &Catalog {
        self.rules.catalog.get_or_init(|| Catalog::of(&self.org))
    }
}
