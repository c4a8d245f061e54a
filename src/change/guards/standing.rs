//! Whether one member's access contains another's, for every resource at once.
//! Where that cannot be shown the answer is no, so doubt refuses a change.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use jiff::Timestamp;
use serde_json::Value;

use crate::{
    engine::{Engine, Grant, Holdings, Lineage, test_on_known_values},
    model::{Field, Member, Ref, Test},
};

/// A member's access at one instant.
pub(super) struct Standing<'a> {
    engine: &'a Engine,
    member: &'a Member,
    focus: Option<&'a Ref>,
    holdings: Holdings<'a>,
    pub has_full_access: bool,
}

/// Permissions on the resources that lie within all of `places` and meet all of `conditions`.
pub(super) struct Claim<'a> {
    pub permissions: FixedBitSet,
    pub open_ended: Option<&'a str>,
    /// Where the assignment or allow behind it is held.
    pub held_at: Option<&'a Ref>,
    is_shared: bool,
    places: Vec<&'a Ref>,
    conditions: Vec<Bound<'a>>,
    only_when: Option<Bound<'a>>,
}

/// A condition with what is stored filled in. "Own team only" is another grant for another team.
#[derive(Clone)]
struct Bound<'a> {
    key: &'a str,
    tests: Vec<Filled>,
}

#[derive(Clone, PartialEq)]
enum Filled {
    Settled(bool),
    Open([Option<Value>; 2]),
}

impl Bound<'_> {
    /// One that cannot be met today is covered by the same condition in any state.
    fn covers(&self, claimed: &Self) -> bool {
        self.key == claimed.key && (self.tests == claimed.tests || claimed.tests.contains(&Filled::Settled(false)))
    }
}

impl<'a> Standing<'a> {
    /// With a `focus`, only the access to that resource and what lies under it counts.
    pub fn new(engine: &'a Engine, member: &'a Member, at: Timestamp, focus: Option<&'a Ref>) -> Self {
        Self {
            engine,
            member,
            focus,
            holdings: engine.holdings(member, at),
            has_full_access: engine.has_full_access(member, at),
        }
    }

    pub fn claims(&self) -> Vec<Claim<'a>> {
        let scopes: Vec<Option<&Ref>> =
            self.member.scopes.as_ref().map_or(vec![None], |scopes| scopes.iter().map(Some).collect());
        let confines: Vec<Bound> = self.holdings.confines.iter().map(|key| self.bind(key)).collect();
        let mut claims = Vec::new();
        for grant in &self.holdings.grants {
            for (only_when, permissions) in self.split_by_only_when(grant) {
                let claim =
                    |permissions: FixedBitSet, is_shared: bool, places: Vec<&'a Ref>, confines: &[Bound<'a>]| Claim {
                        permissions,
                        open_ended: grant.open_ended.filter(|_| !is_shared && only_when.is_none()),
                        held_at: grant.place,
                        is_shared,
                        places,
                        conditions: grant
                            .condition
                            .map(|key| self.bind(key))
                            .into_iter()
                            .chain(confines.iter().cloned())
                            .collect(),
                        only_when: only_when.map(|key| self.bind(key)),
                    };
                let mut limited = permissions.clone();
                limited.difference_with(self.engine.shared());
                claims.push(claim(&permissions & self.engine.shared(), true, Vec::new(), &[]));
                let regions =
                    scopes.iter().filter_map(|scope| self.focused(grant.place.into_iter().chain(*scope).collect()));
                claims.extend(regions.map(|places| claim(limited.clone(), false, places, &confines)));
            }
        }
        claims.retain(|claim| claim.open_ended.is_some() || !claim.permissions.is_clear());
        claims
    }

    /// The part of a claim that this member does not hold.
    pub fn lacks(&self, claim: &Claim<'_>, wanted: &FixedBitSet) -> FixedBitSet {
        let mut lacking = wanted.clone();
        self.covering(claim).for_each(|grant| lacking.difference_with(&grant.permissions));
        lacking.union_with(&(wanted & &self.holdings.denied));
        lacking
    }

    /// Whether this member already takes in the later permissions that the claim would.
    pub fn is_as_open_ended(&self, claim: &Claim<'_>) -> bool {
        claim.open_ended.is_none()
            || self.covering(claim).any(|grant| grant.open_ended == Some("*") || grant.open_ended == claim.open_ended)
    }

    fn covering<'s>(&'s self, claim: &'s Claim<'_>) -> impl Iterator<Item = &'s Grant<'a>> {
        let lineages: Vec<Lineage> =
            claim.places.iter().map(|place| Lineage::stored(self.engine.org(), place)).collect();
        let contains = move |place: &Ref| claim.is_shared || lineages.iter().any(|lineage| lineage.is_within(place));
        let implied = |key: &'a str| {
            let own = self.bind(key);
            claim.conditions.iter().any(|claimed| own.covers(claimed))
        };
        let unlimited = claim.is_shared
            || (self.member.scopes.as_ref().is_none_or(|scopes| scopes.iter().any(&contains))
                && self.holdings.confines.iter().all(|key| implied(key)));
        let reaches =
            unlimited && claim.only_when.as_ref().is_none_or(|claimed| self.bind(claimed.key).covers(claimed));
        let grants = self.holdings.grants.iter();
        grants.filter(move |grant| reaches && grant.place.is_none_or(&contains) && grant.condition.is_none_or(implied))
    }

    fn split_by_only_when(&self, grant: &Grant<'_>) -> BTreeMap<Option<&'a str>, FixedBitSet> {
        let mut plain = grant.permissions.clone().into_owned();
        plain.difference_with(&self.holdings.denied);
        let mut parts = BTreeMap::new();
        for bit in plain.intersection(self.engine.gated()) {
            let only_when = self.engine.org().permissions[bit].only_when.as_deref();
            parts.entry(only_when).or_insert_with(|| FixedBitSet::with_capacity(plain.len())).insert(bit);
        }
        plain.difference_with(self.engine.gated());
        parts.insert(None, plain);
        parts
    }

    /// Narrows a region to the focus; `None` when the region does not reach the focus.
    fn focused(&self, mut places: Vec<&'a Ref>) -> Option<Vec<&'a Ref>> {
        let Some(focus) = self.focus else {
            return Some(places);
        };
        let (lineage, count) = (Lineage::stored(self.engine.org(), focus), places.len());
        places.retain(|place| !lineage.is_within(place));
        (count == 0 || places.len() < count).then(|| places.into_iter().chain([focus]).collect())
    }

    fn bind<'k>(&self, key: &'k str) -> Bound<'k> {
        let tests = self.engine.org().conditions.get(key).into_iter().flat_map(|condition| &condition.tests);
        Bound { key, tests: tests.map(|test| self.fill(test)).collect() }
    }

    fn fill(&self, test: &Test) -> Filled {
        let right = test.other.as_ref().map_or_else(|| test.value.clone(), |other| self.stored(other));
        if let (Some(left), Some(right)) = (self.stored(&test.field), right) {
            return Filled::Settled(test_on_known_values(test, &left, &right));
        }
        // "Own only" is the same grant for everyone, although each has another id.
        let impersonal = |field: &&Field| !matches!(field, Field::SubjectId | Field::SubjectEmail);
        Filled::Open([Some(&test.field), test.other.as_ref()].map(|field| self.stored(field.filter(impersonal)?)))
    }

    /// `None` for what each request decides.
    fn stored(&self, field: &Field) -> Option<Value> {
        let org = self.engine.org();
        match field {
            Field::SubjectId => Some(self.member.id.as_str().into()),
            Field::SubjectEmail => Some(self.member.email.as_deref().into()),
            Field::Subject(name) => self.member.attributes.get(name).cloned(),
            Field::Setting(name) => Some(org.settings.get(name.as_str()).map(|setting| setting.value.clone()).into()),
            Field::Resource(name) => Some(org.resource(self.focus?.as_str())?.attributes.get(name).cloned().into()),
            _ => None,
        }
    }
}
