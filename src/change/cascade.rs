//! What goes with a deleted entry. Only references that grant are dropped. One that restricts
//! (a confine, an `only_when`, a binding, a deny that still matters) stays, and validation then
//! refuses the deletion.

use foldhash::HashSet;
use jiff::Timestamp;

use crate::{
    engine::Engine,
    model::{
        Assignment, Entry, EntryId, EntryKind, Member, Organization, Override, Profile,
        ResourceRef, Role,
    },
};

struct DeletedKeys<'a>(HashSet<(EntryKind, &'a str)>);

impl DeletedKeys<'_> {
    fn has(&self, kind: EntryKind, key: &str) -> bool {
        self.0.contains(&(kind, key))
    }

    fn place(&self, place: Option<&ResourceRef>) -> bool {
        place.is_some_and(|place| self.has(EntryKind::Resource, place.as_str()))
    }

    fn assignment(&self, held: &Assignment) -> bool {
        self.has(EntryKind::Role, &held.role) || self.place(held.at.as_ref())
    }

    fn direct(&self, direct: &Override) -> bool {
        self.has(EntryKind::Permission, &direct.permission) || self.place(direct.at.as_ref())
    }
}

/// The entries of `org` that lose a reference to one of `deleted`, and those that go with them.
pub(super) fn of(
    before: &Engine,
    org: &Organization,
    deleted: &[EntryId],
    now: Timestamp,
) -> (Vec<Entry>, Vec<EntryId>) {
    let referable = deleted
        .iter()
        .filter(|target| target.kind != EntryKind::Member);
    let gone = DeletedKeys(
        referable
            .map(|target| (target.kind, target.key.as_str()))
            .collect(),
    );
    if gone.0.is_empty() {
        return Default::default();
    }
    let mut stripped = Vec::new();
    for entry in EntryKind::ALL.iter().flat_map(|kind| org.entries(*kind)) {
        stripped.extend(strip(before, &entry, &gone, now).filter(|left| *left != entry));
    }
    stripped.sort_by_cached_key(Entry::target);
    // Nobody can hold all of a separation that names a deleted permission.
    let moot = org.separations.values().filter(|rule| {
        rule.permissions
            .iter()
            .any(|key| gone.has(EntryKind::Permission, key))
    });
    (
        stripped,
        moot.map(|rule| EntryId::new(EntryKind::Separation, &rule.key))
            .collect(),
    )
}

fn strip(before: &Engine, entry: &Entry, gone: &DeletedKeys<'_>, now: Timestamp) -> Option<Entry> {
    Some(match entry {
        Entry::Organization(profile) => {
            let base_role = profile
                .base_role
                .clone()
                .filter(|key| !gone.has(EntryKind::Role, key));
            Profile {
                base_role,
                ..Profile::clone(profile)
            }
            .into()
        }
        Entry::Role(role) => strip_role(Role::clone(role), gone).into(),
        Entry::Member(member) => strip_member(before, member, gone, now).into(),
        Entry::Group(group) => {
            let mut group = (**group).clone();
            group.roles.retain(|held| !gone.assignment(held));
            group.into()
        }
        Entry::Resource(resource) => {
            let mut resource = (**resource).clone();
            resource.parents.retain(|parent| !gone.place(Some(parent)));
            resource.into()
        }
        Entry::StartingPoint(point) => {
            let mut point = (**point).clone();
            point
                .permissions
                .retain(|key| !gone.has(EntryKind::Permission, key));
            point.overrides.retain(|direct| !gone.direct(direct));
            point.into()
        }
        Entry::Setting(_)
        | Entry::Condition(_)
        | Entry::Permission(_)
        | Entry::Binding(_)
        | Entry::ResourceType(_)
        | Entry::Separation(_) => return None,
    })
}

fn strip_role(mut role: Role, gone: &DeletedKeys<'_>) -> Role {
    role.includes.retain(|key| !gone.has(EntryKind::Role, key));
    role.manages.retain(|key| !gone.has(EntryKind::Role, key));
    role.when
        .retain(|condition, _| !gone.has(EntryKind::Condition, condition));
    for keys in role.when.values_mut().chain([&mut role.permissions]) {
        keys.retain(|key| !gone.has(EntryKind::Permission, key));
    }
    role
}

fn strip_member(
    before: &Engine,
    member: &Member,
    gone: &DeletedKeys<'_>,
    now: Timestamp,
) -> Member {
    // Without such a deny, deleting a permission and creating it again would give it to the member.
    let still_matters = |deny: &Override| {
        let mut roles = before
            .org()
            .assignments(member)
            .filter_map(|(held, _)| before.rights(&held.role));
        let mut patterns = member
            .overrides
            .iter()
            .filter(|direct| !direct.is_deny() && direct.is_pattern());
        !deny.window().has_ended(now)
            && (roles.any(|rights| rights.all) || patterns.any(|it| it.matches(&deny.permission)))
    };
    let mut left = member.clone();
    left.groups.retain(|key| !gone.has(EntryKind::Group, key));
    left.roles.retain(|held| !gone.assignment(held));
    left.overrides
        .retain(|direct| !gone.direct(direct) || (direct.is_deny() && still_matters(direct)));
    if let Some(scopes) = &mut left.scopes {
        scopes.retain(|scope| !gone.place(Some(scope)));
    }
    left
}
