//! Signing in and out.

use askama::Template;

use crate::{
    auth::accounts,
    error::{Error, Result},
    store::{self, accounts::Account, sign_in_rules::SignInRules},
    web::kit::{Fields, Form, Reply, OrgMembership, RequestContext, urls},
};

#[derive(Template)]
#[template(path = "entry/login.html")]
struct Page<'a> {
    v: &'a RequestContext,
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
        urls::with_query(&format!("/o/{}/sign-on", rules.organization), "next", self.v.next())
    }
}

fn render(v: &RequestContext, form: &Form) -> Result<Reply> {
    let slug = v.next().strip_prefix("/o/").and_then(|rest| rest.split(['/', '?']).next());
    let rules = slug.map(|slug| super::sign_on::rules_of(v, slug)).transpose()?.flatten();
    form.reply(&Page { v, form, is_set_up: v.read(store::accounts::has_operator)?, rules })
}

pub fn show(v: &RequestContext) -> Result<Reply> {
    render(v, &Form::new(v, Fields::default()))
}

pub fn sign_in(v: &RequestContext) -> Result<Reply> {
    let account = accounts::authenticate(v.book(), v.form.get("email"), v.form.exact("password"), &v.caller());
    match account
        .and_then(|account| account.ok_or_else(|| Error::invalid("email", "The email or the password is wrong.")))
    {
        Ok(account) => Reply::redirect(v.next()).signing_in(v, &account, "By password"),
        Err(error) => render(v, &Form::failed(v, error, &["email"])?),
    }
}

pub fn sign_out(v: &RequestContext, account: &Account) -> Result<Reply> {
    let home = if account.is_sign_on() { OrgMembership::all(v, account)?.pop() } else { None };
    Ok(Reply::redirect(home.map_or_else(|| "/login".into(), |home| super::sign_on::login_of(&home.slug))).signing_out())
}
