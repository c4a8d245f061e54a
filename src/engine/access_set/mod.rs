//! A member's access for all requests at once, in a form that can be compared.
//!
//! `decide` answers one request, but previews and guards must know whether *any* request is allowed
//! in one state and not in another, and there are too many to try. So access is written as a list
//! of claims. A claim is some privileges together with the clauses that a request must meet, and a
//! clause is met by any one of its alternatives. One set covers another if, for each of the other's
//! claims, it has a claim with those privileges whose clauses follow from that claim's.
//!
//! For example, Mia is a Lead at the North site, which gives her the claim "`ticket.edit`, within
//! `site:north`". Ned's claim is "`ticket.edit`, within `area:pit`, where the ticket's team is a".
//! The pit lies within North, so every request that meets Ned's clauses meets Mia's, and her set
//! covers his. His does not cover hers, so [`AccessSet::beyond`] gives `ticket.edit` for her set
//! against his, and nothing for his against hers.
//!
//! Where covering cannot be shown, a claim counts as not covered. The comparison can therefore
//! report a gain that no real request has, which is the safe way to be wrong.

mod claims;
mod comparison;
mod privileges;
mod resources;

use std::{collections::BTreeSet, rc::Rc};

use fixedbitset::FixedBitSet;

pub use self::{
    claims::{ClaimBuilder, ClaimOptions, Focus, asks_for_belonging},
    comparison::{Pair, StateComparison},
    privileges::{IndexedState, Privilege},
};
use super::Lineage;
use crate::model::{Organization, ResourceRef, Test};

/// One thing that can be true of a request.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Atom<'a> {
    Within(&'a ResourceRef),
    /// A test that the request decides, with what is stored filled in.
    Passes(String),
}

/// Met by any one of its atoms, so never when it has none.
#[derive(Clone, Default)]
struct Clause<'a> {
    atoms: Rc<BTreeSet<Atom<'a>>>,
    /// The test of a condition that it stands for. A test that fails today can then still be
    /// compared with itself.
    test: Option<&'a Test>,
}

impl<'a> Clause<'a> {
    fn new(atoms: impl IntoIterator<Item = Atom<'a>>, test: Option<&'a Test>) -> Self {
        Self {
            atoms: Rc::new(atoms.into_iter().collect()),
            test,
        }
    }

    /// Whether every request that meets this clause meets `wanted`, with resources nested as in
    /// `org`.
    fn implies(&self, wanted: &Self, org: &Organization) -> bool {
        if self.atoms.is_empty() {
            return self.test == wanted.test;
        }
        let lies_in_one = |place: &ResourceRef| {
            let lineage = Lineage::stored(org, place);
            wanted
                .atoms
                .iter()
                .any(|atom| matches!(atom, Atom::Within(outer) if lineage.is_within(outer)))
        };
        let follows = |atom: &Atom<'a>| {
            wanted.atoms.contains(atom) || matches!(atom, Atom::Within(place) if lies_in_one(place))
        };
        self.atoms.iter().all(follows)
    }
}

/// Privileges, on the requests that meet all of the clauses.
#[derive(Clone)]
struct Claim<'a> {
    privileges: FixedBitSet,
    clauses: Vec<Clause<'a>>,
}

#[derive(Clone, Default)]
pub struct AccessSet<'a>(Vec<Claim<'a>>);

impl<'a> FromIterator<Self> for AccessSet<'a> {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        Self(parts.into_iter().flat_map(|part| part.0).collect())
    }
}

impl<'a> AccessSet<'a> {
    /// The privileges that are in any claim at all.
    pub fn held(&self) -> FixedBitSet {
        let mut held = FixedBitSet::new();
        self.0
            .iter()
            .for_each(|claim| held.union_with(&claim.privileges));
        held
    }

    pub fn only(mut self, privileges: &FixedBitSet) -> Self {
        self.0
            .iter_mut()
            .for_each(|claim| claim.privileges = &claim.privileges & privileges);
        self
    }

    pub fn without(mut self, privileges: &FixedBitSet) -> Self {
        self.0
            .iter_mut()
            .for_each(|claim| claim.privileges.difference_with(privileges));
        self
    }

    /// The privileges that this set gives for some request for which none of `others` gives them.
    /// `org` is the organization that `others` are of, and says which places lie within which.
    pub fn beyond(&self, others: &[&Self], org: &Organization) -> FixedBitSet {
        let mut beyond = FixedBitSet::new();
        self.0
            .iter()
            .for_each(|claim| beyond.union_with(&uncovered(claim.clone(), others, org)));
        beyond
    }
}

fn uncovered<'a>(
    mut claim: Claim<'a>,
    others: &[&AccessSet<'a>],
    org: &Organization,
) -> FixedBitSet {
    let follows =
        |wanted: &Clause<'a>| claim.clauses.iter().any(|known| known.implies(wanted, org));
    let all = || others.iter().flat_map(|other| &other.0);
    for covering in all() {
        if !claim.privileges.is_disjoint(&covering.privileges)
            && covering.clauses.iter().all(follows)
        {
            claim.privileges.difference_with(&covering.privileges);
        }
    }
    // Several claims may cover it between them, each for one of a clause's alternatives.
    let could_be_covered =
        all().any(|covering| !claim.privileges.is_disjoint(&covering.privileges));
    let Some(position) = claim
        .clauses
        .iter()
        .position(|clause| could_be_covered && clause.atoms.len() > 1)
    else {
        return claim.privileges;
    };
    let (Clause { atoms, test }, mut found) = (claim.clauses[position].clone(), FixedBitSet::new());
    for atom in atoms.iter() {
        if claim.privileges.is_clear() {
            break;
        }
        claim.clauses[position] = Clause::new([atom.clone()], test);
        found.union_with(&uncovered(claim.clone(), others, org));
        claim.privileges.difference_with(&found);
    }
    found
}
