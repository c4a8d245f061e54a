//! How the organization's members sign in: the second factor and single sign-on.

use askama::Template;
use itertools::Itertools;

use super::common::{Fields, Form, OrgContext, Reply};
use crate::{
    auth::rules::{self, SignInSettings},
    error::{Error, OnField, Result},
    model::email,
    store::sign_in_rules::SignInRules,
};

#[derive(Template)]
#[template(path = "sign_in_rules.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    stored: &'a SignInRules,
}

impl Page<'_> {
    fn uses_more_options(&self) -> bool {
        self.form.has("scopes") || self.form.has("client_authentication")
    }
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let settings = ctx.read(|conn| SignInSettings::of(conn, ctx.slug()))?;
    let stored = &settings.rules;
    let fields = Fields::from([
        ("seen", settings.mark().as_str()),
        ("second_factor", &stored.second_factor),
        ("issuer", &stored.issuer),
        ("client_id", &stored.client_id),
        ("join_domains", &stored.join_domains),
        ("groups_claim", &stored.groups_claim),
        ("mappings", &settings.lines().join("\n")),
        ("scopes", &stored.scopes),
        ("client_authentication", &stored.client_authentication),
    ]);
    let fields = fields
        .with_flag("only", stored.is_only)
        .with_flag("trusts_emails", stored.trusts_emails);
    Reply::html(&Page {
        ctx,
        form: &ctx.new_form(fields),
        stored,
    })
}

/// The items of a list that was typed with spaces, commas or semicolons.
fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(|letter: char| letter.is_whitespace() || matches!(letter, ',' | ';'))
        .filter(|item| !item.is_empty())
}

fn posted(ctx: &OrgContext<'_>, stored: &SignInRules) -> Result<SignInSettings> {
    let form = &ctx.form;
    let base = SignInRules {
        organization: ctx.slug().into(),
        second_factor: form.get("second_factor").into(),
        ..SignInRules::default()
    };
    let Some(issuer) = form.owned("issuer") else {
        return Ok(SignInSettings {
            rules: base,
            mappings: Vec::new(),
        });
    };
    // A secret is never sent to another provider than the one it was typed for.
    let kept = Some(stored)
        .filter(|_| issuer == stored.issuer && form.get("client_id") == stored.client_id);
    // A program that does not know of a field leaves it as it is.
    let posted_or = |name: &str, old: fn(&SignInRules) -> &str| match kept {
        Some(kept) if form.all(name).is_empty() => old(kept),
        _ => form.get(name),
    };
    let domains = items(form.get("join_domains")).map(|domain| {
        email::bare(domain)
            .trim_start_matches('@')
            .trim_end_matches('.')
            .to_lowercase()
    });
    let rules = SignInRules {
        client_id: form.get("client_id").into(),
        client_secret: form
            .owned("client_secret")
            .or_else(|| Some(kept?.client_secret.clone()))
            .unwrap_or_default(),
        join_domains: domains
            .filter(|domain| !domain.is_empty())
            .unique_by(|it| email::canonical_domain(it))
            .join(" "),
        trusts_emails: matches!(form.get("trusts_emails"), "on" | "true" | "yes" | "1"),
        scopes: items(posted_or("scopes", |it| &it.scopes))
            .unique()
            .join(" "),
        client_authentication: posted_or("client_authentication", |it| &it.client_authentication)
            .into(),
        groups_claim: form.get("groups_claim").into(),
        is_only: form.has("only"),
        issuer,
        ..base
    };
    Ok(SignInSettings {
        rules,
        mappings: rules::read_mappings(ctx.slug(), form.get("mappings"))?,
    })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = ctx.read(|conn| SignInSettings::of(conn, ctx.slug()))?;
    let attempt = || {
        let new = posted(ctx, &stored.rules)?;
        Error::from_problems(new.problems(ctx.org(), &ctx.app.providers, &stored))?;
        if !new.rules.issuer.is_empty() && new.rules.issuer != stored.rules.issuer {
            ctx.app.providers.reach(&new.rules).on_field("issuer")?;
        }
        ctx.submit(|draft, conn| {
            rules::save(draft, conn, &new, ctx.form.get("seen"), ctx.has_signed_on())
        })?;
        // Its own session may have ended with the provider, and a notice needs one.
        let has_left = ctx.has_signed_on() && !new.has_provider_of(&stored);
        Ok(if has_left {
            Reply::redirect(ctx.url())
        } else {
            Reply::done(ctx.url(), "The sign-in settings are saved.")
        })
    };
    attempt().or_else(|error| {
        let inputs = &[
            "issuer",
            "client_id",
            "client_secret",
            "join_domains",
            "groups_claim",
            "mappings",
            "scopes",
            "client_authentication",
        ];
        let form = &ctx.failed(error, inputs)?;
        form.reply(&Page {
            ctx,
            form,
            stored: &stored.rules,
        })
    })
}
