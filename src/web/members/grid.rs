//! Direct permissions at a glance: Inherit, Allow or Deny for each permission, and one Save.
//!
//! A row stands for the member's present and coming overrides of exactly its key. Only rows that
//! were changed are written, so dates, reasons and rows on other pages stay as they are.

use askama::Template;

use super::{MemberHeader, overrides};
use crate::{
    engine::{GrantSource, Holdings},
    error::{Error, Result},
    model::{Action, Effect, EntryId, Member, Override, Permission, ResourceRef, Window},
    web::common::{
        Fields, Form, OffPageChange, OrgContext, Pager, Reply, Search, capitalized, count, dates,
    },
};

const PAGE: usize = 200;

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
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    header: MemberHeader<'a>,
    form: &'a Form,
    rows: Vec<Row<'a>>,
    pager: Pager,
}

impl<'a> Page<'a> {
    fn by_module(&self) -> impl Iterator<Item = &[Row<'a>]> {
        self.rows
            .chunk_by(|a, b| a.permission.module == b.permission.module)
    }

    fn changed_elsewhere(&self) -> Vec<OffPageChange> {
        let change = |(name, _): (&str, &str)| {
            let key = name.strip_prefix("choice:")?;
            let (choice, permission) = (
                changed(self.form, key)?,
                self.ctx.org().permissions.get(key)?,
            );
            self.rows
                .iter()
                .all(|row| row.permission.key != key)
                .then(|| {
                    let words = format!("{}: {}", capitalized(choice), permission.name);
                    OffPageChange::new(words, self.form, &["choice", "was"], key)
                })
        };
        self.form.pairs().filter_map(change).collect()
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

fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let header = MemberHeader::new(ctx)?;
    let (member, holdings) = (header.member, ctx.engine().holdings(header.member, ctx.now));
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
            .map_or("inherit", Effect::key);
        let terms = own()
            .filter(|direct| direct.at.is_some() || direct.window() != Window::default())
            .map(|direct| {
                let place = direct
                    .at
                    .as_ref()
                    .map(|place| format!(" at {}", ctx.org().place_name(place)))
                    .unwrap_or_default();
                format!(
                    "{}{place}: {}",
                    capitalized(direct.effect.key()),
                    ctx.names().dates(direct.window())
                )
            });
        let chosen = changed(form, &permission.key).unwrap_or(saved);
        Row {
            permission,
            saved,
            chosen,
            inherited: inherited(ctx, member, &holdings, bit),
            terms: terms.collect(),
        }
    };
    form.reply(&Page {
        ctx,
        header,
        form,
        rows: bits.into_iter().map(row).collect(),
        pager,
    })
}

/// The posted choice for a key, if it differs from what the row showed.
fn changed<'a>(form: &'a Fields, key: &str) -> Option<&'a str> {
    form.optional(&format!("choice:{key}"))
        .filter(|choice| *choice != form.get(&format!("was:{key}")))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(
        ctx,
        &ctx.new_form([(
            "at",
            overrides::proposed_place(ctx, ctx.member()?).map_or("", ResourceRef::as_str),
        )]),
    )
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    ctx.rights().require(Action::AccessView)?;
    attempt(ctx)
        .or_else(|error| render(ctx, &ctx.failed(error, &["at", "from", "until", "reason"])?))
}

fn attempt(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (member, at, Window { from, until }) = (
        ctx.member()?,
        ctx.lookup().place("at")?,
        dates::read(ctx, Window::default())?,
    );
    let changes: Vec<(&str, &str)> = ctx
        .org()
        .permissions
        .keys()
        .filter_map(|key| Some((key.as_ref(), changed(&ctx.form, key)?)))
        .collect();
    ctx.submit_on(EntryId::member(&member.id), |draft, _| {
        draft.edit_member(&member.id, |member, _| {
            for (key, choice) in &changes {
                member
                    .overrides
                    .retain(|direct| !stands_for(ctx, direct, key));
                let effect = match (*choice, Effect::from_key(choice)) {
                    ("inherit", _) => continue,
                    (_, effect) => effect.ok_or_else(|| {
                        Error::invalid("effect", "Choose Inherit, Allow or Deny.")
                    })?,
                };
                let (at, reason) = (
                    at.clone().filter(|_| effect == Effect::Allow),
                    ctx.form.prose("reason"),
                );
                member.overrides.push(Override {
                    permission: (*key).into(),
                    effect,
                    at,
                    from,
                    until,
                    reason,
                });
            }
            Ok(())
        })
    })?;
    let place = at.filter(|_| changes.iter().any(|(_, choice)| *choice == "allow"));
    let place = place.map(|place| {
        format!(
            " What you allowed holds at {} only.",
            ctx.org().place_name(&place)
        )
    });
    let changed = count(changes.len(), "permission");
    Ok(Reply::done(
        ctx.url(),
        format!(
            "{changed} changed for {}.{}",
            member.name,
            place.unwrap_or_default()
        ),
    ))
}
