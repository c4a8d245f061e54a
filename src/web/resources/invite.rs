//! Inviting someone into one resource.

use jiff::SignedDuration;

use super::{members, named};
use crate::{
    auth::invitations,
    change,
    error::{Error, OnField, Result},
    model::{Action, Assignment, Member, Resource, Role, Status, email, validate::text},
    web::kit::{OrgContext, Picker, Reply, assignments, letters, picker},
};

/// The roles made for this type of resource, or else the general ones; of those, the ones that the visitor could give.
pub fn roles(c: &OrgContext<'_>, resource: &Resource) -> Picker {
    let (all, kind) = (&c.org().roles, Some(resource.reference.kind()));
    let wanted = kind.filter(|_| all.values().any(|role| role.at.as_deref() == kind));
    // A general role that confines would narrow its holder's access everywhere, not only here.
    let is_meant = |role: &Role| role.at.as_deref() == wanted && (wanted.is_some() || !c.confines(role));
    let are_few = all.values().filter(|role| is_meant(role)).count() <= picker::FEW;

    // The guards are asked about a stand-in who holds the role for a moment.
    let stand_in = Member { id: "stand-in for a new holder".into(), ..Member::default() };
    let mut org = c.org().clone();
    org.put(stand_in.clone().into());
    let (engine, until) = (c.engine().advance(org), Some(c.now + SignedDuration::from_secs(1)));
    let could_give = |role: &Role| {
        let roles = vec![Assignment { at: Some(resource.reference.clone()), until, ..Assignment::of(&role.key) }];
        change::would_accept(&engine, &c.me.id, c.now, |draft| draft.put(Member { roles, ..stand_in.clone() }))
    };
    let roles = Picker::roles(c, |role| is_meant(role) && (!are_few || could_give(role))).held_at(wanted);
    if wanted.is_some() { roles } else { roles.searching("unconfined", "yes") }
}

fn require_adding(c: &OrgContext<'_>, resource: &Resource) -> Result<()> {
    if members::may_add(c, resource) { Ok(()) } else { c.require_at(Action::ResourcesInvite, &resource.reference) }
}

pub fn submit(c: &OrgContext<'_>) -> Result<Reply> {
    let resource = named(c)?;
    require_adding(c, resource)?;
    attempt(c, resource)
        .or_else(|error| members::render(c, &c.failed(error, &["email", "roles=role", "from", "until", "message"])?))
}

fn attempt(c: &OrgContext<'_>, resource: &Resource) -> Result<Reply> {
    let (typed, message) = (c.form.get("email"), c.form.prose("message"));
    let known = c.org().member_by_email(typed).or_else(|| c.org().member(typed));
    known.map_or_else(|| email::read(typed).map(drop), |_| Ok(())).on_field("email")?;
    text::prose(&message).on_field("message")?;
    let held = Assignment { at: Some(resource.reference.clone()), ..assignments::read(c, None)? };
    let tab = c.resource_url(&resource.reference, "members");
    match known {
        Some(member) => add(c, member, held, &message, tab),
        None => bring_in(c, &email::bare(typed), held, &message, tab),
    }
}

fn add(c: &OrgContext<'_>, member: &Member, held: Assignment, message: &str, tab: String) -> Result<Reply> {
    let (role, confinement) = (c.org().assignment_name(&held), assignments::confinement(c, &held));
    c.submit(|draft, _| {
        draft.edit_member(&member.id, |member, org| {
            if member
                .roles
                .iter()
                .any(|own| (&own.role, &own.at) == (&held.role, &held.at) && !own.window().has_ended(c.now))
            {
                return Err(Error::invalid("email", format!("{} holds {role} already.", member.name)));
            }
            member.assign(held, org, c.now);
            Ok(())
        })
    })?;
    let notice = format!("{} holds {role} now.", member.name);
    if !member.is_active() {
        return Ok(Reply::warn(
            tab,
            format!("{notice} They are {}, so it counts only once they are active.", member.status.key()),
        ));
    }
    Ok(match letters::welcome(c, member, &role, message) {
        Ok(()) => Reply::noting(tab, notice, confinement),
        Err(cause) => Reply::warn(tab, format!("{notice} The welcome message was not sent: {cause}.")),
    })
}

fn bring_in(c: &OrgContext<'_>, email: &str, held: Assignment, message: &str, tab: String) -> Result<Reply> {
    let id = c.org().id_for(email);
    let done = c.submit(|draft, conn| {
        let profile = draft.org().profile.clone();
        if !profile.outside_invitations {
            let advice = "An admin can invite them under Members, or allow outside invitations in Settings.";
            return Err(Error::invalid("email", format!("{email} is not a member of {}. {advice}", profile.name)));
        }
        let default =
            profile.default_role.iter().map(|role| Assignment { role: role.clone(), at: None, ..held.clone() });
        let roles = default.chain([held.clone()]).collect();
        draft
            .create(Member { id: id.clone(), status: Status::Invited, roles, ..Member::with_email(email) }, "email")?;
        invitations::issue(draft, conn, &id, message)
    })?;
    letters::invite(&c.after(&done), &id, &done.value, message, tab)
}

pub fn resend(c: &OrgContext<'_>) -> Result<Reply> {
    let (resource, id) = (named(c)?, c.params.exact("member"));
    require_adding(c, resource)?;
    let waits_here = |member: &&Member| {
        member.status == Status::Invited
            && member.roles.iter().any(|held| held.at.as_ref() == Some(&resource.reference))
    };
    c.org().member(id).filter(waits_here).ok_or_else(|| Error::no_such("open invitation for", id))?;
    let done = c.submit(|draft, conn| invitations::issue(draft, conn, id, ""))?;
    letters::invite(c, id, &done.value, "", c.resource_url(&resource.reference, "members"))
}
