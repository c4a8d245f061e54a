//! To an organization's provider, and back.

use askama::Template;

use super::login;
use crate::{
    auth::{
        sign_ins,
        sign_on::{self, Claims, SignOnFlow, SignOnPurpose},
        token,
    },
    error::{Error, Guard, Result},
    model::{Slug, validate::text},
    store::{self, sign_in_rules::SignInRules, states::SignInOutcome},
    web::common::{
        Form, PendingSignIn, Reply, RequestContext, filters,
        forms::{Text, form},
    },
};

/// The page to go on to waits in a cookie, which holds about 4 KB.
const NEXT_LENGTH_LIMIT: usize = 1500;

form! {
    struct FindQuery {
        organization: Text,
        /// Where to go afterwards. Read it with [`RequestContext::next`], which checks it.
        next: Text,
    }
}

form! {
    /// The query with which a provider sends the browser back.
    pub struct CallbackQuery {
        state: Text,
        code: Text,
        issuer as "iss": Text,
        error: Text,
        error_description: Text,
    }
}

#[derive(Template)]
#[template(path = "auth/sign_on.html")]
struct FindPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form<FindQuery>,
}

#[derive(Template)]
#[template(path = "auth/sign_on_failed.html")]
struct FailurePage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
    retry_url: String,
}

/// `None` alike for an organization without single sign-on and for none at all.
pub(super) fn rules_of(ctx: &RequestContext, slug: &Slug) -> Result<Option<SignInRules>> {
    let rules = ctx.read(|conn| store::sign_in_rules::of(conn, slug))?;
    Ok(Some(rules).filter(|rules| !rules.issuer.is_empty()))
}

/// Asks which organization. The content security policy lets no form lead to another site, so a
/// link on its sign-in page does that.
pub fn find(ctx: &RequestContext) -> Result<Reply> {
    let render = |form: &Form<FindQuery>| form.reply(&FindPage { ctx, form });
    let query: FindQuery = ctx.query();
    let Some(typed) = query.organization.optional() else {
        return render(&Form::new(ctx, FindQuery::default()));
    };
    let slug = Slug::from(text::slugify(typed));
    if rules_of(ctx, &slug)?.is_some() {
        return Ok(Reply::redirect(login::url_towards(&slug, &ctx.next())));
    }
    let message = "No organization with that short name has single sign-on.";
    render(&Form::failed(ctx, query.organization.invalid(message))?)
}

/// The rules of the organization that the path names.
fn rules_in_path(ctx: &RequestContext) -> Result<SignInRules> {
    rules_of(ctx, &ctx.params.slug.exact().into())?
        .ok_or_else(|| Error::NotFound("There is no single sign-on at this address.".into()))
}

/// Writes the failure to the sign-in log, and shows it.
fn fail(ctx: &RequestContext, slug: &Slug, next: &str, error: Error) -> Result<Reply> {
    let detail = format!("Single sign-on: {error}");
    let form: Form = Form::failed(ctx, error)?;
    let log = |conn: &mut store::Conn| {
        sign_ins::add(
            conn,
            (slug, ""),
            SignInOutcome::Failed,
            &detail,
            &ctx.caller(),
        )
    };
    ctx.read(|conn| store::server::with_lock(conn, log))?;
    form.reply(&FailurePage {
        ctx,
        form: &form,
        retry_url: login::url_towards(slug, next),
    })
}

/// Sends the browser to the provider.
pub fn redirect_to_provider(
    ctx: &RequestContext,
    rules: &SignInRules,
    purpose: SignOnPurpose,
) -> Result<Reply> {
    let callback = ctx.app.url.sign_on_callback(&rules.organization);
    let begun = ctx.app.providers.begin(rules, &callback, purpose);
    let (url, flow) = begun.map_err(Error::Provider)?;
    let next = Some(ctx.next()).filter(|next| next.len() < NEXT_LENGTH_LIMIT);
    let pending = PendingSignIn::SignOn {
        slug: (&rules.organization).into(),
        flow,
        next: next.unwrap_or_else(|| "/".into()),
    };
    Ok(Reply::redirect(url).with_pending_sign_in(pending))
}

/// The flow that the provider's answer belongs to, and the page that its visitor was on their way
/// to.
pub fn pending_flow<'a>(
    ctx: &'a RequestContext,
    rules: &SignInRules,
) -> Option<(&'a SignOnFlow, &'a str)> {
    let answer: CallbackQuery = ctx.query();
    match &ctx.pending {
        Some(PendingSignIn::SignOn { slug, flow, next })
            if *slug == rules.organization && token::same(&flow.state, answer.state.value()) =>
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
    let answer: CallbackQuery = ctx.query();
    if let Some(code) = answer.error.optional() {
        let description = answer.error_description.optional();
        return Err(refused(&sign_on::explain_refusal(code, description)));
    }
    if answer.issuer.is_set() && answer.issuer.value() != rules.issuer {
        return Err(refused("The answer came from another provider."));
    }
    let callback = ctx.app.url.sign_on_callback(&rules.organization);
    ctx.app
        .providers
        .finish(rules, &callback, flow, answer.code.value())
        .map_err(Error::Provider)
}

pub fn begin(ctx: &RequestContext) -> Result<Reply> {
    let rules = rules_in_path(ctx)?;
    redirect_to_provider(ctx, &rules, SignOnPurpose::SignOn)
        .or_else(|error| fail(ctx, &rules.organization, &ctx.next(), error))
}

pub fn finish(ctx: &RequestContext) -> Result<Reply> {
    let rules = rules_in_path(ctx)?;
    let (flow, next) = pending_flow(ctx, &rules).unzip();
    // The provider knows only this address. A test goes on to a page that asks for full access.
    if flow.is_some_and(|flow| flow.is_test) {
        let test_page = format!("/o/{}/sign-in/test", rules.organization);
        return Ok(Reply::redirect(ctx.with_same_query(&test_page)));
    }
    let next = next.unwrap_or("/");
    let attempt = || {
        let person = receive(ctx, &rules, flow)?.person(&rules);
        let account = sign_on::sign_on(ctx.cache(), &rules, &person, ctx.now)?;
        Reply::redirect(next).signing_in(ctx, &account, "By single sign-on")
    };
    attempt().or_else(|error| fail(ctx, &rules.organization, next, error))
}
