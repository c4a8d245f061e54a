//! The decision rule with the record left open: what is known is decided, and the rest becomes a
//! filter. A property test holds it to single decisions.

mod tree;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use jiff::Timestamp;
pub use tree::Filter;
use tree::{FieldComparison, PlaceSet, RightOperand};

use super::{
    Engine, Question,
    compare::{TestOperand, compare},
    decide::ResolvedQuestion,
};
use crate::model::{Field, Operator, ResourceRef, Test};

impl Engine {
    /// The records of the question's type on which the member may. Its resource id and properties
    /// are ignored.
    ///
    /// With `parent_types`, the types that the records' direct parents can have, the filter
    /// names those parents, so that the application need not know their ancestors.
    pub fn filter(
        &self,
        question: &Question<'_>,
        parent_types: Option<&[String]>,
        now: Timestamp,
    ) -> Filter {
        self.resolve(question, now)
            .map_or(Filter::None, |resolved| {
                FilterBuilder {
                    resolved,
                    parent_types,
                }
                .rule()
            })
    }
}

struct FilterBuilder<'a> {
    resolved: ResolvedQuestion<'a>,
    parent_types: Option<&'a [String]>,
}

/// One side of a test: a value, or a field of the record.
enum FilterOperand<'a> {
    Known(TestOperand<'a>),
    Open(&'a Field),
}

impl<'a> FilterBuilder<'a> {
    fn rule(&self) -> Filter {
        let ResolvedQuestion {
            engine,
            member,
            permission,
            bit,
            now,
            ..
        } = self.resolved;
        let (holdings, is_shared) = (engine.holdings(member, now), self.resolved.is_shared());
        if holdings.denied.contains(bit) {
            return Filter::None;
        }
        let mut by_condition: IndexMap<Option<&str>, Vec<Option<&ResourceRef>>> = IndexMap::new();
        for grant in holdings
            .grants
            .iter()
            .filter(|grant| grant.permissions.contains(bit))
        {
            by_condition
                .entry(grant.condition)
                .or_default()
                .push(grant.place.filter(|_| !is_shared));
        }
        let granted = by_condition.into_iter().map(|(condition, places)| {
            let covered = places
                .into_iter()
                .collect::<Option<_>>()
                .map_or(Filter::All, |places| self.within(places));
            Filter::and(
                [covered]
                    .into_iter()
                    .chain(condition.map(|key| self.condition(key))),
            )
        });
        let mut parts = vec![Filter::or(granted)];
        parts.extend(permission.only_when.iter().map(|key| self.condition(key)));
        if !is_shared {
            parts.extend(
                member
                    .scopes
                    .iter()
                    .map(|scopes| self.within(scopes.iter().collect())),
            );
            parts.extend(holdings.confines.iter().map(|key| self.condition(key)));
        }
        Filter::and(parts)
    }

    fn within(&self, places: Vec<&'a ResourceRef>) -> Filter {
        let (wildcards, places): (Vec<&ResourceRef>, Vec<&ResourceRef>) =
            places.into_iter().partition(|place| place.is_wildcard());
        let types: BTreeSet<String> = wildcards.iter().map(|place| place.kind().into()).collect();
        if types.contains(self.resolved.question.resource.0) {
            return Filter::All;
        }
        if let Some(parent_types) = self.parent_types {
            return self.by_parents(places, &types, parent_types);
        }
        let within = PlaceSet {
            places: places.iter().map(ToString::to_string).collect(),
            types,
        };
        if within.is_empty() {
            Filter::None
        } else {
            Filter::Within(within)
        }
    }

    fn by_parents(
        &self,
        mut places: Vec<&'a ResourceRef>,
        types: &BTreeSet<String>,
        parent_types: &[String],
    ) -> Filter {
        let (engine, kind) = (self.resolved.engine, self.resolved.question.resource.0);
        let itself = places
            .iter()
            .filter(|place| place.kind() == kind)
            .map(|place| place.id())
            .collect();
        let of_types = types
            .iter()
            .flat_map(|kind| engine.org.index.of_type(kind, ""));
        places.extend(
            of_types
                .filter_map(|key| engine.org.resource(key))
                .map(|resource| &resource.reference),
        );
        let mut parents = PlaceSet::default();
        for kind in parent_types {
            if types.contains(kind) {
                parents.types.insert(kind.clone());
            } else {
                parents.places.extend(
                    engine
                        .under(places.clone(), kind, "")
                        .iter()
                        .map(|id| format!("{kind}:{id}")),
                );
            }
        }
        let parents = if parents.is_empty() {
            Filter::None
        } else {
            Filter::Parent(parents)
        };
        Filter::or([
            comparison(&Field::ResourceId, Operator::Is, TestOperand::Json(&itself)),
            parents,
        ])
    }

    fn condition(&self, key: &str) -> Filter {
        let condition = self.resolved.engine.org.conditions.get(key);
        condition.map_or(Filter::None, |condition| {
            Filter::and(condition.tests.iter().map(|test| self.test(test)))
        })
    }

    fn test(&self, test: &'a Test) -> Filter {
        let [inside, outside] = [true, false].map(|belongs| self.test_given(test, belongs));
        if inside == outside {
            return inside;
        }
        let belongs = self.within(self.resolved.places_belonged_to().collect());
        Filter::or([
            Filter::and([belongs.clone(), inside]),
            Filter::and([belongs.negated(), outside]),
        ])
    }

    fn test_given(&self, test: &'a Test, belongs: bool) -> Filter {
        let operand = |field: &'a Field| match field {
            Field::ResourceId | Field::Resource(_) => FilterOperand::Open(field),
            Field::SubjectBelongs => FilterOperand::Known(TestOperand::Flag(belongs)),
            _ => FilterOperand::Known(self.resolved.side(field)),
        };
        let right = test
            .other
            .as_ref()
            .map_or_else(|| FilterOperand::Known(test.value.as_ref().into()), operand);
        match (operand(&test.field), right) {
            (FilterOperand::Known(left), FilterOperand::Known(right)) => {
                compare(left, test.op, right).into()
            }
            (FilterOperand::Open(field), FilterOperand::Known(known))
            | (FilterOperand::Known(known), FilterOperand::Open(field)) => {
                comparison(field, test.op, known)
            }
            (FilterOperand::Open(field), FilterOperand::Open(other)) => {
                node(field, test.op, RightOperand::Other(other.clone()))
            }
        }
    }
}

fn comparison(field: &Field, op: Operator, known: TestOperand<'_>) -> Filter {
    let (values, is_complete) = known.comparable();
    let can_pass = if op == Operator::Is {
        !values.is_empty()
    } else {
        is_complete
    };
    if can_pass {
        node(field, op, RightOperand::Values(values))
    } else {
        Filter::None
    }
}

fn node(field: &Field, op: Operator, right: RightOperand) -> Filter {
    let comparison = FieldComparison {
        field: field.clone(),
        right,
    };
    if op == Operator::Is {
        Filter::Is(comparison)
    } else {
        Filter::IsNot(comparison)
    }
}
