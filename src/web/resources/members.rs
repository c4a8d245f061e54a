//! A resource's Members tab: who holds a role there, and changing or removing it.

use askama::Template;

use super::{invite, named};
use crate::{
    auth::inviter,
    change,
    error::{Error, Result},
    model::{Action, Assignment, EntryKind, Group, Member, Resource, Status},
    web::common::{Form, OrgContext, Pager, Picker, Reply, Search, assignments, fingerprint, urls},
};

/// Whether the visitor may use an action on roles here, by itself or by assigning roles everywhere.
pub fn may(ctx: &OrgContext<'_>, action: Action, resource: &Resource) -> bool {
    ctx.rights().may(Action::RolesAssign) || ctx.rights().may_at(action, &resource.reference)
}

pub fn may_add(ctx: &OrgContext<'_>, resource: &Resource) -> bool {
    may(ctx, Action::ResourcesInvite, resource)
        || may(ctx, Action::ResourcesManageMembers, resource)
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
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    resource: &'a Resource,
    form: &'a Form,
    rows: Vec<Row<'a>>,
    pager: Pager,
}

impl Page<'_> {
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
        let (ctx, id) = (self.ctx, &row.member.id);
        let is_own_guest = || {
            ctx.read(|conn| inviter::last_inviter(conn, ctx.slug(), id))
                .is_ok_and(|by| by.as_ref() == Some(&ctx.me.id))
        };
        row.member.status == Status::Invited
            && (ctx.rights().may(Action::MembersInvite) || is_own_guest())
            && change::would_accept(ctx.engine(), &ctx.me.id, ctx.now, |draft| draft.invite(id))
    }
}

pub fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let (resource, search) = (named(ctx)?, Search::new(ctx.query.get("q")));
    if !may_see(ctx, resource) {
        ctx.rights()
            .require_at(Action::MembersView, &resource.reference)?;
    }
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
    let page = Page {
        ctx,
        resource,
        form,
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
    render(ctx, &ctx.new_form([]))
}

/// The member and their assignment at this very resource, as the path names them.
fn holding<'a>(
    ctx: &'a OrgContext<'_>,
    resource: &Resource,
) -> Result<(&'a Member, &'a Assignment)> {
    if !may(ctx, Action::ResourcesManageMembers, resource) {
        ctx.rights()
            .require_at(Action::ResourcesManageMembers, &resource.reference)?;
    }
    let member = ctx.org().member(ctx.params.member.exact());
    let found = member.and_then(|member| {
        Some((
            member,
            assignments::find(&member.roles, ctx.params.held.exact())?,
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
    member: &'a Member,
    form: &'a Form,
    roles: Picker,
}

pub fn edit(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(ctx)?;
    let (member, held) = holding(ctx, resource)?;
    let attempt = || {
        let new = Assignment {
            at: held.at.clone(),
            ..assignments::read(ctx, Some(held))?
        };
        crate::web::members::assignments::put(
            ctx,
            member,
            Some(held),
            new,
            ctx.urls().resource(&resource.reference, "members"),
        )
    };
    let form = &match ctx.is_post.then(attempt) {
        Some(Ok(reply)) => return Ok(reply),
        Some(Err(error)) => ctx.failed(error, assignments::INPUTS)?,
        None => ctx.new_form(assignments::values(ctx, Some(held))),
    };
    form.reply(&RolePage {
        ctx,
        resource,
        member,
        form,
        roles: invite::roles(ctx, resource),
    })
}

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(ctx)?;
    let (member, held) = holding(ctx, resource)?;
    crate::web::members::assignments::take(
        ctx,
        member,
        held,
        ctx.urls().resource(&resource.reference, "members"),
    )
}
