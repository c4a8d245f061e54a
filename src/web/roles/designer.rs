//! The role designer, for a new role and for a stored one.

use std::collections::BTreeMap;

use askama::Template;

use super::{
    cards::ModuleCards,
    console_card::{self, ConsoleCard, Included},
    console_choices, edits, holder_among,
};
use crate::{
    engine::RoleRights,
    error::{Error, Result},
    model::{Action, Condition, EntryId, EntryKind, Role, StartingPoint},
    web::common::{Fields, Form, OrgContext, Picker, Reply, Search, count, picker, urls},
};

#[derive(Template)]
#[template(path = "roles/designer.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    base: &'a Role,
    /// The base's own values, against which the page tells whether anything is unsaved.
    saved: Fields,
    role: &'a Role,
    catalog: ModuleCards<'a>,
    can_edit: bool,
}

#[derive(Template)]
#[template(path = "roles/rows.html")]
struct Rows<'a> {
    ctx: &'a OrgContext<'a>,
    catalog: ModuleCards<'a>,
    can_edit: bool,
}

impl Page<'_> {
    fn is_new(&self) -> bool {
        self.base.key.is_empty()
    }

    fn is_unsaved(&self) -> bool {
        !std::ptr::eq(self.base, self.role)
            && Role {
                key: self.base.key.clone(),
                ..self.role.clone()
            } != *self.base
    }

    fn is_special(&self) -> bool {
        let Role {
            all,
            at,
            confine,
            plugin,
            ..
        } = self.role;
        *all || [at, confine, plugin].iter().any(|value| value.is_some())
            || !self.form.errors.is_empty()
    }

    fn selected(&self) -> usize {
        if self.role.all {
            self.ctx.org().permissions.len()
        } else {
            self.catalog.selected()
        }
    }

    /// The roles offered as tick boxes: all others when they are few, else those that matter here.
    fn includable(&self) -> Vec<&Role> {
        let org = self.ctx.org();
        let matters = |key: &String| {
            self.base.includes.contains(key)
                || self.role.includes.contains(key)
                || org.profile.base_role.as_ref() == Some(key)
        };
        let offered = |role: &&Role| {
            role.key != self.base.key
                && (matters(&role.key) || (self.can_edit && org.roles.len() <= picker::FEW))
        };
        org.roles
            .values()
            .map(AsRef::as_ref)
            .filter(offered)
            .collect()
    }

    fn more_roles(&self) -> Option<Picker> {
        let own = self.ctx.params.key.exact();
        let others = || {
            Picker::roles(self.ctx, |role| role.key != own)
                .searching("except", own)
                .or("")
        };
        (self.can_edit && self.ctx.org().roles.len() > picker::FEW).then(others)
    }

    fn conditions(&self) -> Vec<&Condition> {
        self.ctx
            .org()
            .conditions
            .values()
            .map(AsRef::as_ref)
            .collect()
    }

    fn confines(&self) -> Picker {
        Picker::conditions(self.ctx).or("Not confined")
    }

    fn starting_points(&self) -> Vec<&StartingPoint> {
        self.ctx
            .org()
            .starting_points
            .values()
            .map(AsRef::as_ref)
            .filter(|point: &&StartingPoint| point.overrides.is_empty())
            .collect()
    }

    fn inheritance(&self) -> Inheritance<'_> {
        Inheritance::new(self.ctx, self.role)
    }

    fn console_card(&self) -> Option<ConsoleCard<'_>> {
        ConsoleCard::new(self.ctx, self.base, self.role, self.can_edit)
    }

    fn opens_console_card(&self) -> bool {
        console_card::has_any(self.role)
            || console_card::has_any(self.base)
            || self.form.has("choice")
    }

    fn base_role(&self) -> Option<&Role> {
        self.ctx
            .org()
            .role(self.ctx.org().profile.base_role.as_ref()?)
    }
}

/// What a choice of included roles brings, for the page to show before it is saved.
#[derive(serde::Serialize)]
struct Inheritance<'a> {
    /// The included role's name, by the permission's key.
    sources: BTreeMap<&'a str, &'a str>,
    /// How many of them each module has.
    modules: BTreeMap<&'a str, usize>,
    lacks_base_role: bool,
    console: Included<'a>,
}

impl<'a> Inheritance<'a> {
    fn new(ctx: &'a OrgContext<'_>, role: &'a Role) -> Self {
        let org = ctx.org();
        let source = |(bit, key): (usize, &'a std::sync::Arc<str>)| {
            Some((
                key.as_ref(),
                holder_among(ctx, &role.includes, bit)?.name.as_str(),
            ))
        };
        let lacks_base_role = org.profile.base_role.as_ref().is_some_and(|base| {
            let including = ctx.engine().roles_including(base);
            *base != role.key
                && !role.all
                && !role
                    .includes
                    .iter()
                    .any(|key| including.contains(key.as_str()))
        });
        let (sources, mut modules): (BTreeMap<_, _>, BTreeMap<_, _>) = (
            org.permissions
                .keys()
                .enumerate()
                .filter_map(source)
                .collect(),
            BTreeMap::new(),
        );
        sources.keys().for_each(|key: &&str| {
            *modules
                .entry(org.permissions[*key].module.as_str())
                .or_default() += 1
        });
        Self {
            sources,
            modules,
            lacks_base_role,
            console: Included::new(ctx, role),
        }
    }
}

fn can_edit(ctx: &OrgContext<'_>, base: &Role) -> bool {
    base.key.is_empty() || ctx.rights().may(Action::RolesEdit)
}

fn render(ctx: &OrgContext<'_>, base: &Role, role: &Role, form: &Form) -> Result<Reply> {
    let is_opened =
        |module: &str| form.includes("open", module) || ctx.query.includes("open", module);
    let catalog = ModuleCards::new(ctx, base, role, &Search::new(form.get("q")), is_opened);
    form.reply(&Page {
        ctx,
        form,
        base,
        saved: edits::values(base),
        role,
        catalog,
        can_edit: can_edit(ctx, base),
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let base = edits::base(ctx)?;
    if !ctx.wants_fragment {
        let form = ctx.new_form(edits::values(&base).with("q", ctx.query.get("q")));
        let kept = ctx.shows_stashed_form().then(|| edits::edited(ctx, &base));
        // A role that was typed in to be included or managed is among the ticked ones by now.
        return render(
            ctx,
            &base,
            kept.as_ref().unwrap_or(&base),
            &form.with("include", "").with("manage", ""),
        );
    }
    let role = Role {
        includes: ctx.query.all("includes").iter().cloned().collect(),
        ..Role::clone(&base)
    };
    if ctx.query.has("inheritance") {
        return Reply::json(&Inheritance::new(ctx, &role));
    }
    let is_opened =
        |module: &str| ctx.query.has("everything") || ctx.query.includes("open", module);
    let catalog = ModuleCards::new(
        ctx,
        &base,
        &role,
        &Search::new(ctx.query.get("q")),
        is_opened,
    );
    Reply::html(&Rows {
        ctx,
        catalog,
        can_edit: can_edit(ctx, &base),
    })
}

/// Without JavaScript every button posts the form. Only Save saves; the others show it again.
pub fn submit(ctx: &OrgContext<'_>) -> Result<Reply> {
    let base = edits::base(ctx)?;
    let role = edits::edited(ctx, &base);
    let form = if ["refresh", "expand", "select", "clear", "choice"]
        .iter()
        .any(|button| ctx.form.has(button))
    {
        let mut values = ctx.form.clone().with("include", "").with("manage", "");
        values.add("open", ctx.form.exact("expand"));
        Form::new(ctx, values)
    } else {
        match save(ctx, &base, &role) {
            Ok(reply) => return Ok(reply),
            Err(error) => ctx.failed(
                error,
                &[
                    "name",
                    "key",
                    "description",
                    "includes",
                    "at",
                    "confine",
                    "plugin",
                    "all",
                    "console=console-actions",
                    "manages",
                    "permissions=q",
                    "when=q",
                ],
            )?,
        }
    };
    render(ctx, &base, &role, &form)
}

fn save(ctx: &OrgContext<'_>, base: &Role, role: &Role) -> Result<Reply> {
    if role.name.is_empty() {
        return Err(Error::invalid("name", "Give the role a name."));
    }
    let done = ctx.submit(|draft, _| {
        // The form's rows are differences from the stored role, or from the one being cloned.
        if let Some(key) = ctx.params.key.optional().or(ctx.query.optional("clone")) {
            draft.base_on(EntryId::new(EntryKind::Role, key), ctx.form_revision());
        }
        if base.key.is_empty() {
            return draft.create(role.clone(), "key");
        }
        draft.put(role.clone());
        Ok(())
    })?;
    let holds = done
        .after
        .engine
        .rights(&role.key)
        .map(summary)
        .unwrap_or_default();
    let notice = match done.records.first().map(|record| record.verb()) {
        None => "Nothing changed.".into(),
        Some("create") => format!("The role {} was created. {holds}", role.name),
        Some(_) => format!("The role {} is saved. {holds}", role.name),
    };
    Ok(Reply::done(
        if ctx.rights().may(Action::RolesView) {
            ctx.urls().role(&role.key, "")
        } else {
            ctx.urls().page("")
        },
        notice,
    ))
}

/// "It holds 3 permissions and 5 console actions, and manages 2 roles."
fn summary(rights: &RoleRights) -> String {
    let mut summary = format!(
        "It holds {}",
        count(rights.held().count_ones(..), "permission")
    );
    if !rights.console.is_empty() {
        summary += &format!(
            " and {}",
            count(rights.console.iter().count(), "console action")
        );
    }
    if !rights.manages.is_empty() {
        summary += &format!(", and manages {}", count(rights.manages.len(), "role"));
    }
    summary + "."
}
