//! The page on which someone confirms that they will sign in with their new email.

use askama::Template;

use crate::{
    auth::email_changes::{self, EmailChange},
    error::Result,
    web::common::{
        Form, Reply, RequestContext, emails, filters,
        forms::{Password, Text, form},
    },
};

form! {
    struct NewEmailForm {
        password: Password,
        code: Text,
    }
}

#[derive(Template)]
#[template(path = "auth/new_email.html")]
struct NewEmailPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form<NewEmailForm>,
    change: &'a EmailChange,
}

fn open(ctx: &RequestContext) -> Result<EmailChange> {
    ctx.read(|conn| email_changes::open(ctx.cache(), conn, ctx.params.token.exact(), ctx.now))
}

fn render(ctx: &RequestContext, form: &Form<NewEmailForm>, change: &EmailChange) -> Result<Reply> {
    form.reply(&NewEmailPage { ctx, form, change })
}

pub fn show(ctx: &RequestContext) -> Result<Reply> {
    render(ctx, &Form::new(ctx, NewEmailForm::default()), &open(ctx)?)
}

pub fn confirm(ctx: &RequestContext) -> Result<Reply> {
    let change = open(ctx)?;
    let form: NewEmailForm = ctx.posted();
    let proof = (form.password.exact(), form.code.value());
    match email_changes::confirm(ctx.cache(), ctx.params.token.exact(), proof, &ctx.caller()) {
        Ok(account) => {
            emails::email_changed(&ctx.app, &change.account.email, &account.email);
            let reply = Reply::done(
                format!("/o/{}/", change.slug),
                format!("You now sign in as {}.", account.email),
            );
            reply.starting_session(ctx, &account, "By confirming a new email", None)
        }
        Err(error) => render(ctx, &Form::failed(ctx, error)?, &change),
    }
}
