//! Who is in a group.

use askama::Template;

use super::{members_of, named, tabs};
use crate::{
    engine::ChangePreview,
    error::Result,
    model::{EntryKind, Group, Member},
    store::provisioned::notes::{self, DirectoryNote},
    web::common::{
        ConfirmPage, DirectoryFacts, Edit, Form, NavLink, OrgContext, Pager, Picker, Reply, Search,
        directory_facts, filters,
        forms::{ListQuery, Text, form},
        picker::MemberPool,
        urls,
    },
};

form! {
    struct AddMemberForm {
        member: Text,
    }
}

#[derive(Template)]
#[template(path = "groups/members.html", blocks = ["results"])]
struct MembersPage<'a> {
    ctx: &'a OrgContext<'a>,
    group: &'a Group,
    tabs: Vec<NavLink>,
    form: &'a Form<AddMemberForm>,
    query: ListQuery,
    members: Vec<&'a Member>,
    pager: Pager,
    directory: DirectoryFacts,
    notes: Vec<DirectoryNote>,
}

impl MembersPage<'_> {
    fn candidates(&self) -> Picker {
        Picker::members_among(self.ctx, MemberPool::Outside(&self.group.key))
    }

    fn removal_url(&self, member: &Member) -> String {
        let path = format!("members/{}/remove", urls::segment(&member.id));
        self.ctx.urls().group(&self.group.key, &path)
    }
}

fn render(ctx: &OrgContext<'_>, form: &Form<AddMemberForm>) -> Result<Reply> {
    let group = named(ctx)?;
    let query: ListQuery = ctx.query();
    let search = Search::new(query.q.value());
    let mut members = members_of(ctx, group);
    members.retain(|member| search.finds_member(member));
    let (members, pager) = Pager::paginate(ctx, members, Pager::PAGE, "member");
    let notes =
        ctx.read(|conn| notes::of_entry(conn, (ctx.slug(), EntryKind::Group.name(), &group.key)))?;
    let page = MembersPage {
        ctx,
        group,
        tabs: tabs(ctx, group),
        form,
        query,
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
    render(ctx, &Form::new(ctx, AddMemberForm::default()))
}

fn set_membership<'a>(group: &'a Group, member: &'a Member, is_in: bool) -> Edit<'a> {
    Edit::new(move |draft, _| {
        draft.edit_member(&member.id, |member, _| {
            member.groups.retain(|key| *key != group.key);
            member.groups.extend(is_in.then(|| group.key.clone()));
            Ok(())
        })
    })
}

fn posted_member<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Member> {
    let AddMemberForm { member } = ctx.posted();
    member.check(ctx.lookup().recipient(member.value()))
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    set_membership(named(ctx)?, posted_member(ctx)?, true).preview(ctx)
}

pub fn add(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    try_add(ctx, group).or_else(|error| render(ctx, &Form::failed(ctx, error)?))
}

fn try_add(ctx: &OrgContext<'_>, group: &Group) -> Result<Reply> {
    let member = posted_member(ctx)?;
    set_membership(group, member, true).submit(ctx)?;
    let notice = format!("{} is in {} now.", member.name, group.name);
    Ok(Reply::done(ctx.urls().group(&group.key, ""), notice))
}

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let group = named(ctx)?;
    let member = ctx.member()?;
    let mut effects: Vec<String> = group
        .roles
        .iter()
        .map(|held| format!("They lose {}.", ctx.org().assignment_name(held)))
        .collect();
    effects.push("What they hold by other routes stays.".into());
    let tab = ctx.urls().group(&group.key, "");
    let page = ConfirmPage {
        title: format!("Take {} out of {}?", member.name, group.name),
        effects,
        button: "Remove from group".into(),
        cancel: tab.clone(),
        ..ConfirmPage::default()
    };
    page.then_submit(ctx, set_membership(group, member, false), |_| {
        let notice = format!("{} is no longer in {}.", member.name, group.name);
        Ok(Reply::done(tab, notice))
    })
}
