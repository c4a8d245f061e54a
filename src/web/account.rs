//! Changing one's own password.

use askama::Template;

use super::kit::{Fields, Form, Reply, Visit};
use crate::{auth::accounts, error::Result, store::accounts::Account};

#[derive(Template)]
#[template(path = "entry/password.html")]
struct Page<'a> {
    v: &'a Visit,
    form: &'a Form,
    email: &'a str,
}

pub fn show_password(v: &Visit, account: &Account) -> Result<Reply> {
    Reply::html(&Page { v, form: &Form::new(v, Fields::default()), email: &account.email })
}

pub fn change_password(v: &Visit, account: &Account) -> Result<Reply> {
    match accounts::change_password(
        v.book(),
        &account.email,
        v.form.exact("current"),
        v.form.exact("password"),
        &v.caller(),
    ) {
        Ok(account) => {
            Ok(Reply::done("/", "Your password is changed, and your other sessions have ended.").signing_in(account))
        }
        Err(error) => {
            let form = &Form::failed(v, error, &["current", "password"])?;
            form.reply(&Page { v, form, email: &account.email })
        }
    }
}
