//! What a member's permissions reach, in a form in which two states of an organization can be compared.

use std::{collections::BTreeSet, rc::Rc};

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use jiff::Timestamp;
use serde_json::{Value, json};

use crate::{
    engine::{Engine, Lineage, compare::Side, test_on_known_values},
    model::{Field, Member, Operator, Ref, Status, Test},
};

/// One thing that can be true of a request.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Atom<'a> {
    Within(&'a Ref),
    /// A test that the request decides, with what is stored filled in.
    Passes(String),
}

/// Met by any one of its atoms, so never when it has none.
type Clause<'a> = Rc<BTreeSet<Atom<'a>>>;

/// Permissions, on the requests that meet all of the clauses.
#[derive(Clone)]
struct Claim<'a> {
    permissions: FixedBitSet,
    clauses: Vec<Clause<'a>>,
}

/// One state of an organization. `bits` maps its permissions into a catalog of both states, where they differ.
pub(super) struct State<'a> {
    pub engine: &'a Engine,
    pub bits: Option<Vec<usize>>,
    /// Whether later instants count too, and invited members, who become active with no further look from an admin.
    pub looks_ahead: bool,
}

pub(super) struct Reach<'a> {
    engine: &'a Engine,
    claims: Vec<Claim<'a>>,
}

impl<'a> State<'a> {
    pub fn reach(&self, member: Option<&'a Member>, at: Timestamp) -> Reach<'a> {
        let (engine, mut claims) = (self.engine, Vec::new());
        let Some(member) =
            member.filter(|member| member.is_active() || (self.looks_ahead && member.status == Status::Invited))
        else {
            return Reach { engine, claims };
        };
        let (holdings, holder) = (engine.holdings(member, at), Holder { engine, member, at });
        let scopes = member.scopes.iter().map(within);
        let limits = scopes.chain(holdings.confines.iter().flat_map(|key| holder.clauses(key))).collect_vec();
        for grant in &holdings.grants {
            let mut plain = grant.permissions.clone().into_owned();
            plain.difference_with(&holdings.denied);
            let only_when = |bit: &usize| engine.org.permissions[*bit].only_when.as_deref();
            let gated = plain.intersection(engine.gated()).into_group_map_by(only_when);
            plain.difference_with(engine.gated());
            let gated = gated.into_iter().map(|(condition, bits)| (condition, bits.into_iter().collect()));
            for (only_when, mut limited) in gated.chain([(None, plain)]) {
                let conditions = only_when.into_iter().chain(grant.condition).flat_map(|key| holder.clauses(key));
                let (shared, conditions) = (&limited & engine.shared(), conditions.collect_vec());
                limited.difference_with(engine.shared());
                let bounds = grant.place.map(|place| within([place])).into_iter().chain(limits.iter().cloned());
                claims.push(Claim { permissions: limited, clauses: bounds.chain(conditions.clone()).collect() });
                claims.push(Claim { permissions: shared, clauses: conditions });
            }
        }
        claims.retain(Claim::is_real);
        if let Some(bits) = &self.bits {
            claims
                .iter_mut()
                .for_each(|claim| claim.permissions = claim.permissions.ones().map(|bit| bits[bit]).collect());
        }
        Reach { engine, claims }
    }
}

fn within<'a>(places: impl IntoIterator<Item = &'a Ref>) -> Clause<'a> {
    Rc::new(places.into_iter().map(Atom::Within).collect())
}

impl Claim<'_> {
    fn is_real(&self) -> bool {
        !self.permissions.is_clear() && self.clauses.iter().all(|clause| !clause.is_empty())
    }
}

impl<'a> Reach<'a> {
    pub fn held(&self) -> FixedBitSet {
        let mut held = FixedBitSet::new();
        self.claims.iter().for_each(|claim| held.union_with(&claim.permissions));
        held
    }

    pub fn places(&self) -> impl Iterator<Item = &'a Ref> {
        let atoms = self.claims.iter().flat_map(|claim| &claim.clauses).flat_map(|clause| clause.iter());
        atoms.filter_map(|atom| if let Atom::Within(place) = atom { Some(*place) } else { None })
    }

    /// The part that reaches one registered resource.
    pub fn at(&self, resource: &Ref) -> Self {
        let lineage = Lineage::stored(self.engine.org(), resource);
        let open = |clause: &Clause<'a>| {
            let is_met = clause.iter().any(|atom| matches!(atom, Atom::Within(place) if lineage.is_within(place)));
            (!is_met).then(|| Rc::new(clause.iter().filter(|atom| matches!(atom, Atom::Passes(_))).cloned().collect()))
        };
        let narrowed = |claim: &Claim<'a>| Claim {
            permissions: claim.permissions.clone(),
            clauses: claim.clauses.iter().filter_map(open).collect(),
        };
        Self { engine: self.engine, claims: self.claims.iter().map(narrowed).filter(Claim::is_real).collect() }
    }

    /// The permissions that reach some request here which they do not reach in `other`.
    pub fn beyond(&self, other: &Self) -> FixedBitSet {
        let mut beyond = FixedBitSet::new();
        self.claims.iter().for_each(|claim| beyond.union_with(&self.uncovered(claim.clone(), other)));
        beyond
    }

    fn uncovered(&self, mut claim: Claim<'a>, other: &Self) -> FixedBitSet {
        let follows = |wanted: &Clause<'a>| claim.clauses.iter().any(|known| self.implies(known, wanted));
        for covering in other.claims.iter().filter(|covering| covering.clauses.iter().all(follows)) {
            claim.permissions.difference_with(&covering.permissions);
        }
        // Several routes may cover it between them, each for one of a clause's alternatives.
        let Some(position) = claim.clauses.iter().position(|clause| clause.len() > 1) else {
            return claim.permissions;
        };
        let mut uncovered = FixedBitSet::new();
        for atom in claim.clauses[position].clone().iter() {
            if claim.permissions.is_clear() {
                break;
            }
            claim.clauses[position] = Rc::new([atom.clone()].into());
            uncovered.union_with(&self.uncovered(claim.clone(), other));
            claim.permissions.difference_with(&uncovered);
        }
        uncovered
    }

    fn implies(&self, known: &Clause<'a>, wanted: &Clause<'a>) -> bool {
        let lies_in_one = |place: &Ref| {
            let lineage = Lineage::stored(self.engine.org(), place);
            wanted.iter().any(|atom| matches!(atom, Atom::Within(outer) if lineage.is_within(outer)))
        };
        known.iter().all(|atom| wanted.contains(atom) || matches!(atom, Atom::Within(place) if lies_in_one(place)))
    }
}

struct Holder<'a> {
    engine: &'a Engine,
    member: &'a Member,
    at: Timestamp,
}

impl<'a> Holder<'a> {
    fn clauses(&self, condition: &str) -> Vec<Clause<'a>> {
        let condition = self.engine.org.conditions.get(condition);
        condition.map_or_else(
            || vec![Clause::default()],
            |it| it.tests.iter().filter_map(|test| self.clause(test)).collect(),
        )
    }

    /// `None` for a test that passes whatever the request.
    fn clause(&self, test: &Test) -> Option<Clause<'a>> {
        if test.field == Field::SubjectBelongs && test.value == Some(Value::Bool(test.op == Operator::Is)) {
            return Some(within(self.places()));
        }
        // "Own only" stays apart from a value that happens to be this member's id, so that like members fare alike.
        let is_own = test.fields().any(|field| matches!(field, Field::SubjectId | Field::SubjectEmail));
        let passes = |sides: Value| Atom::Passes(json!([test.op, is_own, sides]).to_string());
        let right = test.other.as_ref().map_or_else(|| Ok(test.value.clone().into()), |other| self.stored(other));
        let atoms = match (self.stored(&test.field), right) {
            (Ok(left), Ok(right)) => return (!test_on_known_values(test, &left, &right)).then(Clause::default),
            (Err(left), Err(right)) => vec![passes(json!([left, right]))],
            (Err(open), Ok(known)) | (Ok(known), Err(open)) => match (Side::Json(&known).comparable(), test.op) {
                ((values, _), Operator::Is) => values.iter().map(|value| passes(json!([open, [value]]))).collect(),
                ((values, true), Operator::IsNot) => vec![passes(json!([open, values]))],
                _ => Vec::new(),
            },
        };
        Some(Rc::new(atoms.into_iter().collect()))
    }

    /// The error names what each request decides.
    fn stored(&self, field: &Field) -> Result<Value, String> {
        let known = match field {
            Field::SubjectId => Some(self.member.id.as_str().into()),
            Field::SubjectEmail => Some(self.member.email.as_deref().into()),
            Field::Subject(name) => self.member.attributes.get(name).cloned(),
            Field::Setting(name) => Some(self.engine.org.settings.get(name.as_str()).map(|it| it.value.clone()).into()),
            Field::SubjectBelongs => return Err(format!("{field} {}", json!(self.places().collect::<BTreeSet<_>>()))),
            _ => None,
        };
        known.ok_or_else(|| field.to_string())
    }

    fn places(&self) -> impl Iterator<Item = &'a Ref> {
        self.engine.places_belonged_to(self.member, self.at)
    }
}
