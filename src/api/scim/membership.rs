//! What a request says about who is in a group.
//!
//! It is held as a difference from the present members, so its cost follows the size of the request
//! and not of the group.

use std::cell::LazyCell;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::{
    error::{Result, ScimError},
    filter,
    patch::{self, MAX_OPERATIONS, PatchOperation, PatchVerb},
    schema::{MEMBERS, each, field},
};

/// A member of a group, as a client names it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct MemberReference {
    pub id: String,
    /// Whether the client says that it is a group. A user can have the same id.
    pub is_group: bool,
}

impl MemberReference {
    pub fn user(id: &str) -> Self {
        Self {
            id: id.into(),
            is_group: false,
        }
    }

    fn read(item: &Value) -> Result<Self> {
        let text = |name: &str| {
            field(item, name)
                .and_then(Value::as_str)
                .unwrap_or_default()
        };
        let id = text("value").trim();
        if id.is_empty() {
            return Err(ScimError::bad(
                "invalidValue",
                "members: Each must be an object with a user's id as its value.",
            ));
        }
        let is_group = text("type").eq_ignore_ascii_case("group")
            || text("$ref").rsplit('/').nth(1) == Some("Groups");
        Ok(Self {
            id: id.into(),
            is_group,
        })
    }
}

#[derive(Default)]
pub struct MembershipUpdate {
    /// Whether everyone who is not named leaves.
    pub is_complete: bool,
    /// Whether each is to be in the group.
    pub named: IndexMap<MemberReference, bool>,
    /// The first thing that could not be read. All the rest has been, so that its removals can take
    /// effect.
    pub fault: Option<ScimError>,
}

impl MembershipUpdate {
    /// From the `members` of a whole group.
    pub fn of_list(list: &Value) -> Self {
        let mut membership = Self::default();
        membership.take_list(PatchVerb::Replace, list);
        membership
    }

    /// `present` gives the group's members as a client sees them.
    pub fn of_operations(
        operations: &[PatchOperation<'_>],
        present: impl Fn() -> Vec<Value>,
    ) -> Self {
        let (mut membership, present, mut searches) = (Self::default(), LazyCell::new(present), 0);
        for operation in operations {
            if operation.filter.is_none() && operation.part.is_none() {
                membership.take_list(operation.op, operation.value);
                continue;
            }
            let meant = match operation.filter.as_ref().and_then(filter::listed_values) {
                Some(ids) if operation.op == PatchVerb::Remove => {
                    Ok(ids.into_iter().map(MemberReference::user).collect())
                }
                _ if searches == MAX_OPERATIONS => Err(patch::too_many()),
                _ => {
                    searches += 1;
                    Ok(membership.search(operation, &present))
                }
            };
            let taken = meant.and_then(|meant| membership.take_some(operation, meant));
            membership.fault = membership.fault.take().or(taken.err());
        }
        membership
    }

    /// Whether someone who is in the group now stays in it.
    pub fn keeps(&self, id: &str) -> bool {
        self.named
            .get(&MemberReference::user(id))
            .copied()
            .unwrap_or(!self.is_complete)
    }

    fn take_list(&mut self, op: PatchVerb, list: &Value) {
        let (mut read, mut is_readable) = (Vec::new(), true);
        for item in each(list).iter().map(MemberReference::read) {
            match item {
                Ok(named) => read.push(named),
                Err(fault) => {
                    self.fault.get_or_insert(fault);
                    is_readable = false;
                }
            }
        }
        // Entra removes members by listing them as the value, which means those and never all. And
        // a list of which nothing can be read is not an empty one.
        let replaces = op == PatchVerb::Replace && (is_readable || !read.is_empty());
        if replaces || (op == PatchVerb::Remove && list.is_null()) {
            (self.is_complete, self.named) = (true, IndexMap::new());
        }
        self.named.extend(
            read.into_iter()
                .map(|named| (named, op != PatchVerb::Remove)),
        );
    }

    /// Those whom the operation's filter admits, among the members after the operations so far.
    fn search(&self, operation: &PatchOperation<'_>, present: &[Value]) -> Vec<MemberReference> {
        let admits = |item: &Value| {
            operation
                .filter
                .as_ref()
                .is_none_or(|it| filter::admits_item(it, &MEMBERS, item))
        };
        let (mut found, mut added) = (Vec::new(), self.named.clone());
        for item in present {
            let named = MemberReference::user(item["value"].as_str().unwrap_or_default());
            if added.swap_remove(&named).unwrap_or(!self.is_complete) && admits(item) {
                found.push(named);
            }
        }
        let added = added
            .into_iter()
            .filter(|(named, is_in)| *is_in && admits(&json!({ "value": named.id })));
        found
            .into_iter()
            .chain(added.map(|(named, _)| named))
            .collect()
    }

    /// Removes the members that a path picks out, or puts another in their place.
    fn take_some(
        &mut self,
        operation: &PatchOperation<'_>,
        meant: Vec<MemberReference>,
    ) -> Result<()> {
        let successor = match (operation.op, operation.part.map(|part| part.name)) {
            (_, Some(part)) if part != "value" => return Ok(()),
            (PatchVerb::Remove, _) => None,
            _ if meant.is_empty() && operation.filter.is_some() => return Err(patch::no_target()),
            (_, Some(_)) => Some(MemberReference::read(&json!({ "value": operation.value }))?),
            (_, None) => Some(MemberReference::read(operation.value)?),
        };
        self.named
            .extend(meant.into_iter().map(|named| (named, false)));
        self.named.extend(successor.map(|named| (named, true)));
        Ok(())
    }
}
