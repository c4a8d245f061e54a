//! What places are called in sentences. Two that have the same name are told apart by where they
//! are.

use itertools::Itertools;

use super::{Assignment, Organization, Resource, ResourceRef};

/// How many resources of the same name are looked through for one that has the same parents too.
const MAX_NAMESAKES: usize = 64;
const MAX_ANCESTORS: usize = 4;

impl Organization {
    /// "North pit", "every site", or "Store (Braga)" where there are several stores.
    pub fn place_name(&self, place: &ResourceRef) -> String {
        self.place_name_for(place, &|_| true)
    }

    /// The same for a reader who `knows` only some places.
    pub fn place_name_for(
        &self,
        place: &ResourceRef,
        knows: &dyn Fn(&ResourceRef) -> bool,
    ) -> String {
        if place.is_wildcard() {
            return format!("every {}", place.kind());
        }
        let Some(resource) = self.resource(place.as_str()) else {
            return place.to_string();
        };
        match self.location_hint(resource, knows) {
            Some(location) => format!("{} ({location})", resource.name),
            None => resource.name.clone(),
        }
    }

    /// What tells a resource from others of its name, if there are any: its parents, as far up as
    /// it takes, and failing that its `type:id`.
    pub fn location_hint(
        &self,
        resource: &Resource,
        knows: &dyn Fn(&ResourceRef) -> bool,
    ) -> Option<String> {
        let (mut parts, mut inner) = (Vec::new(), resource);
        for _ in 0..MAX_ANCESTORS {
            let same_named = self
                .resources_by_name
                .named(&inner.name)
                .take(MAX_NAMESAKES);
            let rivals = same_named
                .filter(|it| it.reference != inner.reference && knows(&it.reference))
                .collect_vec();
            if rivals.is_empty() {
                break;
            }
            let mut parents = inner
                .parents
                .iter()
                .filter(|it| knows(it))
                .filter_map(|it| self.resource(it.as_str()));
            let is_telling = |parent: &&Resource| {
                rivals
                    .iter()
                    .all(|it| !it.parents.contains(&parent.reference))
            };
            match parents.find(is_telling) {
                Some(parent) => {
                    parts.push(parent.name.as_str());
                    inner = parent;
                }
                None => {
                    parts.push(inner.reference.as_str());
                    break;
                }
            }
        }
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    /// "Technician at North pit"
    pub fn assignment_name(&self, assignment: &Assignment) -> String {
        let place = assignment
            .at
            .as_ref()
            .map(|place| format!(" at {}", self.place_name(place)));
        format!(
            "{}{}",
            self.role_name(&assignment.role),
            place.unwrap_or_default()
        )
    }
}
