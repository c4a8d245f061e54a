//! Signing in and out.

use askama::Template;

use super::sign_on;
use crate::{
    auth::accounts,
    error::Result,
    store::{self, accounts::Account, sign_in_rules::SignInRules},
    web::common::{
        Form, OrgMembership, Reply, RequestContext, filters,
        forms::{self, Password, Text, form},
        urls,
    },
};

const PATH: &str = "/login";

form! {
    struct LoginForm {
        email: Text,
        password: Password,
    }
}

form! {
    struct LoginQuery {
        /// Where to go afterwards. Read it with [`RequestContext::next`], which checks it.
        next: Text,
        /// The second factor came too late.
        late: Text,
        /// The visitor followed an invitation to an organization that takes only single sign-on.
        invited: Text,
    }
}

impl LoginQuery {
    /// It leads to `page` if that is one of the organization's, and otherwise to its start.
    fn towards(slug: &str, page: &str) -> Self {
        let start = format!("/o/{slug}/");
        let mut query = Self::default();
        query.next.set(if page.starts_with(&start) {
            page
        } else {
            &start
        });
        query
    }
}

/// The sign-in page of one organization, which offers its single sign-on.
pub(super) fn url_towards(slug: &str, page: &str) -> String {
    forms::url(PATH, &LoginQuery::towards(slug, page))
}

pub(super) fn url_when_invited(slug: &str) -> String {
    let mut query = LoginQuery::towards(slug, "/");
    query.invited.set("yes");
    forms::url(PATH, &query)
}

pub(super) fn url_when_late() -> String {
    let mut query = LoginQuery::default();
    query.late.set("yes");
    forms::url(PATH, &query)
}

#[derive(Template)]
#[template(path = "auth/login.html")]
struct LoginPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form<LoginForm>,
    query: LoginQuery,
    is_set_up: bool,
    /// Of the organization that the visitor is on their way to, if it has single sign-on.
    rules: Option<SignInRules>,
}

impl LoginPage<'_> {
    fn is_sign_on_only(&self) -> bool {
        self.rules.as_ref().is_some_and(|rules| rules.is_only)
    }

    fn sign_on_url(&self, rules: &SignInRules) -> String {
        let path = format!("/o/{}/sign-on", rules.organization);
        urls::with_query(&path, self.query.next.name(), &self.ctx.next())
    }
}

/// The short name in the address of an organization's page.
fn slug_in(url: &str) -> Option<&str> {
    url.strip_prefix("/o/")?.split(['/', '?']).next()
}

fn render(ctx: &RequestContext, form: &Form<LoginForm>) -> Result<Reply> {
    let rules = match slug_in(&ctx.next()) {
        Some(slug) => sign_on::rules_of(ctx, &slug.into())?,
        None => None,
    };
    form.reply(&LoginPage {
        ctx,
        form,
        query: ctx.query(),
        is_set_up: ctx.read(store::accounts::has_operator)?,
        rules,
    })
}

pub fn show(ctx: &RequestContext) -> Result<Reply> {
    render(ctx, &Form::new(ctx, LoginForm::default()))
}

fn authenticate(ctx: &RequestContext) -> Result<Account> {
    let LoginForm { email, password } = ctx.posted();
    accounts::authenticate(ctx.cache(), email.value(), password.exact(), &ctx.caller())?
        .ok_or_else(|| email.invalid("The email or the password is wrong."))
}

pub fn sign_in(ctx: &RequestContext) -> Result<Reply> {
    match authenticate(ctx) {
        Ok(account) => Reply::redirect(ctx.next()).signing_in(ctx, &account, "By password"),
        Err(error) => render(ctx, &Form::failed(ctx, error)?),
    }
}

pub fn sign_out(ctx: &RequestContext, account: &Account) -> Result<Reply> {
    let home = if account.is_sign_on() {
        OrgMembership::all(ctx, account)?.pop()
    } else {
        None
    };
    let target = home.map_or_else(|| PATH.into(), |home| url_towards(&home.slug, "/"));
    Ok(Reply::redirect(target).signing_out())
}
