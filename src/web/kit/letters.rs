//! What the console mails, and what it shows when it cannot. Links begin with the configured public URL.

use super::{Console, Reply, Secret};
use crate::{
    auth::{invitations, resets},
    error::{Error, Result},
    mail::{Letter, quoted},
    model::Member,
    web::Site,
};

fn terms() -> String {
    format!("works once and ends in {} days", invitations::LIFETIME_DAYS)
}

pub fn invitation(sender: &str, organization: &str, member: &Member, link: &str, message: &str) -> Letter {
    let (message, terms) = (quoted(sender, message), terms());
    let body =
        format!("{sender} invites you to {organization}.\n\n{message}Join here:\n\n{link}\n\nThe link {terms}.\n");
    Letter { to: member.email.clone().unwrap_or_default(), subject: format!("Join {organization}"), body }
}

/// Mails the invitation, or else shows its link. The invitation is saved by now, so a failure loses nothing.
pub fn invite(c: &Console<'_>, id: &str, token: &str, message: &str, onward: String) -> Result<Reply> {
    let member = c.org().member(id).ok_or_else(|| Error::no_such("member", id))?;
    let (link, terms) = (c.site.url.invitation(token), terms());
    let letter = invitation(&c.me.name, &c.org().profile.name, member, &link, message);
    let to = letter.to.clone();
    let warning = match c.site.mailer.as_ref().map(|mailer| mailer.send(letter)) {
        Some(Ok(())) => {
            c.read(|conn| invitations::mark_mailed(conn, token))?;
            return Ok(Reply::done(onward, format!("The invitation was mailed to {to}.")));
        }
        Some(Err(cause)) => Some(format!("The mail to {to} was not sent: {cause}. The invitation is saved.")),
        None => None,
    };
    let advice =
        format!("Send them this link. It is shown only now, {terms}. Any earlier link of theirs has stopped working.");
    Secret {
        title: format!("{} is invited", member.name),
        warning,
        advice,
        label: "Invitation link",
        value: link,
        onward,
    }
    .show(c)
}

/// Tells a member of a role that they have been given. The error says why their welcome did not reach them.
pub fn welcome(c: &Console<'_>, member: &Member, role: &str, message: &str) -> Result<(), &'static str> {
    let (Some(mailer), Some(to)) = (&c.site.mailer, member.email.clone()) else {
        let cause = if c.has_mail() { "they have no email" } else { "this server sends no mail" };
        return if message.is_empty() { Ok(()) } else { Err(cause) };
    };
    let (organization, link) = (&c.org().profile.name, format!("{}{}", c.site.url.as_str(), c.at("me")));
    let body = format!(
        "{} has given you the role {role} in {organization}.\n\n{}See your access:\n\n{link}\n",
        c.me.name,
        quoted(&c.me.name, message)
    );
    mailer.send(Letter { to, subject: format!("You are now {role}"), body })
}

pub fn reset(site: &Site, reset: resets::Reset) -> Result<(), &'static str> {
    let body = format!(
        "Choose a new password for {} here:\n\n{}\n\nThe link works once and ends in {} hours. If you do nothing, your password stays as it is.\n",
        reset.email,
        site.url.reset(&reset.token),
        resets::LIFETIME_HOURS
    );
    let mailer = site.mailer.as_ref().ok_or("this server sends no mail")?;
    mailer.send(Letter { to: reset.email, subject: "Reset your Rolebook password".into(), body })
}
