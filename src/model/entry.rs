//! Entries: the units in which an organization is stored, changed and audited.

use std::{fmt, sync::Arc};

use serde::Serialize;

use super::{
    Binding, Condition, Group, Member, Permission, Profile, Resource, ResourceType, Role,
    Separation, Setting, StartingPoint, canonical, default_to,
};

macro_rules! entries {
    ($($variant:ident($type:ty) = $name:literal, $key:ident, $label:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum EntryKind {
            $($variant,)*
        }

        impl EntryKind {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name in the database and in audit entries.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        #[derive(Clone, Debug, PartialEq, Serialize)]
        #[serde(untagged)]
        pub enum Entry {
            $($variant(Arc<$type>),)*
        }

        impl Entry {
            pub fn target(&self) -> EntryId {
                match self {
                    $(Self::$variant(entry) => EntryId::new(EntryKind::$variant, entry.$key.as_str()),)*
                }
            }

            /// What people call it.
            pub fn label(&self) -> &str {
                match self {
                    $(Self::$variant(entry) => &entry.$label,)*
                }
            }

            /// Normalizing also trims the room that parsing leaves in lists.
            pub fn from_json(kind: EntryKind, json: &str) -> serde_json::Result<Self> {
                match kind {
                    $(EntryKind::$variant => serde_json::from_str(json).map(Self::$variant).map(Self::normalized),)*
                }
            }
        }

        $(impl From<$type> for Entry {
            fn from(entry: $type) -> Self {
                Self::$variant(Arc::new(entry)).normalized()
            }
        })*
    };
}

entries! {
    Organization(Profile) = "organization", slug, name;
    Setting(Setting) = "setting", key, key;
    Condition(Condition) = "condition", key, label;
    Permission(Permission) = "permission", key, name;
    Binding(Binding) = "binding", action, action;
    Role(Role) = "role", key, name;
    ResourceType(ResourceType) = "resource-type", key, name;
    Resource(Resource) = "resource", reference, name;
    Group(Group) = "group", key, name;
    Member(Member) = "member", id, name;
    Separation(Separation) = "separation", key, name;
    StartingPoint(StartingPoint) = "starting-point", key, name;
}

impl EntryKind {
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.name() == name)
    }
}

impl Entry {
    /// Fills in default names and sorts lists, so that an entry has one spelling.
    fn normalized(mut self) -> Self {
        let key = self.target().key;
        match &mut self {
            Self::Organization(profile) => default_to(&mut Arc::make_mut(profile).name, &key),
            Self::Condition(condition) => default_to(&mut Arc::make_mut(condition).label, &key),
            Self::Separation(separation) => default_to(&mut Arc::make_mut(separation).name, &key),
            Self::StartingPoint(point) => default_to(&mut Arc::make_mut(point).name, &key),
            Self::ResourceType(kind) => default_to(&mut Arc::make_mut(kind).name, &key),
            Self::Permission(permission) => Arc::make_mut(permission).normalize(),
            Self::Role(role) => Arc::make_mut(role).normalize(),
            Self::Member(member) => Arc::make_mut(member).normalize(),
            Self::Resource(resource) => {
                let resource = Arc::make_mut(resource);
                default_to(&mut resource.name, &key);
                canonical(&mut resource.parents);
            }
            Self::Group(group) => {
                let group = Arc::make_mut(group);
                default_to(&mut group.name, &key);
                canonical(&mut group.roles);
            }
            Self::Setting(_) | Self::Binding(_) => {}
        }
        self
    }
}

/// Names one entry of an organization.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntryId {
    pub kind: EntryKind,
    pub key: String,
}

impl EntryId {
    pub fn new(kind: EntryKind, key: &str) -> Self {
        Self {
            kind,
            key: key.into(),
        }
    }

    pub fn member(id: &str) -> Self {
        Self::new(EntryKind::Member, id)
    }
}

impl fmt::Display for EntryId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} “{}”", self.kind.name().replace('-', " "), self.key)
    }
}

/// One entry before and after a change. It feeds the guards, `plan`, the audit log and the cache.
#[derive(Clone, Debug)]
pub struct EntryChange {
    pub target: EntryId,
    pub before: Option<Entry>,
    pub after: Option<Entry>,
}

impl EntryChange {
    pub fn verb(&self) -> &'static str {
        match (&self.before, &self.after) {
            (None, _) => "create",
            (_, None) => "delete",
            _ => "update",
        }
    }

    /// Whether it creates a resource or gives one other parents.
    pub fn places_a_resource(&self) -> bool {
        match (&self.before, &self.after) {
            (Some(Entry::Resource(old)), Some(Entry::Resource(new))) => old.parents != new.parents,
            (_, after) => matches!(after, Some(Entry::Resource(_))),
        }
    }

    pub fn label(&self) -> &str {
        self.after
            .as_ref()
            .or(self.before.as_ref())
            .map_or(&self.target.key, Entry::label)
    }
}
