//! A resource and all its ancestors.

use foldhash::HashSet;
use smallvec::{SmallVec, smallvec};

use crate::model::{Organization, Resource, ResourceRef};

/// Up to this many, a lineage lives on the stack and repeats are found by scanning it.
const SHORT: usize = 8;

/// Pairs of type and id, the resource itself first.
pub struct Lineage<'a>(SmallVec<[(&'a str, &'a str); SHORT]>);

impl<'a> Lineage<'a> {
    /// By the stored parents.
    pub fn stored(org: &'a Organization, place: &'a ResourceRef) -> Self {
        Self::with_parents(
            org,
            place.parts(),
            org.resource(place.as_str())
                .map_or(&[], |stored| &stored.parents),
        )
    }

    pub(super) fn with_parents(
        org: &'a Organization,
        resource: (&'a str, &'a str),
        parents: &'a [ResourceRef],
    ) -> Self {
        let nobodys_parent = ("organization", org.profile.slug.as_str());
        let mut found: SmallVec<[_; SHORT]> = smallvec![resource];
        let mut beyond_short = HashSet::default();
        let mut pending: SmallVec<[&[ResourceRef]; SHORT]> = smallvec![parents];
        while let Some(parents) = pending.pop() {
            for parent in parents {
                let parts = parent.parts();
                let seen = found.iter().take(SHORT).any(|known| *known == parts);
                if seen
                    || parts == nobodys_parent
                    || (found.len() >= SHORT && !beyond_short.insert(parts))
                {
                    continue;
                }
                found.push(parts);
                pending.extend(
                    org.resource(parent.as_str())
                        .map(|stored| stored.parents.as_slice()),
                );
            }
        }
        Self(found)
    }

    /// Every place that it is within, as text.
    pub fn places(&self) -> impl Iterator<Item = String> {
        self.0
            .iter()
            .flat_map(|(kind, id)| [format!("{kind}:{id}"), format!("{kind}:*")])
    }

    /// Whether `place` is in the lineage, or is `type:*` for a type that is.
    pub fn is_within(&self, place: &ResourceRef) -> bool {
        let (kind, id) = place.parts();
        self.0
            .iter()
            .any(|own| own.0 == kind && (id == "*" || own.1 == id))
    }
}

/// The registered resource of this type and id.
pub(super) fn registered<'a>(
    org: &'a Organization,
    (kind, id): (&str, &str),
) -> Option<&'a Resource> {
    let mut joined: SmallVec<[u8; 128]> = SmallVec::new();
    for part in [kind, ":", id] {
        joined.extend_from_slice(part.as_bytes());
    }
    // A type that holds a colon would otherwise pass for another type's resource.
    org.resource(str::from_utf8(&joined).ok()?)
        .filter(|stored| stored.reference.kind() == kind)
}
