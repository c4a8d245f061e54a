//! Checks on role definitions.

use super::{Check, text};
use crate::model::{Kind, Role};

impl Check<'_> {
    pub(super) fn role(&mut self, role: &Role) {
        self.expect("key", text::key(&role.key));
        self.expect("description", text::prose(&role.description));
        if let Some(kind) = &role.at {
            self.expect("at", text::resource_type(kind));
        }
        if let Some(condition) = &role.confine {
            self.refers("confine", Kind::Condition, condition);
        }
        for key in &role.permissions {
            self.refers("permissions", Kind::Permission, key);
        }
        for (condition, keys) in &role.when {
            self.refers("when", Kind::Condition, condition);
            for key in keys {
                self.refers("when", Kind::Permission, key);
            }
        }
        for key in &role.includes {
            self.refers("includes", Kind::Role, key);
            let needed = self.org.role(key).and_then(|included| included.at.as_ref());
            if let Some(kind) = needed.filter(|kind| role.at.as_ref() != Some(kind)) {
                self.report("includes", format!("“{key}” is held at a {kind}, so only a {kind} role can include it."));
            }
        }
        if let Some(plugin) = &role.plugin {
            self.plugin_role(role, plugin);
        }
    }

    fn plugin_role(&mut self, role: &Role, plugin: &String) {
        let org = self.org;
        self.expect("plugin", text::key(plugin));
        if role.all {
            self.report("all", "A plugin role cannot have full access.");
        }
        let permissions = role.named_permissions().filter_map(|key| org.permissions.get(key.as_str()));
        let includes = role.includes.iter().filter_map(|key| org.role(key));
        let parts = permissions
            .map(|permission| ("permissions", &permission.key, &permission.plugin))
            .chain(includes.map(|included| ("includes", &included.key, &included.plugin)));
        for (field, key, _) in parts.filter(|(_, _, owner)| owner.as_ref() != Some(plugin)) {
            self.report(field, format!("“{key}” is not part of the plugin “{plugin}”, so its role cannot hold it."));
        }
    }
}
