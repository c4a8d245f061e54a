//! The Roles tab: a member's assignments with their places and dates.

use askama::Template;

use super::Header;
use crate::{
    error::Result,
    model::{
        Action, Assignment, Group, Kind, Member, Target,
        time::{self, Edge},
    },
    web::kit::{Confirm, Console, DirectoryFacts, Form, Reply, assignments, directory_facts},
};

#[derive(Template)]
#[template(path = "members/roles.html")]
struct Page<'a> {
    c: &'a Console<'a>,
    header: Header<'a>,
    form: &'a Form,
    directory: DirectoryFacts,
}

impl Page<'_> {
    fn held(&self, of_plugins: bool) -> Vec<(&Assignment, Option<&Group>)> {
        let org = self.c.org();
        org.assignments(self.header.member)
            .filter(|(held, _)| org.role(&held.role).is_some_and(|role| role.plugin.is_some() == of_plugins))
            .collect()
    }
}

fn render(c: &Console<'_>, form: &Form) -> Result<Reply> {
    let header = Header::new(c)?;
    form.reply(&Page { c, directory: directory_facts(c, Kind::Member, &header.member.id)?, header, form })
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    render(c, &c.new_form(assignments::values(c, assignments::find(&c.member()?.roles, c.query.get("edit")))))
}

pub fn save(c: &Console<'_>) -> Result<Reply> {
    c.require(Action::MembersView)?;
    let member = c.member()?;
    let edited = assignments::find(&member.roles, c.form.get("edit"));
    let saved = assignments::read(c, edited).and_then(|new| put(c, member, edited, new, c.member_url(&member.id, "")));
    saved.or_else(|error| render(c, &c.failed(error, assignments::INPUTS)?))
}

/// Gives `new`, in place of `edited` if there is one.
pub fn put(
    c: &Console<'_>,
    member: &Member,
    edited: Option<&Assignment>,
    new: Assignment,
    onward: String,
) -> Result<Reply> {
    let (name, window, confinement) = (c.org().assignment_name(&new), new.window(), assignments::confinement(c, &new));
    let done = c.submit_on(Target::member(&member.id), |draft, _| {
        draft.edit_member(&member.id, |member, org| {
            if edited != Some(&new) {
                member.roles.retain(|held| Some(held) != edited);
                let resumed = resumed(c, member, &new);
                [new].into_iter().chain(resumed).for_each(|held| member.assign(held, org, c.now));
            }
            Ok(())
        })
    })?;
    let gap = done.after.org().member(&member.id).and_then(|saved| gap(c, saved));
    let ended = window.has_ended(c.now).then(|| "That date has passed, so it gives nothing.".into());
    let caveat = [ended.or(gap), confinement].into_iter().flatten().reduce(|first, next| format!("{first} {next}"));
    Ok(Reply::noting(onward, format!("{} holds {name}. {}.", member.name, c.dates(window)), caveat))
}

/// The rest of the role that `new` interrupts, if the form asks for it. Unasked, a demotion would undo itself.
fn resumed(c: &Console<'_>, member: &Member, new: &Assignment) -> Option<Assignment> {
    let end = new.until.filter(|_| c.form.has("resume") && c.org().is_organization_wide(new))?;
    let interrupted =
        member.roles.iter().find(|held| c.org().is_organization_wide(held) && held.window().contains(end))?;
    Some(Assignment { from: Some(end), ..interrupted.clone() })
}

fn gap(c: &Console<'_>, member: &Member) -> Option<String> {
    let from = member.first_gap(c.org(), c.now)?;
    let when =
        if from > c.now { format!("from {}", time::describe_edge(from, Edge::From, &c.zone)) } else { "now".into() };
    Some(format!("That leaves them with no organization-wide role {when}."))
}

pub fn remove(c: &Console<'_>) -> Result<Reply> {
    let member = c.member()?;
    take(c, member, assignments::named(c, &member.roles)?, c.member_url(&member.id, ""))
}

/// Asks, and then takes the role away.
pub fn take(c: &Console<'_>, member: &Member, held: &Assignment, onward: String) -> Result<Reply> {
    let name = c.org().assignment_name(held);
    let mut effects =
        vec![format!("{} loses what {name} gives them, unless they hold it by another route.", member.name)];
    if c.org().assignments(member).count() == 1 {
        effects.push("They will have no role left.".into());
    } else if c.org().is_organization_wide(held) {
        effects.extend(gap(
            c,
            &Member { roles: member.roles.iter().filter(|other| *other != held).cloned().collect(), ..member.clone() },
        ));
    }
    let title = format!("Take {name} from {}?", member.name);
    Confirm {
        title,
        effects,
        button: "Remove role".into(),
        cancel: onward.clone(),
        previews: true,
        ..Confirm::default()
    }
    .then(c, || {
        c.submit_on(Target::member(&member.id), |draft, _| {
            draft.edit_member(&member.id, |member, _| {
                member.roles.retain(|other| other != held);
                Ok(())
            })
        })?;
        Ok(Reply::done(&onward, format!("{} no longer holds {name}.", member.name)))
    })
}
