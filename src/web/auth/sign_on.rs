//! To an organization's provider, and back.

use askama::Template;

use crate::{
    auth::{
        sign_ins::{self, SignInOutcome},
        sign_on::{self, Claims, SignOnFlow, SignOnPurpose},
        token,
    },
    error::{Error, Guard, Result},
    model::validate::text,
    store::{self, sign_in_rules::SignInRules},
    web::common::{Fields, Form, PendingSignIn, Reply, RequestContext, urls},
};

#[derive(Template)]
#[template(path = "auth/sign_on.html")]
struct Page<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
    /// Where to try again.
    again: Option<String>,
}

/// `None` alike for an organization without single sign-on and for none at all.
pub fn rules_of(ctx: &RequestContext, slug: &str) -> Result<Option<SignInRules>> {
    Ok(Some(ctx.read(|conn| store::sign_in_rules::of(conn, slug))?)
        .filter(|rules| !rules.issuer.is_empty()))
}

pub fn login_of(slug: &str) -> String {
    urls::with_query("/login", "next", &format!("/o/{slug}/"))
}

/// Like [`login_of`], but it keeps `next` if that is one of the organization's pages.
fn login_towards(slug: &str, next: &str) -> String {
    if next.starts_with(&format!("/o/{slug}/")) {
        urls::with_query("/login", "next", next)
    } else {
        login_of(slug)
    }
}

/// Asks which organization. The content security policy lets no form lead to another site, so a link does that.
pub fn find(ctx: &RequestContext) -> Result<Reply> {
    let form = &match ctx.query.optional("organization").map(text::slugify) {
        None => Form::new(ctx, Fields::default()),
        Some(slug) if rules_of(ctx, &slug)?.is_some() => {
            return Ok(Reply::redirect(login_towards(&slug, ctx.next())));
        }
        Some(_) => Form::failed(
            ctx,
            Error::invalid(
                "organization",
                "No organization with that short name has single sign-on.",
            ),
            &["organization"],
        )?,
    };
    form.reply(&Page {
        ctx,
        form,
        again: None,
    })
}

fn named(ctx: &RequestContext) -> Result<SignInRules> {
    rules_of(ctx, ctx.params.slug.exact())?
        .ok_or_else(|| Error::NotFound("There is no single sign-on at this address.".into()))
}

fn fail(ctx: &RequestContext, rules: &SignInRules, next: &str, error: Error) -> Result<Reply> {
    let detail = format!("Single sign-on: {error}");
    let form = &Form::failed(ctx, error, &[])?;
    let note = |conn: &mut store::Conn| {
        sign_ins::add(
            conn,
            (&rules.organization, ""),
            SignInOutcome::Failed,
            &detail,
            &ctx.caller(),
        )
    };
    ctx.read(|conn| store::server::with_lock(conn, note))?;
    form.reply(&Page {
        ctx,
        form,
        again: Some(login_towards(&rules.organization, next)),
    })
}

/// Sends the browser to the provider.
pub fn redirect_to_provider(
    ctx: &RequestContext,
    rules: &SignInRules,
    purpose: SignOnPurpose,
) -> Result<Reply> {
    let slug = rules.organization.clone();
    let (url, flow) = ctx
        .app
        .providers
        .begin(rules, &ctx.app.url.sign_on_callback(&slug), purpose)
        .map_err(Error::Provider)?;
    // A cookie holds about 4 KB.
    let next = Some(ctx.next())
        .filter(|next| next.len() < 1500)
        .unwrap_or("/")
        .into();
    Ok(Reply::redirect(url).with_pending_sign_in(PendingSignIn::SignOn { slug, flow, next }))
}

/// The flow that the provider's answer belongs to, and the page that its visitor was on their way to.
pub fn pending_flow<'a>(
    ctx: &'a RequestContext,
    rules: &SignInRules,
) -> Option<(&'a SignOnFlow, &'a str)> {
    match &ctx.pending {
        Some(PendingSignIn::SignOn { slug, flow, next })
            if *slug == rules.organization && token::same(&flow.state, ctx.query.get("state")) =>
        {
            Some((flow, next))
        }
        _ => None,
    }
}

/// Reads the provider's answer from the query, and fetches the claims.
pub fn receive(
    ctx: &RequestContext,
    rules: &SignInRules,
    flow: Option<&SignOnFlow>,
) -> Result<Claims> {
    let refused = |message: &str| Error::Refused(Guard::Takeover, message.into());
    let flow = flow
        .ok_or_else(|| refused("This sign-on took too long, or was not begun in this browser."))?;
    if let Some(code) = ctx.query.optional("error") {
        return Err(refused(&sign_on::explain_refusal(
            code,
            ctx.query.optional("error_description"),
        )));
    }
    if ctx
        .query
        .optional("iss")
        .is_some_and(|issuer| issuer != rules.issuer)
    {
        return Err(refused("The answer came from another provider."));
    }
    let callback = ctx.app.url.sign_on_callback(&rules.organization);
    ctx.app
        .providers
        .finish(rules, &callback, flow, ctx.query.get("code"))
        .map_err(Error::Provider)
}

pub fn begin(ctx: &RequestContext) -> Result<Reply> {
    let rules = named(ctx)?;
    redirect_to_provider(ctx, &rules, SignOnPurpose::SignOn)
        .or_else(|error| fail(ctx, &rules, ctx.next(), error))
}

pub fn finish(ctx: &RequestContext) -> Result<Reply> {
    let rules = named(ctx)?;
    let (flow, next) = pending_flow(ctx, &rules).unzip();
    // The provider knows only this address. A test goes on to a page that asks for full access.
    if flow.is_some_and(|flow| flow.is_test) {
        return Ok(Reply::redirect(ctx.with_same_query(&format!(
            "/o/{}/sign-in/test",
            rules.organization
        ))));
    }
    let next = next.unwrap_or("/");
    let attempt = || {
        let person = receive(ctx, &rules, flow)?.person(&rules);
        let account = sign_on::sign_on(ctx.cache(), &rules, &person, ctx.now)?;
        Reply::redirect(next).signing_in(ctx, &account, "By single sign-on")
    };
    attempt().or_else(|error| fail(ctx, &rules, next, error))
}
