//! A console action's gate in plain words. The verdict is the gate's own; this only describes its steps.
//!
//! An action is open by either of two ways: by its binding (or, without one, by full access), or by a role that
//! gives it. The steps describe both, and the way that came furthest gives the reason for a refusal.

use jiff::Timestamp;

use super::{
    Engine, Reason, Stage, Step,
    console_access::{gives, is_decided_at_places},
    decide::Inquiry,
    explain::Explanation,
};
use crate::model::{Action, Member, Ref, suggestion};

impl Engine {
    /// `key` is a console action's, such as `members.view`.
    pub fn explain_action(&self, member: &str, key: &str, resource: Option<&Ref>, now: Timestamp) -> Explanation {
        let refusal = |reason: Reason, step: Step| Explanation { reason, steps: vec![Step { decisive: true, ..step }] };
        let action = Action::from_key(key);
        let place = resource.filter(|_| action.is_some_and(is_decided_at_places));
        let question = self.question(member, key, place);
        let inquiry = match self.inquire_outside_catalog(&question, now) {
            Ok(inquiry) => inquiry,
            Err(reason) => return refusal(reason, self.early_refusal(&question, reason)),
        };
        let Some(action) = action else {
            let detail =
                format!("There is no console action “{key}”.{}", suggestion(key, Action::KEYS.iter().copied()));
            return refusal(Reason::UnknownPermission, Step::new(Stage::Permission, false, detail));
        };

        // Where resource types have bindings of their own, the one that settles the answer is described.
        let is_allowed = self.permits(member, action, place, now);
        let settles = |kind: &Option<&str>| self.permits_for_type(member, action, *kind, place, now) == is_allowed;
        let kind = self.deciding_types(action, place).into_iter().find(settles).flatten();

        let mut steps = vec![self.binding_step(action, kind)];
        if let Some(resource) = resource.filter(|_| place.is_none()) {
            let detail = format!("It is decided for the whole organization, so {resource} makes no difference.");
            steps.push(Step::new(Stage::Permission, true, detail));
        }
        let mut by_binding = self.way_by_binding(inquiry.member, action, kind, place, now);
        let mut by_role = inquiry.way_by_role(action, kind, is_allowed);
        let is_named = by_role.steps.iter().any(|step| step.role.is_some());
        let progress = |reason: Reason| match reason {
            Reason::Allowed => 3,
            Reason::Denied => 2,
            Reason::OutOfScope => 1,
            _ => 0,
        };
        let role_decides =
            is_named && !by_binding.reason.is_allowed() && progress(by_role.reason) >= progress(by_binding.reason);
        let (deciding, other) = if role_decides { (&by_role, &mut by_binding) } else { (&by_binding, &mut by_role) };
        let reason = deciding.reason;
        other.steps.iter_mut().for_each(|step| step.decisive = false);
        for step in by_binding.steps.into_iter().chain(by_role.steps) {
            // Scopes and confines bear on both ways, and are said once.
            match steps.iter_mut().find(|known| known.detail == step.detail) {
                Some(known) => known.decisive |= step.decisive,
                None => steps.push(step),
            }
        }
        Explanation { reason, steps }
    }

    fn binding_step(&self, action: Action, kind: Option<&str>) -> Step {
        let own = kind.filter(|kind| self.org.bound_types(action).any(|bound| bound == Some(kind)));
        let scope = own.map(|kind| format!(" for the resource type {kind}")).unwrap_or_default();
        let binding = match self.org.binding(action, kind) {
            Some(permission) => format!("is bound to the permission {permission}{scope}"),
            None => "is not bound to a permission".into(),
        };
        Step::new(Stage::Permission, true, format!("The console action {} {binding}.", action.key()))
    }

    fn way_by_binding(
        &self,
        member: &Member,
        action: Action,
        kind: Option<&str>,
        place: Option<&Ref>,
        now: Timestamp,
    ) -> Explanation {
        if let Some(permission) = self.org.binding(action, kind) {
            return self.explain(&self.question(&member.id, permission, place), now);
        }
        let name = &member.name;
        let (is_open, detail) = match self.lack_of_full_access(member, now) {
            _ if action.is_self_service() => (true, "Without a binding, it is open to every member.".into()),
            None => (true, format!("Without a binding, it is open to full access, which {name} has.")),
            Some(lack) => (false, format!("Without a binding, it is open to full access, but {name} {lack}.")),
        };
        let reason = if is_open { Reason::Allowed } else { Reason::NotGranted };
        Explanation { reason, steps: vec![Step { decisive: true, ..Step::new(Stage::Role, is_open, detail) }] }
    }

    /// What keeps the member from full access, to follow their name.
    fn lack_of_full_access(&self, member: &Member, now: Timestamp) -> Option<&'static str> {
        Some(match () {
            () if self.has_full_access(member, now) => return None,
            () if !self.present_roles(member, now).any(|(held, rights)| rights.all && held.at.is_none()) => {
                "holds no role with full access throughout the organization"
            }
            () if member.scopes.is_some() => "is restricted to scopes",
            () if self.is_restricted(member) => "is confined by a role",
            () => "has a present or coming deny",
        })
    }
}

impl Inquiry<'_> {
    /// `is_allowed` is the gate's answer.
    fn way_by_role(&self, action: Action, kind: Option<&str>, is_allowed: bool) -> Explanation {
        let (engine, member) = (self.engine, self.member);
        let (mut steps, mut deny) = (Vec::new(), engine.deny_of_action(member, action, kind, self.now));
        let assigning_deny = engine.deny_of_action(member, Action::RolesAssign, kind, self.now);
        let mut needs_assigning = true;
        for (held, group) in engine.org().assignments(member) {
            let Some(rights) = engine.rights(&held.role).filter(|rights| gives(rights, action)) else { continue };
            let (is_direct, covers) = (rights.console.contains(action), self.covers(held.at.as_ref()));
            let through = group.map(|group| format!(", through the group {},", group.name)).unwrap_or_default();
            let detail = format!(
                "The role {}{through} gives the console action{}{}.",
                engine.org().assignment_name(held),
                if is_direct { "" } else { " as part of roles.assign" },
                self.obstacle(held.window(), covers)
            );
            let passed = covers && held.window().contains(self.now);
            needs_assigning &= !(passed && is_direct);
            steps.push(Step { role: Some(held.role.clone()), ..Step::new(Stage::Role, passed, detail) });
        }
        if steps.is_empty() {
            let detail = format!("No role of {} gives the console action directly.", member.name);
            return Explanation { reason: Reason::NotGranted, steps: vec![Step::new(Stage::Role, false, detail)] };
        }
        let is_granted = steps.iter().any(|step| step.passed);
        if action == Action::ResourcesManageMembers && is_granted && needs_assigning {
            deny = deny.or(assigning_deny);
        }
        steps.extend(deny.map(|deny| {
            let detail = format!("A direct deny of {} matches, and a deny always wins.", deny.permission);
            Step::new(Stage::Deny, false, detail)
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
            Reason::OutOfScope => matches!(step.stage, Stage::Scope | Stage::Confine) && !step.passed,
            _ => true,
        });
        if let Some(step) = decisive {
            step.decisive = true;
        }
        Explanation { reason, steps }
    }
}
