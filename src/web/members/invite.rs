//! Inviting or adding someone, and making a new link for someone who has not joined yet.

use askama::Template;

use crate::{
    auth::invitations,
    engine::ChangePreview,
    error::Result,
    model::{
        Assignment, EntryKind, Member, MemberId, MemberKind, Status, Window, email, validate::text,
    },
    requirements,
    web::common::{
        Edit, Form, OrgContext, Picker, Reply, emails,
        forms::{DateRange, Text, form},
    },
};

form! {
    struct InviteForm {
        arrival: Text,
        email: Text,
        name: Text,
        role: Text => ["roles"],
        at: Text,
        dates: DateRange,
        id: Text,
        message: Text,
    }
}

form! {
    /// What a link to the form may choose beforehand.
    struct InviteQuery {
        arrival: Text,
        role: Text,
    }
}

/// How someone becomes a member.
#[derive(Clone, Copy)]
enum Arrival {
    Invitation,
    AddedPerson,
    AddedService,
}

impl Arrival {
    fn of(input: &Text) -> Self {
        let mut added = [Self::AddedPerson, Self::AddedService].into_iter();
        added
            .find(|arrival| input.is(arrival.key()))
            .unwrap_or(Self::Invitation)
    }

    fn key(self) -> &'static str {
        match self {
            Self::Invitation => "invite",
            Self::AddedPerson => "add",
            Self::AddedService => "service",
        }
    }
}

#[derive(Template)]
#[template(path = "members/invite.html")]
struct InvitePage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<InviteForm>,
    roles: Picker,
    may_assign: bool,
}

fn render(ctx: &OrgContext<'_>, form: &Form<InviteForm>) -> Result<Reply> {
    let profile = &ctx.org().profile;
    let may_assign = ctx.rights().meets(requirements::ASSIGN_ROLES);
    let roles = Picker::roles_to_give(ctx, "", |role| {
        may_assign || profile.default_role.as_ref() == Some(&role.key)
    });
    let needs_role = profile.one_role || (!may_assign && profile.default_role.is_some());
    let roles = if needs_role {
        roles
    } else {
        roles.or("No role yet")
    };
    form.reply(&InvitePage {
        ctx,
        form,
        roles,
        may_assign,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let query: InviteQuery = ctx.query();
    let role = query
        .role
        .optional()
        .filter(|key| ctx.org().role(key).is_some())
        .or(ctx.org().profile.default_role.as_deref());
    let mut inputs = InviteForm::default();
    inputs.arrival.set(Arrival::of(&query.arrival).key());
    inputs.role.set(role.unwrap_or_default());
    render(ctx, &Form::new(ctx, inputs))
}

struct NewMember {
    id: MemberId,
    /// The token of their invitation, unless they are active at once.
    token: Option<String>,
}

fn edit<'a>(ctx: &OrgContext<'_>, form: &'a InviteForm) -> Result<Edit<'a, NewMember>> {
    let member = read_member(ctx, form)?;
    let message = form.message.prose();
    form.message.check(text::prose(&message))?;
    Ok(Edit::new(move |draft, conn| {
        if let Some(email) = &member.email
            && let Some(known) = draft.org().members_with_email(email).next()
        {
            let problem = format!("{} is a member already, with this email.", known.name);
            return Err(form.email.invalid(problem));
        }
        draft.create(member.clone(), form.id.name())?;
        let token = (!member.is_active())
            .then(|| invitations::issue(draft, conn, &member.id, &message))
            .transpose()?;
        Ok(NewMember {
            id: member.id,
            token,
        })
    }))
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    edit(ctx, &ctx.posted())?.preview(ctx)
}

pub fn create(ctx: &OrgContext<'_>) -> Result<Reply> {
    try_create(ctx).or_else(|error| render(ctx, &Form::failed(ctx, error)?))
}

fn try_create(ctx: &OrgContext<'_>) -> Result<Reply> {
    let form: InviteForm = ctx.posted();
    let done = edit(ctx, &form)?.submit(ctx)?;
    let after = ctx.after(&done);
    let NewMember { id, token } = &done.value;
    let onward = onward(&after, id);
    match token {
        Some(token) => emails::invite(&after, id, token, &form.message.prose(), onward),
        None => Ok(Reply::done(
            onward,
            format!("The member was added, with the id {id}."),
        )),
    }
}

fn read_member(ctx: &OrgContext<'_>, form: &InviteForm) -> Result<Member> {
    let (kind, status) = match Arrival::of(&form.arrival) {
        Arrival::Invitation => (MemberKind::Person, Status::Invited),
        Arrival::AddedPerson => (MemberKind::Person, Status::Active),
        Arrival::AddedService => (MemberKind::Service, Status::Active),
    };
    let email = form
        .email
        .optional()
        .map(email::bare)
        .filter(|_| kind == MemberKind::Person);
    if email.is_some() || status == Status::Invited {
        form.email.check(email::read(form.email.value()))?;
    }
    let id = match (form.id.optional(), &email) {
        (Some(id), _) => id.into(),
        (None, Some(email)) => ctx.org().id_for(email),
        (None, None) => {
            let name = form.name.required("Give a name or an id.")?;
            ctx.org().key_for(EntryKind::Member, name).into()
        }
    };
    Ok(Member {
        id,
        email,
        name: form.name.value().into(),
        kind,
        status,
        roles: read_roles(ctx, form, kind)?,
        ..Member::default()
    })
}

fn read_roles(
    ctx: &OrgContext<'_>,
    form: &InviteForm,
    kind: MemberKind,
) -> Result<Vec<Assignment>> {
    let org = ctx.org();
    let at = ctx.lookup().place(&form.at)?;
    let Window { from, until } = form.dates.window(ctx, Window::default())?;
    let chosen = form.role.optional().map(|role| Assignment {
        role: ctx.lookup().role(role),
        at,
        from,
        until,
    });
    let mut roles: Vec<Assignment> = chosen.into_iter().collect();
    // A role at a place, or a plugin's, comes on top of the one role that everybody has here.
    let comes_on_top =
        |held: &Assignment| org.role(&held.role).is_some() && !org.is_organization_wide(held);
    if org.profile.one_role && kind == MemberKind::Person && roles.iter().all(comes_on_top) {
        match &org.profile.default_role {
            Some(default) => roles.push(Assignment {
                from,
                until,
                ..Assignment::of(default)
            }),
            None if roles.is_empty() && ctx.rights().meets(requirements::ASSIGN_ROLES) => {
                return Err(form.role.invalid("Choose a role."));
            }
            None => {}
        }
    }
    Ok(roles)
}

/// The member's page, or the empty form for a visitor who may only invite.
fn onward(ctx: &OrgContext<'_>, id: &MemberId) -> String {
    ctx.urls()
        .of_member(id)
        .unwrap_or_else(|| ctx.urls().page("members/new"))
}

/// Makes a new invitation link, mails or shows it, and then goes to `onward`.
pub fn send_new_link(ctx: &OrgContext<'_>, id: &MemberId, onward: String) -> Result<Reply> {
    let done = Edit::new(|draft, conn| invitations::issue(draft, conn, id, "")).submit(ctx)?;
    emails::invite(ctx, id, &done.value, "", onward)
}

pub fn resend(ctx: &OrgContext<'_>) -> Result<Reply> {
    let id = &ctx.member()?.id;
    send_new_link(ctx, id, onward(ctx, id))
}
