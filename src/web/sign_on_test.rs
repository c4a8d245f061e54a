//! A trial sign-on, which shows what the provider sent and changes nothing.

use askama::Template;
use itertools::Itertools;

use super::{
    auth::sign_on::{CallbackQuery, pending_flow, receive, redirect_to_provider},
    common::{
        OrgContext, Reply,
        forms::{self, Text, form},
    },
};
use crate::{
    auth::{
        rules::SignInSettings,
        sign_on::{self, Claims, MatchedBy, SignOnProfile, SignOnPurpose, SignOnResult},
    },
    error::{Error, Result},
    model::Status,
};

form! {
    struct TestQuery {
        /// Asks the provider to let the visitor choose an account.
        another: Text,
    }
}

#[derive(Template)]
#[template(path = "sign_on_test.html")]
struct TestPage<'a> {
    ctx: &'a OrgContext<'a>,
    settings: &'a SignInSettings,
    /// `None` where the test failed before the provider said who had signed in.
    received: Option<(Claims, SignOnProfile)>,
    /// An error is what that person would be told.
    outcome: Result<SignOnResult, String>,
}

impl TestPage<'_> {
    fn another_account_url(&self) -> String {
        let mut query = TestQuery::default();
        query.another.set("yes");
        forms::url(&self.ctx.path, &query)
    }

    /// Whether the top of the page gives this cause already.
    fn is_refused_for(&self, cause: &str) -> bool {
        self.outcome.as_ref().is_err_and(|refusal| refusal == cause)
    }

    /// The names of the groups that are in `these` and not in `those`.
    fn groups_only_in(&self, these: &[String], those: &[String]) -> String {
        let groups = &self.ctx.org().groups;
        let name = |key: &String| {
            groups
                .get(key.as_str())
                .map_or(key, |group| &group.name)
                .clone()
        };
        let keys = these.iter().filter(|key| !those.contains(key));
        or_none(keys.unique().map(name).join(", "))
    }

    /// The values of the groups claim that a mapping names, or else those that none names.
    fn values(&self, claimed: &[String], are_mapped: bool) -> String {
        let mappings = &self.settings.mappings;
        let is_mapped = |value: &str| mappings.iter().any(|mapping| mapping.claim_value == value);
        let mut values = claimed
            .iter()
            .filter(|value| is_mapped(value) == are_mapped);
        or_none(values.join(", "))
    }
}

fn or_none(list: String) -> String {
    if list.is_empty() { "None".into() } else { list }
}

/// The saved settings, if they have a provider.
fn settings(ctx: &OrgContext<'_>) -> Result<Option<SignInSettings>> {
    ctx.rights().refuse_while_viewing_as("test sign-on")?;
    let settings = ctx.read(|conn| SignInSettings::of(conn, ctx.slug()))?;
    Ok(Some(settings).filter(|settings| !settings.rules.issuer.is_empty()))
}

fn not_set_up(ctx: &OrgContext<'_>) -> Reply {
    Reply::warn(
        ctx.urls().page("sign-in"),
        "Save a provider first. Then you can test it.",
    )
}

/// A refusal is a result of the test. A fault of this server is not.
fn in_words(error: Error) -> Result<String> {
    if matches!(error, Error::Internal(_)) {
        Err(error)
    } else {
        Ok(error.to_string())
    }
}

fn show_failure(ctx: &OrgContext<'_>, settings: &SignInSettings, error: Error) -> Result<Reply> {
    Reply::html(&TestPage {
        ctx,
        settings,
        received: None,
        outcome: Err(in_words(error)?),
    })
}

/// A link leads here, because the content security policy lets no form lead to another site.
fn begin(ctx: &OrgContext<'_>) -> Result<Reply> {
    let Some(settings) = &settings(ctx)? else {
        return Ok(not_set_up(ctx));
    };
    let purpose = if ctx.query::<TestQuery>().another.is_set() {
        SignOnPurpose::TestAnotherAccount
    } else {
        SignOnPurpose::Test
    };
    redirect_to_provider(ctx, &settings.rules, purpose)
        .or_else(|error| show_failure(ctx, settings, error))
}

/// Begins a test, or shows its result when the query is the provider's answer.
pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    if !ctx.query::<CallbackQuery>().state.is_set() {
        return begin(ctx);
    }
    let Some(settings) = &settings(ctx)? else {
        return Ok(not_set_up(ctx));
    };
    let rules = &settings.rules;
    let flow = pending_flow(ctx, rules)
        .map(|(flow, _)| flow)
        .filter(|flow| flow.is_test);
    let claims = match receive(ctx, rules, flow) {
        Ok(claims) => claims,
        Err(error) => return show_failure(ctx, settings, error),
    };
    let person = claims.person(rules);
    let outcome = match sign_on::dry_run(ctx.cache(), rules, &person, ctx.now) {
        Ok(admission) => Ok(admission),
        Err(error) => Err(in_words(error)?),
    };
    Reply::html(&TestPage {
        ctx,
        settings,
        received: Some((claims, person)),
        outcome,
    })
}
