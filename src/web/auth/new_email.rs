//! The page on which someone confirms that they will sign in with their new email.

use askama::Template;

use crate::{
    auth::email_changes::{self, EmailChange},
    error::Result,
    web::common::{Fields, Form, Reply, RequestContext, emails},
};

#[derive(Template)]
#[template(path = "auth/new_email.html")]
struct Page<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
    asked: &'a EmailChange,
}

fn open(ctx: &RequestContext) -> Result<EmailChange> {
    ctx.read(|conn| email_changes::open(ctx.cache(), conn, ctx.params.token.exact(), ctx.now))
}

pub fn show(ctx: &RequestContext) -> Result<Reply> {
    Reply::html(&Page {
        ctx,
        form: &Form::new(ctx, Fields::default()),
        asked: &open(ctx)?,
    })
}

pub fn confirm(ctx: &RequestContext) -> Result<Reply> {
    let (asked, proof) = (
        &open(ctx)?,
        (ctx.form.exact("password"), ctx.form.get("code")),
    );
    match email_changes::confirm(ctx.cache(), ctx.params.token.exact(), proof, &ctx.caller()) {
        Ok(account) => {
            emails::email_changed(&ctx.app, &asked.account.email, &account.email);
            let reply = Reply::done(
                format!("/o/{}/", asked.slug),
                format!("You now sign in as {}.", account.email),
            );
            reply.starting_session(ctx, &account, "By confirming a new email", None)
        }
        Err(error) => {
            let form = &Form::failed(ctx, error, &["password", "code"])?;
            form.reply(&Page { ctx, form, asked })
        }
    }
}
