//! Inviting someone into one resource.

use jiff::SignedDuration;

use super::{members, named};
use crate::{
    auth::invitations,
    change,
    error::{Error, OnField, Result},
    model::{Action, Assignment, Member, Resource, Role, Status, email, validate::text},
    web::common::{OrgContext, Picker, Reply, assignments, emails, picker},
};

/// The roles made for this type of resource, or else the general ones; of those, the ones that the visitor could give.
pub fn roles(ctx: &OrgContext<'_>, resource: &Resource) -> Picker {
    let (all, kind) = (&ctx.org().roles, Some(resource.reference.kind()));
    let wanted = kind.filter(|_| all.values().any(|role| role.at.as_deref() == kind));
    // A general role that confines would narrow its holder's access everywhere, not only here.
    let is_meant = |role: &Role| {
        role.at.as_deref() == wanted && (wanted.is_some() || !picker::confines(ctx, role))
    };
    let are_few = all.values().filter(|role| is_meant(role)).count() <= picker::FEW;

    // The guards are asked about a stand-in who holds the role for a moment.
    let hypothetical = Member {
        id: "stand-in for a new holder".into(),
        ..Member::default()
    };
    let mut org = ctx.org().clone();
    org.put(hypothetical.clone().into());
    let (engine, until) = (
        ctx.engine().advance(org),
        Some(ctx.now + SignedDuration::from_secs(1)),
    );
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
        roles.searching("unconfined", "yes")
    }
}

fn require_adding(ctx: &OrgContext<'_>, resource: &Resource) -> Result<()> {
    if members::may_add(ctx, resource) {
        Ok(())
    } else {
        ctx.rights()
            .require_at(Action::ResourcesInvite, &resource.reference)
    }
}

pub fn submit(ctx: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(ctx)?;
    require_adding(ctx, resource)?;
    attempt(ctx, resource).or_else(|error| {
        members::render(
            ctx,
            &ctx.failed(error, &["email", "roles=role", "from", "until", "message"])?,
        )
    })
}

fn attempt(ctx: &OrgContext<'_>, resource: &Resource) -> Result<Reply> {
    let (typed, message) = (ctx.form.get("email"), ctx.form.prose("message"));
    let known = ctx
        .org()
        .member_by_email(typed)
        .or_else(|| ctx.org().member(typed));
    known
        .map_or_else(|| email::read(typed).map(drop), |_| Ok(()))
        .on_field("email")?;
    text::prose(&message).on_field("message")?;
    let held = Assignment {
        at: Some(resource.reference.clone()),
        ..assignments::read(ctx, None)?
    };
    let tab = ctx.urls().resource(&resource.reference, "members");
    match known {
        Some(member) => add(ctx, member, held, &message, tab),
        None => bring_in(ctx, &email::bare(typed), held, &message, tab),
    }
}

fn add(
    ctx: &OrgContext<'_>,
    member: &Member,
    held: Assignment,
    message: &str,
    tab: String,
) -> Result<Reply> {
    let (role, confinement) = (
        ctx.org().assignment_name(&held),
        assignments::confinement(ctx, &held),
    );
    ctx.submit(|draft, _| {
        draft.edit_member(&member.id, |member, org| {
            if member.roles.iter().any(|own| {
                (&own.role, &own.at) == (&held.role, &held.at) && !own.window().has_ended(ctx.now)
            }) {
                return Err(Error::invalid(
                    "email",
                    format!("{} holds {role} already.", member.name),
                ));
            }
            member.assign(held, org, ctx.now);
            Ok(())
        })
    })?;
    let notice = format!("{} holds {role} now.", member.name);
    if !member.is_active() {
        return Ok(Reply::warn(
            tab,
            format!(
                "{notice} They are {}, so it counts only once they are active.",
                member.status.key()
            ),
        ));
    }
    Ok(match emails::welcome(ctx, member, &role, message) {
        Ok(()) => Reply::done_with_caveat(tab, notice, confinement),
        Err(cause) => Reply::warn(
            tab,
            format!("{notice} The welcome message was not sent: {cause}."),
        ),
    })
}

fn bring_in(
    ctx: &OrgContext<'_>,
    email: &str,
    held: Assignment,
    message: &str,
    tab: String,
) -> Result<Reply> {
    let id = ctx.org().id_for(email);
    let done = ctx.submit(|draft, conn| {
        let profile = draft.org().profile.clone();
        if !profile.outside_invitations {
            let advice =
                "An admin can invite them under Members, or allow outside invitations in Settings.";
            return Err(Error::invalid(
                "email",
                format!("{email} is not a member of {}. {advice}", profile.name),
            ));
        }
        let default = profile.default_role.iter().map(|role| Assignment {
            role: role.clone(),
            at: None,
            ..held.clone()
        });
        let roles = default.chain([held.clone()]).collect();
        draft.create(
            Member {
                id: id.clone(),
                status: Status::Invited,
                roles,
                ..Member::with_email(email)
            },
            "email",
        )?;
        invitations::issue(draft, conn, &id, message)
    })?;
    emails::invite(&ctx.after(&done), &id, &done.value, message, tab)
}

pub fn resend(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (resource, id) = (named(ctx)?, ctx.params.member.exact());
    require_adding(ctx, resource)?;
    let waits_here = |member: &&Member| {
        member.status == Status::Invited
            && member
                .roles
                .iter()
                .any(|held| held.at.as_ref() == Some(&resource.reference))
    };
    ctx.org()
        .member(id)
        .filter(waits_here)
        .ok_or_else(|| Error::no_such("open invitation for", id))?;
    let done = ctx.submit(|draft, conn| invitations::issue(draft, conn, id, ""))?;
    emails::invite(
        ctx,
        id,
        &done.value,
        "",
        ctx.urls().resource(&resource.reference, "members"),
    )
}
