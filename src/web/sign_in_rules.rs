//! How the organization's members sign in: the second factor and single sign-on.

use askama::Template;
use itertools::Itertools;

use super::common::{
    Edit, Form, OrgContext, Reply,
    forms::{Checkbox, List, Password, Text, form},
};
use crate::{
    auth::rules::{self, SignInSettings},
    error::{Error, Result},
    model::email,
    store::sign_in_rules::SignInRules,
};

form! {
    struct SignInForm {
        /// The fingerprint of the settings that were shown, by which a stale save is recognized.
        seen: Text,
        second_factor: Text,
        issuer: Text,
        client_id: Text,
        client_secret: Password,
        trusts_emails: Checkbox,
        join_domains: Text,
        groups_claim: Text,
        mappings: Text,
        only: Checkbox,
        scopes: Text,
        client_authentication: Text,
    }
}

form! {
    /// A closer look at some inputs of [`SignInForm`], which a program may post in ways that the
    /// page does not.
    struct SentInputs {
        /// A value such as `false` must not count as a tick.
        trusts_emails: Text,
        /// These two have no values if they were left out, and one if they were sent empty.
        scopes: List,
        client_authentication: List,
    }
}

impl SignInForm {
    fn of(settings: &SignInSettings) -> Self {
        let rules = &settings.rules;
        let mut form = Self::default();
        form.seen.set(settings.mark());
        form.second_factor.set(rules.second_factor);
        form.issuer.set(&rules.issuer);
        form.client_id.set(&rules.client_id);
        form.trusts_emails.set(rules.trusts_emails);
        form.join_domains.set(&rules.join_domains);
        form.groups_claim.set(&rules.groups_claim);
        form.mappings.set(settings.lines().join("\n"));
        form.only.set(rules.is_only);
        form.scopes.set(&rules.scopes);
        form.client_authentication.set(rules.client_authentication);
        form
    }

    fn uses_more_options(&self) -> bool {
        self.scopes.is_set() || self.client_authentication.is_set()
    }

    /// The joining domains as they are stored.
    fn domains(&self) -> String {
        let plain = |typed: &str| {
            email::bare(typed)
                .trim_start_matches('@')
                .trim_end_matches('.')
                .to_lowercase()
        };
        items(self.join_domains.value())
            .map(plain)
            .filter(|domain| !domain.is_empty())
            .unique_by(|domain| email::canonical_domain(domain))
            .join(" ")
    }

    fn settings(&self, ctx: &OrgContext<'_>, stored: &SignInRules) -> Result<SignInSettings> {
        let without_provider = SignInRules {
            organization: ctx.slug().clone(),
            second_factor: rules::read_second_factor(self.second_factor.value())?,
            ..SignInRules::default()
        };
        let Some(issuer) = self.issuer.owned() else {
            return Ok(SignInSettings {
                rules: without_provider,
                mappings: Vec::new(),
            });
        };
        let mappings = rules::read_mappings(ctx.slug(), self.mappings.value())?;
        let is_same_provider = issuer == stored.issuer && self.client_id.is(&stored.client_id);
        // A secret is never sent to another provider than the one it was typed for.
        let client_secret = match self.client_secret.exact().trim() {
            "" if is_same_provider => stored.client_secret.as_str(),
            typed => typed,
        };
        // A program that does not know of a field leaves it as it is.
        let sent: SentInputs = ctx.posted();
        let stays = |input: &List| is_same_provider && input.all().is_empty();
        let scopes = if stays(&sent.scopes) {
            stored.scopes.as_str()
        } else {
            self.scopes.value()
        };
        let client_authentication = if stays(&sent.client_authentication) {
            stored.client_authentication
        } else {
            rules::read_secret_method(self.client_authentication.value())?
        };
        let rules = SignInRules {
            issuer,
            client_id: self.client_id.value().into(),
            client_secret: client_secret.into(),
            trusts_emails: matches!(sent.trusts_emails.value(), "on" | "true" | "yes" | "1"),
            join_domains: self.domains(),
            groups_claim: self.groups_claim.value().into(),
            is_only: self.only.is_on(),
            scopes: items(scopes).unique().join(" "),
            client_authentication,
            ..without_provider
        };
        Ok(SignInSettings { rules, mappings })
    }
}

/// The items of a list that was typed with spaces, commas or semicolons.
fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(|letter: char| letter.is_whitespace() || matches!(letter, ',' | ';'))
        .filter(|item| !item.is_empty())
}

#[derive(Template)]
#[template(path = "sign_in_rules.html")]
struct SignInPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<SignInForm>,
    stored: &'a SignInRules,
}

fn render(ctx: &OrgContext<'_>, form: &Form<SignInForm>, stored: &SignInRules) -> Result<Reply> {
    form.reply(&SignInPage { ctx, form, stored })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = ctx.read(|conn| SignInSettings::of(conn, ctx.slug()))?;
    render(ctx, &Form::new(ctx, SignInForm::of(&stored)), &stored.rules)
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = ctx.read(|conn| SignInSettings::of(conn, ctx.slug()))?;
    try_save(ctx, &stored).or_else(|error| render(ctx, &Form::failed(ctx, error)?, &stored.rules))
}

fn try_save(ctx: &OrgContext<'_>, stored: &SignInSettings) -> Result<Reply> {
    let form: SignInForm = ctx.posted();
    let new = form.settings(ctx, &stored.rules)?;
    Error::from_problems(new.problems(ctx.org(), &ctx.app.providers, stored))?;
    if !new.rules.issuer.is_empty() && new.rules.issuer != stored.rules.issuer {
        form.issuer.check(ctx.app.providers.reach(&new.rules))?;
    }
    let seen = form.seen.value();
    Edit::new(|draft, conn| rules::save(draft, conn, &new, seen, ctx.has_signed_on()))
        .submit(ctx)?;
    // The visitor's own session may have ended with the provider, and a notice needs one.
    if ctx.has_signed_on() && !new.has_provider_of(stored) {
        return Ok(Reply::redirect(ctx.url()));
    }
    Ok(Reply::done(ctx.url(), "The sign-in settings are saved."))
}
