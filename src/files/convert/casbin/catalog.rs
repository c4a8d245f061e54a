//! The permissions and domains that a policy names, and which of them each rule covers.

use foldhash::HashMap;
use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    pattern::{Pattern, PatternMatch},
    policy::{Policy, Rule},
};
use crate::{
    error::Result,
    files::convert::{
        budget::WorkBudget,
        conversion::{hyphenated, label},
        input::{refuse_line, shown},
        notes::ConversionNotes,
    },
    model::{Permission, ResourceRef, validate::text},
};

pub(super) const DOMAIN_TYPE: &str = "domain";

pub(super) struct PolicyCatalog<'a> {
    /// The key for each object and action.
    keys: IndexMap<Vec<&'a str>, String>,
    /// A policy without domains has the single entry `None`, which is everywhere.
    places: IndexMap<&'a str, Option<ResourceRef>>,
}

impl<'a> PolicyCatalog<'a> {
    pub fn of(
        policy: &Policy<'a>,
        notes: &mut ConversionNotes,
        budget: &mut WorkBudget,
    ) -> Result<Self> {
        let mut catalog = Self {
            keys: IndexMap::new(),
            places: IndexMap::new(),
        };
        // One key for `/users/:id` would hide a deny of `/users/7`.
        let routes = !policy.rules.iter().any(|rule| rule.is_deny);
        let mut owners: HashMap<String, usize> = HashMap::default();
        for rule in &policy.rules {
            let named = rule
                .parts
                .iter()
                .map(|part| part.named(routes).iter().copied());
            for values in named.multi_cartesian_product() {
                let key: String = budget.copy(&hyphenated(&values.join(".")).to_lowercase())?;
                if catalog.keys.contains_key(&values) {
                    continue;
                }
                if text::key(&key).and_then(|()| text::visible(&key)).is_err() {
                    notes.add_line(
                        "Nobody gets a permission whose key would be too long, or hold a * or an invisible character.",
                        rule.line,
                    );
                    continue;
                }
                if let Some(other) = owners.insert(key.clone(), rule.line) {
                    let cause = format!(
                        "This and line {other} name different things that would both get the key “{}”. Rename one.",
                        shown(&key)
                    );
                    return Err(refuse_line(rule.line, cause));
                }
                if values
                    .iter()
                    .any(|value| value.contains(char::is_whitespace))
                {
                    notes.add("A key cannot hold spaces, so they became hyphens.", &key);
                }
                catalog.keys.insert(values, key);
            }
            for domain in rule.domain.iter().flat_map(|domain| domain.named(false)) {
                if *domain == "*" {
                    notes.add_line(
                        "The model takes the domain * as a plain name, so its lines are left out.",
                        rule.line,
                    );
                } else {
                    catalog.add_domain(domain, rule.line)?;
                }
            }
        }
        for link in &policy.links {
            link.domain
                .map_or(Ok(()), |domain| catalog.add_domain(domain, link.line))?;
        }
        if !policy.has_domains {
            catalog.places.insert("", None);
        }
        Ok(catalog)
    }

    fn add_domain(&mut self, name: &'a str, line: usize) -> Result<()> {
        if self.places.contains_key(name) {
            return Ok(());
        }
        let place = text::identifier(name)
            .and_then(|()| text::visible(name))
            .and_then(|()| ResourceRef::try_from(format!("{DOMAIN_TYPE}:{name}")))
            .map_err(|cause| {
                refuse_line(line, format!("The domain cannot be carried over. {cause}"))
            })?;
        self.places.insert(name, Some(place));
        Ok(())
    }

    pub fn permissions(&self) -> Vec<Permission> {
        let permission = |(values, key): (&Vec<&str>, &String)| Permission {
            key: key.into(),
            module: if values.len() > 1 {
                label(values[0])
            } else {
                String::new()
            },
            ..Permission::default()
        };
        self.keys.iter().map(permission).collect()
    }

    pub fn key(&self, index: usize) -> &str {
        &self.keys[index]
    }

    pub fn place(&self, index: usize) -> Option<&ResourceRef> {
        self.places[index].as_ref()
    }

    pub fn domains(&self) -> impl Iterator<Item = &ResourceRef> {
        self.places.values().flatten()
    }

    /// The indexes of the places where a link holds.
    pub fn places_named(&self, domain: Option<&str>) -> Vec<usize> {
        match domain {
            Some(domain) => self.places.get_index_of(domain).into_iter().collect(),
            None => (0..self.places.len()).collect(),
        }
    }

    /// The indexes of the places where a rule holds.
    pub fn places_of(&self, rule: &Rule<'a>, budget: &mut WorkBudget) -> Result<Vec<usize>> {
        match &rule.domain {
            None => Ok(self.places_named(None)),
            Some(Pattern::Values(names)) => Ok(names
                .iter()
                .filter_map(|it| self.places.get_index_of(it))
                .collect()),
            Some(pattern) => {
                budget.spend(self.places.len() * cost(pattern))?;
                certain(
                    rule,
                    self.places
                        .keys()
                        .map(|name| (pattern.matches(name), *name)),
                )
            }
        }
    }

    /// The indexes of the permissions that a rule covers.
    pub fn covered_by(&self, rule: &Rule<'a>, budget: &mut WorkBudget) -> Result<Vec<usize>> {
        if rule.parts.iter().all(Pattern::is_exact) {
            let named = rule
                .parts
                .iter()
                .map(|part| part.named(false).iter().copied())
                .multi_cartesian_product();
            return Ok(named
                .filter_map(|values| self.keys.get_index_of(&values))
                .collect());
        }
        budget.spend(self.keys.len() * rule.parts.iter().map(cost).max().unwrap_or(1))?;
        let weakest = |values: &[&str]| {
            rule.parts
                .iter()
                .zip(values)
                .map(|(part, value)| part.matches(value))
                .min()
        };
        certain(
            rule,
            self.keys
                .iter()
                .map(|(values, key)| (weakest(values).unwrap_or(PatternMatch::No), key.as_str())),
        )
    }
}

fn cost(pattern: &Pattern<'_>) -> usize {
    1 + pattern.named(true).len() / 4
}

fn certain<'a>(
    rule: &Rule<'_>,
    matches: impl Iterator<Item = (PatternMatch, &'a str)>,
) -> Result<Vec<usize>> {
    let mut indexes = Vec::new();
    for (index, (outcome, name)) in matches.enumerate() {
        match outcome {
            PatternMatch::Yes => indexes.push(index),
            PatternMatch::InDoubt if rule.is_deny => {
                let cause = format!(
                    "It is not certain whether this deny covers “{}”. Write one line for each thing that it denies.",
                    shown(name)
                );
                return Err(refuse_line(rule.line, cause));
            }
            PatternMatch::InDoubt | PatternMatch::No => {}
        }
    }
    Ok(indexes)
}
