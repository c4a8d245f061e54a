//! Signing in and out.

use askama::Template;

use crate::{
    auth::accounts,
    error::{Error, Result},
    store::{self, accounts::Account},
    web::kit::{Fields, Form, Reply, Visit, urls},
};

#[derive(Template)]
#[template(path = "entry/login.html")]
struct Page<'a> {
    v: &'a Visit,
    form: &'a Form,
    is_set_up: bool,
}

fn render(v: &Visit, form: &Form) -> Result<Reply> {
    form.reply(&Page { v, form, is_set_up: v.read(store::accounts::has_operator)? })
}

fn onward(v: &Visit) -> Reply {
    Reply::redirect(urls::local(v.query.get("next")).unwrap_or("/"))
}

pub fn show(v: &Visit) -> Result<Reply> {
    render(v, &Form::new(v, Fields::default()))
}

pub fn sign_in(v: &Visit) -> Result<Reply> {
    let account = accounts::authenticate(v.book(), v.form.get("email"), v.form.exact("password"), &v.caller());
    match account
        .and_then(|account| account.ok_or_else(|| Error::invalid("email", "The email or the password is wrong.")))
    {
        Ok(account) => onward(v).signing_in(v, &account, "By password"),
        Err(error) => render(v, &Form::failed(v, error, &["email"])?),
    }
}

pub fn sign_out(_: &Visit, _: &Account) -> Result<Reply> {
    Ok(Reply::redirect("/login").signing_out())
}
