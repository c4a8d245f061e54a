//! The entries that are read and written as they are stored: roles, the catalog, resource types and settings.

use std::sync::Arc;

use actix_web::http::Method;
use itertools::Itertools;

use super::{
    ApiContext,
    collection::{self, Collection, WriteKind},
    endpoint::{Endpoint, ApiReply},
    input::NoQuery,
    paging::{ResultPage, PageQuery},
};
use crate::{
    change::Draft,
    error::Result,
    model::{
        Action, Binding, Condition, EntryKind, Organization, Permission, Profile, ResourceType, Role, Separation, Setting,
    },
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
                Ok(input.$key.clone())
            }

            fn put(_: &ApiContext, draft: &mut Draft, input: Self) -> Result<()> {
                draft.put(input);
                Ok(())
            }

            fn require_write(call: &ApiContext, write: WriteKind) -> Result<()> {
                $require_write(call, write)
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
stored_as_written!(Setting, settings, key, |call: &ApiContext, _| call.require(&[Action::SettingsEdit], None));

fn may_write_role(call: &ApiContext, write: WriteKind) -> Result<()> {
    let action = match write {
        WriteKind::Create => Action::RolesCreate,
        WriteKind::Replace => Action::RolesEdit,
        WriteKind::Delete => Action::RolesDelete,
    };
    call.require(&[action], None)
}

fn may_write_catalog(call: &ApiContext, _: WriteKind) -> Result<()> {
    call.require_full_access("change the catalog, its conditions, bindings or separations")
}

fn may_write_resource_type(call: &ApiContext, _: WriteKind) -> Result<()> {
    Ok(call.snapshot.engine.require_lasting_full_access(&call.actor, "change resource types", call.now)?)
}

pub fn endpoints() -> Vec<Endpoint> {
    let organization = Endpoint::new((Method::GET, "/organization"), "settings", "Get the organization", organization);
    let all = [
        listed::<Role>(),
        listed::<Permission>(),
        listed::<Condition>(),
        listed::<Binding>(),
        listed::<ResourceType>(),
        listed::<Separation>(),
        listed::<Setting>(),
    ];
    all.into_iter().flatten().chain([organization]).collect()
}

/// A collection with a list that has no filters.
pub fn listed<C: Collection>() -> Vec<Endpoint> {
    let summary = format!("List {}", C::PLURAL.replace('-', " "));
    let list = Endpoint::new((Method::GET, &format!("/{}", C::PLURAL)), C::PLURAL, &summary, list::<C>);
    [list].into_iter().chain(collection::endpoints::<C>()).collect()
}

fn list<C: Collection>(call: &ApiContext, paging: PageQuery, (): ()) -> Result<ApiReply<ResultPage<C::View>>> {
    call.require_sight(C::KIND)?;
    let keys = call.org().entries(C::KIND).into_iter().map(|entry| entry.target().key);
    let keys: Vec<String> = keys.filter(|key| *key > paging.cursor.0).sorted_unstable().collect();
    let found = keys.iter().filter_map(|key| Some((key.as_str(), C::view(call, call.org(), key)?)));
    Ok(ApiReply::of(ResultPage::cut(found, paging.limit)))
}

fn organization(call: &ApiContext, _: NoQuery, (): ()) -> Result<ApiReply<Arc<Profile>>> {
    call.require_sight(EntryKind::Organization)?;
    Ok(ApiReply::of(call.org().profile.clone()))
}
