//! Inviting someone, and making a new link for someone who has not joined yet.

use askama::Template;

use crate::{
    auth::invitations,
    error::{Error, OnField, Result},
    model::{Action, Assignment, Member, Status, Window, validate::text},
    web::kit::{Console, Form, Picker, Reply, dates},
};

#[derive(Template)]
#[template(path = "members/invite.html")]
struct Page<'a> {
    c: &'a Console<'a>,
    form: &'a Form,
    roles: Picker,
    places: Picker,
}

/// The link is shown in the answer to the post itself, since a redirect would have to store it.
#[derive(Template)]
#[template(path = "members/link.html")]
struct LinkPage<'a> {
    c: &'a Console<'a>,
    member: &'a Member,
    link: String,
}

fn render(c: &Console<'_>, form: &Form) -> Result<Reply> {
    let (profile, may_assign) = (&c.org().profile, c.may(Action::RolesAssign));
    let roles = Picker::roles(c, |role| may_assign || profile.default_role.as_ref() == Some(&role.key));
    let needs_role = profile.one_role || (!may_assign && profile.default_role.is_some());
    let roles = if needs_role { roles } else { roles.or("No role yet") };
    form.reply(&Page { c, form, roles, places: Picker::places(c).or("Everywhere") })
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    render(c, &c.new_form([("role", c.org().profile.default_role.as_deref().unwrap_or_default())]))
}

pub fn create(c: &Console<'_>) -> Result<Reply> {
    let inputs = &["email", "name", "id", "roles=role", "at", "from", "until"];
    attempt(c).or_else(|error| render(c, &c.failed(error, inputs)?))
}

fn attempt(c: &Console<'_>) -> Result<Reply> {
    let email = c.form.get("email");
    text::email(email).on_field("email")?;
    let mut member = Member { name: c.form.get("name").into(), status: Status::Invited, ..Member::with_email(email) };
    member.id = c.form.owned("id").unwrap_or(member.id);
    member.roles = roles(c)?;
    let done = c.submit(|draft, conn| {
        if let Some(known) = draft.org().member_by_email(email) {
            return Err(Error::invalid("email", format!("{} is a member already, with this email.", known.name)));
        }
        draft.create(member.clone(), "id")?;
        invitations::issue(draft, conn, &member.id)
    })?;
    show_link(&c.after(&done), &member.id, &done.value)
}

fn roles(c: &Console<'_>) -> Result<Vec<Assignment>> {
    let (org, at, Window { from, until }) = (c.org(), c.picked_place("at")?, dates::read(c, Window::default())?);
    let chosen = c.form.optional("role").map(|role| Assignment { role: c.picked_role(role), at, from, until });
    let mut roles: Vec<Assignment> = chosen.into_iter().collect();
    if org.profile.one_role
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

pub fn resend(c: &Console<'_>) -> Result<Reply> {
    let id = &c.member()?.id;
    let done = c.submit(|draft, conn| invitations::issue(draft, conn, id))?;
    show_link(c, id, &done.value)
}

fn show_link(c: &Console<'_>, id: &str, token: &str) -> Result<Reply> {
    let member = c.org().member(id).ok_or_else(|| Error::no_such("member", id))?;
    Reply::html(&LinkPage { c, member, link: c.site.url.invitation(token) })
}
