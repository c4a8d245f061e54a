//! What the designer starts from: the stored role, a clone, a starting point, a ready console
//! choice or a blank.

use std::borrow::Cow;

use super::console_choices::ConsoleChoice;
use crate::{
    error::{Error, Result},
    model::{Role, RoleKey},
    requirements,
    web::common::{
        OrgContext,
        forms::{Text, form},
    },
};

form! {
    /// What a new role starts from. Each input holds a key, and the first that is set counts.
    pub struct StartQuery {
        original as "clone": Text,
        console_choice as "choice": Text,
        starting_point as "start": Text,
    }
}

impl StartQuery {
    pub fn is_blank(&self) -> bool {
        !self.original.is_set() && !self.console_choice.is_set() && !self.starting_point.is_set()
    }
}

/// The role before any edit. Its key is empty unless it is a stored one.
pub fn initial_role<'a>(ctx: &'a OrgContext<'_>) -> Result<Cow<'a, Role>> {
    if ctx.params.key.is_set() {
        return super::named(ctx).map(Cow::Borrowed);
    }
    let query: StartQuery = ctx.query();
    let role = if let Some(key) = query.original.optional() {
        copy_of(ctx, key)?
    } else if let Some(key) = query.console_choice.optional() {
        from_console_choice(ctx, key)?
    } else if let Some(key) = query.starting_point.optional() {
        from_starting_point(ctx, key)?
    } else {
        blank(ctx, true)
    };
    Ok(Cow::Owned(role))
}

fn blank(ctx: &OrgContext<'_>, includes_base_role: bool) -> Role {
    let mut role = Role::default();
    if includes_base_role {
        role.includes.extend(ctx.org().profile.base_role.clone());
    }
    role
}

fn copy_of(ctx: &OrgContext<'_>, key: &str) -> Result<Role> {
    ctx.rights().require_meeting(requirements::VIEW_ROLES)?;
    let original = ctx.org().role(key);
    let original = original.ok_or_else(|| Error::no_such("role", key))?;
    let mut copy = Role {
        key: RoleKey::default(),
        name: format!("Copy of {}", original.name),
        ..original.clone()
    };
    // Someone who cannot choose managed roles could neither save them nor take them off the copy.
    if !ctx.rights().has_lasting_full_access() {
        copy.manages.clear();
    }
    Ok(copy)
}

fn from_console_choice(ctx: &OrgContext<'_>, key: &str) -> Result<Role> {
    let choice = ConsoleChoice::find(key).ok_or_else(|| Error::no_such("ready choice", key))?;
    Ok(Role {
        name: choice.name.into(),
        description: choice.description.into(),
        console: choice.keys(),
        ..blank(ctx, !choice.is_for_service)
    })
}

fn from_starting_point(ctx: &OrgContext<'_>, key: &str) -> Result<Role> {
    let point = ctx.org().starting_points.get(key);
    let point = point.ok_or_else(|| Error::no_such("starting point", key))?;
    Ok(Role {
        name: point.name.clone(),
        description: point.description.clone(),
        permissions: point.permissions.clone(),
        ..blank(ctx, !point.without_base_role)
    })
}
