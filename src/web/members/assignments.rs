//! The Roles tab: a member's assignments with their places and dates.

use askama::Template;

use super::MemberHeader;
use crate::{
    error::{Error, Result},
    model::{
        Action, Assignment, EntryId, EntryKind, Group, Member, Organization,
        time::{self, Edge},
    },
    web::common::{
        ConfirmPage, DirectoryFacts, Form, OrgContext, Reply, assignments, directory_facts,
    },
};

#[derive(Template)]
#[template(path = "members/roles.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    header: MemberHeader<'a>,
    form: &'a Form,
    directory: DirectoryFacts,
}

impl Page<'_> {
    fn held(&self, of_plugins: bool) -> Vec<(&Assignment, Option<&Group>)> {
        let org = self.ctx.org();
        org.assignments(self.header.member)
            .filter(|(held, _)| {
                org.role(&held.role)
                    .is_some_and(|role| role.plugin.is_some() == of_plugins)
            })
            .collect()
    }

    /// Whether the member has a role that a dated one would interrupt.
    fn has_main_role(&self) -> bool {
        self.header
            .member
            .main_role(self.ctx.org(), self.ctx.now)
            .is_some()
    }
}

fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let header = MemberHeader::new(ctx)?;
    form.reply(&Page {
        ctx,
        directory: directory_facts(ctx, EntryKind::Member, &header.member.id)?,
        header,
        form,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(
        ctx,
        &ctx.new_form(assignments::values(
            ctx,
            assignments::find(&ctx.member()?.roles, ctx.query.get("edit")),
        )),
    )
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    ctx.rights().require(Action::MembersView)?;
    let member = ctx.member()?;
    let edited = assignments::find(&member.roles, ctx.form.get("edit"));
    let saved = assignments::read(ctx, edited)
        .and_then(|new| put(ctx, member, edited, new, ctx.urls().member(&member.id, "")));
    saved.or_else(|error| render(ctx, &ctx.failed(error, assignments::INPUTS)?))
}

/// Gives `new`, in place of `edited` if there is one.
pub fn put(
    ctx: &OrgContext<'_>,
    member: &Member,
    edited: Option<&Assignment>,
    new: Assignment,
    onward: String,
) -> Result<Reply> {
    let (name, window, confinement) = (
        ctx.org().assignment_name(&new),
        new.window(),
        assignments::confinement(ctx, &new),
    );
    let goes_back = goes_back(ctx)?;
    let done = ctx.submit_on(EntryId::member(&member.id), |draft, _| {
        let mut resumed = None;
        draft.edit_member(&member.id, |member, org| {
            resumed = give(ctx, member, org, edited, new, goes_back);
            Ok(())
        })?;
        Ok(resumed)
    })?;
    let gap = done
        .after
        .org()
        .member(&member.id)
        .and_then(|saved| gap(ctx, saved));
    let ended = window
        .has_ended(ctx.now)
        .then(|| "That date has passed, so it gives nothing.".into());
    let resumed = done.value.as_ref();
    let still_confined = resumed
        .filter(|rest| assignments::confinement(ctx, rest).is_some())
        .map(|rest| {
            format!(
                "{} confines their access in the meantime too.",
                ctx.org().role_name(&rest.role)
            )
        });
    let caveats = [
        ended.or(gap),
        confinement,
        still_confined,
        widening_caveat(ctx, &done),
    ];
    let caveat = caveats
        .into_iter()
        .flatten()
        .reduce(|first, next| format!("{first} {next}"));
    let then =
        resumed.map(|rest| format!(" Then they go back to {}.", ctx.org().role_name(&rest.role)));
    let notice = format!(
        "{} holds {name}. {}.{}",
        member.name,
        ctx.names().dates(window),
        then.unwrap_or_default()
    );
    Ok(Reply::done_with_caveat(onward, notice, caveat))
}

/// Whether the earlier role comes back when a dated one ends. It does unless the form says otherwise.
fn goes_back(ctx: &OrgContext<'_>) -> Result<bool> {
    match ctx.form.get("afterwards") {
        "" | "back" => Ok(true),
        "nothing" => Ok(false),
        _ => Err(Error::invalid(
            "afterwards",
            "Choose what happens when the role ends.",
        )),
    }
}

/// Returns the role that comes back after `new`, where a member has one role.
fn give(
    ctx: &OrgContext<'_>,
    member: &mut Member,
    org: &Organization,
    edited: Option<&Assignment>,
    new: Assignment,
    goes_back: bool,
) -> Option<Assignment> {
    let is_temporary = new.until.is_some() && org.is_organization_wide(&new);
    // Giving a temporary role again, for other dates, is an edit of it.
    let is_replaced = |held: &&Assignment| {
        (&held.role, &held.at) == (&new.role, &new.at)
            && held.window().overlaps_from(new.window(), ctx.now)
            && member.role_after(held, org).is_some()
    };
    let replaced = member
        .roles
        .iter()
        .find(is_replaced)
        .filter(|_| is_temporary)
        .cloned();
    let edited = edited.or(replaced.as_ref());
    let next = edited
        .and_then(|edited| member.role_after(edited, org))
        .filter(|_| is_temporary)
        .cloned();
    member
        .roles
        .retain(|held| goes_back || Some(held) != next.as_ref());
    if edited == Some(&new) {
        return None;
    }
    // The next role takes the dates that the edited one gives up, unless it would give something sooner.
    if let Some((edited, next)) = edited
        .zip(next)
        .filter(|(_, next)| goes_back && next.role != new.role)
        && !ctx.engine().gives_more(&next, edited)
    {
        member.bring_forward(next, edited, ctx.now);
    }
    let resumed = member
        .resumption_after(&new, org, ctx.now)
        .filter(|_| goes_back);
    // A role that is edited into another for a while is interrupted, and so must stay.
    let is_interrupted =
        |held: &Assignment| resumed.as_ref().is_some_and(|rest| rest.role == held.role);
    member
        .roles
        .retain(|held| Some(held) != edited || is_interrupted(held));
    [new]
        .into_iter()
        .chain(resumed.clone())
        .for_each(|held| member.assign(held, org, ctx.now));
    resumed
}

fn gap(ctx: &OrgContext<'_>, member: &Member) -> Option<String> {
    let from = member.first_gap(ctx.org(), ctx.now)?;
    let when = if from > ctx.now {
        format!("from {}", time::describe_edge(from, Edge::From, &ctx.zone))
    } else {
        "now".into()
    };
    Some(format!(
        "That leaves them with no organization-wide role {when}."
    ))
}

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    take(
        ctx,
        member,
        assignments::named(ctx, &member.roles)?,
        ctx.urls().member(&member.id, ""),
    )
}

/// Asks, and then takes the role away.
pub fn take(
    ctx: &OrgContext<'_>,
    member: &Member,
    held: &Assignment,
    onward: String,
) -> Result<Reply> {
    let name = ctx.org().assignment_name(held);
    let mut effects = vec![format!(
        "{} loses what {name} gives them, unless they hold it by another route.",
        member.name
    )];
    // The role that a promotion has interrupted comes back at once.
    let is_lesser = |next: &&Assignment| {
        !held.window().has_ended(ctx.now) && !ctx.engine().gives_more(next, held)
    };
    let next = member.role_after(held, ctx.org()).filter(is_lesser);
    let take = |member: &mut Member| match next {
        Some(next) => member.bring_forward(next.clone(), held, ctx.now),
        None => member.roles.retain(|other| other != held),
    };
    effects.extend(next.map(|next| {
        format!(
            "They go back to {} in its place.",
            ctx.org().role_name(&next.role)
        )
    }));
    if ctx.org().assignments(member).count() == 1 {
        effects.push("They will have no role left.".into());
    } else if ctx.org().is_organization_wide(held) {
        let mut left = member.clone();
        take(&mut left);
        effects.extend(gap(ctx, &left));
    }
    let title = format!("Take {name} from {}?", member.name);
    ConfirmPage {
        title,
        effects,
        button: "Remove role".into(),
        cancel: onward.clone(),
        previews: true,
        ..ConfirmPage::default()
    }
    .then(ctx, || {
        ctx.submit_on(EntryId::member(&member.id), |draft, _| {
            draft.edit_member(&member.id, |member, _| {
                take(member);
                Ok(())
            })
        })?;
        Ok(Reply::done(
            &onward,
            format!("{} no longer holds {name}.", member.name),
        ))
    })
}
