//! A large table whose copy shares all but the shards that are changed afterwards.
//!
//! A persistent trie does the same, but at 100,000 entries it takes more memory and several cache
//! misses a look-up.

use std::{hash::BuildHasher, sync::Arc};

use foldhash::{HashMap, fast::RandomState};

/// On average. Past it, the shards double in number.
const MAX_SHARD_SIZE: usize = 192;

type Shard<T> = HashMap<Arc<str>, Arc<T>>;

/// Unordered.
#[derive(Debug)]
pub struct Sharded<T> {
    /// Their number is a power of two.
    shards: Arc<Vec<Arc<Shard<T>>>>,
    hasher: RandomState,
    len: usize,
}

impl<T> Clone for Sharded<T> {
    fn clone(&self) -> Self {
        Self {
            shards: self.shards.clone(),
            hasher: self.hasher.clone(),
            len: self.len,
        }
    }
}

impl<T> Default for Sharded<T> {
    fn default() -> Self {
        Self {
            shards: Arc::new(vec![Arc::default()]),
            hasher: RandomState::default(),
            len: 0,
        }
    }
}

impl<T> Sharded<T> {
    fn position(&self, key: &str) -> usize {
        self.hasher.hash_one(key) as usize & (self.shards.len() - 1)
    }

    fn shard_mut(&mut self, key: &str) -> &mut Shard<T> {
        let position = self.position(key);
        Arc::make_mut(&mut Arc::make_mut(&mut self.shards)[position])
    }

    pub fn count(&self) -> usize {
        self.len
    }

    pub fn get(&self, key: &str) -> Option<&Arc<T>> {
        self.shards[self.position(key)].get(key)
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn values(&self) -> impl Iterator<Item = &Arc<T>> {
        self.shards.iter().flat_map(|shard| shard.values())
    }

    /// The keys that only one of the two has, or under which they differ. It skips the shards that
    /// they share.
    pub fn differing<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a str>
    where
        T: PartialEq,
    {
        let unshared = |one: &'a Self, two: &'a Self| {
            let is_shared = |position: usize, shard: &Arc<Shard<T>>| {
                two.shards
                    .get(position)
                    .is_some_and(|it| Arc::ptr_eq(it, shard))
            };
            one.shards
                .iter()
                .enumerate()
                .filter(move |(position, shard)| !is_shared(*position, shard))
                .flat_map(|(_, shard)| shard.iter())
        };
        let is_kept = |key: &str, value: &Arc<T>| {
            other
                .get(key)
                .is_some_and(|it| Arc::ptr_eq(it, value) || it == value)
        };
        let changed = unshared(self, other).filter(move |(key, value)| !is_kept(key, value));
        changed
            .chain(unshared(other, self).filter(|(key, _)| self.get(key).is_none()))
            .map(|(key, _)| &**key)
    }

    pub(super) fn insert(&mut self, key: Arc<str>, value: Arc<T>) {
        if self.len > self.shards.len() * MAX_SHARD_SIZE {
            let doubled = Arc::new(vec![Arc::default(); self.shards.len() * 2]);
            for (key, value) in std::mem::replace(&mut self.shards, doubled)
                .iter()
                .flat_map(|shard| shard.iter())
            {
                self.shard_mut(key).insert(key.clone(), value.clone());
            }
        }
        self.len += usize::from(self.shard_mut(&key).insert(key, value).is_none());
    }

    pub(super) fn remove(&mut self, key: &str) -> Option<(Arc<str>, Arc<T>)> {
        self.get(key)?;
        self.len -= 1;
        self.shard_mut(key).remove_entry(key)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use itertools::Itertools;
    use proptest::{collection::vec, option};

    use super::*;
    use crate::engine::tests::arbitrary::check;

    #[test]
    fn it_and_each_of_its_copies_agree_with_a_plain_map() {
        check(
            8,
            vec((0..2000usize, option::weighted(0.8, 0..9u8)), 4000),
            |changes| {
                let (mut table, mut plain, mut copies) =
                    (Sharded::default(), BTreeMap::new(), Vec::new());
                for (step, (key, value)) in changes.into_iter().enumerate() {
                    let key = key.to_string();
                    if let Some(value) = value {
                        table.insert(key.as_str().into(), value.into());
                        plain.insert(key, value);
                    } else {
                        assert_eq!(
                            table.remove(&key).map(|(_, value)| *value),
                            plain.remove(&key)
                        );
                    }
                    copies.extend((step % 333 == 0).then(|| (table.clone(), plain.clone())));
                }
                for (earlier, old) in &copies {
                    let differs = |key: &&String| old.get(*key) != plain.get(*key);
                    let expected = old
                        .keys()
                        .chain(plain.keys())
                        .filter(differs)
                        .map(String::as_str)
                        .sorted()
                        .dedup();
                    assert!(earlier.differing(&table).sorted().eq(expected));
                }
                for (table, plain) in copies {
                    assert_eq!(
                        (table.len, table.values().count()),
                        (plain.len(), plain.len())
                    );
                    assert!(
                        plain.iter().all(|(key, value)| table
                            .get(key)
                            .is_some_and(|found| **found == *value))
                    );
                }
            },
        );
    }
}
