//! Plugin registration. A plugin is the permissions and roles that carry its name; it has no entry
//! of its own.

use std::{collections::BTreeSet, sync::Arc};

use actix_web::http::Method;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    context::{ApiContext, etag_of},
    endpoint::{ApiReply, Endpoint},
    input::{Json, LiftQuery, NoQuery},
    paging::{PageQuery, ResultPage},
};
use crate::{
    change::ChangeOutcome,
    error::{Error, OnField, Result},
    model::{Entry, EntryKind, Organization, Permission, Role, validate::text},
    requirements,
};

pub fn endpoints() -> Vec<Endpoint> {
    let one = "/plugins/{name}";
    vec![
        Endpoint::new((Method::GET, "/plugins"), "plugins", "List plugins", list),
        Endpoint::new((Method::GET, one), "plugins", "Get a plugin", get).versioned(),
        Endpoint::new((Method::PUT, one), "plugins", "Register a plugin", put)
            .with_statuses(&[200, 201])
            .versioned(),
        Endpoint::new((Method::DELETE, one), "plugins", "Delete a plugin", delete).versioned(),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Plugin {
    name: String,
    permissions: Vec<Arc<Permission>>,
    roles: Vec<Arc<Role>>,
}

/// All that the plugin has. What it had and no longer names is deleted, with its assignments.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Registration {
    /// If given, the name in the path.
    name: Option<String>,
    #[schemars(length(min = 1))]
    permissions: Vec<Permission>,
    roles: Vec<Role>,
}

fn find(org: &Organization, name: &str) -> Option<Plugin> {
    let is_own = |plugin: &Option<String>| plugin.as_deref() == Some(name);
    let permissions = org
        .permissions
        .values()
        .filter(|it| is_own(&it.plugin))
        .cloned()
        .collect_vec();
    let roles = org
        .roles
        .values()
        .filter(|it| is_own(&it.plugin))
        .cloned()
        .collect_vec();
    (permissions.len() + roles.len() > 0).then(|| Plugin {
        name: name.into(),
        permissions,
        roles,
    })
}

fn show(org: &Organization, name: &str) -> Result<ApiReply<Plugin>> {
    let plugin = find(org, name).ok_or_else(|| Error::no_such("plugin", name))?;
    let tag = etag_of(&plugin)?;
    Ok(ApiReply::of(plugin).with_etag(Some(tag)))
}

fn list(ctx: &ApiContext, paging: PageQuery, (): ()) -> Result<ApiReply<ResultPage<Plugin>>> {
    ctx.require_read(EntryKind::Role)?;
    let org = ctx.org();
    let named = org
        .permissions
        .values()
        .map(|it| &it.plugin)
        .chain(org.roles.values().map(|it| &it.plugin));
    let names: BTreeSet<&str> = named
        .flatten()
        .filter(|name| **name > paging.cursor.0)
        .map(String::as_str)
        .collect();
    Ok(ApiReply::of(ResultPage::page(
        names
            .into_iter()
            .filter_map(|name| Some((name, find(org, name)?))),
        paging.limit,
    )))
}

fn get(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<Plugin>> {
    ctx.require_read(EntryKind::Role)?;
    show(ctx.org(), ctx.key())
}

fn put(
    ctx: &ApiContext,
    lifting: LiftQuery,
    Json(registration): Json<Registration>,
) -> Result<ApiReply<Plugin>> {
    ctx.require(requirements::MANAGE_CATALOG.in_order_to("register a plugin"))?;
    let (
        Registration {
            name,
            permissions,
            roles,
        },
        plugin,
    ) = (registration, Some(ctx.key().to_owned()));
    text::key(ctx.key()).on_field("name")?;
    let named = permissions
        .iter()
        .map(|it| &it.plugin)
        .chain(roles.iter().map(|it| &it.plugin))
        .chain([&name]);
    if let Some(other) = named.flatten().find(|name| *name != ctx.key()) {
        return Err(Error::invalid(
            "plugin",
            format!("The path says “{}”, and the body “{other}”.", ctx.key()),
        ));
    }
    if permissions.is_empty() {
        return Err(Error::invalid(
            "permissions",
            "A plugin needs at least one permission.",
        ));
    }
    let permissions = permissions.into_iter().map(|it| {
        Entry::from(Permission {
            plugin: plugin.clone(),
            ..it
        })
    });
    let roles = roles.into_iter().map(|it| {
        Entry::from(Role {
            plugin: plugin.clone(),
            ..it
        })
    });
    let done = replace(ctx, &lifting, permissions.chain(roles).collect())?;
    let reply = show(done.after.org(), ctx.key())?;
    Ok(if done.value { reply } else { reply.created() })
}

fn delete(ctx: &ApiContext, lifting: LiftQuery, (): ()) -> Result<ApiReply<()>> {
    ctx.require(requirements::MANAGE_CATALOG.in_order_to("delete a plugin"))?;
    let existed = replace(ctx, &lifting, Vec::new())?.value;
    if existed {
        Ok(ApiReply::of(()))
    } else {
        Err(Error::no_such("plugin", ctx.key()))
    }
}

/// The outcome says whether the plugin existed.
fn replace(
    ctx: &ApiContext,
    lifting: &LiftQuery,
    entries: Vec<Entry>,
) -> Result<ChangeOutcome<bool>> {
    if let Some(twice) = entries.iter().map(Entry::target).duplicates().next() {
        return Err(Error::invalid(
            "key",
            format!("The {twice} is named twice."),
        ));
    }
    ctx.submit(|draft, _| {
        draft.allows_lifting_confinement = lifting.lift_confinement;
        let stored = find(draft.org(), ctx.key());
        ctx.check_preconditions(stored.as_ref().map(etag_of).transpose()?.as_deref())?;
        let own = stored.into_iter().flat_map(
            |Plugin {
                 permissions, roles, ..
             }| {
                permissions
                    .into_iter()
                    .map(Entry::Permission)
                    .chain(roles.into_iter().map(Entry::Role))
            },
        );
        let mut unnamed: BTreeSet<_> = own.map(|entry| entry.target()).collect();
        let existed = !unnamed.is_empty();
        for target in entries.iter().map(Entry::target) {
            if !unnamed.remove(&target) && draft.org().get(&target).is_some() {
                return Err(Error::Conflict(format!(
                    "The {target} exists already, and is not this plugin's."
                )));
            }
        }
        draft.delete(unnamed.into_iter().collect());
        entries.into_iter().for_each(|entry| draft.put(entry));
        Ok(existed)
    })
}
