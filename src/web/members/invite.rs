//! Inviting or adding someone, and making a new link for someone who has not joined yet.

use askama::Template;

use crate::{
    auth::invitations,
    error::{Error, OnField, Result},
    model::{Action, Assignment, EntryKind, Member, MemberKind, Status, Window, email, validate::text},
    web::kit::{OrgContext, Form, Picker, Reply, dates, letters},
};

#[derive(Template)]
#[template(path = "members/invite.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
    roles: Picker,
}

fn render(c: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let (profile, may_assign) = (&c.org().profile, c.may(Action::RolesAssign));
    let roles = Picker::roles_to_give(c, "", |role| may_assign || profile.default_role.as_ref() == Some(&role.key));
    let needs_role = profile.one_role || (!may_assign && profile.default_role.is_some());
    let roles = if needs_role { roles } else { roles.or("No role yet") };
    form.reply(&Page { c, form, roles })
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    let arrival = c.query.optional("arrival").filter(|arrival| ["add", "service"].contains(arrival));
    let role = c.query.optional("role").filter(|key| c.org().role(key).is_some());
    let role = role.or(c.org().profile.default_role.as_deref());
    render(c, &c.new_form([("arrival", arrival.unwrap_or("invite")), ("role", role.unwrap_or_default())]))
}

pub fn create(c: &OrgContext<'_>) -> Result<Reply> {
    let inputs = &["email", "name", "id", "roles=role", "at", "from", "until", "message"];
    attempt(c).or_else(|error| render(c, &c.failed(error, inputs)?))
}

fn attempt(c: &OrgContext<'_>) -> Result<Reply> {
    let (member, message) = (newcomer(c)?, c.form.prose("message"));
    text::prose(&message).on_field("message")?;
    let done = c.submit(|draft, conn| {
        if let Some(known) = member.email.as_ref().and_then(|email| draft.org().members_with_email(email).next()) {
            return Err(Error::invalid("email", format!("{} is a member already, with this email.", known.name)));
        }
        draft.create(member.clone(), "id")?;
        (!member.is_active()).then(|| invitations::issue(draft, conn, &member.id, &message)).transpose()
    })?;
    let after = c.after(&done);
    match &done.value {
        Some(token) => letters::invite(&after, &member.id, token, &message, onward(&after, &member.id)),
        None => {
            Ok(Reply::done(onward(&after, &member.id), format!("The member was added, with the id {}.", member.id)))
        }
    }
}

fn newcomer(c: &OrgContext<'_>) -> Result<Member> {
    let (kind, status) = match c.form.get("arrival") {
        "add" => (MemberKind::Person, Status::Active),
        "service" => (MemberKind::Service, Status::Active),
        _ => (MemberKind::Person, Status::Invited),
    };
    let (name, email) =
        (c.form.get("name"), c.form.optional("email").map(email::bare).filter(|_| kind == MemberKind::Person));
    if email.is_some() || status == Status::Invited {
        email::read(c.form.get("email")).on_field("email")?;
    }
    let id = match (c.form.owned("id"), &email) {
        (Some(id), _) => id,
        (None, Some(email)) => c.org().id_for(email),
        (None, None) if name.is_empty() => return Err(Error::invalid("name", "Give a name or an id.")),
        (None, None) => c.org().key_for(EntryKind::Member, name),
    };
    Ok(Member { id, email, name: name.into(), kind, status, roles: roles(c, kind)?, ..Member::default() })
}

fn onward(c: &OrgContext<'_>, id: &str) -> String {
    c.url_of(EntryKind::Member, id).unwrap_or_else(|| c.at("members/new"))
}

fn roles(c: &OrgContext<'_>, kind: MemberKind) -> Result<Vec<Assignment>> {
    let (org, at, Window { from, until }) = (c.org(), c.picked_place("at")?, dates::read(c, Window::default())?);
    let chosen = c.form.optional("role").map(|role| Assignment { role: c.picked_role(role), at, from, until });
    let mut roles: Vec<Assignment> = chosen.into_iter().collect();
    if org.profile.one_role
        && kind == MemberKind::Person
        && roles.iter().all(|held| org.role(&held.role).is_some() && !org.is_organization_wide(held))
    {
        // A role at a place, or a plugin's, comes on top of the one role that everybody has here.
        match &org.profile.default_role {
            Some(default) => roles.push(Assignment { from, until, ..Assignment::of(default) }),
            None if roles.is_empty() && c.may(Action::RolesAssign) => {
                return Err(Error::invalid("role", "Choose a role."));
            }
            None => {}
        }
    }
    Ok(roles)
}

pub fn resend(c: &OrgContext<'_>) -> Result<Reply> {
    let id = &c.member()?.id;
    let done = c.submit(|draft, conn| invitations::issue(draft, conn, id, ""))?;
    letters::invite(c, id, &done.value, "", onward(c, id))
}
