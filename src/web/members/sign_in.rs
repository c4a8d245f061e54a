//! An admin's ways into a member's sign-in: viewing the console as them, resetting their password, ending their sessions.

use crate::{
    auth::{resets, sign_on},
    change::AuditEvent,
    error::Result,
    model::Member,
    web::kit::{ConfirmPage, OrgContext, Reply, SecretPage, letters, urls},
};

fn confirm(c: &OrgContext<'_>, member: &Member, title: String, button: &str, effects: &[&str]) -> ConfirmPage {
    let effects = effects.iter().map(|effect| (*effect).into()).collect();
    ConfirmPage {
        title,
        effects,
        button: button.into(),
        cancel: c.member_url(&member.id, ""),
        is_harmless: true,
        ..ConfirmPage::default()
    }
}

fn log(c: &OrgContext<'_>, member: &Member, verb: &'static str) -> Result<()> {
    c.submit(|draft, _| {
        draft.log(AuditEvent::about(member, verb, None));
        Ok(())
    })?;
    Ok(())
}

pub fn view_as(c: &OrgContext<'_>) -> Result<Reply> {
    let member = c.member()?;
    c.may_view_as(member)?;
    let effects = [
        "You will see the pages and controls that they see.",
        "Nothing can be changed meanwhile.",
        "It is recorded in the audit log.",
    ];
    confirm(c, member, format!("View the console as {}?", member.name), "Start viewing", &effects).then(c, || {
        log(c, member, "view-as")?;
        Reply::redirect(c.at("")).viewing_as(c, Some((c.slug().into(), member.id.clone())))
    })
}

pub fn stop_viewing(c: &OrgContext<'_>) -> Result<Reply> {
    if c.viewer.is_some() {
        log(c, &c.me, "stop-viewing")?;
    }
    Reply::done(c.at(""), "You see the console as yourself again.").viewing_as(c, None)
}

pub fn end_sessions(c: &OrgContext<'_>) -> Result<Reply> {
    let member = c.member()?;
    c.rehearse(|draft, conn| resets::end_sessions(draft, conn, &member.id))?;
    let effects = [
        "They must sign in again to open this organization, on every device.",
        "Their password and their access stay as they are.",
    ];
    let step = confirm(c, member, format!("End the sessions of {}?", member.name), "End sessions", &effects);
    ConfirmPage { is_harmless: false, ..step }.then(c, || {
        c.submit(|draft, conn| resets::end_sessions(draft, conn, &member.id))?;
        Ok(Reply::done(c.member_url(&member.id, ""), format!("The sessions of {} have ended.", member.name)))
    })
}

pub fn forget_sign_on(c: &OrgContext<'_>) -> Result<Reply> {
    let member = c.member()?;
    c.rehearse(|draft, conn| sign_on::forget(draft, conn, &member.id))?;
    let effects = [
        "Their sessions through the provider end.",
        "Whoever next signs on with their verified email becomes this member.",
    ];
    let step = confirm(c, member, format!("Forget the sign-on of {}?", member.name), "Forget sign-on", &effects);
    ConfirmPage { is_harmless: false, ..step }.then(c, || {
        c.submit(|draft, conn| sign_on::forget(draft, conn, &member.id))?;
        Ok(Reply::done(c.member_url(&member.id, ""), format!("The sign-on of {} is forgotten.", member.name)))
    })
}

pub fn reset_password(c: &OrgContext<'_>) -> Result<Reply> {
    let (member, is_shown) = (c.member()?, !c.has_mail() || c.query.has("show"));
    c.rehearse(|draft, conn| resets::start(draft, conn, &member.id, is_shown))?;
    let (button, effect) = if is_shown {
        ("Show a reset link", "You get a link to pass on. Whoever has it can choose a new password for them.")
    } else {
        ("Mail a reset link", "A link goes to the email with which they sign in.")
    };
    let effects = [effect, "Their password works until the link is used. Then all their sessions end."];
    confirm(c, member, format!("Reset the password of {}?", member.name), button, &effects).then(c, || {
        let (reset, onward) = (
            c.submit(|draft, conn| resets::start(draft, conn, &member.id, is_shown))?.value,
            c.member_url(&member.id, ""),
        );
        if is_shown {
            let (title, value) = (format!("Reset link for {}", member.name), c.site.url.reset(&reset.token));
            let advice = format!(
                "Send them this link. It is shown only now, works once and ends in {} hours.",
                resets::LIFETIME_HOURS
            );
            return SecretPage { title, warning: None, advice, label: "Reset link", value, onward }.show(c);
        }
        let notice = format!("A reset link was mailed to {}.", reset.email);
        Ok(match letters::reset(&c.site, reset) {
            Ok(()) => Reply::done(onward, notice),
            Err(cause) => {
                let warning = format!("The mail was not sent: {cause}. Their password is unchanged.");
                if c.rehearse(|draft, conn| resets::start(draft, conn, &member.id, true)).is_err() {
                    return Ok(Reply::warn(onward, warning));
                }
                let page = urls::with_query(&c.url(), "show", "yes");
                Reply::warn(page, format!("{warning} You can get a link to copy instead."))
            }
        })
    })
}
