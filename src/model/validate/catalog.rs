//! Checks on the organization's own entry, its catalog and its resources.

use super::{Validator, text};
use crate::model::{
    Action, Binding, Condition, EntryKind, Permission, Profile, Resource, ResourceType, Separation,
    Setting, StartingPoint, suggestion,
};

impl Validator<'_> {
    pub(super) fn profile(&mut self, profile: &Profile) {
        self.expect("slug", text::slug(&profile.slug));
        self.expect("subject_type", text::key(&profile.subject_type));
        if profile.subject_type == "service" {
            self.report(
                "subject_type",
                "“service” is the type of services; people need another.",
            );
        }
        self.expect("time_zone", text::time_zone(&profile.time_zone));
        for (field, key) in [
            ("default_role", &profile.default_role),
            ("base_role", &profile.base_role),
        ] {
            let Some(key) = key else { continue };
            self.refers(field, EntryKind::Role, key);
            if let Some(kind) = self.org.role(key).and_then(|role| role.at.as_ref()) {
                let purpose = field.replace('_', " ");
                self.report(
                    field,
                    format!("“{key}” is held at a {kind}, so it cannot be the {purpose}."),
                );
            }
        }
    }

    pub(super) fn setting(&mut self, setting: &Setting) {
        self.expect("key", text::key(&setting.key));
        self.expect("value", text::value(&setting.value));
    }

    pub(super) fn condition(&mut self, condition: &Condition) {
        self.expect("key", text::key(&condition.key));
        if condition.tests.is_empty() {
            self.report(
                "tests",
                "A condition needs at least one test; with none it would always be met.",
            );
        }
        for test in &condition.tests {
            match (&test.value, &test.other) {
                (Some(value), None) => self.expect("tests", text::value(value)),
                (None, Some(_)) => {}
                _ => self.report(
                    "tests",
                    format!(
                        "The test of {} needs either a value or an other field.",
                        test.field
                    ),
                ),
            }
        }
        for field in condition.fields() {
            self.expect(
                "tests",
                text::line(&field.to_string(), text::MAX_NAME_LENGTH),
            );
        }
    }

    pub(super) fn permission(&mut self, permission: &Permission) {
        self.expect("key", text::key(&permission.key));
        if !permission.key.starts_with(&permission.module) {
            self.expect(
                "module",
                text::line(&permission.module, text::MAX_KEY_LENGTH),
            );
        }
        self.expect("description", text::prose(&permission.description));
        if let Some(condition) = &permission.only_when {
            self.refers("only_when", EntryKind::Condition, condition);
        }
        if let Some(plugin) = &permission.plugin {
            self.expect("plugin", text::key(plugin));
        }
    }

    pub(super) fn binding(&mut self, binding: &Binding) {
        self.console_action("action", &binding.action);
        self.refers("permission", EntryKind::Permission, &binding.permission);
    }

    /// Reports a key that names no console action.
    pub(super) fn console_action(&mut self, field: &str, key: &str) -> Option<Action> {
        let action = Action::from_key(key);
        if action.is_none() {
            let hint = suggestion(key, Action::KEYS.iter().copied());
            self.report(field, format!("There is no console action “{key}”.{hint}"));
        }
        action
    }

    pub(super) fn resource_type(&mut self, kind: &ResourceType) {
        self.expect("key", text::resource_type(&kind.key));
        for parent in kind.parents.iter().flatten() {
            self.expect("parents", text::resource_type(parent));
        }
        if let Some(key) = &kind.creator_role {
            self.refers("creator_role", EntryKind::Role, key);
            if self
                .org
                .role(key)
                .is_some_and(|role| role.at.as_ref() != Some(&kind.key))
            {
                let message = format!(
                    "The creator's role “{key}” must be one that is held at the type {}.",
                    kind.key
                );
                self.report("creator_role", message);
            }
        }
        for (key, permission) in &kind.console {
            if self
                .console_action("console", key)
                .is_some_and(|action| !action.is_on_resources())
            {
                self.report(
                    "console",
                    format!("A resource type can bind only the resources.* actions, not “{key}”."),
                );
            }
            self.refers("console", EntryKind::Permission, permission);
        }
    }

    pub(super) fn resource(&mut self, resource: &Resource) {
        let reference = &resource.reference;
        self.expect(
            "ref",
            text::resource_type(reference.kind()).and_then(|()| text::identifier(reference.id())),
        );
        if reference.is_wildcard() {
            self.report(
                "ref",
                format!(
                    "“{reference}” means every {}, so it cannot be one.",
                    reference.kind()
                ),
            );
        }
        if reference.parts() == ("organization", &self.org.profile.slug) {
            self.report(
                "ref",
                format!(
                    "“{reference}” stands for no particular resource and cannot be registered."
                ),
            );
        }
        for parent in &resource.parents {
            self.refers("parents", EntryKind::Resource, parent.as_str());
        }
        self.attributes(&resource.attributes, &["id", "type", "parents"]);
    }

    pub(super) fn separation(&mut self, separation: &Separation) {
        self.expect("key", text::key(&separation.key));
        if separation.permissions.len() < 2 {
            self.report(
                "permissions",
                "A separation needs at least two permissions.",
            );
        }
        for key in &separation.permissions {
            self.refers("permissions", EntryKind::Permission, key);
        }
    }

    pub(super) fn starting_point(&mut self, point: &StartingPoint) {
        self.expect("key", text::key(&point.key));
        self.expect("description", text::prose(&point.description));
        if !point.permissions.is_empty() && !point.overrides.is_empty() {
            self.report(
                "overrides",
                "A starting point has permissions for a role or overrides for a member, not both.",
            );
        }
        for key in &point.permissions {
            self.refers("permissions", EntryKind::Permission, key);
        }
        self.overrides(&point.overrides);
    }
}
