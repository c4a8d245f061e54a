//! The Direct permissions tab: dated allows and denies of keys and patterns.

use askama::Template;

use super::MemberHeader;
use crate::{
    engine::ChangePreview,
    error::{Error, Result},
    model::{Action, Effect, EntryId, Member, Override, ResourceRef, Window},
    requirements,
    web::common::{
        ConfirmPage, Edit, Form, OrgContext, Picker, Reply, count, filters, fingerprint,
        forms::{DateRange, Text, form},
        some_of, widening_caveat,
    },
};

form! {
    /// Where, when and why direct permissions hold.
    pub struct OverrideTerms {
        at: Text,
        dates: DateRange,
        reason: Text,
    }
}

impl OverrideTerms {
    /// For a member whose roles all have a place, an allow everywhere is seldom what is meant.
    pub fn proposed(ctx: &OrgContext<'_>, member: &Member) -> Self {
        let places: Option<Vec<&ResourceRef>> = ctx
            .org()
            .assignments(member)
            .filter(|(held, _)| !held.window().has_ended(ctx.now))
            .map(|(held, _)| held.at.as_ref())
            .collect();
        let mut terms = Self::default();
        if let Some(place) = places.unwrap_or_default().first() {
            terms.at.set(place);
        }
        terms
    }
}

form! {
    struct OverrideForm {
        /// The fingerprint of the direct permission that is being edited, if any.
        edit: Text,
        effect: Text,
        permission: Text => ["overrides"],
        terms: OverrideTerms,
    }
}

impl OverrideForm {
    fn of(ctx: &OrgContext<'_>, direct: &Override) -> Self {
        let mut form = Self::default();
        form.edit.set(fingerprint(direct));
        form.effect.set(direct.effect.key());
        form.permission.set(&direct.permission);
        if let Some(place) = &direct.at {
            form.terms.at.set(place);
        }
        form.terms.dates.fill(direct.window(), &ctx.zone);
        form.terms.reason.set(&direct.reason);
        form
    }

    fn direct(&self, ctx: &OrgContext<'_>, edited: Option<&Override>) -> Result<Override> {
        let effect = Effect::from_key(self.effect.value())
            .ok_or_else(|| self.effect.invalid("Choose allow or deny."))?;
        let typed = self
            .permission
            .required("Enter a permission's key, or a pattern.")?;
        let stored = edited.map(Override::window).unwrap_or_default();
        let Window { from, until } = self.terms.dates.window(ctx, stored)?;
        let at = ctx.lookup().place(&self.terms.at)?;
        Ok(Override {
            permission: ctx.lookup().permission(typed),
            effect,
            // The form hides the place for a deny, which holds everywhere.
            at: at.filter(|_| effect == Effect::Allow),
            from,
            until,
            reason: self.terms.reason.prose(),
        })
    }
}

#[derive(Template)]
#[template(path = "members/overrides.html")]
struct OverridesPage<'a> {
    ctx: &'a OrgContext<'a>,
    header: MemberHeader<'a>,
    form: &'a Form<OverrideForm>,
    permissions: Picker,
    may_see: bool,
    may_edit: bool,
}

impl OverridesPage<'_> {
    fn meaning(&self, typed: &str) -> String {
        meaning(self.ctx, typed)
    }

    fn defeat(&self, allow: &Override) -> Option<String> {
        defeat(self.ctx, self.header.member, allow)
    }
}

#[derive(Template)]
#[template(source = "{{ text }}", ext = "html")]
struct MeaningFragment {
    text: String,
}

/// What a key or pattern means today.
pub fn meaning(ctx: &OrgContext<'_>, typed: &str) -> String {
    let permissions = &ctx.org().permissions;
    if let Some(permission) = permissions.get(typed) {
        let warning = if permission.dangerous {
            " (dangerous)"
        } else {
            ""
        };
        return format!("{}{warning}", permission.name);
    }
    if !typed.contains('*') {
        return String::new();
    }
    let bits = ctx.engine().matching(typed);
    if bits.is_clear() {
        return "Matches no permission now.".into();
    }
    let many = count(bits.count_ones(..), "permission");
    let keys = some_of(bits.ones().map(|bit| permissions[bit].key.as_str()));
    match bits
        .ones()
        .filter(|bit| permissions[*bit].dangerous)
        .count()
    {
        0 => format!("Matches {many} now: {keys}."),
        dangerous => format!("Matches {many} now, {dangerous} dangerous: {keys}."),
    }
}

/// Says so when a deny of the member's takes away some or all of an allow.
fn defeat(ctx: &OrgContext<'_>, member: &Member, allow: &Override) -> Option<String> {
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

fn render(ctx: &OrgContext<'_>, form: &Form<OverrideForm>) -> Result<Reply> {
    form.reply(&OverridesPage {
        ctx,
        header: MemberHeader::new(ctx)?,
        form,
        permissions: Picker::permissions(ctx).typed(ctx, "permissions"),
        may_see: ctx.rights().may(Action::AccessView),
        may_edit: ctx.rights().meets(requirements::EDIT_OVERRIDES),
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    // A link may name the direct permission to edit, or the permission of a new one.
    let query: OverrideForm = ctx.query();
    if ctx.wants_fragment {
        let text = meaning(ctx, &ctx.lookup().permission(query.permission.value()));
        return Reply::html(&MeaningFragment { text });
    }
    let member = ctx.member()?;
    let inputs = match find(member, query.edit.value()) {
        Some(direct) if ctx.rights().may(Action::AccessView) => OverrideForm::of(ctx, direct),
        _ => {
            let mut inputs = OverrideForm {
                permission: query.permission,
                terms: OverrideTerms::proposed(ctx, member),
                ..OverrideForm::default()
            };
            inputs.effect.set(Effect::Allow.key());
            inputs
        }
    };
    render(ctx, &Form::new(ctx, inputs))
}

/// Its value is the direct permission that it saves.
fn edit<'a>(ctx: &OrgContext<'_>, member: &'a Member) -> Result<Edit<'a, Override>> {
    let form: OverrideForm = ctx.posted();
    let edited = find(member, form.edit.value());
    let new = form.direct(ctx, edited)?;
    let edit = Edit::new(move |draft, _| {
        draft.edit_member(&member.id, |member, _| {
            member.overrides.retain(|direct| Some(direct) != edited);
            member.overrides.push(new.clone());
            Ok(())
        })?;
        Ok(new)
    });
    // Adding one overwrites nothing, so only an edit can be stale.
    Ok(edit.based_on(form.edit.is_set().then(|| EntryId::member(&member.id))))
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    edit(ctx, ctx.member()?)?.preview(ctx)
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    try_save(ctx).or_else(|error| render(ctx, &Form::failed(ctx, error)?))
}

fn try_save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = ctx.member()?;
    let done = edit(ctx, member)?.submit(ctx)?;
    let new = &done.value;
    let verb = if new.is_deny() { "denied" } else { "allowed" };
    let notice = format!(
        "{} is {verb} {}. {}.",
        member.name,
        new.permission,
        ctx.names().dates(new.window())
    );
    let caveat = caveat(ctx, member, new).or_else(|| widening_caveat(ctx, &done));
    let tab = ctx.urls().member(&member.id, "permissions");
    Ok(Reply::done_with_caveat(tab, notice, caveat))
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
    let name = &member.name;
    let key = &direct.permission;
    let word = direct.effect.key();
    let effect = match direct.effect {
        Effect::Deny => format!("{name} gets {key} back wherever a role or an allow gives it."),
        Effect::Allow => format!("{name} loses {key}, unless they hold it by another route."),
    };
    let tab = ctx.urls().member(&member.id, "permissions");
    let page = ConfirmPage {
        title: format!("Remove the {word} of {key}?"),
        effects: vec![effect],
        button: format!("Remove {word}"),
        cancel: tab.clone(),
        ..ConfirmPage::default()
    };
    let edit = Edit::new(|draft, _| {
        draft.edit_member(&member.id, |member, _| {
            member.overrides.retain(|other| other != direct);
            Ok(())
        })
    })
    .based_on(EntryId::member(&member.id));
    page.then_submit(ctx, edit, |_| {
        Ok(Reply::done(tab, format!("The {word} of {key} is removed.")))
    })
}
