//! Changing how an organization's members sign in, without shutting out the admin who does it.

use itertools::Itertools;
use serde_json::{Value, json};

use super::{sign_on::Providers, token};
use crate::{
    change::{AuditEvent, Draft},
    engine::MissingRight,
    error::{Error, Guard, Result},
    model::{Organization, Problem, Slug, email, suggestion, validate::text},
    store::{
        self, Conn,
        sign_in_rules::{GroupMapping, SignInRules},
        states::{SecondFactorRule, SecretMethod},
    },
};

const MAX_MAPPINGS: usize = 1000;
const MAX_SETTING_LENGTH: usize = 2000;

#[derive(Clone, PartialEq)]
pub struct SignInSettings {
    pub rules: SignInRules,
    /// Sorted, without repeats.
    pub mappings: Vec<GroupMapping>,
}

impl SignInSettings {
    pub fn of(conn: &mut Conn, slug: &Slug) -> Result<Self> {
        Ok(Self {
            rules: store::sign_in_rules::of(conn, slug)?,
            mappings: store::sign_in_rules::mappings(conn, slug)?,
        })
    }

    /// "VALUE = GROUP" for each mapping.
    pub fn lines(&self) -> Vec<String> {
        self.mappings
            .iter()
            .map(|it| format!("{} = {}", it.claim_value, it.group_key))
            .collect()
    }

    /// For the audit log, so without the secret.
    fn shown(&self) -> Value {
        let SignInRules {
            second_factor,
            issuer,
            client_id,
            join_domains,
            groups_claim,
            is_only,
            ..
        } = &self.rules;
        let mut shown = json!({
            "second_factor": if *second_factor == SecondFactorRule::Nobody { "optional" } else { second_factor.key() },
            "issuer": issuer, "client_id": client_id, "joining_domains": join_domains,
            "groups_claim": groups_claim, "groups": self.lines(), "sign_on_only": is_only,
            "scopes": self.rules.scopes, "client_authentication": self.rules.client_authentication,
        });
        if self.rules.trusts_emails {
            shown["trusts_emails"] = true.into();
        }
        shown
            .as_object_mut()
            .into_iter()
            .for_each(|fields| fields.retain(|_, value| value != ""));
        shown
    }

    /// By which a form that was shown before another's change is recognized.
    pub fn mark(&self) -> String {
        token::hash(&self.shown().to_string())
    }

    pub fn has_provider_of(&self, other: &Self) -> bool {
        (&self.rules.issuer, &self.rules.client_id) == (&other.rules.issuer, &other.rules.client_id)
    }

    pub fn problems(
        &self,
        org: &Organization,
        providers: &Providers,
        stored: &Self,
    ) -> Vec<Problem> {
        let rules = &self.rules;
        let mut checks = Vec::new();
        let optional = |text: &str| {
            if text.is_empty() {
                Ok(())
            } else {
                text::line(text, MAX_SETTING_LENGTH)
            }
        };
        let domain = |domain: &str| {
            let is_plain = email::canonical_domain(domain).contains('.')
                && email::check(&format!("name@{domain}")).is_ok();
            is_plain
                .then_some(())
                .ok_or_else(|| format!("“{domain}” is not a domain, such as example.com."))
        };
        let scope = |scope: &str| {
            let is_plain = scope
                .bytes()
                .all(|byte| byte.is_ascii_graphic() && !b"\"\\".contains(&byte));
            is_plain
                .then_some(())
                .ok_or_else(|| format!("“{scope}” is not a scope, such as email or groups."))
        };

        let mapping = |GroupMapping {
                           group_key,
                           claim_value,
                           ..
                       }: &GroupMapping| match () {
            () if rules.groups_claim.is_empty() => Err("Name the groups claim too.".into()),
            () if self.mappings.len() > MAX_MAPPINGS => {
                Err(format!("At most {MAX_MAPPINGS} values can be mapped."))
            }
            () if org.groups.contains_key(group_key.as_str()) => {
                text::line(claim_value, text::MAX_NAME_LENGTH)
            }
            () => Err(format!(
                "There is no group “{group_key}”.{}",
                suggestion(group_key, org.groups.keys().map(AsRef::as_ref))
            )),
        };
        if !rules.issuer.is_empty() {
            checks.extend([
                (
                    "issuer",
                    if rules.issuer == stored.rules.issuer {
                        Ok(())
                    } else {
                        providers.allow(&rules.issuer)
                    },
                ),
                (
                    "client_id",
                    text::line(&rules.client_id, MAX_SETTING_LENGTH),
                ),
                (
                    "client_secret",
                    text::line(&rules.client_secret, MAX_SETTING_LENGTH)
                        .map_err(|_| "Enter the client secret.".into()),
                ),
                (
                    "join_domains",
                    optional(&rules.join_domains)
                        .and_then(|()| rules.join_domains.split_whitespace().try_for_each(domain)),
                ),
                ("groups_claim", optional(&rules.groups_claim)),
                ("mappings", self.mappings.iter().try_for_each(mapping)),
                (
                    "scopes",
                    optional(&rules.scopes)
                        .and_then(|()| rules.scopes.split_whitespace().try_for_each(scope)),
                ),
            ]);
        }
        checks
            .into_iter()
            .filter_map(|(field, check)| Some(Problem::new(field, check.err()?)))
            .collect()
    }
}

pub fn read_second_factor(text: &str) -> Result<SecondFactorRule> {
    SecondFactorRule::from_key(text)
        .ok_or_else(|| Error::invalid("second_factor", "Choose who needs a second factor."))
}

pub fn read_secret_method(text: &str) -> Result<SecretMethod> {
    SecretMethod::from_key(text)
        .ok_or_else(|| Error::invalid("client_authentication", "Choose how the secret is sent."))
}

/// Reads lines of "VALUE = GROUP". A value may hold `=` itself, as a distinguished name does.
pub fn read_mappings(slug: &Slug, text: &str) -> Result<Vec<GroupMapping>> {
    let mapping = |line: &str| {
        let malformed = || {
            Error::invalid(
                "mappings",
                format!("“{line}” needs an = between the provider's value and a group's key."),
            )
        };
        let (value, key) = line.rsplit_once('=').ok_or_else(malformed)?;
        Ok(GroupMapping {
            organization: slug.into(),
            group_key: key.trim().into(),
            claim_value: value.trim().into(),
        })
    };
    let all: Result<Vec<GroupMapping>> = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .map(mapping)
        .collect();
    Ok(all?.into_iter().sorted().dedup().collect())
}

/// `seen` is the mark of the settings that the author was shown, and `has_signed_on` is how they
/// came in.
pub fn save(
    draft: &mut Draft,
    conn: &mut Conn,
    new: &SignInSettings,
    seen: &str,
    has_signed_on: bool,
) -> Result<()> {
    let me = draft.acting_member()?;
    let slug = &new.rules.organization;
    // A provider can sign in as anyone for as long as it is set.
    if !me.is_active() || !draft.before().has_lasting_full_access(&me, draft.now) {
        return Err(MissingRight::Prerequisite {
            attempt: "change how members sign in".into(),
            needed: "full access with no end date",
        }
        .into());
    }
    let old = SignInSettings::of(conn, slug)?;
    if old.mark() != seen {
        return Err(Error::Conflict(
            "Someone else changed these settings after you opened them. Nothing was saved. Open the page again.".into(),
        ));
    }
    let lock_out = |message: &str| Err(Error::Refused(Guard::LockOut, message.into()));
    let is_same = new.has_provider_of(&old);
    if new.rules.is_only && !(is_same && (old.rules.is_only || has_signed_on)) {
        return lock_out(
            "Sign-on only could lock everyone out. Save without it, sign in through the provider, then turn it on.",
        );
    }
    if !is_same {
        if store::accounts::of_member(conn, slug, &me.id)?.is_none() {
            return lock_out(
                "You have no password, so changing the provider could lock you out. Make yourself an invitation link and accept it first.",
            );
        }
        // Subjects mean something only to one provider and client.
        store::identities::delete(conn, slug, None)?;
    }
    if *new != old {
        store::sign_in_rules::set(conn, &new.rules, &new.mappings)?;
        let mut detail = new.shown();
        if new.rules.client_secret != old.rules.client_secret {
            detail["client_secret"] = "changed".into();
        }
        let target_name = draft.org().profile.name.clone();
        draft.log(AuditEvent {
            kind: "sign-in",
            verb: "update",
            target: slug.into(),
            target_name,
            detail: Some(detail),
        });
    }
    Ok(())
}
