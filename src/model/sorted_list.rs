//! Members or resources in order of their names, with their text laid out for searching.
//!
//! It is a list of short runs. A change copies one run, and a search reads each run's text in one
//! piece where it would otherwise chase pointers through every entry.

use std::{
    cmp::Ordering,
    sync::{Arc, OnceLock},
};

use foldhash::HashSet;
use jiff::Timestamp;

use super::{Haystack, Member, Resource, email, order, search::searchable};

const MAX_CHUNK_LENGTH: usize = 256;

pub trait Listable {
    /// The name, and the key that tells entries of the same name apart.
    fn names(&self) -> (&str, &str);

    fn searchable(&self) -> String;
}

impl Listable for Member {
    fn names(&self) -> (&str, &str) {
        (&self.name, &self.id)
    }

    fn searchable(&self) -> String {
        let own = self.email.as_deref().unwrap_or_default();
        match email::spellings(own) {
            Some([ascii, unicode]) => searchable(&[&self.name, own, &self.id, &ascii, &unicode]),
            None => searchable(&[&self.name, own, &self.id]),
        }
    }
}

impl Listable for Resource {
    fn names(&self) -> (&str, &str) {
        (&self.name, self.reference.as_str())
    }

    fn searchable(&self) -> String {
        searchable(&[&self.name, self.reference.as_str()])
    }
}

pub fn by_name<T: Listable>(a: &T, b: &T) -> Ordering {
    let ((a_name, a_key), (b_name, b_key)) = (a.names(), b.names());
    order::names(a_name, b_name).then_with(|| a_key.cmp(b_key))
}

#[derive(Debug)]
struct Chunk<T> {
    entries: Vec<Arc<T>>,
    extracts: ChunkIndex,
}

/// What lists ask of every entry of a run. Each part is made at its first use.
#[derive(Debug, Default)]
struct ChunkIndex {
    text: OnceLock<Haystack>,
    groups: OnceLock<Haystack>,
    /// With the member's position in the run.
    ends: OnceLock<Vec<(usize, EndDate)>>,
}

/// When one of a member's own roles or direct permissions ends.
#[derive(Clone, Copy, Debug)]
pub struct EndDate {
    pub at: Timestamp,
    pub is_direct: bool,
}

/// A copy is made only to be changed, so it starts without extracts.
impl<T> Clone for Chunk<T> {
    fn clone(&self) -> Self {
        Self {
            entries: self.entries.clone(),
            extracts: ChunkIndex::default(),
        }
    }
}

impl<T: Listable> Chunk<T> {
    fn matching<'a>(&'a self, words: &[String]) -> impl Iterator<Item = &'a T> + use<'a, T> {
        let text = self.extracts.text.get_or_init(|| {
            self.entries
                .iter()
                .map(|entry| entry.searchable())
                .collect()
        });
        text.matching(words)
            .into_iter()
            .map(|position| &*self.entries[position])
    }
}

/// No run is empty.
#[derive(Debug)]
pub struct SortedList<T>(Arc<Vec<Arc<Chunk<T>>>>);

impl<T> Clone for SortedList<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for SortedList<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T: Listable> SortedList<T> {
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.shared().map(AsRef::as_ref)
    }

    pub fn shared(&self) -> impl Iterator<Item = &Arc<T>> {
        self.0.iter().flat_map(|run| &run.entries)
    }

    /// Those whose searchable text has all of `words`.
    pub fn matching<'a>(&'a self, words: &[String]) -> Box<dyn Iterator<Item = &'a T> + 'a> {
        match words {
            [] => Box::new(self.iter()),
            _ => Box::new(
                self.0
                    .iter()
                    .flat_map(|run| run.matching(words))
                    .collect::<Vec<_>>()
                    .into_iter(),
            ),
        }
    }

    /// Those that have this name, in any letter case.
    pub fn named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a T> {
        let place = move |entry: &T| order::names(entry.names().0, name);
        let runs = &self.0[self
            .0
            .partition_point(|run| run.entries.last().is_some_and(|last| place(last).is_lt()))..];
        let earlier = runs.first().map_or(0, |run| {
            run.entries.partition_point(|entry| place(entry).is_lt())
        });
        let onward = runs.iter().flat_map(|run| &run.entries).skip(earlier);
        onward
            .map(AsRef::as_ref)
            .take_while(move |entry| place(entry).is_eq())
    }

    /// Those of `chosen`, which must be its own entries, in its order and without repeats.
    pub fn arrange<'a>(&'a self, chosen: impl IntoIterator<Item = &'a T>) -> Vec<&'a T> {
        let mut chosen: Vec<&T> = chosen.into_iter().collect();
        if chosen.len() > MAX_CHUNK_LENGTH {
            let is_chosen = among(chosen);
            return self.iter().filter(|entry| is_chosen(entry)).collect();
        }
        chosen.sort_by(|a, b| by_name(*a, *b));
        chosen.dedup_by(|a, b| std::ptr::eq(*a, *b));
        chosen
    }

    /// The run in which the entry is, or belongs.
    fn run_of(&self, entry: &T) -> usize {
        let starts_by = |run: &Arc<Chunk<T>>| {
            run.entries
                .first()
                .is_some_and(|first| by_name(&**first, entry).is_le())
        };
        self.0.partition_point(starts_by).saturating_sub(1)
    }

    pub(super) fn insert(&mut self, entry: Arc<T>) {
        let (index, runs) = (self.run_of(&entry), Arc::make_mut(&mut self.0));
        let Some(run) = runs.get_mut(index).map(Arc::make_mut) else {
            return runs.push(Arc::new(Chunk {
                entries: vec![entry],
                extracts: ChunkIndex::default(),
            }));
        };
        run.extracts = ChunkIndex::default();
        run.entries.insert(
            run.entries
                .partition_point(|other| by_name(&**other, &entry).is_lt()),
            entry,
        );
        if run.entries.len() >= MAX_CHUNK_LENGTH {
            let entries = run.entries.split_off(MAX_CHUNK_LENGTH / 2);
            runs.insert(
                index + 1,
                Arc::new(Chunk {
                    entries,
                    extracts: ChunkIndex::default(),
                }),
            );
        }
    }

    pub(super) fn remove(&mut self, entry: &Arc<T>) {
        let (index, runs) = (self.run_of(entry), Arc::make_mut(&mut self.0));
        let Some(run) = runs.get_mut(index).map(Arc::make_mut) else {
            return;
        };
        run.extracts = ChunkIndex::default();
        run.entries.retain(|other| !Arc::ptr_eq(other, entry));
        if run.entries.is_empty() {
            runs.remove(index);
        }
    }
}

impl SortedList<Member> {
    pub fn in_group(&self, key: &str) -> Vec<&Member> {
        // No key holds a line break.
        let marked = |key: &str| format!("\n{key}\n");
        let (wanted, mut found) = ([marked(key)], Vec::new());
        for run in self.0.iter().filter(|_| !key.contains('\n')) {
            let of = |member: &Arc<Member>| {
                member
                    .groups
                    .iter()
                    .map(|key| marked(key))
                    .collect::<String>()
            };
            let groups = run
                .extracts
                .groups
                .get_or_init(|| run.entries.iter().map(of).collect());
            found.extend(
                groups
                    .matching(&wanted)
                    .into_iter()
                    .map(|position| &*run.entries[position]),
            );
        }
        found
    }

    pub fn ends(&self) -> impl Iterator<Item = (&Member, EndDate)> {
        self.0.iter().flat_map(|run| {
            let ends = run.extracts.ends.get_or_init(|| {
                let members = run.entries.iter().enumerate();
                members
                    .flat_map(|(position, member)| own_ends(member).map(move |end| (position, end)))
                    .collect()
            });
            ends.iter()
                .map(|(position, end)| (&*run.entries[*position], *end))
        })
    }
}

fn own_ends(member: &Member) -> impl Iterator<Item = EndDate> {
    let roles = member.roles.iter().filter_map(|held| {
        Some(EndDate {
            at: held.until?,
            is_direct: false,
        })
    });
    roles.chain(member.overrides.iter().filter_map(|direct| {
        Some(EndDate {
            at: direct.until?,
            is_direct: true,
        })
    }))
}

/// Tells entries by their address, and so without reading them.
pub fn among<'a, T: 'a>(entries: impl IntoIterator<Item = &'a T>) -> impl Fn(&T) -> bool {
    let addresses: HashSet<*const T> = entries.into_iter().map(std::ptr::from_ref).collect();
    move |entry| addresses.contains(&std::ptr::from_ref(entry))
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use proptest::{collection::vec, option, sample::select};

    use super::*;
    use crate::{
        engine::tests::arbitrary::check,
        model::{EntryId, Organization},
    };

    #[test]
    fn it_stays_sorted_and_searchable_through_changes_and_its_copies_stay_as_they_were() {
        let name = option::weighted(0.8, select(vec!["ana", "Ana", "Émile", "kim", "Zed kim"]));
        check(8, vec((0..1500usize, name), 3000), |changes| {
            let (mut org, mut copies) = (Organization::empty("acme"), Vec::new());
            for (step, (id, name)) in changes.into_iter().enumerate() {
                let member = name.map(|name| Member {
                    id: id.to_string().into(),
                    name: name.into(),
                    ..Member::default()
                });
                org.set(&EntryId::member(&id.to_string()), member.map(Into::into));
                if step % 500 == 0 {
                    org.members_by_name.matching(&["a".into()]).count();
                    copies.extend((step % 1000 == 0).then(|| org.clone()));
                }
            }
            for org in copies.iter().chain([&org]) {
                let all = || org.members.values().map(AsRef::as_ref);
                let sorted: Vec<&Member> = all()
                    .sorted_by_key(|it: &&Member| (crate::model::search::fold(&it.name), &it.id))
                    .collect();
                let anas = sorted
                    .iter()
                    .copied()
                    .filter(|it| it.name.eq_ignore_ascii_case("ana"));
                assert!(org.members_by_name.named("ANA").eq(anas));
                assert_eq!(org.members_by_name.arrange(all().chain(all())), sorted);
                for words in [&[][..], &["emile"], &["kim", "1"], &["7ana"]] {
                    let expected = sorted
                        .iter()
                        .copied()
                        .filter(|it| words.iter().all(|word| it.searchable().contains(word)));
                    assert!(
                        org.members_by_name
                            .matching(&words.iter().map(ToString::to_string).collect_vec())
                            .eq(expected)
                    );
                }
            }
        });
    }
}
