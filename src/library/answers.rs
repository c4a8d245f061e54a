//! What the library answers.

use serde::Serialize;

use crate::engine::{self, ExplanationStep, Reason};

/// Whether a request is allowed, and for which reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "a decision protects nothing until you check `is_allowed`"]
pub struct Decision(pub(super) Reason);

impl Decision {
    /// Whether the member may go ahead.
    #[must_use]
    pub fn is_allowed(self) -> bool {
        self.0.is_allowed()
    }

    /// The reason as the HTTP API names it: `allowed`, `unknown-member`, `inactive-member`,
    /// `unknown-permission`, `denied`, `not-granted` or `out-of-scope`. A release may add others.
    #[must_use]
    pub fn reason(self) -> &'static str {
        self.0.name()
    }
}

/// A decision with the steps that led to it.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Explanation {
    /// The answer. Do not work it out from the steps.
    pub decision: Decision,
    /// The roles, overrides, conditions and scopes that bear on it.
    pub steps: Vec<Step>,
}

/// One thing that bears on a decision.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// Whether it speaks for allowing.
    pub passed: bool,
    /// Whether it is the step that settled the answer.
    pub decisive: bool,
    /// A sentence for people. Its wording can change in any release.
    pub detail: String,
}

impl Step {
    pub(super) fn new(step: ExplanationStep) -> Self {
        Self {
            passed: step.passed,
            decisive: step.decisive,
            detail: step.detail,
        }
    }
}

/// Which records of a type pass. It serializes as the `filter` of the HTTP API's answer, whose
/// nodes `docs/list-filters.md` describes.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[must_use]
#[serde(transparent)]
pub struct Filter(pub(super) engine::Filter);
