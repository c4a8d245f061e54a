//! Deleting a role, after saying who and what it touches.

use super::{holders, named};
use crate::{
    error::Result,
    model::{Action, EntryId, EntryKind, Role},
    web::common::{ConfirmPage, OrgContext, Reply, count, some_of},
};

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let role = named(ctx)?;
    ConfirmPage::deletion(
        ctx,
        EntryId::new(EntryKind::Role, &role.key),
        &role.name,
        "roles",
        effects(ctx, role),
    )
}

fn effects(ctx: &OrgContext<'_>, role: &Role) -> Vec<String> {
    let (org, holders) = (ctx.org(), holders(ctx, role));
    let names = some_of(holders.iter().map(|member| member.name.as_str()));
    let mut effects = vec![match holders.len() {
        0 => "Nobody holds it.".into(),
        many if ctx.rights().may(Action::MembersView) => {
            format!("{} will lose it: {names}.", count(many, "member"))
        }
        many => format!("{} will lose it.", count(many, "member")),
    }];
    let including = org
        .roles
        .values()
        .filter(|other| other.includes.contains(&role.key))
        .map(|other| other.name.as_str());
    let groups = org
        .groups
        .values()
        .filter(|group| group.roles.iter().any(|held| held.role == role.key));
    for (what, names) in [
        ("roles", some_of(including)),
        ("groups", some_of(groups.map(|group| group.name.as_str()))),
    ] {
        if !names.is_empty() {
            effects.push(format!("It will be taken out of these {what}: {names}."));
        }
    }
    let managing = org
        .roles
        .values()
        .filter(|other| other.key != role.key && other.manages.contains(&role.key));
    let managing = some_of(managing.map(|other| other.name.as_str()));
    if !managing.is_empty() {
        effects.push(format!("These roles will no longer manage it: {managing}."));
    }
    for kind in org
        .resource_types
        .values()
        .filter(|kind| kind.creator_role.as_ref() == Some(&role.key))
    {
        effects.push(format!(
            "It is the creator's role of the resource type {}, so change that first.",
            kind.name
        ));
    }
    if org.profile.default_role.as_ref() == Some(&role.key) {
        effects.push(
            "It is the default role, so another must be chosen before it can be deleted.".into(),
        );
    }
    effects.push("Creating a role with the same key later brings nothing back.".into());
    effects
}
