//! A member's name and email.

use askama::Template;

use crate::{
    error::Result,
    model::{Member, Target},
    web::kit::{Console, Form, Reply},
};

#[derive(Template)]
#[template(path = "members/details.html")]
struct Page<'a> {
    c: &'a Console<'a>,
    member: &'a Member,
    form: &'a Form,
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let member = c.member()?;
    let form = &c.new_form([("name", member.name.as_str()), ("email", member.email.as_deref().unwrap_or_default())]);
    Reply::html(&Page { c, member, form })
}

pub fn save(c: &Console<'_>) -> Result<Reply> {
    let member = c.member()?;
    let saved = c.submit_on(Target::member(&member.id), |draft, _| {
        draft.put(Member {
            name: c.form.get("name").into(),
            email: c.form.owned("email"),
            ..draft.member(&member.id)?
        });
        Ok(())
    });
    match saved {
        Ok(_) => Ok(Reply::done(c.member_url(&member.id, ""), "The details are saved.")),
        Err(error) => {
            let form = &c.failed(error, &["name", "email"])?;
            form.reply(&Page { c, member, form })
        }
    }
}
