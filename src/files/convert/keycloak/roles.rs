//! Realm and client roles. Applications ask Rolebook about permissions, so each role gets one that
//! stands for it.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::export::{self, ByClient, Realm};
use crate::{
    error::Result,
    files::convert::{
        conversion::{Conversion, KeyAllocator, hyphenated, label},
        input::{refuse, shown},
    },
    model::{Permission, Role, RoleKey, validate::text, words::grouped},
};

const MAX_ROLES: usize = 100_000;

pub(super) const OWN_CLIENTS: [&str; 7] = [
    "realm-management",
    "account",
    "account-console",
    "broker",
    "admin-cli",
    "security-admin-console",
    "admin-permissions",
];

/// A role's client, or `None` for a realm role, and its name.
type RoleName<'a> = (Option<&'a str>, &'a str);

pub(super) struct ConvertedRoles<'a> {
    is_master: bool,
    disabled_clients: HashSet<&'a str>,
    /// Where each role, and its permission, stands in the conversion. `None` is a role that was
    /// left out.
    positions: HashMap<RoleName<'a>, Option<usize>>,
    permission_owners: HashMap<String, String>,
    keys: KeyAllocator,
}

impl<'a> ConvertedRoles<'a> {
    pub fn read(realm: &'a Realm, out: &mut Conversion) -> Result<Self> {
        let disabled = realm
            .clients
            .iter()
            .filter(|client| client.enabled == Some(false));
        let mut roles = Self {
            is_master: realm.realm == "master",
            disabled_clients: disabled.map(export::RealmClient::id).collect(),
            positions: HashMap::default(),
            permission_owners: HashMap::default(),
            keys: KeyAllocator::default(),
        };
        let of_clients = realm
            .roles
            .client
            .iter()
            .flat_map(|(id, all)| all.iter().map(move |it| (Some(id.as_str()), it)));
        let mut defined = Vec::new();
        for (client, role) in realm
            .roles
            .realm
            .iter()
            .map(|role| (None, role))
            .chain(of_clients)
        {
            defined.extend(
                roles
                    .position((client, &role.name), out)?
                    .map(|position| (position, role)),
            );
        }
        for (position, role) in defined {
            let includes = roles.keys_of(&role.composites.realm, &role.composites.client, out)?;
            out.roles[position].includes.extend(includes);
            // Keycloak's own descriptions are references to translations, such as
            // `${role_default-roles}`.
            out.roles[position].description = role
                .description
                .as_deref()
                .filter(|it| !it.starts_with("${"))
                .map(label)
                .unwrap_or_default();
            for name in role.attributes.keys() {
                out.notes
                    .add("The attributes of roles and groups are left out.", name);
            }
        }
        Ok(roles)
    }

    /// The keys of those among the named roles that are carried over.
    pub fn keys_of(
        &mut self,
        realm: &'a [String],
        clients: &'a ByClient,
        out: &mut Conversion,
    ) -> Result<BTreeSet<RoleKey>> {
        let of_clients = clients
            .iter()
            .flat_map(|(id, names)| names.iter().map(move |name| (Some(id.as_str()), name)));
        let mut keys = BTreeSet::new();
        for (client, name) in realm.iter().map(|name| (None, name)).chain(of_clients) {
            // Keycloak's own import trims a name, and creates a role that is used but not defined.
            let name = if self.positions.contains_key(&(client, name.as_str())) {
                name
            } else {
                name.trim()
            };
            keys.extend(
                self.position((client, name), out)?
                    .map(|position| out.roles[position].key.clone()),
            );
        }
        Ok(keys)
    }

    fn position(&mut self, role: RoleName<'a>, out: &mut Conversion) -> Result<Option<usize>> {
        if let Some(known) = self.positions.get(&role) {
            return Ok(*known);
        }
        if self.positions.len() >= MAX_ROLES {
            return Err(refuse(format!(
                "The export has more than the limit of {} roles.",
                grouped(MAX_ROLES)
            )));
        }
        let position = self.add(role, out)?;
        self.positions.insert(role, position);
        Ok(position)
    }

    fn is_keycloaks_own(&self, role: RoleName<'_>) -> bool {
        match role {
            (None, "offline_access" | "uma_authorization") | (Some(_), "uma_protection") => true,
            (None, name) => self.is_master && matches!(name, "admin" | "create-realm"),
            (Some(client), _) => {
                OWN_CLIENTS.contains(&client) || (self.is_master && client.ends_with("-realm"))
            }
        }
    }

    fn add(&mut self, (client, name): RoleName<'a>, out: &mut Conversion) -> Result<Option<usize>> {
        if client.is_some_and(|client| client.len() > text::MAX_PROSE_LENGTH) {
            return Err(refuse("The id of a client is longer than Keycloak allows."));
        }
        let title = client.map_or_else(|| name.into(), |client| format!("{client}/{name}"));
        let spelled = client.map_or_else(
            || format!("realm.{name}"),
            |client| format!("client.{client}.{name}"),
        );
        let key = hyphenated(&spelled);
        let omission = if self.is_keycloaks_own((client, name)) {
            Some(
                "Keycloak's own roles are left out, with what they include. They give no rights in this console.",
            )
        } else if client.is_some_and(|client| self.disabled_clients.contains(client)) {
            Some("The roles of disabled clients are left out, with what they include.")
        } else if name.trim().is_empty()
            || text::key(&key).and_then(|()| text::visible(&key)).is_err()
        {
            Some(
                "Roles are left out if their name is empty or too long, or holds a * or an invisible character.",
            )
        } else {
            None
        };
        if let Some(sentence) = omission {
            out.notes.add(sentence, &title);
            return Ok(None);
        }
        if let Some(other) = self.permission_owners.insert(key.clone(), title.clone()) {
            let (one, other, key) = (shown(&title), shown(&other), shown(&key));
            return Err(refuse(format!(
                "The roles “{other}” and “{one}” would both get the key “{key}”. Rename one."
            )));
        }
        if key != spelled {
            out.notes
                .add("A key cannot hold spaces, so they became hyphens.", &key);
        }
        out.permissions.push(Permission {
            key: key.as_str().into(),
            module: client.map_or_else(|| "Realm roles".into(), label),
            name: label(&format!("Act as {title}")),
            ..Permission::default()
        });
        out.roles.push(Role {
            key: self.keys.key_for(&title).into(),
            name: label(&title),
            permissions: [key.into()].into(),
            ..Role::default()
        });
        Ok(Some(out.roles.len() - 1))
    }
}
