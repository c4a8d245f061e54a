//! The page on which someone confirms that they will sign in with their new email.

use askama::Template;

use crate::{
    auth::email_changes::{self, EmailChange},
    error::Result,
    web::kit::{Fields, Form, Reply, RequestContext, letters},
};

#[derive(Template)]
#[template(path = "entry/new_email.html")]
struct Page<'a> {
    v: &'a RequestContext,
    form: &'a Form,
    asked: &'a EmailChange,
}

fn open(v: &RequestContext) -> Result<EmailChange> {
    v.read(|conn| email_changes::open(v.book(), conn, v.params.exact("token"), v.now))
}

pub fn show(v: &RequestContext) -> Result<Reply> {
    Reply::html(&Page { v, form: &Form::new(v, Fields::default()), asked: &open(v)? })
}

pub fn confirm(v: &RequestContext) -> Result<Reply> {
    let (asked, proof) = (&open(v)?, (v.form.exact("password"), v.form.get("code")));
    match email_changes::confirm(v.book(), v.params.exact("token"), proof, &v.caller()) {
        Ok(account) => {
            letters::email_changed(&v.site, &asked.account.email, &account.email);
            let reply = Reply::done(format!("/o/{}/", asked.slug), format!("You now sign in as {}.", account.email));
            reply.beginning(v, &account, "By confirming a new email", None)
        }
        Err(error) => {
            let form = &Form::failed(v, error, &["password", "code"])?;
            form.reply(&Page { v, form, asked })
        }
    }
}
