//! Changing a member's roles from the list: in their row with htmx, else on a small page.

use askama::Template;

use super::{bulk, list::Row};
use crate::{
    error::{Error, Result},
    model::{Action, Assignment, Member, EntryId},
    web::kit::{OrgContext, Fields, Form, Picker, Reply, fingerprint},
};

#[derive(Template)]
#[template(path = "members/in_place.html", blocks = ["row"])]
struct Editor<'a> {
    c: &'a OrgContext<'a>,
    member: &'a Member,
    form: &'a Form,
    roles: Picker,
}

#[derive(Template)]
#[template(path = "members/saved_row.html")]
struct SavedRow<'a> {
    c: &'a OrgContext<'a>,
    row: Row<'a>,
    can_select: bool,
    notice: &'a str,
}

fn render(c: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let (member, one_role) = (c.member()?, c.org().profile.one_role);
    let present = member.main_role(c.org(), c.now).map_or("", |held| &held.role);
    let roles = Picker::roles_to_give(c, present, |role| role.at.is_none() && !(one_role && role.plugin.is_some()))
        .held_at(None);
    let page = Editor { c, member, form, roles: if one_role { roles } else { roles.or("None") } };
    if c.wants_fragment { form.reply(&page.as_row()) } else { form.reply(&page) }
}

fn row(c: &OrgContext<'_>, notice: &str) -> Result<Reply> {
    let can_select = !bulk::operations(c).choices.is_empty();
    Reply::html(&SavedRow { c, row: Row::new(c, c.member()?), can_select, notice })
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    c.require(Action::MembersView)?;
    if c.query.has("cancel") && c.wants_fragment {
        return row(c, "");
    }
    let member = c.member()?;
    let mut values = Fields::from([("new_role", member.main_role(c.org(), c.now).map_or("", |held| &held.role))]);
    member.roles.iter().for_each(|held| values.add("keep", fingerprint(held)));
    member.roles.iter().for_each(|held| values.add("shown", fingerprint(held)));
    render(c, &c.new_form(values))
}

pub fn save(c: &OrgContext<'_>) -> Result<Reply> {
    c.require(Action::MembersView)?;
    let member = c.member()?;
    let saved = c.submit_on(EntryId::member(&member.id), |draft, _| {
        draft.edit_member(&member.id, |member, org| {
            let unticked = |id: &str| c.form.includes("shown", id) && !c.form.includes("keep", id);
            member.roles.retain(|held| org.profile.one_role || !unticked(&fingerprint(held)));
            match c.form.optional("new_role") {
                Some(role) => member.take_on(Assignment::of(&c.picked_role(role)), org, c.now),
                None if org.profile.one_role => return Err(Error::invalid("new_role", "Choose a role.")),
                None => {}
            }
            Ok(())
        })
    });
    let saved = match saved {
        Ok(saved) => saved,
        Err(error) => return render(c, &c.failed(error, &["roles=new_role"])?),
    };
    let notice = if saved.records.is_empty() {
        "Nothing changed.".into()
    } else {
        format!("The roles of {} are saved.", member.name)
    };
    // One's own roles decide what the whole page shows.
    if c.wants_fragment && member.id != c.me.id {
        row(&c.after(&saved), &notice)
    } else {
        Ok(Reply::done(c.list_of("members"), notice))
    }
}
