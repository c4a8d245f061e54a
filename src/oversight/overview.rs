//! What needs an admin's attention.

use std::sync::Arc;

use itertools::Itertools;
use jiff::{SignedDuration, Timestamp};

use crate::{
    engine::{Engine, GrantPath, MissingRight, SeparationConflict, Widening},
    error::Result,
    model::{
        Action, EntryKind, Group, IndexKind, Member, MemberId, Role, RoleKey, Status, time, unicode,
    },
    store::{
        self, Conn,
        keys::ApiKey,
        provisioned::notes::{self, DirectoryNote},
        requests::RequestFilter,
        states::NoteTopic,
    },
};

const SOON: SignedDuration = SignedDuration::from_hours(14 * 24);

pub struct OverviewTopic {
    pub key: &'static str,
    pub title: &'static str,
    /// What it takes to see it, beside `access.view`. `None` is full access.
    action: Option<Action>,
    find: for<'a> fn(&'a Engine, &mut Conn, Timestamp) -> Result<Vec<Concern<'a>>>,
}

pub const TOPICS: &[OverviewTopic] = &[
    OverviewTopic {
        key: "requests",
        title: "Waiting requests",
        action: Some(Action::RequestsDecide),
        find: requests,
    },
    OverviewTopic {
        key: "conflicts",
        title: "Conflicts of duties",
        action: Some(Action::AccessView),
        find: conflicts,
    },
    OverviewTopic {
        key: "widening",
        title: "Access that widens later",
        action: Some(Action::AccessView),
        find: widening,
    },
    OverviewTopic {
        key: "ending",
        title: "Ending within two weeks",
        action: Some(Action::AccessView),
        find: ending,
    },
    OverviewTopic {
        key: "dangerous",
        title: "Dangerous access with no end date",
        action: Some(Action::AccessView),
        find: dangerous,
    },
    OverviewTopic {
        key: "scopeless",
        title: "Restricted with no scope",
        action: Some(Action::AccessView),
        find: scopeless,
    },
    OverviewTopic {
        key: "invitations",
        title: "Waiting invitations",
        action: Some(Action::MembersView),
        find: invitations,
    },
    OverviewTopic {
        key: "twins",
        title: "Members with the same email",
        action: Some(Action::MembersView),
        find: duplicate_emails,
    },
    OverviewTopic {
        key: "directory",
        title: "Directory requests that were not carried out",
        action: None,
        find: directory_notes,
    },
    OverviewTopic {
        key: "keys",
        title: "API keys whose maker is no longer an admin",
        action: None,
        find: orphaned_keys,
    },
    OverviewTopic {
        key: "unused-roles",
        title: "Roles that nobody holds",
        action: Some(Action::RolesView),
        find: unused,
    },
    OverviewTopic {
        key: "duplicate-roles",
        title: "Roles that duplicate another",
        action: Some(Action::RolesView),
        find: duplicates,
    },
];

/// A list can be as long as the organization, so its words are made only for what is shown.
pub enum Concern<'a> {
    /// By its number.
    Request(i64),
    Conflict(SeparationConflict<'a>),
    /// With the member's position among those that it is about.
    Widening(Arc<Widening>, usize),
    Ending(&'a Member, GrantPath, Timestamp),
    GroupEnding(&'a Group, GrantPath, Timestamp),
    Dangerous(&'a Member, GrantPath),
    Scopeless(&'a Member),
    Invited(&'a Member),
    /// With another member who has the same email.
    DuplicateEmail(&'a Member, &'a Member),
    DirectoryNote(DirectoryNote),
    OrphanedKey(ApiKey),
    Unused(&'a Role),
    Duplicate(&'a Role, &'a Role),
}

/// A concern in words, and where to put it right.
#[derive(serde::Serialize, schemars::JsonSchema)]
#[schemars(rename = "Concern")]
pub struct OverviewItem {
    /// The collection that it is in: `members`, `groups`, `roles`, `requests` or `keys`.
    pub section: &'static str,
    pub key: String,
    pub name: String,
    pub detail: String,
    /// The tab of its page.
    #[serde(skip)]
    pub tab: &'static str,
}

impl OverviewTopic {
    /// Refuses a member who may not see it.
    pub fn require_read(
        &self,
        engine: &Engine,
        member: &MemberId,
        now: Timestamp,
    ) -> Result<(), MissingRight> {
        match self.action {
            Some(action) => engine.require(member, action, None, now),
            None => engine.require_full_access(member, "see this part of the overview", now),
        }
    }

    pub fn concerns<'a>(
        &self,
        engine: &'a Engine,
        conn: &mut Conn,
        now: Timestamp,
    ) -> Result<Vec<Concern<'a>>> {
        (self.find)(engine, conn, now)
    }
}

/// Puts some concerns into words.
pub fn items(
    engine: &Engine,
    conn: &mut Conn,
    concerns: &[Concern<'_>],
    now: Timestamp,
) -> Result<Vec<OverviewItem>> {
    let (org, zone) = (engine.org(), engine.org().profile.zone());
    let item = |section: &'static str, key: &str, name: &str, tab: &'static str, detail: String| {
        OverviewItem {
            section,
            key: key.into(),
            name: name.into(),
            detail,
            tab,
        }
    };
    let member = |member: &Member, tab: &'static str, detail: String| {
        item("members", &member.id, &member.name, tab, detail)
    };
    let tab = |grant: &GrantPath| {
        if matches!(grant, GrantPath::Allow { .. }) {
            "permissions"
        } else {
            ""
        }
    };
    let ends = |grant: &GrantPath, at: &Timestamp| {
        format!(
            "{} ends {}",
            grant.name(org),
            time::describe_edge(*at, time::Edge::Until, &zone)
        )
    };
    let (mut items, mut numbers) = (Vec::new(), Vec::new());
    for concern in concerns {
        items.push(match concern {
            Concern::Request(number) => {
                numbers.push(*number);
                continue;
            }
            Concern::Conflict(SeparationConflict {
                rule,
                member: it,
                from,
            }) => {
                let start = (*from > now).then(|| {
                    format!(
                        ", from {}",
                        time::describe_edge(*from, time::Edge::From, &zone)
                    )
                });
                member(
                    it,
                    "",
                    format!("{}{}", rule.name, start.unwrap_or_default()),
                )
            }
            Concern::Widening(widening, position) => {
                let detail = format!(
                    "After {}, gains {}",
                    widening.date(&zone),
                    widening.effect()
                );
                member(
                    &widening.members[*position],
                    if widening.ends_deny {
                        "permissions"
                    } else {
                        ""
                    },
                    detail,
                )
            }
            Concern::Ending(it, grant, at) => member(it, tab(grant), ends(grant, at)),
            Concern::GroupEnding(group, grant, at) => {
                item("groups", &group.key, &group.name, "roles", ends(grant, at))
            }
            Concern::Dangerous(it, grant) => member(it, tab(grant), grant.name(org)),
            Concern::Scopeless(it) => member(
                it,
                "scopes",
                "Reaches nothing but shared permissions".into(),
            ),
            Concern::Invited(it) => member(it, "", "Has not accepted yet".into()),
            Concern::DuplicateEmail(it, other) => {
                let email = it.email.as_deref().unwrap_or_default();
                let spelling = if email.contains(unicode::is_invisible) {
                    ", with an invisible character,"
                } else {
                    ""
                };
                let Member { name, id, .. } = other;
                let advice = "Keep one of them, or change an email.";
                member(
                    it,
                    "",
                    format!("{email}{spelling} is also the email of {name} (id {id}). {advice}"),
                )
            }
            Concern::DirectoryNote(note) => {
                match org
                    .member(&note.entry_key)
                    .filter(|_| note.kind == EntryKind::Member.name())
                {
                    Some(it) => member(it, "", note.message.clone()),
                    None => {
                        let name = org
                            .groups
                            .get(note.entry_key.as_str())
                            .map_or(&note.entry_key, |group| &group.name);
                        item("groups", &note.entry_key, name, "", note.message.clone())
                    }
                }
            }
            Concern::OrphanedKey(key) => {
                let detail = format!(
                    "Made by {}, who may have kept a copy. Replace it.",
                    key.maker_name
                );
                item("keys", &key.name, &key.name, "", detail)
            }
            Concern::Unused(role) => {
                item("roles", &role.key, &role.name, "", role.description.clone())
            }
            Concern::Duplicate(role, first) => item(
                "roles",
                &role.key,
                &role.name,
                "",
                format!("Holds the same as {}", first.name),
            ),
        });
    }
    if !numbers.is_empty() {
        items.extend(
            store::requests::numbered(conn, &org.profile.slug, &numbers)?
                .iter()
                .map(|it| {
                    item(
                        "requests",
                        &it.number.to_string(),
                        &it.member_name,
                        "",
                        format!("Asks for {}, for {}", it.target_name, it.duration()),
                    )
                }),
        );
    }
    Ok(items)
}

fn requests<'a>(engine: &'a Engine, conn: &mut Conn, _: Timestamp) -> Result<Vec<Concern<'a>>> {
    let waiting = store::requests::numbers(
        conn,
        &engine.org().profile.slug,
        RequestFilter {
            member: None,
            is_waiting: Some(true),
        },
    )?;
    Ok(waiting.into_iter().map(Concern::Request).collect())
}

fn conflicts<'a>(engine: &'a Engine, _: &mut Conn, now: Timestamp) -> Result<Vec<Concern<'a>>> {
    Ok(engine
        .conflicts(now)
        .into_iter()
        .map(Concern::Conflict)
        .collect())
}

/// Soonest first.
fn widening<'a>(engine: &'a Engine, _: &mut Conn, now: Timestamp) -> Result<Vec<Concern<'a>>> {
    let of_each_member = |widening: Arc<Widening>| {
        (0..widening.members.len())
            .map(move |position| Concern::Widening(widening.clone(), position))
    };
    Ok(engine
        .widenings(now)
        .into_iter()
        .map(Arc::new)
        .flat_map(of_each_member)
        .collect())
}

/// Soonest first.
fn ending<'a>(engine: &'a Engine, _: &mut Conn, now: Timestamp) -> Result<Vec<Concern<'a>>> {
    let (org, is_soon) = (engine.org(), |end: &Timestamp| {
        now < *end && *end <= now + SOON
    });
    let members = org
        .members_by_name
        .ends()
        .filter(|(_, end)| is_soon(&end.at))
        .map(|(member, _)| member);
    let mut found = Vec::new();
    for member in members.dedup_by(|a, b| a.id == b.id) {
        let grants = engine
            .grant_paths(member, |_| true, |_| true, now)
            .into_iter();
        let own = grants.filter(|(grant, _)| !matches!(grant, GrantPath::Group { .. }));
        found.extend(own.filter_map(|(grant, window)| {
            window
                .until
                .filter(is_soon)
                .map(|end| (end, Concern::Ending(member, grant, end)))
        }));
    }
    for (group, held) in org
        .groups
        .values()
        .flat_map(|group| group.roles.iter().map(move |held| (group, held)))
    {
        let grant = || GrantPath::Role {
            key: held.role.clone(),
            at: held.at.clone(),
        };
        found.extend(
            held.until
                .filter(is_soon)
                .map(|end| (end, Concern::GroupEnding(group, grant(), end))),
        );
    }
    found.sort_by_key(|(end, _)| *end);
    Ok(found.into_iter().map(|(_, concern)| concern).collect())
}

/// Someone must have full access with no end, so the only one who has is left out.
fn dangerous<'a>(engine: &'a Engine, _: &mut Conn, now: Timestamp) -> Result<Vec<Concern<'a>>> {
    let keepers = engine.members_with_full_access(now).into_iter();
    let sole = keepers
        .filter(|it| it.is_active() && engine.has_lasting_full_access(it, now))
        .exactly_one()
        .ok();
    let counts = |member: &Member| {
        member.status != Status::Suspended && sole.is_none_or(|sole| sole.id != member.id)
    };
    let endless = engine
        .dangerous_grant_paths(now)
        .filter(|(member, _, window)| window.until.is_none() && counts(member));
    let grants = endless
        .map(|(member, grant, _)| (member, grant))
        .dedup_by(|a, b| (&a.0.id, &a.1) == (&b.0.id, &b.1));
    Ok(grants
        .map(|(member, grant)| Concern::Dangerous(member, grant))
        .collect())
}

fn by_name<'a>(
    engine: &'a Engine,
    via: IndexKind,
    key: &str,
) -> impl Iterator<Item = &'a Member> + use<'a> {
    engine
        .org()
        .members_by_name
        .arrange(engine.org().members_via(via, key))
        .into_iter()
}

fn scopeless<'a>(engine: &'a Engine, _: &mut Conn, _: Timestamp) -> Result<Vec<Concern<'a>>> {
    Ok(by_name(engine, IndexKind::Scopeless, "")
        .filter(|it| it.status != Status::Suspended)
        .map(Concern::Scopeless)
        .collect())
}

fn invitations<'a>(engine: &'a Engine, _: &mut Conn, _: Timestamp) -> Result<Vec<Concern<'a>>> {
    Ok(by_name(engine, IndexKind::Status, Status::Invited.key())
        .map(Concern::Invited)
        .collect())
}

fn duplicate_emails<'a>(
    engine: &'a Engine,
    _: &mut Conn,
    _: Timestamp,
) -> Result<Vec<Concern<'a>>> {
    let pairs = engine
        .org()
        .duplicate_emails()
        .flat_map(|members| members.into_iter().circular_tuple_windows().collect_vec());
    Ok(pairs
        .map(|(member, other)| Concern::DuplicateEmail(member, other))
        .collect())
}

/// Those that leave someone with access come first.
fn directory_notes<'a>(
    engine: &'a Engine,
    conn: &mut Conn,
    _: Timestamp,
) -> Result<Vec<Concern<'a>>> {
    let mut found = notes::of_organization(conn, &engine.org().profile.slug)?;
    found.sort_by_key(|note| {
        !note.is_on(NoteTopic::NotDeactivated) && !note.is_on(NoteTopic::NotRemoved)
    });
    Ok(found.into_iter().map(Concern::DirectoryNote).collect())
}

/// The keys that go on working although the member who made them has left, is suspended or has lost
/// full access.
fn orphaned_keys<'a>(
    engine: &'a Engine,
    conn: &mut Conn,
    now: Timestamp,
) -> Result<Vec<Concern<'a>>> {
    let has_its_maker = |key: &ApiKey| {
        key.maker_id
            .as_ref()
            .is_some_and(|id| engine.require_full_access(id, "", now).is_ok())
    };
    let keys = store::keys::of_organization(conn, &engine.org().profile.slug)?.into_iter();
    let orphaned = keys
        .filter(|key| !key.maker_name.is_empty() && !key.has_expired(now) && !has_its_maker(key));
    Ok(orphaned.map(Concern::OrphanedKey).collect())
}

/// The default and base roles wait for holders by design.
fn unused<'a>(engine: &'a Engine, _: &mut Conn, now: Timestamp) -> Result<Vec<Concern<'a>>> {
    let (org, mut used) = (engine.org(), engine.roles_in_use(now));
    used.extend(
        org.profile
            .default_role
            .iter()
            .chain(&org.profile.base_role)
            .map(RoleKey::as_str),
    );
    Ok(org
        .roles
        .values()
        .filter(|role| !used.contains(role.key.as_str()))
        .map(|role| Concern::Unused(role))
        .collect())
}

fn duplicates<'a>(engine: &'a Engine, _: &mut Conn, _: Timestamp) -> Result<Vec<Concern<'a>>> {
    Ok(engine
        .duplicate_roles()
        .map(|(role, first)| Concern::Duplicate(role, first))
        .collect())
}
