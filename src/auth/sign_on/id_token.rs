//! Checking that an ID token comes from the provider, and is meant for this client and this
//! sign-on.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use openidconnect::{
    JsonWebKey, JwsSigningAlgorithm, Nonce,
    core::{
        CoreIdToken, CoreIdTokenVerifier, CoreJsonWebKey, CoreJwsSigningAlgorithm,
        CoreProviderMetadata,
    },
};
use serde_json::Value;

use super::{google, provider_errors::failed};
use crate::store::sign_in_rules::SignInRules;

const NOT_VALID: &str = "sent an ID token that is not valid";

/// The token's claims, with those that the library has no field for.
pub fn verify(
    token: &str,
    verifier: CoreIdTokenVerifier<'_>,
    nonce: &str,
    metadata: &CoreProviderMetadata,
    rules: &SignInRules,
) -> Result<Value, String> {
    let invalid = |cause: &str| format!("The provider {NOT_VALID}: {cause}.");
    let claims = part(token, 1)
        .filter(Value::is_object)
        .ok_or_else(|| invalid("it cannot be read"))?;
    // Zitadel adds its project and the project's other clients to `aud`. Then `azp` says whom the
    // token was made for.
    let is_ours = claims["azp"] == rules.client_id.as_str();
    if !is_ours && !claims["azp"].is_null() {
        return Err(invalid("its azp claim names another client"));
    }
    let verifier = verifier.set_other_audience_verifier_fn(move |_| is_ours);
    let (token, verifier) = if claims["iss"] == google::HOST && google::is_provider(rules, metadata)
    {
        // The library reads only an issuer that is a URL. It gets a copy with one, once the
        // original has been checked.
        if !is_signed(token, metadata, rules) {
            return Err(invalid("its signature does not match"));
        }
        (
            with_issuer(token, claims.clone(), &rules.issuer),
            verifier.insecure_disable_signature_check(),
        )
    } else {
        (token.into(), verifier)
    };
    let token: CoreIdToken = token.parse().map_err(failed(NOT_VALID))?;
    token
        .claims(&verifier, &Nonce::new(nonce.into()))
        .map_err(failed(NOT_VALID))?;
    Ok(claims)
}

fn part(token: &str, index: usize) -> Option<Value> {
    serde_json::from_slice(
        &BASE64_URL_SAFE_NO_PAD
            .decode(token.split('.').nth(index)?)
            .ok()?,
    )
    .ok()
}

fn with_issuer(token: &str, mut claims: Value, issuer: &str) -> String {
    claims["iss"] = issuer.into();
    let payload = BASE64_URL_SAFE_NO_PAD.encode(claims.to_string());
    let parts = token
        .split('.')
        .enumerate()
        .map(|(index, part)| if index == 1 { payload.as_str() } else { part });
    parts.collect::<Vec<_>>().join(".")
}

/// Whether one of the provider's keys has signed the token, by an algorithm that the provider says
/// it uses.
fn is_signed(token: &str, metadata: &CoreProviderMetadata, rules: &SignInRules) -> bool {
    let Some((message, signature)) = token.rsplit_once('.') else {
        return false;
    };
    let Ok(signature) = BASE64_URL_SAFE_NO_PAD.decode(signature) else {
        return false;
    };
    let secret = [CoreJsonWebKey::new_symmetric(
        rules.client_secret.clone().into_bytes(),
    )];
    let is_signed_by = |algorithm: &CoreJwsSigningAlgorithm| {
        let keys = if algorithm.uses_shared_secret() {
            &secret[..]
        } else {
            metadata.jwks().keys().as_slice()
        };
        keys.iter().any(|key| {
            key.verify_signature(algorithm, message.as_bytes(), &signature)
                .is_ok()
        })
    };
    metadata
        .id_token_signing_alg_values_supported()
        .iter()
        .any(is_signed_by)
}
