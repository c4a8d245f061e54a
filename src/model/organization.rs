//! An organization's entries in memory. A clone shares its tables, so a change copies only what it
//! touches.

use std::sync::{Arc, OnceLock};

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    Action, Assignment, Binding, Condition, Entry, EntryId, EntryKind, Group, IndexKind, Member,
    MemberId, Permission, PermissionKey, Profile, Resource, ResourceType, Role, Separation,
    Setting, StartingPoint, email,
    index::{self, Index},
    sharded::Sharded,
    sorted_list::SortedList,
    tree::Tree,
    validate::text,
};

/// Keeps the order of creation, which is the order on pages and of the engine's bits.
type EntryTable<T> = Arc<IndexMap<Arc<str>, Arc<T>, RandomState>>;

#[derive(Clone, Debug)]
pub struct Organization {
    pub profile: Arc<Profile>,
    pub settings: EntryTable<Setting>,
    pub conditions: EntryTable<Condition>,
    pub permissions: EntryTable<Permission>,
    pub bindings: EntryTable<Binding>,
    pub roles: EntryTable<Role>,
    pub resource_types: EntryTable<ResourceType>,
    pub groups: EntryTable<Group>,
    pub separations: EntryTable<Separation>,
    pub starting_points: EntryTable<StartingPoint>,
    pub resources: Sharded<Resource>,
    pub members: Sharded<Member>,
    pub index: Index,
    pub members_by_name: SortedList<Member>,
    pub resources_by_name: SortedList<Resource>,
    /// One member for each canonical email.
    by_email: Sharded<Member>,
    /// The canonical emails and ids of the others who have one of those. Earlier versions let such
    /// duplicates in.
    duplicate_emails: imbl::OrdSet<(Arc<str>, Arc<str>)>,
    tree: Arc<OnceLock<Tree>>,
}

/// Runs `$body` on the table that holds entries of `$kind`, with `$wrap` as their `Entry` variant.
macro_rules! with_table {
    ($organization:ident, $kind:expr, |$table:ident, $wrap:ident| $body:expr, $profile:expr) => {
        with_table!(@ $organization, $kind, $table, $wrap, $body, $profile;
            Setting settings, Condition conditions, Permission permissions, Binding bindings, Role roles,
            ResourceType resource_types,
            Group groups, Separation separations, StartingPoint starting_points, Resource resources, Member members)
    };
    (@ $organization:ident, $kind:expr, $table:ident, $wrap:ident, $body:expr, $profile:expr; $($variant:ident $field:ident),*) => {
        match $kind {
            EntryKind::Organization => $profile,
            $(EntryKind::$variant => {
                let ($table, $wrap) = (&$organization.$field, Entry::$variant);
                $body
            })*
        }
    };
}

impl Organization {
    pub fn empty(slug: &str) -> Self {
        Self {
            profile: Arc::new(Profile::new(slug)),
            settings: EntryTable::default(),
            conditions: EntryTable::default(),
            permissions: EntryTable::default(),
            bindings: EntryTable::default(),
            roles: EntryTable::default(),
            resource_types: EntryTable::default(),
            groups: EntryTable::default(),
            separations: EntryTable::default(),
            starting_points: EntryTable::default(),
            resources: Sharded::default(),
            members: Sharded::default(),
            index: Index::default(),
            members_by_name: SortedList::default(),
            resources_by_name: SortedList::default(),
            by_email: Sharded::default(),
            duplicate_emails: imbl::OrdSet::new(),
            tree: Arc::default(),
        }
    }

    pub fn get(&self, target: &EntryId) -> Option<Entry> {
        let profile = || Some(Entry::Organization(self.profile.clone()));
        with_table!(
            self,
            target.kind,
            |table, wrap| table.get(target.key.as_str()).cloned().map(wrap),
            profile()
        )
    }

    pub fn entries(&self, kind: EntryKind) -> Vec<Entry> {
        let profile = || vec![Entry::Organization(self.profile.clone())];
        with_table!(
            self,
            kind,
            |table, wrap| table.values().cloned().map(wrap).collect(),
            profile()
        )
    }

    pub fn put(&mut self, entry: Entry) {
        let key: Arc<str> = entry.target().key.into();
        match entry {
            Entry::Organization(profile) => self.profile = profile,
            Entry::Setting(entry) => insert(&mut self.settings, key, entry),
            Entry::Condition(entry) => insert(&mut self.conditions, key, entry),
            Entry::Permission(entry) => insert(&mut self.permissions, key, entry),
            Entry::Binding(entry) => insert(&mut self.bindings, key, entry),
            Entry::Role(entry) => insert(&mut self.roles, key, entry),
            Entry::ResourceType(entry) => insert(&mut self.resource_types, key, entry),
            Entry::Group(entry) => insert(&mut self.groups, key, entry),
            Entry::Separation(entry) => insert(&mut self.separations, key, entry),
            Entry::StartingPoint(entry) => insert(&mut self.starting_points, key, entry),
            Entry::Resource(resource) => {
                self.remove_resource(&key);
                index::of_resource(&resource).for_each(|link| self.index.insert(link, &key));
                self.resources_by_name.insert(resource.clone());
                self.resources.insert(key, resource);
            }
            Entry::Member(member) => {
                self.remove_member(&key);
                match member.email.as_deref().map(email::canonical) {
                    Some(email) if self.by_email.get(&email).is_some() => {
                        self.duplicate_emails.insert((email.into(), key.clone()));
                    }
                    Some(email) => self.by_email.insert(email.into(), member.clone()),
                    None => {}
                }
                index::of_member(&member).for_each(|link| self.index.insert(link, &key));
                self.members_by_name.insert(member.clone());
                self.members.insert(key, member);
            }
        }
    }

    pub fn remove(&mut self, target: &EntryId) {
        let key = target.key.as_str();
        match target.kind {
            EntryKind::Organization => {}
            EntryKind::Setting => remove(&mut self.settings, key),
            EntryKind::Condition => remove(&mut self.conditions, key),
            EntryKind::Permission => remove(&mut self.permissions, key),
            EntryKind::Binding => remove(&mut self.bindings, key),
            EntryKind::Role => remove(&mut self.roles, key),
            EntryKind::ResourceType => remove(&mut self.resource_types, key),
            EntryKind::Group => remove(&mut self.groups, key),
            EntryKind::Separation => remove(&mut self.separations, key),
            EntryKind::StartingPoint => remove(&mut self.starting_points, key),
            EntryKind::Resource => self.remove_resource(key),
            EntryKind::Member => self.remove_member(key),
        }
    }

    /// Puts `entry`, or removes the target when there is none.
    pub fn set(&mut self, target: &EntryId, entry: Option<Entry>) {
        match entry {
            Some(entry) => self.put(entry),
            None => self.remove(target),
        }
    }

    /// Every change to a resource begins here.
    fn remove_resource(&mut self, reference: &str) {
        self.tree = Arc::default();
        if let Some((key, resource)) = self.resources.remove(reference) {
            index::of_resource(&resource).for_each(|link| self.index.remove(link, &key));
            self.resources_by_name.remove(&resource);
        }
    }

    fn remove_member(&mut self, id: &str) {
        let Some((key, member)) = self.members.remove(id) else {
            return;
        };
        index::of_member(&member).for_each(|link| self.index.remove(link, &key));
        self.members_by_name.remove(&member);
        let Some(email) = member
            .email
            .as_deref()
            .map(email::canonical)
            .map(Arc::<str>::from)
        else {
            return;
        };
        if self
            .duplicate_emails
            .remove(&(email.clone(), key))
            .is_none()
        {
            self.by_email.remove(&email);
            let heir = self.duplicates_of_email(email.clone()).next().cloned();
            if let Some(heir) = heir {
                self.duplicate_emails
                    .remove(&(email.clone(), heir.id.as_str().into()));
                self.by_email.insert(email, heir);
            }
        }
    }

    fn duplicates_of_email(&self, email: Arc<str>) -> impl Iterator<Item = &Arc<Member>> {
        let later = self
            .duplicate_emails
            .range((email.clone(), Arc::from(""))..);
        later
            .take_while(move |(other, _)| *other == email)
            .filter_map(|(_, id)| self.members.get(id))
    }

    pub fn member(&self, id: &str) -> Option<&Member> {
        self.members.get(id).map(Arc::as_ref)
    }

    pub fn members_via<'a>(
        &'a self,
        via: IndexKind,
        key: &str,
    ) -> impl Iterator<Item = &'a Member> + use<'a> {
        self.index
            .find(via, key, "")
            .filter_map(|id| self.member(id))
    }

    /// The members of each group that has such an assignment, with repeats.
    pub fn members_through_groups(
        &self,
        is_meant: impl Fn(&Assignment) -> bool,
    ) -> impl Iterator<Item = &Member> {
        let groups = self
            .groups
            .values()
            .filter(move |group| group.roles.iter().any(&is_meant));
        groups.flat_map(|group| self.members_via(IndexKind::Group, &group.key))
    }

    /// Everyone who has the email, in any spelling.
    pub fn members_with_email<'a>(
        &'a self,
        email: &str,
    ) -> impl Iterator<Item = &'a Member> + use<'a> {
        let email = email::canonical(email);
        self.by_email
            .get(&email)
            .into_iter()
            .chain(self.duplicates_of_email(email.into()))
            .map(Arc::as_ref)
    }

    /// If several have the email, only the one who spells it exactly so, apart from letter case.
    pub fn member_by_email(&self, email: &str) -> Option<&Member> {
        email::choose(email, self.members_with_email(email).collect(), |it| {
            it.email.as_deref().unwrap_or_default()
        })
    }

    /// The other member who has this one's id as their email, as when an address has passed to a
    /// newcomer.
    pub fn member_with_id_as_email(&self, member: &Member) -> Option<&Member> {
        let is_own = || {
            member
                .email
                .as_ref()
                .is_some_and(|own| email::same(own, &member.id))
        };
        self.member_by_email(&member.id)
            .filter(|other| other.id != member.id && !is_own())
    }

    /// The member whom an id or an email names. It refuses text that is one member's id and
    /// another's email.
    pub fn member_named(&self, text: &str) -> Result<Option<&Member>, String> {
        let Some(member) = self.member(text) else {
            return Ok(self.member_by_email(text));
        };
        self.member_with_id_as_email(member)
            .map_or(Ok(Some(member)), |heir| {
                Err(format!(
                    "“{text}” is the id of {} and the email of {}. Use “{}” or “{}” instead.",
                    member.name,
                    heir.name,
                    member.email.as_ref().unwrap_or(&member.name),
                    heir.id
                ))
            })
    }

    /// Each set of members who have the same email in different spellings.
    pub fn duplicate_emails(&self) -> impl Iterator<Item = Vec<&Member>> {
        self.duplicate_emails
            .iter()
            .map(|(email, _)| email)
            .dedup()
            .map(|email| self.members_with_email(email).collect())
    }

    pub fn role(&self, key: &str) -> Option<&Role> {
        self.roles.get(key).map(Arc::as_ref)
    }

    pub fn resource(&self, reference: &str) -> Option<&Resource> {
        self.resources.get(reference).map(Arc::as_ref)
    }

    /// All resources. It is laid out at the first use after one of them has changed.
    pub fn tree(&self) -> &Tree {
        self.tree
            .get_or_init(|| Tree::of(self.resources_by_name.shared()))
    }

    /// The permission that `action` is bound to for resources of the type `kind`, or else for the
    /// organization.
    pub fn binding(&self, action: Action, kind: Option<&str>) -> Option<&PermissionKey> {
        let of_type =
            kind.and_then(|kind| self.resource_types.get(kind)?.console.get(action.key()));
        of_type.or_else(|| Some(&self.bindings.get(action.key())?.permission))
    }

    /// Each way in which `action` is bound: `None` for the organization's, and each resource type
    /// that has its own.
    pub fn bound_types(&self, action: Action) -> impl Iterator<Item = Option<&str>> {
        let types = self
            .resource_types
            .values()
            .filter(move |kind| kind.console.contains_key(action.key()));
        [None]
            .into_iter()
            .chain(types.map(|kind| Some(kind.key.as_str())))
    }

    /// A member's own assignments and then their groups', whatever the dates.
    pub fn assignments<'a>(
        &'a self,
        member: &'a Member,
    ) -> impl Iterator<Item = (&'a Assignment, Option<&'a Group>)> {
        let groups = member
            .groups
            .iter()
            .filter_map(|key| self.groups.get(key.as_str()));
        let shared =
            groups.flat_map(|group| group.roles.iter().map(move |held| (held, Some(&**group))));
        member.roles.iter().map(|held| (held, None)).chain(shared)
    }

    /// Whether the `one_role` rule counts this assignment.
    pub fn is_organization_wide(&self, assignment: &Assignment) -> bool {
        assignment.at.is_none()
            && self
                .role(&assignment.role)
                .is_some_and(|role| role.plugin.is_none())
    }

    pub fn role_name<'a>(&'a self, key: &'a str) -> &'a str {
        self.role(key).map_or(key, |role| &role.name)
    }

    pub fn condition_label<'a>(&'a self, key: &'a str) -> &'a str {
        self.conditions
            .get(key)
            .map_or(key, |condition| &condition.label)
    }

    /// A free key for a new entry that has only a name.
    pub fn key_for(&self, kind: EntryKind, name: &str) -> String {
        text::key_from(name, kind.name(), |key| {
            self.get(&EntryId::new(kind, key)).is_some()
        })
    }

    /// A free id for a new member who has only an email. Someone whose email has changed keeps the
    /// old one as their id.
    pub fn id_for(&self, email: &str) -> MemberId {
        text::free_key(&email::member_id(email), |id| self.member(id).is_some()).into()
    }
}

fn insert<T>(table: &mut EntryTable<T>, key: Arc<str>, entry: Arc<T>) {
    Arc::make_mut(table).insert(key, entry);
}

fn remove<T>(table: &mut EntryTable<T>, key: &str) {
    Arc::make_mut(table).shift_remove(key);
}
