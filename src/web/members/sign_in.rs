//! An admin's ways into a member's sign-in: viewing the console as them, resetting their password,
//! ending their sessions.

use crate::{
    auth::{
        resets::{self, ResetLink},
        sign_on,
    },
    change::AuditEvent,
    error::Result,
    model::Member,
    web::common::{
        ConfirmPage, Edit, OrgContext, Reply, SecretPage, emails,
        forms::{Checkbox, form},
        urls,
    },
};

form! {
    struct ResetQuery {
        /// Asks for a link to copy, although the server can send mail.
        show: Checkbox,
    }
}

fn confirm_page(
    ctx: &OrgContext<'_>,
    member: &Member,
    title: String,
    button: &str,
    effects: &[&str],
) -> ConfirmPage {
    let effects = effects.iter().map(|effect| (*effect).into()).collect();
    ConfirmPage {
        title,
        effects,
        button: button.into(),
        cancel: ctx.urls().member(&member.id, ""),
        is_harmless: true,
        ..ConfirmPage::default()
    }
}

fn log(ctx: &OrgContext<'_>, member: &Member, verb: &'static str) -> Result<()> {
    let edit = Edit::new(|draft, _| {
        draft.log(AuditEvent::about(member, verb, None));
        Ok(())
    });
    edit.submit(ctx).map(drop)
}

pub fn view_as(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    ctx.rights().require_viewing_as(member)?;
    let effects = [
        "You will see the pages and controls that they see.",
        "Nothing can be changed meanwhile.",
        "It is recorded in the audit log.",
    ];
    let title = format!("View the console as {}?", member.name);
    confirm_page(ctx, member, title, "Start viewing", &effects).then(ctx, || {
        log(ctx, member, "view-as")?;
        let viewing = (ctx.slug().into(), (&member.id).into());
        Reply::redirect(ctx.urls().page("")).viewing_as(ctx, Some(viewing))
    })
}

pub fn stop_viewing(ctx: &OrgContext<'_>) -> Result<Reply> {
    if ctx.viewer.is_some() {
        log(ctx, &ctx.me, "stop-viewing")?;
    }
    Reply::done(
        ctx.urls().page(""),
        "You see the console as yourself again.",
    )
    .viewing_as(ctx, None)
}

pub fn end_sessions(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let edit = || Edit::new(|draft, conn| resets::end_sessions(draft, conn, &member.id));
    edit().check(ctx)?;
    let title = format!("End the sessions of {}?", member.name);
    let effects = [
        "They must sign in again to open this organization, on every device.",
        "Their password and their access stay as they are.",
    ];
    let page = ConfirmPage {
        is_harmless: false,
        ..confirm_page(ctx, member, title, "End sessions", &effects)
    };
    page.then(ctx, || {
        edit().submit(ctx)?;
        let notice = format!("The sessions of {} have ended.", member.name);
        Ok(Reply::done(ctx.urls().member(&member.id, ""), notice))
    })
}

pub fn forget_sign_on(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let edit = || Edit::new(|draft, conn| sign_on::forget(draft, conn, &member.id));
    edit().check(ctx)?;
    let title = format!("Forget the sign-on of {}?", member.name);
    let effects = [
        "Their sessions through the provider end.",
        "Whoever next signs on with their verified email becomes this member.",
    ];
    let page = ConfirmPage {
        is_harmless: false,
        ..confirm_page(ctx, member, title, "Forget sign-on", &effects)
    };
    page.then(ctx, || {
        edit().submit(ctx)?;
        let notice = format!("The sign-on of {} is forgotten.", member.name);
        Ok(Reply::done(ctx.urls().member(&member.id, ""), notice))
    })
}

fn reset_edit(member: &Member, is_shown: bool) -> Edit<'_, ResetLink> {
    Edit::new(move |draft, conn| resets::start(draft, conn, &member.id, is_shown))
}

pub fn reset_password(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let is_shown = !ctx.has_mail() || ctx.query::<ResetQuery>().show.is_on();
    reset_edit(member, is_shown).check(ctx)?;
    let (button, effect) = if is_shown {
        (
            "Show a reset link",
            "You get a link to pass on. Whoever has it can choose a new password for them.",
        )
    } else {
        (
            "Mail a reset link",
            "A link goes to the email with which they sign in.",
        )
    };
    let title = format!("Reset the password of {}?", member.name);
    let effects = [
        effect,
        "Their password works until the link is used. Then all their sessions end.",
    ];
    confirm_page(ctx, member, title, button, &effects).then(ctx, || {
        let link = reset_edit(member, is_shown).submit(ctx)?.value;
        if is_shown {
            show_reset_link(ctx, member, &link)
        } else {
            Ok(mail_reset_link(ctx, member, link))
        }
    })
}

fn show_reset_link(ctx: &OrgContext<'_>, member: &Member, link: &ResetLink) -> Result<Reply> {
    let page = SecretPage {
        title: format!("Reset link for {}", member.name),
        warning: None,
        advice: format!(
            "Send them this link. It is shown only now, works once and ends in {} hours.",
            resets::LIFETIME_HOURS
        ),
        label: "Reset link",
        value: ctx.app.url.reset(&link.token),
        onward: ctx.urls().member(&member.id, ""),
    };
    page.show(ctx)
}

fn mail_reset_link(ctx: &OrgContext<'_>, member: &Member, link: ResetLink) -> Reply {
    let onward = ctx.urls().member(&member.id, "");
    let notice = format!("A reset link was mailed to {}.", link.email);
    let Err(cause) = emails::reset(&ctx.app, link) else {
        return Reply::done(onward, notice);
    };
    let warning = format!("The mail was not sent: {cause}. Their password is unchanged.");
    if reset_edit(member, true).check(ctx).is_err() {
        return Reply::warn(onward, warning);
    }
    let page = urls::with_query(&ctx.url(), ResetQuery::default().show.name(), "yes");
    Reply::warn(
        page,
        format!("{warning} You can get a link to copy instead."),
    )
}
