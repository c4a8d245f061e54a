//! Inviting someone into one resource.

use jiff::SignedDuration;

use super::{members, named};
use crate::{
    auth::invitations,
    change,
    engine::ChangePreview,
    error::{Error, Result},
    model::{Assignment, Member, MemberId, Resource, Role, Status, email, validate::text},
    requirements::INVITE_TO_RESOURCE,
    web::{
        common::{
            Edit, Form, OrgContext, Picker, Reply, emails,
            forms::{
                Text,
                assignment::{AssignmentForm, confinement},
                form,
            },
            picker,
        },
        members::invite::send_new_link,
    },
};

form! {
    pub struct ResourceInviteForm {
        /// The id of a member will do too.
        email: Text,
        assignment: AssignmentForm,
        message: Text,
    }
}

/// The roles made for this type of resource, or else the general ones; of those, the ones that the
/// visitor could give.
pub fn roles(ctx: &OrgContext<'_>, resource: &Resource) -> Picker {
    let all = &ctx.org().roles;
    let kind = Some(resource.reference.kind());
    let wanted = kind.filter(|_| all.values().any(|role| role.at.as_deref() == kind));
    // A general role that confines would narrow its holder's access everywhere, not only here.
    let is_meant = |role: &Role| {
        role.at.as_deref() == wanted && (wanted.is_some() || !picker::confines(ctx, role))
    };
    let are_few = all.values().filter(|role| is_meant(role)).count() <= picker::FEW;

    // The guards are asked about a hypothetical member who holds the role for a moment.
    let hypothetical = Member {
        id: "stand-in for a new holder".into(),
        ..Member::default()
    };
    let mut org = ctx.org().clone();
    org.put(hypothetical.clone().into());
    let engine = ctx.engine().advance(org);
    let until = Some(ctx.now + SignedDuration::from_secs(1));
    let could_give = |role: &Role| {
        let roles = vec![Assignment {
            at: Some(resource.reference.clone()),
            until,
            ..Assignment::of(&role.key)
        }];
        change::would_accept(&engine, &ctx.me.id, ctx.now, |draft| {
            draft.put(Member {
                roles,
                ..hypothetical.clone()
            })
        })
    };
    let roles =
        Picker::roles(ctx, |role| is_meant(role) && (!are_few || could_give(role))).held_at(wanted);
    if wanted.is_some() {
        roles
    } else {
        roles.searching(|query| &query.unconfined, "yes")
    }
}

/// The resource that the path names, if the visitor may add members to it.
fn resource_to_join<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Resource> {
    let resource = named(ctx)?;
    if !members::may_add(ctx, resource) {
        ctx.rights()
            .require_for(INVITE_TO_RESOURCE, resource.reference.as_str())?;
    }
    Ok(resource)
}

/// Who has got the role.
enum Invitee<'a> {
    Member {
        member: &'a Member,
        held: Assignment,
    },
    /// Someone from outside the organization, with the token of their invitation.
    Guest { id: MemberId, token: String },
}

fn edit<'a>(
    ctx: &'a OrgContext<'_>,
    resource: &Resource,
    form: &'a ResourceInviteForm,
) -> Result<Edit<'a, Invitee<'a>>> {
    let typed = form.email.value();
    let known = ctx
        .org()
        .member_by_email(typed)
        .or_else(|| ctx.org().member(typed));
    if known.is_none() {
        form.email.check(email::read(typed))?;
    }
    form.message.check(text::prose(&form.message.prose()))?;
    let held = Assignment {
        at: Some(resource.reference.clone()),
        ..form.assignment.assignment(ctx, None)?
    };
    Ok(match known {
        Some(member) => add_member(ctx, form, member, held),
        None => invite_guest(ctx, form, held),
    })
}

fn add_member<'a>(
    ctx: &'a OrgContext<'_>,
    form: &'a ResourceInviteForm,
    member: &'a Member,
    held: Assignment,
) -> Edit<'a, Invitee<'a>> {
    Edit::new(move |draft, _| {
        let is_same = |own: &Assignment| {
            (&own.role, &own.at) == (&held.role, &held.at) && !own.window().has_ended(ctx.now)
        };
        draft.edit_member(&member.id, |member, org| {
            if member.roles.iter().any(is_same) {
                let role = ctx.org().assignment_name(&held);
                return Err(form
                    .email
                    .invalid(format!("{} holds {role} already.", member.name)));
            }
            member.assign(held.clone(), org, ctx.now);
            Ok(())
        })?;
        Ok(Invitee::Member { member, held })
    })
}

fn invite_guest<'a>(
    ctx: &OrgContext<'_>,
    form: &'a ResourceInviteForm,
    held: Assignment,
) -> Edit<'a, Invitee<'a>> {
    let email = email::bare(form.email.value());
    let id = ctx.org().id_for(&email);
    Edit::new(move |draft, conn| {
        let profile = &draft.org().profile;
        if !profile.outside_invitations {
            let advice =
                "An admin can invite them under Members, or allow outside invitations in Settings.";
            let problem = format!("{email} is not a member of {}. {advice}", profile.name);
            return Err(form.email.invalid(problem));
        }
        let default = profile.default_role.iter().map(|role| Assignment {
            role: role.clone(),
            at: None,
            ..held.clone()
        });
        let guest = Member {
            id: id.clone(),
            status: Status::Invited,
            roles: default.chain([held.clone()]).collect(),
            ..Member::with_email(&email)
        };
        draft.create(guest, form.email.name())?;
        let token = invitations::issue(draft, conn, &id, &form.message.prose())?;
        Ok(Invitee::Guest { id, token })
    })
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    edit(ctx, resource_to_join(ctx)?, &ctx.posted())?.preview(ctx)
}

pub fn submit(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = resource_to_join(ctx)?;
    try_submit(ctx, resource).or_else(|error| members::render(ctx, &Form::failed(ctx, error)?))
}

fn try_submit(ctx: &OrgContext<'_>, resource: &Resource) -> Result<Reply> {
    let form: ResourceInviteForm = ctx.posted();
    let done = edit(ctx, resource, &form)?.submit(ctx)?;
    let message = form.message.prose();
    let tab = ctx.urls().resource(&resource.reference, "members");
    match &done.value {
        Invitee::Member { member, held } => Ok(welcome(ctx, member, held, &message, tab)),
        Invitee::Guest { id, token } => emails::invite(&ctx.after(&done), id, token, &message, tab),
    }
}

/// Tells a member of their new role, and the visitor how that went.
fn welcome(
    ctx: &OrgContext<'_>,
    member: &Member,
    held: &Assignment,
    message: &str,
    tab: String,
) -> Reply {
    let role = ctx.org().assignment_name(held);
    let notice = format!("{} holds {role} now.", member.name);
    if !member.is_active() {
        let status = member.status.key();
        let caveat = format!("They are {status}, so it counts only once they are active.");
        return Reply::warn(tab, format!("{notice} {caveat}"));
    }
    match emails::welcome(ctx, member, &role, message) {
        Ok(()) => Reply::done_with_caveat(tab, notice, confinement(ctx, held)),
        Err(cause) => Reply::warn(
            tab,
            format!("{notice} The welcome message was not sent: {cause}."),
        ),
    }
}

pub fn resend(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = resource_to_join(ctx)?;
    let id = ctx.params.member.exact();
    let is_here = |held: &Assignment| held.at.as_ref() == Some(&resource.reference);
    let member = ctx
        .org()
        .member(id)
        .filter(|member| member.status == Status::Invited && member.roles.iter().any(is_here))
        .ok_or_else(|| Error::no_such("open invitation for", id))?;
    let tab = ctx.urls().resource(&resource.reference, "members");
    send_new_link(ctx, &member.id, tab)
}
