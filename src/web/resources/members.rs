//! A resource's Members tab: who holds a role there, and changing or removing it.

use askama::Template;

use super::{
    ResourceHeader,
    invite::{self, ResourceInviteForm},
    named,
};
use crate::{
    auth::inviter,
    change,
    engine::ChangePreview,
    error::{Error, Result},
    model::{Action, Assignment, Group, Member, Resource, Status},
    requirements::{ASSIGN_ROLES, INVITE_TO_RESOURCE, MANAGE_MEMBERS_AT_RESOURCE, Requirement},
    web::{
        common::{
            Form, OrgContext, Pager, Picker, Reply, Search, filters,
            forms::{ListQuery, assignment},
            urls,
        },
        members::role_change::{self, RoleChange, RoleChangeForm},
    },
};

/// Whether the visitor meets a requirement here, or else may assign roles everywhere.
fn may(ctx: &OrgContext<'_>, requirement: Requirement, resource: &Resource) -> bool {
    let here = ctx
        .rights()
        .require_for(requirement, resource.reference.as_str());
    here.is_ok() || ctx.rights().meets(ASSIGN_ROLES)
}

pub fn may_add(ctx: &OrgContext<'_>, resource: &Resource) -> bool {
    may(ctx, INVITE_TO_RESOURCE, resource) || may(ctx, MANAGE_MEMBERS_AT_RESOURCE, resource)
}

pub fn may_see(ctx: &OrgContext<'_>, resource: &Resource) -> bool {
    ctx.rights()
        .read_access()
        .sees_members_at(&resource.reference)
}

struct Row<'a> {
    member: &'a Member,
    held: &'a Assignment,
    group: Option<&'a Group>,
}

#[derive(Template)]
#[template(path = "resources/members.html", blocks = ["results"])]
struct MembersPage<'a> {
    ctx: &'a OrgContext<'a>,
    resource: &'a Resource,
    header: ResourceHeader<'a>,
    query: ListQuery,
    form: &'a Form<ResourceInviteForm>,
    may_manage: bool,
    rows: Vec<Row<'a>>,
    pager: Pager,
}

impl MembersPage<'_> {
    /// The roles for the form that invites, if the visitor may use it.
    fn roles_to_offer(&self) -> Option<Picker> {
        may_add(self.ctx, self.resource).then(|| invite::roles(self.ctx, self.resource))
    }

    /// Whether to unfold the dates of that form.
    fn shows_dates(&self) -> bool {
        let dates = &self.form.assignment.dates;
        dates.from.day.is_set() || dates.until.day.is_set() || self.form.meta.has_errors()
    }

    /// Where a role comes from, unless it is the member's own and held right here.
    fn origin(&self, row: &Row<'_>) -> Option<String> {
        let place = row
            .held
            .at
            .as_ref()
            .filter(|place| **place != self.resource.reference)
            .map(|place| format!("Held at {}", self.ctx.names().place(place)));
        let parts: Vec<String> = place
            .into_iter()
            .chain(
                row.group
                    .map(|group| format!("Through the group {}", group.name)),
            )
            .collect();
        (!parts.is_empty()).then(|| parts.join(" · "))
    }

    fn url(&self, row: &Row<'_>, rest: &str) -> String {
        self.ctx.urls().resource(
            &self.resource.reference,
            &format!("members/{}/{rest}", urls::segment(&row.member.id)),
        )
    }

    fn can_resend(&self, row: &Row<'_>) -> bool {
        let ctx = self.ctx;
        let id = &row.member.id;
        let is_own_guest = || {
            ctx.read(|conn| inviter::last_inviter(conn, ctx.slug(), id))
                .is_ok_and(|by| by.as_ref() == Some(&ctx.me.id))
        };
        row.member.status == Status::Invited
            && (ctx.rights().may(Action::MembersInvite) || is_own_guest())
            && change::would_accept(ctx.engine(), &ctx.me.id, ctx.now, |draft| draft.invite(id))
    }
}

pub fn render(ctx: &OrgContext<'_>, form: &Form<ResourceInviteForm>) -> Result<Reply> {
    let resource = named(ctx)?;
    if !may_see(ctx, resource) {
        ctx.rights()
            .require_at(Action::MembersView, &resource.reference)?;
    }
    let query: ListQuery = ctx.query();
    let search = Search::new(query.q.value());
    let found = ctx.engine().assignments_at(&resource.reference).into_iter();
    let found = found.filter(|(member, ..)| search.finds_member(member));
    let mut rows: Vec<Row<'_>> = found
        .map(|(member, held, group)| Row {
            member,
            held,
            group,
        })
        .collect();
    rows.sort_by_key(|row| row.held.at.as_ref() != Some(&resource.reference));
    let (rows, pager) = Pager::paginate(ctx, rows, Pager::PAGE, "role");
    let page = MembersPage {
        ctx,
        resource,
        header: ResourceHeader::new(ctx, resource),
        query,
        form,
        may_manage: may(ctx, MANAGE_MEMBERS_AT_RESOURCE, resource),
        rows,
        pager,
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        form.reply(&page)
    }
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, &Form::new(ctx, ResourceInviteForm::default()))
}

/// The member and their assignment at this very resource, as the path names them.
fn named_assignment<'a>(
    ctx: &'a OrgContext<'_>,
    resource: &Resource,
) -> Result<(&'a Member, &'a Assignment)> {
    if !may(ctx, MANAGE_MEMBERS_AT_RESOURCE, resource) {
        ctx.rights()
            .require_for(MANAGE_MEMBERS_AT_RESOURCE, resource.reference.as_str())?;
    }
    let member = ctx.org().member(ctx.params.member.exact());
    let found = member.and_then(|member| {
        Some((
            member,
            assignment::find(&member.roles, ctx.params.held.exact())?,
        ))
    });
    let here = found.filter(|(_, held)| held.at.as_ref() == Some(&resource.reference));
    here.ok_or_else(|| Error::NotFound("That role was changed or removed meanwhile.".into()))
}

#[derive(Template)]
#[template(path = "resources/role.html")]
struct RolePage<'a> {
    ctx: &'a OrgContext<'a>,
    resource: &'a Resource,
    header: ResourceHeader<'a>,
    member: &'a Member,
    form: &'a Form<RoleChangeForm>,
    roles: Picker,
}

fn posted_change<'a>(
    ctx: &OrgContext<'_>,
    member: &'a Member,
    held: &'a Assignment,
) -> Result<RoleChange<'a>> {
    let form: RoleChangeForm = ctx.posted();
    Ok(RoleChange {
        member,
        edited: Some(held),
        new: Assignment {
            at: held.at.clone(),
            ..form.assignment.assignment(ctx, Some(held))?
        },
        goes_back: form.goes_back()?,
    })
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    let (member, held) = named_assignment(ctx, named(ctx)?)?;
    posted_change(ctx, member, held)?.preview(ctx)
}

pub fn edit(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(ctx)?;
    let (member, held) = named_assignment(ctx, resource)?;
    let form = if ctx.is_post {
        let tab = ctx.urls().resource(&resource.reference, "members");
        match posted_change(ctx, member, held).and_then(|change| change.save(ctx, tab)) {
            Ok(reply) => return Ok(reply),
            Err(error) => Form::failed(ctx, error)?,
        }
    } else {
        Form::new(ctx, RoleChangeForm::of(ctx, Some(held)))
    };
    form.reply(&RolePage {
        ctx,
        resource,
        header: ResourceHeader::new(ctx, resource),
        member,
        form: &form,
        roles: invite::roles(ctx, resource),
    })
}

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(ctx)?;
    let (member, held) = named_assignment(ctx, resource)?;
    let tab = ctx.urls().resource(&resource.reference, "members");
    role_change::confirm_removal(ctx, member, held, tab)
}
