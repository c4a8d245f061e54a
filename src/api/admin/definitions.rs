//! The entries that are read and written as they are stored: roles, the catalog, resource types and
//! settings.

use std::sync::Arc;

use actix_web::http::Method;
use itertools::Itertools;

use super::{
    collection::{self, Collection, WriteKind},
    context::ApiContext,
    endpoint::{ApiReply, Endpoint},
    input::NoQuery,
    paging::{PageQuery, ResultPage},
};
use crate::{
    change::Draft,
    error::Result,
    model::{
        Binding, Condition, EntryKind, Organization, Permission, Profile, ResourceType, Role,
        Separation, Setting,
    },
    requirements,
};

macro_rules! stored_as_written {
    ($type:ident, $table:ident, $key:ident, $require_write:expr) => {
        stored_as_written!($type, $table as stringify!($table), $key, $require_write);
    };
    ($type:ident, $table:ident as $path:expr, $key:ident, $require_write:expr) => {
        impl Collection for $type {
            const KIND: EntryKind = EntryKind::$type;
            const PLURAL: &str = $path;
            const KEY_FIELD: &str = stringify!($key);
            type Input = Self;
            type View = Arc<Self>;

            fn view(_: &ApiContext, org: &Organization, key: &str) -> Option<Arc<Self>> {
                org.$table.get(key).cloned()
            }

            fn key(input: &Self, _: &Organization) -> Result<String> {
                Ok(input.$key.to_string())
            }

            fn put(_: &ApiContext, draft: &mut Draft, input: Self) -> Result<()> {
                draft.put(input);
                Ok(())
            }

            fn require_write(ctx: &ApiContext, write: WriteKind) -> Result<()> {
                $require_write(ctx, write)
            }
        }
    };
}

stored_as_written!(Role, roles, key, may_write_role);
stored_as_written!(Permission, permissions, key, may_write_catalog);
stored_as_written!(Condition, conditions, key, may_write_catalog);
stored_as_written!(Binding, bindings, action, may_write_catalog);
stored_as_written!(Separation, separations, key, may_write_catalog);
stored_as_written!(ResourceType, resource_types as "resource-types", key, may_write_resource_type);
stored_as_written!(Setting, settings, key, may_write_setting);

fn may_write_setting(ctx: &ApiContext, _: WriteKind) -> Result<()> {
    ctx.require(requirements::EDIT_SETTINGS)
}

fn may_write_role(ctx: &ApiContext, write: WriteKind) -> Result<()> {
    ctx.require(match write {
        WriteKind::Create => requirements::CREATE_ROLES,
        WriteKind::Replace => requirements::EDIT_ROLES,
        WriteKind::Delete => requirements::DELETE_ROLES,
    })
}

fn may_write_catalog(ctx: &ApiContext, _: WriteKind) -> Result<()> {
    let attempt = "change the catalog, its conditions, bindings or separations";
    ctx.require(requirements::MANAGE_CATALOG.in_order_to(attempt))
}

fn may_write_resource_type(ctx: &ApiContext, _: WriteKind) -> Result<()> {
    Ok(ctx.snapshot.engine.require_lasting_full_access(
        &ctx.actor,
        "change resource types",
        ctx.now,
    )?)
}

pub fn endpoints() -> Vec<Endpoint> {
    let organization = Endpoint::new(
        (Method::GET, "/organization"),
        "settings",
        "Get the organization",
        organization,
    );
    let all = [
        endpoints_with_list::<Role>(),
        endpoints_with_list::<Permission>(),
        endpoints_with_list::<Condition>(),
        endpoints_with_list::<Binding>(),
        endpoints_with_list::<ResourceType>(),
        endpoints_with_list::<Separation>(),
        endpoints_with_list::<Setting>(),
    ];
    all.into_iter().flatten().chain([organization]).collect()
}

/// A collection with a list that has no filters.
pub fn endpoints_with_list<C: Collection>() -> Vec<Endpoint> {
    let summary = format!("List {}", C::PLURAL.replace('-', " "));
    let list = Endpoint::new(
        (Method::GET, &format!("/{}", C::PLURAL)),
        C::PLURAL,
        &summary,
        list::<C>,
    );
    [list]
        .into_iter()
        .chain(collection::endpoints::<C>())
        .collect()
}

fn list<C: Collection>(
    ctx: &ApiContext,
    paging: PageQuery,
    (): (),
) -> Result<ApiReply<ResultPage<C::View>>> {
    ctx.require_read(C::KIND)?;
    let keys = ctx
        .org()
        .entries(C::KIND)
        .into_iter()
        .map(|entry| entry.target().key);
    let keys: Vec<String> = keys
        .filter(|key| *key > paging.cursor.0)
        .sorted_unstable()
        .collect();
    let found = keys
        .iter()
        .filter_map(|key| Some((key.as_str(), C::view(ctx, ctx.org(), key)?)));
    Ok(ApiReply::of(ResultPage::page(found, paging.limit)))
}

fn organization(ctx: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<Arc<Profile>>> {
    ctx.require_read(EntryKind::Organization)?;
    Ok(ApiReply::of(ctx.org().profile.clone()))
}
