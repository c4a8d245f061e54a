//! The resources that differ between two states, and the focuses under which that can show in
//! someone's access.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use itertools::Itertools;
use serde_json::{Value, json};

use super::Focus;
use crate::{
    engine::{Lineage, compare::TestOperand},
    model::{Field, Organization, Resource, ResourceRef},
};

/// With more changed attributes than this on one resource, they are tried one at a time and all
/// together.
const MAX_COMBINED: usize = 4;

/// Resources that change in the same way, so that one of them can stand for the others.
struct SimilarResources<'a> {
    resources: Vec<&'a ResourceRef>,
    /// Each choice among the changed attributes that a request may leave to the stored values.
    attribute_sets: Vec<Vec<&'a str>>,
}

#[derive(Default)]
pub(super) struct ResourceChanges<'a> {
    groups: Vec<SimilarResources<'a>>,
    /// By place: the groups that are within it in one state only.
    moved: HashMap<String, Vec<usize>>,
    /// The groups in which an attribute changes.
    edited: Vec<usize>,
    /// The attributes of resources that some condition reads.
    pub read: Vec<&'a str>,
    /// Those of them that change on some resource.
    pub changed: Vec<&'a str>,
    /// The texts that those had or have, among which may be a member's id or email.
    pub values: HashSet<String>,
}

impl<'a> ResourceChanges<'a> {
    pub fn between(orgs: [&'a Organization; 2]) -> Self {
        let fields = orgs
            .iter()
            .flat_map(|org| org.conditions.values())
            .flat_map(|condition| condition.fields());
        let names = fields.filter_map(|field| {
            if let Field::Resource(name) = field {
                Some(name.as_str())
            } else {
                None
            }
        });
        let mut changes = Self {
            read: names.sorted().dedup().collect(),
            ..Self::default()
        };
        let mut alike: IndexMap<String, Vec<&ResourceRef>> = IndexMap::new();
        for key in orgs[0]
            .resources
            .differing(&orgs[1].resources)
            .sorted()
            .dedup()
        {
            let versions = orgs.map(|org| org.resource(key));
            let [old, new] = versions.map(|version| changes.traits(version));
            if let Some(resource) = versions[0].or(versions[1]).filter(|_| old != new) {
                let reference = &resource.reference;
                alike
                    .entry(json!([reference.kind(), old, new]).to_string())
                    .or_default()
                    .push(reference);
            }
        }
        alike
            .into_values()
            .for_each(|resources| changes.add(orgs, resources));
        changes
    }

    /// What decisions can depend on. An unregistered resource has no parents and no attributes.
    fn traits(
        &self,
        resource: Option<&'a Resource>,
    ) -> (&'a [ResourceRef], Vec<Option<&'a Value>>) {
        let attributes = self
            .read
            .iter()
            .map(|name| resource?.attributes.get(*name))
            .collect();
        (
            resource.map_or(&[], |resource| &resource.parents),
            attributes,
        )
    }

    fn add(&mut self, orgs: [&'a Organization; 2], resources: Vec<&'a ResourceRef>) {
        let (first, index) = (resources[0], self.groups.len());
        let [was, is] =
            orgs.map(|org| Lineage::stored(org, first).places().collect::<HashSet<_>>());
        was.symmetric_difference(&is)
            .for_each(|place| self.moved.entry(place.clone()).or_default().push(index));
        let [(_, old), (_, new)] = orgs.map(|org| self.traits(org.resource(first.as_str())));
        let mut names = Vec::new();
        for (name, old, new) in
            itertools::izip!(&self.read, old, new).filter(|(_, old, new)| old != new)
        {
            let values = [old, new]
                .into_iter()
                .flat_map(|value| TestOperand::from(value).comparable().0);
            self.values
                .extend(values.filter_map(|value| value.as_str().map(String::from)));
            self.changed
                .extend((!self.changed.contains(name)).then_some(*name));
            names.push(*name);
        }
        self.edited.extend((!names.is_empty()).then_some(index));
        let attribute_sets = if names.len() <= MAX_COMBINED {
            names.into_iter().powerset().skip(1).collect()
        } else {
            names
                .iter()
                .map(|name| vec![*name])
                .chain([names.clone()])
                .collect()
        };
        self.groups.push(SimilarResources {
            resources,
            attribute_sets,
        });
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// Whether something moves into or out of the place.
    pub fn moves_at(&self, place: &ResourceRef) -> bool {
        self.moved.contains_key(place.as_str())
    }

    /// In how many different ways attributes change.
    pub fn edits(&self) -> usize {
        self.edited.len()
    }

    /// For what moves into or out of one of `places`.
    pub fn moves(&self, places: &HashSet<&ResourceRef>) -> impl Iterator<Item = Focus<'_>> {
        let groups = places
            .iter()
            .filter_map(|place| self.moved.get(place.as_str()))
            .flatten()
            .sorted()
            .dedup();
        groups
            .flat_map(|index| self.groups[*index].samples(places))
            .map(Focus::Within)
    }

    /// For each change of attributes. A request can send some attributes and leave others as they
    /// are stored, so each choice of them gets a focus, unless `all_stored`.
    pub fn attribute_edits(
        &self,
        places: &HashSet<&ResourceRef>,
        all_stored: bool,
    ) -> Vec<Focus<'_>> {
        let mut focuses = Vec::new();
        for group in self.edited.iter().map(|index| &self.groups[*index]) {
            let sets = if all_stored {
                std::slice::from_ref(&self.read)
            } else {
                &group.attribute_sets
            };
            focuses.extend(
                group
                    .samples(places)
                    .cartesian_product(sets)
                    .map(|(it, names)| Focus::Resource(it, names)),
            );
        }
        focuses
    }
}

impl<'a> SimilarResources<'a> {
    /// Those that are among `places` themselves, and one for all the others.
    fn samples(&self, places: &HashSet<&ResourceRef>) -> std::vec::IntoIter<&'a ResourceRef> {
        let position = |place: &&ResourceRef| {
            self.resources
                .binary_search_by(|it| it.as_str().cmp(place.as_str()))
                .ok()
        };
        let named = places
            .iter()
            .filter_map(position)
            .sorted()
            .map(|position| self.resources[position]);
        named
            .chain(
                self.resources
                    .iter()
                    .copied()
                    .find(|it| !places.contains(it)),
            )
            .collect_vec()
            .into_iter()
    }
}
