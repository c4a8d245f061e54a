//! What a choice of included roles brings, for the designer to show before it is saved.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::holder_among;
use crate::{
    model::Role,
    web::common::{OrgContext, some_of},
};

/// `designer.js` reads this as JSON.
#[derive(Serialize)]
pub struct Inheritance<'a> {
    /// The included role's name, by the permission's key.
    pub sources: BTreeMap<&'a str, &'a str>,
    /// How many of them each module has.
    pub modules: BTreeMap<&'a str, usize>,
    pub lacks_base_role: bool,
    pub console: InheritedConsoleAccess<'a>,
}

impl<'a> Inheritance<'a> {
    pub fn new(ctx: &'a OrgContext<'_>, role: &'a Role) -> Self {
        let mut sources = BTreeMap::new();
        let mut modules = BTreeMap::new();
        for (bit, permission) in ctx.org().permissions.values().enumerate() {
            if let Some(source) = holder_among(ctx, &role.includes, bit) {
                sources.insert(permission.key.as_str(), source.name.as_str());
                *modules.entry(permission.module.as_str()).or_default() += 1;
            }
        }
        Self {
            sources,
            modules,
            lacks_base_role: lacks_base_role(ctx, role),
            console: InheritedConsoleAccess::new(ctx, role),
        }
    }
}

fn lacks_base_role(ctx: &OrgContext<'_>, role: &Role) -> bool {
    let Some(base_role) = &ctx.org().profile.base_role else {
        return false;
    };
    let including = ctx.engine().roles_including(base_role);
    let mut includes = role.includes.iter();
    let includes_it = includes.any(|key| including.contains(key.as_str()));
    *base_role != role.key && !role.all && !includes_it
}

/// What the included roles add to the "Console access" card.
#[derive(Serialize)]
pub struct InheritedConsoleAccess<'a> {
    /// The included role's name, by the action's key.
    pub actions: BTreeMap<&'static str, &'a str>,
    /// A sentence that names the roles which they manage, or nothing.
    pub managed: String,
}

impl<'a> InheritedConsoleAccess<'a> {
    pub fn new(ctx: &'a OrgContext<'_>, role: &'a Role) -> Self {
        let org = ctx.org();
        let mut actions = BTreeMap::new();
        let mut managed = BTreeSet::new();
        for key in &role.includes {
            let Some(rights) = ctx.engine().rights(key) else {
                continue;
            };
            for action in rights.console.iter() {
                actions.entry(action.key()).or_insert(org.role_name(key));
            }
            managed.extend(&rights.manages);
        }
        let managed = match some_of(managed.into_iter().map(|key| org.role_name(key))) {
            names if names.is_empty() => names,
            names => format!("Through included roles it also manages {names}."),
        };
        Self { actions, managed }
    }
}
