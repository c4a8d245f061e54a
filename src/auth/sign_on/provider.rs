//! The code flow with PKCE. Nothing of a provider is cached, so its new keys work at once.

use std::cell::Cell;

use itertools::Itertools;
use openidconnect::{
    AccessToken, AdditionalClaims, AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken,
    DiscoveryError, EndpointMaybeSet, EndpointNotSet, EndpointSet, HttpRequest, IssuerUrl, Nonce,
    PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, Scope, SubjectIdentifier, SyncHttpClient,
    UserInfoClaims,
    core::{
        CoreAuthPrompt, CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreGenderClaim,
        CoreProviderMetadata,
    },
    http::StatusCode,
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{
    claims::Claims,
    google,
    http::{ProviderConnection, Providers},
    id_token,
    provider_errors::{explain_refusal, failed, is_about_client},
};
use crate::store::{sign_in_rules::SignInRules, states::SecretMethod};

type OidcClient = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

/// What the browser keeps, sealed, while it is at the provider.
#[derive(Serialize, Deserialize)]
pub struct SignOnFlow {
    pub state: String,
    /// A test never ends in a session.
    #[serde(default)]
    pub is_test: bool,
    nonce: String,
    verifier: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SignOnPurpose {
    SignOn,
    Test,
    /// The provider is asked to show its sign-in page, even to someone who is signed in there.
    TestAnotherAccount,
}

#[derive(Debug, Serialize, Deserialize)]
struct OtherClaims {
    #[serde(flatten)]
    all: Map<String, Value>,
}

impl AdditionalClaims for OtherClaims {}

/// What the token endpoint answered. It is read here, because the library refuses the whole answer
/// over an ID token that it cannot parse.
struct TokenResponse {
    status: StatusCode,
    body: Value,
}

impl TokenResponse {
    fn refuses_client(&self) -> bool {
        self.status == StatusCode::UNAUTHORIZED
            || self.body["error"].as_str().is_some_and(is_about_client)
    }

    fn into_tokens(self, rules: &SignInRules) -> Result<Value, String> {
        // A provider may repeat what it was sent, and anyone who signs on can read this.
        let description = self.body["error_description"]
            .as_str()
            .filter(|text| !text.contains(&rules.client_secret));
        match self.body["error"].as_str() {
            Some(code) => Err(explain_refusal(code, description)),
            None if self.refuses_client() => Err(explain_refusal("invalid_client", None)),
            None if self.status != StatusCode::OK => Err(format!(
                "The provider did not take the code: it answered {}.",
                self.status
            )),
            None => Ok(self.body),
        }
    }
}

fn discover(
    connection: &ProviderConnection<'_>,
    rules: &SignInRules,
) -> Result<CoreProviderMetadata, String> {
    let issuer = IssuerUrl::new(rules.issuer.clone()).map_err(failed("has no valid address"))?;
    let metadata = CoreProviderMetadata::discover(&issuer, connection).map_err(|error| {
        let remedy = match error {
            DiscoveryError::Validation(_) => {
                " Enter the issuer exactly as the provider spells it. \
                 Entra's is https://login.microsoftonline.com/TENANT-ID/v2.0."
            }
            _ => "",
        };
        failed("did not answer as expected")(error) + remedy
    })?;
    connection
        .check(metadata.authorization_endpoint())
        .map_err(failed("cannot be used"))?;
    Ok(metadata)
}

fn client(
    metadata: CoreProviderMetadata,
    rules: &SignInRules,
    callback: &str,
) -> Result<OidcClient, String> {
    let secret = Some(ClientSecret::new(rules.client_secret.clone()));
    Ok(
        CoreClient::from_provider_metadata(
            metadata,
            ClientId::new(rules.client_id.clone()),
            secret,
        )
        .set_redirect_uri(RedirectUrl::new(callback.into()).map_err(failed("cannot lead back"))?),
    )
}

/// Without `openid`, which the library always adds.
fn scopes<'a>(metadata: &CoreProviderMetadata, rules: &'a SignInRules) -> Vec<&'a str> {
    if !rules.scopes.is_empty() {
        return rules
            .scopes
            .split_whitespace()
            .filter(|scope| *scope != "openid")
            .unique()
            .collect();
    }
    // Some send the claim only when asked, and others refuse a scope that they do not know.
    let has_scope = metadata
        .scopes_supported()
        .is_some_and(|all| all.iter().any(|scope| **scope == "groups"));
    ["email", "profile"]
        .into_iter()
        .chain((has_scope && !rules.groups_claim.is_empty()).then_some("groups"))
        .collect()
}

/// How to send the secret, and what to try if that is refused. Discovery lists what the provider
/// can take, but not which of those this client is registered for.
fn authentication(
    metadata: &CoreProviderMetadata,
    rules: &SignInRules,
) -> (AuthType, Option<AuthType>) {
    let takes = |method| {
        metadata
            .token_endpoint_auth_methods_supported()
            .is_none_or(|all| all.contains(&method))
    };
    match rules.client_authentication {
        SecretMethod::InHeader => (AuthType::BasicAuth, None),
        SecretMethod::InForm => (AuthType::RequestBody, None),
        SecretMethod::Automatic if !takes(CoreClientAuthMethod::ClientSecretBasic) => {
            (AuthType::RequestBody, None)
        }
        SecretMethod::Automatic => (
            AuthType::BasicAuth,
            takes(CoreClientAuthMethod::ClientSecretPost).then_some(AuthType::RequestBody),
        ),
    }
}

/// The library writes the request. Its reading of the answer counts only when no answer came.
fn exchange(
    connection: &ProviderConnection<'_>,
    client: &OidcClient,
    flow: &SignOnFlow,
    code: &str,
) -> Result<TokenResponse, String> {
    let answer = Cell::new(None);
    let send = |request: HttpRequest| {
        connection.call(request).inspect(|response| {
            let body = serde_json::from_slice(response.body()).unwrap_or_default();
            answer.set(Some(TokenResponse {
                status: response.status(),
                body,
            }));
        })
    };
    let request = client
        .exchange_code(AuthorizationCode::new(code.into()))
        .map_err(failed("gives no tokens"))?;
    let failure = request
        .set_pkce_verifier(PkceCodeVerifier::new(flow.verifier.clone()))
        .request(&send)
        .err();
    answer.take().ok_or_else(|| {
        failure
            .map(failed("did not take the code"))
            .unwrap_or_default()
    })
}

/// `None` where the provider has no such endpoint.
fn user_info(
    connection: &ProviderConnection<'_>,
    client: &OidcClient,
    tokens: &Value,
    claims: &Claims,
) -> Result<Option<Value>, String> {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let subject = SubjectIdentifier::new(text(&claims.token["sub"]));
    let Ok(request) = client.user_info(
        AccessToken::new(text(&tokens["access_token"])),
        Some(subject),
    ) else {
        return Ok(None);
    };
    let info: UserInfoClaims<OtherClaims, CoreGenderClaim> = request
        .request(connection)
        .map_err(failed("did not say who you are"))?;
    serde_json::to_value(info)
        .map(Some)
        .map_err(failed("did not say who you are"))
}

impl Providers {
    pub fn reach(&self, rules: &SignInRules) -> Result<(), String> {
        discover(&self.connect(&rules.issuer)?, rules).map(drop)
    }

    /// Where to send the browser.
    pub fn begin(
        &self,
        rules: &SignInRules,
        callback: &str,
        purpose: SignOnPurpose,
    ) -> Result<(String, SignOnFlow), String> {
        let metadata = discover(&self.connect(&rules.issuer)?, rules)?;
        let scopes = scopes(&metadata, rules);
        let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
        // Google does not list `login` among its prompts, and others refuse `select_account`.
        let prompt = if google::is_provider(rules, &metadata) {
            CoreAuthPrompt::SelectAccount
        } else {
            CoreAuthPrompt::Login
        };
        let client = client(metadata, rules, callback)?;
        let mut request = client
            .authorize_url(
                CoreAuthenticationFlow::AuthorizationCode,
                CsrfToken::new_random,
                Nonce::new_random,
            )
            .add_scopes(scopes.into_iter().map(|scope| Scope::new(scope.into())))
            .set_pkce_challenge(challenge);
        if purpose == SignOnPurpose::TestAnotherAccount {
            request = request.add_prompt(prompt);
        }
        let (url, state, nonce) = request.url();
        let flow = SignOnFlow {
            state: state.into_secret(),
            is_test: purpose != SignOnPurpose::SignOn,
            nonce: nonce.secret().clone(),
            verifier: verifier.into_secret(),
        };
        Ok((url.into(), flow))
    }

    /// Trades the code for the claims about whoever signed in at the provider.
    pub fn finish(
        &self,
        rules: &SignInRules,
        callback: &str,
        flow: &SignOnFlow,
        code: &str,
    ) -> Result<Claims, String> {
        let connection = self.connect(&rules.issuer)?;
        let metadata = discover(&connection, rules)?;
        let client = client(metadata.clone(), rules, callback)?;
        let exchange_by = |method| {
            exchange(
                &connection,
                &client.clone().set_auth_type(method),
                flow,
                code,
            )
        };
        let (method, fallback) = authentication(&metadata, rules);
        let answer = exchange_by(method)?;
        let tokens = match fallback.filter(|_| answer.refuses_client()) {
            Some(method) => exchange_by(method)?.into_tokens(rules).map_err(|cause| {
                format!(
                    "{cause} The secret was tried as {} and then as {}.",
                    SecretMethod::InHeader,
                    SecretMethod::InForm
                )
            })?,
            None => answer.into_tokens(rules)?,
        };
        let token = tokens["id_token"]
            .as_str()
            .ok_or("The provider sent no ID token.")?;
        let token = id_token::verify(
            token,
            client.id_token_verifier(),
            &flow.nonce,
            &metadata,
            rules,
        )?;
        let is_google = google::is_provider(rules, &metadata) || google::has_token_shape(&token);
        let mut claims = Claims {
            token,
            user_info: None,
            is_google,
        };
        if !claims.are_enough(rules) {
            claims.user_info = user_info(&connection, &client, &tokens, &claims)?;
        }
        Ok(claims)
    }
}
