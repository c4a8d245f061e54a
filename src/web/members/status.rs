//! Suspending, reactivating and removing one member.

use itertools::Itertools;

use crate::{
    change,
    error::Result,
    model::{Action, EntryId, Member, Slug, Status},
    requirements,
    store::{Conn, keys::ApiKey},
    web::common::{ConfirmPage, Edit, OrgContext, Reply, count, some_of},
};

fn confirm_page(
    ctx: &OrgContext<'_>,
    member: &Member,
    verb: &str,
    effects: Vec<String>,
) -> ConfirmPage {
    let button = format!("{verb} {}", member.name);
    ConfirmPage {
        title: format!("{button}?"),
        effects,
        button,
        cancel: ctx.urls().member(&member.id, ""),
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

/// Asks with `page`, and then sets the status.
fn set_status(
    ctx: &OrgContext<'_>,
    page: &ConfirmPage,
    member: &Member,
    status: Status,
) -> Result<Reply> {
    let edit = Edit::new(|draft, _| {
        draft.put(Member {
            status,
            ..draft.member(&member.id)?
        });
        Ok(())
    })
    .based_on(EntryId::member(&member.id));
    page.then_submit(ctx, edit, |_| {
        let onward = ctx
            .urls()
            .of_member(&member.id)
            .unwrap_or_else(|| ctx.urls().page(""));
        let notice = format!("{} is {} now.", member.name, status.key());
        Ok(Reply::done(onward, notice))
    })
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
    if !ctx.rights().meets(requirements::EDIT_MEMBERS) {
        effects.push(
            "You cannot undo this: reactivating them needs someone who may edit members.".into(),
        );
    }
    let page = confirm_page(ctx, member, "Suspend", effects);
    set_status(ctx, &page, member, Status::Suspended)
}

/// What a reactivation makes of a member.
pub fn after_reactivation(conn: &mut Conn, slug: &Slug, member: &Member) -> Result<Status> {
    if member.status == Status::Suspended {
        change::on_activation(conn, slug, member)
    } else {
        Ok(member.status)
    }
}

pub fn reactivate(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let status = ctx.read(|conn| after_reactivation(conn, ctx.slug(), member))?;
    let effect = if status == Status::Invited {
        "They have not accepted an invitation yet, so they go back to Invited and need a new link."
            .into()
    } else {
        let held = what_they_hold(ctx, member);
        format!("What they hold counts again at once: {held}.")
    };
    let page = ConfirmPage {
        is_harmless: true,
        ..confirm_page(ctx, member, "Reactivate", vec![effect])
    };
    set_status(ctx, &page, member, status)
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
    let edit = Edit::delete_entry(EntryId::member(&member.id));
    confirm_page(ctx, member, "Remove", effects).then_submit(ctx, edit, |_| {
        let onward = if member.id == ctx.me.id {
            "/".into()
        } else {
            ctx.urls().list("members")
        };
        Ok(Reply::done(onward, format!("{} was removed.", member.name)))
    })
}
