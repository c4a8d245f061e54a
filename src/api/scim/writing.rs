//! What the writes to users and to groups share.

use serde_json::Value;

use super::{
    ApiContext,
    fault::{ScimError, Result},
    listing::ListQuery,
    resource::ScimCollection,
};
use crate::{
    change::{Change, Draft, ChangeOutcome, ChangeSource},
    error::Error,
    model::{EntryKind, EntryId},
    store::{Conn, provisioned::ScimIds},
};

#[derive(Clone, Copy)]
pub enum WriteRequest<'a> {
    /// The body of a POST or a PUT.
    Whole(&'a Value),
    Patch(&'a Value),
}

/// One change by the key's member. `edit` gets the SCIM ids as they are under the organization's lock.
pub fn submit<T>(call: &ApiContext, edit: impl FnOnce(&mut Draft, &mut Conn, &ScimIds) -> Result<T>) -> Result<ChangeOutcome<T>> {
    let mut fault: Option<ScimError> = None;
    let done = Change { source: ChangeSource::Scim, ..call.change() }.submit(&call.book, |draft, conn| {
        let ids = ScimIds::of(conn, call.slug())?;
        // The change path carries only its own errors, so this one waits outside.
        edit(draft, conn, &ids).map_err(|found| Error::invalid("", fault.insert(found).status.as_str()))
    });
    done.map_err(|other| fault.unwrap_or_else(|| other.into()))
}

impl ScimCollection {
    /// Returns the resource as it is afterwards. A group can be long, so after a PATCH it is null unless asked for.
    pub fn write(&self, call: &ApiContext, id: Option<&str>, request: WriteRequest<'_>) -> Result<Value> {
        call.require_sight(self.kind)?;
        let query = ListQuery::of_write(&call.query)?;
        let done = (self.put)(call, id, request)?;
        if self.kind == EntryKind::Group && matches!(request, WriteRequest::Patch(_)) && !query.names_attributes() {
            return Ok(Value::Null);
        }
        self.show_one(call, done.after.org(), &query, &done.value)
    }

    pub fn delete_entry(&self, call: &ApiContext, id: &str) -> Result<()> {
        call.require_sight(self.kind)?;
        let deleted = submit(call, |draft, conn, ids| {
            let key = self.stored(conn, draft.org(), ids, id)?.key;
            draft.delete(vec![EntryId::new(self.kind, &key)]);
            Ok(())
        });
        deleted.map(drop)
    }
}
