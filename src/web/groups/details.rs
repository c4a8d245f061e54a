//! Creating, renaming and deleting a group.

use askama::Template;

use super::{members_of, named, target};
use crate::{
    error::{Error, Result},
    model::{Group, EntryKind},
    web::kit::{ConfirmPage, OrgContext, Form, Reply, count, some_of},
};

#[derive(Template)]
#[template(path = "groups/details.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
    stored: Option<&'a Group>,
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    let stored = c.params.has("key").then(|| named(c)).transpose()?;
    let (name, description) = stored.map_or(("", ""), |group| (&group.name, &group.description));
    Reply::html(&Page { c, form: &c.new_form([("name", name), ("description", description)]), stored })
}

pub fn save(c: &OrgContext<'_>) -> Result<Reply> {
    let stored = c.params.has("key").then(|| named(c)).transpose()?;
    let attempt = || {
        let name = c.form.owned("name").ok_or_else(|| Error::invalid("name", "Give the group a name."))?;
        let key = stored
            .map(|group| group.key.clone())
            .or(c.form.owned("key"))
            .unwrap_or_else(|| c.org().key_for(EntryKind::Group, &name));
        let reply = Reply::done(c.group_url(&key, ""), format!("The group {name} is saved."));
        let roles = stored.map(|group| group.roles.clone()).unwrap_or_default();
        c.save(Group { key, name, description: c.form.prose("description"), roles }).map(|()| reply)
    };
    attempt().or_else(|error| {
        let form = &c.failed(error, &["name", "key", "description"])?;
        form.reply(&Page { c, form, stored })
    })
}

pub fn delete(c: &OrgContext<'_>) -> Result<Reply> {
    let group = named(c)?;
    let members = members_of(c, group);
    let effect = match members.len() {
        0 => "Nobody is in it.".into(),
        many => format!(
            "{} will lose what it gives them: {}.",
            count(many, "member"),
            some_of(members.iter().map(|it| it.name.as_str()))
        ),
    };
    ConfirmPage::deletion(c, target(group), &group.name, "groups", vec![effect])
}
