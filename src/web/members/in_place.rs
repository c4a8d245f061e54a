//! Changing a member's roles from the list: in their row with htmx, else on a small page.

use askama::Template;

use super::{bulk, list::Row};
use crate::{
    error::{Error, Result},
    model::{Action, Assignment, EntryId, Member},
    web::common::{Fields, Form, OrgContext, Picker, Reply, fingerprint},
};

#[derive(Template)]
#[template(path = "members/in_place.html", blocks = ["row"])]
struct Editor<'a> {
    ctx: &'a OrgContext<'a>,
    member: &'a Member,
    form: &'a Form,
    roles: Picker,
}

#[derive(Template)]
#[template(path = "members/saved_row.html")]
struct SavedRow<'a> {
    ctx: &'a OrgContext<'a>,
    row: Row<'a>,
    can_select: bool,
    notice: &'a str,
}

fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let (member, one_role) = (ctx.member()?, ctx.org().profile.one_role);
    let present = member
        .main_role(ctx.org(), ctx.now)
        .map_or("", |held| &held.role);
    let roles = Picker::roles_to_give(ctx, present, |role| {
        role.at.is_none() && !(one_role && role.plugin.is_some())
    })
    .held_at(None);
    let page = Editor {
        ctx,
        member,
        form,
        roles: if one_role { roles } else { roles.or("None") },
    };
    if ctx.wants_fragment {
        form.reply(&page.as_row())
    } else {
        form.reply(&page)
    }
}

fn row(ctx: &OrgContext<'_>, notice: &str) -> Result<Reply> {
    let can_select = !bulk::operations(ctx).choices.is_empty();
    Reply::html(&SavedRow {
        ctx,
        row: Row::new(ctx, ctx.member()?),
        can_select,
        notice,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    ctx.rights().require(Action::MembersView)?;
    if ctx.query.has("cancel") && ctx.wants_fragment {
        return row(ctx, "");
    }
    let member = ctx.member()?;
    let mut values = Fields::from([(
        "new_role",
        member
            .main_role(ctx.org(), ctx.now)
            .map_or("", |held| &held.role),
    )]);
    member
        .roles
        .iter()
        .for_each(|held| values.add("keep", fingerprint(held)));
    member
        .roles
        .iter()
        .for_each(|held| values.add("shown", fingerprint(held)));
    render(ctx, &ctx.new_form(values))
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    ctx.rights().require(Action::MembersView)?;
    let member = ctx.member()?;
    let saved = ctx.submit_on(EntryId::member(&member.id), |draft, _| {
        draft.edit_member(&member.id, |member, org| {
            let unticked =
                |id: &str| ctx.form.includes("shown", id) && !ctx.form.includes("keep", id);
            member
                .roles
                .retain(|held| org.profile.one_role || !unticked(&fingerprint(held)));
            match ctx.form.optional("new_role") {
                Some(role) => {
                    member.switch_to_role(Assignment::of(&ctx.lookup().role(role)), org, ctx.now)
                }
                None if org.profile.one_role => {
                    return Err(Error::invalid("new_role", "Choose a role."));
                }
                None => {}
            }
            Ok(())
        })
    });
    let saved = match saved {
        Ok(saved) => saved,
        Err(error) => return render(ctx, &ctx.failed(error, &["roles=new_role"])?),
    };
    let notice = if saved.records.is_empty() {
        "Nothing changed.".into()
    } else {
        format!("The roles of {} are saved.", member.name)
    };
    // One's own roles decide what the whole page shows.
    if ctx.wants_fragment && member.id != ctx.me.id {
        row(&ctx.after(&saved), &notice)
    } else {
        Ok(Reply::done(ctx.urls().list("members"), notice))
    }
}
