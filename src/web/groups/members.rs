//! Who is in a group.

use askama::Template;

use super::{members_of, named};
use crate::{
    error::{OnField, Result},
    model::{Group, EntryKind, Member},
    store::provisioned::notes::{self, DirectoryNote},
    web::kit::{ConfirmPage, OrgContext, DirectoryFacts, Form, Pager, Picker, Reply, Search, directory_facts, urls},
};

#[derive(Template)]
#[template(path = "groups/members.html", blocks = ["results"])]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    group: &'a Group,
    form: &'a Form,
    members: Vec<&'a Member>,
    pager: Pager,
    directory: DirectoryFacts,
    notes: Vec<DirectoryNote>,
}

fn render(c: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let (group, search) = (named(c)?, Search::new(c.query.get("q")));
    let matching = members_of(c, group).into_iter().filter(|member| search.finds_member(member));
    let (members, pager) = Pager::cut(c, matching.collect(), Pager::PAGE, "member");
    let notes = c.read(|conn| notes::of_entry(conn, (c.slug(), EntryKind::Group.name(), &group.key)))?;
    let page = Page { c, group, form, members, pager, notes, directory: directory_facts(c, EntryKind::Group, &group.key)? };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { form.reply(&page) }
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    render(c, &c.new_form([]))
}

fn set_membership(c: &OrgContext<'_>, group: &Group, id: &str, is_in: bool) -> Result<()> {
    let edit = |member: &mut Member| {
        member.groups.retain(|key| *key != group.key);
        member.groups.extend(is_in.then(|| group.key.clone()));
        Ok(())
    };
    c.submit(|draft, _| draft.edit_member(id, |member, _| edit(member))).map(drop)
}

pub fn add(c: &OrgContext<'_>) -> Result<Reply> {
    let group = named(c)?;
    let attempt = || {
        let member = c.picked_recipient(c.form.get("member")).on_field("member")?;
        set_membership(c, group, &member.id, true)?;
        Ok(Reply::done(c.group_url(&group.key, ""), format!("{} is in {} now.", member.name, group.name)))
    };
    attempt().or_else(|error| render(c, &c.failed(error, &["member"])?))
}

pub fn remove(c: &OrgContext<'_>) -> Result<Reply> {
    let (group, member) = (named(c)?, c.member()?);
    let mut effects: Vec<String> =
        group.roles.iter().map(|held| format!("They lose {}.", c.org().assignment_name(held))).collect();
    effects.push("What they hold by other routes stays.".into());
    let (title, tab) = (format!("Take {} out of {}?", member.name, group.name), c.group_url(&group.key, ""));
    ConfirmPage {
        title,
        effects,
        button: "Remove from group".into(),
        cancel: tab.clone(),
        previews: true,
        ..ConfirmPage::default()
    }
    .then(c, || {
        set_membership(c, group, &member.id, false)?;
        Ok(Reply::done(&tab, format!("{} is no longer in {}.", member.name, group.name)))
    })
}
