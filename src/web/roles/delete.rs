//! Deleting a role, after saying who and what it touches.

use super::{holders, named};
use crate::{
    error::Result,
    model::{EntryId, EntryKind, Role},
    requirements,
    web::common::{ConfirmPage, OrgContext, Reply, count, some_of},
};

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let role = named(ctx)?;
    let entry = EntryId::new(EntryKind::Role, &role.key);
    ConfirmPage::deletion(ctx, entry, &role.name, "roles", effects(ctx, role))
}

fn effect_on_holders(ctx: &OrgContext<'_>, role: &Role) -> String {
    let holders = holders(ctx, role);
    if holders.is_empty() {
        return "Nobody holds it.".into();
    }
    let members = count(holders.len(), "member");
    if !ctx.rights().meets(requirements::VIEW_MEMBERS) {
        return format!("{members} will lose it.");
    }
    let names = some_of(holders.iter().map(|member| member.name.as_str()));
    format!("{members} will lose it: {names}.")
}

fn effects(ctx: &OrgContext<'_>, role: &Role) -> Vec<String> {
    let org = ctx.org();
    let mut effects = vec![effect_on_holders(ctx, role)];
    let including = org
        .roles
        .values()
        .filter(|other| other.includes.contains(&role.key))
        .map(|other| other.name.as_str());
    let groups = org
        .groups
        .values()
        .filter(|group| group.roles.iter().any(|held| held.role == role.key))
        .map(|group| group.name.as_str());
    let managing = org
        .roles
        .values()
        .filter(|other| other.key != role.key && other.manages.contains(&role.key))
        .map(|other| other.name.as_str());
    for (effect, names) in [
        ("It will be taken out of these roles", some_of(including)),
        ("It will be taken out of these groups", some_of(groups)),
        ("These roles will no longer manage it", some_of(managing)),
    ] {
        if !names.is_empty() {
            effects.push(format!("{effect}: {names}."));
        }
    }
    for kind in org.resource_types.values() {
        if kind.creator_role.as_ref() == Some(&role.key) {
            effects.push(format!(
                "It is the creator's role of the resource type {}, so change that first.",
                kind.name
            ));
        }
    }
    if org.profile.default_role.as_ref() == Some(&role.key) {
        effects.push(
            "It is the default role, so another must be chosen before it can be deleted.".into(),
        );
    }
    effects.push("Creating a role with the same key later brings nothing back.".into());
    effects
}
