//! Plain types and their validation. Nothing here does I/O or reads the clock.

mod action;
mod catalog;
mod condition;
pub mod email;
mod entry;
pub mod graph;
mod haystack;
mod ids;
mod index;
mod member;
pub mod order;
mod organization;
pub mod pattern;
mod places;
mod problem;
mod profile;
mod resource;
mod resource_type;
mod role;
mod schema;
pub mod search;
mod sharded;
pub mod sorted_list;
#[cfg(test)]
mod text_tests;
pub mod time;
pub mod tree;
pub mod unicode;
pub mod validate;
pub mod words;

pub use action::{Action, ActionSet};
pub use catalog::{Binding, Permission, Separation, SeparationMode, Setting, StartingPoint};
pub use condition::{Condition, Field, Operator, Test};
pub use entry::{Entry, EntryChange, EntryId, EntryKind};
pub use haystack::Haystack;
pub use ids::{MemberId, PermissionKey, RoleKey, Slug};
pub use index::IndexKind;
pub use member::{Assignment, Effect, Group, Member, MemberKind, Override, Status};
pub use organization::Organization;
pub use problem::{Problem, suggestion};
pub use profile::Profile;
pub use resource::{Attributes, Resource, ResourceRef};
pub use resource_type::ResourceType;
pub use role::Role;
pub use time::Window;

/// For `skip_serializing_if`: files and audit entries leave out what has its default value.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Sorts a list whose order has no meaning, so that equal content compares equal.
fn canonical<T: Ord>(list: &mut Vec<T>) {
    list.sort();
    list.dedup();
    list.shrink_to_fit();
}

fn default_to(text: &mut String, fallback: &str) {
    if text.trim().is_empty() {
        fallback.clone_into(text);
    }
}
