//! Text search: every word must occur in one of the texts, in any letter case, and typed with or without its accents.

use fixedbitset::FixedBitSet;

use super::Console;
use crate::model::{
    Member,
    directory::{self, Directory, Listed},
};

pub struct Search(Vec<String>);

impl Search {
    pub fn new(query: &str) -> Self {
        const MOST_WORDS: usize = 12;
        Self(query.split_whitespace().take(MOST_WORDS).map(str::to_lowercase).collect())
    }

    /// The positions of the permissions that the query's `q` and `module` admit, module by module.
    pub fn in_catalog(c: &Console<'_>) -> Vec<usize> {
        let (matches, chosen) = (Self::new(c.query.get("q")).permissions(c), c.query.optional("module"));
        let modules = c.engine().catalog().modules.iter().filter(|(module, _)| chosen.is_none_or(|it| it == *module));
        modules.flat_map(|(_, bits)| bits).copied().filter(|bit| matches.contains(*bit)).collect()
    }

    pub fn permissions(&self, c: &Console<'_>) -> FixedBitSet {
        c.engine().catalog().matching(&self.0)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn finds_member(&self, member: &Member) -> bool {
        self.is_empty() || self.is_in(&member.searchable())
    }

    /// By name.
    pub fn among<'a, T: Listed>(&self, directory: &'a Directory<T>) -> Box<dyn Iterator<Item = &'a T> + 'a> {
        directory.matching(&self.0)
    }

    pub fn matches(&self, texts: &[&str]) -> bool {
        self.is_empty() || self.is_in(&directory::searchable(texts))
    }

    fn is_in(&self, text: &str) -> bool {
        self.0.iter().all(|word| text.contains(word))
    }
}
