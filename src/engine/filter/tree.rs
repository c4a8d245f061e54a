//! The list filter as applications get it. Its constructors keep it small.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use crate::model::Field;

/// Which records pass.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(tag = "op", rename_all = "kebab-case")]
pub enum Filter {
    /// Every record.
    All,
    /// No record.
    None,
    And {
        of: Vec<Filter>,
    },
    Or {
        of: Vec<Filter>,
    },
    Not {
        filter: Box<Filter>,
    },
    /// The record or one of its ancestors is one of `places`, or has one of `types`.
    Within(PlaceSet),
    /// A direct parent of the record is one of `places`, or has one of `types`.
    Parent(PlaceSet),
    /// The two sides share an element.
    Is(FieldComparison),
    /// Both sides are present and of one type, and share no element.
    IsNot(FieldComparison),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[schemars(rename = "Places")]
pub struct PlaceSet {
    /// Each as `type:id`.
    pub places: BTreeSet<String>,
    pub types: BTreeSet<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[schemars(rename = "Comparison")]
pub struct FieldComparison {
    /// `resource.id` or `resource.NAME`.
    pub field: Field,
    #[serde(flatten)]
    pub right: RightOperand,
}

#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum RightOperand {
    /// Text, true or false. A number is given as its decimal text.
    Values(Vec<Value>),
    /// Another field of the same record.
    Other(Field),
}

impl PlaceSet {
    pub(super) fn is_empty(&self) -> bool {
        self.places.is_empty() && self.types.is_empty()
    }
}

impl From<bool> for Filter {
    fn from(passes: bool) -> Self {
        if passes { Self::All } else { Self::None }
    }
}

impl Filter {
    pub(super) fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = parts.into_iter().flat_map(|part| {
            if let Self::And { of } = part {
                of
            } else {
                vec![part]
            }
        });
        Self::joined(flat, &Self::All, &Self::None, |of| Self::And { of })
    }

    pub(super) fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = parts.into_iter().flat_map(|part| {
            if let Self::Or { of } = part {
                of
            } else {
                vec![part]
            }
        });
        Self::joined(flat, &Self::None, &Self::All, |of| Self::Or { of })
    }

    fn joined(
        parts: impl Iterator<Item = Self>,
        neutral: &Self,
        decisive: &Self,
        join: fn(Vec<Self>) -> Self,
    ) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            if part == *decisive {
                return part;
            }
            if part != *neutral && !kept.contains(&part) {
                kept.push(part);
            }
        }
        if kept.len() > 1 {
            join(kept)
        } else {
            kept.pop().unwrap_or_else(|| neutral.clone())
        }
    }

    /// How many places its `parent` nodes list.
    pub fn parents_named(&self) -> usize {
        match self {
            Self::And { of } | Self::Or { of } => of.iter().map(Self::parents_named).sum(),
            Self::Not { filter } => filter.parents_named(),
            Self::Parent(parents) => parents.places.len(),
            _ => 0,
        }
    }

    pub fn has_negation(&self) -> bool {
        match self {
            Self::And { of } | Self::Or { of } => of.iter().any(Self::has_negation),
            other => matches!(other, Self::Not { .. }),
        }
    }

    pub(super) fn negated(self) -> Self {
        match self {
            Self::All => Self::None,
            Self::None => Self::All,
            other => Self::Not {
                filter: Box::new(other),
            },
        }
    }
}
