//! Separation of duties: the rules, their conflicts, and who is exempt.

use askama::Template;

use crate::{
    engine::SeparationConflict,
    error::{Error, Result},
    model::{EntryId, EntryKind, Member, Separation, SeparationMode, time},
    web::common::{ConfirmPage, Fields, Form, OrgContext, Pager, Picker, Reply},
};

/// The pickers for further permissions.
const ADDED: [(&str, &str); 2] = [("add", "Add a permission"), ("add_another", "Add another")];

#[derive(Template)]
#[template(path = "oversight/separations.html")]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
    conflicts: Vec<SeparationConflict<'a>>,
    pager: Pager,
    exempt: Vec<&'a Member>,
    exempt_pager: Pager,
}

impl ListPage<'_> {
    fn start(&self, conflict: &SeparationConflict<'_>) -> String {
        let later = || {
            format!(
                "From {}",
                time::describe_edge(conflict.from, time::Edge::From, &self.ctx.zone)
            )
        };
        if conflict.from > self.ctx.now {
            later()
        } else {
            "Now".into()
        }
    }

    /// Each permission of the rule, with the routes by which the member has it.
    fn sources(
        &self,
        SeparationConflict { rule, member, from }: &SeparationConflict<'_>,
    ) -> Vec<(String, String)> {
        let (engine, org) = (self.ctx.engine(), self.ctx.org());
        let source = |key: &String| {
            let bit = org.permissions.get_index_of(key.as_str())?;
            let by_role = |role: &str| {
                engine
                    .rights(role)
                    .is_some_and(|rights| rights.holds_somehow(bit))
            };
            let routes = engine.grant_paths(
                member,
                by_role,
                |allow| crate::model::pattern::matches(allow, key),
                *from,
            );
            let names: Vec<String> = routes
                .iter()
                .filter(|it| it.1.contains(*from))
                .map(|it| it.0.name(org))
                .collect();
            Some((key.clone(), names.join(", ")))
        };
        rule.permissions.iter().filter_map(source).collect()
    }
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (conflicts, pager) = Pager::paginate(
        ctx,
        ctx.engine().conflicts(ctx.now),
        Pager::PAGE,
        "conflict",
    );
    let (exempt, exempt_pager) = Pager::paginate_by(
        ctx,
        "exempt",
        ctx.engine().members_with_full_access(ctx.now),
        Pager::PAGE,
        "member",
    );
    Reply::html(&ListPage {
        ctx,
        conflicts,
        pager,
        exempt,
        exempt_pager,
    })
}

#[derive(Template)]
#[template(path = "oversight/separation.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    stored: Option<&'a Separation>,
}

fn stored<'a>(ctx: &'a OrgContext<'_>) -> Result<Option<&'a Separation>> {
    let find = |key: &str| {
        ctx.org()
            .separations
            .get(key)
            .map(AsRef::as_ref)
            .ok_or_else(|| Error::no_such("separation", key))
    };
    ctx.params.key.optional().map(find).transpose()
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    let blocks = stored.is_some_and(|rule| rule.mode == SeparationMode::Block);
    let mut values = Fields::from([
        ("name", stored.map_or("", |rule| &rule.name)),
        ("mode", if blocks { "block" } else { "warn" }),
    ]);
    stored
        .iter()
        .flat_map(|rule| &rule.permissions)
        .for_each(|key| values.add("keep", key));
    Reply::html(&Page {
        ctx,
        form: &ctx.new_form(values),
        stored,
    })
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = stored(ctx)?;
    let attempt = || {
        let name = ctx
            .form
            .owned("name")
            .ok_or_else(|| Error::invalid("name", "Give the separation a name."))?;
        let added = ADDED
            .iter()
            .filter_map(|(input, _)| ctx.form.optional(input))
            .map(|typed| ctx.lookup().permission(typed));
        let notice = format!("The separation {name} is saved.");
        ctx.save(Separation {
            key: stored.map_or_else(
                || ctx.org().key_for(EntryKind::Separation, &name),
                |rule| rule.key.clone(),
            ),
            name,
            permissions: ctx.form.all("keep").iter().cloned().chain(added).collect(),
            mode: if ctx.form.get("mode") == "block" {
                SeparationMode::Block
            } else {
                SeparationMode::Warn
            },
        })?;
        Ok(Reply::done(ctx.urls().page("separations"), notice))
    };
    attempt().or_else(|error| {
        let form = &ctx.failed(error, &["key=name", "permissions=add"])?;
        form.reply(&Page { ctx, form, stored })
    })
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let rule = stored(ctx)?.ok_or_else(|| Error::no_such("separation", ""))?;
    let effects =
        vec!["Holding all of its permissions will no longer be warned of or refused.".into()];
    ConfirmPage::deletion(
        ctx,
        EntryId::new(EntryKind::Separation, &rule.key),
        &rule.name,
        "separations",
        effects,
    )
}
