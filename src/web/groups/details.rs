//! Creating, renaming and deleting a group.

use askama::Template;

use super::{members_of, named, target};
use crate::{
    error::{Error, Result},
    model::{EntryKind, Group},
    web::common::{ConfirmPage, Form, OrgContext, Reply, count, some_of},
};

#[derive(Template)]
#[template(path = "groups/details.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    stored: Option<&'a Group>,
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = ctx.params.key.is_set().then(|| named(ctx)).transpose()?;
    let (name, description) = stored.map_or(("", ""), |group| (&group.name, &group.description));
    Reply::html(&Page {
        ctx,
        form: &ctx.new_form([("name", name), ("description", description)]),
        stored,
    })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = ctx.params.key.is_set().then(|| named(ctx)).transpose()?;
    let attempt = || {
        let name = ctx
            .form
            .owned("name")
            .ok_or_else(|| Error::invalid("name", "Give the group a name."))?;
        let key = stored
            .map(|group| group.key.clone())
            .or(ctx.form.owned("key"))
            .unwrap_or_else(|| ctx.org().key_for(EntryKind::Group, &name));
        let reply = Reply::done(
            ctx.urls().group(&key, ""),
            format!("The group {name} is saved."),
        );
        let roles = stored.map(|group| group.roles.clone()).unwrap_or_default();
        ctx.save(Group {
            key,
            name,
            description: ctx.form.prose("description"),
            roles,
        })
        .map(|()| reply)
    };
    attempt().or_else(|error| {
        let form = &ctx.failed(error, &["name", "key", "description"])?;
        form.reply(&Page { ctx, form, stored })
    })
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    let members = members_of(ctx, group);
    let effect = match members.len() {
        0 => "Nobody is in it.".into(),
        many => format!(
            "{} will lose what it gives them: {}.",
            count(many, "member"),
            some_of(members.iter().map(|it| it.name.as_str()))
        ),
    };
    ConfirmPage::deletion(ctx, target(group), &group.name, "groups", vec![effect])
}
