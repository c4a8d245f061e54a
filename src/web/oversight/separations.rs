//! Separation of duties: the rules, their conflicts, and who is exempt.

use askama::Template;
use itertools::Itertools;

use crate::{
    engine::SeparationConflict,
    error::{Error, Result},
    model::{
        EntryId, EntryKind, Member, PermissionKey, Separation, SeparationMode, pattern,
        time::{self, Edge},
    },
    web::common::{
        ConfirmPage, Edit, Form, OrgContext, Pager, Picker, Reply, filters,
        forms::{List, Text, form},
    },
};

form! {
    struct SeparationsQuery {
        /// The page number of the exempt members.
        exempt: Text,
    }
}

#[derive(Template)]
#[template(path = "oversight/separations.html")]
struct SeparationsPage<'a> {
    ctx: &'a OrgContext<'a>,
    conflicts: Vec<SeparationConflict<'a>>,
    pager: Pager,
    exempt: Vec<&'a Member>,
    exempt_pager: Pager,
    new_url: Option<String>,
}

impl SeparationsPage<'_> {
    fn rule_url(&self, rule: &Separation) -> Option<String> {
        self.ctx.urls().of(EntryKind::Separation, &rule.key)
    }

    fn mode_label(&self, rule: &Separation) -> &'static str {
        match rule.mode {
            SeparationMode::Block => "Refused",
            SeparationMode::Warn => "Warned of",
        }
    }

    fn start(&self, conflict: &SeparationConflict<'_>) -> String {
        if conflict.from <= self.ctx.now {
            return "Now".into();
        }
        let date = time::describe_edge(conflict.from, Edge::From, &self.ctx.zone);
        format!("From {date}")
    }

    /// Each permission of the rule, with the paths by which the member has it.
    fn sources(&self, conflict: &SeparationConflict<'_>) -> Vec<(PermissionKey, String)> {
        let engine = self.ctx.engine();
        let org = self.ctx.org();
        let source = |key: &PermissionKey| {
            let bit = org.permissions.get_index_of(key.as_str())?;
            let by_role = |role: &str| {
                let rights = engine.rights(role);
                rights.is_some_and(|rights| rights.holds_somehow(bit))
            };
            let by_allow = |allow: &String| pattern::matches(allow, key);
            let names = engine
                .grant_paths(conflict.member, by_role, by_allow, conflict.from)
                .iter()
                .filter(|(_, window)| window.contains(conflict.from))
                .map(|(path, _)| path.name(org))
                .join(", ");
            Some((key.clone(), names))
        };
        let keys = conflict.rule.permissions.iter();
        keys.filter_map(source).collect()
    }
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let query: SeparationsQuery = ctx.query();
    let conflicts = ctx.engine().conflicts(ctx.now);
    let (conflicts, pager) = Pager::paginate(ctx, conflicts, Pager::PAGE, "conflict");
    let exempt = ctx.engine().members_with_full_access(ctx.now);
    let (exempt, exempt_pager) =
        Pager::paginate_by(ctx, &query.exempt, exempt, Pager::PAGE, "member");
    Reply::html(&SeparationsPage {
        ctx,
        conflicts,
        pager,
        exempt,
        exempt_pager,
        new_url: ctx.urls().page_if_open("separations/new"),
    })
}

form! {
    struct SeparationForm {
        name: Text => ["key"],
        /// The stored permissions that are still ticked.
        keep: List,
        add: Text => ["permissions"],
        add_another: Text,
        mode: Text,
    }
}

impl SeparationForm {
    fn of(stored: Option<&Separation>) -> Self {
        let mut form = Self::default();
        form.mode.set(match stored.map(|rule| rule.mode) {
            Some(SeparationMode::Block) => "block",
            Some(SeparationMode::Warn) | None => "warn",
        });
        if let Some(rule) = stored {
            form.name.set(&rule.name);
            for key in &rule.permissions {
                form.keep.add(key);
            }
        }
        form
    }

    fn separation(&self, ctx: &OrgContext<'_>, stored: Option<&Separation>) -> Result<Separation> {
        let name = self.name.required("Give the separation a name.")?;
        let key = match stored {
            Some(rule) => rule.key.clone(),
            None => ctx.org().key_for(EntryKind::Separation, name),
        };
        let added = [&self.add, &self.add_another]
            .into_iter()
            .filter_map(Text::optional)
            .map(|typed| ctx.lookup().permission(typed));
        let kept = self.keep.all().iter().cloned();
        Ok(Separation {
            key,
            name: name.into(),
            permissions: kept.chain(added).map(PermissionKey::from).collect(),
            mode: if self.mode.is("block") {
                SeparationMode::Block
            } else {
                SeparationMode::Warn
            },
        })
    }
}

#[derive(Template)]
#[template(path = "oversight/separation.html")]
struct SeparationPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<SeparationForm>,
    stored: Option<&'a Separation>,
}

impl SeparationPage<'_> {
    fn permissions(&self) -> Picker {
        Picker::permissions(self.ctx).or("None")
    }
}

/// The separation that the path names, or `None` for a new one.
fn stored<'a>(ctx: &'a OrgContext<'_>) -> Result<Option<&'a Separation>> {
    let find = |key: &str| {
        let rule = ctx.org().separations.get(key).map(AsRef::as_ref);
        rule.ok_or_else(|| Error::no_such("separation", key))
    };
    ctx.params.key.optional().map(find).transpose()
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    let form = &Form::new(ctx, SeparationForm::of(stored));
    form.reply(&SeparationPage { ctx, form, stored })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    let attempt = || {
        let rule = ctx.posted::<SeparationForm>().separation(ctx, stored)?;
        let notice = format!("The separation {} is saved.", rule.name);
        Edit::save_entry(ctx, rule).submit(ctx)?;
        Ok(Reply::done(ctx.urls().page("separations"), notice))
    };
    attempt().or_else(|error| {
        let form = &Form::<SeparationForm>::failed(ctx, error)?;
        form.reply(&SeparationPage { ctx, form, stored })
    })
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let rule = stored(ctx)?.ok_or_else(|| Error::no_such("separation", ""))?;
    let entry = EntryId::new(EntryKind::Separation, &rule.key);
    let effect = "Holding all of its permissions will no longer be warned of or refused.";
    ConfirmPage::deletion(ctx, entry, &rule.name, "separations", vec![effect.into()])
}
