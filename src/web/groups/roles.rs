//! The roles that a group gives its members.

use askama::Template;

use super::{members_of, named, tabs};
use crate::{
    engine::ChangePreview,
    error::Result,
    model::{Assignment, Group},
    web::common::{
        ConfirmPage, Edit, Form, NavLink, OrgContext, Reply, count, filters,
        forms::assignment::{self, AssignmentForm},
    },
};

#[derive(Template)]
#[template(path = "groups/roles.html")]
struct RolesPage<'a> {
    ctx: &'a OrgContext<'a>,
    group: &'a Group,
    tabs: Vec<NavLink>,
    form: &'a Form<AssignmentForm>,
}

impl RolesPage<'_> {
    /// The rows of the shared table. None of them comes through another group.
    fn held(&self) -> Vec<(&Assignment, Option<&Group>)> {
        self.group.roles.iter().map(|held| (held, None)).collect()
    }
}

fn render(ctx: &OrgContext<'_>, group: &Group, form: &Form<AssignmentForm>) -> Result<Reply> {
    form.reply(&RolesPage {
        ctx,
        group,
        tabs: tabs(ctx, group),
        form,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    let edited = ctx.query::<AssignmentForm>().edited(&group.roles);
    render(ctx, group, &Form::new(ctx, AssignmentForm::of(ctx, edited)))
}

/// `new` also takes the place of the same role at the same place.
fn replace(
    ctx: &OrgContext<'_>,
    group: &Group,
    old: Option<&Assignment>,
    new: Option<&Assignment>,
) -> Edit<'static> {
    let is_replaced = |held: &Assignment| {
        Some(held) == old || new.is_some_and(|new| new.role == held.role && new.at == held.at)
    };
    let mut group = group.clone();
    group.roles.retain(|held| !is_replaced(held));
    group.roles.extend(new.cloned());
    Edit::save_entry(ctx, group)
}

/// The assignment that was posted, and the edit that gives it to the group.
fn posted_edit(ctx: &OrgContext<'_>, group: &Group) -> Result<(Assignment, Edit<'static>)> {
    let form: AssignmentForm = ctx.posted();
    let edited = form.edited(&group.roles);
    let new = form.assignment(ctx, edited)?;
    let edit = replace(ctx, group, edited, Some(&new));
    Ok((new, edit))
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    let (_, edit) = posted_edit(ctx, named(ctx)?)?;
    edit.preview(ctx)
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    try_save(ctx, group).or_else(|error| render(ctx, group, &Form::failed(ctx, error)?))
}

fn try_save(ctx: &OrgContext<'_>, group: &Group) -> Result<Reply> {
    let (new, edit) = posted_edit(ctx, group)?;
    edit.submit(ctx)?;
    let notice = format!(
        "{} gives {}. {}.",
        group.name,
        ctx.org().assignment_name(&new),
        ctx.names().dates(new.window())
    );
    let tab = ctx.urls().group(&group.key, "roles");
    let caveat = assignment::confinement(ctx, &new);
    Ok(Reply::done_with_caveat(tab, notice, caveat))
}

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    let held = assignment::named(ctx, &group.roles)?;
    let name = ctx.org().assignment_name(held);
    let tab = ctx.urls().group(&group.key, "roles");
    let effect = format!(
        "{} will lose it, unless they hold it by another route.",
        count(members_of(ctx, group).len(), "member")
    );
    let page = ConfirmPage {
        title: format!("Take {name} from {}?", group.name),
        effects: vec![effect],
        button: "Remove role".into(),
        cancel: tab.clone(),
        ..ConfirmPage::default()
    };
    page.then_submit(ctx, replace(ctx, group, Some(held), None), |_| {
        let notice = format!("{} no longer gives {name}.", group.name);
        Ok(Reply::done(tab, notice))
    })
}
