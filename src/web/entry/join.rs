//! The page behind an invitation link.

use askama::Template;

use super::sign_on;
use crate::{
    auth::invitations::{self, Invitation, JoinStep},
    change::Actor,
    error::{Error, OnField, Result},
    model::validate::text,
    web::kit::{Fields, Form, Reply, RequestContext, urls},
};

#[derive(Template)]
#[template(path = "entry/join.html")]
struct Page<'a> {
    v: &'a RequestContext,
    form: &'a Form,
    invitation: &'a Invitation,
}

impl Page<'_> {
    /// An admin who gave no name leaves it to the person.
    fn asks_name(&self) -> bool {
        self.invitation.step == JoinStep::CreateAccount && self.invitation.member.name == self.invitation.email
    }
}

fn open(v: &RequestContext) -> Result<Invitation> {
    v.read(|conn| invitations::open(v.book(), conn, v.params.exact("token"), v.now))
}

fn is_sign_on_only(v: &RequestContext, invitation: &Invitation) -> Result<bool> {
    Ok(sign_on::rules_of(v, &invitation.slug)?.is_some_and(|rules| rules.is_only))
}

pub fn show(v: &RequestContext) -> Result<Reply> {
    let invitation = &open(v)?;
    if invitation.issuer != Actor::Operator && is_sign_on_only(v, invitation)? {
        return Ok(Reply::redirect(urls::with_query(&sign_on::login_of(&invitation.slug), "invited", "yes")));
    }
    Reply::html(&Page { v, form: &Form::new(v, Fields::default()), invitation })
}

pub fn accept(v: &RequestContext) -> Result<Reply> {
    let invitation = open(v)?;
    let rescues =
        (invitation.issuer == Actor::Operator && is_sign_on_only(v, &invitation)?).then(|| invitation.slug.clone());
    let attempt =
        || {
            let name = v.form.optional("name").map(|name| text::line(name, text::LONGEST_NAME).map(|()| name));
            let name = name.transpose().on_field("name")?.unwrap_or_default();
            let account = invitations::accept(
                v.book(),
                v.params.exact("token"),
                name,
                (v.form.exact("password"), v.form.get("code")),
                &v.caller(),
            )?;
            Reply::done(format!("/o/{}/", invitation.slug), format!("Welcome to {}.", invitation.organization))
                .beginning(v, &account, "By an invitation link", rescues.clone())
        };
    attempt().or_else(|error: Error| {
        let form = &Form::failed(v, error, &["name", "password", "code"])?;
        form.reply(&Page { v, form, invitation: &open(v)? })
    })
}
