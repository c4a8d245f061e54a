//! Resources as a tree. One with several parents is listed once, under the first.

use std::{collections::BTreeSet, sync::Arc};

use foldhash::HashMap;
use itertools::Itertools;

use super::{Resource, ResourceRef};

#[derive(Clone, Debug)]
pub struct Tree {
    /// Each resource with its depth, after its parent.
    pub rows: Vec<(Arc<Resource>, usize)>,
    pub kinds: BTreeSet<String>,
}

impl Tree {
    /// Siblings keep the order of `listed`.
    pub fn of<'a>(listed: impl Iterator<Item = &'a Arc<Resource>>) -> Self {
        let listed = listed.collect_vec();
        let mut children: HashMap<Option<&ResourceRef>, Vec<&Arc<Resource>>> = listed
            .iter()
            .map(|it| (Some(&it.reference), Vec::new()))
            .collect();
        for resource in listed.iter().rev() {
            let parent = resource
                .parents
                .iter()
                .find(|parent| children.contains_key(&Some(*parent)));
            children.entry(parent).or_default().push(resource);
        }
        let mut under = |parent: Option<&'a ResourceRef>, depth: usize| {
            children
                .remove(&parent)
                .into_iter()
                .flatten()
                .map(move |it| (it, depth))
        };
        let (mut pending, mut rows): (Vec<_>, _) = (under(None, 0).collect(), Vec::new());
        while let Some((resource, depth)) = pending.pop() {
            rows.push((resource.clone(), depth));
            pending.extend(under(Some(&resource.reference), depth + 1));
        }
        Self {
            rows,
            kinds: listed
                .iter()
                .map(|it| it.reference.kind())
                .unique()
                .map(Into::into)
                .collect(),
        }
    }
}
