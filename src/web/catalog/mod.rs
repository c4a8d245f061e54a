//! The catalog: permissions in their modules, conditions, resource types, and the console's
//! bindings.

mod action_inputs;
pub mod bindings;
mod condition_rows;
pub mod conditions;
pub mod modules;
pub mod permissions;
mod resource_type_form;
pub mod resource_types;

use super::common::some_of;

/// "These roles hold it: A, B.", or nothing when there are no names.
fn listing<'a>(intro: &str, names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    Some(some_of(names))
        .filter(|names| !names.is_empty())
        .map(|names| format!("{intro}: {names}."))
}
