//! The Direct permissions tab: dated allows and denies of keys and patterns.

use askama::Template;

use super::MemberHeader;
use crate::{
    error::{Error, Result},
    model::{Action, Effect, Member, Override, ResourceRef, EntryId, Window},
    web::kit::{ConfirmPage, OrgContext, Fields, Form, Picker, Reply, count, dates, fingerprint, some_of, urls},
};

#[derive(Template)]
#[template(path = "members/overrides.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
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
pub fn matches(c: &OrgContext<'_>, typed: &str) -> String {
    let permissions = &c.org().permissions;
    match permissions.get(typed) {
        Some(permission) => format!("{}{}", permission.name, if permission.dangerous { " (dangerous)" } else { "" }),
        None if typed.contains('*') => {
            let bits = c.engine().matching(&typed.into());
            let keys = some_of(bits.ones().map(|bit| permissions[bit].key.as_str()));
            match (bits.count_ones(..), bits.ones().filter(|bit| permissions[*bit].dangerous).count()) {
                (0, _) => "Matches no permission now.".into(),
                (all, 0) => format!("Matches {} now: {keys}.", count(all, "permission")),
                (all, dangerous) => format!("Matches {} now, {dangerous} dangerous: {keys}.", count(all, "permission")),
            }
        }
        None => String::new(),
    }
}

/// Says so when a deny of the member's takes away some or all of an allow.
pub fn defeat(c: &OrgContext<'_>, member: &Member, allow: &Override) -> Option<String> {
    let overlapping =
        |deny: &&Override| deny.is_deny() && !allow.is_deny() && deny.window().overlaps_from(allow.window(), c.now);
    let mut denies = member.overrides.iter().filter(overlapping).peekable();
    denies.peek()?;
    let allowed = c.engine().matching(&allow.permission);
    denies.find_map(|deny| {
        let denied = c.engine().matching(&deny.permission);
        let throughout = deny.from <= allow.from.max(Some(c.now)) && !allow.window().ends_after(deny.window());
        let extent = if allowed.is_subset(&denied) { "Defeated" } else { "Partly defeated" };
        let when = if throughout { "" } else { " while both are valid" };
        (!allowed.is_disjoint(&denied)).then(|| format!("{extent} by the deny of {}{when}", deny.permission))
    })
}

fn find<'a>(member: &'a Member, id: &str) -> Option<&'a Override> {
    member.overrides.iter().find(|direct| fingerprint(direct) == id)
}

fn render(c: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let permissions = Picker::permissions(c).typed(c, "permissions");
    form.reply(&Page { c, header: MemberHeader::new(c)?, form, permissions })
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    if c.wants_fragment {
        return Reply::html(&Matches { text: matches(c, &c.picked_permission(c.query.get("permission"))) });
    }
    let member = c.member()?;
    let values = match find(member, c.query.get("edit")).filter(|_| c.may(Action::AccessView)) {
        Some(direct) => {
            let values = Fields::from([
                ("edit", c.query.get("edit")),
                ("effect", direct.effect.key()),
                ("permission", &direct.permission),
                ("at", direct.at.as_ref().map_or("", ResourceRef::as_str)),
                ("reason", &direct.reason),
            ]);
            dates::fill(values, direct.window(), &c.zone)
        }
        None => {
            let place = proposed_place(c, member).map_or("", ResourceRef::as_str);
            Fields::from([("effect", "allow"), ("permission", c.query.get("permission")), ("at", place)])
        }
    };
    render(c, &c.new_form(values))
}

/// For a member whose roles all have a place, an allow everywhere is seldom what is meant.
pub fn proposed_place<'a>(c: &'a OrgContext<'_>, member: &'a Member) -> Option<&'a ResourceRef> {
    let current = c.org().assignments(member).filter(|(held, _)| !held.window().has_ended(c.now));
    let places: Option<Vec<&ResourceRef>> = current.map(|(held, _)| held.at.as_ref()).collect();
    places?.first().copied()
}

pub fn save(c: &OrgContext<'_>) -> Result<Reply> {
    attempt(c).or_else(|error| {
        render(c, &c.failed(error, &["overrides=permission", "effect", "at", "from", "until", "reason"])?)
    })
}

fn attempt(c: &OrgContext<'_>) -> Result<Reply> {
    let member = c.member()?;
    let edited = find(member, c.form.get("edit"));
    let effect =
        Effect::from_key(c.form.get("effect")).ok_or_else(|| Error::invalid("effect", "Choose allow or deny."))?;
    let permission = c
        .form
        .optional("permission")
        .map(|typed| c.picked_permission(typed))
        .ok_or_else(|| Error::invalid("permission", "Enter a permission's key, or a pattern."))?;
    let Window { from, until } = dates::read(c, edited.map(Override::window).unwrap_or_default())?;
    // The form hides the place for a deny, which holds everywhere.
    let at = c.picked_place("at")?.filter(|_| effect == Effect::Allow);
    let new = Override { permission, effect, at, from, until, reason: c.form.prose("reason") };
    let verb = if new.is_deny() { "denied" } else { "allowed" };
    let notice = format!("{} is {verb} {}. {}.", member.name, new.permission, c.dates(new.window()));
    let caveat = caveat(c, member, &new);
    let done = c.submit(|draft, _| {
        // Adding one overwrites nothing, so only an edit can be stale.
        if c.form.has("edit") {
            draft.base_on(EntryId::member(&member.id), c.form_revision());
        }
        draft.edit_member(&member.id, |member, _| {
            member.overrides.retain(|direct| Some(direct) != edited);
            member.overrides.push(new);
            Ok(())
        })
    })?;
    Ok(Reply::noting(c.member_url(&member.id, "permissions"), notice, caveat.or_else(|| c.widening_caveat(&done))))
}

/// Why a direct permission that is saved does less than it seems to.
fn caveat(c: &OrgContext<'_>, member: &Member, new: &Override) -> Option<String> {
    if c.engine().matching(&new.permission).is_clear() {
        return Some("But the pattern matches no permission now, so check its spelling.".into());
    }
    if new.window().has_ended(c.now) {
        return Some("That date has passed, so it has no effect.".into());
    }
    defeat(c, member, new).filter(|_| c.may(Action::AccessView)).map(|defeat| format!("{defeat}."))
}

pub fn remove(c: &OrgContext<'_>) -> Result<Reply> {
    let member = c.member()?;
    let direct = find(member, c.params.exact("held"));
    let direct =
        direct.ok_or_else(|| Error::NotFound("That direct permission was changed or removed meanwhile.".into()))?;
    let (name, key, tab) = (&member.name, &direct.permission, c.member_url(&member.id, "permissions"));
    let (word, effect) = if direct.is_deny() {
        ("deny", format!("{name} gets {key} back wherever a role or an allow gives it."))
    } else {
        ("allow", format!("{name} loses {key}, unless they hold it by another route."))
    };
    let (title, button) = (format!("Remove the {word} of {key}?"), format!("Remove {word}"));
    ConfirmPage { title, effects: vec![effect], button, cancel: tab.clone(), previews: true, ..ConfirmPage::default() }.then(
        c,
        || {
            c.submit_on(EntryId::member(&member.id), |draft, _| {
                draft.edit_member(&member.id, |member, _| {
                    member.overrides.retain(|other| other != direct);
                    Ok(())
                })
            })?;
            Ok(Reply::done(&tab, format!("The {word} of {key} is removed.")))
        },
    )
}
