//! The page behind an invitation link.

use askama::Template;

use super::sign_on;
use crate::{
    auth::invitations::{self, Invitation, JoinStep},
    change::Actor,
    error::{Error, OnField, Result},
    model::validate::text,
    web::common::{Fields, Form, Reply, RequestContext, urls},
};

#[derive(Template)]
#[template(path = "auth/join.html")]
struct Page<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
    invitation: &'a Invitation,
}

impl Page<'_> {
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

pub fn show(ctx: &RequestContext) -> Result<Reply> {
    let invitation = &open(ctx)?;
    if invitation.issuer != Actor::Operator && is_sign_on_only(ctx, invitation)? {
        return Ok(Reply::redirect(urls::with_query(
            &sign_on::login_of(&invitation.slug),
            "invited",
            "yes",
        )));
    }
    Reply::html(&Page {
        ctx,
        form: &Form::new(ctx, Fields::default()),
        invitation,
    })
}

pub fn accept(ctx: &RequestContext) -> Result<Reply> {
    let invitation = open(ctx)?;
    let rescues = (invitation.issuer == Actor::Operator && is_sign_on_only(ctx, &invitation)?)
        .then(|| invitation.slug.clone());
    let attempt = || {
        let name = ctx
            .form
            .optional("name")
            .map(|name| text::line(name, text::MAX_NAME_LENGTH).map(|()| name));
        let name = name.transpose().on_field("name")?.unwrap_or_default();
        let account = invitations::accept(
            ctx.cache(),
            ctx.params.token.exact(),
            name,
            (ctx.form.exact("password"), ctx.form.get("code")),
            &ctx.caller(),
        )?;
        Reply::done(
            format!("/o/{}/", invitation.slug),
            format!("Welcome to {}.", invitation.organization),
        )
        .starting_session(ctx, &account, "By an invitation link", rescues.clone())
    };
    attempt().or_else(|error: Error| {
        let form = &Form::failed(ctx, error, &["name", "password", "code"])?;
        form.reply(&Page {
            ctx,
            form,
            invitation: &open(ctx)?,
        })
    })
}
