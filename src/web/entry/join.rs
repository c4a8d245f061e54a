//! The page behind an invitation link.

use askama::Template;

use crate::{
    auth::invitations::{self, Invitation, Step},
    error::{Error, OnField, Result},
    model::validate::text,
    web::kit::{Fields, Form, Reply, Visit},
};

#[derive(Template)]
#[template(path = "entry/join.html")]
struct Page<'a> {
    v: &'a Visit,
    form: &'a Form,
    invitation: &'a Invitation,
}

impl Page<'_> {
    /// An admin who gave no name leaves it to the person.
    fn asks_name(&self) -> bool {
        self.invitation.step == Step::CreateAccount && self.invitation.member.name == self.invitation.email
    }
}

fn open(v: &Visit) -> Result<Invitation> {
    v.read(|conn| invitations::open(v.book(), conn, v.params.exact("token"), v.now))
}

pub fn show(v: &Visit) -> Result<Reply> {
    Reply::html(&Page { v, form: &Form::new(v, Fields::default()), invitation: &open(v)? })
}

pub fn accept(v: &Visit) -> Result<Reply> {
    let invitation = open(v)?;
    let attempt =
        || {
            let name = v.form.optional("name").map(|name| text::line(name, text::LONGEST_NAME).map(|()| name));
            let name = name.transpose().on_field("name")?.unwrap_or_default();
            let account =
                invitations::accept(v.book(), v.params.exact("token"), name, v.form.exact("password"), &v.caller())?;
            Reply::done(format!("/o/{}/", invitation.slug), format!("Welcome to {}.", invitation.organization))
                .signing_in(v, &account, "By an invitation link")
        };
    attempt().or_else(|error: Error| {
        let form = &Form::failed(v, error, &["name", "password"])?;
        form.reply(&Page { v, form, invitation: &open(v)? })
    })
}
