//! A decision in plain words. The verdict is the rule's own; this only describes its steps.

use std::collections::BTreeSet;

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Engine, Hold, Question, Reason, compare::TestOperand, decide::ResolvedQuestion};
use crate::model::{Assignment, Group, Member, Override, RoleKey, Window, time};

pub struct Explanation {
    pub reason: Reason,
    pub steps: Vec<ExplanationStep>,
}

#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "Step")]
pub struct ExplanationStep {
    #[serde(rename = "step")]
    pub stage: Stage,
    /// Whether the step speaks for allowing.
    pub passed: bool,
    /// Whether it is the step that settled the answer.
    pub decisive: bool,
    pub detail: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<RoleKey>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Member,
    Permission,
    Role,
    Override,
    Deny,
    Condition,
    Scope,
    Confine,
}

impl ExplanationStep {
    pub(super) fn new(stage: Stage, passed: bool, detail: String) -> Self {
        Self {
            stage,
            passed,
            decisive: false,
            detail,
            role: None,
        }
    }
}

impl Engine {
    pub fn explain(&self, question: &Question<'_>, now: Timestamp) -> Explanation {
        let (reason, mut steps) = match self.resolve(question, now) {
            Ok(resolved) => (resolved.decide(), resolved.steps()),
            Err(reason) => (reason, vec![self.early_refusal(question, reason)]),
        };
        let is_grant = |step: &ExplanationStep| matches!(step.stage, Stage::Role | Stage::Override);
        let granted = steps.iter().any(|step| is_grant(step) && step.passed);
        // A grant that has ended or does not reach says more than that no role holds the
        // permission.
        let is_near_miss =
            |step: &ExplanationStep| step.role.is_some() || step.stage == Stage::Override;
        let has_near_miss = steps.iter().any(is_near_miss);
        let decisive = steps.iter_mut().find(|step| match reason {
            Reason::Allowed => is_grant(step) && step.passed,
            Reason::Denied => step.stage == Stage::Deny && !step.passed,
            Reason::NotGranted if granted => step.stage == Stage::Condition,
            Reason::NotGranted if has_near_miss => is_near_miss(step),
            Reason::OutOfScope => {
                matches!(step.stage, Stage::Scope | Stage::Confine) && !step.passed
            }
            _ => !step.passed,
        });
        if let Some(step) = decisive {
            step.decisive = true;
        }
        Explanation { reason, steps }
    }

    /// The conditions that bear on this member and permission.
    pub fn conditions_in_play<'a>(
        &'a self,
        member: &'a Member,
        permission: &str,
    ) -> BTreeSet<&'a str> {
        let Some((bit, _, permission)) = self.org.permissions.get_full(permission) else {
            return BTreeSet::new();
        };
        let roles = self
            .org
            .assignments(member)
            .filter_map(|(held, _)| self.rights(&held.role));
        let confines = self.confines(member).filter(|_| !permission.shared);
        roles
            .flat_map(|rights| rights.conditions(bit))
            .chain(permission.only_when.as_deref())
            .chain(confines)
            .collect()
    }

    pub(super) fn early_refusal(&self, question: &Question<'_>, reason: Reason) -> ExplanationStep {
        let (id, key) = (question.member, question.permission);
        let (stage, detail) = match (reason, self.org.member(id)) {
            (Reason::UnknownPermission, _) => (
                Stage::Permission,
                format!("The catalog has no permission “{key}”."),
            ),
            (Reason::InactiveMember, Some(member)) => (
                Stage::Member,
                format!("{} is {}, not active.", member.name, member.status.key()),
            ),
            (_, Some(member)) => (
                Stage::Member,
                format!(
                    "“{id}” has the subject type “{}”.",
                    self.subject_type(member)
                ),
            ),
            (_, None) => (Stage::Member, format!("No member has the id “{id}”.")),
        };
        ExplanationStep::new(stage, false, detail)
    }
}

impl ResolvedQuestion<'_> {
    fn steps(&self) -> Vec<ExplanationStep> {
        let org = self.engine.org();
        let mut steps: Vec<ExplanationStep> = org
            .assignments(self.member)
            .filter_map(|(held, group)| self.role_step(held, group))
            .collect();
        if steps.is_empty() {
            let detail = format!(
                "No role of {} holds {}.",
                self.member.name, self.permission.key
            );
            steps.push(ExplanationStep::new(Stage::Role, false, detail));
        }
        steps.extend(self.overrides().map(|direct| self.override_step(direct)));
        if let Some(condition) = &self.permission.only_when {
            let detail = format!(
                "For everyone, this permission needs {}.",
                self.describe(condition)
            );
            steps.push(ExplanationStep::new(
                Stage::Condition,
                self.meets(condition),
                detail,
            ));
        }
        steps.extend(self.limit_steps());
        steps
    }

    /// The member's scopes, and then each of their confines.
    pub(super) fn limit_steps(&self) -> Vec<ExplanationStep> {
        let mut steps = vec![self.scope_step()];
        if !self.is_shared() {
            let confines: BTreeSet<&str> = self.engine.confines(self.member).collect();
            steps.extend(confines.into_iter().map(|condition| {
                let detail = format!(
                    "A role confines {} to {}.",
                    self.member.name,
                    self.describe(condition)
                );
                ExplanationStep::new(Stage::Confine, self.meets(condition), detail)
            }));
        }
        steps
    }

    fn role_step(&self, held: &Assignment, group: Option<&Group>) -> Option<ExplanationStep> {
        let how = match self.engine.rights(&held.role)?.hold(self.bit) {
            Hold::No => return None,
            Hold::Outright => String::new(),
            Hold::When(conditions) => {
                let described: Vec<String> = conditions
                    .iter()
                    .map(|condition| self.describe(condition))
                    .collect();
                format!(" under {}", described.join("; or under "))
            }
        };
        let through = group
            .map(|group| format!(", through the group {},", group.name))
            .unwrap_or_default();
        let role = self.engine.org().assignment_name(held);
        let obstacle = self.obstacle(held.window(), self.covers(held.at.as_ref()));
        let detail = format!("The role {role}{through} holds it{how}{obstacle}.");
        Some(ExplanationStep {
            role: Some(held.role.clone()),
            ..ExplanationStep::new(Stage::Role, self.assignment_grants(held), detail)
        })
    }

    fn override_step(&self, direct: &Override) -> ExplanationStep {
        let obstacle = self.obstacle(direct.window(), self.covers(direct.at.as_ref()));
        if direct.is_deny() {
            let active = direct.window().contains(self.now);
            let outcome = if active {
                ", and a deny always wins"
            } else {
                &obstacle
            };
            return ExplanationStep::new(
                Stage::Deny,
                !active,
                format!("A direct deny of {} matches{outcome}.", direct.permission),
            );
        }
        let place = direct
            .at
            .as_ref()
            .map(|place| format!(" at {}", self.engine.org().place_name(place)));
        let detail = format!(
            "A direct allow of {}{} matches{obstacle}.",
            direct.permission,
            place.unwrap_or_default()
        );
        ExplanationStep::new(Stage::Override, self.override_grants(direct), detail)
    }

    pub(super) fn obstacle(&self, window: Window, covers: bool) -> String {
        if !window.contains(self.now) {
            let zone = self.engine.org().profile.zone();
            let tense = if window.has_ended(self.now) {
                "was"
            } else {
                "is"
            };
            return format!(
                ", but it {tense} valid only {}",
                time::describe_window(window, &zone)
            );
        }
        let (kind, id) = self.question.resource;
        if covers {
            String::new()
        } else {
            format!(", but {kind}:{id} is not within that place")
        }
    }

    fn scope_step(&self) -> ExplanationStep {
        let (name, (kind, id)) = (&self.member.name, self.question.resource);
        let detail = match &self.member.scopes {
            _ if self.is_shared() => "The permission is shared, so scopes do not limit it.".into(),
            None => format!("{name} is not restricted to scopes."),
            Some(scopes) => match scopes.iter().find(|scope| self.lineage().is_within(scope)) {
                Some(scope) => format!(
                    "{kind}:{id} is within the scope {}.",
                    self.engine.org().place_name(scope)
                ),
                None if scopes.is_empty() => format!("{name} is restricted and has no scope."),
                None => {
                    format!("{name} is restricted, and {kind}:{id} is within none of their scopes.")
                }
            },
        };
        ExplanationStep::new(Stage::Scope, self.is_shared() || self.is_in_scope(), detail)
    }

    fn describe(&self, key: &str) -> String {
        let Some(condition) = self.engine.org().conditions.get(key) else {
            return format!("the unknown condition “{key}”");
        };
        let Some(failed) = condition.tests.iter().find(|test| !self.passes(test)) else {
            return format!("“{}”, which is met", condition.label);
        };
        match failed
            .fields()
            .find(|field| matches!(self.side(field), TestOperand::Missing))
        {
            Some(field) => format!(
                "“{}”, which is not met ({} has no value)",
                condition.label,
                field.in_words()
            ),
            None => format!(
                "“{}”, which is not met (it asks that {})",
                condition.label,
                failed.in_words()
            ),
        }
    }
}
