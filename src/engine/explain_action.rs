//! A console action's check, or the managing of a role, in plain words. The verdict is the check's
//! own; this only describes its steps.
//!
//! An action is open by either of two ways: by its binding (or, without one, by full access), or by
//! a role that gives it. The steps describe both, and the way that came furthest gives the reason
//! for a refusal.

use jiff::Timestamp;

use super::{
    AccessLevel, Engine, ExplanationStep, Question, Reason, RoleRights, Stage,
    console_access::{ConsoleRight, gives, is_decided_at_places},
    decide::ResolvedQuestion,
    explain::Explanation,
};
use crate::model::{Action, Member, MemberId, Override, ResourceRef, Role};

/// A managed role can be given only by one of these.
const GIVING_ROLES: [Action; 5] = [
    Action::RolesAssign,
    Action::MembersInvite,
    Action::ResourcesInvite,
    Action::ResourcesManageMembers,
    Action::RequestsDecide,
];

impl Engine {
    /// `key` names a console action or the managing of a role, such as `members.view` or
    /// `manages:technician`.
    pub fn explain_action(
        &self,
        member: &MemberId,
        key: &str,
        resource: Option<&ResourceRef>,
        now: Timestamp,
    ) -> Explanation {
        let refusal = |reason: Reason, step: ExplanationStep| Explanation {
            reason,
            steps: vec![ExplanationStep {
                decisive: true,
                ..step
            }],
        };
        let subject = self.console_subject(key);
        let place = resource.filter(
            |_| !matches!(subject, Ok(ConsoleRight::Action(it)) if !is_decided_at_places(it)),
        );
        let question = Question {
            permission: key,
            ..self.question_without_permission(member, place)
        };
        let resolved = match self.resolve_outside_catalog(&question, now) {
            Ok(resolved) => resolved,
            Err(reason) => return refusal(reason, self.early_refusal(&question, reason)),
        };
        let action = match subject {
            Ok(ConsoleRight::Action(action)) => action,
            Ok(ConsoleRight::Managing(role)) => return resolved.managing(role, resource),
            Err(detail) => {
                return refusal(
                    Reason::UnknownPermission,
                    ExplanationStep::new(Stage::Permission, false, detail),
                );
            }
        };

        // Where resource types have bindings of their own, the one that settles the answer is
        // described.
        let is_allowed = self.permits(member, action, place, now);
        let settles = |kind: &Option<&str>| {
            self.permits_for_type(member, action, *kind, place, now) == is_allowed
        };
        let kind = self
            .deciding_types(action, place)
            .into_iter()
            .find(settles)
            .flatten();

        let mut steps = vec![self.binding_step(action, kind)];
        if let Some(resource) = resource.filter(|_| place.is_none()) {
            let mut detail = format!(
                "It is decided for the whole organization, so {resource} makes no difference."
            );
            if action == Action::RolesAssign {
                detail += " For giving roles there, ask about resources.manage-members.";
            }
            steps.push(ExplanationStep::new(Stage::Permission, true, detail));
        }
        let mut by_binding = self.way_by_binding(resolved.member, action, kind, place, now);
        let mut by_role = resolved.way_by_role(action, kind, is_allowed);
        let is_named = by_role.steps.iter().any(|step| step.role.is_some());
        let progress = |reason: Reason| match reason {
            Reason::Allowed => 3,
            Reason::Denied => 2,
            Reason::OutOfScope => 1,
            _ => 0,
        };
        let role_decides = is_named
            && !by_binding.reason.is_allowed()
            && progress(by_role.reason) >= progress(by_binding.reason);
        let (deciding, other) = if role_decides {
            (&by_role, &mut by_binding)
        } else {
            (&by_binding, &mut by_role)
        };
        let reason = deciding.reason;
        other
            .steps
            .iter_mut()
            .for_each(|step| step.decisive = false);
        for step in by_binding.steps.into_iter().chain(by_role.steps) {
            // Scopes and confines bear on both ways, and are said once.
            match steps.iter_mut().find(|known| known.detail == step.detail) {
                Some(known) => known.decisive |= step.decisive,
                None => steps.push(step),
            }
        }
        Explanation { reason, steps }
    }

    fn binding_step(&self, action: Action, kind: Option<&str>) -> ExplanationStep {
        let own = kind.filter(|kind| {
            self.org
                .bound_types(action)
                .any(|bound| bound == Some(kind))
        });
        let scope = own
            .map(|kind| format!(" for the resource type {kind}"))
            .unwrap_or_default();
        let binding = match self.org.binding(action, kind) {
            Some(permission) => format!("is bound to the permission {permission}{scope}"),
            None => "is not bound to a permission".into(),
        };
        ExplanationStep::new(
            Stage::Permission,
            true,
            format!("The console action {} {binding}.", action.key()),
        )
    }

    fn way_by_binding(
        &self,
        member: &Member,
        action: Action,
        kind: Option<&str>,
        place: Option<&ResourceRef>,
        now: Timestamp,
    ) -> Explanation {
        if let Some(permission) = self.org.binding(action, kind) {
            return self.explain(&self.question(&member.id, permission, place), now);
        }
        let name = &member.name;
        let (is_open, detail) = match self.lack_of_full_access(member, now) {
            _ if action.is_self_service() => (
                true,
                "Without a binding, it is open to every member.".into(),
            ),
            None => (
                true,
                format!("Without a binding, it is open to full access, which {name} has."),
            ),
            Some(lack) => (
                false,
                format!("Without a binding, it is open to full access, but {name} {lack}."),
            ),
        };
        let reason = if is_open {
            Reason::Allowed
        } else {
            Reason::NotGranted
        };
        Explanation {
            reason,
            steps: vec![ExplanationStep {
                decisive: true,
                ..ExplanationStep::new(Stage::Role, is_open, detail)
            }],
        }
    }

    /// What keeps the member from full access, to follow their name.
    fn lack_of_full_access(&self, member: &Member, now: Timestamp) -> Option<&'static str> {
        Some(match () {
            () if self.has_full_access(member, now) => return None,
            () if !self
                .present_roles(member, now)
                .any(|(held, rights)| rights.all && held.at.is_none()) =>
            {
                "holds no role with full access throughout the organization"
            }
            () if member.scopes.is_some() => "is restricted to scopes",
            () if self.is_restricted(member) => "is confined by a role",
            () => "has a present or coming deny",
        })
    }
}

impl ResolvedQuestion<'_> {
    /// `is_allowed` is the check's answer.
    fn way_by_role(&self, action: Action, kind: Option<&str>, is_allowed: bool) -> Explanation {
        let (engine, member) = (self.engine, self.member);
        let steps = self.role_steps(|rights| match () {
            () if rights.console.contains(action) => Some("gives the console action"),
            () => {
                gives(rights, action).then_some("gives the console action as part of roles.assign")
            }
        });
        if steps.is_empty() {
            let detail = format!(
                "No role of {} gives the console action directly.",
                member.name
            );
            return Explanation {
                reason: Reason::NotGranted,
                steps: vec![ExplanationStep::new(Stage::Role, false, detail)],
            };
        }
        // Where it comes only as part of `roles.assign`, a deny of that takes it away too.
        let mut passed = steps
            .iter()
            .filter(|step| step.passed)
            .filter_map(|step| engine.rights(step.role.as_ref()?));
        let is_only_by_assigning =
            passed.clone().next().is_some() && passed.all(|it| !it.console.contains(action));
        let deny = |action: Action| engine.deny_of_action(member, action, kind, self.now);
        let deny =
            deny(action).or_else(|| deny(Action::RolesAssign).filter(|_| is_only_by_assigning));
        self.conclude(steps, deny, is_allowed)
    }

    fn managing(&self, role: &Role, resource: Option<&ResourceRef>) -> Explanation {
        let (engine, member, name) = (self.engine, self.member, &role.name);
        let meaning = format!(
            "Managing {name} lets someone who may assign roles give it to others and take it from them. \
             Whoever holds all that {name} gives, as full access does, can do that without managing it."
        );
        let steps =
            self.role_steps(|rights| rights.manages.contains(&role.key).then_some("manages it"));
        let mut why = if steps.is_empty() {
            let step = ExplanationStep::new(
                Stage::Role,
                false,
                format!("No role of {} manages {name}.", member.name),
            );
            Explanation {
                reason: Reason::NotGranted,
                steps: vec![ExplanationStep {
                    decisive: true,
                    ..step
                }],
            }
        } else {
            let access =
                engine.console_access_to(member, ConsoleRight::Managing(role), resource, self.now);
            let is_allowed = access
                .as_ref()
                .is_some_and(|access| access.verdict == AccessLevel::Allowed);
            self.conclude(
                steps,
                access.and_then(|access| access.denied_by),
                is_allowed,
            )
        };
        if why.reason.is_allowed()
            && !GIVING_ROLES
                .iter()
                .any(|it| engine.permits_somewhere(member, *it, self.now))
        {
            let detail = format!(
                "{} has no console action that gives roles, such as roles.assign.",
                member.name
            );
            why.steps
                .push(ExplanationStep::new(Stage::Role, false, detail));
        }
        why.steps
            .insert(0, ExplanationStep::new(Stage::Permission, true, meaning));
        why
    }

    /// A step for each of the member's assignments for whose role `does` has words, such as
    /// "manages it".
    fn role_steps(
        &self,
        does: impl Fn(&RoleRights) -> Option<&'static str>,
    ) -> Vec<ExplanationStep> {
        let org = self.engine.org();
        let steps = org.assignments(self.member).filter_map(|(held, group)| {
            let (does, covers) = (
                does(self.engine.rights(&held.role)?)?,
                self.covers(held.at.as_ref()),
            );
            let through = group
                .map(|group| format!(", through the group {},", group.name))
                .unwrap_or_default();
            let obstacle = self.obstacle(held.window(), covers);
            let detail = format!(
                "The role {}{through} {does}{obstacle}.",
                org.assignment_name(held)
            );
            let passed = covers && held.window().contains(self.now);
            Some(ExplanationStep {
                role: Some(held.role.clone()),
                ..ExplanationStep::new(Stage::Role, passed, detail)
            })
        });
        steps.collect()
    }

    /// Adds the deny and the member's limits to the steps of their roles, and marks the one that
    /// decided.
    fn conclude(
        &self,
        mut steps: Vec<ExplanationStep>,
        deny: Option<&Override>,
        is_allowed: bool,
    ) -> Explanation {
        let is_granted = steps.iter().any(|step| step.passed);
        steps.extend(deny.map(|deny| {
            let detail = format!(
                "A direct deny of {} matches, and a deny always wins.",
                deny.permission
            );
            ExplanationStep::new(Stage::Deny, false, detail)
        }));
        steps.extend(self.limit_steps());
        let reason = match () {
            () if is_allowed => Reason::Allowed,
            () if deny.is_some() => Reason::Denied,
            () if is_granted && !self.is_within_limits() => Reason::OutOfScope,
            () => Reason::NotGranted,
        };
        let decisive = steps.iter_mut().find(|step| match reason {
            Reason::Allowed => step.passed,
            Reason::Denied => step.stage == Stage::Deny,
            Reason::OutOfScope => {
                matches!(step.stage, Stage::Scope | Stage::Confine) && !step.passed
            }
            _ => true,
        });
        if let Some(step) = decisive {
            step.decisive = true;
        }
        Explanation { reason, steps }
    }
}
