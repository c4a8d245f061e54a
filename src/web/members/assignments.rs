//! The Roles tab: a member's assignments with their places and dates.

use askama::Template;

use super::Header;
use crate::{
    error::{Error, Result},
    model::{Action, Assignment, Member, Target, Window},
    web::kit::{Confirm, Console, Fields, Form, Picker, Reply, dates, fingerprint, urls},
};

#[derive(Template)]
#[template(path = "members/roles.html")]
struct Page<'a> {
    c: &'a Console<'a>,
    header: Header<'a>,
    form: &'a Form,
    roles: Picker,
    places: Picker,
}

fn find<'a>(member: &'a Member, id: &str) -> Option<&'a Assignment> {
    member.roles.iter().find(|held| fingerprint(held) == id)
}

fn render(c: &Console<'_>, form: &Form) -> Result<Reply> {
    let (roles, places) = (Picker::roles(c, |_| true), Picker::places(c).or("Everywhere"));
    form.reply(&Page { c, header: Header::new(c)?, form, roles, places })
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let values = find(c.member()?, c.query.get("edit")).map(|held| {
        let place = held.at.as_ref().map_or("", |place| place.as_str());
        dates::fill(
            Fields::from([("edit", c.query.get("edit")), ("role", &held.role), ("at", place)]),
            held.window(),
            &c.zone,
        )
    });
    render(c, &c.new_form(values.unwrap_or_default()))
}

pub fn save(c: &Console<'_>) -> Result<Reply> {
    c.require(Action::MembersView)?;
    attempt(c).or_else(|error| render(c, &c.failed(error, &["roles=role", "at", "from", "until"])?))
}

fn attempt(c: &Console<'_>) -> Result<Reply> {
    let member = c.member()?;
    let edited = find(member, c.form.get("edit"));
    let role = c.form.optional("role").ok_or_else(|| Error::invalid("role", "Choose a role."))?;
    let Window { from, until } = dates::read(c, edited.map(Assignment::window).unwrap_or_default())?;
    let new = Assignment { role: c.picked_role(role), at: c.picked_place("at")?, from, until };
    let notice = format!("{} holds {}. {}.", member.name, c.org().assignment_name(&new), c.dates(new.window()));
    c.submit_on(Target::member(&member.id), |draft, _| {
        draft.edit_member(&member.id, |member, org| {
            if edited != Some(&new) {
                member.roles.retain(|held| Some(held) != edited);
                member.assign(new, org, c.now);
            }
            Ok(())
        })
    })?;
    Ok(Reply::done(c.member_url(&member.id, ""), notice))
}

pub fn remove(c: &Console<'_>) -> Result<Reply> {
    let member = c.member()?;
    let held = find(member, c.params.exact("held"))
        .ok_or_else(|| Error::NotFound("That role was changed or removed meanwhile.".into()))?;
    let (name, tab) = (c.org().assignment_name(held), c.member_url(&member.id, ""));
    let mut effects =
        vec![format!("{} loses what {name} gives them, unless they hold it by another route.", member.name)];
    if c.org().assignments(member).count() == 1 {
        effects.push("They will have no role left.".into());
    }
    let title = format!("Take {name} from {}?", member.name);
    Confirm { title, effects, button: "Remove role".into(), cancel: tab.clone(), ..Confirm::default() }.then(c, || {
        c.submit_on(Target::member(&member.id), |draft, _| {
            draft.edit_member(&member.id, |member, _| {
                member.roles.retain(|other| other != held);
                Ok(())
            })
        })?;
        Ok(Reply::done(&tab, format!("{} no longer holds {name}.", member.name)))
    })
}
