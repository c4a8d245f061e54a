//! Checks on members and groups, and on the assignments and overrides that they hold.

use super::{Validator, text};
use crate::model::{Assignment, EntryKind, Group, Member, Override, ResourceRef, Window, email};

impl Validator<'_> {
    pub(super) fn member(&mut self, member: &Member) {
        self.expect("id", text::identifier(&member.id));
        if let Some(email) = &member.email {
            self.email(member, email);
        }
        self.attributes(&member.attributes, &["id", "email", "belongs"]);
        for key in &member.groups {
            self.refers("groups", EntryKind::Group, key);
        }
        self.assignments(&member.roles);
        self.one_role(&member.roles);
        self.overrides(&member.overrides);
        for scope in member.scopes.iter().flatten() {
            if scope.is_wildcard() {
                self.report(
                    "scopes",
                    format!(
                        "A scope is one resource; “{scope}” is every {}.",
                        scope.kind()
                    ),
                );
            } else {
                self.refers("scopes", EntryKind::Resource, scope.as_str());
            }
        }
    }

    /// Only what is new is checked, so that a member whom an earlier version let in stays editable.
    fn email(&mut self, member: &Member, email: &str) {
        let stored = self
            .before
            .member(&member.id)
            .and_then(|stored| stored.email.as_deref());
        if stored == Some(email) {
            return;
        }
        self.expect("email", email::check(email));
        if let Some(rival) = self
            .org
            .members_with_email(email)
            .find(|other| other.id != member.id)
        {
            self.report(
                "email",
                format!("{email} is also the email of the member “{}”.", rival.id),
            );
        }
    }

    pub(super) fn group(&mut self, group: &Group) {
        self.expect("key", text::key(&group.key));
        self.expect("description", text::prose(&group.description));
        self.assignments(&group.roles);
        let wide = group
            .roles
            .iter()
            .find(|held| self.org.is_organization_wide(held));
        if let Some(held) = wide.filter(|_| self.org.profile.one_role) {
            let (group, role) = (&group.name, self.org.role_name(&held.role));
            self.report(
                "roles",
                format!(
                    "With one role a member, the group {group} can hold {role} only at a place."
                ),
            );
        }
    }

    fn assignments(&mut self, assignments: &[Assignment]) {
        for held in assignments {
            self.refers("roles", EntryKind::Role, &held.role);
            self.place("roles", held.at.as_ref());
            self.window("roles", held.window(), &held.role);
            let needed = self
                .org
                .role(&held.role)
                .and_then(|role| role.at.as_deref());
            if let Some(kind) =
                needed.filter(|kind| held.at.as_ref().map(ResourceRef::kind) != Some(kind))
            {
                let name = self.org.role_name(&held.role);
                self.report(
                    "roles",
                    format!("{name} is held at one {kind} or at every {kind} ({kind}:*), so it needs such a place."),
                );
            }
        }
    }

    fn one_role(&mut self, assignments: &[Assignment]) {
        if !self.org.profile.one_role {
            return;
        }
        let wide: Vec<&Assignment> = assignments
            .iter()
            .filter(|held| self.org.is_organization_wide(held))
            .collect();
        let mut pairs = wide
            .iter()
            .enumerate()
            .flat_map(|(index, a)| wide[..index].iter().map(move |b| (b, a)));
        if let Some((a, b)) =
            pairs.find(|(a, b)| a.role != b.role && a.window().overlaps_from(b.window(), self.now))
        {
            let (a, b) = (self.org.role_name(&a.role), self.org.role_name(&b.role));
            self.report(
                "roles",
                format!("A member holds one role at a time here, and {a} overlaps {b}."),
            );
        }
    }

    pub(super) fn overrides(&mut self, overrides: &[Override]) {
        for direct in overrides {
            if direct.is_pattern() {
                self.expect("overrides", text::pattern(&direct.permission));
            } else {
                self.refers("overrides", EntryKind::Permission, &direct.permission);
            }
            if direct.is_deny() && direct.at.is_some() {
                self.report(
                    "overrides",
                    "A deny holds everywhere; only an allow can be limited to a place.",
                );
            }
            self.place("overrides", direct.at.as_ref());
            self.window("overrides", direct.window(), &direct.permission);
            self.expect("reason", text::prose(&direct.reason));
        }
    }

    fn place(&mut self, field: &str, place: Option<&ResourceRef>) {
        match place {
            Some(place) if place.is_wildcard() => {
                self.expect(field, text::resource_type(place.kind()))
            }
            Some(place) => self.refers(field, EntryKind::Resource, place.as_str()),
            None => {}
        }
    }

    fn window(&mut self, field: &str, window: Window, what: &str) {
        if window.from.is_some_and(|from| window.has_ended(from)) {
            self.report(
                field,
                format!("“{what}” would end before it starts: “until” must come after “from”."),
            );
        }
    }
}
