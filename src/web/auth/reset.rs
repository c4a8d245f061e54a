//! Asking for a reset mail, and the page behind a reset link.

use askama::Template;

use crate::{
    auth::resets,
    error::{Error, Result},
    model::email,
    web::common::{
        Form, Reply, RequestContext, emails, filters,
        forms::{Password, Text, form},
    },
};

form! {
    struct ForgotForm {
        email: Text,
    }
}

#[derive(Template)]
#[template(path = "auth/forgot.html")]
struct ForgotPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form<ForgotForm>,
    is_asked: bool,
}

fn render_forgot(ctx: &RequestContext, form: &Form<ForgotForm>, is_asked: bool) -> Result<Reply> {
    form.reply(&ForgotPage {
        ctx,
        form,
        is_asked,
    })
}

pub fn show_forgot(ctx: &RequestContext) -> Result<Reply> {
    render_forgot(ctx, &Form::new(ctx, ForgotForm::default()), false)
}

pub fn ask(ctx: &RequestContext) -> Result<Reply> {
    let form = Form::<ForgotForm>::posted(ctx);
    let address = email::bare(form.email.value());
    let checked = form
        .email
        .check(email::check(&address))
        .and_then(|()| ctx.read(|conn| resets::limit_asking(conn, &address, &ctx.caller())));
    if let Err(error) = checked {
        return render_forgot(ctx, &Form::failed(ctx, error)?, false);
    }
    if ctx.has_mail() {
        mail_in_background(ctx, address);
    }
    render_forgot(ctx, &form, ctx.has_mail())
}

/// The answer does not wait, so its timing does not tell whether the account exists.
fn mail_in_background(ctx: &RequestContext, address: String) {
    let app = ctx.app.clone();
    let now = ctx.now;
    let mail = move || {
        let reset = resets::ask_for(&mut *app.cache.database.conn()?, &address, now)?;
        reset
            .map_or(Ok(()), |reset| emails::reset(&app, reset))
            .map_err(|cause| Error::from(anyhow::anyhow!(cause)))
    };
    tokio::task::spawn_blocking(move || {
        mail().inspect_err(|error| tracing::warn!("a reset link was not mailed: {error}"))
    });
}

form! {
    struct ResetForm {
        password: Password,
    }
}

#[derive(Template)]
#[template(path = "auth/reset.html")]
struct ResetPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form<ResetForm>,
    email: String,
}

fn render(ctx: &RequestContext, form: &Form<ResetForm>) -> Result<Reply> {
    let (_, account) = ctx.read(|conn| resets::open(conn, ctx.params.token.exact(), ctx.now))?;
    form.reply(&ResetPage {
        ctx,
        form,
        email: account.email,
    })
}

pub fn show(ctx: &RequestContext) -> Result<Reply> {
    render(ctx, &Form::new(ctx, ResetForm::default()))
}

pub fn complete(ctx: &RequestContext) -> Result<Reply> {
    let form: ResetForm = ctx.posted();
    let token = ctx.params.token.exact();
    match resets::complete(ctx.cache(), token, form.password.exact(), ctx.now) {
        Ok(account) => {
            let reply = Reply::done("/", "Your password is changed.");
            reply.signing_in(ctx, &account, "By a reset link")
        }
        Err(error) => render(ctx, &Form::failed(ctx, error)?),
    }
}
