//! Asking for a reset mail, and the page behind a reset link.

use askama::Template;

use crate::{
    auth::resets,
    error::{Error, OnField, Result},
    model::email,
    web::kit::{Fields, Form, Reply, RequestContext, letters},
};

#[derive(Template)]
#[template(path = "entry/forgot.html")]
struct ForgotPage<'a> {
    v: &'a RequestContext,
    form: &'a Form,
    is_asked: bool,
}

pub fn show_forgot(v: &RequestContext) -> Result<Reply> {
    Reply::html(&ForgotPage { v, form: &Form::new(v, Fields::default()), is_asked: false })
}

pub fn ask(v: &RequestContext) -> Result<Reply> {
    let email = email::bare(v.form.get("email"));
    let checked = email::check(&email)
        .on_field("email")
        .and_then(|()| v.read(|conn| resets::limit_asking(conn, &email, &v.caller())));
    let is_asked = checked.is_ok() && v.has_mail();
    if is_asked {
        // The answer does not wait, so its timing does not tell whether the account exists.
        let (site, now) = (v.site.clone(), v.now);
        let mail = move || {
            let reset = resets::ask_for(&mut *site.book.database.conn()?, &email, now)?;
            reset
                .map_or(Ok(()), |reset| letters::reset(&site, reset))
                .map_err(|cause| Error::from(anyhow::anyhow!(cause)))
        };
        tokio::task::spawn_blocking(move || {
            mail().inspect_err(|error| tracing::warn!("a reset link was not mailed: {error}"))
        });
    }
    let form =
        &checked.map_or_else(|error| Form::failed(v, error, &["email"]), |()| Ok(Form::new(v, v.form.clone())))?;
    form.reply(&ForgotPage { v, form, is_asked })
}

#[derive(Template)]
#[template(path = "entry/reset.html")]
struct ResetPage<'a> {
    v: &'a RequestContext,
    form: &'a Form,
    email: String,
}

fn render(v: &RequestContext, form: &Form) -> Result<Reply> {
    let (_, account) = v.read(|conn| resets::open(conn, v.params.exact("token"), v.now))?;
    form.reply(&ResetPage { v, form, email: account.email })
}

pub fn show(v: &RequestContext) -> Result<Reply> {
    render(v, &Form::new(v, Fields::default()))
}

pub fn complete(v: &RequestContext) -> Result<Reply> {
    match resets::complete(v.book(), v.params.exact("token"), v.form.exact("password"), v.now) {
        Ok(account) => Reply::done("/", "Your password is changed.").signing_in(v, &account, "By a reset link"),
        Err(error) => render(v, &Form::failed(v, error, &["password"])?),
    }
}
