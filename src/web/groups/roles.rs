//! The roles that a group gives its members.

use askama::Template;

use super::{members_of, named};
use crate::{
    error::Result,
    model::{Assignment, Group},
    web::kit::{ConfirmPage, OrgContext, Form, Reply, assignments, count},
};

#[derive(Template)]
#[template(path = "groups/roles.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    group: &'a Group,
    form: &'a Form,
}

impl Page<'_> {
    fn held(&self) -> Vec<(&Assignment, Option<&Group>)> {
        self.group.roles.iter().map(|held| (held, None)).collect()
    }
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    let group = named(c)?;
    let values = assignments::values(c, assignments::find(&group.roles, c.query.get("edit")));
    Reply::html(&Page { c, group, form: &c.new_form(values) })
}

/// `new` also takes the place of the same role at the same place.
fn replace(c: &OrgContext<'_>, group: &Group, old: Option<&Assignment>, new: Option<Assignment>) -> Result<()> {
    let is_replaced = |held: &Assignment| {
        Some(held) == old || new.as_ref().is_some_and(|new| (&new.role, &new.at) == (&held.role, &held.at))
    };
    let roles = group.roles.iter().filter(|held| !is_replaced(held)).chain(&new).cloned().collect();
    c.save(Group { roles, ..group.clone() })
}

pub fn save(c: &OrgContext<'_>) -> Result<Reply> {
    let group = named(c)?;
    let edited = assignments::find(&group.roles, c.form.get("edit"));
    let attempt = || {
        let new = assignments::read(c, edited)?;
        let notice = format!("{} gives {}. {}.", group.name, c.org().assignment_name(&new), c.dates(new.window()));
        let caveat = assignments::confinement(c, &new);
        replace(c, group, edited, Some(new)).map(|()| Reply::noting(c.group_url(&group.key, "roles"), notice, caveat))
    };
    attempt().or_else(|error| {
        let form = &c.failed(error, assignments::INPUTS)?;
        form.reply(&Page { c, group, form })
    })
}

pub fn remove(c: &OrgContext<'_>) -> Result<Reply> {
    let group = named(c)?;
    let held = assignments::named(c, &group.roles)?;
    let (name, tab) = (c.org().assignment_name(held), c.group_url(&group.key, "roles"));
    let effect =
        format!("{} will lose it, unless they hold it by another route.", count(members_of(c, group).len(), "member"));
    let title = format!("Take {name} from {}?", group.name);
    ConfirmPage {
        title,
        effects: vec![effect],
        button: "Remove role".into(),
        cancel: tab.clone(),
        previews: true,
        ..ConfirmPage::default()
    }
    .then(c, || {
        replace(c, group, Some(held), None)
            .map(|()| Reply::done(&tab, format!("{} no longer gives {name}.", group.name)))
    })
}
