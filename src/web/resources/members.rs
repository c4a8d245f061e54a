//! A resource's Members tab: who holds a role there, and changing or removing it.

use askama::Template;

use super::{invite, named};
use crate::{
    auth::inviter,
    change,
    error::{Error, Result},
    model::{Action, Assignment, Group, EntryKind, Member, Resource, Status},
    web::kit::{OrgContext, Form, Pager, Picker, Reply, Search, assignments, fingerprint, urls},
};

/// Whether the visitor may use an action on roles here, by itself or by assigning roles everywhere.
pub fn may(c: &OrgContext<'_>, action: Action, resource: &Resource) -> bool {
    c.may(Action::RolesAssign) || c.may_at(action, &resource.reference)
}

pub fn may_add(c: &OrgContext<'_>, resource: &Resource) -> bool {
    may(c, Action::ResourcesInvite, resource) || may(c, Action::ResourcesManageMembers, resource)
}

pub fn may_see(c: &OrgContext<'_>, resource: &Resource) -> bool {
    c.sight().sees_members_at(&resource.reference)
}

struct Row<'a> {
    member: &'a Member,
    held: &'a Assignment,
    group: Option<&'a Group>,
}

#[derive(Template)]
#[template(path = "resources/members.html", blocks = ["results"])]
struct Page<'a> {
    c: &'a OrgContext<'a>,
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
            .map(|place| format!("Held at {}", self.c.place_name(place)));
        let parts: Vec<String> =
            place.into_iter().chain(row.group.map(|group| format!("Through the group {}", group.name))).collect();
        (!parts.is_empty()).then(|| parts.join(" · "))
    }

    fn url(&self, row: &Row<'_>, rest: &str) -> String {
        self.c.resource_url(&self.resource.reference, &format!("members/{}/{rest}", urls::segment(&row.member.id)))
    }

    fn can_resend(&self, row: &Row<'_>) -> bool {
        let (c, id) = (self.c, &row.member.id);
        let is_own_guest =
            || c.read(|conn| inviter::last_inviter(conn, c.slug(), id)).is_ok_and(|by| by.as_ref() == Some(&c.me.id));
        row.member.status == Status::Invited
            && (c.may(Action::MembersInvite) || is_own_guest())
            && change::would_accept(c.engine(), &c.me.id, c.now, |draft| draft.invite(id))
    }
}

pub fn render(c: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let (resource, search) = (named(c)?, Search::new(c.query.get("q")));
    if !may_see(c, resource) {
        c.require_at(Action::MembersView, &resource.reference)?;
    }
    let found = c.engine().assignments_at(&resource.reference).into_iter();
    let found = found.filter(|(member, ..)| search.finds_member(member));
    let mut rows: Vec<Row<'_>> = found.map(|(member, held, group)| Row { member, held, group }).collect();
    rows.sort_by_key(|row| row.held.at.as_ref() != Some(&resource.reference));
    let (rows, pager) = Pager::cut(c, rows, Pager::PAGE, "role");
    let page = Page { c, resource, form, rows, pager };
    if c.wants_fragment { Reply::html(&page.as_results()) } else { form.reply(&page) }
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    render(c, &c.new_form([]))
}

/// The member and their assignment at this very resource, as the path names them.
fn holding<'a>(c: &'a OrgContext<'_>, resource: &Resource) -> Result<(&'a Member, &'a Assignment)> {
    if !may(c, Action::ResourcesManageMembers, resource) {
        c.require_at(Action::ResourcesManageMembers, &resource.reference)?;
    }
    let member = c.org().member(c.params.exact("member"));
    let found = member.and_then(|member| Some((member, assignments::find(&member.roles, c.params.exact("held"))?)));
    let here = found.filter(|(_, held)| held.at.as_ref() == Some(&resource.reference));
    here.ok_or_else(|| Error::NotFound("That role was changed or removed meanwhile.".into()))
}

#[derive(Template)]
#[template(path = "resources/role.html")]
struct RolePage<'a> {
    c: &'a OrgContext<'a>,
    resource: &'a Resource,
    member: &'a Member,
    form: &'a Form,
    roles: Picker,
}

pub fn edit(c: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(c)?;
    let (member, held) = holding(c, resource)?;
    let attempt = || {
        let new = Assignment { at: held.at.clone(), ..assignments::read(c, Some(held))? };
        crate::web::members::assignments::put(
            c,
            member,
            Some(held),
            new,
            c.resource_url(&resource.reference, "members"),
        )
    };
    let form = &match c.is_post.then(attempt) {
        Some(Ok(reply)) => return Ok(reply),
        Some(Err(error)) => c.failed(error, assignments::INPUTS)?,
        None => c.new_form(assignments::values(c, Some(held))),
    };
    form.reply(&RolePage { c, resource, member, form, roles: invite::roles(c, resource) })
}

pub fn remove(c: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(c)?;
    let (member, held) = holding(c, resource)?;
    crate::web::members::assignments::take(c, member, held, c.resource_url(&resource.reference, "members"))
}
