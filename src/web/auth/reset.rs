//! Asking for a reset mail, and the page behind a reset link.

use askama::Template;

use crate::{
    auth::resets,
    error::{Error, OnField, Result},
    model::email,
    web::common::{Fields, Form, Reply, RequestContext, emails},
};

#[derive(Template)]
#[template(path = "auth/forgot.html")]
struct ForgotPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
    is_asked: bool,
}

pub fn show_forgot(ctx: &RequestContext) -> Result<Reply> {
    Reply::html(&ForgotPage {
        ctx,
        form: &Form::new(ctx, Fields::default()),
        is_asked: false,
    })
}

pub fn ask(ctx: &RequestContext) -> Result<Reply> {
    let email = email::bare(ctx.form.get("email"));
    let checked = email::check(&email)
        .on_field("email")
        .and_then(|()| ctx.read(|conn| resets::limit_asking(conn, &email, &ctx.caller())));
    let is_asked = checked.is_ok() && ctx.has_mail();
    if is_asked {
        // The answer does not wait, so its timing does not tell whether the account exists.
        let (app, now) = (ctx.app.clone(), ctx.now);
        let mail = move || {
            let reset = resets::ask_for(&mut *app.cache.database.conn()?, &email, now)?;
            reset
                .map_or(Ok(()), |reset| emails::reset(&app, reset))
                .map_err(|cause| Error::from(anyhow::anyhow!(cause)))
        };
        tokio::task::spawn_blocking(move || {
            mail().inspect_err(|error| tracing::warn!("a reset link was not mailed: {error}"))
        });
    }
    let form = &checked.map_or_else(
        |error| Form::failed(ctx, error, &["email"]),
        |()| Ok(Form::new(ctx, ctx.form.clone())),
    )?;
    form.reply(&ForgotPage {
        ctx,
        form,
        is_asked,
    })
}

#[derive(Template)]
#[template(path = "auth/reset.html")]
struct ResetPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
    email: String,
}

fn render(ctx: &RequestContext, form: &Form) -> Result<Reply> {
    let (_, account) = ctx.read(|conn| resets::open(conn, ctx.params.token.exact(), ctx.now))?;
    form.reply(&ResetPage {
        ctx,
        form,
        email: account.email,
    })
}

pub fn show(ctx: &RequestContext) -> Result<Reply> {
    render(ctx, &Form::new(ctx, Fields::default()))
}

pub fn complete(ctx: &RequestContext) -> Result<Reply> {
    match resets::complete(
        ctx.cache(),
        ctx.params.token.exact(),
        ctx.form.exact("password"),
        ctx.now,
    ) {
        Ok(account) => Reply::done("/", "Your password is changed.").signing_in(
            ctx,
            &account,
            "By a reset link",
        ),
        Err(error) => render(ctx, &Form::failed(ctx, error, &["password"])?),
    }
}
