//! Who is in a group.

use askama::Template;

use super::{members_of, named};
use crate::{
    error::{OnField, Result},
    model::{EntryKind, Group, Member},
    store::provisioned::notes::{self, DirectoryNote},
    web::common::{
        ConfirmPage, DirectoryFacts, Form, OrgContext, Pager, Picker, Reply, Search,
        directory_facts, urls,
    },
};

#[derive(Template)]
#[template(path = "groups/members.html", blocks = ["results"])]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    group: &'a Group,
    form: &'a Form,
    members: Vec<&'a Member>,
    pager: Pager,
    directory: DirectoryFacts,
    notes: Vec<DirectoryNote>,
}

fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let (group, search) = (named(ctx)?, Search::new(ctx.query.get("q")));
    let matching = members_of(ctx, group)
        .into_iter()
        .filter(|member| search.finds_member(member));
    let (members, pager) = Pager::paginate(ctx, matching.collect(), Pager::PAGE, "member");
    let notes =
        ctx.read(|conn| notes::of_entry(conn, (ctx.slug(), EntryKind::Group.name(), &group.key)))?;
    let page = Page {
        ctx,
        group,
        form,
        members,
        pager,
        notes,
        directory: directory_facts(ctx, EntryKind::Group, &group.key)?,
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        form.reply(&page)
    }
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, &ctx.new_form([]))
}

fn set_membership(ctx: &OrgContext<'_>, group: &Group, id: &str, is_in: bool) -> Result<()> {
    let edit = |member: &mut Member| {
        member.groups.retain(|key| *key != group.key);
        member.groups.extend(is_in.then(|| group.key.clone()));
        Ok(())
    };
    ctx.submit(|draft, _| draft.edit_member(id, |member, _| edit(member)))
        .map(drop)
}

pub fn add(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    let attempt = || {
        let member = ctx
            .lookup()
            .recipient(ctx.form.get("member"))
            .on_field("member")?;
        set_membership(ctx, group, &member.id, true)?;
        Ok(Reply::done(
            ctx.urls().group(&group.key, ""),
            format!("{} is in {} now.", member.name, group.name),
        ))
    };
    attempt().or_else(|error| render(ctx, &ctx.failed(error, &["member"])?))
}

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (group, member) = (named(ctx)?, ctx.member()?);
    let mut effects: Vec<String> = group
        .roles
        .iter()
        .map(|held| format!("They lose {}.", ctx.org().assignment_name(held)))
        .collect();
    effects.push("What they hold by other routes stays.".into());
    let (title, tab) = (
        format!("Take {} out of {}?", member.name, group.name),
        ctx.urls().group(&group.key, ""),
    );
    ConfirmPage {
        title,
        effects,
        button: "Remove from group".into(),
        cancel: tab.clone(),
        previews: true,
        ..ConfirmPage::default()
    }
    .then(ctx, || {
        set_membership(ctx, group, &member.id, false)?;
        Ok(Reply::done(
            &tab,
            format!("{} is no longer in {}.", member.name, group.name),
        ))
    })
}
