//! PATCH (RFC 7644, 3.5.2), on a resource's JSON.
//!
//! An operation on an attribute that is not supported is skipped. Directories send titles and phone numbers unless told
//! not to, and refusing those would also refuse a deactivation in the same request.

use foldhash::HashSet;
use scim_v2::filter::{PatchPath, ValFilter};
use serde_json::{Value, json};

use super::{
    fault::{Fault, Result},
    filter,
    schema::{Attribute, Schema, each, field},
};

const MOST_OPERATIONS: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
enum Op {
    Add,
    Replace,
    Remove,
}

struct Place<'a> {
    attribute: &'static Attribute,
    filter: Option<&'a ValFilter>,
    part: Option<&'static Attribute>,
}

pub fn apply(schema: &Schema, resource: &mut Value, request: &Value) -> Result<()> {
    let operations =
        field(request, "Operations").and_then(Value::as_array).filter(|all| (1..=MOST_OPERATIONS).contains(&all.len()));
    let missing = || Fault::bad("invalidSyntax", format!("Operations must be a list of 1 to {MOST_OPERATIONS}."));
    for operation in operations.ok_or_else(missing)? {
        let op = match field(operation, "op").and_then(Value::as_str).map(str::to_lowercase).as_deref() {
            Some("add") => Op::Add,
            Some("replace") => Op::Replace,
            Some("remove") => Op::Remove,
            _ => return Err(Fault::bad("invalidSyntax", "op must be add, replace or remove.")),
        };
        let value = field(operation, "value").unwrap_or(&Value::Null);
        let has_value =
            operation.as_object().is_some_and(|fields| fields.keys().any(|key| key.eq_ignore_ascii_case("value")));
        match (field(operation, "path"), value) {
            (None, _) if op == Op::Remove => return Err(Fault::bad("noTarget", "remove needs a path.")),
            _ if op != Op::Remove && !has_value => {
                return Err(Fault::bad("invalidValue", "add and replace need a value."));
            }
            (Some(path), _) => at_path(schema, resource, op, path.as_str().unwrap_or_default(), value)?,
            (None, Value::Object(fields)) => {
                fields.iter().try_for_each(|(path, value)| at_path(schema, resource, op, path, value))?
            }
            (None, _) => return Err(Fault::bad("invalidValue", "Without a path, the value must be an object.")),
        }
    }
    Ok(())
}

fn at_path(schema: &Schema, resource: &mut Value, op: Op, path: &str, value: &Value) -> Result<()> {
    let parsed: PatchPath = path
        .parse()
        .map_err(|error| Fault::bad("invalidPath", format!("The path “{path:.200}” cannot be read: {error}")))?;
    let (named, filter, part) = match &parsed {
        PatchPath::Attr(named) => (named, None, &named.sub_attr),
        PatchPath::Value(within) => (&within.attr, Some(&within.filter), &within.sub_attr),
    };
    let Some(attribute) = schema.find(named) else { return Ok(()) };
    let place = Place { attribute, filter, part: part.as_ref().and_then(|name| attribute.part(name)) };
    let own = &mut resource[attribute.name];
    match () {
        // Okta repeats a group's id when it renames it.
        () if attribute.is_read_only && op != Op::Remove && each(own) == each(value) => Ok(()),
        () if attribute.is_read_only => Err(Fault::bad("mutability", format!("{} cannot be changed.", attribute.name))),
        () if attribute.is_required && op == Op::Remove => {
            Err(Fault::bad("mutability", format!("{} is required.", attribute.name)))
        }
        () if filter.is_some() && !attribute.is_multiple => {
            Err(Fault::bad("invalidPath", format!("{} has only one value.", attribute.name)))
        }
        () if part.is_some() && place.part.is_none() => Ok(()),
        () if attribute.is_multiple => {
            let mut items = if let Value::Array(items) = own.take() { items } else { Vec::new() };
            if filter.is_none() && part.is_none() {
                place.whole_list(&mut items, op, value)?
            } else {
                place.some_items(&mut items, op, value)?
            }
            *own = items.into();
            Ok(())
        }
        () => place.set(own, op, value),
    }
}

impl Place<'_> {
    /// On a single value, or on one item of several.
    fn set(&self, own: &mut Value, op: Op, value: &Value) -> Result<()> {
        let value = if op == Op::Remove { &Value::Null } else { value };
        match (self.part, self.part.unwrap_or(self.attribute).read_one(value)?) {
            (Some(part), value) => own[part.name] = value,
            (None, Value::Object(parts)) => parts.into_iter().for_each(|(name, value)| own[name] = value),
            (None, value) => *own = value,
        }
        Ok(())
    }

    fn whole_list(&self, items: &mut Vec<Value>, op: Op, value: &Value) -> Result<()> {
        let given = self.attribute.read(value)?;
        let named: HashSet<&Value> = each(&given).iter().map(|item| &item["value"]).collect();
        // Entra removes members by listing them as the value. That means those members, and never all.
        let clears = op == Op::Replace || (op == Op::Remove && value.is_null());
        items.retain(|item| !clears && !named.contains(&item["value"]));
        if op != Op::Remove {
            if each(&given).iter().any(is_primary) {
                items.iter_mut().for_each(demote);
            }
            items.extend_from_slice(each(&given));
        }
        Ok(())
    }

    fn some_items(&self, items: &mut Vec<Value>, op: Op, value: &Value) -> Result<()> {
        let is_meant = |item: &Value| self.filter.is_none_or(|it| filter::admits_item(it, self.attribute, item));
        if op != Op::Remove && !items.iter().any(is_meant) {
            items.push(
                self.first_item()
                    .filter(is_meant)
                    .ok_or_else(|| Fault::bad("noTarget", "No value matches the path."))?,
            );
        }
        let meant: Vec<bool> = items.iter().map(is_meant).collect();
        let mut has_new_primary = false;
        for (item, _) in items.iter_mut().zip(&meant).filter(|(_, is_meant)| **is_meant) {
            self.set(item, op, value)?;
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
        for (name, value) in self.filter.map(filter::item_demands).unwrap_or_default() {
            item[self.attribute.part(name).filter(|part| part.name != "value")?.name] = value;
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
