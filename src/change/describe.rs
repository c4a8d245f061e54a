//! An entry's before and after, field by field and in words, for `plan`, the audit log and
//! conflicts.

use indexmap::IndexSet;
use jiff::tz::TimeZone;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::model::{Assignment, Override, ResourceRef, Test, Window, time};

pub struct Difference {
    /// As in the organization file.
    pub field: String,
    /// The old value, or the items that a list lost.
    pub before: Vec<String>,
    /// The new value, or the items that a list gained.
    pub after: Vec<String>,
    pub is_list: bool,
}

pub fn differences(before: &Value, after: &Value, zone: &TimeZone) -> Vec<Difference> {
    let fields: IndexSet<&String> = [after, before]
        .into_iter()
        .filter_map(Value::as_object)
        .flat_map(Map::keys)
        .collect();
    let difference = |field: &String| {
        let (old, new) = (&before[field], &after[field]);
        let [old_items, new_items] = [old, new].map(|value| items(field, value, zone));
        let only_in = |these: &IndexSet<String>, those: &IndexSet<String>| {
            these.difference(those).cloned().collect()
        };
        Difference {
            field: field.clone(),
            before: only_in(&old_items, &new_items),
            after: only_in(&new_items, &old_items),
            is_list: [old, new]
                .iter()
                .any(|value| value.is_array() || value.is_object()),
        }
    };
    let changed = fields
        .into_iter()
        .filter(|field| before[*field] != after[*field])
        .map(difference);
    changed
        .filter(|difference| !(difference.before.is_empty() && difference.after.is_empty()))
        .collect()
}

fn items(field: &str, value: &Value, zone: &TimeZone) -> IndexSet<String> {
    match value {
        Value::Null => IndexSet::new(),
        // No scope list and an empty one are opposites, so the list's presence is an item too.
        Value::Array(list) if field == "scopes" => ["restricted".into()]
            .into_iter()
            .chain(list.iter().map(plain))
            .collect(),
        // A resource type without a list of parents can be anywhere, so an empty one says
        // something.
        Value::Array(list) if field == "parents" && list.is_empty() => {
            ["none (always at the top)".into()].into()
        }
        Value::Array(list) => list
            .iter()
            .map(|item| phrase(field, item, zone).unwrap_or_else(|| plain(item)))
            .collect(),
        Value::Object(map) if field == "when" => map
            .iter()
            .flat_map(|(condition, keys)| {
                items("", keys, zone)
                    .into_iter()
                    .map(move |key| format!("{key} when {condition}"))
            })
            .collect(),
        Value::Object(map) => map
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect(),
        _ => [plain(value)].into(),
    }
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), Into::into)
}

fn phrase(field: &str, item: &Value, zone: &TimeZone) -> Option<String> {
    let limited = |what: String, place: &Option<ResourceRef>, window: Window| {
        let place = place
            .as_ref()
            .map(|place| format!("at {place}"))
            .unwrap_or_default();
        let parts = [what, place, time::describe_window(window, zone)];
        parts
            .into_iter()
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    };
    match field {
        "roles" => Assignment::deserialize(item)
            .ok()
            .map(|held: Assignment| limited(held.role.to_string(), &held.at, held.window())),
        "overrides" => Override::deserialize(item).ok().map(|direct: Override| {
            let what = format!("{} {}", direct.effect.key(), direct.permission);
            let reason = if direct.reason.is_empty() {
                String::new()
            } else {
                format!(" (“{}”)", direct.reason)
            };
            limited(what, &direct.at, direct.window()) + &reason
        }),
        "tests" => Test::deserialize(item).ok().map(|test| test.in_words()),
        _ => None,
    }
}
