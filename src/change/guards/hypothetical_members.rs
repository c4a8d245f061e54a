//! Made-up members, through whom a role or a group is judged even while nobody has it.
//!
//! For example, the group Night shift is empty, and Mia gives it the role Deleter, which she
//! neither holds nor manages. No real member gains anything, but whoever is added to the group
//! later would. So `escalation` also judges a member who is in that group and holds nothing else,
//! and refuses.
//!
//! There is such a member for each edited role and each group, and for the roles that people get
//! from someone who need not hold them: the default role, managed roles and creators' roles.

use super::DelegatedChange;
use crate::model::{Assignment, Entry, EntryKind, Member, Organization, RoleKey};

pub(super) struct HypotheticalMember {
    /// Completes "This would give …".
    pub name: String,
    pub before: Option<Member>,
    pub after: Member,
    /// Whether it is judged at every date to come, or only now.
    pub lasts: bool,
    /// Whether the actor may give it the roles that they manage.
    pub gets_managed: bool,
}

impl HypotheticalMember {
    /// Anybody at all who has this, for good.
    fn lasting(name: String, member: Member) -> Self {
        Self {
            name,
            before: Some(member.clone()),
            after: member,
            lasts: true,
            gets_managed: false,
        }
    }
}

/// Those whose access the change can touch.
pub(super) fn all(delegate: &DelegatedChange<'_>) -> Vec<HypotheticalMember> {
    let DelegatedChange {
        context,
        comparison,
        actor,
        ..
    } = *delegate;
    let (old, new) = (context.before.org(), context.after.org());
    let mut all = Vec::new();

    // Giving an ordinary role is judged when it happens. So its definition need only suit someone
    // like the actor, today.
    for record in context
        .records
        .iter()
        .filter(|record| !context.draft.cascaded.contains(&record.target))
    {
        if let Some(Entry::Role(role)) = &record.after {
            let like_actor = |org: &Organization| Member {
                roles: holding(org, &role.key).roles,
                groups: Vec::new(),
                overrides: Vec::new(),
                ..actor.clone()
            };
            let (name, before) = (format!("the role {}", role.name), Some(like_actor(old)));
            all.push(HypotheticalMember {
                name,
                before,
                after: like_actor(new),
                lasts: false,
                gets_managed: false,
            });
        }
    }

    // These are handed out later by people who need not hold them, so they count as held for good.
    let default = new
        .profile
        .default_role
        .iter()
        .map(|key| HypotheticalMember {
            before: old
                .profile
                .default_role
                .as_ref()
                .map(|key| holding(old, key)),
            ..HypotheticalMember::lasting("everyone who joins".into(), holding(new, key))
        });
    let of_role = |key: &RoleKey, who: String| HypotheticalMember {
        before: Some(holding(old, key)),
        ..HypotheticalMember::lasting(who, holding(new, key))
    };
    let managed = context.after.managed_role_keys().iter();
    let managed =
        managed.map(|key| of_role(key, format!("everyone who is given {}", new.role_name(key))));
    let creators = new.resource_types.values().filter_map(|kind| {
        let key = kind
            .creator_role
            .as_ref()
            .filter(|key| comparison.changes_role(key) || changes_settings(delegate))?;
        Some(of_role(
            key,
            format!("everyone who creates a resource of the type {}", kind.key),
        ))
    });
    let groups = new.groups.values().map(|group| {
        let member = Member {
            groups: vec![group.key.clone()],
            ..Member::default()
        };
        HypotheticalMember {
            gets_managed: true,
            ..HypotheticalMember::lasting(format!("the group {}", group.name), member)
        }
    });
    let is_touched = |it: &HypotheticalMember| {
        it.before.as_ref() != Some(&it.after) || comparison.touches(&it.after)
    };
    all.extend(
        default
            .chain(managed)
            .chain(creators)
            .chain(groups)
            .filter(is_touched),
    );
    all
}

/// A creator gets their role only on a new resource, so no change of a stored one bears on it.
fn changes_settings(delegate: &DelegatedChange<'_>) -> bool {
    delegate
        .context
        .changed(EntryKind::Setting)
        .next()
        .is_some()
}

/// Anybody who holds the role wherever it can be held.
fn holding(org: &Organization, key: &str) -> Member {
    let kind = org.role(key).and_then(|role| role.at.as_ref());
    let at = kind.and_then(|kind| format!("{kind}:*").parse().ok());
    Member {
        roles: vec![Assignment {
            at,
            ..Assignment::of(key)
        }],
        ..Member::default()
    }
}
