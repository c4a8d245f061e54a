//! The roles that a group gives its members.

use askama::Template;

use super::{members_of, named};
use crate::{
    error::Result,
    model::{Assignment, Group},
    web::common::{ConfirmPage, Form, OrgContext, Reply, assignments, count},
};

#[derive(Template)]
#[template(path = "groups/roles.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    group: &'a Group,
    form: &'a Form,
}

impl Page<'_> {
    fn held(&self) -> Vec<(&Assignment, Option<&Group>)> {
        self.group.roles.iter().map(|held| (held, None)).collect()
    }
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    let values = assignments::values(ctx, assignments::find(&group.roles, ctx.query.get("edit")));
    Reply::html(&Page {
        ctx,
        group,
        form: &ctx.new_form(values),
    })
}

/// `new` also takes the place of the same role at the same place.
fn replace(
    ctx: &OrgContext<'_>,
    group: &Group,
    old: Option<&Assignment>,
    new: Option<Assignment>,
) -> Result<()> {
    let is_replaced = |held: &Assignment| {
        Some(held) == old
            || new
                .as_ref()
                .is_some_and(|new| (&new.role, &new.at) == (&held.role, &held.at))
    };
    let roles = group
        .roles
        .iter()
        .filter(|held| !is_replaced(held))
        .chain(&new)
        .cloned()
        .collect();
    ctx.save(Group {
        roles,
        ..group.clone()
    })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    let edited = assignments::find(&group.roles, ctx.form.get("edit"));
    let attempt = || {
        let new = assignments::read(ctx, edited)?;
        let notice = format!(
            "{} gives {}. {}.",
            group.name,
            ctx.org().assignment_name(&new),
            ctx.names().dates(new.window())
        );
        let caveat = assignments::confinement(ctx, &new);
        replace(ctx, group, edited, Some(new)).map(|()| {
            Reply::done_with_caveat(ctx.urls().group(&group.key, "roles"), notice, caveat)
        })
    };
    attempt().or_else(|error| {
        let form = &ctx.failed(error, assignments::INPUTS)?;
        form.reply(&Page { ctx, group, form })
    })
}

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    let held = assignments::named(ctx, &group.roles)?;
    let (name, tab) = (
        ctx.org().assignment_name(held),
        ctx.urls().group(&group.key, "roles"),
    );
    let effect = format!(
        "{} will lose it, unless they hold it by another route.",
        count(members_of(ctx, group).len(), "member")
    );
    let title = format!("Take {name} from {}?", group.name);
    ConfirmPage {
        title,
        effects: vec![effect],
        button: "Remove role".into(),
        cancel: tab.clone(),
        previews: true,
        ..ConfirmPage::default()
    }
    .then(ctx, || {
        replace(ctx, group, Some(held), None)
            .map(|()| Reply::done(&tab, format!("{} no longer gives {name}.", group.name)))
    })
}
