//! An admin's ways into a member's sign-in: viewing the console as them, resetting their password, ending their sessions.

use crate::{
    auth::{resets, sign_on},
    change::AuditEvent,
    error::Result,
    model::Member,
    web::common::{ConfirmPage, OrgContext, Reply, SecretPage, emails, urls},
};

fn confirm(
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
    ctx.submit(|draft, _| {
        draft.log(AuditEvent::about(member, verb, None));
        Ok(())
    })?;
    Ok(())
}

pub fn view_as(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    ctx.rights().require_viewing_as(member)?;
    let effects = [
        "You will see the pages and controls that they see.",
        "Nothing can be changed meanwhile.",
        "It is recorded in the audit log.",
    ];
    confirm(
        ctx,
        member,
        format!("View the console as {}?", member.name),
        "Start viewing",
        &effects,
    )
    .then(ctx, || {
        log(ctx, member, "view-as")?;
        Reply::redirect(ctx.urls().page(""))
            .viewing_as(ctx, Some((ctx.slug().into(), member.id.clone())))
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
    ctx.dry_run(|draft, conn| resets::end_sessions(draft, conn, &member.id))?;
    let effects = [
        "They must sign in again to open this organization, on every device.",
        "Their password and their access stay as they are.",
    ];
    let step = confirm(
        ctx,
        member,
        format!("End the sessions of {}?", member.name),
        "End sessions",
        &effects,
    );
    ConfirmPage {
        is_harmless: false,
        ..step
    }
    .then(ctx, || {
        ctx.submit(|draft, conn| resets::end_sessions(draft, conn, &member.id))?;
        Ok(Reply::done(
            ctx.urls().member(&member.id, ""),
            format!("The sessions of {} have ended.", member.name),
        ))
    })
}

pub fn forget_sign_on(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    ctx.dry_run(|draft, conn| sign_on::forget(draft, conn, &member.id))?;
    let effects = [
        "Their sessions through the provider end.",
        "Whoever next signs on with their verified email becomes this member.",
    ];
    let step = confirm(
        ctx,
        member,
        format!("Forget the sign-on of {}?", member.name),
        "Forget sign-on",
        &effects,
    );
    ConfirmPage {
        is_harmless: false,
        ..step
    }
    .then(ctx, || {
        ctx.submit(|draft, conn| sign_on::forget(draft, conn, &member.id))?;
        Ok(Reply::done(
            ctx.urls().member(&member.id, ""),
            format!("The sign-on of {} is forgotten.", member.name),
        ))
    })
}

pub fn reset_password(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (member, is_shown) = (ctx.member()?, !ctx.has_mail() || ctx.query.has("show"));
    ctx.dry_run(|draft, conn| resets::start(draft, conn, &member.id, is_shown))?;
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
    let effects = [
        effect,
        "Their password works until the link is used. Then all their sessions end.",
    ];
    confirm(
        ctx,
        member,
        format!("Reset the password of {}?", member.name),
        button,
        &effects,
    )
    .then(ctx, || {
        let (reset, onward) = (
            ctx.submit(|draft, conn| resets::start(draft, conn, &member.id, is_shown))?
                .value,
            ctx.urls().member(&member.id, ""),
        );
        if is_shown {
            let (title, value) = (
                format!("Reset link for {}", member.name),
                ctx.app.url.reset(&reset.token),
            );
            let advice = format!(
                "Send them this link. It is shown only now, works once and ends in {} hours.",
                resets::LIFETIME_HOURS
            );
            return SecretPage {
                title,
                warning: None,
                advice,
                label: "Reset link",
                value,
                onward,
            }
            .show(ctx);
        }
        let notice = format!("A reset link was mailed to {}.", reset.email);
        Ok(match emails::reset(&ctx.app, reset) {
            Ok(()) => Reply::done(onward, notice),
            Err(cause) => {
                let warning =
                    format!("The mail was not sent: {cause}. Their password is unchanged.");
                if ctx
                    .dry_run(|draft, conn| resets::start(draft, conn, &member.id, true))
                    .is_err()
                {
                    return Ok(Reply::warn(onward, warning));
                }
                let page = urls::with_query(&ctx.url(), "show", "yes");
                Reply::warn(
                    page,
                    format!("{warning} You can get a link to copy instead."),
                )
            }
        })
    })
}
