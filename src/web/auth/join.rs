//! The page behind an invitation link.

use askama::Template;

use super::{login, sign_on};
use crate::{
    auth::invitations::{self, Invitation, JoinStep},
    change::Actor,
    error::Result,
    model::validate::text,
    web::common::{
        Form, Reply, RequestContext, filters,
        forms::{Password, Text, form},
    },
};

form! {
    struct JoinForm {
        name: Text,
        password: Password,
        code: Text,
    }
}

#[derive(Template)]
#[template(path = "auth/join.html")]
struct JoinPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form<JoinForm>,
    invitation: &'a Invitation,
}

impl JoinPage<'_> {
    /// An admin who gave no name leaves it to the person.
    fn asks_name(&self) -> bool {
        self.invitation.step == JoinStep::CreateAccount
            && self.invitation.member.name == self.invitation.email
    }
}

fn open(ctx: &RequestContext) -> Result<Invitation> {
    ctx.read(|conn| invitations::open(ctx.cache(), conn, ctx.params.token.exact(), ctx.now))
}

fn is_sign_on_only(ctx: &RequestContext, invitation: &Invitation) -> Result<bool> {
    Ok(sign_on::rules_of(ctx, &invitation.slug)?.is_some_and(|rules| rules.is_only))
}

fn render(ctx: &RequestContext, form: &Form<JoinForm>, invitation: &Invitation) -> Result<Reply> {
    form.reply(&JoinPage {
        ctx,
        form,
        invitation,
    })
}

pub fn show(ctx: &RequestContext) -> Result<Reply> {
    let invitation = open(ctx)?;
    if invitation.issuer != Actor::Operator && is_sign_on_only(ctx, &invitation)? {
        return Ok(Reply::redirect(login::url_when_invited(&invitation.slug)));
    }
    render(ctx, &Form::new(ctx, JoinForm::default()), &invitation)
}

pub fn accept(ctx: &RequestContext) -> Result<Reply> {
    let invitation = open(ctx)?;
    // The operator's link is the way back into an organization whose provider has failed.
    let is_rescue = invitation.issuer == Actor::Operator && is_sign_on_only(ctx, &invitation)?;
    join(ctx, &invitation, is_rescue)
        .or_else(|error| render(ctx, &Form::failed(ctx, error)?, &open(ctx)?))
}

fn join(ctx: &RequestContext, invitation: &Invitation, is_rescue: bool) -> Result<Reply> {
    let form: JoinForm = ctx.posted();
    if let Some(name) = form.name.optional() {
        form.name.check(text::line(name, text::MAX_NAME_LENGTH))?;
    }
    let account = invitations::accept(
        ctx.cache(),
        ctx.params.token.exact(),
        form.name.value(),
        (form.password.exact(), form.code.value()),
        &ctx.caller(),
    )?;
    let slug = &invitation.slug;
    let welcome = format!("Welcome to {}.", invitation.organization);
    let reply = Reply::done(format!("/o/{slug}/"), welcome);
    let recovery_slug = is_rescue.then(|| slug.into());
    reply.starting_session(ctx, &account, "By an invitation link", recovery_slug)
}
