//! The parts of a realm export that are read. Credentials, client secrets, keys and the values of
//! attributes have no field here, so they cannot reach the result, a note or an error.

use std::collections::BTreeMap;

use serde::{
    Deserialize, Deserializer,
    de::{DeserializeOwned, IgnoredAny},
};
use serde_json::error::Category;

use crate::{
    error::Result,
    files::convert::input::{decode, refuse, shown},
    model::words::grouped,
};

const MAX_OBJECTS: usize = 1_000_000;

/// Keycloak's admin API writes `null` for what its export leaves out.
fn or_default<'de, D: Deserializer<'de>, T: Deserialize<'de> + Default>(
    from: D,
) -> Result<T, D::Error> {
    Option::deserialize(from).map(Option::unwrap_or_default)
}

/// The names of roles, by the id of their client.
pub(super) type ByClient = BTreeMap<String, Vec<String>>;
pub(super) type AttributeNames = BTreeMap<String, IgnoredAny>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Realm {
    pub realm: String,
    pub enabled: Option<bool>,
    pub organizations_enabled: Option<bool>,
    #[serde(default, deserialize_with = "or_default")]
    pub roles: RealmRoles,
    #[serde(default, deserialize_with = "or_default")]
    pub groups: Vec<RealmGroup>,
    #[serde(default, deserialize_with = "or_default")]
    pub users: Vec<RealmUser>,
    #[serde(default, deserialize_with = "or_default", alias = "applications")]
    pub clients: Vec<RealmClient>,
    /// Since Keycloak 13, one composite role holds the defaults.
    pub default_role: Option<NamedItem>,
    #[serde(default, deserialize_with = "or_default")]
    pub default_roles: Vec<String>,
    #[serde(default, deserialize_with = "or_default")]
    pub default_groups: Vec<String>,
    #[serde(default, deserialize_with = "or_default")]
    pub federated_users: Vec<IgnoredAny>,
    #[serde(default, deserialize_with = "or_default")]
    pub identity_providers: Vec<NamedItem>,
    #[serde(default, deserialize_with = "or_default")]
    pub user_federation_providers: Vec<NamedItem>,
    #[serde(default, deserialize_with = "or_default")]
    pub components: Components,
    #[serde(default, deserialize_with = "or_default")]
    pub organizations: Vec<RealmOrganization>,
    #[serde(default, deserialize_with = "or_default")]
    pub authentication_flows: Vec<AuthenticationFlow>,
}

impl Realm {
    /// Whether it looks like `NAME-users-0.json`.
    pub fn holds_only_users(&self) -> bool {
        self.enabled.is_none()
            && (!self.users.is_empty() || !self.federated_users.is_empty())
            && (self.roles.realm.is_empty() && self.roles.client.is_empty())
            && (self.groups.is_empty() && self.clients.is_empty())
    }
}

#[derive(Default, Deserialize)]
pub(super) struct RealmRoles {
    #[serde(default, deserialize_with = "or_default")]
    pub realm: Vec<RealmRole>,
    #[serde(default, deserialize_with = "or_default", alias = "application")]
    pub client: BTreeMap<String, Vec<RealmRole>>,
}

#[derive(Deserialize)]
pub(super) struct RealmRole {
    pub name: String,
    pub description: Option<String>,
    #[serde(default, deserialize_with = "or_default")]
    pub composites: Composites,
    #[serde(default, deserialize_with = "or_default")]
    pub attributes: AttributeNames,
}

#[derive(Default, Deserialize)]
pub(super) struct Composites {
    #[serde(default, deserialize_with = "or_default")]
    pub realm: Vec<String>,
    #[serde(default, deserialize_with = "or_default", alias = "application")]
    pub client: ByClient,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct RealmGroup {
    pub name: String,
    pub path: Option<String>,
    #[serde(default, deserialize_with = "or_default")]
    pub realm_roles: Vec<String>,
    #[serde(default, deserialize_with = "or_default")]
    pub client_roles: ByClient,
    #[serde(default, deserialize_with = "or_default")]
    pub sub_groups: Vec<RealmGroup>,
    #[serde(default, deserialize_with = "or_default")]
    pub attributes: AttributeNames,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct RealmUser {
    pub id: Option<String>,
    pub username: String,
    pub enabled: Option<bool>,
    pub email: Option<String>,
    pub email_verified: Option<bool>,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub service_account_client_id: Option<String>,
    pub federation_link: Option<IgnoredAny>,
    #[serde(default, deserialize_with = "or_default")]
    pub realm_roles: Vec<String>,
    #[serde(default, deserialize_with = "or_default", alias = "applicationRoles")]
    pub client_roles: ByClient,
    #[serde(default, deserialize_with = "or_default")]
    pub groups: Vec<String>,
    #[serde(default, deserialize_with = "or_default")]
    pub required_actions: Vec<IgnoredAny>,
    #[serde(default, deserialize_with = "or_default")]
    pub attributes: AttributeNames,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct RealmClient {
    pub client_id: Option<String>,
    pub name: Option<String>,
    pub enabled: Option<bool>,
    pub service_accounts_enabled: Option<bool>,
    pub full_scope_allowed: Option<bool>,
    pub authorization_services_enabled: Option<bool>,
    pub authorization_settings: Option<Authorization>,
    #[serde(default, deserialize_with = "or_default")]
    pub default_roles: Vec<String>,
}

impl RealmClient {
    /// The oldest exports have only a name.
    pub fn id(&self) -> &str {
        self.client_id
            .as_deref()
            .or(self.name.as_deref())
            .unwrap_or_default()
    }
}

#[derive(Deserialize)]
pub(super) struct Authorization {
    #[serde(default, deserialize_with = "or_default")]
    pub policies: Vec<AuthorizationPolicy>,
}

#[derive(Deserialize)]
pub(super) struct AuthorizationPolicy {
    pub name: Option<String>,
    pub logic: Option<String>,
}

#[derive(Default, Deserialize)]
pub(super) struct Components {
    #[serde(
        default,
        deserialize_with = "or_default",
        rename = "org.keycloak.storage.UserStorageProvider"
    )]
    pub user_storage: Vec<NamedItem>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct NamedItem {
    name: Option<String>,
    alias: Option<String>,
    display_name: Option<String>,
}

impl NamedItem {
    pub fn name(&self) -> &str {
        self.name
            .as_deref()
            .or(self.alias.as_deref())
            .or(self.display_name.as_deref())
            .unwrap_or("one without a name")
    }
}

#[derive(Deserialize)]
pub(super) struct RealmOrganization {
    pub name: String,
    pub enabled: Option<bool>,
    #[serde(default, deserialize_with = "or_default")]
    pub members: Vec<OrganizationMember>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct OrganizationMember {
    pub id: Option<String>,
    pub username: Option<String>,
    pub membership_type: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct AuthenticationFlow {
    pub alias: Option<String>,
    #[serde(default, deserialize_with = "or_default")]
    pub authentication_executions: Vec<Execution>,
}

#[derive(Deserialize)]
pub(super) struct Execution {
    pub authenticator: Option<String>,
}

/// `what` names the file in errors. A file holds one realm or a list of them.
pub(super) fn read(what: &str, bytes: &[u8]) -> Result<Vec<Realm>> {
    let text = decode(what, bytes)?;
    if text.bytes().filter(|byte| *byte == b'{').count() > MAX_OBJECTS {
        return Err(refuse(format!(
            "{what} has more than the limit of {} JSON objects.",
            grouped(MAX_OBJECTS)
        )));
    }
    if text.trim_start().starts_with('[') {
        parse(what, &text)
    } else {
        Ok(vec![parse(what, &text)?])
    }
}

/// The parser's own messages quote the values that they meet, so none is passed on.
fn parse<T: DeserializeOwned>(what: &str, text: &str) -> Result<T> {
    let fault = |path: &str, error: &serde_json::Error| {
        let message = error.to_string();
        let missing = message
            .strip_prefix("missing field `")
            .and_then(|rest| rest.split('`').next());
        let subject = if path == "." {
            "the file".into()
        } else {
            format!("“{}”", shown(path))
        };
        let cause = match (error.classify(), missing) {
            (Category::Data, Some(field)) => {
                format!("{subject} has no “{field}”, which Keycloak always writes")
            }
            (Category::Data, None) => {
                format!("{subject} does not have the form that Keycloak writes")
            }
            (Category::Eof, _) => "the file ends too early".into(),
            _ if message.starts_with("recursion limit") => {
                "the groups are nested too deeply".into()
            }
            _ => "this is not valid JSON".into(),
        };
        refuse(format!(
            "{what} cannot be read at line {}, column {}: {cause}.",
            error.line(),
            error.column()
        ))
    };
    let mut from = serde_json::Deserializer::from_str(text);
    let read = serde_path_to_error::deserialize(&mut from)
        .map_err(|it| fault(&it.path().to_string(), it.inner()))?;
    from.end().map_err(|error| fault(".", &error))?;
    Ok(read)
}
