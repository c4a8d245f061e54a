//! Signing in and out.

use askama::Template;

use crate::{
    auth::accounts,
    error::{Error, Result},
    store::{self, accounts::Account, sign_in_rules::SignInRules},
    web::common::{Fields, Form, OrgMembership, Reply, RequestContext, urls},
};

#[derive(Template)]
#[template(path = "auth/login.html")]
struct Page<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
    is_set_up: bool,
    /// Of the organization that the visitor is on their way to, if it has single sign-on.
    rules: Option<SignInRules>,
}

impl Page<'_> {
    fn is_only(&self) -> bool {
        self.rules.as_ref().is_some_and(|rules| rules.is_only)
    }

    fn sign_on_url(&self, rules: &SignInRules) -> String {
        urls::with_query(
            &format!("/o/{}/sign-on", rules.organization),
            "next",
            self.ctx.next(),
        )
    }
}

fn render(ctx: &RequestContext, form: &Form) -> Result<Reply> {
    let slug = ctx
        .next()
        .strip_prefix("/o/")
        .and_then(|rest| rest.split(['/', '?']).next());
    let rules = slug
        .map(|slug| super::sign_on::rules_of(ctx, slug))
        .transpose()?
        .flatten();
    form.reply(&Page {
        ctx,
        form,
        is_set_up: ctx.read(store::accounts::has_operator)?,
        rules,
    })
}

pub fn show(ctx: &RequestContext) -> Result<Reply> {
    render(ctx, &Form::new(ctx, Fields::default()))
}

pub fn sign_in(ctx: &RequestContext) -> Result<Reply> {
    let account = accounts::authenticate(
        ctx.cache(),
        ctx.form.get("email"),
        ctx.form.exact("password"),
        &ctx.caller(),
    );
    match account.and_then(|account| {
        account.ok_or_else(|| Error::invalid("email", "The email or the password is wrong."))
    }) {
        Ok(account) => Reply::redirect(ctx.next()).signing_in(ctx, &account, "By password"),
        Err(error) => render(ctx, &Form::failed(ctx, error, &["email"])?),
    }
}

pub fn sign_out(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    let home = if account.is_sign_on() {
        OrgMembership::all(ctx, account)?.pop()
    } else {
        None
    };
    Ok(Reply::redirect(home.map_or_else(
        || "/login".into(),
        |home| super::sign_on::login_of(&home.slug),
    ))
    .signing_out())
}
