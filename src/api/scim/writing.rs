//! What the writes to users and to groups share.

use serde_json::Value;

use super::{
    error::{Result, ScimError},
    query::ScimListQuery,
    resource::ScimCollection,
};
use crate::{
    api::admin::ApiContext,
    change::{Change, ChangeOutcome, ChangeSource, Draft},
    error::Error,
    model::{EntryId, EntryKind},
    store::{Conn, provisioned::ScimIds},
};

#[derive(Clone, Copy)]
pub enum WriteRequest<'a> {
    /// The body of a POST or a PUT.
    Whole(&'a Value),
    Patch(&'a Value),
}

/// One change by the key's member. `edit` gets the SCIM ids as they are under the organization's
/// lock.
pub fn submit<T>(
    ctx: &ApiContext,
    edit: impl FnOnce(&mut Draft, &mut Conn, &ScimIds) -> Result<T>,
) -> Result<ChangeOutcome<T>> {
    let mut fault: Option<ScimError> = None;
    let done = Change {
        source: ChangeSource::Scim,
        ..ctx.change()
    }
    .submit(&ctx.cache, |draft, conn| {
        let ids = ScimIds::of(conn, ctx.slug())?;
        // The change path carries only its own errors, so this one waits outside.
        edit(draft, conn, &ids)
            .map_err(|found| Error::invalid("", fault.insert(found).status.as_str()))
    });
    done.map_err(|other| fault.unwrap_or_else(|| other.into()))
}

/// Writes to the resource with that id, or creates one. The outcome's value is the entry's key.
pub type Put = fn(&ApiContext, Option<&str>, WriteRequest<'_>) -> Result<ChangeOutcome<String>>;

/// A collection together with the functions that write to it.
pub struct WritableCollection {
    pub resources: &'static ScimCollection,
    pub put: Put,
    pub delete: fn(&ApiContext, &str) -> Result<()>,
}

impl WritableCollection {
    /// Returns the resource as it is afterwards. A group can be long, so after a PATCH it is null
    /// unless asked for.
    pub fn write(
        &self,
        ctx: &ApiContext,
        id: Option<&str>,
        request: WriteRequest<'_>,
    ) -> Result<Value> {
        ctx.require_read(self.resources.kind)?;
        let query = ScimListQuery::of_write(&ctx.query)?;
        let done = (self.put)(ctx, id, request)?;
        if self.resources.kind == EntryKind::Group
            && matches!(request, WriteRequest::Patch(_))
            && !query.names_attributes()
        {
            return Ok(Value::Null);
        }
        self.resources
            .show_one(ctx, done.after.org(), &query, &done.value)
    }
}

impl ScimCollection {
    pub fn delete_entry(&self, ctx: &ApiContext, id: &str) -> Result<()> {
        ctx.require_read(self.kind)?;
        let deleted = submit(ctx, |draft, conn, ids| {
            let key = self.stored(conn, draft.org(), ids, id)?.key;
            draft.delete(vec![EntryId::new(self.kind, &key)]);
            Ok(())
        });
        deleted.map(drop)
    }
}
