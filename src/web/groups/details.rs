//! Creating, renaming and deleting a group.

use askama::Template;

use super::{entry_id, members_of, named};
use crate::{
    error::Result,
    model::{EntryKind, Group},
    web::common::{
        ConfirmPage, Edit, Form, OrgContext, Reply, count,
        forms::{Text, form},
        some_of,
    },
};

form! {
    struct GroupForm {
        name: Text,
        key: Text,
        description: Text,
    }
}

#[derive(Template)]
#[template(path = "groups/details.html")]
struct DetailsPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<GroupForm>,
    stored: Option<&'a Group>,
}

/// The group that is being edited, or `None` for a new one.
fn stored<'a>(ctx: &'a OrgContext<'_>) -> Result<Option<&'a Group>> {
    ctx.params.key.is_set().then(|| named(ctx)).transpose()
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    let mut inputs = GroupForm::default();
    if let Some(group) = stored {
        inputs.name.set(&group.name);
        inputs.description.set(&group.description);
    }
    let form = &Form::new(ctx, inputs);
    Reply::html(&DetailsPage { ctx, form, stored })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    try_save(ctx, stored).or_else(|error| {
        let form = &Form::<GroupForm>::failed(ctx, error)?;
        form.reply(&DetailsPage { ctx, form, stored })
    })
}

fn try_save(ctx: &OrgContext<'_>, stored: Option<&Group>) -> Result<Reply> {
    let form: GroupForm = ctx.posted();
    let name = form.name.required("Give the group a name.")?;
    let key = stored
        .map(|group| group.key.clone())
        .or(form.key.owned())
        .unwrap_or_else(|| ctx.org().key_for(EntryKind::Group, name));
    let url = ctx.urls().group(&key, "");
    let group = Group {
        key,
        name: name.into(),
        description: form.description.prose(),
        roles: stored.map(|group| group.roles.clone()).unwrap_or_default(),
    };
    Edit::save_entry(ctx, group).submit(ctx)?;
    Ok(Reply::done(url, format!("The group {name} is saved.")))
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    let members = members_of(ctx, group);
    let effect = match members.len() {
        0 => "Nobody is in it.".into(),
        many => format!(
            "{} will lose what it gives them: {}.",
            count(many, "member"),
            some_of(members.iter().map(|member| member.name.as_str()))
        ),
    };
    ConfirmPage::deletion(ctx, entry_id(group), &group.name, "groups", vec![effect])
}
