//! What a provider has sent about someone, and what that proves.

use serde_json::Value;

use super::{google, groups};
use crate::{model::email, store::sign_in_rules::SignInRules};

/// Entra has `xms_edov` in place of `email_verified`.
const VERIFIED_FLAGS: [&str; 2] = ["email_verified", "xms_edov"];

pub struct Claims {
    /// Of an ID token that has been verified.
    pub(super) token: Value,
    /// Asked for only when the token is not enough.
    pub(super) user_info: Option<Value>,
    pub(super) is_google: bool,
}

/// What the claims mean under an organization's settings. Each error is a sentence with the cause
/// and the remedy.
pub struct SignOnProfile {
    pub subject: String,
    pub name: Option<String>,
    pub email: Result<VerifiedEmail, String>,
    /// `None` where no groups claim is set or none was sent.
    pub groups: Result<Option<Vec<String>>, String>,
    /// Why the account may not sign on even if it has done so before.
    pub refusal: Option<String>,
}

pub struct VerifiedEmail {
    pub address: String,
    /// Why it counts as verified, in a sentence.
    pub proof: String,
}

impl Claims {
    fn sources(&self) -> Vec<&Value> {
        std::iter::once(&self.token)
            .chain(&self.user_info)
            .collect()
    }

    /// An email that is only trusted is not enough, since the user info might say that it is not
    /// verified.
    pub(super) fn are_enough(&self, rules: &SignInRules) -> bool {
        self.verified_email(false).is_ok()
            && (rules.groups_claim.is_empty() || self.groups(rules) != Ok(None))
    }

    pub fn person(&self, rules: &SignInRules) -> SignOnProfile {
        let is_private = self.is_google && !self.sources().into_iter().any(google::vouches_for);
        let refusal = is_private.then(|| {
            "This is a private Google account: it has no hd claim and no Gmail address, so Google does not vouch for \
             its email. Sign on with your Google Workspace account, or ask an admin for an invitation link."
                .to_owned()
        });
        SignOnProfile {
            subject: self.token["sub"].as_str().unwrap_or_default().into(),
            name: self
                .sources()
                .into_iter()
                .find_map(|claims| claims["name"].as_str())
                .map(Into::into),
            email: refusal
                .clone()
                .map_or_else(|| self.verified_email(rules.trusts_emails), Err),
            groups: self.groups(rules),
            refusal,
        }
    }

    fn groups(&self, rules: &SignInRules) -> Result<Option<Vec<String>>, String> {
        if rules.groups_claim.is_empty() {
            Ok(None)
        } else {
            groups::read(&self.sources(), &rules.groups_claim)
        }
    }

    /// An email and its flag must come from the same source. A flag that is anything but true
    /// outweighs the rest.
    fn verified_email(&self, is_trusted: bool) -> Result<VerifiedEmail, String> {
        let sources = self.sources();
        let mut with_email = sources
            .iter()
            .filter_map(|claims| Some((claims["email"].as_str()?, *claims)));
        let flagged = with_email.clone().find_map(|(address, claims)| {
            Some((
                address,
                flags(claims)
                    .find(|(_, value)| is_true(value))
                    .map(|(flag, _)| flag)?,
            ))
        });
        let Some(address) = flagged
            .map(|(address, _)| address)
            .or_else(|| Some(with_email.next()?.0))
        else {
            return Err("The provider sent no email for you, so you cannot be matched to a member. \
                An admin can check that the scopes include email, and that the provider has your address."
                .into());
        };
        let is_about_it = |claims: &&Value| {
            flagged.is_none()
                || claims["email"]
                    .as_str()
                    .is_none_or(|other| email::same(other, address))
        };
        let denial = sources
            .iter()
            .copied()
            .filter(is_about_it)
            .flat_map(flags)
            .find(|(_, value)| !is_true(value));
        if let Some((flag, value)) = denial {
            let advice = if flag == VERIFIED_FLAGS[0] {
                " With authentik, an admin must change the email scope mapping."
            } else {
                ""
            };
            return Err(format!(
                "The provider has not verified your email ({flag} is {:.40}), so you cannot be matched to a member. \
                 Verify it there.{advice}",
                value.to_string()
            ));
        }
        let proof = match flagged {
            Some((_, flag)) if self.is_google => {
                format!("Google says so in {flag}, and the account is a Workspace or Gmail one.")
            }
            Some((_, flag)) => format!("The provider says so in {flag}."),
            None if is_trusted => {
                "The provider does not say, and the settings trust its emails.".into()
            }
            None => {
                return Err("The provider has not verified an email for you: it sent neither email_verified nor \
                    xms_edov. An admin can have it send one of them, or turn on “Trust this provider's emails”."
                    .into());
            }
        };
        if !email::is_literal(address) {
            return Err(format!(
                "The provider's email for you, “{:.254}”, is not a plain address, so it cannot be matched to a member. \
                 Have it corrected at the provider.",
                address.escape_default().to_string()
            ));
        }
        Ok(VerifiedEmail {
            address: address.into(),
            proof,
        })
    }

    /// Each source's title with its claims, as an admin may see them.
    pub fn shown(&self) -> Vec<(&'static str, Vec<(String, String)>)> {
        let rows = |claims: &Value| {
            let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), Into::into);
            let claims = without_secrets(claims);
            claims
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, value)| (name.clone(), text(value)))
                .collect()
        };
        ["ID token", "user info"]
            .into_iter()
            .zip(self.sources().into_iter().map(rows))
            .collect()
    }
}

fn flags(claims: &Value) -> impl Iterator<Item = (&'static str, &Value)> {
    VERIFIED_FLAGS
        .into_iter()
        .map(|flag| (flag, &claims[flag]))
        .filter(|(_, value)| !value.is_null())
}

fn is_true(flag: &Value) -> bool {
    *flag == true
        || *flag == 1
        || flag
            .as_str()
            .is_some_and(|text| text == "1" || text.eq_ignore_ascii_case("true"))
}

/// Claims can hold tokens, such as the one for fetching a distributed claim or one from a provider
/// further up.
fn without_secrets(value: &Value) -> Value {
    const HIDDEN: &str = "(not shown)";
    let is_secret = |name: &str| {
        ["token", "secret", "password", "nonce", "_hash"]
            .iter()
            .any(|end| name.to_lowercase().ends_with(end))
    };
    match value {
        Value::Object(fields) => fields
            .iter()
            .map(|(name, inner)| {
                (
                    name.clone(),
                    if is_secret(name) {
                        HIDDEN.into()
                    } else {
                        without_secrets(inner)
                    },
                )
            })
            .collect(),
        Value::Array(items) => items.iter().map(without_secrets).collect(),
        // Every JSON Web Token begins so.
        Value::String(text) if text.starts_with("eyJ") => HIDDEN.into(),
        other => other.clone(),
    }
}
