//! Checks on role definitions.

use super::{Validator, text};
use crate::model::{EntryKind, Organization, Role, RoleKey, graph};

impl Validator<'_> {
    pub(super) fn role(&mut self, role: &Role) {
        self.expect("key", text::key(&role.key));
        self.expect("description", text::prose(&role.description));
        if let Some(kind) = &role.at {
            self.expect("at", text::resource_type(kind));
        }
        if let Some(condition) = &role.confine {
            self.refers("confine", EntryKind::Condition, condition);
        }
        for key in &role.permissions {
            self.refers("permissions", EntryKind::Permission, key);
        }
        for (condition, keys) in &role.when {
            self.refers("when", EntryKind::Condition, condition);
            for key in keys {
                self.refers("when", EntryKind::Permission, key);
            }
        }
        for key in &role.includes {
            self.refers("includes", EntryKind::Role, key);
            let needed = self.org.role(key).and_then(|included| included.at.as_ref());
            if let Some(kind) = needed.filter(|kind| role.at.as_ref() != Some(kind)) {
                self.report(
                    "includes",
                    format!("“{key}” is held at a {kind}, so only a {kind} role can include it."),
                );
            }
        }
        for key in &role.console {
            self.console_action("console", key);
        }
        self.managed_roles(role);
        if let Some(plugin) = &role.plugin {
            self.plugin_role(role, plugin);
        }
    }

    /// A manager can give a managed role to a second identity of their own, so it must lead no
    /// further than they do.
    fn managed_roles(&mut self, manager: &Role) {
        let org = self.org;
        for key in &manager.manages {
            self.refers("manages", EntryKind::Role, key);
            let (name, parts) = (org.role_name(key), with_included(org, key));
            if parts.iter().any(|role| role.all) {
                self.report(
                    "manages",
                    format!(
                        "{name} gives full access, so {} cannot manage it.",
                        manager.name
                    ),
                );
            }
            let is_managed = |key: &RoleKey| {
                manager.manages.contains(key)
                    || with_included(org, &manager.key)
                        .iter()
                        .any(|role| role.manages.contains(key))
            };
            if let Some(further) = parts
                .iter()
                .flat_map(|role| &role.manages)
                .find(|key| !is_managed(key))
            {
                let (manager, further) = (&manager.name, org.role_name(further));
                self.report(
                    "manages",
                    format!("{name} manages {further}. {manager} can manage {name} only if it manages {further} too."),
                );
            }
        }
    }

    fn plugin_role(&mut self, role: &Role, plugin: &String) {
        let org = self.org;
        self.expect("plugin", text::key(plugin));
        if role.all {
            self.report("all", "A plugin role cannot have full access.");
        }
        if !role.console.is_empty() || !role.manages.is_empty() {
            let field = if role.console.is_empty() {
                "manages"
            } else {
                "console"
            };
            self.report(
                field,
                "A plugin role cannot give console actions or manage roles.",
            );
        }
        let permissions = role
            .named_permissions()
            .filter_map(|key| org.permissions.get(key.as_str()));
        let includes = role.includes.iter().filter_map(|key| org.role(key));
        let parts = permissions
            .map(|permission| ("permissions", permission.key.as_str(), &permission.plugin))
            .chain(includes.map(|included| ("includes", included.key.as_str(), &included.plugin)));
        for (field, key, _) in parts.filter(|(_, _, owner)| owner.as_ref() != Some(plugin)) {
            self.report(
                field,
                format!(
                    "“{key}” is not part of the plugin “{plugin}”, so its role cannot hold it."
                ),
            );
        }
    }
}

/// The role and all that it includes. It is empty for a loop, which is reported by itself.
fn with_included<'a>(org: &'a Organization, key: &'a str) -> Vec<&'a Role> {
    let includes = |key: &str| {
        org.role(key)
            .into_iter()
            .flat_map(|role| role.includes.iter().map(RoleKey::as_str))
    };
    graph::order([key], includes)
        .unwrap_or_default()
        .into_iter()
        .filter_map(|key| org.role(key))
        .collect()
}
