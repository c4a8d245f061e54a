//! The Roles tab: a member's assignments with their places and dates.

use askama::Template;

use super::{
    MemberHeader,
    role_change::{self, RoleChange, RoleChangeForm},
};
use crate::{
    engine::ChangePreview,
    error::Result,
    model::{Assignment, EntryKind, Group},
    requirements,
    web::common::{
        DirectoryFacts, Form, OrgContext, Reply, directory_facts, filters,
        forms::assignment::{self, AssignmentForm},
    },
};

#[derive(Template)]
#[template(path = "members/roles.html")]
struct RolesPage<'a> {
    ctx: &'a OrgContext<'a>,
    header: MemberHeader<'a>,
    form: &'a Form<RoleChangeForm>,
    directory: DirectoryFacts,
}

impl RolesPage<'_> {
    fn held(&self, of_plugins: bool) -> Vec<(&Assignment, Option<&Group>)> {
        let org = self.ctx.org();
        org.assignments(self.header.member)
            .filter(|(held, _)| {
                org.role(&held.role)
                    .is_some_and(|role| role.plugin.is_some() == of_plugins)
            })
            .collect()
    }

    fn may_assign(&self) -> bool {
        self.ctx.rights().meets(requirements::ASSIGN_ROLES)
    }

    fn group_url(&self, key: &str) -> Option<String> {
        self.ctx.urls().of(EntryKind::Group, key)
    }

    /// Whether the member has a role that a dated one would interrupt.
    fn has_main_role(&self) -> bool {
        self.header
            .member
            .main_role(self.ctx.org(), self.ctx.now)
            .is_some()
    }
}

fn render(ctx: &OrgContext<'_>, form: &Form<RoleChangeForm>) -> Result<Reply> {
    let header = MemberHeader::new(ctx)?;
    form.reply(&RolesPage {
        ctx,
        directory: directory_facts(ctx, EntryKind::Member, &header.member.id)?,
        header,
        form,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let query: AssignmentForm = ctx.query();
    let edited = query.edited(&ctx.member()?.roles);
    render(ctx, &Form::new(ctx, RoleChangeForm::of(ctx, edited)))
}

/// A refused form comes back on the member's page, so saving takes the right to see that.
fn require_seeing(ctx: &OrgContext<'_>) -> Result<()> {
    ctx.rights().require_meeting(requirements::VIEW_MEMBERS)
}

fn posted_change<'a>(ctx: &'a OrgContext<'_>) -> Result<RoleChange<'a>> {
    let member = ctx.member()?;
    let form: RoleChangeForm = ctx.posted();
    let edited = form.assignment.edited(&member.roles);
    Ok(RoleChange {
        member,
        edited,
        new: form.assignment.assignment(ctx, edited)?,
        goes_back: form.goes_back()?,
    })
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    require_seeing(ctx)?;
    posted_change(ctx)?.preview(ctx)
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    require_seeing(ctx)?;
    let tab = ctx.urls().member(&ctx.member()?.id, "");
    posted_change(ctx)
        .and_then(|change| change.save(ctx, tab))
        .or_else(|error| render(ctx, &Form::failed(ctx, error)?))
}

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let held = assignment::named(ctx, &member.roles)?;
    role_change::confirm_removal(ctx, member, held, ctx.urls().member(&member.id, ""))
}
