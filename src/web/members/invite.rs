//! Inviting or adding someone, and making a new link for someone who has not joined yet.

use askama::Template;

use crate::{
    auth::invitations,
    error::{Error, OnField, Result},
    model::{
        Action, Assignment, EntryKind, Member, MemberKind, Status, Window, email, validate::text,
    },
    web::common::{Form, OrgContext, Picker, Reply, dates, emails},
};

#[derive(Template)]
#[template(path = "members/invite.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    roles: Picker,
}

fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let (profile, may_assign) = (&ctx.org().profile, ctx.rights().may(Action::RolesAssign));
    let roles = Picker::roles_to_give(ctx, "", |role| {
        may_assign || profile.default_role.as_ref() == Some(&role.key)
    });
    let needs_role = profile.one_role || (!may_assign && profile.default_role.is_some());
    let roles = if needs_role {
        roles
    } else {
        roles.or("No role yet")
    };
    form.reply(&Page { ctx, form, roles })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let arrival = ctx
        .query
        .optional("arrival")
        .filter(|arrival| ["add", "service"].contains(arrival));
    let role = ctx
        .query
        .optional("role")
        .filter(|key| ctx.org().role(key).is_some());
    let role = role.or(ctx.org().profile.default_role.as_deref());
    render(
        ctx,
        &ctx.new_form([
            ("arrival", arrival.unwrap_or("invite")),
            ("role", role.unwrap_or_default()),
        ]),
    )
}

pub fn create(ctx: &OrgContext<'_>) -> Result<Reply> {
    let inputs = &[
        "email",
        "name",
        "id",
        "roles=role",
        "at",
        "from",
        "until",
        "message",
    ];
    attempt(ctx).or_else(|error| render(ctx, &ctx.failed(error, inputs)?))
}

fn attempt(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (member, message) = (newcomer(ctx)?, ctx.form.prose("message"));
    text::prose(&message).on_field("message")?;
    let done = ctx.submit(|draft, conn| {
        if let Some(known) = member
            .email
            .as_ref()
            .and_then(|email| draft.org().members_with_email(email).next())
        {
            return Err(Error::invalid(
                "email",
                format!("{} is a member already, with this email.", known.name),
            ));
        }
        draft.create(member.clone(), "id")?;
        (!member.is_active())
            .then(|| invitations::issue(draft, conn, &member.id, &message))
            .transpose()
    })?;
    let after = ctx.after(&done);
    match &done.value {
        Some(token) => emails::invite(
            &after,
            &member.id,
            token,
            &message,
            onward(&after, &member.id),
        ),
        None => Ok(Reply::done(
            onward(&after, &member.id),
            format!("The member was added, with the id {}.", member.id),
        )),
    }
}

fn newcomer(ctx: &OrgContext<'_>) -> Result<Member> {
    let (kind, status) = match ctx.form.get("arrival") {
        "add" => (MemberKind::Person, Status::Active),
        "service" => (MemberKind::Service, Status::Active),
        _ => (MemberKind::Person, Status::Invited),
    };
    let (name, email) = (
        ctx.form.get("name"),
        ctx.form
            .optional("email")
            .map(email::bare)
            .filter(|_| kind == MemberKind::Person),
    );
    if email.is_some() || status == Status::Invited {
        email::read(ctx.form.get("email")).on_field("email")?;
    }
    let id = match (ctx.form.owned("id"), &email) {
        (Some(id), _) => id,
        (None, Some(email)) => ctx.org().id_for(email),
        (None, None) if name.is_empty() => {
            return Err(Error::invalid("name", "Give a name or an id."));
        }
        (None, None) => ctx.org().key_for(EntryKind::Member, name),
    };
    Ok(Member {
        id,
        email,
        name: name.into(),
        kind,
        status,
        roles: roles(ctx, kind)?,
        ..Member::default()
    })
}

fn onward(ctx: &OrgContext<'_>, id: &str) -> String {
    ctx.urls()
        .of(EntryKind::Member, id)
        .unwrap_or_else(|| ctx.urls().page("members/new"))
}

fn roles(ctx: &OrgContext<'_>, kind: MemberKind) -> Result<Vec<Assignment>> {
    let (org, at, Window { from, until }) = (
        ctx.org(),
        ctx.lookup().place("at")?,
        dates::read(ctx, Window::default())?,
    );
    let chosen = ctx.form.optional("role").map(|role| Assignment {
        role: ctx.lookup().role(role),
        at,
        from,
        until,
    });
    let mut roles: Vec<Assignment> = chosen.into_iter().collect();
    if org.profile.one_role
        && kind == MemberKind::Person
        && roles
            .iter()
            .all(|held| org.role(&held.role).is_some() && !org.is_organization_wide(held))
    {
        // A role at a place, or a plugin's, comes on top of the one role that everybody has here.
        match &org.profile.default_role {
            Some(default) => roles.push(Assignment {
                from,
                until,
                ..Assignment::of(default)
            }),
            None if roles.is_empty() && ctx.rights().may(Action::RolesAssign) => {
                return Err(Error::invalid("role", "Choose a role."));
            }
            None => {}
        }
    }
    Ok(roles)
}

pub fn resend(ctx: &OrgContext<'_>) -> Result<Reply> {
    let id = &ctx.member()?.id;
    let done = ctx.submit(|draft, conn| invitations::issue(draft, conn, id, ""))?;
    emails::invite(ctx, id, &done.value, "", onward(ctx, id))
}
