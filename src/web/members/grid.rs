//! Direct permissions at a glance: Inherit, Allow or Deny for each permission, and one Save.
//!
//! A row stands for the member's present and coming overrides of exactly its key. Only rows that
//! were changed are written, so dates, reasons and rows on other pages stay as they are.

use askama::Template;

use super::{MemberHeader, overrides::OverrideTerms};
use crate::{
    engine::{ChangePreview, GrantSource, Holdings},
    error::{Error, Result},
    model::{Effect, EntryId, Member, Override, Permission, ResourceRef, Window},
    requirements,
    web::common::{
        CatalogFilter, Edit, Form, OffPageChange, OrgContext, Pager, Picker, Reply, Search,
        capitalized, count, filters,
        forms::{Keyed, form},
    },
};

const PAGE: usize = 200;
const INHERIT: &str = "inherit";

form! {
    struct GridForm {
        choice as "choice:": Keyed,
        /// What each row showed as saved.
        was as "was:": Keyed,
        terms: OverrideTerms,
    }
}

impl GridForm {
    /// The choice for a permission, if it differs from what the row showed.
    fn changed(&self, key: &str) -> Option<&str> {
        self.choice
            .optional(key)
            .filter(|choice| *choice != self.was.value(key))
    }
}

struct Row<'a> {
    permission: &'a Permission,
    /// `inherit`, `allow` or `deny`.
    saved: &'static str,
    chosen: &'a str,
    /// What Inherit comes to.
    inherited: String,
    /// The dates and places of the overrides behind `saved`.
    terms: Vec<String>,
}

impl Row<'_> {
    fn is(&self, choice: &str) -> bool {
        self.chosen == choice
    }
}

#[derive(Template)]
#[template(path = "members/grid.html")]
struct GridPage<'a> {
    ctx: &'a OrgContext<'a>,
    header: MemberHeader<'a>,
    query: CatalogFilter,
    modules: Picker,
    may_edit: bool,
    form: &'a Form<GridForm>,
    rows: Vec<Row<'a>>,
    pager: Pager,
}

impl<'a> GridPage<'a> {
    fn by_module(&self) -> impl Iterator<Item = &[Row<'a>]> {
        self.rows
            .chunk_by(|a, b| a.permission.module == b.permission.module)
    }

    fn changed_elsewhere(&self) -> Vec<OffPageChange> {
        let change = |(key, _): (&str, &str)| {
            let choice = self.form.changed(key)?;
            let permission = self.ctx.org().permissions.get(key)?;
            if self.rows.iter().any(|row| row.permission.key == key) {
                return None;
            }
            let words = format!("{}: {}", capitalized(choice), permission.name);
            Some(OffPageChange::new(
                words,
                &[&self.form.choice, &self.form.was],
                key,
            ))
        };
        self.form.choice.iter().filter_map(change).collect()
    }
}

fn stands_for(ctx: &OrgContext<'_>, direct: &Override, key: &str) -> bool {
    direct.permission == key && !direct.window().has_ended(ctx.now)
}

fn inherited(ctx: &OrgContext<'_>, member: &Member, holdings: &Holdings<'_>, bit: usize) -> String {
    let key = &ctx.org().permissions[bit].key;
    let patterns = member.overrides.iter().filter(|direct| {
        direct.is_pattern() && direct.window().contains(ctx.now) && direct.matches(key)
    });
    let role = holdings
        .grants
        .iter()
        .filter(|grant| grant.permissions.contains(bit))
        .find_map(|grant| match grant.source {
            GrantSource::Role(held, _) => Some(format!("From {}", ctx.org().assignment_name(held))),
            GrantSource::Direct(_) => None,
        });
    match patterns.max_by_key(|direct| direct.effect) {
        Some(deny) if deny.is_deny() => {
            format!("Denied by {}, which wins over an allow", deny.permission)
        }
        allow => role
            .or(allow.map(|allow| format!("Allowed by {}", allow.permission)))
            .unwrap_or_else(|| "Not held".into()),
    }
}

/// Such as "Allow at North pit: Ends 30 June 2031", unless it has neither a place nor dates.
fn terms_in_words(ctx: &OrgContext<'_>, direct: &Override) -> Option<String> {
    let place = match &direct.at {
        Some(place) => format!(" at {}", ctx.org().place_name(place)),
        None if direct.window() == Window::default() => return None,
        None => String::new(),
    };
    let effect = capitalized(direct.effect.key());
    Some(format!(
        "{effect}{place}: {}",
        ctx.names().dates(direct.window())
    ))
}

fn render(ctx: &OrgContext<'_>, form: &Form<GridForm>) -> Result<Reply> {
    let header = MemberHeader::new(ctx)?;
    let member = header.member;
    let holdings = ctx.engine().holdings(member, ctx.now);
    let (bits, pager) = Pager::paginate(ctx, Search::in_catalog(ctx), PAGE, "permission");
    let row = |bit: usize| {
        let permission = &*ctx.org().permissions[bit];
        let own = || {
            member
                .overrides
                .iter()
                .filter(|direct| stands_for(ctx, direct, &permission.key))
        };
        let saved = own()
            .map(|direct| direct.effect)
            .max()
            .map_or(INHERIT, Effect::key);
        Row {
            permission,
            saved,
            chosen: form.changed(&permission.key).unwrap_or(saved),
            inherited: inherited(ctx, member, &holdings, bit),
            terms: own()
                .filter_map(|direct| terms_in_words(ctx, direct))
                .collect(),
        }
    };
    form.reply(&GridPage {
        ctx,
        header,
        query: ctx.query(),
        modules: Picker::modules(ctx),
        may_edit: ctx.rights().meets(requirements::EDIT_OVERRIDES),
        form,
        rows: bits.into_iter().map(row).collect(),
        pager,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let inputs = GridForm {
        terms: OverrideTerms::proposed(ctx, ctx.member()?),
        ..GridForm::default()
    };
    render(ctx, &Form::new(ctx, inputs))
}

/// The rows that were changed, and the terms that they share.
struct GridChanges<'a> {
    member: &'a Member,
    /// Each permission's key with its new effect, which is `None` for Inherit.
    rows: Vec<(&'a str, Option<Effect>)>,
    at: Option<ResourceRef>,
    window: Window,
    reason: String,
}

impl<'a> GridChanges<'a> {
    fn posted(ctx: &'a OrgContext<'_>) -> Result<Self> {
        let member = ctx.member()?;
        let form: GridForm = ctx.posted();
        let at = ctx.lookup().place(&form.terms.at)?;
        let window = form.terms.dates.window(ctx, Window::default())?;
        let mut rows = Vec::new();
        for permission in ctx.org().permissions.values() {
            let key = permission.key.as_str();
            let Some(choice) = form.changed(key) else {
                continue;
            };
            let effect = Effect::from_key(choice);
            if effect.is_none() && choice != INHERIT {
                return Err(Error::invalid("effect", "Choose Inherit, Allow or Deny."));
            }
            rows.push((key, effect));
        }
        Ok(Self {
            member,
            rows,
            at,
            window,
            reason: form.terms.reason.prose(),
        })
    }

    fn edit(&'a self, ctx: &'a OrgContext<'_>) -> Edit<'a> {
        Edit::new(move |draft, _| {
            draft.edit_member(&self.member.id, |member, _| {
                for &(key, effect) in &self.rows {
                    member
                        .overrides
                        .retain(|direct| !stands_for(ctx, direct, key));
                    member
                        .overrides
                        .extend(effect.map(|effect| self.direct(key, effect)));
                }
                Ok(())
            })
        })
        .based_on(EntryId::member(&self.member.id))
    }

    fn direct(&self, key: &str, effect: Effect) -> Override {
        Override {
            permission: key.into(),
            effect,
            at: self.at.clone().filter(|_| effect == Effect::Allow),
            from: self.window.from,
            until: self.window.until,
            reason: self.reason.clone(),
        }
    }

    fn notice(&self, ctx: &OrgContext<'_>) -> String {
        let changed = count(self.rows.len(), "permission");
        let mut notice = format!("{changed} changed for {}.", self.member.name);
        if let Some(place) = &self.at
            && self
                .rows
                .iter()
                .any(|(_, effect)| *effect == Some(Effect::Allow))
        {
            let place = ctx.org().place_name(place);
            notice += &format!(" What you allowed holds at {place} only.");
        }
        notice
    }
}

/// The grid replaces what the member has, so saving it takes the right to see that.
fn require_seeing(ctx: &OrgContext<'_>) -> Result<()> {
    ctx.rights().require_meeting(requirements::VIEW_ACCESS)
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    require_seeing(ctx)?;
    let changes = GridChanges::posted(ctx)?;
    changes.edit(ctx).preview(ctx)
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    require_seeing(ctx)?;
    try_save(ctx).or_else(|error| render(ctx, &Form::failed(ctx, error)?))
}

fn try_save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let changes = GridChanges::posted(ctx)?;
    changes.edit(ctx).submit(ctx)?;
    Ok(Reply::done(ctx.url(), changes.notice(ctx)))
}
