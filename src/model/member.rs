//! Members and groups, and the assignments and overrides that they hold.
//!
//! The `Time` parameter lets the organization file reuse these shapes with dates as people write
//! them.

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Attributes, MemberId, Organization, ResourceRef, RoleKey, Window, canonical, default_to, email,
    is_default, schema::InstantSchema,
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Member {
    pub id: MemberId,
    #[serde(skip_serializing_if = "is_default")]
    pub email: Option<String>,
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub kind: MemberKind,
    pub status: Status,
    #[serde(default, skip_serializing_if = "is_default")]
    pub attributes: Attributes,
    #[serde(default, skip_serializing_if = "is_default")]
    pub groups: Vec<String>,
    pub roles: Vec<Assignment>,
    pub overrides: Vec<Override>,
    /// `None` is unrestricted; an empty list is restricted to nothing.
    #[serde(skip_serializing_if = "is_default")]
    pub scopes: Option<Vec<ResourceRef>>,
}

impl Member {
    /// A person who is known by their email alone.
    pub fn with_email(email: &str) -> Self {
        Self {
            id: email::member_id(email),
            email: Some(email.into()),
            ..Self::default()
        }
    }

    /// Someone who arrives without a role, and so gets the default one.
    pub fn with_default_role(id: &str, org: &Organization) -> Self {
        let roles = org
            .profile
            .default_role
            .iter()
            .map(|role| Assignment::of(role))
            .collect();
        Self {
            id: id.into(),
            roles,
            ..Self::default()
        }
    }

    pub fn is_active(&self) -> bool {
        self.status == Status::Active
    }

    /// Adds an assignment in place of the same role at the same place, unless that is for other
    /// dates. Where a member has one role, another that would overlap it ends when it starts, or
    /// goes.
    pub fn assign(&mut self, new: Assignment, org: &Organization, now: Timestamp) {
        let exclusive = org.profile.one_role && org.is_organization_wide(&new);
        let is_apart = |held: &Assignment| {
            !held.window().has_ended(now) && !held.window().overlaps_from(new.window(), now)
        };
        self.roles.retain(|held| {
            (&held.role, &held.at) != (&new.role, &new.at)
                || (is_apart(held) && !new.window().has_ended(now))
        });
        self.roles.retain_mut(|held| {
            if !(exclusive
                && org.is_organization_wide(held)
                && held.window().overlaps_from(new.window(), now))
            {
                return true;
            }
            held.until = new.from;
            new.from > held.from.max(Some(now))
        });
        self.roles.push(new);
    }

    /// Where a member has one role: the rest of the role that `new` would interrupt, from the end
    /// of `new` on. The same role is not interrupted, since giving it again is how it gets an end.
    pub fn resumption_after(
        &self,
        new: &Assignment,
        org: &Organization,
        now: Timestamp,
    ) -> Option<Assignment> {
        let end = new
            .until
            .filter(|end| *end > now && org.profile.one_role && org.is_organization_wide(new))?;
        let is_interrupted = |held: &&Assignment| {
            held.role != new.role && org.is_organization_wide(held) && held.window().contains(end)
        };
        Some(Assignment {
            from: Some(end),
            ..self.roles.iter().find(is_interrupted)?.clone()
        })
    }

    /// Where a member has one role: the one that starts just as `held` ends.
    pub fn role_after(&self, held: &Assignment, org: &Organization) -> Option<&Assignment> {
        let end = held
            .until
            .filter(|_| org.profile.one_role && org.is_organization_wide(held))?;
        self.roles
            .iter()
            .find(|next| next.from == Some(end) && org.is_organization_wide(next))
    }

    /// Lets `next` take over the dates of `held`, which goes. If the same role comes before `held`
    /// too, the two join.
    pub fn bring_forward(&mut self, next: Assignment, held: &Assignment, now: Timestamp) {
        let leads_up = |other: &Assignment| {
            (&other.role, &other.at) == (&next.role, &next.at)
                && other.until == held.from
                && held.from > Some(now)
        };
        let from = self
            .roles
            .iter()
            .find(|other| leads_up(other))
            .map_or(held.from, |earlier| earlier.from);
        self.roles
            .retain(|other| other != held && *other != next && !leads_up(other));
        self.roles.push(Assignment { from, ..next });
    }

    /// Leaves none of the member's own roles that `is_meant` in force from `end` on. Those that
    /// start later go.
    pub fn end_roles(&mut self, end: Timestamp, is_meant: impl Fn(&Assignment) -> bool) {
        self.roles.retain_mut(|held| {
            if held.window().has_ended(end) || !is_meant(held) {
                return true;
            }
            held.until = Some(end);
            held.from < Some(end)
        });
    }

    /// Adds a role from a form that has no dates, so it must not lift any: a role that is held
    /// already stays as it is, and one that replaces another takes over its dates. Choosing the
    /// role that a member is due to go back to brings it back now.
    pub fn switch_to_role(&mut self, mut new: Assignment, org: &Organization, now: Timestamp) {
        let replaced = self
            .main_role(org, now)
            .filter(|_| org.is_organization_wide(&new));
        let mut unended = self
            .roles
            .iter()
            .filter(|held| !held.window().has_ended(now));
        match (
            unended.find(|held| (&held.role, &held.at) == (&new.role, &new.at)),
            replaced,
        ) {
            (Some(next), Some(replaced)) if next.from.is_some() && next.from == replaced.until => {
                (new.from, new.until) = (replaced.from, next.until);
            }
            (Some(_), _) => return,
            (None, Some(replaced)) => (new.from, new.until) = (replaced.from, replaced.until),
            (None, None) => {}
        }
        self.assign(new, org, now);
    }

    /// Adds an assignment for its dates alone: whatever it displaces goes on when it ends.
    pub fn interpose(&mut self, new: Assignment, org: &Organization, now: Timestamp) {
        let exclusive = org.profile.one_role && org.is_organization_wide(&new);
        let is_same = |held: &Assignment| (&held.role, &held.at) == (&new.role, &new.at);
        let is_covered = |held: &Assignment| {
            held.from <= new.from.max(Some(now)) && !new.window().ends_after(held.window())
        };
        if self
            .roles
            .iter()
            .any(|held| is_same(held) && is_covered(held))
        {
            return;
        }
        self.roles.retain_mut(|held| {
            let competes = is_same(held) || (exclusive && org.is_organization_wide(held));
            if !(competes && held.window().overlaps_from(new.window(), now)) {
                return true;
            }
            held.from = new.until;
            held.window().ends_after(new.window())
        });
        self.roles.push(new);
    }

    /// Where a member has one role: the first instant from `now` on at which they have none.
    pub fn first_gap(&self, org: &Organization, now: Timestamp) -> Option<Timestamp> {
        let windows = || {
            self.roles
                .iter()
                .filter(|held| org.is_organization_wide(held))
                .map(Assignment::window)
        };
        let ends = windows()
            .filter_map(|window| window.until)
            .filter(|end| *end > now);
        ends.chain([now])
            .filter(|at| org.profile.one_role && !windows().any(|window| window.contains(*at)))
            .min()
    }

    /// Where a member has one role: the present one, or else the next.
    pub fn main_role(&self, org: &Organization, now: Timestamp) -> Option<&Assignment> {
        let unended = self
            .roles
            .iter()
            .filter(|held| !held.window().has_ended(now));
        unended
            .filter(|held| org.profile.one_role && org.is_organization_wide(held))
            .min_by_key(|held| held.from)
    }

    pub(super) fn normalize(&mut self) {
        default_to(&mut self.name, self.email.as_deref().unwrap_or(&self.id));
        canonical(&mut self.groups);
        canonical(&mut self.roles);
        canonical(&mut self.overrides);
        if let Some(scopes) = &mut self.scopes {
            canonical(scopes);
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum MemberKind {
    #[default]
    Person,
    Service,
}

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    #[default]
    Active,
    Invited,
    Suspended,
}

impl Status {
    pub const ALL: [Self; 3] = [Self::Active, Self::Invited, Self::Suspended];

    pub fn key(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Invited => "invited",
            Self::Suspended => "suspended",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Active => "Active",
            Self::Invited => "Invited",
            Self::Suspended => "Suspended",
        }
    }
}

#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(
    deny_unknown_fields,
    expecting = "an assignment such as { role = \"viewer\" }"
)]
#[schemars(rename = "Assignment", bound = "")]
pub struct Assignment<Time = Timestamp> {
    pub role: RoleKey,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<ResourceRef>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<InstantSchema>")]
    pub from: Option<Time>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<InstantSchema>")]
    pub until: Option<Time>,
}

impl Assignment {
    /// The role, everywhere and with no dates.
    pub fn of(role: &str) -> Self {
        Self {
            role: role.into(),
            at: None,
            from: None,
            until: None,
        }
    }

    pub fn window(&self) -> Window {
        Window {
            from: self.from,
            until: self.until,
        }
    }
}

/// A direct permission.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(
    deny_unknown_fields,
    expecting = "an override with `permission` and `effect`"
)]
#[schemars(rename = "Override", bound = "")]
pub struct Override<Time = Timestamp> {
    /// A key, or a pattern with `*`.
    pub permission: String,
    pub effect: Effect,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<ResourceRef>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<InstantSchema>")]
    pub from: Option<Time>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<InstantSchema>")]
    pub until: Option<Time>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub reason: String,
}

impl Override {
    pub fn window(&self) -> Window {
        Window {
            from: self.from,
            until: self.until,
        }
    }

    pub fn is_deny(&self) -> bool {
        self.effect == Effect::Deny
    }

    pub fn is_pattern(&self) -> bool {
        self.permission.contains('*')
    }

    pub fn matches(&self, key: &str) -> bool {
        super::pattern::matches(&self.permission, key)
    }

    /// Whether its pattern is `*`. As a deny it then also takes away what roles give beside
    /// permissions.
    pub fn matches_everything(&self) -> bool {
        self.permission.bytes().all(|byte| byte == b'*')
    }
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Effect {
    Allow,
    Deny,
}

impl Effect {
    pub fn key(self) -> &'static str {
        if self == Self::Allow { "allow" } else { "deny" }
    }

    pub fn from_key(key: &str) -> Option<Self> {
        [Self::Allow, Self::Deny]
            .into_iter()
            .find(|effect| effect.key() == key)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a group with a `key`")]
#[schemars(rename = "Group", bound = "")]
pub struct Group<Time = Timestamp> {
    pub key: String,
    #[serde(default)]
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub description: String,
    #[serde(default = "Vec::new")]
    #[schemars(with = "Vec<Assignment>", default = "Vec::<Assignment>::new")]
    pub roles: Vec<Assignment<Time>>,
}
