//! The Direct permissions tab: dated allows and denies of keys and patterns.

use askama::Template;

use super::MemberHeader;
use crate::{
    error::{Error, Result},
    model::{Action, Effect, EntryId, Member, Override, ResourceRef, Window},
    web::common::{
        ConfirmPage, Fields, Form, OrgContext, Picker, Reply, count, dates, fingerprint, some_of,
        urls,
    },
};

#[derive(Template)]
#[template(path = "members/overrides.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    header: MemberHeader<'a>,
    form: &'a Form,
    permissions: Picker,
}

#[derive(Template)]
#[template(source = "{{ text }}", ext = "html")]
struct Matches {
    text: String,
}

/// What a key or pattern means today.
pub fn matches(ctx: &OrgContext<'_>, typed: &str) -> String {
    let permissions = &ctx.org().permissions;
    match permissions.get(typed) {
        Some(permission) => format!(
            "{}{}",
            permission.name,
            if permission.dangerous {
                " (dangerous)"
            } else {
                ""
            }
        ),
        None if typed.contains('*') => {
            let bits = ctx.engine().matching(&typed.into());
            let keys = some_of(bits.ones().map(|bit| permissions[bit].key.as_str()));
            match (
                bits.count_ones(..),
                bits.ones()
                    .filter(|bit| permissions[*bit].dangerous)
                    .count(),
            ) {
                (0, _) => "Matches no permission now.".into(),
                (all, 0) => format!("Matches {} now: {keys}.", count(all, "permission")),
                (all, dangerous) => format!(
                    "Matches {} now, {dangerous} dangerous: {keys}.",
                    count(all, "permission")
                ),
            }
        }
        None => String::new(),
    }
}

/// Says so when a deny of the member's takes away some or all of an allow.
pub fn defeat(ctx: &OrgContext<'_>, member: &Member, allow: &Override) -> Option<String> {
    let overlapping = |deny: &&Override| {
        deny.is_deny() && !allow.is_deny() && deny.window().overlaps_from(allow.window(), ctx.now)
    };
    let mut denies = member.overrides.iter().filter(overlapping).peekable();
    denies.peek()?;
    let allowed = ctx.engine().matching(&allow.permission);
    denies.find_map(|deny| {
        let denied = ctx.engine().matching(&deny.permission);
        let throughout =
            deny.from <= allow.from.max(Some(ctx.now)) && !allow.window().ends_after(deny.window());
        let extent = if allowed.is_subset(&denied) {
            "Defeated"
        } else {
            "Partly defeated"
        };
        let when = if throughout {
            ""
        } else {
            " while both are valid"
        };
        (!allowed.is_disjoint(&denied))
            .then(|| format!("{extent} by the deny of {}{when}", deny.permission))
    })
}

fn find<'a>(member: &'a Member, id: &str) -> Option<&'a Override> {
    member
        .overrides
        .iter()
        .find(|direct| fingerprint(direct) == id)
}

fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let permissions = Picker::permissions(ctx).typed(ctx, "permissions");
    form.reply(&Page {
        ctx,
        header: MemberHeader::new(ctx)?,
        form,
        permissions,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    if ctx.wants_fragment {
        return Reply::html(&Matches {
            text: matches(ctx, &ctx.lookup().permission(ctx.query.get("permission"))),
        });
    }
    let member = ctx.member()?;
    let values = match find(member, ctx.query.get("edit"))
        .filter(|_| ctx.rights().may(Action::AccessView))
    {
        Some(direct) => {
            let values = Fields::from([
                ("edit", ctx.query.get("edit")),
                ("effect", direct.effect.key()),
                ("permission", &direct.permission),
                ("at", direct.at.as_ref().map_or("", ResourceRef::as_str)),
                ("reason", &direct.reason),
            ]);
            dates::fill(values, direct.window(), &ctx.zone)
        }
        None => {
            let place = proposed_place(ctx, member).map_or("", ResourceRef::as_str);
            Fields::from([
                ("effect", "allow"),
                ("permission", ctx.query.get("permission")),
                ("at", place),
            ])
        }
    };
    render(ctx, &ctx.new_form(values))
}

/// For a member whose roles all have a place, an allow everywhere is seldom what is meant.
pub fn proposed_place<'a>(ctx: &'a OrgContext<'_>, member: &'a Member) -> Option<&'a ResourceRef> {
    let current = ctx
        .org()
        .assignments(member)
        .filter(|(held, _)| !held.window().has_ended(ctx.now));
    let places: Option<Vec<&ResourceRef>> = current.map(|(held, _)| held.at.as_ref()).collect();
    places?.first().copied()
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    attempt(ctx).or_else(|error| {
        render(
            ctx,
            &ctx.failed(
                error,
                &[
                    "overrides=permission",
                    "effect",
                    "at",
                    "from",
                    "until",
                    "reason",
                ],
            )?,
        )
    })
}

fn attempt(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let edited = find(member, ctx.form.get("edit"));
    let effect = Effect::from_key(ctx.form.get("effect"))
        .ok_or_else(|| Error::invalid("effect", "Choose allow or deny."))?;
    let permission = ctx
        .form
        .optional("permission")
        .map(|typed| ctx.lookup().permission(typed))
        .ok_or_else(|| Error::invalid("permission", "Enter a permission's key, or a pattern."))?;
    let Window { from, until } =
        dates::read(ctx, edited.map(Override::window).unwrap_or_default())?;
    // The form hides the place for a deny, which holds everywhere.
    let at = ctx
        .lookup()
        .place("at")?
        .filter(|_| effect == Effect::Allow);
    let new = Override {
        permission,
        effect,
        at,
        from,
        until,
        reason: ctx.form.prose("reason"),
    };
    let verb = if new.is_deny() { "denied" } else { "allowed" };
    let notice = format!(
        "{} is {verb} {}. {}.",
        member.name,
        new.permission,
        ctx.names().dates(new.window())
    );
    let caveat = caveat(ctx, member, &new);
    let done = ctx.submit(|draft, _| {
        // Adding one overwrites nothing, so only an edit can be stale.
        if ctx.form.has("edit") {
            draft.base_on(EntryId::member(&member.id), ctx.form_revision());
        }
        draft.edit_member(&member.id, |member, _| {
            member.overrides.retain(|direct| Some(direct) != edited);
            member.overrides.push(new);
            Ok(())
        })
    })?;
    Ok(Reply::done_with_caveat(
        ctx.urls().member(&member.id, "permissions"),
        notice,
        caveat.or_else(|| widening_caveat(ctx, &done)),
    ))
}

/// Why a direct permission that is saved does less than it seems to.
fn caveat(ctx: &OrgContext<'_>, member: &Member, new: &Override) -> Option<String> {
    if ctx.engine().matching(&new.permission).is_clear() {
        return Some("But the pattern matches no permission now, so check its spelling.".into());
    }
    if new.window().has_ended(ctx.now) {
        return Some("That date has passed, so it has no effect.".into());
    }
    defeat(ctx, member, new)
        .filter(|_| ctx.rights().may(Action::AccessView))
        .map(|defeat| format!("{defeat}."))
}

pub fn remove(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let direct = find(member, ctx.params.held.exact());
    let direct = direct.ok_or_else(|| {
        Error::NotFound("That direct permission was changed or removed meanwhile.".into())
    })?;
    let (name, key, tab) = (
        &member.name,
        &direct.permission,
        ctx.urls().member(&member.id, "permissions"),
    );
    let (word, effect) = if direct.is_deny() {
        (
            "deny",
            format!("{name} gets {key} back wherever a role or an allow gives it."),
        )
    } else {
        (
            "allow",
            format!("{name} loses {key}, unless they hold it by another route."),
        )
    };
    let (title, button) = (
        format!("Remove the {word} of {key}?"),
        format!("Remove {word}"),
    );
    ConfirmPage {
        title,
        effects: vec![effect],
        button,
        cancel: tab.clone(),
        previews: true,
        ..ConfirmPage::default()
    }
    .then(ctx, || {
        ctx.submit_on(EntryId::member(&member.id), |draft, _| {
            draft.edit_member(&member.id, |member, _| {
                member.overrides.retain(|other| other != direct);
                Ok(())
            })
        })?;
        Ok(Reply::done(
            &tab,
            format!("The {word} of {key} is removed."),
        ))
    })
}
