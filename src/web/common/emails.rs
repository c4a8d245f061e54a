//! What the console mails, and what it shows when it cannot. Links begin with the configured public
//! URL.

use super::{OrgContext, Reply, SecretPage};
use crate::{
    auth::{email_changes, invitations, resets},
    error::{Error, Result},
    mail::{Email, quoted},
    model::Member,
    web::common::AppState,
};

fn terms() -> String {
    format!("works once and ends in {} days", invitations::LIFETIME_DAYS)
}

pub fn invitation(
    sender: &str,
    organization: &str,
    member: &Member,
    link: &str,
    message: &str,
) -> Email {
    let (message, terms) = (quoted(sender, message), terms());
    let body = format!(
        "{sender} invites you to {organization}.\n\n{message}Join here:\n\n{link}\n\nThe link {terms}.\n"
    );
    Email {
        to: member.email.clone().unwrap_or_default(),
        subject: format!("Join {organization}"),
        body,
    }
}

/// Mails the invitation, or else shows its link. The invitation is saved by now, so a failure loses
/// nothing.
pub fn invite(
    ctx: &OrgContext<'_>,
    id: &str,
    token: &str,
    message: &str,
    onward: String,
) -> Result<Reply> {
    let member = ctx
        .org()
        .member(id)
        .ok_or_else(|| Error::no_such("member", id))?;
    let (link, terms) = (ctx.app.url.invitation(token), terms());
    let email = invitation(
        &ctx.me.name,
        &ctx.org().profile.name,
        member,
        &link,
        message,
    );
    let advice = format!(
        "Send them this link. It is shown only now, {terms}. Any earlier link of theirs has stopped working."
    );
    let title = format!("{} is invited", member.name);
    let shown = SecretPage {
        title,
        warning: None,
        advice,
        label: "Invitation link",
        value: link,
        onward,
    };
    mail_or_show(
        ctx,
        email,
        token,
        shown,
        ["The invitation", "The invitation is saved."],
    )
}

/// Mails the email, or else shows its link. The two texts name what is mailed, and say what stands
/// without the mail.
fn mail_or_show(
    ctx: &OrgContext<'_>,
    email: Email,
    token: &str,
    shown: SecretPage,
    [what, stands]: [&str; 2],
) -> Result<Reply> {
    let to = email.to.clone();
    let warning = match ctx.app.mailer.as_ref().map(|mailer| mailer.send(email)) {
        Some(Ok(())) => {
            ctx.read(|conn| invitations::mark_mailed(conn, token))?;
            return Ok(Reply::done(
                shown.onward,
                format!("{what} was mailed to {to}."),
            ));
        }
        Some(Err(cause)) => Some(format!("The mail to {to} was not sent: {cause}. {stands}")),
        None => None,
    };
    SecretPage { warning, ..shown }.show(ctx)
}

/// Asks a member to sign in with their new email from now on.
pub fn ask_for_new_email(ctx: &OrgContext<'_>, member: &Member, token: &str) -> Result<Reply> {
    let (link, to) = (
        ctx.app.url.new_email(token),
        member.email.clone().unwrap_or_default(),
    );
    let terms = format!(
        "works once and ends in {} days",
        email_changes::LIFETIME_DAYS
    );
    let body = format!(
        "Your email in {} is now {to}. To sign in with it, confirm it here with your password:\n\n{link}\n\n\
        The link {terms}. If you do nothing, you go on signing in with your old email.\n",
        ctx.org().profile.name
    );
    let shown = SecretPage {
        title: format!("{} must confirm the new email", member.name),
        warning: None,
        advice: format!(
            "Send them this link. It is shown only now, {terms}. Until they confirm {to} with their password, they sign in with their old email."
        ),
        label: "Confirmation link",
        value: link,
        onward: ctx.urls().member(&member.id, ""),
    };
    let email = Email {
        to,
        subject: "Confirm your new email".into(),
        body,
    };
    mail_or_show(
        ctx,
        email,
        token,
        shown,
        ["A link to confirm the new email", "The new email is saved."],
    )
}

/// Tells the old address, in case the change was not its owner's doing. The change stands if that
/// fails.
pub fn email_changed(app: &AppState, old: &str, new: &str) {
    let body = format!(
        "The Rolebook account that signed in as {old} now signs in as {new}. Its password was given to confirm this.\n\n\
        If that was not you, tell an admin of your organization.\n"
    );
    let email = Email {
        to: old.into(),
        subject: "Your sign-in email has changed".into(),
        body,
    };
    // The mailer logs a failure.
    if let Some(mailer) = &app.mailer {
        mailer.send(email).ok();
    }
}

/// Tells a member of a role that they have been given. The error says why their welcome did not
/// reach them.
pub fn welcome(
    ctx: &OrgContext<'_>,
    member: &Member,
    role: &str,
    message: &str,
) -> Result<(), &'static str> {
    let (Some(mailer), Some(to)) = (&ctx.app.mailer, member.email.clone()) else {
        let cause = if ctx.has_mail() {
            "they have no email"
        } else {
            "this server sends no mail"
        };
        return if message.is_empty() {
            Ok(())
        } else {
            Err(cause)
        };
    };
    let (organization, link) = (
        &ctx.org().profile.name,
        format!("{}{}", ctx.app.url.as_str(), ctx.urls().page("me")),
    );
    let body = format!(
        "{} has given you the role {role} in {organization}.\n\n{}See your access:\n\n{link}\n",
        ctx.me.name,
        quoted(&ctx.me.name, message)
    );
    mailer.send(Email {
        to,
        subject: format!("You are now {role}"),
        body,
    })
}

pub fn reset(app: &AppState, reset: resets::ResetLink) -> Result<(), &'static str> {
    let body = format!(
        "Choose a new password for {} here:\n\n{}\n\nThe link works once and ends in {} hours. If you do nothing, your password stays as it is.\n",
        reset.email,
        app.url.reset(&reset.token),
        resets::LIFETIME_HOURS
    );
    let mailer = app.mailer.as_ref().ok_or("this server sends no mail")?;
    mailer.send(Email {
        to: reset.email,
        subject: "Reset your Rolebook password".into(),
        body,
    })
}
