//! PATCH (RFC 7644, 3.5.2), on a resource's JSON. A group's members are left to `membership`.
//!
//! An operation on an attribute that is not supported is skipped, because directories send
//! addresses and phone numbers unless they are told not to.

use foldhash::HashSet;
use scim_v2::filter::{PatchPath, ValFilter};
use serde_json::{Value, json};

use super::{
    error::{Result, ScimError},
    filter,
    schema::{Attribute, Schema, each, field},
};

/// In one request. Operations that add or remove members by their ids are cheap, and do not count.
pub const MAX_OPERATIONS: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub enum PatchVerb {
    Add,
    Replace,
    Remove,
}

/// An operation on one supported attribute.
pub struct PatchOperation<'a> {
    pub op: PatchVerb,
    pub attribute: &'static Attribute,
    pub filter: Option<ValFilter>,
    pub part: Option<&'static Attribute>,
    pub value: &'a Value,
}

/// A fault stands in place of each operation that cannot be read, so that the others can still be
/// looked at.
pub fn operations<'a>(schema: &Schema, request: &'a Value) -> Vec<Result<PatchOperation<'a>>> {
    let given = field(request, "Operations").unwrap_or(&Value::Null);
    let mut read = Vec::new();
    if given.as_array().is_none_or(Vec::is_empty) {
        read.push(Err(ScimError::bad(
            "invalidSyntax",
            "Operations must be a list that is not empty.",
        )));
    }
    for operation in each(given) {
        match paths_of(operation) {
            Ok((op, paths)) => {
                read.extend(
                    paths
                        .into_iter()
                        .flat_map(|(path, value)| at_path(schema, op, path, value)),
                );
            }
            Err(fault) => read.push(Err(fault)),
        }
    }
    read
}

/// An operation without a path has one for each field of its value.
fn paths_of(operation: &Value) -> Result<(PatchVerb, Vec<(&str, &Value)>)> {
    let op = match field(operation, "op")
        .and_then(Value::as_str)
        .map(str::to_lowercase)
        .as_deref()
    {
        Some("add") => PatchVerb::Add,
        Some("replace") => PatchVerb::Replace,
        Some("remove") => PatchVerb::Remove,
        _ => {
            return Err(ScimError::bad(
                "invalidSyntax",
                "op must be add, replace or remove.",
            ));
        }
    };
    let value = field(operation, "value").unwrap_or(&Value::Null);
    match (field(operation, "path"), value) {
        (None, _) if op == PatchVerb::Remove => {
            Err(ScimError::bad("noTarget", "remove needs a path."))
        }
        _ if op != PatchVerb::Remove && !names(operation, "value") => Err(ScimError::bad(
            "invalidValue",
            "add and replace need a value.",
        )),
        (Some(path), _) => Ok((op, vec![(path.as_str().unwrap_or_default(), value)])),
        (None, Value::Object(fields)) => Ok((
            op,
            fields
                .iter()
                .map(|(path, value)| (path.as_str(), value))
                .collect(),
        )),
        (None, _) => Err(ScimError::bad(
            "invalidValue",
            "Without a path, the value must be an object.",
        )),
    }
}

/// Whether the object has the field, even as null.
fn names(object: &Value, name: &str) -> bool {
    object
        .as_object()
        .is_some_and(|fields| fields.keys().any(|key| key.eq_ignore_ascii_case(name)))
}

/// A path that is a schema's URN stands for several attributes.
fn at_path<'a>(
    schema: &Schema,
    op: PatchVerb,
    path: &str,
    value: &'a Value,
) -> Vec<Result<PatchOperation<'a>>> {
    let on = |whole: &Schema, path: &str, value: &'a Value| {
        on_attribute(whole, op, path, value).transpose()
    };
    match (schema.named_by(path), value) {
        (None, _) => on(schema, path, value).into_iter().collect(),
        (Some(whole), _) if op == PatchVerb::Remove || value.is_null() => {
            let is_extension = whole.urn != schema.urn;
            whole
                .attributes
                .iter()
                .filter(|_| is_extension)
                .filter_map(|it| on(whole, it.name, &Value::Null))
                .collect()
        }
        (Some(whole), Value::Object(fields)) => fields
            .iter()
            .filter_map(|(path, value)| on(whole, path, value))
            .collect(),
        (Some(_), _) => vec![Err(ScimError::bad(
            "invalidValue",
            format!("{path} must be an object."),
        ))],
    }
}

/// `None` for an attribute or a part that is not supported.
fn on_attribute<'a>(
    schema: &Schema,
    op: PatchVerb,
    path: &str,
    value: &'a Value,
) -> Result<Option<PatchOperation<'a>>> {
    let parsed: PatchPath = schema.unqualified(path).parse().map_err(|_| {
        ScimError::bad(
            "invalidPath",
            format!("The path “{path:.200}” cannot be read."),
        )
    })?;
    let (attribute, filter, part_name) = match parsed {
        PatchPath::Attr(named) => (schema.find(&named), None, named.sub_attr),
        PatchPath::Value(within) => (
            schema.find(&within.attr),
            Some(within.filter),
            within.sub_attr,
        ),
    };
    let Some(attribute) = attribute else {
        return Ok(None);
    };
    if let Some(filter) = &filter {
        if !attribute.is_multiple {
            return Err(ScimError::bad(
                "invalidPath",
                format!("{} has only one value.", attribute.name),
            ));
        }
        filter::require_supported_parts(filter, attribute)?;
    }
    let part = part_name.as_ref().and_then(|name| attribute.part(name));
    Ok(
        (part_name.is_none() || part.is_some()).then_some(PatchOperation {
            op,
            attribute,
            filter,
            part,
            value,
        }),
    )
}

pub fn no_target() -> ScimError {
    ScimError::bad("noTarget", "No value matches the path.")
}

pub fn too_many() -> ScimError {
    ScimError::bad(
        "invalidSyntax",
        format!("A request takes at most {MAX_OPERATIONS} such operations."),
    )
}

/// The resource after all the operations, or the first fault.
pub fn apply(
    schema: &Schema,
    mut resource: Value,
    operations: Vec<Result<PatchOperation<'_>>>,
) -> Result<Value> {
    if operations.len() > MAX_OPERATIONS {
        return Err(too_many());
    }
    operations
        .into_iter()
        .try_for_each(|operation| operation?.apply(&mut resource))?;
    schema.read(&resource)
}

impl PatchOperation<'_> {
    fn apply(&self, resource: &mut Value) -> Result<()> {
        let Self {
            op,
            attribute,
            value,
            ..
        } = *self;
        let own = &mut resource[attribute.name];
        match () {
            // Okta repeats a group's id when it renames it.
            () if attribute.is_read_only && op != PatchVerb::Remove && each(own) == each(value) => {
                Ok(())
            }
            () if attribute.is_read_only => Err(ScimError::bad(
                "mutability",
                format!("{} cannot be changed.", attribute.name),
            )),
            () if attribute.is_required && op == PatchVerb::Remove => Err(ScimError::bad(
                "mutability",
                format!("{} is required.", attribute.name),
            )),
            () if attribute.is_multiple => {
                let mut items = if let Value::Array(items) = own.take() {
                    items
                } else {
                    Vec::new()
                };
                if self.filter.is_none() && self.part.is_none() {
                    self.whole_list(&mut items)?;
                } else {
                    self.some_items(&mut items)?;
                }
                *own = items.into();
                Ok(())
            }
            () => self.set(own),
        }
    }

    /// On a single value, or on one item of several. Parts that the operation does not name stay as
    /// they are.
    fn set(&self, own: &mut Value) -> Result<()> {
        let given = if self.op == PatchVerb::Remove {
            &Value::Null
        } else {
            self.value
        };
        let read = self.part.unwrap_or(self.attribute).read_one(given)?;
        // A new manager does not keep the name of the last one.
        let is_new_link = self.attribute.is_link() && (!given.is_object() || names(given, "value"));
        match self.part {
            Some(part) => own[part.name] = read,
            None if read.is_object() && !is_new_link => {
                for part in self
                    .attribute
                    .parts
                    .iter()
                    .filter(|part| names(given, part.name))
                {
                    own[part.name] = read[part.name].clone();
                }
            }
            None => *own = read,
        }
        Ok(())
    }

    fn whole_list(&self, items: &mut Vec<Value>) -> Result<()> {
        let Self { op, value, .. } = *self;
        let given = self.attribute.read(value)?;
        let named: HashSet<&Value> = each(&given).iter().map(|item| &item["value"]).collect();
        // A removal that lists values means those, and never all.
        let clears = op == PatchVerb::Replace || (op == PatchVerb::Remove && value.is_null());
        items.retain(|item| !clears && !named.contains(&item["value"]));
        if op != PatchVerb::Remove {
            if each(&given).iter().any(is_primary) {
                items.iter_mut().for_each(demote);
            }
            items.extend_from_slice(each(&given));
        }
        Ok(())
    }

    fn some_items(&self, items: &mut Vec<Value>) -> Result<()> {
        let is_meant = |item: &Value| {
            self.filter
                .as_ref()
                .is_none_or(|it| filter::admits_item(it, self.attribute, item))
        };
        if self.op != PatchVerb::Remove && !items.iter().any(is_meant) {
            items.push(self.first_item().filter(is_meant).ok_or_else(no_target)?);
        }
        let meant: Vec<bool> = items.iter().map(is_meant).collect();
        let mut has_new_primary = false;
        for (item, _) in items
            .iter_mut()
            .zip(&meant)
            .filter(|(_, is_meant)| **is_meant)
        {
            self.set(item)?;
            has_new_primary |= is_primary(item);
        }
        items
            .iter_mut()
            .zip(&meant)
            .filter(|(_, is_meant)| has_new_primary && !**is_meant)
            .for_each(|(item, _)| demote(item));
        items.retain(|item| !item.is_null());
        Ok(())
    }

    /// Entra sets `emails[type eq "work"].value` where there is no such email yet.
    fn first_item(&self) -> Option<Value> {
        let mut item = json!({});
        for (name, value) in self
            .filter
            .as_ref()
            .map(filter::item_demands)
            .unwrap_or_default()
        {
            item[self
                .attribute
                .part(name)
                .filter(|part| part.name != "value")?
                .name] = value;
        }
        Some(item)
    }
}

fn is_primary(item: &Value) -> bool {
    item["primary"] == true
}

fn demote(item: &mut Value) {
    if is_primary(item) {
        item["primary"] = false.into();
    }
}
