//! All of a member's permissions at once, for a front end that hides what would be refused.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Engine, Holdings, Question, compare::TestOperand, decide::ResolvedQuestion};
use crate::model::{Field, ResourceRef, Test};

#[derive(Debug, Default, Serialize, JsonSchema)]
#[schemars(rename = "Effective")]
pub struct EffectivePermissions<'a> {
    /// By key. A permission that is not here is refused on every resource.
    pub permissions: BTreeMap<&'a str, HeldPermission<'a>>,
    /// Present when the member is restricted. It limits every permission that is not `shared`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scopes: Option<&'a [ResourceRef]>,
    /// The label of each condition that a grant names.
    pub conditions: BTreeMap<&'a str, &'a str>,
}

#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "Held")]
pub struct HeldPermission<'a> {
    /// Allowed on every resource.
    pub outright: bool,
    /// Scopes do not limit it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub shared: bool,
    /// Unless it is held outright: any one of these allows it.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub grants: BTreeSet<GrantTerms<'a>>,
}

#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[schemars(rename = "Terms")]
pub struct GrantTerms<'a> {
    /// The place that the resource must be within. Without one, any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<&'a ResourceRef>,
    /// Conditions that must all hold.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub when: BTreeSet<&'a str>,
}

impl Engine {
    /// Only the question's subject and context count.
    pub fn effective<'a>(
        &'a self,
        question: &Question<'_>,
        now: Timestamp,
    ) -> EffectivePermissions<'a> {
        let Ok(member) = self.active_member(question) else {
            return EffectivePermissions::default();
        };
        let holdings = self.holdings(member, now);
        let mut permissions = BTreeMap::new();
        for (key, _) in holdings
            .held()
            .ones()
            .filter_map(|bit| self.org.permissions.get_index(bit))
        {
            let question = Question {
                permission: key,
                ..*question
            };
            let held = self
                .resolve(&question, now)
                .ok()
                .and_then(|resolved| self.held(&resolved, &holdings));
            permissions.extend(held.map(|held| (&**key, held)));
        }
        let named = permissions
            .values()
            .flat_map(|held: &HeldPermission<'a>| &held.grants)
            .flat_map(|terms| &terms.when);
        let conditions = named
            .map(|key| (*key, self.org.condition_label(key)))
            .collect();
        EffectivePermissions {
            permissions,
            scopes: member.scopes.as_deref(),
            conditions,
        }
    }

    fn held<'a>(
        &'a self,
        resolved: &ResolvedQuestion<'_>,
        holdings: &Holdings<'a>,
    ) -> Option<HeldPermission<'a>> {
        let (shared, only_when) = (
            resolved.is_shared(),
            self.org.permissions[resolved.bit].only_when.as_deref(),
        );
        let scopes = resolved.member.scopes.as_ref().filter(|_| !shared);
        let binding = holdings
            .confines
            .iter()
            .copied()
            .filter(|_| !shared)
            .chain(only_when)
            .collect_vec();
        let mut grants = BTreeSet::new();
        for grant in holdings
            .grants
            .iter()
            .filter(|grant| grant.permissions.contains(resolved.bit))
        {
            let conditions = || binding.iter().copied().chain(grant.condition);
            if conditions().all(|key| resolved.settles(key) != Some(false)) {
                let when = conditions()
                    .filter(|key| resolved.settles(key).is_none())
                    .collect();
                grants.insert(GrantTerms {
                    at: grant.place.filter(|_| !shared),
                    when,
                });
            }
        }
        if grants.is_empty() || scopes.is_some_and(Vec::is_empty) {
            return None;
        }
        let is_unlimited = grants.contains(&GrantTerms::default());
        if is_unlimited {
            grants.retain(|terms| scopes.is_some() && *terms == GrantTerms::default());
        }
        Some(HeldPermission {
            outright: is_unlimited && scopes.is_none(),
            shared,
            grants,
        })
    }
}

impl ResolvedQuestion<'_> {
    /// Whether the condition holds, where no resource and no further value could change that.
    fn settles(&self, condition: &str) -> Option<bool> {
        let is_fixed = |field: &Field| match field {
            Field::SubjectId | Field::SubjectEmail | Field::Setting(_) => true,
            Field::Subject(_) | Field::Context(_) => {
                !matches!(self.side(field), TestOperand::Missing)
            }
            _ => false,
        };
        let Some(condition) = self.engine.org.conditions.get(condition) else {
            return Some(false);
        };
        let (fixed, open): (Vec<&Test>, Vec<&Test>) = condition
            .tests
            .iter()
            .partition(|test| test.fields().all(is_fixed));
        let passes = fixed.iter().all(|test| self.passes(test));
        (!passes || open.is_empty()).then_some(passes)
    }
}
