//! Lists the features of a realm that have no counterpart here. None of them changes who holds
//! which role.

use super::{
    export::{Realm, RealmClient, RealmUser},
    roles::OWN_CLIENTS,
};
use crate::files::convert::notes::ConversionNotes;

/// The ways in which a sign-in flow turns people away.
const GATES: [&str; 3] = [
    "deny-access-authenticator",
    "conditional-user-role",
    "conditional-user-attribute",
];

pub(super) fn of_realm(realm: &Realm, notes: &mut ConversionNotes) {
    realm
        .clients
        .iter()
        .for_each(|client| of_client(client, notes));
    for flow in &realm.authentication_flows {
        let mut steps = flow
            .authentication_executions
            .iter()
            .filter_map(|step| step.authenticator.as_deref());
        if steps.any(|step| GATES.contains(&step)) {
            let sentence = "Sign-in flows that test a role or deny access are not carried over. Keep them in Keycloak.";
            notes.add(
                sentence,
                flow.alias.as_deref().unwrap_or("one without a name"),
            );
        }
    }
    for organization in &realm.organizations {
        notes.add(
            "Keycloak's organizations, and who is in them, are left out.",
            &organization.name,
        );
    }
    for provider in &realm.identity_providers {
        notes.add(
            "Identity providers are left out, with the roles that they give at sign-in.",
            provider.name(),
        );
    }
    for provider in realm
        .components
        .user_storage
        .iter()
        .chain(&realm.user_federation_providers)
    {
        notes.add(
            "User federation is left out, with the users, roles and groups that only it knows.",
            provider.name(),
        );
    }
    if !realm.federated_users.is_empty() {
        notes.say("Federated users are left out, because the export does not say whether they are enabled.");
    }
    let of_clients = realm.clients.iter().flat_map(|it| {
        it.default_roles
            .iter()
            .map(|role| format!("{:.80}/{role}", it.id()))
    });
    let named = realm.default_role.iter().map(|role| role.name().to_owned());
    for name in named
        .chain(
            realm
                .default_roles
                .iter()
                .chain(&realm.default_groups)
                .cloned(),
        )
        .chain(of_clients)
    {
        notes.add(
            "Users keep the default roles and groups that they have, but new members do not get them. You can choose \
             a default role in Settings.",
            &name,
        );
    }
    if realm.users.is_empty() {
        notes.say(
            "The export has no users. Keycloak's console leaves them out; run “kc.sh export --users realm_file”, or \
             add the files of users with --users.",
        );
    } else {
        notes.say("Passwords, second factors and client secrets are never read.");
    }
}

fn of_client(client: &RealmClient, notes: &mut ConversionNotes) {
    if client.authorization_settings.is_some()
        || client.authorization_services_enabled == Some(true)
    {
        notes.add(
            "Authorization services are not carried over: no resource, scope, policy or UMA grant becomes a permission. \
             Do not replace such a check with a question about a role.",
            client.id(),
        );
    }
    let policies = client
        .authorization_settings
        .iter()
        .flat_map(|settings| &settings.policies);
    for policy in policies.filter(|policy| policy.logic.as_deref() == Some("NEGATIVE")) {
        let name = format!(
            "{:.80}/{}",
            client.id(),
            policy.name.as_deref().unwrap_or_default()
        );
        notes.add(
            "Policies with negative logic deny access. Write them as denies when you rebuild those checks.",
            &name,
        );
    }
    if client.full_scope_allowed == Some(false) && !OWN_CLIENTS.contains(&client.id()) {
        notes.add(
            "Some clients see only a part of a user's roles in their tokens. Rolebook answers for all of the roles.",
            client.id(),
        );
    }
}

pub(super) fn of_user(user: &RealmUser, notes: &mut ConversionNotes) {
    for name in user.attributes.keys() {
        notes.add("The attributes of users are left out, because they can hold secrets and users can edit some.", name);
    }
    if !user.required_actions.is_empty() {
        notes.add(
            "Required actions, such as changing a password, stay with the sign-in in Keycloak.",
            &user.username,
        );
    }
    if user.federation_link.is_some() {
        notes.add(
            "Users from a directory have the status and roles of the export, which may be behind.",
            &user.username,
        );
    }
}
