//! Reading resources, alike for users and groups. A resource's `id` is for clients, and its entry's
//! `key` for the rest.

use foldhash::HashMap;
use itertools::Itertools;
use serde_json::{Value, json};

use super::{error::Result, query::ScimListQuery, schema::Schema};
use crate::{
    api::admin::{ApiContext, segment},
    error::{self, Error},
    model::{EntryId, EntryKind, Organization},
    store::{
        self, Conn,
        provisioned::{LookupField, ScimIds},
    },
};

/// An entry is the truth about what it holds. The rest of what a directory said is kept beside it,
/// to be said back.
pub struct ScimCollection {
    pub schema: &'static Schema,
    pub kind: EntryKind,
    /// Sorted.
    pub keys: fn(&Organization) -> Vec<String>,
    /// From a key, what is kept and whether to list members. `None` where the entry is not a
    /// resource.
    pub view: fn(&Organization, &ScimIds, &str, Value, bool) -> Option<Value>,
}

/// One resource as it is stored.
#[derive(Default)]
pub struct StoredResource {
    pub key: String,
    /// Null if no directory has written to the entry.
    pub kept: Value,
    /// Without a group's members.
    pub view: Value,
}

impl ScimCollection {
    fn kept(
        &self,
        conn: &mut Conn,
        org: &Organization,
        keys: &[&str],
    ) -> error::Result<HashMap<String, Value>> {
        let bodies = store::provisioned::bodies(conn, (&org.profile.slug, self.kind.name()), keys)?;
        bodies
            .into_iter()
            .map(|(key, body)| Ok((key, serde_json::from_str(&body)?)))
            .collect()
    }

    fn has(&self, org: &Organization, key: &str) -> bool {
        org.get(&EntryId::new(self.kind, key)).is_some()
    }

    fn view_with_id(
        &self,
        org: &Organization,
        ids: &ScimIds,
        key: &str,
        kept: Value,
        with_members: bool,
    ) -> Option<Value> {
        let mut view = (self.view)(org, ids, key, kept, with_members)?;
        view["id"] = ids.id(self.kind, key).into();
        Some(view)
    }

    pub fn views(
        &self,
        conn: &mut Conn,
        org: &Organization,
        ids: &ScimIds,
        keys: &[&str],
        with_members: bool,
    ) -> error::Result<Vec<Value>> {
        let known = keys
            .iter()
            .copied()
            .filter(|key| self.has(org, key))
            .collect_vec();
        let mut kept = self.kept(conn, org, &known)?;
        let view = |key| {
            self.view_with_id(
                org,
                ids,
                key,
                kept.remove(key).unwrap_or_default(),
                with_members,
            )
        };
        Ok(known.into_iter().filter_map(view).collect())
    }

    /// The resource with this SCIM id.
    pub fn stored(
        &self,
        conn: &mut Conn,
        org: &Organization,
        ids: &ScimIds,
        id: &str,
    ) -> error::Result<StoredResource> {
        let key = ids
            .key(self.kind, id)
            .filter(|key| self.has(org, key))
            .ok_or_else(|| self.missing(id))?;
        let kept = self
            .kept(conn, org, &[key])?
            .remove(key)
            .unwrap_or_default();
        let view = self
            .view_with_id(org, ids, key, kept.clone(), false)
            .ok_or_else(|| self.missing(id))?;
        Ok(StoredResource {
            key: key.into(),
            kept,
            view,
        })
    }

    /// Sorted keys among which are all whose attribute has the value, where there is a quick way to
    /// them.
    pub fn look_up(
        &self,
        conn: &mut Conn,
        org: &Organization,
        ids: &ScimIds,
        attribute: &str,
        value: &str,
    ) -> error::Result<Option<Vec<String>>> {
        let by = match attribute {
            "id" => {
                return Ok(Some(
                    ids.key(self.kind, value)
                        .into_iter()
                        .map(Into::into)
                        .collect(),
                ));
            }
            "userName" => LookupField::UserName(value),
            "emails" => LookupField::Email(value),
            "externalId" => LookupField::ExternalId(value),
            _ => return Ok(None),
        };
        let mut keys =
            store::provisioned::look_up(conn, (&org.profile.slug, self.kind.name()), by)?;
        keys.extend(
            org.members_with_email(value)
                .map(|member| member.id.to_string()),
        );
        keys.extend([value.into(), value.to_lowercase()]);
        Ok(Some(keys.into_iter().sorted().dedup().collect()))
    }

    /// As a client gets them.
    pub fn show(
        &self,
        ctx: &ApiContext,
        org: &Organization,
        query: &ScimListQuery,
        keys: &[&str],
    ) -> Result<Vec<Value>> {
        let (ids, base) = (ctx.read(|conn| ScimIds::of(conn, ctx.slug()))?, base(ctx));
        let views = ctx.read(|conn| {
            self.views(
                conn,
                org,
                &ids,
                keys,
                query.shows(self.schema, "members", None),
            )
        })?;
        let location = |endpoint: &str, id: &Value| {
            format!(
                "{base}/{endpoint}/{}",
                segment(id.as_str().unwrap_or_default())
            )
        };
        let finish = |mut view: Value| {
            for member in view
                .get_mut("members")
                .and_then(Value::as_array_mut)
                .into_iter()
                .flatten()
            {
                member["$ref"] = location("Users", &member["value"]).into();
            }
            view["meta"] = json!({ "resourceType": self.schema.name, "location": location(self.schema.endpoint, &view["id"]) });
            self.schema.nested(query.trim(self.schema, view))
        };
        Ok(views.into_iter().map(finish).collect())
    }

    pub fn show_one(
        &self,
        ctx: &ApiContext,
        org: &Organization,
        query: &ScimListQuery,
        key: &str,
    ) -> Result<Value> {
        Ok(self
            .show(ctx, org, query, &[key])?
            .pop()
            .ok_or_else(|| self.missing(key))?)
    }

    fn missing(&self, id: &str) -> Error {
        Error::no_such(&self.schema.name.to_lowercase(), id)
    }

    pub fn get(&self, ctx: &ApiContext, query: &ScimListQuery, id: &str) -> Result<Value> {
        ctx.require_read(self.kind)?;
        let ids = ctx.read(|conn| ScimIds::of(conn, ctx.slug()))?;
        self.show_one(
            ctx,
            ctx.org(),
            query,
            ids.key(self.kind, id).ok_or_else(|| self.missing(id))?,
        )
    }
}

/// The URL that the organization's SCIM endpoints begin with.
pub fn base(ctx: &ApiContext) -> String {
    format!("{}/o/{}/scim/v2", ctx.url.as_str(), ctx.slug())
}
