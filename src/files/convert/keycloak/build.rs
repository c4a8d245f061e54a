//! Puts a realm's roles and groups together, and turns its users into members.

use foldhash::HashSet;

use super::{
    export::{Realm, RealmUser},
    groups::ConvertedGroups,
    omissions,
    roles::ConvertedRoles,
};
use crate::{
    error::Result,
    files::convert::{
        budget::WorkBudget,
        conversion::{Conversion, label},
        input::{one_line, refuse, shown},
        notes::ConversionNotes,
        role_graph::flatten_loops,
    },
    model::{Assignment, Member, MemberKind, RoleKey, Status, email, validate::text},
};

const USAGE: &str = "Applications now ask with a token's “sub” as the member, and “realm.ROLE” or \
                     “client.CLIENT.ROLE” as the permission.";

pub(super) fn conversion(realm: &Realm) -> Result<Conversion> {
    let mut out = Conversion {
        source: "Keycloak",
        usage: USAGE,
        ..Conversion::default()
    };
    let budget = &mut WorkBudget::default();
    if realm.enabled != Some(true) {
        out.notes.say(
            "The export does not say that the realm is enabled, so every member is suspended.",
        );
    }
    omissions::of_realm(realm, &mut out.notes);
    let mut roles = ConvertedRoles::read(realm, &mut out)?;
    let groups = ConvertedGroups::read(realm, &mut roles, &mut out, budget)?;
    let (admission, mut ids) = (TokenRules::of(realm), HashSet::default());
    for user in &realm.users {
        omissions::of_user(user, &mut out.notes);
        let mut member = identity(user, &mut out.notes)?;
        if !ids.insert(member.id.clone()) {
            return Err(refuse(format!(
                "Two users have the id “{}”. Keep one of them.",
                shown(&member.id)
            )));
        }
        member.status = admission.status(user, &mut out.notes);
        for key in roles.keys_of(&user.realm_roles, &user.client_roles, &mut out)? {
            member
                .roles
                .push(Assignment::of(&budget.copy::<RoleKey>(&key)?));
        }
        for path in &user.groups {
            match groups.key_at(path)? {
                Some(key) => member.groups.push(budget.copy(key)?),
                None => out.notes.add(
                    "Users are not put in groups that the export does not define.",
                    path,
                ),
            }
        }
        out.members.push(member);
    }
    if out.roles.is_empty() && out.groups.is_empty() && out.members.is_empty() {
        return Err(refuse(
            "The export has no users, no groups and no roles other than Keycloak's own.",
        ));
    }
    flatten_loops(&mut out, budget)?;
    out.drop_shared_emails();
    Ok(out)
}

fn identity(user: &RealmUser, notes: &mut ConversionNotes) -> Result<Member> {
    let username = &user.username;
    let id = user.id.as_ref().unwrap_or_else(|| {
        notes.add(
            "Users without an id have their username as the member's id. Ask with that, not with “sub”.",
            username,
        );
        username
    });
    text::identifier(id)
        .and_then(|()| text::visible(id))
        .map_err(|cause| {
            refuse(format!(
                "The id of the user “{}” cannot be carried over. {}",
                shown(username),
                one_line(&cause, 400)
            ))
        })?;
    let mut address = user
        .email
        .as_deref()
        .map(str::trim)
        .filter(|address| !address.is_empty());
    if address
        .take_if(|address| email::check(address).is_err())
        .is_some()
    {
        notes.add(
            "Users whose email is malformed are carried over without it.",
            username,
        );
    }
    if address.is_some() && user.email_verified != Some(true) {
        notes.add(
            "Keycloak has not verified some emails. Check them before you invite those members.",
            username,
        );
    }
    let [first, last] =
        [&user.first_name, &user.last_name].map(|name| name.as_deref().unwrap_or_default());
    let name = label(&format!("{first} {last}"));
    Ok(Member {
        id: id.into(),
        email: address.map(Into::into),
        name: if name.is_empty() {
            label(username)
        } else {
            name
        },
        kind: if user.service_account_client_id.is_some() {
            MemberKind::Service
        } else {
            MemberKind::Person
        },
        attributes: [("username".into(), label(username).into())].into(),
        ..Member::default()
    })
}

/// What decides whether Keycloak gives a user a token.
struct TokenRules<'a> {
    is_open: bool,
    clients_with_accounts: HashSet<&'a str>,
    /// The ids and usernames of those whom a disabled organization manages. The realm can disable
    /// them all.
    shut_out: HashSet<String>,
}

impl<'a> TokenRules<'a> {
    fn of(realm: &'a Realm) -> Self {
        let clients = realm
            .clients
            .iter()
            .filter(|it| it.enabled != Some(false) && it.service_accounts_enabled == Some(true));
        let are_off = realm.organizations_enabled != Some(true);
        let members = realm
            .organizations
            .iter()
            .filter(|it| are_off || it.enabled == Some(false))
            .flat_map(|it| &it.members);
        let managed =
            members.filter(|member| member.membership_type.as_deref() != Some("UNMANAGED"));
        Self {
            is_open: realm.enabled == Some(true),
            clients_with_accounts: clients.map(|client| client.id()).collect(),
            shut_out: managed
                .flat_map(|it| it.id.iter().chain(&it.username))
                .map(|it| it.to_lowercase())
                .collect(),
        }
    }

    fn status(&self, user: &RealmUser, notes: &mut ConversionNotes) -> Status {
        let client = user.service_account_client_id.as_deref();
        let sentence = if !self.is_open || user.enabled == Some(false) {
            return Status::Suspended;
        } else if user.enabled.is_none() {
            "Users without “enabled” are suspended, as Keycloak imports them."
        } else if client.is_some_and(|client| !self.clients_with_accounts.contains(client)) {
            "Service accounts are suspended if their client is missing, disabled or has service accounts turned off."
        } else if user
            .id
            .iter()
            .chain([&user.username])
            .any(|name| self.shut_out.contains(&name.to_lowercase()))
        {
            "Users whom a disabled organization manages are suspended."
        } else {
            return Status::Active;
        };
        notes.add(sentence, &user.username);
        Status::Suspended
    }
}
