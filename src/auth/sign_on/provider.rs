//! The code flow with PKCE. Nothing of a provider is cached, so its new keys work at once.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use itertools::Itertools;
use openidconnect::{
    AdditionalClaims, AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet, EndpointNotSet,
    EndpointSet, IssuerUrl, Nonce, OAuth2TokenResponse, PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, Scope,
    TokenResponse, UserInfoClaims,
    core::{CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreGenderClaim, CoreProviderMetadata},
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::http::{Connection, Providers};
use crate::store::sign_in_rules::Rules;

type Client =
    CoreClient<EndpointSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointMaybeSet, EndpointMaybeSet>;

/// What the browser keeps, sealed, while it is at the provider.
#[derive(Serialize, Deserialize)]
pub struct Flow {
    pub state: String,
    nonce: String,
    verifier: String,
}

/// What the provider says of someone.
pub struct Person {
    pub subject: String,
    /// Only one that the provider has verified.
    pub email: Option<String>,
    pub name: Option<String>,
    pub groups: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
struct OtherClaims {
    #[serde(flatten)]
    all: Map<String, Value>,
}

impl AdditionalClaims for OtherClaims {}

/// `step` completes "The provider …".
fn failed<E: std::error::Error>(step: &'static str) -> impl Fn(E) -> String {
    move |error| {
        let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
        format!("The provider {step}: {:.300}.", causes.map(ToString::to_string).join(": "))
    }
}

fn discover(connection: &Connection<'_>, rules: &Rules) -> Result<CoreProviderMetadata, String> {
    let issuer = IssuerUrl::new(rules.issuer.clone()).map_err(failed("has no valid address"))?;
    let metadata = CoreProviderMetadata::discover(&issuer, connection).map_err(failed("did not answer as expected"))?;
    connection.check(metadata.authorization_endpoint()).map_err(failed("cannot be used"))?;
    Ok(metadata)
}

fn client(metadata: CoreProviderMetadata, rules: &Rules, callback: &str) -> Result<Client, String> {
    let methods = metadata.token_endpoint_auth_methods_supported();
    let takes_header = methods.is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
    let secret = Some(ClientSecret::new(rules.client_secret.clone()));
    Ok(CoreClient::from_provider_metadata(metadata, ClientId::new(rules.client_id.clone()), secret)
        .set_auth_type(if takes_header { AuthType::BasicAuth } else { AuthType::RequestBody })
        .set_redirect_uri(RedirectUrl::new(callback.into()).map_err(failed("cannot lead back"))?))
}

impl Providers {
    pub fn reach(&self, rules: &Rules) -> Result<(), String> {
        discover(&self.connect(&rules.issuer)?, rules).map(drop)
    }

    /// Where to send the browser.
    pub fn begin(&self, rules: &Rules, callback: &str) -> Result<(String, Flow), String> {
        let metadata = discover(&self.connect(&rules.issuer)?, rules)?;
        // Some send the claim only when asked, and others refuse a scope that they do not know.
        let has_scope = metadata.scopes_supported().is_some_and(|all| all.iter().any(|scope| **scope == "groups"));
        let scopes =
            ["email", "profile"].into_iter().chain((has_scope && !rules.groups_claim.is_empty()).then_some("groups"));
        let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
        let (url, state, nonce) = client(metadata, rules, callback)?
            .authorize_url(CoreAuthenticationFlow::AuthorizationCode, CsrfToken::new_random, Nonce::new_random)
            .add_scopes(scopes.map(|scope| Scope::new(scope.into())))
            .set_pkce_challenge(challenge)
            .url();
        Ok((
            url.into(),
            Flow { state: state.into_secret(), nonce: nonce.secret().clone(), verifier: verifier.into_secret() },
        ))
    }

    pub fn finish(&self, rules: &Rules, callback: &str, flow: &Flow, code: &str) -> Result<Person, String> {
        let connection = self.connect(&rules.issuer)?;
        let client = client(discover(&connection, rules)?, rules, callback)?;
        let exchange = client.exchange_code(AuthorizationCode::new(code.into())).map_err(failed("gives no tokens"))?;
        let tokens = exchange.set_pkce_verifier(PkceCodeVerifier::new(flow.verifier.clone())).request(&connection);
        let tokens = tokens.map_err(failed("did not take the code"))?;
        let token = tokens.id_token().ok_or("The provider sent no ID token.")?;
        let verified = token.claims(&client.id_token_verifier(), &Nonce::new(flow.nonce.clone()));
        let subject = verified.map_err(failed("sent an ID token that is not valid"))?.subject().clone();
        let mut sources = vec![payload(&token.to_string()).ok_or("The provider's ID token cannot be read.")?];
        let lacks = |claim: &str| !claim.is_empty() && sources[0][claim].is_null();
        if (verified_email(&sources[0]).is_none() || lacks(&rules.groups_claim))
            && let Ok(request) = client.user_info(tokens.access_token().clone(), Some(subject.clone()))
        {
            let more: UserInfoClaims<OtherClaims, CoreGenderClaim> =
                request.request(&connection).map_err(failed("did not say who you are"))?;
            sources.push(serde_json::to_value(more).map_err(failed("did not say who you are"))?);
        }
        let claim = |name: &str| sources.iter().find_map(|claims| claims.get(name).filter(|value| !value.is_null()));
        let groups = claim(&rules.groups_claim)
            .map_or(&[][..], |value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
        Ok(Person {
            subject: subject.into(),
            email: sources.iter().find_map(verified_email),
            name: claim("name").and_then(Value::as_str).map(Into::into),
            groups: groups.iter().filter_map(Value::as_str).map(Into::into).collect(),
        })
    }
}

/// The claims of a token that has been verified, with those that the library has no field for.
fn payload(token: &str) -> Option<Value> {
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?).ok()
}

/// The email and its proof must come together. Entra has `xms_edov` in place of `email_verified`.
fn verified_email(claims: &Value) -> Option<String> {
    let proof = claims.get("email_verified").or_else(|| claims.get("xms_edov"))?;
    claims["email"].as_str().filter(|_| *proof == true || proof == "true").map(Into::into)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn an_email_counts_only_with_its_proof() {
        let counts = |mut claims: Value| {
            claims["email"] = "a@example.com".into();
            verified_email(&claims).is_some()
        };
        assert!(
            [json!({ "email_verified": true }), json!({ "email_verified": "true" }), json!({ "xms_edov": true })]
                .into_iter()
                .all(counts)
        );
        assert!(
            ![json!({}), json!({ "email_verified": "false" }), json!({ "email_verified": false, "xms_edov": true })]
                .into_iter()
                .any(counts)
        );
    }
}
