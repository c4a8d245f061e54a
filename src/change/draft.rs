//! A change in the making: the edited organization, and what its author asked for explicitly.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use jiff::Timestamp;
use serde_json::Value;

#[cfg(feature = "server")]
use super::Actor;
#[cfg(feature = "server")]
use crate::org_cache::KEY_KIND;
use crate::{
    engine::Engine,
    error::{Error, OnField, Result},
    model::{
        Action, Entry, EntryChange, EntryId, EntryKind, Member, MemberId, Organization, Problem,
        Slug, email, validate,
    },
};

pub struct Draft {
    pub now: Timestamp,
    /// Whose rights the change rests on. It is the actor, except when they use a link or sign on.
    #[cfg(feature = "server")]
    pub authority: Actor,
    /// Asks explicitly to take confining roles from members who keep other access.
    pub allows_lifting_confinement: bool,
    before: Engine,
    org: Organization,
    is_new: bool,
    touched: IndexSet<EntryId>,
    /// Entries that changed only because something they referred to was deleted.
    pub(super) cascaded: BTreeSet<EntryId>,
    pub(super) based_on: Vec<(EntryId, i64)>,
    pub(super) lifted: BTreeSet<MemberId>,
    pub(super) invited: BTreeSet<MemberId>,
    /// Members whose whole access the change puts in someone's hands, through a link.
    pub(super) handed_over: BTreeSet<MemberId>,
    /// Whether a service makes the change over SCIM.
    pub(super) is_by_directory: bool,
    /// Files and programs that gave two roles or groups one name have always worked, so they get a
    /// warning instead.
    pub(super) refuses_duplicate_names: bool,
    pub(super) events: Vec<AuditEvent>,
    pub(super) notes: Vec<String>,
}

/// Something for the audit log that changes no entry, such as an invitation or a new key.
pub struct AuditEvent {
    pub kind: &'static str,
    pub verb: &'static str,
    pub target: String,
    pub target_name: String,
    pub detail: Option<Value>,
}

impl AuditEvent {
    pub fn about(member: &Member, verb: &'static str, detail: Option<Value>) -> Self {
        Self {
            kind: EntryKind::Member.name(),
            verb,
            target: member.id.to_string(),
            target_name: member.name.clone(),
            detail,
        }
    }

    #[cfg(feature = "server")]
    pub fn about_key(name: &str, verb: &'static str, detail: Value) -> Self {
        Self {
            kind: KEY_KIND,
            verb,
            target: name.into(),
            target_name: name.into(),
            detail: Some(detail),
        }
    }
}

impl Draft {
    pub(super) fn new(
        before: &Engine,
        is_new: bool,
        #[cfg(feature = "server")] authority: Actor,
        now: Timestamp,
    ) -> Self {
        let profile = EntryId::new(EntryKind::Organization, &before.org().profile.slug);
        Self {
            now,
            #[cfg(feature = "server")]
            authority,
            allows_lifting_confinement: false,
            before: before.clone(),
            org: before.org().clone(),
            is_new,
            touched: is_new.then_some(profile).into_iter().collect(),
            cascaded: BTreeSet::new(),
            based_on: Vec::new(),
            lifted: BTreeSet::new(),
            invited: BTreeSet::new(),
            handed_over: BTreeSet::new(),
            is_by_directory: false,
            refuses_duplicate_names: false,
            events: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// The operator's draft of an organization that is stored nowhere.
    pub fn of_new_organization(slug: &Slug, now: Timestamp) -> Result<Self> {
        validate::text::slug(slug).on_field("slug")?;
        let empty = Engine::new(Organization::empty(slug));
        Ok(Self::new(
            &empty,
            true,
            #[cfg(feature = "server")]
            Actor::Operator,
            now,
        ))
    }

    /// The organization with the edits so far.
    pub fn org(&self) -> &Organization {
        &self.org
    }

    pub fn before(&self) -> &Engine {
        &self.before
    }

    /// Whether this change creates the organization.
    pub fn is_new(&self) -> bool {
        self.is_new
    }

    /// Creates the entry, or replaces it whole.
    pub fn put(&mut self, entry: impl Into<Entry>) {
        let entry = self.with_bare_email(entry.into());
        let target = entry.target();
        if self.org.get(&target).as_ref() != Some(&entry) {
            self.cascaded.remove(&target);
            self.touched.insert(target);
            self.org.put(entry);
        }
    }

    /// Takes a member's new email out of what was pasted around it. A stored one stays exactly as
    /// it is.
    fn with_bare_email(&self, entry: Entry) -> Entry {
        let Entry::Member(member) = &entry else {
            return entry;
        };
        let stored = self
            .before
            .org()
            .member(&member.id)
            .and_then(|stored| stored.email.as_ref());
        let new = member.email.as_ref().filter(|typed| stored != Some(typed));
        let Some((typed, bare)) = new
            .map(|typed| (typed, email::bare(typed)))
            .filter(|(typed, bare)| *typed != bare)
        else {
            return entry;
        };
        let name = if member.name == *typed {
            &bare
        } else {
            &member.name
        }
        .clone();
        Member {
            name,
            email: Some(bare),
            ..Member::clone(member)
        }
        .into()
    }

    /// Like `put`, but refuses a key that is taken.
    pub fn create(&mut self, entry: impl Into<Entry>, key_field: &str) -> Result<()> {
        let entry = entry.into();
        if self.org.get(&entry.target()).is_some() {
            return Err(Error::invalid(
                key_field,
                format!("The {} exists already.", entry.target()),
            ));
        }
        self.put(entry);
        Ok(())
    }

    pub fn member(&self, id: &str) -> Result<Member> {
        self.org
            .member(id)
            .cloned()
            .ok_or_else(|| Error::no_such("member", id))
    }

    pub fn edit_member(
        &mut self,
        id: &str,
        edit: impl FnOnce(&mut Member, &Organization) -> Result<()>,
    ) -> Result<()> {
        let mut member = self.member(id)?;
        edit(&mut member, &self.org)?;
        self.put(member);
        Ok(())
    }

    /// Deletes the entries, and with them whatever would otherwise come back under the same name.
    pub fn delete(&mut self, targets: Vec<EntryId>) {
        for target in &targets {
            self.org.remove(target);
        }
        let (stripped, orphaned) = super::cascade::of(&self.before, &self.org, &targets, self.now);
        self.touched.extend(targets);
        let consequences = stripped
            .into_iter()
            .map(|entry| (entry.target(), Some(entry)));
        for (target, entry) in consequences.chain(orphaned.into_iter().map(|target| (target, None)))
        {
            self.org.set(&target, entry);
            if self.touched.insert(target.clone()) {
                self.cascaded.insert(target);
            }
        }
    }

    /// Refuses the change if the entry has changed since the organization was at `revision`.
    pub fn base_on(&mut self, target: EntryId, revision: i64) {
        self.based_on.push((target, revision));
    }

    /// For a form that shows many entries: sets or deletes one, which can be stale only if that
    /// changes it.
    pub fn update(&mut self, target: EntryId, entry: Option<Entry>, revision: i64) {
        if self.org.get(&target) != entry {
            self.base_on(target.clone(), revision);
            match entry {
                Some(entry) => self.put(entry),
                None => self.delete(vec![target]),
            }
        }
    }

    /// Asks explicitly for the lifting of this member's restriction or confining role.
    pub fn lift(&mut self, member: &str) {
        self.lifted.insert(member.into());
    }

    /// Marks an invitation, which hands out all that the member holds.
    pub fn invite(&mut self, member: &str) {
        self.invited.insert(member.into());
        self.hand_over(member);
    }

    /// Marks a link that signs its holder in as the member.
    pub fn hand_over(&mut self, member: &str) {
        self.handed_over.insert(member.into());
    }

    /// Tells whoever makes the change something that they may not expect.
    pub fn note(&mut self, message: &str) {
        self.notes.push(message.into());
    }

    pub fn log(&mut self, event: AuditEvent) {
        self.events.push(event);
    }

    /// What validation finds in the edits so far.
    pub fn problems(&self) -> Vec<Problem> {
        validate::change(self.before.org(), &self.org, &self.records(), self.now)
    }

    /// The engine for the edited organization, if that is valid. It checks no rights and runs no
    /// guards, so it is not for anything that is stored.
    pub fn validated(self) -> Result<Engine> {
        Error::from_problems(self.problems())?;
        Ok(Engine::new(self.org))
    }

    pub fn records(&self) -> Vec<EntryChange> {
        let record = |target: &EntryId| EntryChange {
            target: target.clone(),
            before: self.before.org().get(target).filter(|_| !self.is_new),
            after: self.org.get(target),
        };
        self.touched
            .iter()
            .map(record)
            .filter(|record| record.before != record.after)
            .collect()
    }
}

/// What depends on who makes the change. Without the server there is no such person.
#[cfg(feature = "server")]
impl Draft {
    /// A draft of the same state, to try an edit on and throw away.
    pub fn trial(&self) -> Self {
        Self::new(&self.before, false, self.authority.clone(), self.now)
    }

    /// The member on whose rights the change rests. The operator is none.
    pub fn acting_member(&self) -> Result<Member> {
        self.member(self.authority.member_id().map_or("", MemberId::as_str))
    }

    /// Refuses unless the change's authority may use the action.
    pub fn require(&self, action: Action) -> Result<()> {
        Ok(self.authority.member_id().map_or(Ok(()), |actor| {
            self.before.require(actor, action, None, self.now)
        })?)
    }

    /// Refuses an action on the member's sign-in unless the change's authority may use it on them.
    pub fn oversee(&self, member: &Member, action: Action) -> Result<()> {
        self.authority.member_id().map_or(Ok(()), |actor| {
            super::may_oversee(&self.before, actor, member, action, self.now)
        })
    }
}
