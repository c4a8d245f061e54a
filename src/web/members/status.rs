//! Suspending, reactivating and removing one member.

use itertools::Itertools;

use crate::{
    change,
    error::Result,
    model::{Action, EntryId, EntryKind, Member, Status},
    store::{Conn, keys::ApiKey},
    web::common::{ConfirmPage, OrgContext, Reply, count, some_of},
};

/// Either of these lets a member suspend another.
pub const SUSPENDING: &[Action] = &[Action::MembersEdit, Action::MembersOffboard];

fn confirm(ctx: &OrgContext<'_>, member: &Member, verb: &str, effects: Vec<String>) -> ConfirmPage {
    let button = format!("{verb} {}", member.name);
    ConfirmPage {
        title: format!("{button}?"),
        effects,
        button,
        cancel: ctx.urls().member(&member.id, ""),
        previews: true,
        ..ConfirmPage::default()
    }
}

fn what_they_hold(ctx: &OrgContext<'_>, member: &Member) -> String {
    let roles: Vec<String> = ctx
        .org()
        .assignments(member)
        .map(|(held, _)| ctx.names().assignment(held))
        .collect();
    let roles = if roles.is_empty() {
        "no role".into()
    } else {
        some_of(roles.iter().map(String::as_str))
    };
    match member.overrides.len() {
        direct if direct > 0 && ctx.rights().may(Action::AccessView) => {
            format!("{roles}, and {}", count(direct, "direct permission"))
        }
        _ => roles,
    }
}

/// A key that an admin made outlives their own access, and they may have kept a copy.
fn surviving_keys(ctx: &OrgContext<'_>, member: &Member) -> Option<String> {
    let survives = |key: &&ApiKey| {
        key.maker_id.as_ref() == Some(&member.id)
            && key.member_id != key.maker_id
            && !key.depends_on_maker
            && !key.has_expired(ctx.now)
    };
    let names = some_of(
        ctx.snapshot
            .keys
            .values()
            .filter(survives)
            .map(|key| key.name.as_str())
            .sorted(),
    );
    (ctx.rights().has_full_access() && !names.is_empty()).then(|| {
        format!("The API keys that they made go on working until you revoke them: {names}.")
    })
}

fn set_status(ctx: &OrgContext<'_>, member: &Member, status: Status) -> Result<Reply> {
    ctx.submit_on(EntryId::member(&member.id), |draft, _| {
        draft.put(Member {
            status,
            ..draft.member(&member.id)?
        });
        Ok(())
    })?;
    let onward = ctx
        .urls()
        .of(EntryKind::Member, &member.id)
        .unwrap_or_else(|| ctx.urls().page(""));
    Ok(Reply::done(
        onward,
        format!("{} is {} now.", member.name, status.key()),
    ))
}

pub fn suspend(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let mut effects = vec![
        "Every decision about them becomes a refusal at once, and they cannot open the console."
            .into(),
        "An open invitation link stops working.".into(),
        format!(
            "What they hold is kept for a reactivation: {}.",
            what_they_hold(ctx, member)
        ),
    ];
    effects.extend(surviving_keys(ctx, member));
    if !ctx.rights().may(Action::MembersEdit) {
        effects.push(
            "You cannot undo this: reactivating them needs someone who may edit members.".into(),
        );
    }
    confirm(ctx, member, "Suspend", effects)
        .then(ctx, || set_status(ctx, member, Status::Suspended))
}

/// What a reactivation makes of a member.
pub fn resumed(conn: &mut Conn, slug: &str, member: &Member) -> Result<Status> {
    if member.status == Status::Suspended {
        change::on_activation(conn, slug, member)
    } else {
        Ok(member.status)
    }
}

pub fn reactivate(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let status = ctx.read(|conn| resumed(conn, ctx.slug(), member))?;
    let effects = vec![match status {
        Status::Invited => {
            "They have not accepted an invitation yet, so they go back to Invited and need a new link.".into()
        }
        _ => format!("What they hold counts again at once: {}.", what_they_hold(ctx, member)),
    }];
    ConfirmPage {
        is_harmless: true,
        ..confirm(ctx, member, "Reactivate", effects)
    }
    .then(ctx, || set_status(ctx, member, status))
}

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let mut effects = vec![
        format!(
            "They lose what they hold for good: {}.",
            what_they_hold(ctx, member)
        ),
        "Inviting them again brings nothing back. Their history stays in the audit log.".into(),
    ];
    let keys = ctx
        .snapshot
        .keys
        .values()
        .filter(|key| key.member_id.as_ref() == Some(&member.id))
        .count();
    if keys > 0 {
        effects.push(format!(
            "{} of theirs will be revoked.",
            count(keys, "API key")
        ));
    }
    effects.extend(surviving_keys(ctx, member));
    confirm(ctx, member, "Remove", effects).then(ctx, || {
        ctx.submit_on(EntryId::member(&member.id), |draft, _| {
            draft.delete(vec![EntryId::member(&member.id)]);
            Ok(())
        })?;
        let onward = if member.id == ctx.me.id {
            "/".into()
        } else {
            ctx.urls().list("members")
        };
        Ok(Reply::done(onward, format!("{} was removed.", member.name)))
    })
}
